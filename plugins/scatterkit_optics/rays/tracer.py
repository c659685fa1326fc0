"""The tracer's main loop, which follows the beam off each lit facet from hit to hit, depth first.

A beam is all the rays that have met the same facets in turn. So nothing depends on how a facet was
triangulated, or on the frame.

The tracer finds only geometry. The field on a coated path depends on the frequency, so each hit on
such a path writes a field patch: a row with no polygon, which names the one before it as its
parent. The kernels that radiate the table apply the Fresnel coefficients along that chain.

The package's docstring defines the terms source, hit, wave, order, patch and (u, v). `state`
describes the records, and what makes a wave silent. `..patches.table` describes the table and its
runs.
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
from .bundle import cross_section, load_bundle, plane_wave, propagated, store_bundle
from .footprints import (
    LEAST_CROSS_SECTION,
    TABLE_IS_FULL,
    Refinement,
    write_footprint,
    write_patch,
)
from .hit_stack import push_hit
from .illumination import illuminate_next
from .near_beams import attach_departure, reproject, set_departures
from .outgoing import REFLECTED, launch_wave, push_next_hits
from .pieces import AREA
from .polygons import list_area_and_centroid
from .state import Arrival, TracerState, TraceSettings
from .traversal import NO_FACET, NO_ROOM, TraceGeometry, facet_plane

# Why the tracer has returned.
DONE = 0  # it has finished
TABLE_FULL = 1  # the table must be radiated before it can go on
NEEDS_ROOM = 2  # the table must be radiated, and the state enlarged

# The tracer returns after this many patches, so that a table that has grown for one large beam does
# not take up all that memory for the others.
_PATCHES_PER_CALL = 8192
# Roughly the most patches into which the footprint of one curved beam is divided.
_MOST_PATCHES = 4096.0
_NO_PARENT = -1


@inline
def _is_wanted(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    arrival: Arrival,
    order: int,
) -> bool:
    """Return whether the class of a hit's facet, or of any facet before it, radiates an order."""
    wanted, classes = settings.wanted_orders, geometry.pieces.classes
    if order >= wanted.shape[1]:
        return False
    if len(wanted) == 1:
        return bool(wanted[0, order])
    is_wanted = wanted[classes[arrival.facet], order]
    # Wave 2 depth is the reflection from that hit of the path, so it names the hit's facet.
    for depth in range(1, arrival.wave // 2 + 1):
        is_wanted |= wanted[classes[state.paths[2 * depth].facet], order]
    return bool(is_wanted)


@inline
def _arrive(geometry: TraceGeometry, settings: TraceSettings, state: TracerState) -> Arrival:
    """Propagate the beam of the top hit to its facet, and return it there.

    For a near antenna this also sets the departures of the outgoing waves, and copies the polygons
    of a spherical wave to the top of the pool, in the coordinates of its new middle ray.
    """
    pieces = geometry.pieces
    hit = state.hits[U(state.progress[0].hit_count - 1)]
    facet, wave = hit.facet, hit.wave
    reflected_wave = (wave | 1) + 1  # the next even number
    path = state.paths[U(wave)]
    plane = facet_plane(pieces, facet)
    rows = hit.start, hit.end
    area, u, v = list_area_and_centroid(state.pool, hit.start, hit.end)
    before = load_bundle(state.bundles, wave)
    bundle = propagated(before, plane, u, v)
    if len(state.cells):
        vector_area = scaled(plane[0], pieces.planes[U(facet), AREA])
        set_departures(state.departures, wave, reflected_wave, before, bundle, vector_area)
    if before.focus:
        reproject(before, bundle, state.pool, rows, hit.pool_top)
        rows = hit.pool_top, hit.pool_top + rows[1] - rows[0]
    material = U(pieces.classes[U(facet)])
    strengths = settings.strengths
    cosine = abs(dot(plane[0], bundle.direction))
    # The cosine is kept below 1, so that normal incidence falls in the last column.
    column = U((cosine if cosine < 0.999 else 0.999) * strengths.shape[2])
    return Arrival(
        facet=facet,
        wave=wave,
        reflected_wave=reflected_wave,
        rows=rows,
        area=area,
        bundle=bundle,
        plane=plane,
        order=path.order + 1,
        strengths=(strengths[material, 0, column], strengths[material, 1, column]),
        is_transmissive=strengths[material, 1, -1] > 0.0 and pieces.sheets[U(facet)],
        is_coated=path.is_coated or settings.is_coated[material],
    )


@inline
def _layer_role(arrival: Arrival) -> int:
    """Return a hit's LAYER_ROLE: LIT, LEAVING or PASSING, or 0 if no layer bears on it."""
    if arrival.order == 1:
        return LIT if arrival.wave > 0 else 0
    if not arrival.is_transmissive:
        return 0
    return LEAVING if arrival.order == 2 else PASSING


@inline
def _write_patches(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    arrival: Arrival,
    exit_weight: float,
) -> tuple[int, int]:
    """Write a hit's patches, and return the new numbers of patches and corners, or TABLE_IS_FULL.

    A facet's current radiates three waves: the shadow that cancels the arriving wave behind it, the
    echo, and the transmitted wave. Each is left out if its order is not wanted, or if it is silent.
    ``exit_weight`` is zero, unless the hit is a second visit to radiate the echo of the part of a
    silent wave that leaves the body.
    """
    progress, table = state.progress[0], state.table
    path = state.paths[U(arrival.wave)]
    patch_count, corner_count = progress.patch_count, progress.corner_count
    radiates_echo = _is_wanted(geometry, settings, state, arrival, arrival.order)
    radiates_ahead = radiates_echo
    if arrival.is_transmissive:  # passing through a facet is no bounce
        radiates_ahead = _is_wanted(geometry, settings, state, arrival, max(arrival.order - 1, 1))
    radiates_echo &= exit_weight > 0.0 or not state.paths[U(arrival.reflected_wave)].is_silent
    radiates_ahead &= not exit_weight
    radiates_shadow = radiates_ahead and not path.is_silent
    shares = (
        1.0 if radiates_shadow else 0.0,
        1.0 if radiates_echo else 0.0,
        1.0 if radiates_ahead else 0.0,
    )
    material = geometry.pieces.classes[U(arrival.facet)]
    label = material, CONDUCTOR, _NO_PARENT
    if arrival.is_coated:
        if patch_count == len(table.links):
            return TABLE_IS_FULL
        label = material, COATED, path.field_patch if path.is_coated else _NO_PARENT
        write_patch(table, patch_count, arrival.bundle, arrival.plane[0], label, 1.0, shares, 0.0)
        table.beams[U(patch_count), THROUGH] = arrival.wave & 1  # transmitted waves are odd
        table.beams[U(patch_count), LAYER_ROLE] = _layer_role(arrival)
        state.paths[U(arrival.reflected_wave)].field_patch = patch_count
        state.paths[U(arrival.reflected_wave + 1)].field_patch = patch_count
        patch_count += 1
        label = material, COATED, SAME_FIELD
    if not (radiates_shadow or radiates_echo or (arrival.is_transmissive and radiates_ahead)):
        return patch_count, corner_count

    gain = path.field_factor * (exit_weight if exit_weight else 1.0)
    spreading = math.sqrt(max(abs(cross_section(arrival.bundle, 0.0)), LEAST_CROSS_SECTION))
    least_area = settings.resolved_area / (path.gain * spreading)
    # The number of patches that a curved beam needs is about its sag over the flatness.
    allowance = min(_MOST_PATCHES, max(settings.patch_allowance, 4.0 * arrival.area / least_area))
    return write_footprint(
        table,
        (patch_count, corner_count),
        arrival.bundle,
        (path.slant_u0, path.slant_v0, path.slant_slope_u, path.slant_slope_v),
        arrival.plane,
        state.pool,
        arrival.rows,
        label,
        gain,
        shares,
        Refinement(settings.flatness, least_area, settings.flatness * allowance),
        state.scratch.polygons,
    )


@inline
def _process_hit(geometry: TraceGeometry, settings: TraceSettings, state: TracerState) -> int:
    """Take the top hit off the stack, write its patches, and push the hits that it leads to.

    The result is DONE, or else TABLE_FULL or NEEDS_ROOM, and the hit is then still on the stack.
    """
    progress = state.progress[0]
    is_near = len(state.cells) > 0
    hits_below = progress.hit_count - 1
    hit = state.hits[U(hits_below)]
    # These are read now, because the next hit that is pushed overwrites the record.
    rows = hit.start, hit.end
    pool_top = hit.pool_top
    exit_weight = hit.exit_weight
    if is_near and pool_top + rows[1] - rows[0] > len(state.pool):
        return NEEDS_ROOM
    arrival = _arrive(geometry, settings, state)
    meets_facet = abs(dot(arrival.plane[0], arrival.bundle.direction)) > 0.1 * GRAZING
    is_past_limit = arrival.order >= settings.wanted_orders.shape[1]
    if not meets_facet or (is_past_limit and not arrival.is_transmissive):
        progress.hit_count = hits_below
        return DONE

    reflected_target = transmitted_target = NO_FACET
    lost_power = 0.0
    if not exit_weight:
        for branch in range(2):  # a loop, so that the compiler inlines one copy
            target, branch_loss = launch_wave(geometry, settings, state, arrival, branch)
            if target == NO_ROOM:
                return NEEDS_ROOM
            if branch == REFLECTED:
                reflected_target = target
            else:
                transmitted_target = target
            lost_power += branch_loss

    patch_count, corner_count = _write_patches(geometry, settings, state, arrival, exit_weight)
    if patch_count < 0:
        return TABLE_FULL
    if is_near:
        wave = arrival.reflected_wave + 1 if arrival.is_transmissive else arrival.reflected_wave
        attach_departure(state, (progress.patch_count, patch_count), wave, arrival.bundle.focus)

    progress.hit_count = hits_below
    if reflected_target != NO_FACET or transmitted_target != NO_FACET:
        targets = reflected_target, transmitted_target
        first_free_row = max(pool_top, arrival.rows[1])
        if not push_next_hits(geometry, settings, state, arrival, targets, first_free_row):
            progress.hit_count = hits_below
            push_hit(state, arrival.facet, arrival.wave, rows, pool_top)
            return NEEDS_ROOM

    path = state.paths[U(arrival.wave)]
    in_phase_area = min(path.in_phase_area, arrival.area * path.in_phase_count)
    power = arrival.area * in_phase_area * path.gain**2
    if arrival.order == 2 and not exit_weight:
        progress.bounced_power += power
    if arrival.order > 1 and corner_count > progress.corner_count:
        progress.echo_power += power
        progress.weighted_squared_travel += power * (arrival.bundle.path - path.first_path) ** 2
    progress.lost_power += lost_power
    progress.patch_count = patch_count
    progress.corner_count = corner_count
    return DONE


@inline
def _carry_over_field_patches(state: TracerState) -> int:
    """Move the field patches that waiting hits need to the start of the table, and count them.

    The rest of the table has been radiated, and may be overwritten.
    """
    hit_count, table = state.progress[0].hit_count, state.table
    if not hit_count:
        return 0
    count = 0
    for wave in range(2, state.hits[hit_count - 1].wave + 1, 2):
        if state.paths[wave].is_coated:
            old_row = state.paths[wave].field_patch
            for column in range(table.beams.shape[1]):
                table.beams[count, column] = table.beams[old_row, column]
            for column in range(COUNT + 1):
                table.links[count, column] = table.links[old_row, column]
            table.links[count, PARENT] = count - 1
            state.paths[wave].field_patch = count
            state.paths[wave + 1].field_patch = count
            count += 1
    return count


@kernel
def trace(
    geometry: TraceGeometry,
    settings: TraceSettings,
    sources: Floats,
    antennas: Floats,
    first_look: Integers,
    state: TracerState,
) -> int:
    """Fill ``state.table`` with patches, going on from where the last call stopped.

    The table gets one run for each source, which names its looks and its patches. The caller must
    radiate the first ``run_count`` runs after every call.

    Parameters
    ----------
    sources : ndarray, shape (sources, 3, 3)
        For each plane wave, the unit vector towards it and its two polarisations. It is empty for
        near antennas.
    antennas : ndarray, shape (sources * STRIDE,)
        The table of near transmitters, as in `..antenna_table`. It is empty for plane waves.
    first_look : ndarray of int, shape (sources + 1,)
        The first look that each source serves, and then the number of looks.

    Returns
    -------
    int
        DONE, TABLE_FULL or NEEDS_ROOM.
    """
    progress, runs = state.progress[0], state.table.runs
    source_count = len(first_look) - 1
    facet_count = len(geometry.pieces.planes)
    incident = state.paths[0]
    incident.gain = 1.0
    incident.field_factor = 1.0
    incident.branch_count = 1.0
    incident.smallest_facet = math.inf
    incident.in_phase_count = 1.0
    incident.in_phase_area = math.inf
    carried_over = _carry_over_field_patches(state)
    progress.patch_count = carried_over
    progress.corner_count = 0
    progress.run_count = 0
    first_patch = 0
    status = DONE
    while progress.source < source_count and status == DONE and progress.run_count < len(runs):
        source = progress.source
        if len(sources):
            direction = scaled(frame_axis(sources, source, 0), -1.0)
            e1, e2 = frame_axis(sources, source, 1), frame_axis(sources, source, 2)
            store_bundle(state.bundles, 0, plane_wave(direction, e1, e2))
        while status == DONE and (progress.hit_count or progress.facets_lit < facet_count):
            if progress.patch_count > carried_over + _PATCHES_PER_CALL:
                status = TABLE_FULL
            elif progress.hit_count:
                status = _process_hit(geometry, settings, state)
            elif not illuminate_next(geometry, settings, state, sources, antennas):
                status = NEEDS_ROOM
        run = progress.run_count
        runs[run, LOOK], runs[run, LOOK_END] = first_look[source], first_look[source + 1]
        runs[run, PATCH], runs[run, PATCH_END] = first_patch, progress.patch_count
        runs[run, BODY] = source
        progress.run_count += 1
        first_patch = progress.patch_count
        if status == DONE:
            squared_travel = progress.weighted_squared_travel / (progress.echo_power + 1e-300)
            progress.largest_squared_travel = max(progress.largest_squared_travel, squared_travel)
            progress.source += 1
            progress.facets_lit = 0
            progress.echo_power = 0.0
            progress.weighted_squared_travel = 0.0
    if status == TABLE_FULL and progress.patch_count == carried_over:
        return NEEDS_ROOM  # one footprint alone does not fit
    if status == DONE and progress.source < source_count:
        return TABLE_FULL  # of runs
    return status
