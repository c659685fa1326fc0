"""The division of a mesh's polygons into triangles.

A polygon may be concave, warped, or cut open to a hole. Most are covered by a fan of triangles from
one corner, which is tried for all at once. The rest get a constrained Delaunay triangulation.

A spoke is the vector from a polygon's first corner to another of its corners.
"""

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError
from .outline import doubled_area

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# An area below this share of a polygon's size squared is taken for the rounding error of corners
# that were stored in single precision.
_NEGLIGIBLE_AREA = 1e-6


def triangulated(vertices: Floats, polygons: Integers) -> Integers:
    """Return triangles (n, corners - 2, 3) that cover polygons (n, corners), as vertex indices.

    Where a polygon needs fewer triangles, the spare ones have three equal corners and no area.
    """
    corner_count = polygons.shape[1]
    if corner_count == 3:
        return polygons[:, None]
    fan = [(0, i, i + 1) for i in range(1, corner_count - 1)]
    triangles = polygons[:, fan]
    failed = np.flatnonzero(_fan_overlaps(vertices[polygons]))
    if corner_count == 4:
        # A concave quadrilateral is divided along its other diagonal.
        rolled = np.roll(polygons[failed], 1, axis=1)
        triangles[failed] = rolled[:, fan]
        failed = failed[_fan_overlaps(vertices[rolled])]
    for index in failed:
        polygon = polygons[index]
        pieces = polygon[_delaunay_triangles(vertices[polygon])]
        triangles[index] = polygon[0]
        triangles[index, : len(pieces)] = pieces
    return triangles


def _fan_overlaps(polygons: Floats) -> NDArray[np.bool_]:
    """Return for polygons (n, corners, 3) whether the fan from the first corner overlaps itself.

    It does if it folds back, goes round more than once, or passes through the first corner again.
    """
    spokes = polygons[:, 1:] - polygons[:, :1]
    squared_lengths = (spokes**2).sum(axis=2)
    # These areas are all doubled.
    area_vectors = np.cross(spokes[:, :-1], spokes[:, 1:])
    areas = np.linalg.norm(area_vectors, axis=2)
    net_vector = area_vectors.sum(axis=1, keepdims=True)
    net_area = np.linalg.norm(net_vector[:, 0], axis=1)
    gross_area = areas.sum(axis=1)

    has_reversed_triangle = (area_vectors * net_vector).sum(axis=2).min(
        axis=1
    ) < -1e-9 * net_area**2
    cancels_out = net_area < 1e-6 * gross_area
    swept_angle = np.arctan2(areas, (spokes[:, :-1] * spokes[:, 1:]).sum(axis=2)).sum(axis=1)
    revisits_first_corner = (squared_lengths[:, 1:-1] == 0).any(axis=1)
    has_area = gross_area > _NEGLIGIBLE_AREA * squared_lengths.max(axis=1)
    folds_back = has_reversed_triangle | cancels_out
    return (folds_back | (swept_angle > 2 * np.pi) | revisits_first_corner) & has_area


def _delaunay_triangles(corners: Floats) -> Integers:
    """Return triangles (m, 3) that cover one polygon, as indices into its corners (n, 3).

    The outline may touch itself. One that crosses itself has no defined inside, and is refused.
    """
    import shapely

    spokes = corners - corners[0]
    squared_size = (spokes**2).sum(axis=1).max()
    normal = doubled_area(corners)
    area = np.linalg.norm(normal) / 2
    if not 2 * area > _NEGLIGIBLE_AREA * squared_size:
        normal = np.linalg.svd(spokes)[2][2]  # that of the plane which fits best
    # The direction in the plane that is most nearly at right angles to the spokes.
    x_axis = np.linalg.svd(np.cross(spokes, normal), full_matrices=False)[2][0]
    y_axis = np.cross(normal, x_axis) / np.linalg.norm(normal)
    corners_2d = spokes @ np.array([x_axis, y_axis]).T

    inside = shapely.make_valid(shapely.Polygon(corners_2d))
    pieces = shapely.orient_polygons(shapely.constrained_delaunay_triangles(inside))
    # Shapely repeats a triangle's first point at its end, and may have added points of its own.
    points = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    corner_tree = shapely.STRtree(shapely.points(corners_2d))
    triangles = corner_tree.nearest(shapely.points(points)).reshape(-1, 3)

    # If the sides cross, the triangles do not add up to the polygon's signed area.
    areas = shapely.area(shapely.polygons(corners_2d[triangles]))
    area_error = max(abs(inside.area - area), abs(areas.sum() - area))
    tolerance = _NEGLIGIBLE_AREA * squared_size + 1e-4 * area
    if area_error > tolerance or np.count_nonzero(areas) > len(corners) - 2:
        start = ", ".join(f"{value:.6g}" for value in corners[0])
        raise ScatterkitError(
            f"the sides of a face cross, so it cannot be made into triangles: it has "
            f"{len(corners)} corners, from ({start}). Repair it, or export triangles"
        )
    return triangles[areas > 0]
