"""The flat plates of one or many posed bodies, packed into the arrays that the tracer reads."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import dot, kernel, load_vector

from ..arrays import Floats, Integers
from ..grazing_limit import ESCAPES

# The two sides of a plane, as bits. The normal points to the front.
FRONT = 1
BEHIND = 2

# A corner lies in a plane if it is within this share of its body's size from it.
_ON_PLANE = 1e-12
# A beam whose area is below this share of its body's squared radius is rounding noise.
_NO_AREA = 1e-15
# Two plates overlap if they share more than this fraction of the smaller one's area. Less may be
# the rounding of a common side.
_LEAST_OVERLAP = 1e-4


class PlateTable(NamedTuple):
    """Posed bodies, each of which is made of plates, each of which is made of convex pieces.

    Body i has the plates from ``first_plate[i]`` up to ``first_plate[i + 1]``. In the same way
    ``first_piece`` gives each plate's pieces, and ``first_corner`` each piece's corners. Planes and
    corners are rotated by their body's pose, and are measured in metres from its centre.
    """

    first_plate: Integers  # (bodies + 1,)
    first_piece: Integers  # (plates + 1,)
    first_corner: Integers  # (pieces + 1,)
    centres: Floats  # (bodies, 4): x, y, z, and the area below which a beam is dropped
    escapes: Floats  # (bodies, 12): the four directions of `ESCAPES`, rotated with the body
    planes: Floats  # (plates, 4): the unit normal n, and n . x on the plate
    corners: Floats  # (corners, 3), anticlockwise about the normal
    # (plates, most plates of a body). Element [i, j] has the bit FRONT if some of plate j of the
    # same body lies in front of plate i, and the bit BEHIND if some of it lies behind.
    sides: NDArray[np.uint8]


@kernel
def _fill_sides(
    first_plate: Integers,
    plate_starts: Integers,
    planes: Floats,
    corners: Floats,
    tolerances: Floats,
    sides: NDArray[np.uint8],
) -> None:
    """Set the bits of `PlateTable.sides`, which must start as zeros.

    ``plate_starts`` (plates + 1,) holds the index of each plate's first corner, and ``tolerances``
    (bodies,) the distance within which a corner lies in a plane.
    """
    for body in range(len(tolerances)):
        first, end = first_plate[body], first_plate[body + 1]
        for plate in range(first, end):
            normal = load_vector(planes, plate, 0)
            for other in range(first, end):
                if other == plate:
                    continue
                for corner in range(plate_starts[other], plate_starts[other + 1]):
                    height = dot(normal, load_vector(corners, corner, 0)) - planes[plate, 3]
                    if abs(height) > tolerances[body]:
                        sides[plate, other - first] |= FRONT if height > 0 else BEHIND


def plate_table(
    corners: Floats,
    plate_counts: list[int],
    piece_counts: list[int],
    corner_counts: list[int],
    rotations: Floats,
    positions: Floats,
) -> PlateTable:
    """Pose the plates of some bodies, and pack them into one table.

    Parameters
    ----------
    corners : ndarray, shape (corners, 3)
        The corners of all the convex pieces in turn, in metres, each in its own body's frame.
    plate_counts, piece_counts, corner_counts : list of int
        The number of plates in each body, of pieces in each plate, and of corners in each piece.
    rotations : ndarray, shape (bodies, 3, 3)
        The rotation matrix of each body's pose.
    positions : ndarray, shape (bodies, 3)
        The position of each body's origin, in metres.
    """
    first_plate = _starts(plate_counts)
    first_piece = _starts(piece_counts)
    first_corner = _starts(corner_counts)
    plate_starts = first_corner[first_piece]  # the first corner of each plate
    body_starts = plate_starts[first_plate]  # the first corner of each body

    low = np.minimum.reduceat(corners, body_starts[:-1])
    high = np.maximum.reduceat(corners, body_starts[:-1])
    local_centres = (low + high) / 2
    radii = np.linalg.norm(high - low, axis=1) / 2
    # Rounding errors grow with the size of the coordinates that were given.
    tolerances = _ON_PLANE * (radii + np.abs(local_centres).max(axis=1))
    owners = np.repeat(np.arange(len(positions)), np.diff(body_starts))
    corners = np.einsum("nij,nj->ni", rotations[owners], corners - local_centres[owners])
    centres = np.einsum("nij,nj->ni", rotations, local_centres) + positions

    # A plate's normal is that of its vector area, summed over a fan of triangles in each piece.
    spokes = corners - np.repeat(corners[first_corner[:-1]], corner_counts, axis=0)
    normals = np.add.reduceat(np.cross(spokes, np.roll(spokes, -1, axis=0)), plate_starts[:-1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    planes = np.column_stack([normals, (normals * corners[plate_starts[:-1]]).sum(axis=1)])

    corners = np.ascontiguousarray(corners)
    sides = np.zeros((len(planes), max(plate_counts)), dtype=np.uint8)
    _fill_sides(first_plate, plate_starts, planes, corners, tolerances, sides)
    return PlateTable(
        first_plate=first_plate,
        first_piece=first_piece,
        first_corner=first_corner,
        centres=np.column_stack([centres, _NO_AREA * radii**2]),
        escapes=(ESCAPES @ rotations.swapaxes(1, 2)).reshape(len(positions), -1),
        planes=planes,
        corners=corners,
        sides=sides,
    )


def _starts(counts: list[int]) -> Integers:
    """Return where each of some consecutive groups of these sizes starts, and then their total."""
    return np.cumsum([0, *counts], dtype=np.int64)


def has_overlapping_plates(table: PlateTable) -> bool:
    """Return whether two plates of any one body cover the same part of one plane."""
    plate_counts = np.diff(table.first_plate)
    pair_count = plate_counts @ (plate_counts - 1)
    if np.count_nonzero(table.sides) == pair_count:  # no two plates are coplanar
        return False

    for first, end in itertools.pairwise(table.first_plate):
        coplanar = np.triu(table.sides[first:end, : end - first] == 0, 1)
        for plate, other in first + np.argwhere(coplanar):
            # The last two right singular vectors of a normal are perpendicular to it.
            plane_axes = np.linalg.svd(table.planes[[plate], :3])[2][1:]
            region = _plate_region(table, plate, plane_axes)
            other_region = _plate_region(table, other, plane_axes)
            overlap = region.intersection(other_region).area
            if overlap > _LEAST_OVERLAP * min(region.area, other_region.area):
                return True
    return False


def _plate_region(table: PlateTable, plate: int, plane_axes: Floats) -> Any:
    """Return a plate as a Shapely geometry, in the coordinates of ``plane_axes`` (2, 3)."""
    import shapely

    starts = table.first_corner[table.first_piece[plate] : table.first_piece[plate + 1] + 1]
    pieces = [table.corners[start:end] @ plane_axes.T for start, end in itertools.pairwise(starts)]
    return shapely.union_all([shapely.Polygon(piece) for piece in pieces])
