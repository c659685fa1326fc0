"""Measurements of a mesh, from which the kinds' `fit` methods guess their parameters and pose.

A guess may be wrong. The loader that calls `fit` compares each one with the mesh, and keeps the
best. A frame here is a 3 x 3 matrix whose columns are the x, y and z axes, and lengths are in
metres.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]
Guesses = Iterable[tuple[dict[str, Any], sk.Pose]]  # each is a kind's arguments, and its pose

_PARALLEL_COSINE = np.cos(np.radians(3))  # faces within 3 degrees count as parallel
_TRIAL_NORMALS = 40  # how many faces are tried as the direction of each plane
_LEAST_DETERMINANT = 0.1  # three unit normals that span less volume than this make no corner


class Corner(NamedTuple):
    """The meeting of three planes."""

    apex: Floats  # (3,)
    seams: Floats  # (3, 3): as columns, unit vectors from the apex along the planes' intersections


class Frustum(NamedTuple):
    """A cone with its tip cut off, and the pose that lays it on a mesh."""

    bottom_radius: float
    top_radius: float  # zero for a whole cone
    length: float
    pose: sk.Pose  # its origin is halfway along the axis, and its z axis points to the top


def _measure_faces(mesh: sk.Surface) -> tuple[Floats, Floats, Floats]:
    """Return the centroids (n, 3), unit normals (n, 3) and areas (n,) of the faces with an area."""
    a, b, c = mesh.vertices[mesh.faces].swapaxes(0, 1)
    cross_products = np.cross(b - a, c - a)
    areas = np.linalg.norm(cross_products, axis=1) / 2
    has_area = areas > 1e-12 * areas.max()
    centroids = (a + b + c)[has_area] / 3
    normals = cross_products[has_area] / (2 * areas[has_area, None])
    return centroids, normals, areas[has_area]


def _commonest_normal(normals: Floats, areas: Floats) -> Floats:
    """Return the normal to which the most area is parallel, among a sample of the faces.

    The sample is spread evenly from the largest face to the smallest that has any area. So a face
    is left out by giving it zero in ``areas`` (n,). ``normals`` (n, 3) are unit vectors.
    """
    largest_first = np.argsort(-areas)
    ranks = np.linspace(0, np.count_nonzero(areas) - 1, _TRIAL_NORMALS).astype(int)

    def parallel_area(trial: Floats) -> float:
        return areas[abs(normals @ trial) > _PARALLEL_COSINE].sum()

    return max(normals[largest_first[ranks]], key=parallel_area)


def largest_planes(mesh: sk.Surface, count: int) -> tuple[Floats, Floats]:
    """Return the unit normals and centroids, each (n, 3), of a mesh's ``count`` largest planes.

    The largest comes first, and there are fewer if the mesh has no more. Parallel faces count as
    one plane, so a plate with some thickness gives the plane through its middle.
    """
    centroids, normals, unassigned_areas = _measure_faces(mesh)
    plane_normals: list[Floats] = []
    plane_centroids: list[Floats] = []
    while len(plane_normals) < count and unassigned_areas.any():
        cosines = normals @ _commonest_normal(normals, unassigned_areas)
        areas_in_plane = np.where(abs(cosines) > _PARALLEL_COSINE, unassigned_areas, 0.0)
        # Opposite normals are reversed, so that the two sides of a plate do not cancel.
        normal = (areas_in_plane * np.sign(cosines)) @ normals
        plane_normals.append(normal / np.linalg.norm(normal))
        plane_centroids.append(areas_in_plane @ centroids / areas_in_plane.sum())
        unassigned_areas = unassigned_areas - areas_in_plane
    return np.reshape(plane_normals, (-1, 3)), np.reshape(plane_centroids, (-1, 3))


def nearest_rotation(frame: Floats) -> Floats:
    """Return the orthogonal matrix nearest to a frame whose axes are roughly at right angles."""
    left, _, right = np.linalg.svd(frame)
    return left @ right


def frame_about(z: Floats, x_hint: Floats | None = None) -> Floats:
    """Return a right-handed frame with the unit axis ``z``, and its x axis nearest to ``x_hint``.

    The default hint is the mesh's x axis, or its y axis if ``z`` lies nearly along x.
    """
    if x_hint is None:
        x_hint = np.array([0.0, 1.0, 0.0] if abs(z[0]) > 0.99 else [1.0, 0.0, 0.0])
    y = np.cross(z, x_hint)
    y /= np.linalg.norm(y)
    return np.column_stack([np.cross(y, z), y, z])


def permuted_frames(frame: Floats, may_reverse: bool) -> list[Floats]:
    """Return the right-handed frames that have a frame's axes in any order.

    With ``may_reverse``, an axis may also point the other way. The frames that are least rotated
    from the mesh's own axes come first, so that a symmetric kind can be given its simplest pose.
    """
    all_signs = list(itertools.product((1, -1), repeat=3)) if may_reverse else [(1, 1, 1)]
    orders = itertools.permutations(range(3))
    candidates = [frame[:, order] * signs for order in orders for signs in all_signs]
    right_handed = [candidate for candidate in candidates if np.linalg.det(candidate) > 0]
    # The trace of a rotation is 1 + 2 cos(angle). Rounding keeps noise from breaking a tie.
    return sorted(right_handed, key=lambda candidate: -round(np.trace(candidate), 5))


def find_corner(mesh: sk.Surface) -> Corner | None:
    """Return the corner in which a mesh's three largest planes meet, or None if they make none.

    The seams point to the side on which the planes' centroids lie.
    """
    normals, centroids = largest_planes(mesh, 3)
    if len(normals) < 3 or abs(np.linalg.det(normals)) < _LEAST_DETERMINANT:
        return None
    apex = np.linalg.solve(normals, (normals * centroids).sum(axis=1))
    # Each column of the inverse is perpendicular to two normals, so it lies in both their planes.
    signs = np.where(normals @ (centroids.mean(axis=0) - apex) < 0, -1, 1)
    seams = np.linalg.inv(normals) * signs
    return Corner(apex, seams / np.linalg.norm(seams, axis=0))


def centroid(mesh: sk.Surface) -> Floats:
    """Return the centroid of a mesh's area, or its first vertex if it has no area."""
    centroids, _, areas = _measure_faces(mesh)
    return areas @ centroids / areas.sum() if len(areas) else mesh.vertices[0]


def principal_axes(mesh: sk.Surface) -> Floats:
    """Return the principal axes of a mesh's vertices, as the rows of a 3 x 3 matrix."""
    points = np.unique(mesh.vertices, axis=0) - centroid(mesh)
    _, eigenvectors = np.linalg.eigh(points.T @ points)
    return eigenvectors.T


def likely_axes(mesh: sk.Surface) -> list[Floats]:
    """Return unit vectors, one of which is the axis of a mesh that is a body of revolution.

    They are the normal of the largest plane, which may be a flat cap, and the principal axes.
    """
    normals, _ = largest_planes(mesh, 1)
    return [*normals, *principal_axes(mesh)]


def frustums(mesh: sk.Surface) -> Iterator[Frustum]:
    """Yield the frustum that spans a mesh along each of its likely axes, wider end down."""
    middle = centroid(mesh)
    points = mesh.vertices - middle
    for axis in likely_axes(mesh):
        # Point the axis upwards or, if it is level, so that its larger component is positive.
        leading_component = axis[np.argmax(abs(axis) * (1, 1, 1e6))]
        axis = axis * np.copysign(1, leading_component)
        heights = points @ axis
        radii = np.linalg.norm(np.cross(points, axis), axis=1)
        length = np.ptp(heights)
        tolerance = 1e-3 * length
        bottom_radius = radii[abs(heights - heights.min()) <= tolerance].max()
        top_radius = radii[abs(heights - heights.max()) <= tolerance].max()
        centre = middle + axis * (heights.min() + length / 2)
        # The margin keeps rounding from turning a cylinder upside down.
        if top_radius > 1.001 * bottom_radius:
            axis = -axis
            bottom_radius, top_radius = top_radius, bottom_radius
        if top_radius <= 1e-4 * bottom_radius:  # a tip, but for rounding
            top_radius = 0.0
        yield Frustum(bottom_radius, top_radius, length, sk.Pose(centre, frame_about(axis)))
