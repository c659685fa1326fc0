"""The first beams: the part of each facet that the source lights.

A facet's outline is traced backwards, towards the source, and whatever meets no other piece is lit.
This is done only while the stack of hits is empty, so the whole pool is free.

The package's docstring defines the terms source, piece, hit and (u, v). `polygons` describes pools
and polygon lists. A *cell* is a part of a facet that subtends a small angle at a near antenna.
"""

import math

from scatterkit.kernels import dot, frame_axis, inline, load_vector

from ..antenna_table import STRIDE
from ..arrays import Floats, U
from ..grazing_limit import GRAZING
from .bundle import RayBundle, plane_wave
from .hit_stack import push_hit, push_result
from .near_beams import NO_SPACE, NOTHING_LIT, next_cell, project_facet
from .pieces import Pieces
from .polygons import top_of_stack
from .state import TracerState, TraceSettings
from .traversal import NO_ROOM, Crossing, TraceGeometry
from .visibility import NO_OCCLUDER_YET, divide_beam

_INCIDENT_WAVE = 0


@inline
def _outline_from_afar(
    pieces: Pieces, state: TracerState, to_source: RayBundle, facet: int
) -> tuple[int, float]:
    """Write a facet at the start of the pool, as a polygon list in the (u, v) of a plane wave.

    The first result is the list's number of rows, NOTHING_LIT or NO_SPACE. The second is 1 if the
    facet's front is lit, and -1 if its back is.
    """
    facing = dot(load_vector(pieces.planes, facet, 0), to_source.direction)
    if abs(facing) < GRAZING or (facing < 0.0 and not pieces.sheets[U(facet)]):
        return NOTHING_LIT, 0.0
    first, end = pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]
    corner_count = pieces.first_corner[U(end)] - pieces.first_corner[U(first)]
    if 2 * corner_count > len(state.scratch.results):
        return NO_SPACE, 0.0
    row_count = project_facet(pieces, facet, to_source.e1, to_source.e2, state.pool)
    return row_count, math.copysign(1.0, facing)


@inline
def _push_lit_part(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    to_source: RayBundle,
    lit_side: Crossing,
    row_count: int,
) -> bool:
    """Push a hit for the unshadowed part of the polygon list in the pool's first rows.

    The result is False if there was no room.
    """
    progress = state.progress[0]
    facet = lit_side[0]
    if not settings.shadowing:
        push_hit(state, facet, _INCIDENT_WAVE, (0, row_count), row_count)
        return True
    occluder = progress.occluder if progress.occluder else NO_OCCLUDER_YET
    reached, progress.occluder = divide_beam(
        geometry, to_source, lit_side, state.pool, (0, row_count), occluder, state.scratch
    )
    if reached > 0:
        push_result(state, facet, _INCIDENT_WAVE, 0, geometry.no_area)
    return reached != NO_ROOM


@inline
def illuminate_next(
    geometry: TraceGeometry,
    settings: TraceSettings,
    state: TracerState,
    sources: Floats,
    antennas: Floats,
) -> bool:
    """Push the first hit on the next facet or, for a near antenna, on the next cell of a facet.

    ``sources`` (sources, 3, 3) holds the frames of far transmitters, and ``antennas`` is the flat
    table of near ones. One of the two is empty. The result is False if there was no room, and the
    same facet or cell is then taken by the next call.
    """
    progress = state.progress[0]
    facet = geometry.facet_order[progress.facets_lit]
    source = progress.source
    if len(antennas):
        row_count, sign, to_source = next_cell(
            geometry.pieces, settings, state, antennas, STRIDE * source, facet
        )
    else:
        to_source = plane_wave(
            frame_axis(sources, source, 0),
            frame_axis(sources, source, 1),
            frame_axis(sources, source, 2),
        )
        row_count, sign = _outline_from_afar(geometry.pieces, state, to_source, facet)
    if row_count == NO_SPACE:
        return False
    if row_count != NOTHING_LIT:
        had_room = _push_lit_part(geometry, settings, state, to_source, (facet, sign), row_count)
        if not had_room:
            return False
    if progress.cell_rows:  # take the finished cell off its stack
        progress.cell_rows = top_of_stack(state.cells, progress.cell_rows)[0]
    if not progress.cell_rows:
        progress.facets_lit += 1
    return True
