"""Runs of convex polygons in (u, v). Each has a row of its own before it, which holds its count."""

from scatterkit.kernels import inline, subroutine

from ..arrays import Floats, U, Vector
from ..patches.clipping import area

ROOM = 96  # rows of one scratch polygon
MOST = 36  # corners: it may then gain those of a piece and still be clipped within its room
_MOSTLY = 0.85
_ON_LINE = 1e-12  # metres


@inline
def copy(source: Floats, start: int, count: int, target: Floats, at: int) -> None:
    for i in range(count):
        target[U(at + i), 0], target[U(at + i), 1] = (
            source[U(start + i), 0],
            source[U(start + i), 1],
        )


@inline
def count_at(pool: Floats, row: int) -> int:
    return int(pool[U(row), 0])


@inline
def split(
    pool: Floats, start: int, count: int, line: Vector, slack: float, inside: int, outside: int
) -> tuple[int, int]:
    """Write the two sides of a u + b v + c = 0 at two rows, and return their counts.

    A corner within ``slack`` of the line is on it, so that rounding makes no twins and no slivers.
    """
    a, b, c = line
    slack *= abs(a) + abs(b)
    u0, v0 = pool[U(start + count - 1), 0], pool[U(start + count - 1), 1]
    side0, kept, left = a * u0 + b * v0 + c, inside, outside
    for i in range(U(start), U(start + count)):
        u1, v1 = pool[i, 0], pool[i, 1]
        side1 = a * u1 + b * v1 + c
        crosses = ((side0 > slack) & (side1 < -slack)) | ((side0 < -slack) & (side1 > slack))
        t = side0 / (side0 - side1)
        pool[U(kept), 0] = pool[U(left), 0] = u0 + t * (u1 - u0)
        pool[U(kept), 1] = pool[U(left), 1] = v0 + t * (v1 - v0)
        kept, left = kept + crosses, left + crosses
        pool[U(kept), 0] = pool[U(left), 0] = u0 = u1
        pool[U(kept), 1] = pool[U(left), 1] = v0 = v1
        kept, left, side0 = kept + (side1 >= -slack), left + (side1 <= slack), side1
    return kept - inside, left - outside


@subroutine
def halved(cuts: Floats, span: tuple[int, int], a: float, b: float, c: float) -> int:
    """Put the two sides of a line in place of a run. Each is followed by its length."""
    top, spare = span[1], span[1] + 4 * (span[1] - span[0])
    for sign in (1.0, -1.0):
        row, start, line = span[0], top, (sign * a, sign * b, sign * c)
        while row < span[1]:
            count = split(cuts, row + 1, count_at(cuts, row), line, _ON_LINE, top + 1, spare)[0]
            cuts[U(top), 0] = count
            top, row = top + (count + 1) * (count > 2), row + 1 + count_at(cuts, row)
        cuts[U(top), 0] = top - start
        top += top > start
    copy(cuts, span[1], top - span[1], cuts, span[0])
    return span[0] + top - span[1]


@subroutine
def moments(pool: Floats, start: int, count: int) -> tuple[float, float, float]:
    """A polygon's area and its centroid."""
    u0, v0 = pool[U(start), 0], pool[U(start), 1]
    total, u, v = 1e-300, 0.0, 0.0
    for i in range(start + 1, start + count - 1):
        u1, v1 = pool[U(i), 0] - u0, pool[U(i), 1] - v0
        u2, v2 = pool[U(i + 1), 0] - u0, pool[U(i + 1), 1] - v0
        doubled = abs(u1 * v2 - u2 * v1)
        total, u, v = total + doubled, u + doubled * (u1 + u2), v + doubled * (v1 + v2)
    return 0.5 * total, u0 + u / (3.0 * total), v0 + v / (3.0 * total)


@subroutine
def moments_of_run(pool: Floats, first: int, last: int) -> tuple[float, float, float]:
    total, u, v = 0.0, 0.0, 0.0
    while first < last:
        size, own_u, own_v = moments(pool, first + 1, count_at(pool, first))
        total += size
        u, v = u + size / total * (own_u - u), v + size / total * (own_v - v)
        first += 1 + count_at(pool, first)
    return total, u, v


@subroutine
def merge(pool: Floats, first: int, last: int, scratch: Floats, no_area: float) -> int:
    """Make a run one polygon if together they are convex. Returns its new end."""
    if last - first > ROOM:
        return last
    count, total, row = 0, 0.0, first
    while row < last:  # the corners are sorted along a slant, on which no side is likely to tie
        total += area(pool, row + 1, count_at(pool, row))
        for corner in range(row + 1, row + 1 + count_at(pool, row)):
            u, v, at = pool[U(corner), 0], pool[U(corner), 1], count
            while at and scratch[U(at - 1), 0] + 0.3719 * scratch[U(at - 1), 1] > u + 0.3719 * v:
                copy(scratch, at - 1, 1, scratch, at)
                at -= 1
            scratch[U(at), 0], scratch[U(at), 1], count = u, v, count + 1
        row += 1 + count_at(pool, row)
    end, floor, slight = ROOM, ROOM + 1, no_area + 1e-12 * total
    for step in range(2 * count - 1):  # Andrew's monotone chain, there and back
        i = step if step < count else 2 * count - 2 - step
        floor = end if step == count else floor
        u, v = scratch[U(i), 0], scratch[U(i), 1]
        while end > floor:
            u0, v0 = scratch[U(end - 2), 0], scratch[U(end - 2), 1]
            u1, v1 = scratch[U(end - 1), 0] - u0, scratch[U(end - 1), 1] - v0
            if u1 * (v - v0) - v1 * (u - u0) > slight:
                break
            end -= 1
        scratch[U(end), 0], scratch[U(end), 1], end = u, v, end + 1
    count = end - 1 - ROOM
    if not 3 <= count <= MOST or abs(area(scratch, ROOM, count) - total) > 1e-9 * total:
        return last
    pool[first, 0] = count
    copy(scratch, ROOM, count, pool, first + 1)
    return first + 1 + count


@subroutine
def thinned(pool: Floats, span: tuple[int, int], top: int, most: float) -> tuple[int, float]:
    """Copy a run to ``top`` without its splinters. Returns the new end, and the share that is kept.

    Those are the polygons below 1 / ``most`` of its area, or less if too little would be left.
    """
    total = moments_of_run(pool, span[0], span[1])[0]
    least, kept, end = 2.0 * total / most, 0.0, top
    while kept < _MOSTLY * total:
        row, least, kept, end = span[0], 0.5 * least, 0.0, top
        while row < span[1]:
            count = count_at(pool, row)
            size = area(pool, row + 1, count)
            if size >= least:
                copy(pool, row, 1 + count, pool, end)
                kept, end = kept + size, end + 1 + count
            row += 1 + count
    return end, kept / total
