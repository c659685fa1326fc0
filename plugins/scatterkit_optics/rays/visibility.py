"""The exact division of a beam among the facets that its rays meet first.

The beam goes down the bounding volume hierarchy (BVH) whole. Where a piece covers a part of it, it
is cut along that piece's sides, and each part goes on from the same place in the hierarchy
(Overbeck, Ramamoorthi and Mark 2007). Meanwhile the polygons are held as offsets (du, dv) from the
middle ray, in the pool `TraversalScratch.polygons`.

The package's docstring defines the terms piece, bundle, middle ray and (u, v). `polygons` describes
pools and polygon lists. `traversal` describes the list of visits, the leaves of the BVH, and a
`Crossing`. The argument ``leaves`` is no such leaf: it is the facet that the beam leaves.
"""

import math
from typing import NamedTuple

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
from .bundle import Linear, Plane, RayBundle, approach_to, turn_at
from .bvh import CHILDREN
from .frustum import enclose_middle_ray, enclose_polygon, range_on_polygon
from .pieces import Pieces
from .polygons import MOST_POLYGON_CORNERS, POLYGON_ROWS, Rows, copy_rows, count_at, split_polygon
from .traversal import (
    CHILD,
    NEXT,
    NO_FACET,
    NO_ROOM,
    Crossing,
    TraceGeometry,
    TraversalScratch,
    corner_from,
    facet_plane,
    oriented_plane,
    push_children,
    sides_reached,
    take_piece,
)

# The values of the ``occluder`` of `divide_beam` that are not leaves of the BVH.
ONWARD = 0  # the beam runs away from the source
NO_OCCLUDER_YET = 1  # it runs back to the source, and there is no leaf to try first

_NOT_COVERED = -1  # in place of a number of half-planes: the piece covers none of the polygon
# A curved beam's range of depths is widened by this share, as its cuts are right to first order.
_DEPTH_MARGIN = 0.25

# Where the scratch polygons start. The two before these are for `_prune_half_planes`. The part
# that is being traced alternates between _CURRENT and _SPARE, and the waiting parts come last.
_DISCARDED = 2 * POLYGON_ROWS
_CURRENT = 3 * POLYGON_ROWS
_SPARE = 4 * POLYGON_ROWS
_WAITING = 5 * POLYGON_ROWS
# The columns of `TraversalScratch.parts`: a waiting part's polygon, the nearest crossing that is
# known to cover it, and its list of visits.
_START, _COUNT, _FACET, _SIGN, _HEAD, _USED = range(6)


class _BeamConstants(NamedTuple):
    """What is worked out once for a beam, to test it against many pieces."""

    start_plane: Plane  # of the facet that it leaves, facing along the beam
    moment_u: Vector  # direction x step_u
    moment_v: Vector  # direction x step_v
    divergence: float  # radians from the middle ray to the furthest


@inline
def divergence_of(bundle: RayBundle, pool: Floats, rows: Rows) -> float:
    """Return the largest angle, in radians, between the middle ray and a ray of a polygon list."""
    if not bundle.is_curved:
        return 0.0
    largest_squared = 0.0
    row = rows[0]
    while row < rows[1]:
        first = row + 1
        row = first + count_at(pool, row)
        for i in range(U(first), U(row)):
            turn = turn_at(bundle, pool[i, 0] - bundle.u, pool[i, 1] - bundle.v)
            largest_squared = spanning(0.0, largest_squared, dot(turn, turn))[1]
    return math.sqrt(largest_squared)


@inline
def _meets_sooner(one: tuple[Linear, Linear], other: tuple[Linear, Linear], sign: float) -> Linear:
    """Return a function of (du, dv) that is positive where a ray meets one plane before the other.

    Each plane is given by its `approach_to`, and ``sign`` is that of the product of their rates.
    The rays run h1 / r1 and h2 / r2 to them, so the function is h2 r1 - h1 r2, to first order.
    """
    h1, r1 = one
    h2, r2 = other
    return (
        sign * (h2[0] * r1[0] - h1[0] * r2[0]),
        sign * (h2[1] * r1[0] + h2[0] * r1[1] - h1[1] * r2[0] - h1[0] * r2[1]),
        sign * (h2[2] * r1[0] + h2[0] * r1[2] - h1[2] * r2[0] - h1[0] * r2[2]),
    )


@inline
def _add_half_plane(
    function: Linear, scratch: TraversalScratch, start: int, count: int, kept: int, no_length: float
) -> int:
    """Append the half-plane where a function is positive, if its border crosses a polygon.

    ``kept`` half-planes are already in the scratch. The result is their new number, or _NOT_COVERED
    if the whole polygon lies outside this one.
    """
    low, high = range_on_polygon(function, scratch.polygons, start, count)
    slack = no_length * (abs(function[1]) + abs(function[2]))
    if high <= slack:
        return _NOT_COVERED
    store_vector(scratch.half_planes, kept, 0, (function[1], function[2], function[0]))
    return kept + 1 if low < -slack else kept


@inline
def _covering_half_planes(
    geometry: TraceGeometry,
    bundle: RayBundle,
    piece: int,
    leaves: Crossing,
    nearest: Crossing,
    beam: _BeamConstants,
    scratch: TraversalScratch,
    start: int,
    count: int,
    to_source: bool,
) -> tuple[int, float]:
    """Find the half-planes of (du, dv) within which a piece intercepts the rays of a polygon.

    A ray counts if it meets the piece after the facet that it ``leaves``, and before the
    ``nearest`` facet so far. The face of a solid intercepts only from outside, or only from inside
    if the beam runs backwards, ``to_source``.

    Returns
    -------
    kept : int
        The number of half-planes written to the scratch. It is 0 if the piece covers the whole
        polygon, and _NOT_COVERED if it covers none of it.
    sign : float
        The sign of normal . direction where the rays meet the piece.
    """
    pieces, no_length = geometry.pieces, geometry.no_length
    facet = pieces.facets[U(piece)]
    approach = approach_to(bundle, facet_plane(pieces, facet))
    height, rate = approach[0][0], approach[1][0]  # for the middle ray
    # Where some rays climb to the plane and some fall away, those on the middle ray's side count.
    skims = abs(rate) < beam.divergence
    sign = math.copysign(1.0, height if skims else rate)
    if bundle.focus:  # all rays meet in one point, and its side of the plane decides
        skims = False
        sign = math.copysign(1.0, (height + bundle.focus * rate) * bundle.focus)
    if skims and not pieces.sheets[U(facet)]:
        sign = -1.0
    can_intercept = (sign < 0.0) != to_source or pieces.sheets[U(facet)]
    if not can_intercept or abs(rate) + beam.divergence < GRAZING:
        return _NOT_COVERED, sign
    if facet in (leaves[0], nearest[0]):
        return _NOT_COVERED, sign
    after_start, before_start = sides_reached(geometry, piece, beam.start_plane, leaves[0])
    before_nearest, after_nearest = True, False
    if after_start and nearest[0] >= 0:
        nearest_plane = oriented_plane(pieces, nearest, -1.0)
        before_nearest, after_nearest = sides_reached(geometry, piece, nearest_plane, nearest[0])
    if not (after_start and before_nearest):
        return _NOT_COVERED, sign

    # A ray passes on the left of a side if the product of their Pluecker coordinates is positive.
    kept = 0
    first, end = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
    previous = corner_from(pieces, end - 1, bundle.origin)
    for i in range(U(first), U(end)):
        corner = corner_from(pieces, i, bundle.origin)
        moment = cross(previous, corner)
        side = add_scaled(previous, -1.0, corner)
        product = (
            dot(bundle.direction, moment),
            dot(bundle.turn_u, moment) + dot(beam.moment_u, side),
            dot(bundle.turn_v, moment) + dot(beam.moment_v, side),
        )
        kept = _add_half_plane(scaled(product, sign), scratch, start, count, kept, no_length)
        if kept < 0:
            return _NOT_COVERED, sign
        previous = corner
    if skims:
        kept = _add_half_plane(scaled(approach[1], sign), scratch, start, count, kept, no_length)
    # A piece that passes through either end's plane intercepts only on one side of that plane.
    if before_start and kept >= 0:
        to_start = approach_to(bundle, facet_plane(pieces, leaves[0]))
        is_after = _meets_sooner(to_start, approach, sign * leaves[1])
        kept = _add_half_plane(is_after, scratch, start, count, kept, no_length)
    if after_nearest and kept >= 0:
        to_nearest = approach_to(bundle, facet_plane(pieces, nearest[0]))
        is_before = _meets_sooner(approach, to_nearest, sign * nearest[1])
        kept = _add_half_plane(is_before, scratch, start, count, kept, no_length)
    return kept, sign


@inline
def _depth_range(
    pieces: Pieces, bundle: RayBundle, facet: int, pool: Floats, start: int, count: int
) -> tuple[float, float]:
    """Return bounds on the distance that the rays of a polygon in (du, dv) run to a facet's plane.

    They are infinite for NO_FACET, and if any ray is parallel to the plane.
    """
    if facet < 0:
        return -math.inf, math.inf
    height, rate = approach_to(bundle, facet_plane(pieces, facet))
    if not bundle.is_curved:
        return range_on_polygon(scaled(height, 1.0 / rate[0]), pool, start, count)
    least, most = math.inf, -math.inf
    for i in range(U(start), U(start + count)):
        ray = 1.0, pool[i, 0], pool[i, 1]
        least, most = spanning(least, most, dot(height, ray) / dot(rate, ray))
    least_rate, most_rate = range_on_polygon(rate, pool, start, count)
    margin = 0.0 if bundle.focus else _DEPTH_MARGIN * (most - least)
    if least_rate * most_rate > 0.0:
        return least - margin, most + margin
    return -math.inf, math.inf


@inline
def _prune_half_planes(
    geometry: TraceGeometry, scratch: TraversalScratch, start: int, count: int, total: int
) -> int:
    """Keep those of ``total`` half-planes whose borders touch the part of a polygon within all.

    Cutting along the others would only break the rest of the beam into more fragments. The result
    is the number that are kept, or _NOT_COVERED if no part of the polygon lies within all.
    """
    pool, half_planes, no_length = scratch.polygons, scratch.half_planes, geometry.no_length
    target = 0
    for row in range(total):
        line = load_vector(half_planes, row, 0)
        count = split_polygon(pool, start, count, line, no_length, target, _DISCARDED)[0]
        if count < 3:
            return _NOT_COVERED
        start = target
        # Alternate between the first two scratch polygons.
        target = POLYGON_ROWS - target
    if area(pool, start, count) <= geometry.no_area:
        return _NOT_COVERED
    kept = 0
    for row in range(total):
        a, b, c = load_vector(half_planes, row, 0)
        store_vector(half_planes, kept, 0, (a, b, c))
        clearance = range_on_polygon((c, a, b), pool, start, count)[0]
        if clearance <= 4.0 * no_length * (abs(a) + abs(b)):
            kept += 1
    return kept


@inline
def _store_part(
    scratch: TraversalScratch,
    row: int,
    start: int,
    count: int,
    nearest: Crossing,
    head: int,
    used: int,
) -> None:
    """Write a row of the stack of waiting parts: a polygon, its nearest facet, and its visits."""
    parts = scratch.parts
    parts[U(row), _START], parts[U(row), _COUNT] = start, count
    parts[U(row), _FACET], parts[U(row), _SIGN] = nearest
    parts[U(row), _HEAD], parts[U(row), _USED] = head, used


@subroutine
def divide_beam(
    geometry: TraceGeometry,
    bundle: RayBundle,
    leaves: Crossing,
    pool: Floats,
    rows: Rows,
    occluder: int,
    scratch: TraversalScratch,
) -> tuple[int, int]:
    """Divide a beam among the facets that it meets first, and file the parts in the scratch.

    The polygons go to ``scratch.results``, under their facets. Those that meet nothing are filed
    under the facet that the beam leaves.

    Parameters
    ----------
    bundle, leaves
        The beam's rays, and the facet from which they start.
    pool, rows
        The beam's polygon list, in (u, v).
    occluder : int
        ONWARD, or else the beam is a shadow test that runs back to the source. Then only what meets
        nothing is filed, and this is a leaf of the BVH to try first, or NO_OCCLUDER_YET.

    Returns
    -------
    reached : int
        The number of facets in ``scratch.reached_facets``, or NO_ROOM.
    occluder : int
        For a shadow test, the leaf that last cast a shadow. It is likely to shade the next facet.
    """
    pieces, bvh, no_length = geometry.pieces, geometry.bvh, geometry.no_length
    visits, parts, polygons = scratch.visits, scratch.parts, scratch.polygons
    results, last_result = scratch.results, scratch.last_result
    to_source = occluder != ONWARD
    sense = -1.0 if to_source else 1.0  # the faces that are nearest the source hide the most
    beam = _BeamConstants(
        oriented_plane(pieces, leaves, 1.0),
        cross(bundle.direction, bundle.step_u),
        cross(bundle.direction, bundle.step_v),
        divergence_of(bundle, pool, rows),
    )
    enclose_middle_ray(scratch.frustum, bundle, beam.start_plane)
    row = rows[0]
    waiting = results_end = reached = 0
    while waiting or row < rows[1]:
        if not waiting:
            # The beam's next polygon is to visit the root, after the occluder if that is a leaf.
            count = count_at(pool, row)
            for i in range(count):
                polygons[U(_WAITING + i), 0] = pool[U(row + 1 + i), 0] - bundle.u
                polygons[U(_WAITING + i), 1] = pool[U(row + 1 + i), 1] - bundle.v
            visits[0, CHILD], visits[0, NEXT] = 0, -1
            visits[1, CHILD], visits[1, NEXT] = occluder, 0
            first_visit = 1 if occluder < 0 else 0
            _store_part(scratch, 0, _WAITING, count, (NO_FACET, 0.0), first_visit, 2)
            waiting = 1
            row += 1 + count

        # Take the top part. The rows of its polygon are then free, from `top` on.
        waiting -= 1
        top, count = parts[U(waiting), _START], parts[U(waiting), _COUNT]
        nearest = parts[U(waiting), _FACET], float(parts[U(waiting), _SIGN])
        head, used = parts[U(waiting), _HEAD], parts[U(waiting), _USED]
        start = _CURRENT
        copy_rows(polygons, top, count, polygons, start)
        frustum_fits = False
        deepest = _depth_range(pieces, bundle, nearest[0], polygons, start, count)[1]
        while head >= 0:
            # Stop unless there is ample room for all that the next piece could cut off.
            is_full = waiting + POLYGON_ROWS > len(parts) or top + 8 * POLYGON_ROWS > len(polygons)
            if is_full or used + CHILDREN >= len(visits):
                return NO_ROOM, occluder
            if count > MOST_POLYGON_CORNERS:  # cut it along a diagonal, and let one half wait
                half = count // 2
                copy_rows(polygons, start, 1, polygons, top)
                copy_rows(polygons, start + half, count - half, polygons, top + 1)
                _store_part(scratch, waiting, top, count - half + 1, nearest, head, used)
                waiting += 1
                top += count - half + 1
                count = half + 1
            child = visits[U(head), CHILD]
            depth = scratch.visit_depths[U(head)]
            head = visits[U(head), NEXT]
            if nearest[0] >= 0 and depth > deepest:
                continue
            if child >= 0:
                if not frustum_fits:
                    least_depth = _depth_range(pieces, bundle, leaves[0], polygons, start, count)[0]
                    enclose_polygon(scratch.frustum, bundle, polygons, start, count, least_depth)
                    frustum_fits = True
                head, used = push_children(bvh, child, deepest, sense, scratch, head, used)
                continue

            piece, head, used = take_piece(bvh, child, scratch, head, used)
            cuts, sign = _covering_half_planes(
                geometry, bundle, piece, leaves, nearest, beam, scratch, start, count, to_source
            )
            if cuts > 1:
                cuts = _prune_half_planes(geometry, scratch, start, count, cuts)
            if cuts < 0:
                continue
            # Go on with what the piece covers. Whatever is cut off waits.
            for cut in range(cuts):
                line = load_vector(scratch.half_planes, cut, 0)
                inside = _SPARE + _CURRENT - start  # whichever of the two is free
                count, cut_off = split_polygon(polygons, start, count, line, no_length, inside, top)
                start = inside
                frustum_fits = False
                if cut_off > 2:
                    _store_part(scratch, waiting, top, cut_off, nearest, head, used)
                    waiting += 1
                    top += cut_off
            nearest = pieces.facets[U(piece)], sign
            if to_source:  # any piece casts a shadow, so there is no need to find the nearest
                occluder = child
                break
            deepest = _depth_range(pieces, bundle, nearest[0], polygons, start, count)[1]

        is_shadowed = to_source and nearest[0] >= 0
        if count > 2 and not is_shadowed and area(polygons, start, count) > geometry.no_area:
            if results_end + count >= len(results) or reached == len(scratch.reached_facets):
                return NO_ROOM, occluder
            facet = leaves[0] if nearest[0] < 0 else nearest[0]
            if last_result[U(facet)] < 0:
                scratch.reached_facets[U(reached)] = facet
                reached += 1
            results[U(results_end), 0] = count
            results[U(results_end), 1] = last_result[U(facet)]
            last_result[U(facet)] = results_end
            for i in range(count):
                results[U(results_end + 1 + i), 0] = polygons[U(start + i), 0] + bundle.u
                results[U(results_end + 1 + i), 1] = polygons[U(start + i), 1] + bundle.v
            results_end += 1 + count
    return reached, occluder
