"""What the calculations need to know of a chamber."""

from typing import Protocol

import numpy as np

from scatterkit_targets import Feed, Reflector

from ._conversions import Floats
from ._lining import Lining


class Room(Protocol):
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
    def _plane_wave(self) -> float: ...
    def _check(self, points: Floats, what: str) -> None: ...


def bounds_of(room: Room) -> Floats:
    """The lowest and highest x, y and z of the lined part, which starts at the reflector's rim."""
    end = min(room.room_end, room.back_wall.tips if room.back_wall else np.inf)
    return np.array(
        [
            (room.floor.tips, room.ceiling.tips),
            (-room.walls.tips, room.walls.tips),
            (room.reflector.extents[1], end),
        ]
    )


def quiet_side(room: Room) -> float:
    """That of the quiet zone's square, unless another is asked for."""
    return room.reflector.radius / 3


def quiet_square(room: Room, steps: Floats) -> Floats:
    """Points (x, y, 3) at these shares of its side from its centre."""
    shares = np.stack(np.broadcast_arrays(steps[:, None], steps, 0), axis=-1)
    return np.asarray(room.target_zone + quiet_side(room) * shares)
