"""The waves that leave a hit: whether each is worth following, and how finely.

A beam is clipped exactly while that is worth the work. After that it is a tube, which goes whole to
the facet that its middle ray meets. It is dropped once it is small even together with all the beams
that return in phase with it, because it would go on to ever smaller parts whose returns cancel.

The thresholds and their growth with the order are empirical. They balance error against time.

The package's docstring defines the terms hit, wave, order, middle ray and (u, v). `state` describes
a wave's path state, the settings, and what makes a wave silent. A wave is *deep* from _DEEP_ORDER
reflections on.
"""

import math

from scatterkit.kernels import dot, inline, load_vector

from ..arrays import U
from .bundle import RayBundle, cross_section, load_bundle, narrowed, reflected, store_bundle
from .curvature import HEIGHT, IN_PHASE_COUNT
from .focal_line import NO_SLANT, slant_of
from .hit_stack import push_hit, push_result
from .pieces import AREA
from .polygons import drop_fragments
from .state import Arrival, TracerState, TraceSettings
from .traversal import NO_FACET, NO_ROOM, Crossing, TraceGeometry, first_hit
from .visibility import ONWARD, divergence_of, divide_beam

# The two branches at a hit. Adding one to the number of the reflected wave gives that branch's.
REFLECTED, TRANSMITTED = 0, 1

# A wave's target is the facet that it goes to as a tube, NO_FACET if it is not followed, or this.
_DIVIDE = -3  # it is to be divided exactly among the facets that it meets

# From this many reflections on, a wave may be silent, and is no longer divided just because it has
# spread widely.
_DEEP_ORDER = 3
# The least area of a beam that is followed grows as the cube of its order. At this order it equals
# the basic threshold of `_choose_target`, and at twice this order it stops growing.
_THRESHOLD_ORDER = 3.0
_PARAXIAL_LIMIT = 0.5  # radians from the middle ray: a beam that diverges more is narrowed to this
_FEWEST_FRAGMENTS_ORDER = 12.0  # the number of fragments that a beam keeps falls until this order
_ROWS_PER_POLYGON = 5.0  # the rows of the pool that a typical polygon takes, with its header


@inline
def _leaving(geometry: TraceGeometry, facet: int, bundle: RayBundle) -> Crossing:
    """Return a facet together with the side of it on which a bundle leaves."""
    normal = load_vector(geometry.pieces.planes, facet, 0)
    return facet, math.copysign(1.0, dot(normal, bundle.direction))


@inline
def _choose_target(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    wave: int,
    bundle: RayBundle,
    area: float,
) -> tuple[int, bool]:
    """Return the target of a wave with the given area in (u, v), and whether it is worth following.

    The target is a facet, NO_FACET, _DIVIDE or NO_ROOM. It is found even for a deep wave that is
    not worth following, since that wave is silent if it meets anything.
    """
    path = state.paths[U(wave)]
    power_ratio = path.first_area / (area * path.gain**2)  # of the first beam to this one
    # A path that has branched little, or still has much of its first beam's power, is always
    # divided: there cannot be many like it.
    if min(path.branch_count, power_ratio) < settings.free_branches:
        return _DIVIDE, True
    detail_area = min(settings.detail_share * path.smallest_facet, settings.largest_detail)
    threshold = max(settings.resolved_area, detail_area)
    least_followed = threshold * min(path.order / _THRESHOLD_ORDER, 2.0) ** 3
    matters = path.in_phase_area * path.gain > least_followed
    if not matters and path.order < _DEEP_ORDER:
        return NO_FACET, False
    # The least area that is divided grows as the square of the order, from half the threshold to
    # eight times it.
    least_divided = threshold * (min(max(1.0, path.order), _THRESHOLD_ORDER + 1.0) ** 2 / 2)
    if matters and not path.is_tube and area * path.gain > least_divided:
        return _DIVIDE, True
    start = _leaving(geometry, path.facet, bundle)
    facet, distance = first_hit(geometry, bundle, start, state.scratch)
    # The return of a beam that has spread grows with the square root of its cross-section.
    spreading = 0.0
    if bundle.is_curved and facet >= 0:
        spreading = math.sqrt(abs(cross_section(bundle, distance)))
    if path.order < _DEEP_ORDER and area * path.gain * spreading > least_divided:
        return _DIVIDE, matters
    return facet, matters


@inline
def _extend_path(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    arrival: Arrival,
    branch: int,
) -> None:
    """Set the path state of the REFLECTED or TRANSMITTED wave, from that of the arriving one."""
    before = state.paths[U(arrival.wave)]
    path = state.paths[U(arrival.reflected_wave + branch)]
    facet_area = geometry.pieces.planes[U(arrival.facet), AREA]
    in_phase_count = 1.0
    if len(settings.curvatures):
        in_phase_count = max(1.0, settings.curvatures[U(arrival.facet), IN_PHASE_COUNT])
    # The area in (u, v) of the facets that reflect in phase with this one.
    zone_area = in_phase_count * facet_area / max(1.0, abs(cross_section(arrival.bundle, 0.0)))
    is_first_hit = arrival.wave == 0

    path.order = arrival.order if branch == REFLECTED else arrival.order - 1
    path.gain = before.gain * arrival.strengths[branch]
    path.field_factor = before.field_factor if arrival.is_coated else -before.field_factor
    path.is_coated = arrival.is_coated
    path.smallest_facet = min(before.smallest_facet, facet_area)
    path.in_phase_count = max(before.in_phase_count, in_phase_count)
    in_phase_area = min(arrival.area * path.in_phase_count, before.in_phase_area, zone_area)
    path.in_phase_area = max(arrival.area, in_phase_area)
    path.branch_count = before.branch_count
    path.first_area = arrival.area if is_first_hit else before.first_area
    path.first_path = arrival.bundle.path if is_first_hit else before.first_path
    path.is_tube = before.is_tube
    path.facet = arrival.facet
    path.is_silent = False


@inline
def launch_wave(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    arrival: Arrival,
    branch: int,
) -> tuple[int, float]:
    """Store the path state and the bundle of the REFLECTED or the TRANSMITTED wave of a hit.

    Returns
    -------
    target : int
        A facet, NO_FACET or _DIVIDE, to pass to `push_next_hits`, or else NO_ROOM.
    lost_power : float
        The wave's power if only the default limit on the depth has stopped it, and otherwise 0.
    """
    _extend_path(geometry, settings, state, arrival, branch)
    wave = arrival.reflected_wave + branch
    before, path = state.paths[U(arrival.wave)], state.paths[U(wave)]

    highest_order = settings.wanted_orders.shape[1] - 1
    # After the last bounce that was asked for, a wave can still pass through what is in its way.
    ends_at_limit = settings.is_limit_chosen and not settings.transmits
    is_past_limit = path.order > highest_order or (path.order == highest_order and ends_at_limit)
    # Without shadowing, the incident wave already lights whatever lies behind a layer.
    can_pass = arrival.is_transmissive and (settings.shadowing or arrival.wave > 0)
    is_blocked = branch == TRANSMITTED and not can_pass
    if is_past_limit or path.gain < settings.weakest_gain or is_blocked:
        return NO_FACET, 0.0

    bundle = arrival.bundle
    slant = before.slant_u0, before.slant_v0, before.slant_slope_u, before.slant_slope_v
    if branch == REFLECTED:
        normal = arrival.plane[0]
        bundle = reflected(bundle, normal, settings.curvatures, arrival.facet)
        is_astigmatic = bundle.is_curved and not bundle.focus
        if is_astigmatic and not math.isnan(settings.curvatures[arrival.facet, HEIGHT]):
            # A slant holds only for a beam that has met exactly one curved facet: see `focal_line`.
            is_first_curve = arrival.bundle.focus != 0.0 or not arrival.bundle.is_curved
            slant = slant_of(arrival.bundle, normal) if is_first_curve else NO_SLANT
    path.slant_u0, path.slant_v0, path.slant_slope_u, path.slant_slope_v = slant
    divergence = 0.0 if bundle.focus else divergence_of(bundle, state.pool, arrival.rows)
    if divergence > _PARAXIAL_LIMIT:
        bundle = narrowed(bundle, _PARAXIAL_LIMIT / divergence)
    store_bundle(state.bundles, wave, bundle)

    target, matters = _choose_target(geometry, settings, state, wave, bundle, arrival.area)
    is_deep_reflection = path.order >= _DEEP_ORDER and branch == REFLECTED
    path.is_silent = settings.silences_deep_beams and is_deep_reflection and target != NO_FACET
    is_at_default_limit = path.order == highest_order and not settings.is_limit_chosen
    # The second test is for a path so deep that no wave numbers are left for its next hit.
    is_cut_off = is_at_default_limit or wave + 4 > len(state.paths)
    if target == NO_ROOM or (matters and not is_cut_off):
        return target, 0.0
    if matters and target != NO_FACET:
        return NO_FACET, arrival.area * path.in_phase_area * path.gain**2
    return NO_FACET, 0.0


@inline
def push_next_hits(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    arrival: Arrival,
    targets: tuple[int, int],
    pool_top: int,
) -> bool:
    """Push the hits of the two waves that leave a hit, and return False if there was no room.

    ``targets`` are those that `launch_wave` gave for the reflected and the transmitted wave. The
    pool is free from ``pool_top`` on.
    """
    progress, pool, scratch = state.progress[0], state.pool, state.scratch
    rows = arrival.rows
    row_count = rows[1] - rows[0]
    weight = 1.0
    # Rails and posts cut a beam into fragments, whose number would multiply at every bounce. So the
    # larger ones stand for all. That is fair, because diffraction soon fills in thin shadows.
    most_rows = settings.fragment_rows * max(1.0, _FEWEST_FRAGMENTS_ORDER / arrival.order) ** 2
    if arrival.order > 1 and row_count > most_rows:
        if pool_top + row_count > len(pool):
            return False
        end, kept_share = drop_fragments(pool, rows, pool_top, most_rows / _ROWS_PER_POLYGON)
        rows = pool_top, end
        pool_top = end
        weight = 1.0 / kept_share
    for branch in range(2):
        wave = arrival.reflected_wave + branch
        path = state.paths[U(wave)]
        path.field_factor *= weight
        # The stack needs room for as many facets as `divide_beam` can report, and one more hit.
        if len(scratch.reached_facets) >= len(state.hits) - progress.hit_count:
            return False
        if targets[branch] >= 0:
            push_hit(state, targets[branch], wave, rows, pool_top)
            path.is_tube = True
        if targets[branch] != _DIVIDE:
            continue
        if pool_top + len(scratch.results) > len(pool):
            return False
        bundle = load_bundle(state.bundles, wave)
        start = _leaving(geometry, arrival.facet, bundle)
        reached = divide_beam(geometry, bundle, start, pool, rows, ONWARD, scratch)[0]
        if reached == NO_ROOM:
            return False
        # `divide_beam` files the polygons by facet, and `last_result` is -1 for a facet with none.
        # What meets nothing is filed under this facet. If the wave is silent, the echo of that part
        # is still owed, so it visits this facet again.
        if path.is_silent and scratch.last_result[U(arrival.facet)] >= 0:
            pool_top = push_result(state, arrival.facet, arrival.wave, pool_top, geometry.no_area)
            state.hits[U(progress.hit_count - 1)].exit_weight = weight
        scratch.last_result[U(arrival.facet)] = -1
        for facet in scratch.reached_facets[:reached]:
            pool_top = push_result(state, int(facet), wave, pool_top, geometry.no_area)
        wave_count = 2 if arrival.is_transmissive else 1
        path.branch_count = path.branch_count * reached * wave_count
        path.is_tube = False
    return True
