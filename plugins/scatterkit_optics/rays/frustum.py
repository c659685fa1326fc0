"""A bound on a beam, and the boxes of the tree that it may meet.

The bound is four linear functions of place, in single precision. Two measure how far a point lies
beside the beam's middle ray, one how deep along the beam, and one how far beyond the face that it
starts from. At the depth z the beam reaches at most width + |z| slope to either side.
"""

import math

from scatterkit.kernels import add_scaled, cross, dot, inline, scaled, unit_vector

from ..arrays import Floats, Singles, U, Vector
from ..vectors import spanning
from .bundle import Bundle
from .bvh import WAYS
from .simd import Lanes, below, lanes_at, put, spread

Plane = tuple[Vector, float]  # the function normal . x - level, or the side where it is positive

_X, _Y, _DEPTH, _AHEAD, _WIDTHS, _SLOPES, _START, BOUND = 0, 4, 8, 12, 16, 18, 20, 21


@inline
def _set(bound: Singles, at: int, normal: Vector, level: float) -> None:
    bound[at], bound[at + 1], bound[at + 2], bound[at + 3] = normal[0], normal[1], normal[2], level


@inline
def bound_ray(bound: Singles, bundle: Bundle, ahead: Plane) -> None:
    """Of the middle ray alone."""
    _set(bound, _X, bundle.e1, dot(bundle.e1, bundle.origin))
    _set(bound, _Y, bundle.e2, dot(bundle.e2, bundle.origin))
    _set(bound, _DEPTH, bundle.direction, dot(bundle.direction, bundle.origin))
    _set(bound, _AHEAD, ahead[0], ahead[1])
    _set(bound, _WIDTHS, (0.0, 0.0, 0.0), 0.0)
    bound[_START] = 0.0


@inline
def widen(
    bound: Singles, bundle: Bundle, polygon: Floats, start: int, count: int, depth: float
) -> None:
    """From a ray's bound to that of a polygon in (du, dv), whose rays start beyond ``depth``.

    Its x lies along the longest side.
    """
    bound[_START] = depth
    longest, du, dv, last = 0.0, 0.0, 0.0, U(start + count - 1)
    for i in range(U(start), U(start + count)):
        su, sv = polygon[i, 0] - polygon[last, 0], polygon[i, 1] - polygon[last, 1]
        longer, last = su * su + sv * sv > longest, U(i)
        du, dv, longest = (
            su if longer else du,
            sv if longer else dv,
            max(su * su + sv * sv, longest),
        )
    x = add_scaled(scaled(bundle.a, du), dv, bundle.b)
    x = unit_vector(x) if dot(x, x) > 1e-20 * longest else bundle.e1
    for side in range(2):
        axis = cross(bundle.direction, x) if side else x
        low, high = span((0.0, dot(bundle.a, axis), dot(bundle.b, axis)), polygon, start, count)
        least, most = 0.0, 0.0
        if bundle.curved:
            least, most = span(
                (0.0, dot(bundle.p, axis), dot(bundle.q, axis)), polygon, start, count
            )
        axis = add_scaled(axis, -0.5 * (least + most), bundle.direction)
        _set(bound, 4 * side, axis, dot(axis, bundle.origin) + 0.5 * (low + high))
        bound[_WIDTHS + side], bound[_SLOPES + side] = 0.5 * (high - low), 0.5 * (most - least)


@inline
def span(line: Vector, polygon: Floats, start: int, count: int) -> tuple[float, float]:
    """The least and the greatest of line . (1, u, v) on a polygon."""
    low, high = math.inf, -math.inf
    for i in range(U(start), U(start + count)):
        value = line[0] + line[1] * polygon[i, 0] + line[2] * polygon[i, 1]
        low, high = spanning(low, high, value)
    return low, high


@inline
def _along(boxes: Singles, row: int, bound: Singles, at: int) -> Lanes:
    x, y = lanes_at(boxes, row * WAYS), lanes_at(boxes, (row + 1) * WAYS)
    z = lanes_at(boxes, (row + 2) * WAYS)
    return x * spread(bound[at]) + y * spread(bound[at + 1]) + z * spread(bound[at + 2])


@inline
def _seen(boxes: Singles, bound: Singles, at: int) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """One function at the centres, its change along each half-side, and the sum of those."""
    a, b, c = _along(boxes, 3, bound, at), _along(boxes, 6, bound, at), _along(boxes, 9, bound, at)
    return _along(boxes, 0, bound, at) - spread(bound[at + 3]), a, b, c, abs(a) + abs(b) + abs(c)


@inline
def boxes_met(boxes: Singles, bound: Singles, deepest: float, depths: Floats) -> int:
    """A bit for each box of a node that may hold some of the beam. ``depths`` takes their least."""
    x, y, z = _seen(boxes, bound, _X), _seen(boxes, bound, _Y), _seen(boxes, bound, _DEPTH)
    ahead, furthest = _seen(boxes, bound, _AHEAD), abs(z[0]) + z[4]
    wide = spread(bound[_WIDTHS]) + spread(bound[_SLOPES]) * furthest
    tall = spread(bound[_WIDTHS + 1]) + spread(bound[_SLOPES + 1]) * furthest
    met = below(abs(x[0]), x[4] + wide) & below(abs(y[0]), y[4] + tall)
    # Seen along the beam a box is a hexagon, and these are the normals of its longer sides.
    ab, ac = abs(x[1] * y[2] - x[2] * y[1]), abs(x[1] * y[3] - x[3] * y[1])
    bc = abs(x[2] * y[3] - x[3] * y[2])
    met &= below(abs(x[0] * y[1] - y[0] * x[1]), ab + ac + wide * abs(y[1]) + tall * abs(x[1]))
    met &= below(abs(x[0] * y[2] - y[0] * x[2]), ab + bc + wide * abs(y[2]) + tall * abs(x[2]))
    met &= below(spread(0.0), ahead[0] + ahead[4]) & below(z[0] - z[4], spread(deepest))
    met &= below(spread(bound[_START]), z[0] + z[4])
    put(depths, z[0] - z[4])
    return int(met)
