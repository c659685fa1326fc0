"""The points of a mesh that are closest to given points, and whether the mesh encloses those."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..kernels._jit import Floats, Integers, frozen, inline, kernel
from ..kernels._vectors import Vector, add_scaled, cross, dot, load_vector, scaled, store_vector
from ._arguments import as_mesh, as_vectors


def closest_points(
    vertices: ArrayLike, faces: ArrayLike, points: ArrayLike
) -> tuple[Floats, Floats, Integers]:
    """Find the point of a mesh that is closest to each of some points.

    The search is exact, and its time grows as the number of faces times the number of points.

    Parameters
    ----------
    vertices : array_like, shape (V, 3)
        The points of the mesh.
    faces : array_like of int, shape (F, 3)
        The vertices of each face.
    points : array_like, shape (N, 3)
        The points to measure from, in the frame and unit of the vertices.

    Returns
    -------
    closest : ndarray, shape (N, 3)
        The closest point of the mesh, or NaN if it has no faces.
    distances : ndarray, shape (N,)
        The distance to it, which is positive inside a solid too, or infinity if there are no faces.
    face_indices : ndarray of int, shape (N,)
        A face that it lies on, or -1 if there are none.

    Examples
    --------
    >>> triangle = [(0, 0, 0), (4, 0, 0), (0, 4, 0)]
    >>> closest, distances, _ = sk.geometry.closest_points(triangle, [(0, 1, 2)], [(1, -3, 4)])
    >>> closest.tolist(), distances.tolist()
    ([[1.0, 0.0, 0.0]], [5.0])
    """
    mesh_points, corners = as_mesh(vertices, faces)
    queries = frozen(as_vectors("points", points))
    closest = np.full(queries.shape, np.nan)
    distances = np.full(len(queries), np.inf)
    face_indices = np.full(len(queries), -1, dtype=np.int64)
    triangles = frozen(mesh_points[corners].reshape(-1, 9))
    _find_closest(queries, triangles, closest, distances, face_indices)
    return closest, distances, face_indices


def winding_numbers(vertices: Floats, faces: Integers, points: Floats) -> Floats:
    """Return the signed solid angle that the faces subtend at each point, divided by 4 pi.

    That is 1 inside a closed surface which is wound outwards, and 0 outside it.
    """
    windings = np.empty(len(points))
    _sum_solid_angles(frozen(points), frozen(vertices[faces].reshape(-1, 9)), windings)
    return windings


@inline
def _offset_from_segment(offset: Vector, segment: Vector) -> Vector:
    """Return the vector to a point from the closest point of a segment.

    ``offset`` leads from the segment's start to the point, and ``segment`` from there to its end.
    """
    fraction = dot(offset, segment) / (dot(segment, segment) + 1e-300)
    return add_scaled(offset, -min(max(fraction, 0.0), 1.0), segment)


@inline
def _shorter(a: Vector, b: Vector) -> Vector:
    """Return the shorter of two vectors."""
    return b if dot(b, b) < dot(a, a) else a


@kernel
def _find_closest(
    points: Floats, triangles: Floats, closest: Floats, distances: Floats, face_indices: Integers
) -> None:
    """Find the closest point of a mesh to each of ``points`` (N, 3), by trying every face.

    Each row of ``triangles`` holds the nine coordinates of one face. The results are written to
    ``closest`` (N, 3), ``distances`` (N,) and ``face_indices`` (N,). ``distances`` holds the least
    distance so far, and so must start as infinity.
    """
    for face in range(len(triangles)):
        a = load_vector(triangles, face, 0)
        b = load_vector(triangles, face, 3)
        c = load_vector(triangles, face, 6)
        ab, bc, ca = add_scaled(b, -1.0, a), add_scaled(c, -1.0, b), add_scaled(a, -1.0, c)
        normal = cross(ab, bc)
        radius_about_a = math.sqrt(max(dot(ab, ab), dot(ca, ca)))
        for i in range(len(points)):
            point = load_vector(points, i, 0)
            from_a, from_b, from_c = (
                add_scaled(point, -1.0, a),
                add_scaled(point, -1.0, b),
                add_scaled(point, -1.0, c),
            )
            if dot(from_a, from_a) > (distances[i] + radius_about_a) ** 2:
                continue  # the whole face is further away than the closest point so far
            inside_ab = dot(cross(ab, from_a), normal)
            inside_bc = dot(cross(bc, from_b), normal)
            inside_ca = dot(cross(ca, from_c), normal)
            if min(inside_ab, inside_bc, inside_ca) > 0.0:  # the point lies over the face
                offset = scaled(normal, dot(from_a, normal) / dot(normal, normal))
                squared = dot(from_a, normal) ** 2 / dot(normal, normal)
            else:
                offset = _offset_from_segment(from_a, ab)
                offset = _shorter(offset, _offset_from_segment(from_b, bc))
                offset = _shorter(offset, _offset_from_segment(from_c, ca))
                squared = dot(offset, offset)
            if squared < distances[i] ** 2:
                store_vector(closest, i, 0, add_scaled(point, -1.0, offset))
                distances[i] = math.sqrt(squared)
                face_indices[i] = face


@kernel
def _sum_solid_angles(points: Floats, triangles: Floats, windings: Floats) -> None:
    """Fill in each point's winding number about ``triangles``, of shape (F, 9).

    The solid angle of a triangle is that of Van Oosterom and Strackee (1983).
    """
    for i in range(len(points)):
        point = load_vector(points, i, 0)
        half_solid_angle = 0.0
        for face in range(len(triangles)):
            a = add_scaled(load_vector(triangles, face, 0), -1.0, point)
            b = add_scaled(load_vector(triangles, face, 3), -1.0, point)
            c = add_scaled(load_vector(triangles, face, 6), -1.0, point)
            to_a, to_b, to_c = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
            denominator = (
                to_a * to_b * to_c + dot(a, b) * to_c + dot(b, c) * to_a + dot(c, a) * to_b
            )
            half_solid_angle += math.atan2(dot(cross(a, b), c), denominator)
        windings[i] = half_solid_angle / (2.0 * math.pi)
