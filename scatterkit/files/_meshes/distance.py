"""How far points lie from a mesh."""

import math

import numpy as np

from ...kernels._jit import Floats, Integers, frozen, inline, kernel
from ...kernels._vectors import Vector, add_scaled, cross, dot, load_vector


@inline
def _from_side(offset: Vector, side: Vector) -> float:
    gap = add_scaled(
        offset, -min(max(dot(offset, side) / (dot(side, side) + 1e-300), 0.0), 1.0), side
    )
    return dot(gap, gap)


@kernel
def _search(points: Floats, triangles: Floats, distances: Floats, nearest: Integers) -> None:
    for face in range(len(triangles)):
        a, b, c = (
            load_vector(triangles, face, 0),
            load_vector(triangles, face, 3),
            load_vector(triangles, face, 6),
        )
        ab, bc, ca = add_scaled(b, -1.0, a), add_scaled(c, -1.0, b), add_scaled(a, -1.0, c)
        normal, reach = cross(ab, bc), math.sqrt(max(dot(ab, ab), dot(ca, ca)))
        for i in range(len(points)):
            p = load_vector(points, i, 0)
            pa, pb, pc = add_scaled(p, -1.0, a), add_scaled(p, -1.0, b), add_scaled(p, -1.0, c)
            if dot(pa, pa) > (distances[i] + reach) ** 2:
                continue
            within = (
                dot(cross(ab, pa), normal),
                dot(cross(bc, pb), normal),
                dot(cross(ca, pc), normal),
            )
            if min(within) > 0.0:
                squared = dot(pa, normal) ** 2 / dot(normal, normal)
            else:
                squared = min(_from_side(pa, ab), _from_side(pb, bc), _from_side(pc, ca))
            if squared < distances[i] ** 2:
                distances[i], nearest[i] = math.sqrt(squared), face


def nearest_faces(points: Floats, vertices: Floats, faces: Integers) -> tuple[Floats, Integers]:
    """Each point's distance from the mesh, and the face that is nearest."""
    distances, nearest = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.int64)
    _search(frozen(points), frozen(vertices[faces].reshape(-1, 9)), distances, nearest)
    return distances, nearest
