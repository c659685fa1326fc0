"""Following each lit facet's beam from face to face, depth first.

A beam is all the rays that have met the same facets in turn, so nothing depends on how a facet was
divided or on the frame.
"""

import math

from scatterkit.kernels import dot, frame_axis, inline, kernel, scaled

from ..arrays import Floats, Integers, U
from ..grazing_limit import GRAZING
from ..patches.table import (
    BODY,
    COATED,
    CONDUCTOR,
    COUNT,
    LAYER_ROLE,
    LEAVING,
    LIT,
    LOOK,
    LOOK_END,
    PARENT,
    PASSING,
    PATCH,
    PATCH_END,
    SAME_FIELD,
    THROUGH,
)
from .bundle import bundle_at, cross_section, keep_bundle, landed, plane_wave
from .footprints import NEAR_FOCUS, lay, write
from .hit_stack import push
from .illumination import light_next
from .near_beams import depart, mark, renamed
from .outgoing import go_on, send
from .pieces import AREA
from .polygons import moments_of_run
from .state import Arrival, Limits, Work
from .traversal import NO_ROOM, NOTHING, Scenery, facet_at

DONE, FULL, CRAMPED = range(3)  # the table must be emptied, or the work enlarged

_AT_ONCE = 8192  # patches, so that a table that has grown for one beam takes no memory for others
_MOST_PATCHES = 4096.0  # of one curved beam


@inline
def _is_wanted(
    scenery: Scenery, limits: Limits, work: Work, facet: int, wave: int, order: int
) -> bool:
    """Whether any face on a wave's way keeps this order."""
    wanted, classes = limits.wanted, scenery.pieces.classes
    if order >= wanted.shape[1]:
        return False
    kept = wanted[classes[facet] if len(wanted) > 1 else 0, order]
    for depth in range(1, wave // 2 + 1 if len(wanted) > 1 else 0):
        kept |= wanted[classes[work.trails[2 * depth].facet], order]
    return bool(kept)


@inline
def _arrival(scenery: Scenery, limits: Limits, work: Work) -> Arrival:
    landing, pieces = work.landings[U(work.place[0].waiting - 1)], scenery.pieces
    facet, wave, plane = landing.facet, landing.wave, facet_at(pieces, landing.facet)
    trail, material, table = work.trails[U(wave)], U(pieces.classes[U(facet)]), limits.strengths
    area, u, v = moments_of_run(work.pool, landing.start, landing.end)
    before, span = bundle_at(work.bundles, wave), (landing.start, landing.end)
    bundle = landed(before, plane, u, v)
    if len(work.cells):
        whole = scaled(plane[0], pieces.planes[U(facet), AREA])
        depart(work.departures, wave, (wave | 1) + 1, before, bundle, whole)
    if before.focus:
        renamed(before, bundle, work.pool, span, landing.top)
        span = landing.top, landing.top + span[1] - span[0]
    cosine = abs(dot(plane[0], bundle.direction))
    column = U((cosine if cosine < 0.999 else 0.999) * table.shape[2])
    return Arrival(
        facet,
        wave,
        (wave | 1) + 1,
        span,
        area,
        bundle,
        plane,
        trail.order + 1,
        (table[material, 0, column], table[material, 1, column]),
        table[material, 1, -1] > 0.0 and pieces.sheets[U(facet)],
        trail.coated or limits.coated[material],
    )


@inline
def _radiate(
    scenery: Scenery, limits: Limits, work: Work, at: Arrival, leaves: float
) -> tuple[int, int]:
    """Write a landing's patches. Returns the new ends of the table and its pool, or -1s.

    A face radiates the shadow of the wave that arrives, its echo, and what it lets on. Passing
    through a face is no bounce.
    """
    trail, table, (end, filled) = (
        work.trails[U(at.wave)],
        work.table,
        (work.place[0].end, work.place[0].filled),
    )
    echo = ahead = _is_wanted(scenery, limits, work, at.facet, at.wave, at.order)
    if at.clear:
        ahead = _is_wanted(scenery, limits, work, at.facet, at.wave, max(at.order - 1, 1))
    echo &= leaves > 0.0 or not work.trails[U(at.reflection)].silent
    ahead &= not leaves
    shares = 1.0 * (ahead and not trail.silent), 1.0 * echo, 1.0 * ahead
    material = scenery.pieces.classes[U(at.facet)]
    label = material, CONDUCTOR, -1
    if at.coated:
        if end == len(table.links):
            return -1, -1
        label = material, COATED, trail.carrier if trail.coated else -1
        write(table, end, at.bundle, at.plane[0], label, 1.0, shares, 0.0)
        lit, leaving = at.order == 1 and at.wave > 0, at.order > 1 and at.clear
        table.beams[U(end), THROUGH] = at.wave & 1
        table.beams[U(end), LAYER_ROLE] = (
            LIT * lit + (LEAVING if at.order == 2 else PASSING) * leaving
        )
        work.trails[U(at.reflection)].carrier = work.trails[U(at.reflection + 1)].carrier = end
        end, label = end + 1, (material, COATED, SAME_FIELD)
    if not (shares[0] or echo or (at.clear and ahead)):
        return end, filled

    bundle, gain = at.bundle, trail.factor * (leaves if leaves else 1.0)
    spread = math.sqrt(max(abs(cross_section(bundle, 0.0)), NEAR_FOCUS))
    least = limits.resolved / (trail.gain * spread)
    afford = limits.flatness * min(_MOST_PATCHES, max(limits.patches, 4.0 * at.area / least))
    wave, fineness = (label, gain, shares), (limits.flatness, least, afford)
    return lay(
        table,
        (end, filled),
        bundle,
        (trail.slant_0, trail.slant_1, trail.slant_2, trail.slant_3),
        at.plane,
        work.pool,
        at.span,
        wave,
        fineness,
        work.scratch.cuts,
    )


@inline
def _land(scenery: Scenery, limits: Limits, work: Work) -> int:
    """Take the top landing, add its patches, and stack those that it leads to.

    If there is no room for all that, nothing has changed.
    """
    place = work.place[0]
    waiting, aims, lost = place.waiting - 1, (NOTHING, NOTHING), 0.0
    landing = work.landings[U(waiting)]
    span, top, leaves = (landing.start, landing.end), landing.top, landing.leaves
    if len(work.cells) and top + span[1] - span[0] > len(work.pool):
        return CRAMPED
    at = _arrival(scenery, limits, work)
    meets = abs(dot(at.plane[0], at.bundle.direction)) > 0.1 * GRAZING
    if not meets or (at.order >= limits.wanted.shape[1] and not at.clear):
        place.waiting = waiting
        return DONE
    for through in range(0 if leaves else 2):
        aim, cut_off = send(scenery, limits, work, at, through)
        if aim == NO_ROOM:
            return CRAMPED
        aims, lost = (aims[0], aim) if through else (aim, NOTHING), lost + cut_off
    end, filled = _radiate(scenery, limits, work, at, leaves)
    if end < 0:
        return FULL
    if len(work.cells):
        mark(work, (place.end, end), at.reflection + at.clear, at.bundle.focus)
    place.waiting, free = waiting, max(top, at.span[1])
    if not (aims[0] == aims[1] == NOTHING or go_on(scenery, limits, work, at, aims, free)):
        place.waiting = waiting
        push(work, at.facet, at.wave, span, top)
        return CRAMPED
    trail = work.trails[U(at.wave)]
    peak = at.area * min(trail.coherent, at.area * trail.kin) * trail.gain**2
    place.bounced += peak * (at.order == 2 and not leaves)
    if at.order > 1 and filled > place.filled:
        place.echoes += peak
        place.runs_squared += peak * (at.bundle.path - trail.entered) ** 2
    place.end, place.filled, place.lost = end, filled, place.lost + lost
    return DONE


@inline
def _carry_over(work: Work) -> int:
    """Move the patches that hold the fields of the waiting landings to the start of the table."""
    place, table, end = work.place[0], work.table, 0
    for wave in range(2, work.landings[place.waiting - 1].wave + 1 if place.waiting else 0, 2):
        if work.trails[wave].coated:
            old = work.trails[wave].carrier
            for column in range(table.beams.shape[1]):
                table.beams[end, column] = table.beams[old, column]
            for column in range(COUNT + 1):
                table.links[end, column] = table.links[old, column]
            table.links[end, PARENT] = end - 1
            work.trails[wave].carrier = work.trails[wave + 1].carrier = end
            end += 1
    return end


@kernel
def trace(
    scenery: Scenery, limits: Limits, sources: Floats, antennas: Floats, looks: Integers, work: Work
) -> int:
    """Fill the table, from where the last call stopped. Source i serves from looks[i] on.

    Either ``sources`` holds the frames of plane waves, or ``antennas`` is a table of near ones.
    """
    place, runs, incident = work.place[0], work.table.runs, work.trails[0]
    incident.gain, incident.factor, incident.branches, incident.smallest = 1.0, 1.0, 1.0, math.inf
    incident.kin, incident.coherent = 1.0, math.inf
    place.end, place.filled, place.runs = _carry_over(work), 0, 0
    first, status, fresh = 0, DONE, place.end
    while place.source < len(looks) - 1 and status == DONE and place.runs < len(runs):
        if len(sources):
            toward = frame_axis(sources, place.source, 0)
            e1, e2 = frame_axis(sources, place.source, 1), frame_axis(sources, place.source, 2)
            keep_bundle(work.bundles, 0, plane_wave(scaled(toward, -1.0), e1, e2))
        while status == DONE and (place.waiting or place.facet < len(scenery.pieces.planes)):
            if place.end > fresh + _AT_ONCE:
                status = FULL
            elif place.waiting:
                status = _land(scenery, limits, work)
            elif not light_next(scenery, limits, work, sources, antennas):
                status = CRAMPED
        runs[place.runs, LOOK], runs[place.runs, LOOK_END] = (
            looks[place.source],
            looks[place.source + 1],
        )
        runs[place.runs, PATCH], runs[place.runs, PATCH_END] = first, place.end
        runs[place.runs, BODY] = place.source
        place.runs, first = place.runs + 1, place.end
        if status == DONE:
            place.furthest = max(place.furthest, place.runs_squared / (place.echoes + 1e-300))
            place.source, place.facet, place.echoes, place.runs_squared = (
                place.source + 1,
                0,
                0.0,
                0.0,
            )
    if status == FULL and place.end == fresh:
        return CRAMPED
    return FULL if status == DONE and place.source < len(looks) - 1 else status
