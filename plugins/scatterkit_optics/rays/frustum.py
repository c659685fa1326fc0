"""A frustum that encloses a beam, and the test of which boxes of a BVH node it may meet.

The frustum is a float32 array that holds four linear functions of position, and five numbers. The
functions x and y measure how far a point lies beside the frustum's axis, and z its depth along the
beam. The fourth is its height in front of the facet that the beam leaves. At the depth z the beam
lies within half_width + |z| slope of the axis, in x and in y.

`bundle` describes a beam's rays and its middle ray, `polygons` the pool that holds its polygons,
and `simd` the `Lanes` that hold one number for each of a node's eight boxes.
"""

import math

from scatterkit.kernels import add_scaled, cross, dot, inline, scaled, unit_vector

from ..arrays import Floats, Singles, U, Vector
from ..vectors import spanning
from .bundle import Linear, Plane, RayBundle
from .bvh import CHILDREN
from .simd import Lanes, at_most, broadcast, load_lanes, store_lanes

# Where a frustum holds each function, normal . position - level, as four numbers.
_X, _Y, _Z, _IN_FRONT = 0, 4, 8, 12
_HALF_WIDTHS = 16  # the half-widths in x and in y at the depth 0, in metres
_SLOPES = 18  # how much those two grow for each metre of depth
_LEAST_DEPTH = 20  # the least depth at which any ray of the beam starts, in metres
FRUSTUM_SIZE = 21


@inline
def _set_function(frustum: Singles, index: int, normal: Vector, level: float) -> None:
    """Store the function normal . position - level in a frustum, from ``index`` on."""
    frustum[index], frustum[index + 1], frustum[index + 2] = normal
    frustum[index + 3] = level


@inline
def enclose_middle_ray(frustum: Singles, bundle: RayBundle, start_plane: Plane) -> None:
    """Make a frustum of no width along a bundle's middle ray, in front of ``start_plane``."""
    _set_function(frustum, _X, bundle.e1, dot(bundle.e1, bundle.origin))
    _set_function(frustum, _Y, bundle.e2, dot(bundle.e2, bundle.origin))
    _set_function(frustum, _Z, bundle.direction, dot(bundle.direction, bundle.origin))
    _set_function(frustum, _IN_FRONT, start_plane[0], start_plane[1])
    for index in range(_HALF_WIDTHS, FRUSTUM_SIZE):
        frustum[index] = 0.0


@inline
def enclose_polygon(
    frustum: Singles, bundle: RayBundle, pool: Floats, start: int, count: int, least_depth: float
) -> None:
    """Widen the frustum of a bundle's middle ray, to enclose the rays of one polygon.

    The polygon is in offsets (du, dv) from the middle ray, and none of its rays starts before
    ``least_depth``. The frustum's x is laid along its longest side, which fits a sliver tightly.
    """
    frustum[_LEAST_DEPTH] = least_depth
    longest_squared = longest_u = longest_v = 0.0
    previous = U(start + count - 1)
    for i in range(U(start), U(start + count)):
        side_u, side_v = pool[i, 0] - pool[previous, 0], pool[i, 1] - pool[previous, 1]
        squared = side_u * side_u + side_v * side_v
        if squared > longest_squared:
            longest_u, longest_v = side_u, side_v
        longest_squared = max(squared, longest_squared)
        previous = U(i)
    x_axis = add_scaled(scaled(bundle.step_u, longest_u), longest_v, bundle.step_v)
    # At a caustic that side has no length in space.
    x_axis = unit_vector(x_axis) if dot(x_axis, x_axis) > 1e-20 * longest_squared else bundle.e1
    for side in range(2):
        axis = cross(bundle.direction, x_axis) if side else x_axis
        offset = 0.0, dot(bundle.step_u, axis), dot(bundle.step_v, axis)
        low, high = range_on_polygon(offset, pool, start, count)
        least_slope = most_slope = 0.0
        if bundle.is_curved:
            slope = 0.0, dot(bundle.turn_u, axis), dot(bundle.turn_v, axis)
            least_slope, most_slope = range_on_polygon(slope, pool, start, count)
        # Lean the frustum's axis to the middle of these rays, so that it widens equally each way.
        axis = add_scaled(axis, -0.5 * (least_slope + most_slope), bundle.direction)
        level = dot(axis, bundle.origin) + 0.5 * (low + high)
        _set_function(frustum, _Y if side else _X, axis, level)
        frustum[_HALF_WIDTHS + side] = 0.5 * (high - low)
        frustum[_SLOPES + side] = 0.5 * (most_slope - least_slope)


@inline
def range_on_polygon(function: Linear, pool: Floats, start: int, count: int) -> tuple[float, float]:
    """Return the least and the greatest value of a linear function of (u, v) on a polygon."""
    low, high = math.inf, -math.inf
    for i in range(U(start), U(start + count)):
        value = function[0] + function[1] * pool[i, 0] + function[2] * pool[i, 1]
        low, high = spanning(low, high, value)
    return low, high


@inline
def _dot_with_boxes(boxes: Singles, first: int, frustum: Singles, index: int) -> Lanes:
    """Return the dot product of the normal at ``frustum[index]`` with one vector of each box.

    That vector is the box's three numbers from ``first`` on: 0 for its centre, or 3, 6 or 9.
    """
    x = load_lanes(boxes, first * CHILDREN) * broadcast(frustum[index])
    y = load_lanes(boxes, (first + 1) * CHILDREN) * broadcast(frustum[index + 1])
    z = load_lanes(boxes, (first + 2) * CHILDREN) * broadcast(frustum[index + 2])
    return x + y + z


@inline
def _project_boxes(
    boxes: Singles, frustum: Singles, index: int
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Evaluate the function at ``frustum[index]`` on the eight boxes of a node.

    The results are its value at the centre, its changes along the three half-sides, and the most
    by which it differs from the centre's value anywhere in the box.
    """
    a = _dot_with_boxes(boxes, 3, frustum, index)
    b = _dot_with_boxes(boxes, 6, frustum, index)
    c = _dot_with_boxes(boxes, 9, frustum, index)
    centre = _dot_with_boxes(boxes, 0, frustum, index) - broadcast(frustum[index + 3])
    return centre, a, b, c, abs(a) + abs(b) + abs(c)


@inline
def boxes_met(boxes: Singles, frustum: Singles, deepest: float, depths: Floats) -> int:
    """Return a mask with a bit for each box of a node that a frustum may meet before ``deepest``.

    This is a separating-axis test, which may keep a box that is missed but drops none that is met.
    ``boxes`` is the node's row of `BVH.boxes`. Each box's least depth is written to ``depths``.
    """
    x, x_a, x_b, x_c, x_reach = _project_boxes(boxes, frustum, _X)
    y, y_a, y_b, y_c, y_reach = _project_boxes(boxes, frustum, _Y)
    z, _, _, _, z_reach = _project_boxes(boxes, frustum, _Z)
    height, _, _, _, height_reach = _project_boxes(boxes, frustum, _IN_FRONT)
    furthest = abs(z) + z_reach
    beam_x = broadcast(frustum[_HALF_WIDTHS]) + broadcast(frustum[_SLOPES]) * furthest
    beam_y = broadcast(frustum[_HALF_WIDTHS + 1]) + broadcast(frustum[_SLOPES + 1]) * furthest
    met = at_most(abs(x), x_reach + beam_x)
    met &= at_most(abs(y), y_reach + beam_y)
    # Seen along the beam a box is a hexagon. These test the normals of its two longer sides.
    ab = abs(x_a * y_b - x_b * y_a)
    ac = abs(x_a * y_c - x_c * y_a)
    bc = abs(x_b * y_c - x_c * y_b)
    met &= at_most(abs(x * y_a - y * x_a), ab + ac + beam_x * abs(y_a) + beam_y * abs(x_a))
    met &= at_most(abs(x * y_b - y * x_b), ab + bc + beam_x * abs(y_b) + beam_y * abs(x_b))
    met &= at_most(broadcast(0.0), height + height_reach)
    met &= at_most(z - z_reach, broadcast(deepest))
    met &= at_most(broadcast(frustum[_LEAST_DEPTH]), z + z_reach)
    store_lanes(depths, z - z_reach)
    return int(met)
