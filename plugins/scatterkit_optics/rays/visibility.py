"""Dividing a beam exactly among the facets that it meets first.

The beam goes down the tree whole. Where a piece covers a part of it, it is cut along that piece's
sides, and each part goes on from the same place in the tree (Overbeck, Ramamoorthi and Mark 2007).
"""

import math

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
)

from ..arrays import Floats, U, Vector
from ..grazing_limit import GRAZING
from ..patches.clipping import area
from ..vectors import spanning
from .bundle import Bundle, Line, meeting
from .bvh import WAYS
from .frustum import Plane, bound_ray, span, widen
from .pieces import Pieces
from .polygons import MOST, ROOM, copy, count_at, split
from .traversal import (
    NO_ROOM,
    NOTHING,
    Scenery,
    Scratch,
    Side,
    beyond,
    facet_at,
    heights,
    open_node,
    piece_of,
)

_SLACK = 0.25  # of a curved beam's range of depths, as its cuts are only right to first order
# Rows of the scratch polygons, after two for trials.
_WASTE, _CURRENT, _SPARE, _WAITING = range(2 * ROOM, 6 * ROOM, ROOM)


@inline
def widest_angle(bundle: Bundle, pool: Floats, run: tuple[int, int]) -> float:
    """The angle between the middle ray and the furthest of a run of polygons."""
    row, square = run[0], 0.0
    while bundle.curved and row < run[1]:
        first, row = row + 1, row + 1 + count_at(pool, row)
        for i in range(U(first), U(row)):
            turn = add_scaled(
                scaled(bundle.p, pool[i, 0] - bundle.u), pool[i, 1] - bundle.v, bundle.q
            )
            square = spanning(0.0, square, dot(turn, turn))[1]
    return math.sqrt(square)


@inline
def _sooner(one: tuple[Line, Line], other: tuple[Line, Line], sign: float) -> Line:
    """Positive where a ray meets one plane before the other. ``sign`` is that of both rates."""
    (h, g), (k, f) = one, other
    return (
        sign * (k[0] * g[0] - h[0] * f[0]),
        sign * (k[1] * g[0] + k[0] * g[1] - h[1] * f[0] - h[0] * f[1]),
        sign * (k[2] * g[0] + k[0] * g[2] - h[2] * f[0] - h[0] * f[2]),
    )


@inline
def _note(line: Line, scratch: Scratch, at: int, count: int, used: int, no_length: float) -> int:
    """Keep a half-plane if it cuts the polygon. Returns how many do, or -1 if nothing is left."""
    low, high = span(line, scratch.cuts, at, count)
    slack = no_length * (abs(line[1]) + abs(line[2]))
    if high <= slack:
        return -1
    store_vector(scratch.lines, used, 0, (line[1], line[2], line[0]))
    return used + (low < -slack)


@inline
def _cover(
    scenery: Scenery,
    bundle: Bundle,
    piece: int,
    ends: tuple[Side, Side],
    fixed: tuple[Plane, Vector, Vector, float],
    scratch: Scratch,
    at: int,
    count: int,
    two_sided: bool,
) -> tuple[int, float]:
    """Find the half-planes in which a piece lies between a beam's start and its nearest facet.

    ``fixed`` is the side beyond its start, its direction crossed with a and b, and its angle.
    Returns their number, or -1 if it covers none of the polygon, and the piece's sign.
    """
    pieces, (start, best), tiny = scenery.pieces, ends, scenery.no_length
    facet = pieces.facets[U(piece)]
    own = meeting(bundle, facet_at(pieces, facet))
    # Where some rays climb to the plane and some fall away, those on the middle ray's side count.
    rate, skims = own[1][0], abs(own[1][0]) < fixed[3]
    sign = math.copysign(1.0, own[0][0] if skims else rate)
    if bundle.focus:  # all rays meet in one point, and its side of the plane decides
        skims, sign = False, math.copysign(1.0, (own[0][0] + bundle.focus * rate) * bundle.focus)
    if skims and not pieces.sheets[U(facet)]:
        sign = -1.0
    faces = (sign < 0.0) != two_sided or pieces.sheets[U(facet)]
    if not faces or abs(rate) + fixed[3] < GRAZING or facet in (start[0], best[0]):
        return -1, sign
    ahead, behind = heights(scenery, piece, fixed[0], start[0])
    nearer, further = True, False
    if ahead and best[0] >= 0:
        nearer, further = heights(scenery, piece, beyond(pieces, best, -1.0), best[0])
    if not (ahead and nearer):
        return -1, sign

    # A ray passes a side on its left where their Pluecker product is positive.
    used, da, db = 0, fixed[1], fixed[2]
    first, end = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
    last = add_scaled(
        load_vector(pieces.points, pieces.corners[U(end - 1)], 0), -1.0, bundle.origin
    )
    for i in range(U(first), U(end)):
        corner = add_scaled(load_vector(pieces.points, pieces.corners[i], 0), -1.0, bundle.origin)
        moment, side = cross(last, corner), add_scaled(last, -1.0, corner)
        line = (
            dot(bundle.direction, moment),
            dot(bundle.p, moment) + dot(da, side),
            dot(bundle.q, moment) + dot(db, side),
        )
        used, last = _note(scaled(line, sign), scratch, at, count, used, tiny), corner
        if used < 0:
            return -1, sign
    if skims:
        used = _note(scaled(own[1], sign), scratch, at, count, used, tiny)
    if behind and used >= 0:
        line = _sooner(meeting(bundle, facet_at(pieces, start[0])), own, sign * start[1])
        used = _note(line, scratch, at, count, used, tiny)
    if further and used >= 0:
        line = _sooner(own, meeting(bundle, facet_at(pieces, best[0])), sign * best[1])
        used = _note(line, scratch, at, count, used, tiny)
    return used, sign


@inline
def _runs(
    pieces: Pieces, bundle: Bundle, facet: int, cuts: Floats, at: int, count: int
) -> tuple[float, float]:
    """The least and the furthest that a polygon's rays run to a facet."""
    if facet < 0:
        return -math.inf, math.inf
    height, rate = meeting(bundle, facet_at(pieces, facet))
    if not bundle.curved:
        return span(scaled(height, 1.0 / rate[0]), cuts, at, count)
    least, most = math.inf, -math.inf
    for i in range(U(at), U(at + count)):
        place = 1.0, cuts[i, 0], cuts[i, 1]
        run = dot(height, place) / dot(rate, place)
        least, most = spanning(least, most, run)
    low, high = span(rate, cuts, at, count)
    spare = 0.0 if bundle.focus else _SLACK * (most - least)
    return (least - spare, most + spare) if low * high > 0.0 else (-math.inf, math.inf)


@inline
def _bounding(scenery: Scenery, scratch: Scratch, at: int, count: int, cutting: int) -> int:
    """Keep the lines that bound the covered part, as others would only leave splinters.

    Returns their number, or -1 if together they cover nothing.
    """
    cuts, lines, target = scratch.cuts, scratch.lines, 0
    for line in range(cutting):
        count = split(
            cuts, at, count, load_vector(lines, line, 0), scenery.no_length, target, _WASTE
        )[0]
        at, target = target, ROOM - target
        if count < 3:
            return -1
    if area(cuts, at, count) <= scenery.no_area:
        return -1
    kept = 0
    for line in range(cutting):
        a, b, c = load_vector(lines, line, 0)
        store_vector(lines, kept, 0, (a, b, c))
        kept += span((c, a, b), cuts, at, count)[0] <= 4.0 * scenery.no_length * (abs(a) + abs(b))
    return kept


@inline
def _wait(scratch: Scratch, row: int, start: int, count: int, state: tuple[Side, int, int]) -> None:
    parts, at = scratch.parts, U(row)
    parts[at, 0], parts[at, 1], parts[at, 2], parts[at, 3] = start, count, state[0][0], state[0][1]
    parts[at, 4], parts[at, 5] = state[1], state[2]


@subroutine
def divide(
    scenery: Scenery,
    bundle: Bundle,
    start: Side,
    pool: Floats,
    run: tuple[int, int],
    suspect: int,
    scratch: Scratch,
) -> tuple[int, int]:
    """Sort a run of polygons into ``scratch.found``. Returns the number of facets, and a suspect.

    What meets nothing is kept under the facet that it starts from. With a ``suspect``, which is a
    leaf to try first, the beam runs back to the transmitter, and only that is kept.
    """
    pieces, tree, no_length = scenery.pieces, scenery.tree, scenery.no_length
    visits, distances, parts, cuts, lines, _, _, found, heads, facets = scratch
    near, to_source, row, end, reached = beyond(pieces, start, 1.0), suspect != 0, run[0], 0, 0
    waiting, sense = 0, -1.0 if to_source else 1.0  # the outermost faces hide the most
    fixed = (
        near,
        cross(bundle.direction, bundle.a),
        cross(bundle.direction, bundle.b),
        widest_angle(bundle, pool, run),
    )
    bound_ray(scratch.bound, bundle, near)
    while waiting or row < run[1]:
        if not waiting:
            count = count_at(pool, row)
            for i in range(count):
                cuts[U(_WAITING + i), 0] = pool[U(row + 1 + i), 0] - bundle.u
                cuts[U(_WAITING + i), 1] = pool[U(row + 1 + i), 1] - bundle.v
            visits[0, 0], visits[0, 1], visits[1, 0], visits[1, 1] = 0, -1, suspect, 0
            _wait(scratch, 0, _WAITING, count, ((NOTHING, 0.0), int(suspect < 0), 2))
            waiting, row = 1, row + 1 + count
        waiting -= 1
        top, count = parts[U(waiting), 0], parts[U(waiting), 1]
        best = parts[U(waiting), 2], float(parts[U(waiting), 3])
        head, used, at, bounded = parts[U(waiting), 4], parts[U(waiting), 5], _CURRENT, False
        copy(cuts, top, count, cuts, at)
        deepest = _runs(pieces, bundle, best[0], cuts, at, count)[1]
        while head >= 0:
            crowded = waiting + ROOM > len(parts) or top + 8 * ROOM > len(cuts)
            if crowded or used + WAYS >= len(visits):
                return NO_ROOM, suspect
            if count > MOST:
                half = count // 2
                copy(cuts, at, 1, cuts, top)
                copy(cuts, at + half, count - half, cuts, top + 1)
                _wait(scratch, waiting, top, count - half + 1, (best, head, used))
                waiting, top, count = waiting + 1, top + count - half + 1, half + 1
            child, depth, head = visits[U(head), 0], distances[U(head)], visits[U(head), 1]
            if best[0] >= 0 and depth > deepest:
                continue
            if child >= 0:
                if not bounded:
                    depth = _runs(pieces, bundle, start[0], cuts, at, count)[0]
                    widen(scratch.bound, bundle, cuts, at, count, depth)
                    bounded = True
                head, used = open_node(tree, child, deepest, sense, scratch, head, used)
                continue
            piece, head, used = piece_of(tree, child, scratch, head, used)
            cutting, sign = _cover(
                scenery, bundle, piece, (start, best), fixed, scratch, at, count, to_source
            )
            if cutting > 1:
                cutting = _bounding(scenery, scratch, at, count, cutting)
            if cutting < 0:
                continue
            for line in range(cutting):
                inside, bounded = _SPARE + _CURRENT - at, False
                count, left = split(
                    cuts, at, count, load_vector(lines, line, 0), no_length, inside, top
                )
                at = inside
                if left > 2:
                    _wait(scratch, waiting, top, left, (best, head, used))
                    waiting, top = waiting + 1, top + left
            best = pieces.facets[U(piece)], sign
            if to_source:
                suspect = child
                break
            deepest = _runs(pieces, bundle, best[0], cuts, at, count)[1]
        if count > 2 and (best[0] < 0 or not to_source) and area(cuts, at, count) > scenery.no_area:
            if end + count >= len(found) or reached == len(facets):
                return NO_ROOM, suspect
            facet = start[0] if best[0] < 0 else best[0]
            facets[U(reached)] = facet
            reached += heads[U(facet)] < 0
            found[U(end), 0], found[U(end), 1], heads[U(facet)] = count, heads[U(facet)], end
            for i in range(count):
                found[U(end + 1 + i), 0] = cuts[U(at + i), 0] + bundle.u
                found[U(end + 1 + i), 1] = cuts[U(at + i), 1] + bundle.v
            end += 1 + count
    return reached, suspect
