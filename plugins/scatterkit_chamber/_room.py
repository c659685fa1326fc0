"""The view of a chamber that the calculations take, and the geometry that follows from it.

The origin is the reflector's vertex; x is up, y is across the room and z is downrange. A surface is
*lined* if it has absorber, and its ``tips`` is the coordinate of the plane of its pyramids' tips.
"""

from typing import Protocol

import numpy as np

from scatterkit_targets import Feed, Reflector

from ._conversions import Floats
from ._lining import Lining


class Room(Protocol):
    """The members of `Chamber` that the calculations read; `Chamber` documents each of them.

    `Chamber` imports the calculations, so they name this protocol to avoid an import cycle.
    """

    @property
    def reflector(self) -> Reflector: ...
    @property
    def feed(self) -> Feed: ...
    @property
    def ceiling(self) -> Lining: ...
    @property
    def walls(self) -> Lining: ...
    @property
    def floor(self) -> Lining: ...
    @property
    def back_wall(self) -> Lining | None: ...
    @property
    def target_zone(self) -> tuple[float, float, float]: ...
    @property
    def gate(self) -> tuple[float, float]: ...
    @property
    def room_end(self) -> float: ...
    @property
    def cell(self) -> float: ...
    @property
    def unit(self) -> str: ...
    @property
    def _plane_wave_amplitude(self) -> float: ...


def surface_names(room: Room) -> list[str]:
    """Return the names of the room's lined surfaces, which are also its `Lining` attributes."""
    names = ["ceiling", "walls", "floor"]
    if room.back_wall:
        names.append("back_wall")
    return names


def lined_bounds(room: Room) -> Floats:
    """Return the lowest and highest x, y and z of the lined part of the room, in metres.

    The shape is (3, 2). The lining starts at the reflector's greatest z, which is at its rim.
    """
    far_end = room.room_end
    if room.back_wall:
        far_end = min(far_end, room.back_wall.tips)
    return np.array(
        [
            (room.floor.tips, room.ceiling.tips),
            (-room.walls.tips, room.walls.tips),
            (room.reflector.extents[1], far_end),
        ]
    )


def default_quiet_zone_side(room: Room) -> float:
    """Return the side of the square quiet zone, in metres, for when the user gives none."""
    return room.reflector.radius / 3


def quiet_zone_grid(room: Room, fractions: Floats) -> Floats:
    """Return a grid of points across the default quiet zone, of shape (n, n, 3), in metres.

    ``fractions`` holds the n offsets from the centre along both x and y, as fractions of the side.
    """
    offsets = np.stack(np.broadcast_arrays(fractions[:, None], fractions, 0), axis=-1)
    return np.asarray(room.target_zone + default_quiet_zone_side(room) * offsets)
