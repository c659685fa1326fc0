"""Flat plates in the form that the beam tracer reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._jit import Floats, Integers

FRONT, BEHIND = 1, 2
_ON_PLANE = 1e-12  # of the radius: what counts as touching a plane rather than crossing it
_NO_AREA = 1e-15  # of the radius squared: beams thinner than this are rounding noise


class PlateTable(NamedTuple):
    """Plates, each made of convex pieces, with coordinates relative to ``centre``."""

    centre: Floats
    planes: Floats  # (plates, 4): unit normal n, and n . x on the plate
    first_piece: Integers  # (plates + 1,)
    first_corner: Integers  # (pieces + 1,)
    corners: Floats  # (corners, 3), anticlockwise about the normal
    sides: NDArray[np.uint8]  # [i, j]: the sides of plate i's plane that plate j reaches
    no_area: float


def plate_table(plates: Sequence[Sequence[Floats]]) -> PlateTable:
    """Pack plates, each a list of coplanar convex pieces of shape (m, 3) and one winding."""
    pieces = [piece for plate in plates for piece in plate]
    first_piece = np.cumsum([0, *map(len, plates)], dtype=np.int64)
    first_corner = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
    corners = np.concatenate(pieces, dtype=np.float64)
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    corners -= centre
    radius = float(np.sqrt((corners**2).sum(axis=1).max()))

    starts = first_corner[first_piece[:-1]]
    spokes = corners - np.repeat(corners[first_corner[:-1]], np.diff(first_corner), axis=0)
    normals = np.add.reduceat(np.cross(spokes, np.roll(spokes, -1, axis=0)), starts)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    offsets = (normals * corners[starts]).sum(axis=1)

    heights = normals @ corners.T - offsets[:, None]
    touching = _ON_PLANE * (radius + float(np.abs(centre).max()))
    sides = FRONT * (np.maximum.reduceat(heights, starts, axis=1) > touching)
    sides += BEHIND * (np.minimum.reduceat(heights, starts, axis=1) < -touching)
    np.fill_diagonal(sides, 0)
    return PlateTable(
        centre,
        np.column_stack([normals, offsets]),
        first_piece,
        first_corner,
        corners,
        sides.astype(np.uint8),
        _NO_AREA * radius**2,
    )
