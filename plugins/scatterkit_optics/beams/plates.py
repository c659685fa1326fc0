"""Flat plates in the form that the beam tracer reads."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import dot, kernel, load_vector

from ..arrays import Floats, Integers
from ..grazing_limit import ESCAPES

FRONT, BEHIND = 1, 2
_ON_PLANE = 1e-12  # of the radius: what counts as touching a plane rather than crossing it
_NO_AREA = 1e-15  # of the radius squared: beams thinner than this are rounding noise
_OVERLAP = 1e-4  # of the smaller plate's area: more than the rounding of a shared side


class PlateTable(NamedTuple):
    """Posed bodies, made of plates, made of convex pieces. Corners are relative to centres."""

    first_plate: Integers  # (bodies + 1,)
    first_piece: Integers  # (plates + 1,)
    first_corner: Integers  # (pieces + 1,)
    centres: Floats  # (bodies, 4): x, y, z, and the area below which a beam is dropped
    escapes: Floats  # (bodies, 12)
    planes: Floats  # (plates, 4): unit normal n, and n . x on the plate
    corners: Floats  # (corners, 3), anticlockwise about the normal
    sides: NDArray[np.uint8]  # [i, j]: the sides of plate i that its body's plate j reaches


@kernel
def _fill_sides(
    first_plate: Integers,
    starts: Integers,
    planes: Floats,
    corners: Floats,
    touching: Floats,
    sides: NDArray[np.uint8],
) -> None:
    for body in range(len(touching)):
        first, last = first_plate[body], first_plate[body + 1]
        for i in range(first, last):
            for j in range(first, last):
                for corner in range(starts[j], starts[j + 1] if i != j else 0):
                    height = (
                        dot(load_vector(planes, i, 0), load_vector(corners, corner, 0))
                        - planes[i, 3]
                    )
                    if abs(height) > touching[body]:
                        sides[i, j - first] |= FRONT if height > 0 else BEHIND


def plate_table(
    corners: Floats,
    counts: tuple[list[int], ...],
    rotations: Floats,
    positions: Floats,
) -> PlateTable:
    """Pack corners given in each body's own frame.

    ``counts`` holds each body's plates, each plate's pieces and each piece's corners.
    """
    first_plate, first_piece, first_corner = (np.cumsum([0, *n], dtype=np.int64) for n in counts)
    plate_starts = first_corner[first_piece]
    body_starts = plate_starts[first_plate]
    body = np.repeat(np.arange(len(positions)), np.diff(body_starts))
    low, high = (pick.reduceat(corners, body_starts[:-1]) for pick in (np.minimum, np.maximum))
    centres, radii = (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2
    touching = _ON_PLANE * (radii + np.abs(centres).max(axis=1))
    corners = np.einsum("nij,nj->ni", rotations[body], corners - centres[body])
    centres = np.einsum("nij,nj->ni", rotations, centres) + positions

    spokes = corners - np.repeat(corners[first_corner[:-1]], counts[2], axis=0)
    normals = np.add.reduceat(np.cross(spokes, np.roll(spokes, -1, axis=0)), plate_starts[:-1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    planes = np.column_stack([normals, (normals * corners[plate_starts[:-1]]).sum(axis=1)])
    sides = np.zeros((len(planes), max(counts[0])), dtype=np.uint8)
    corners = np.ascontiguousarray(corners)
    _fill_sides(first_plate, plate_starts, planes, corners, touching, sides)
    return PlateTable(
        first_plate,
        first_piece,
        first_corner,
        np.column_stack([centres, _NO_AREA * radii**2]),
        (ESCAPES @ rotations.swapaxes(1, 2)).reshape(len(positions), -1),
        planes,
        corners,
        sides,
    )


def overlaps(table: PlateTable) -> bool:
    """Whether two plates of any body cover the same part of one plane."""
    counts = np.diff(table.first_plate)
    if np.count_nonzero(table.sides) == counts @ (counts - 1):  # each reaches off every other
        return False

    import shapely

    def region(plate: int, axes: Floats) -> Any:
        starts = table.first_corner[table.first_piece[plate] : table.first_piece[plate + 1] + 1]
        pieces = [table.corners[a:b] @ axes.T for a, b in itertools.pairwise(starts)]
        return shapely.union_all([shapely.Polygon(piece) for piece in pieces])

    for first, last in itertools.pairwise(table.first_plate):
        flush = np.triu(table.sides[first:last, : last - first] == 0, 1)
        for pair in first + np.argwhere(flush):
            axes = np.linalg.svd(table.planes[pair[:1], :3])[2][1:]
            one, other = (region(plate, axes) for plate in pair)
            if one.intersection(other).area > _OVERLAP * min(one.area, other.area):
                return True
    return False
