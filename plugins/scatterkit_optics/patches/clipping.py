"""Clipping of convex polygons by half-planes.

A polygon is a run of rows (u, v) in a pool, named by its first row and its count. A half-plane
is a row (a, b, c) of a table, and keeps a u + b v + c >= 0. A count of -1 means "no room".
"""

import math

from scatterkit.kernels import inline, load_vector

from ..arrays import Floats, U, Vector
from ..vectors import spanning

_TWINS = 1e-13  # of no_area: the squared distance within which two corners are one


@inline
def corner(pool: Floats, row: int) -> tuple[float, float]:
    return pool[U(row), 0], pool[U(row), 1]


@inline
def set_corner(pool: Floats, row: int, u: float, v: float) -> None:
    pool[U(row), 0], pool[U(row), 1] = u, v


@inline
def area(pool: Floats, start: int, count: int) -> float:
    u0, v0 = corner(pool, start)
    total = 0.0
    for i in range(start + 1, start + count - 1):
        (u1, v1), (u2, v2) = corner(pool, i), corner(pool, i + 1)
        total += (u1 - u0) * (v2 - v0)
        total -= (v1 - v0) * (u2 - u0)
    return 0.5 * abs(total)


@inline
def keep(pool: Floats, start: int, count: int, target: int, no_area: float) -> int:
    """Copy a polygon without the twin corners that rounding makes where a line meets a corner.

    Returns the number of corners, or zero for a polygon that is only rounding noise.
    """
    if count < 3:
        return 0
    u, v = u0, v0 = corner(pool, start + count - 1)
    end, doubled = target, 0.0
    for i in range(start, start + count):
        u1, v1 = corner(pool, i)
        set_corner(pool, end, u1, v1)
        du, dv = u1 - u0, v1 - v0
        end += du * du + dv * dv > _TWINS * no_area
        doubled += (u0 - u) * dv - (v0 - v) * du
        u0, v0 = u1, v1
    return end - target if abs(doubled) > 2.0 * no_area else 0


@inline
def touches(pool: Floats, start: int, count: int, line: Vector, no_area: float) -> bool:
    """Whether a polygon that lies within a half-plane reaches its border."""
    a, b, c = line
    reach = math.sqrt(no_area * (a * a + b * b))
    for i in range(start, start + count):  # noqa: SIM110
        if a * pool[i, 0] + b * pool[i, 1] + c <= reach:
            return True
    return False


@inline
def _slack(line: Vector, no_area: float) -> float:
    """How near to a line a corner is on it.

    Corners on a seam are common. The sign of such a side is only rounding, and can differ between
    two findings of it, as the compiler fuses their products and sums in different ways.
    """
    return math.sqrt(_TWINS * no_area) * (abs(line[0]) + abs(line[1]))


@inline
def clip(pool: Floats, start: int, count: int, line: Vector, no_area: float, target: int) -> int:
    """Write the part within one half-plane at ``target``, which has room for 2 count rows."""
    (a, b, c), (u0, v0), slack = line, corner(pool, start + count - 1), _slack(line, no_area)
    side0 = closing = a * u0 + b * v0 + c
    end = target
    for i in range(start, start + count):
        u1, v1 = corner(pool, i)
        side1 = closing if i == start + count - 1 else a * u1 + b * v1 + c
        if (side0 > slack and side1 < -slack) or (side0 < -slack and side1 > slack):
            t = side0 / (side0 - side1)
            set_corner(pool, end, u0 + t * (u1 - u0), v0 + t * (v1 - v0))
            end += 1
        if side1 >= -slack:
            set_corner(pool, end, u1, v1)
            end += 1
        u0, v0, side0 = u1, v1, side1
    return end - target


@inline
def intersect(
    pool: Floats, start: int, count: int, lines: Floats, used: int, room: int, no_area: float
) -> tuple[int, int]:
    """The part within the first ``used`` half-planes, made in the pool's first 2 room rows."""
    for row in range(used - 1, -1, -1):
        a, b, c = line = load_vector(lines, row, 0)
        slack, low, high = _slack(line, no_area), math.inf, -math.inf
        for i in range(start, start + count):
            u, v = corner(pool, i)
            low, high = spanning(low, high, a * u + b * v + c)
        if high <= slack and low < 0.0:
            return start, 0
        if low >= -slack:
            continue
        if 2 * count > room:
            return 0, -1
        target = room if start == 0 else 0
        count = clip(pool, start, count, line, no_area, target)
        start = target
        if count < 3:
            return start, 0
    return start, count
