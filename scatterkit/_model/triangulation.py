"""The triangles of a mesh's polygons, which may be concave, warped, or cut open to a hole."""

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError
from .outline import doubled_area

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_ROUNDING = 1e-6  # of a polygon's size squared; admits corners in single precision


def triangulated(vertices: Floats, rows: Integers) -> Integers:
    """Of shape (polygons, corners - 2, 3). Where fewer are needed, the rest have no area."""
    size = rows.shape[1]
    if size == 3:
        return rows[:, None]
    fan = [(0, i, i + 1) for i in range(1, size - 1)]
    triangles, failed = rows[:, fan], np.flatnonzero(_overlaps(vertices[rows]))
    if size == 4:
        turned = np.roll(rows[failed], 1, axis=1)
        triangles[failed] = turned[:, fan]
        failed = failed[_overlaps(vertices[turned])]
    for row in failed:
        found = rows[row][_tiled(vertices[rows[row]])]
        triangles[row] = rows[row, 0]
        triangles[row, : len(found)] = found
    return triangles


def _overlaps(polygons: Floats) -> NDArray[np.bool_]:
    """Whether the fan from the first corner folds over, or goes round more than once."""
    spokes = polygons[:, 1:] - polygons[:, :1]
    turns = np.cross(spokes[:, :-1], spokes[:, 1:])
    whole, areas = turns.sum(axis=1, keepdims=True), np.linalg.norm(turns, axis=2)
    net, gross, lengths = (
        np.linalg.norm(whole[:, 0], axis=1),
        areas.sum(axis=1),
        (spokes**2).sum(axis=2),
    )
    is_folded = ((turns * whole).sum(axis=2).min(axis=1) < -1e-9 * net**2) | (net < 1e-6 * gross)
    angles = np.arctan2(areas, (spokes[:, :-1] * spokes[:, 1:]).sum(axis=2)).sum(axis=1)
    is_wound = (angles > 2 * np.pi) | (lengths[:, 1:-1] == 0).any(axis=1)
    return (is_folded | is_wound) & (gross > _ROUNDING * lengths.max(axis=1))


def _tiled(corners: Floats) -> Integers:
    """An outline may touch itself. Where it crosses, what is inside is not defined."""
    import shapely

    spokes, normal = corners - corners[0], doubled_area(corners)
    area, size = np.linalg.norm(normal) / 2, (spokes**2).sum(axis=1).max()
    normal = normal if 2 * area > _ROUNDING * size else np.linalg.svd(spokes)[2][2]
    x = np.linalg.svd(np.cross(spokes, normal), full_matrices=False)[2][0]
    plane = spokes @ np.array([x, np.cross(normal, x) / np.linalg.norm(normal)]).T
    inside = shapely.make_valid(shapely.Polygon(plane))
    pieces = shapely.orient_polygons(shapely.constrained_delaunay_triangles(inside))
    points = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    nearest = shapely.STRtree(shapely.points(plane)).nearest(shapely.points(points)).reshape(-1, 3)
    areas = shapely.area(shapely.polygons(plane[nearest]))
    slack = _ROUNDING * size + 1e-4 * area
    if max(abs(inside.area - area), abs(areas.sum() - area)) > slack or (
        np.count_nonzero(areas) > len(corners) - 2
    ):
        start = ", ".join(f"{value:.6g}" for value in corners[0])
        raise ScatterkitError(
            f"the sides of a face cross, so it cannot be made into triangles: it has "
            f"{len(corners)} corners, from ({start}). Mend it, or export triangles"
        )
    return nearest[areas > 0]
