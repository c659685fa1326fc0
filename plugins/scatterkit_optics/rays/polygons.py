"""Convex polygons in two coordinates (u, v), stored in the rows of an array.

Kernels cannot allocate, so polygons live in a pool: an array of shape (rows, 2). One polygon is
given by ``start``, the row of its first corner, and ``count``, its number of corners.

A polygon list is several polygons in succession, each after a header row whose first column holds
its count. It is given by ``rows``: its first row, and the row after its last. On a stack of lists,
each list is followed by a row that holds its length, so that the top one can be found from the end.
"""

from scatterkit.kernels import inline, subroutine

from ..arrays import Floats, U, Vector
from ..patches.clipping import area

Rows = tuple[int, int]  # the first of some rows, and the row after the last

POLYGON_ROWS = 96  # the rows that are reserved for one scratch polygon
# A polygon of this many corners can gain those of a piece, and still be clipped in POLYGON_ROWS.
MOST_POLYGON_CORNERS = 36

_LEAST_SHARE_KEPT = 0.85  # the share of a beam's area that `drop_fragments` must keep
_ON_LINE = 1e-12  # metres from a line, within which a corner counts as on it
_SORT_SLOPE = 0.3719  # corners are sorted by u + slope v, in which no two are likely to tie


@inline
def copy_rows(source: Floats, start: int, count: int, target: Floats, target_start: int) -> None:
    """Copy ``count`` rows, in rising order, from one pool to another or within one pool."""
    for i in range(count):
        u, v = source[U(start + i), 0], source[U(start + i), 1]
        target[U(target_start + i), 0] = u
        target[U(target_start + i), 1] = v


@inline
def count_at(pool: Floats, row: int) -> int:
    """Return the count in a polygon's header row, or the length in the row after a stacked list."""
    return int(pool[U(row), 0])


@inline
def top_of_stack(stack: Floats, top: int) -> Rows:
    """Return the rows of the last entry of a stack, of which ``top`` rows are in use."""
    return top - 1 - count_at(stack, top - 1), top - 1


@inline
def split_polygon(
    pool: Floats, start: int, count: int, line: Vector, slack: float, inside: int, outside: int
) -> tuple[int, int]:
    """Cut a polygon along a line, and return the numbers of corners of the two parts.

    With ``line`` as (a, b, c), the part where a u + b v + c >= 0 is written from the row ``inside``
    on, and the other part from ``outside`` on. A corner within the distance ``slack`` of the line
    belongs to both, so that rounding makes no duplicate corners and no slivers.
    """
    a, b, c = line
    slack *= abs(a) + abs(b)
    u0, v0 = pool[U(start + count - 1), 0], pool[U(start + count - 1), 1]
    side0 = a * u0 + b * v0 + c
    inside_end = inside
    outside_end = outside
    # Branches here would be unpredictable. So every candidate corner is written to both parts, and
    # a part keeps it by advancing its end by a boolean.
    for i in range(U(start), U(start + count)):
        u1, v1 = pool[i, 0], pool[i, 1]
        side1 = a * u1 + b * v1 + c
        crosses = ((side0 > slack) & (side1 < -slack)) | ((side0 < -slack) & (side1 > slack))
        fraction = side0 / (side0 - side1)
        pool[U(inside_end), 0] = pool[U(outside_end), 0] = u0 + fraction * (u1 - u0)
        pool[U(inside_end), 1] = pool[U(outside_end), 1] = v0 + fraction * (v1 - v0)
        inside_end += crosses
        outside_end += crosses
        pool[U(inside_end), 0] = pool[U(outside_end), 0] = u1
        pool[U(inside_end), 1] = pool[U(outside_end), 1] = v1
        inside_end += side1 >= -slack
        outside_end += side1 <= slack
        u0, v0, side0 = u1, v1, side1
    return inside_end - inside, outside_end - outside


@subroutine
def split_top_list(stack: Floats, rows: Rows, a: float, b: float, c: float) -> int:
    """Replace the top polygon list of a stack by its parts on each side of a u + b v + c = 0.

    An empty part is left out. The stack needs free rows for about seven times the list's length.
    The result is the new number of rows in use.
    """
    first, end = rows
    top = end
    # The unwanted side of each cut is written here, beyond the room that the two parts need.
    discarded = end + 4 * (end - first)
    for sign in (1.0, -1.0):
        line = sign * a, sign * b, sign * c
        part_start = top
        row = first
        while row < end:
            count = count_at(stack, row)
            kept = split_polygon(stack, row + 1, count, line, _ON_LINE, top + 1, discarded)[0]
            stack[U(top), 0] = kept
            if kept > 2:
                top += 1 + kept
            row += 1 + count
        stack[U(top), 0] = top - part_start
        if top > part_start:
            top += 1
    copy_rows(stack, end, top - end, stack, first)
    return first + top - end


@subroutine
def _area_and_centroid(pool: Floats, start: int, count: int) -> tuple[float, float, float]:
    """Return the area of one polygon, and the u and v of its centroid."""
    u0, v0 = pool[U(start), 0], pool[U(start), 1]
    doubled_area = 1e-300
    moment_u = moment_v = 0.0
    for i in range(start + 1, start + count - 1):
        u1, v1 = pool[U(i), 0] - u0, pool[U(i), 1] - v0
        u2, v2 = pool[U(i + 1), 0] - u0, pool[U(i + 1), 1] - v0
        doubled_triangle = abs(u1 * v2 - u2 * v1)
        doubled_area += doubled_triangle
        moment_u += doubled_triangle * (u1 + u2)
        moment_v += doubled_triangle * (v1 + v2)
    u = u0 + moment_u / (3.0 * doubled_area)
    v = v0 + moment_v / (3.0 * doubled_area)
    return 0.5 * doubled_area, u, v


@subroutine
def list_area_and_centroid(pool: Floats, first: int, end: int) -> tuple[float, float, float]:
    """Return the area of the polygon list in rows ``first`` to ``end``, and its centroid (u, v)."""
    total = u = v = 0.0
    row = first
    while row < end:
        count = count_at(pool, row)
        polygon_area, polygon_u, polygon_v = _area_and_centroid(pool, row + 1, count)
        total += polygon_area
        u += polygon_area / total * (polygon_u - u)
        v += polygon_area / total * (polygon_v - v)
        row += 1 + count
    return total, u, v


@inline
def _insert_sorted(points: Floats, count: int, u: float, v: float) -> None:
    """Insert (u, v) among the first ``count`` points, which are sorted by u + _SORT_SLOPE v."""
    key = u + _SORT_SLOPE * v
    row = count
    while row and points[U(row - 1), 0] + _SORT_SLOPE * points[U(row - 1), 1] > key:
        copy_rows(points, row - 1, 1, points, row)
        row -= 1
    points[U(row), 0], points[U(row), 1] = u, v


@inline
def _convex_hull(points: Floats, count: int, least_turn: float) -> int:
    """Write the hull of ``count`` sorted points from row POLYGON_ROWS on, and return its count.

    This is the monotone chain of Andrew (1979), which passes over the points forwards and then
    backwards. A corner is left out unless the cross product of its sides exceeds ``least_turn``.
    """
    end = POLYGON_ROWS
    floor = POLYGON_ROWS + 1  # the corners before this row are final
    for step in range(2 * count - 1):
        i = step if step < count else 2 * count - 2 - step
        if step == count:
            floor = end
        u, v = points[U(i), 0], points[U(i), 1]
        while end > floor:
            u0, v0 = points[U(end - 2), 0], points[U(end - 2), 1]
            u1, v1 = points[U(end - 1), 0] - u0, points[U(end - 1), 1] - v0
            if u1 * (v - v0) - v1 * (u - u0) > least_turn:
                break
            end -= 1
        points[U(end), 0], points[U(end), 1] = u, v
        end += 1
    return end - 1 - POLYGON_ROWS  # the last point repeats the first


@subroutine
def merge_if_convex(pool: Floats, first: int, end: int, scratch: Floats, no_area: float) -> int:
    """Replace a polygon list by one polygon if its union is convex, and return the list's new end.

    The union is convex if its convex hull has the same area. ``no_area`` is the area of rounding
    noise. A list of more than POLYGON_ROWS rows is left as it is.
    """
    if end - first > POLYGON_ROWS:
        return end
    point_count = 0
    total = 0.0
    row = first
    while row < end:
        count = count_at(pool, row)
        total += area(pool, row + 1, count)
        for corner in range(row + 1, row + 1 + count):
            _insert_sorted(scratch, point_count, pool[U(corner), 0], pool[U(corner), 1])
            point_count += 1
        row += 1 + count
    hull_count = _convex_hull(scratch, point_count, no_area + 1e-12 * total)
    if not 3 <= hull_count <= MOST_POLYGON_CORNERS:
        return end
    if abs(area(scratch, POLYGON_ROWS, hull_count) - total) > 1e-9 * total:
        return end
    pool[first, 0] = hull_count
    copy_rows(scratch, POLYGON_ROWS, hull_count, pool, first + 1)
    return first + 1 + hull_count


@subroutine
def drop_fragments(pool: Floats, rows: Rows, top: int, most_polygons: float) -> tuple[int, float]:
    """Copy a polygon list to the row ``top``, without its smallest polygons.

    This limits the number of fragments into which obstacles cut a beam. A polygon is dropped if it
    has less than 1 / ``most_polygons`` of the list's area. That threshold is halved until at least
    _LEAST_SHARE_KEPT of the area is left, so more than ``most_polygons`` may remain.

    ``top`` is the first free row of the pool. The results are the row after the copy, and the share
    of the area that it keeps, by which the caller divides the beam's field to make up for the loss.
    """
    total = list_area_and_centroid(pool, rows[0], rows[1])[0]
    threshold = 2.0 * total / most_polygons  # doubled, because the loop starts by halving it
    kept_area = 0.0
    end = top
    while kept_area < _LEAST_SHARE_KEPT * total:
        threshold *= 0.5
        kept_area = 0.0
        end = top
        row = rows[0]
        while row < rows[1]:
            count = count_at(pool, row)
            polygon_area = area(pool, row + 1, count)
            if polygon_area >= threshold:
                copy_rows(pool, row, 1 + count, pool, end)
                kept_area += polygon_area
                end += 1 + count
            row += 1 + count
    return end, kept_area / total
