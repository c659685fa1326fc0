"""Clipping a surface at a plane, as for a target that is partly sunk in the ground."""

import numpy as np
import shapely

from .._model.material import FaceMaterials, transmits
from .._model.surface import Surface
from ..kernels._jit import Floats, Integers

_ON_PLANE = 1e-7  # the share of the surface's size within which a vertex lies on the plane


def clip_above(surface: Surface, normal: Floats, level: float) -> Surface | None:
    """Return the part of a welded surface where normal . x > level, or None if there is none.

    The cut through opaque faces is capped, in the material that borders most of it.
    """
    points = surface.vertices
    heights = points @ normal - level
    heights[np.abs(heights) < _ON_PLANE * np.linalg.norm(np.ptp(points, axis=0))] = 0
    reaches_above = heights[surface.faces].max(axis=1) > 0
    if not reaches_above.any():
        return None
    crossings, faces, parents = _clip_faces(points, surface.faces[reaches_above], heights)
    material_index = surface.material_index[reaches_above][parents]
    points = np.vstack([points, crossings])
    heights = np.r_[heights, np.zeros(len(crossings))]

    sides = _sides(faces)
    is_opaque = ~np.array([transmits(material) for material in surface.materials])[material_index]
    on_cut = (heights[sides] == 0).all(axis=-1) & is_opaque[:, None]
    cap = _cap(points, sides[on_cut], normal)
    if len(cap):
        lengths = np.linalg.norm(np.diff(points[sides[on_cut]], axis=1)[:, 0], axis=1)
        cap_material = np.bincount(material_index[np.nonzero(on_cut)[0]], lengths).argmax()
        faces = np.vstack([faces, cap])
        material_index = np.r_[material_index, np.full(len(cap), cap_material)]
    used, faces = np.unique(faces, return_inverse=True)
    face_materials = FaceMaterials(surface.materials, material_index)
    return Surface(points[used], faces.reshape(-1, 3), face_materials=face_materials)


def _sides(faces: Integers) -> Integers:
    """Return the two vertices of each side of each face, of shape (F, 3, 2)."""
    return np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1)


def _clip_faces(
    points: Floats, faces: Integers, heights: Floats
) -> tuple[Floats, Integers, Integers]:
    """Clip faces that reach above a plane, by the method of Sutherland and Hodgman (1974).

    ``heights`` gives each point's height above the plane. Returns the points at which edges cross
    the plane, which are numbered on from ``points``, the triangles that remain, and their parents.
    """
    ends = np.sort(_sides(faces), axis=-1)
    crosses = heights[ends].prod(axis=-1) < 0
    cut_edges, crossing_of_side = np.unique(ends[crosses], axis=0, return_inverse=True)
    starts, stops = points[cut_edges.T]
    start_heights, stop_heights = heights[cut_edges.T][..., None]
    crossings = starts + (stops - starts) * (start_heights / (start_heights - stop_heights))

    # Each face has six slots: a corner, then the crossing on the side that follows it, and so on.
    # Unused slots hold -1 and are sorted to the end, which leaves a triangle or a quadrilateral.
    polygons: Integers = np.full((len(faces), 3, 2), -1)
    polygons[..., 0] = np.where(heights[faces] >= 0, faces, -1)
    polygons[crosses, 1] = len(points) + crossing_of_side.ravel()
    polygons = polygons.reshape(-1, 6)
    unused_last = np.argsort(polygons < 0, axis=1, kind="stable")
    polygons = np.take_along_axis(polygons, unused_last, axis=1)
    quadrilaterals = np.flatnonzero(polygons[:, 3] >= 0)
    triangles = np.vstack([polygons[:, :3], polygons[quadrilaterals][:, [0, 2, 3]]])
    return crossings, triangles, np.r_[np.arange(len(faces)), quadrilaterals]


def _cap(points: Floats, sides: Integers, normal: Floats) -> Integers:
    """Return triangles that fill the closed loops among ``sides`` (N, 2), which lie in one plane.

    A loop within a loop is a hole.
    """
    if len(sides) < 3:
        return np.empty((0, 3), dtype=np.int64)
    # The last two right singular vectors are perpendicular to the normal.
    plane_axes = np.linalg.svd(normal[None])[2][1:]
    points_2d = points @ plane_axes.T
    lines = shapely.node(shapely.multilinestrings(points_2d[sides]))
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.build_area(lines)))
    corners = shapely.points(shapely.get_coordinates(triangles))
    vertices = np.unique(sides)
    # Shapely returns coordinates, so each corner is matched to its vertex again.
    nearest = shapely.STRtree(shapely.points(points_2d[vertices])).nearest(corners)
    # Shapely closes each ring by repeating its first point.
    return vertices[nearest].reshape(-1, 4)[:, :3]
