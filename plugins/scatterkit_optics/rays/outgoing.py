"""The waves that leave a face: whether each is worth following, and how finely.

A beam is clipped exactly while that is worth the work. After that it is a tube, which goes whole to
the facet that its middle ray meets. It is dropped once it is small together with all that return in
phase with it: it would go on to ever smaller pieces, whose returns add to nothing.
"""

import math

from scatterkit.kernels import dot, inline, load_vector

from ..arrays import U
from .bundle import Bundle, bundle_at, cross_section, keep_bundle, narrowed, reflected
from .curvature import HEIGHT, KIN
from .focal_line import SQUARE, slant_of
from .hit_stack import push, push_found
from .pieces import AREA
from .polygons import thinned
from .state import Arrival, Limits, Work
from .traversal import NO_ROOM, NOTHING, Scenery, Side, first_hit
from .visibility import divide, widest_angle

_DIVIDED = -3
_SHALLOW = 3  # the order from which a wave may be silent, and a tube is not divided again
_DEEP = 3.0  # that at which a beam that is not worth dividing at first is not worth following
_WIDEST = 0.5  # radians from its middle ray, beyond which a beam is not paraxial
_HEALED = 12.0  # the order from which a beam keeps the fewest pieces
_ROWS = 5.0  # of the pool, for a usual polygon


@inline
def _start(scenery: Scenery, facet: int, bundle: Bundle) -> Side:
    return facet, math.copysign(
        1.0, dot(load_vector(scenery.pieces.planes, facet, 0), bundle.direction)
    )


@inline
def _aim(
    scenery: Scenery, limits: Limits, work: Work, wave: int, bundle: Bundle, area: float
) -> tuple[int, bool]:
    """Where a wave goes (whole to a facet, to nothing, or to be divided), and if it matters."""
    trail = work.trails[U(wave)]
    if min(trail.branches, trail.began / (area * trail.gain**2)) < limits.branches:
        return _DIVIDED, True
    worth = max(limits.resolved, min(limits.detail * trail.smallest, limits.largest))
    matters = trail.coherent * trail.gain > worth * min(trail.order / _DEEP, 2.0) ** 3
    if not matters and trail.order < _SHALLOW:
        return NOTHING, False
    worth *= min(max(1.0, trail.order), _DEEP + 1.0) ** 2 / 2
    if matters and not trail.tube and area * trail.gain > worth:
        return _DIVIDED, True
    facet, run = first_hit(scenery, bundle, _start(scenery, trail.facet, bundle), work.scratch)
    # The return of a beam that has spread goes with the root of its cross-section.
    spread = math.sqrt(abs(cross_section(bundle, run))) if bundle.curved and facet >= 0 else 0.0
    wide = trail.order < _SHALLOW and area * trail.gain * spread > worth
    return _DIVIDED if wide else facet, matters


@inline
def send(
    scenery: Scenery, limits: Limits, work: Work, at: Arrival, through: int
) -> tuple[int, float]:
    """Make the reflected or the transmitted wave. Returns its aim, and what a cap has cut off."""
    trail, wave, bundle = work.trails[U(at.wave)], at.reflection + through, at.bundle
    on, size = work.trails[U(wave)], scenery.pieces.planes[U(at.facet), AREA]
    kin = max(1.0, limits.bends[U(at.facet), KIN]) if len(limits.bends) else 1.0
    zone = kin * size / max(1.0, abs(cross_section(bundle, 0.0)))
    on.order, on.gain = at.order - through, trail.gain * at.strengths[through]
    on.factor, on.coated = trail.factor if at.coated else -trail.factor, at.coated
    on.smallest, on.kin = min(trail.smallest, size), max(trail.kin, kin)
    on.coherent = max(at.area, min(at.area * on.kin, trail.coherent, zone))
    on.branches, on.began = trail.branches, trail.began if at.wave else at.area
    on.entered = trail.entered if at.wave else bundle.path
    on.tube, on.facet, on.silent = trail.tube, at.facet, False

    highest = limits.wanted.shape[1] - 1
    lets_on = at.clear and (limits.shadowing or at.wave > 0)
    # After the last bounce that was asked for, a wave can still pass through what is in its way.
    last = on.order > highest or (on.order == highest and limits.chosen and not limits.transmits)
    if last or on.gain < limits.weakest or (through and not lets_on):
        return NOTHING, 0.0
    slant = trail.slant_0, trail.slant_1, trail.slant_2, trail.slant_3
    if not through:
        bundle = reflected(bundle, at.plane[0], limits.bends, at.facet)
        if bundle.curved and not bundle.focus and not math.isnan(limits.bends[at.facet, HEIGHT]):
            is_first = at.bundle.focus != 0.0 or not at.bundle.curved
            slant = slant_of(at.bundle, at.plane[0]) if is_first else SQUARE
    on.slant_0, on.slant_1, on.slant_2, on.slant_3 = slant
    widest = 0.0 if bundle.focus else widest_angle(bundle, work.pool, at.span)
    bundle = narrowed(bundle, _WIDEST / widest) if widest > _WIDEST else bundle
    keep_bundle(work.bundles, wave, bundle)
    aim, matters = _aim(scenery, limits, work, wave, bundle, at.area)
    on.silent = limits.quiet and on.order >= _SHALLOW and not through and aim != NOTHING
    capped = (on.order == highest and not limits.chosen) or wave + 4 > len(work.trails)
    if aim == NO_ROOM or (matters and not capped):
        return aim, 0.0
    return NOTHING, at.area * on.coherent * on.gain**2 * (matters and aim != NOTHING)


@inline
def go_on(
    scenery: Scenery, limits: Limits, work: Work, at: Arrival, aims: tuple[int, int], top: int
) -> bool:
    """Stack the landings of both waves. False if there was no room."""
    place, pool, scratch, span, weight = work.place[0], work.pool, work.scratch, at.span, 1.0
    # Rails and posts leave a beam in splinters, whose number would multiply at every bounce. The
    # larger ones then stand for all, as thin shadows soon heal.
    most = limits.splinters * max(1.0, _HEALED / at.order) ** 2
    if at.order > 1 and span[1] - span[0] > most:
        if top + span[1] - span[0] > len(pool):
            return False
        end, share = thinned(pool, span, top, most / _ROWS)
        span, top, weight = (top, end), end, 1.0 / share
    for through in range(2):
        wave = at.reflection + through
        on = work.trails[U(wave)]
        on.factor *= weight
        if len(scratch.facets) >= len(work.landings) - place.waiting:
            return False
        if aims[through] >= 0:
            push(work, aims[through], wave, span, top)
            on.tube = True
        if aims[through] != _DIVIDED:
            continue
        bundle = bundle_at(work.bundles, wave)
        if top + len(scratch.found) > len(pool):
            return False
        start = _start(scenery, at.facet, bundle)
        reached = divide(scenery, bundle, start, pool, span, 0, scratch)[0]
        if reached == NO_ROOM:
            return False
        if on.silent and scratch.heads[U(at.facet)] >= 0:
            top = push_found(work, at.facet, at.wave, top, scenery.no_area)
            work.landings[U(place.waiting - 1)].leaves = weight
        scratch.heads[U(at.facet)] = -1
        for facet in scratch.facets[:reached]:
            top = push_found(work, int(facet), wave, top, scenery.no_area)
        on.branches, on.tube = on.branches * reached * (1 + at.clear), False
    return True
