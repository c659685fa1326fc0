"""Clipping of convex polygons by half-planes.

A polygon is a run of rows (u, v) in a pool, named by its first row and its count. A half-plane
is a row (a, b, c) of a table, and keeps a u + b v + c >= 0. A count of -1 means "no room".
"""

import math

from ...kernels._jit import Floats, inline, subroutine


@inline
def area(pool: Floats, start: int, count: int) -> float:
    u0, v0 = pool[start, 0], pool[start, 1]
    total = 0.0
    for i in range(start + 1, start + count - 1):
        total += (pool[i, 0] - u0) * (pool[i + 1, 1] - v0)
        total -= (pool[i, 1] - v0) * (pool[i + 1, 0] - u0)
    return 0.5 * abs(total)


@subroutine
def keep(pool: Floats, start: int, count: int, target: int, no_area: float) -> int:
    """Copy a polygon without the twin corners that rounding makes where a line meets a corner.

    Returns the number of corners, or zero for a polygon that is only rounding noise.
    """
    if count < 3 or area(pool, start, count) <= no_area:
        return 0
    u0, v0 = pool[start + count - 1, 0], pool[start + count - 1, 1]
    end = target
    for i in range(start, start + count):
        u1, v1 = pool[i, 0], pool[i, 1]
        pool[end, 0], pool[end, 1] = u1, v1
        end += (u1 - u0) ** 2 + (v1 - v0) ** 2 > 1e-13 * no_area
        u0, v0 = u1, v1
    return end - target


@inline
def touches(
    pool: Floats, start: int, count: int, line: tuple[float, float, float], no_area: float
) -> bool:
    """Whether a polygon that lies within a half-plane reaches its border."""
    a, b, c = line
    reach = math.sqrt(no_area * (a * a + b * b))
    for i in range(start, start + count):  # noqa: SIM110
        if a * pool[i, 0] + b * pool[i, 1] + c <= reach:
            return True
    return False


@inline
def clip(pool: Floats, start: int, count: int, a: float, b: float, c: float, target: int) -> int:
    """Write the part within one half-plane at ``target``, which has room for 2 count rows."""
    u0, v0 = pool[start + count - 1, 0], pool[start + count - 1, 1]
    side0 = a * u0 + b * v0 + c
    end = target
    for i in range(start, start + count):
        u1, v1 = pool[i, 0], pool[i, 1]
        side1 = a * u1 + b * v1 + c
        if side0 * side1 < 0.0:
            t = side0 / (side0 - side1)
            pool[end, 0] = u0 + t * (u1 - u0)
            pool[end, 1] = v0 + t * (v1 - v0)
            end += 1
        if side1 >= 0.0:
            pool[end, 0] = u1
            pool[end, 1] = v1
            end += 1
        u0, v0, side0 = u1, v1, side1
    return end - target


@subroutine
def intersect(
    pool: Floats, start: int, count: int, lines: Floats, first: int, last: int, room: int
) -> tuple[int, int]:
    """The part within half-planes ``first`` to ``last``, made in the pool's first 2 room rows."""
    for line in range(last - 1, first - 1, -1):
        if 2 * count > room:
            return 0, -1
        target = room if start == 0 else 0
        count = clip(pool, start, count, lines[line, 0], lines[line, 1], lines[line, 2], target)
        start = target
        if count < 3:
            return start, 0
    return start, count
