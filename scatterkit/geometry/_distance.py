"""How far points are from a surface, and whether it encloses them."""

import math

from ..kernels._jit import Floats, inline, kernel
from ..kernels._vectors import Vector, add_scaled, cross, dot, load_vector


@inline
def _square_to_side(a: Vector, b: Vector) -> float:
    side = add_scaled(b, -1.0, a)
    foot = add_scaled(a, min(max(-dot(a, side) / (dot(side, side) + 1e-300), 0.0), 1.0), side)
    return dot(foot, foot)


@kernel
def fill_clearances(points: Floats, triangles: Floats, weights: Floats, out: Floats) -> None:
    """``out`` takes each point's distance, and the weighted share of its view that is covered.

    ``triangles`` is (n, 9). The solid angle is that of Van Oosterom and Strackee (1983).
    """
    for i in range(len(points)):
        point, least, angle = load_vector(points, i, 0), math.inf, 0.0
        for face in range(len(triangles)):
            a, b = (
                add_scaled(load_vector(triangles, face, 0), -1.0, point),
                add_scaled(load_vector(triangles, face, 3), -1.0, point),
            )
            c = add_scaled(load_vector(triangles, face, 6), -1.0, point)
            ab, bc, ca = cross(a, b), cross(b, c), cross(c, a)
            normal, volume = add_scaled(add_scaled(ab, 1.0, bc), 1.0, ca), dot(ab, c)
            if min(dot(normal, ab), dot(normal, bc), dot(normal, ca)) > 0.0:
                least = min(least, volume * volume / dot(normal, normal))
            least = min(least, _square_to_side(a, b), _square_to_side(b, c), _square_to_side(c, a))
            if weights[face]:
                p, q, r = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
                below = p * q * r + dot(a, b) * r + dot(b, c) * p + dot(c, a) * q
                angle += weights[face] * math.atan2(volume, below)
        out[i, 0], out[i, 1] = math.sqrt(least), angle / (2.0 * math.pi)
