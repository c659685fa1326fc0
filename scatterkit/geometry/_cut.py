"""What is left of a surface above a plane."""

import numpy as np
import shapely

from .._model.material import FaceMaterials, transmits
from .._model.surface import Surface
from ..kernels._jit import Floats, Integers

_ON_PLANE = 1e-7  # of the surface's size


def above(surface: Surface, normal: Floats, level: float) -> Surface | None:
    """The part of a welded surface where normal . x > level, with the cut closed."""
    points, heights = surface.vertices, surface.vertices @ normal - level
    heights[np.abs(heights) < _ON_PLANE * np.linalg.norm(np.ptp(points, axis=0))] = 0
    kept = heights[surface.faces].max(axis=1) > 0
    if not kept.any():
        return None
    faces, index = surface.faces[kept], surface.material_index[kept]

    # Each face becomes a ring of six: every corner, and then the crossing of its next side.
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1), axis=-1)
    crosses = heights[ends].prod(axis=-1) < 0
    edges, crossing = np.unique(ends[crosses], axis=0, return_inverse=True)
    (a, b), (low, high) = points[edges.T], heights[edges.T][..., None]
    rings: Integers = np.full((len(faces), 3, 2), -1)
    rings[..., 0] = np.where(heights[faces] >= 0, faces, -1)
    rings[crosses, 1] = len(points) + crossing.ravel()
    rings = rings.reshape(-1, 6)
    rings = np.take_along_axis(rings, np.argsort(rings < 0, axis=1, kind="stable"), axis=1)
    points = np.vstack([points, a + (b - a) * (low / (low - high))])
    heights = np.r_[heights, np.zeros(len(edges))]
    four = rings[:, 3] >= 0
    faces, index = np.vstack([rings[:, :3], rings[four][:, [0, 2, 3]]]), np.r_[index, index[four]]

    sides = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1)
    opaque = ~np.array([transmits(each) for each in surface.materials])[index]
    rim = (heights[sides] == 0).all(axis=-1) & opaque[:, None]
    if len(lid := _lid(points, sides[rim], normal)):
        lengths = np.linalg.norm(np.diff(points[sides[rim]], axis=1)[:, 0], axis=1)
        commonest = np.bincount(index[np.nonzero(rim)[0]], lengths).argmax()
        faces, index = np.vstack([faces, lid]), np.r_[index, np.full(len(lid), commonest)]
    used, faces = np.unique(faces, return_inverse=True)
    made_of = FaceMaterials(surface.materials, index)
    return Surface(points[used], faces.reshape(-1, 3), face_materials=made_of)


def _lid(points: Floats, sides: Integers, normal: Floats) -> Integers:
    """Triangles over the rings among some sides in a plane. A ring within a ring is a hole."""
    if len(sides) < 3:
        return np.empty((0, 3), dtype=np.int64)
    used, flat = np.unique(sides), points @ np.linalg.svd(normal[None])[2][1:].T
    lines = shapely.node(shapely.multilinestrings(flat[sides]))
    tiles = shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.build_area(lines)))
    corners = shapely.points(shapely.get_coordinates(tiles))
    nearest = shapely.STRtree(shapely.points(flat[used])).nearest(corners)
    return used[nearest].reshape(-1, 4)[:, :3]
