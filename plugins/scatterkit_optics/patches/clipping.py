"""Clipping of convex polygons by half-planes, by the method of Sutherland and Hodgman (1974).

The functions share these arguments:

- ``pool`` (rows, 2) holds corners (u, v). A polygon is its ``count`` rows from row ``start`` on.
- A ``line`` (a, b, c) stands for the half-plane a u + b v + c >= 0.
- ``no_area`` is the area below which a polygon is rounding noise. It sets every tolerance.
- ``room`` is the number of rows of each scratch polygon. The pool starts with three of those.
"""

import math

from scatterkit.kernels import inline, load_vector

from ..arrays import Floats, U, Vector
from ..vectors import spanning

_SAME_CORNER = 1e-13  # times no_area, this is the squared distance within which two corners are one


@inline
def corner(pool: Floats, row: int) -> tuple[float, float]:
    """Return the coordinates (u, v) in one row of the pool."""
    return pool[U(row), 0], pool[U(row), 1]


@inline
def set_corner(pool: Floats, row: int, u: float, v: float) -> None:
    """Store the coordinates (u, v) in one row of the pool."""
    pool[U(row), 0], pool[U(row), 1] = u, v


@inline
def area(pool: Floats, start: int, count: int) -> float:
    """Return the area of a polygon, whichever way it is wound."""
    u0, v0 = corner(pool, start)
    twice_area = 0.0
    for i in range(start + 1, start + count - 1):
        u1, v1 = corner(pool, i)
        u2, v2 = corner(pool, i + 1)
        twice_area += (u1 - u0) * (v2 - v0)
        twice_area -= (v1 - v0) * (u2 - u0)
    return 0.5 * abs(twice_area)


@inline
def copy_cleaned(pool: Floats, start: int, count: int, target: int, no_area: float) -> int:
    """Copy a polygon to row ``target`` without repeated corners, and return its new corner count.

    Rounding repeats a corner where a line is clipped through it. The result is zero for a polygon
    whose area is only rounding noise. ``target`` may equal ``start``.
    """
    if count < 3:
        return 0
    hub_u, hub_v = corner(pool, start + count - 1)
    u0, v0 = hub_u, hub_v
    end = target
    twice_area = 0.0
    for i in range(start, start + count):
        u1, v1 = corner(pool, i)
        set_corner(pool, end, u1, v1)
        du, dv = u1 - u0, v1 - v0
        if du * du + dv * dv > _SAME_CORNER * no_area:
            end += 1
        twice_area += (u0 - hub_u) * dv - (v0 - hub_v) * du
        u0, v0 = u1, v1
    return end - target if abs(twice_area) > 2.0 * no_area else 0


@inline
def touches(pool: Floats, start: int, count: int, line: Vector, no_area: float) -> bool:
    """Return whether a polygon that lies within a half-plane has a corner on its border."""
    a, b, c = line
    tolerance = math.sqrt(no_area * (a * a + b * b))
    for i in range(start, start + count):
        if a * pool[i, 0] + b * pool[i, 1] + c <= tolerance:
            return True
    return False


@inline
def _on_line_tolerance(line: Vector, no_area: float) -> float:
    """Return the size of a u + b v + c below which a corner counts as lying on a line.

    Corners often lie on the seam between two pieces. The sign of that sum is then only rounding,
    and can differ between two evaluations, as the compiler fuses products and sums in several ways.
    """
    return math.sqrt(_SAME_CORNER * no_area) * (abs(line[0]) + abs(line[1]))


@inline
def clip(pool: Floats, start: int, count: int, line: Vector, no_area: float, target: int) -> int:
    """Write the part of a polygon within a half-plane at row ``target``. Return its corner count.

    There must be ``2 * count`` free rows at ``target``.
    """
    a, b, c = line
    last = start + count - 1
    u0, v0 = corner(pool, last)
    tolerance = _on_line_tolerance(line, no_area)
    # The last corner comes up twice, and must be on the same side both times.
    last_side = a * u0 + b * v0 + c
    side0 = last_side
    end = target
    for i in range(start, start + count):
        u1, v1 = corner(pool, i)
        side1 = last_side if i == last else a * u1 + b * v1 + c
        if (side0 > tolerance and side1 < -tolerance) or (side0 < -tolerance and side1 > tolerance):
            fraction = side0 / (side0 - side1)
            set_corner(pool, end, u0 + fraction * (u1 - u0), v0 + fraction * (v1 - v0))
            end += 1
        if side1 >= -tolerance:
            set_corner(pool, end, u1, v1)
            end += 1
        u0, v0, side0 = u1, v1, side1
    return end - target


@inline
def other_scratch(start: int, room: int) -> int:
    """Return the first row of a scratch polygon into which to clip the polygon at ``start``.

    Successive clips alternate between the first two, so that none overwrites its own input.
    """
    return room if start == 0 else 0


@inline
def intersect(
    pool: Floats, start: int, count: int, lines: Floats, line_count: int, room: int, no_area: float
) -> tuple[int, int]:
    """Return the start and the count of the part of a polygon within several half-planes.

    The half-planes are the first ``line_count`` rows of ``lines`` (n, 3). The result is the polygon
    itself if none cuts it, and otherwise lies in one of the first two scratch polygons. Its count
    is zero if nothing is left, and -1 if the scratch polygons are too small.
    """
    for row in range(line_count - 1, -1, -1):
        line = load_vector(lines, row, 0)
        a, b, c = line
        tolerance = _on_line_tolerance(line, no_area)
        low, high = math.inf, -math.inf
        for i in range(start, start + count):
            u, v = corner(pool, i)
            low, high = spanning(low, high, a * u + b * v + c)
        if high <= tolerance and low < 0.0:  # wholly outside
            return start, 0
        if low >= -tolerance:  # wholly inside
            continue
        if 2 * count > room:
            return 0, -1
        target = other_scratch(start, room)
        count = clip(pool, start, count, line, no_area, target)
        start = target
        if count < 3:
            return start, 0
    return start, count
