"""Divide the room's surfaces into square cells, and find the reflector's field at each.

All the pyramids in a cell are taken to be illuminated, and to scatter, like one at its centre
(Joseph 1988, section 5.2). The illumination is by geometrical optics, so its amplitude does not
depend on the frequency and is computed once for a chamber.

A *lining* is the absorber on one surface of the room, and its ``tips`` is the coordinate of the
plane of its pyramids' tips. A *zone* is a part of a lining with a different absorber. The origin is
the reflector's vertex; x is up, y is across the room and z is downrange.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import scatterkit as sk
from scatterkit.runtime import parallel_map

from ._conversions import Floats
from ._lining import Absorber
from ._room import Room, lined_bounds, surface_names

_MAX_CELLS = 5_000_000  # a room that would have more cells is refused
# Cells are illuminated in two batches for each this many. A batch of up to half this number keeps a
# thread's arrays in the cache.
_CELLS_PER_BATCH_PAIR = 16_000
_ROUNDING_MARGIN = 1e-9  # in cells; keeps a cell whose edge lies on a limit


class CellGroup(NamedTuple):
    """The n cells that lie on one plane of the room and have the same absorber."""

    surface: str  # "ceiling", "walls", "floor" or "back_wall"
    absorber: Absorber
    pyramid_axes: Floats  # (3, 3): rows are the pyramids' x, y and z; z points into the room
    centres: Floats  # (n, 3), in metres
    incident_field: Floats  # (n, 3): the electric field, relative to the target zone's plane wave
    incident_path: Floats  # (n,): metres from the feed, by way of the reflector
    reflection_points: Floats  # (n, 3): where each cell's ray leaves the reflector, in metres


class _Plane(NamedTuple):
    """One flat face of the room, at the coordinate ``side * lining.tips`` along ``axis``."""

    axis: int  # the index of the coordinate that is constant on it
    side: int  # -1 for the side wall that mirrors the other, else +1
    inward: int  # +1 if its pyramids point along the axis, -1 if against it


_PLANES = {
    "ceiling": [_Plane(axis=0, side=1, inward=-1)],
    "walls": [_Plane(axis=1, side=1, inward=-1), _Plane(axis=1, side=-1, inward=1)],
    "floor": [_Plane(axis=0, side=1, inward=1)],
    "back_wall": [_Plane(axis=2, side=1, inward=-1)],
}


def illuminated_cells(room: Room) -> list[CellGroup]:
    """Return all the cells of a room with their illumination, grouped by plane and absorber."""
    grid = _cell_grid(room)
    groups: list[CellGroup] = []
    for surface in surface_names(room):
        for plane in _PLANES[surface]:
            groups += _groups_on_plane(room, surface, plane, grid)
    _check_zones_cover_cells(room, groups)
    return groups


def _cell_grid(room: Room) -> list[Floats]:
    """Return the x, the y and the z of the cells' centres, as three vectors in metres."""
    bounds = lined_bounds(room)
    height, width, length = (high - low for low, high in bounds)
    area = 2 * (height + width) * length + height * width
    count = area / room.cell**2
    if count > _MAX_CELLS:
        raise sk.ScatterkitError(
            f"cell: the room would have {count:.2g} cells, above the limit of {_MAX_CELLS:,}"
        )
    grid = [_centres_between(low, high, room.cell) for low, high in bounds]
    if any(len(centres) == 0 for centres in grid):
        raise sk.ScatterkitError("cell: no whole cell fits into the room")
    return grid


def _centres_between(low: float, high: float, cell_size: float) -> Floats:
    """Return the centres of the whole cells between two limits, on a grid with an edge at zero."""
    first_edge = math.ceil(low / cell_size - _ROUNDING_MARGIN)
    last_edge = math.floor(high / cell_size + _ROUNDING_MARGIN)
    return np.asarray((np.arange(first_edge, last_edge) + 0.5) * cell_size, dtype=np.float64)


def _groups_on_plane(
    room: Room, surface: str, plane: _Plane, grid: list[Floats]
) -> Iterator[CellGroup]:
    """Yield the cells on one plane: a group for the lining's absorber, and one for each zone.

    ``grid`` is from `_cell_grid`. An absorber that has no cell on this plane gives no group.
    """
    lining = getattr(room, surface)
    coordinates = list(grid)
    coordinates[plane.axis] = np.array([plane.side * lining.tips])
    centres = np.stack(np.meshgrid(*coordinates, indexing="ij"), axis=-1).reshape(-1, 3)
    field, path, reflection_points = _illuminate(room, centres)

    # Cycle the room's axes until the plane's normal is the last. Where the pyramids point against
    # it, y is reversed along with z, so that the axes stay right-handed.
    signs = np.array([[1], [plane.inward], [plane.inward]])
    pyramid_axes = np.roll(np.eye(3), -1 - plane.axis, axis=0) * signs

    absorbers = [lining.absorber, *(zone.absorber for zone in lining.zones)]
    absorber_indices = np.zeros(len(centres), dtype=int)
    for index, zone in enumerate(lining.zones, 1):
        absorber_indices[zone.holds(centres)] = index

    for index in np.unique(absorber_indices):
        in_group = absorber_indices == index
        yield CellGroup(
            surface=surface,
            absorber=absorbers[index],
            pyramid_axes=pyramid_axes,
            centres=centres[in_group],
            incident_field=field[in_group] / room._plane_wave_amplitude,
            incident_path=path[in_group],
            reflection_points=reflection_points[in_group],
        )


def _illuminate(room: Room, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the field, path and point of reflection of `Reflector.illuminate`, using threads.

    ``points`` has shape (n, 3) in metres, and the results have shapes (n, 3), (n,) and (n, 3).
    """
    batches = np.array_split(points, 2 * (1 + len(points) // _CELLS_PER_BATCH_PAIR))
    results = parallel_map(lambda batch: room.reflector.illuminate(batch, room.feed), batches)
    return (
        np.concatenate([result.field for result in results]),
        np.concatenate([result.path for result in results]),
        np.concatenate([result.source for result in results]),
    )


def _check_zones_cover_cells(room: Room, groups: list[CellGroup]) -> None:
    """Refuse a zone that holds no cell of its surface, since its ranges must be a mistake."""
    for surface in surface_names(room):
        centres = np.vstack([group.centres for group in groups if group.surface == surface])
        for number, zone in enumerate(getattr(room, surface).zones, 1):
            if not zone.holds(centres).any():
                raise sk.ScatterkitError(
                    f"{surface}: zone {number} covers no cell; check its ranges"
                )
