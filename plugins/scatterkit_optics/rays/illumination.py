"""The first beams: what the transmitter lights of each facet in turn."""

import math

from scatterkit.kernels import dot, frame_axis, inline, load_vector

from ..antenna_table import STRIDE
from ..arrays import Floats, U
from ..grazing_limit import GRAZING
from .bundle import Bundle, plane_wave
from .hit_stack import push, push_found
from .near_beams import NO_CELL, NO_SPACE, next_cell, project
from .pieces import Pieces
from .polygons import count_at
from .state import Limits, Work
from .traversal import NO_ROOM, Scenery, Side
from .visibility import divide


@inline
def _outline(pieces: Pieces, work: Work, source: Bundle, facet: int) -> tuple[int, float]:
    """Put a facet in the pool as a plane wave sees it. Returns the top, and the lit side."""
    facing = dot(load_vector(pieces.planes, facet, 0), source.direction)
    if abs(facing) < GRAZING or (facing < 0.0 and not pieces.sheets[U(facet)]):
        return NO_CELL, 0.0
    first, last = pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]
    if 2 * (pieces.first_corner[U(last)] - pieces.first_corner[U(first)]) > len(work.scratch.found):
        return NO_SPACE, 0.0
    return project(pieces, facet, source.e1, source.e2, work.pool), math.copysign(1.0, facing)


@inline
def _light(
    scenery: Scenery, limits: Limits, work: Work, back: Bundle, start: Side, top: int
) -> bool:
    """Stack what the transmitter lights of the pool. False if there was no room."""
    place = work.place[0]
    if not limits.shadowing:
        push(work, start[0], 0, (0, top), top)
        return True
    suspect = place.suspect if place.suspect else 1
    reached, place.suspect = divide(
        scenery, back, start, work.pool, (0, top), suspect, work.scratch
    )
    if reached > 0:
        push_found(work, start[0], 0, 0, scenery.no_area)
    return reached != NO_ROOM


@inline
def light_next(
    scenery: Scenery, limits: Limits, work: Work, sources: Floats, antennas: Floats
) -> bool:
    """Light a facet, or for a near antenna one cell of it. False if there was no room."""
    place = work.place[0]
    facet, source = scenery.roots[place.facet], place.source
    if len(antennas):
        top, side, back = next_cell(scenery.pieces, limits, work, antennas, STRIDE * source, facet)
    else:
        back = plane_wave(
            frame_axis(sources, source, 0),
            frame_axis(sources, source, 1),
            frame_axis(sources, source, 2),
        )
        top, side = _outline(scenery.pieces, work, back, facet)
    if top == NO_SPACE or (top and not _light(scenery, limits, work, back, (facet, side), top)):
        return False
    if place.cells:
        place.cells -= 1 + count_at(work.cells, place.cells - 1)
    place.facet += not place.cells
    return True
