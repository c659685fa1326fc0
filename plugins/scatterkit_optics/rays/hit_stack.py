"""The stack of hits: the beams whose next facets are known, and which wait to be processed.

The package's docstring defines the terms hit and wave. `polygons` describes pools and polygon
lists.
"""

from scatterkit.kernels import inline

from ..arrays import U
from .polygons import Rows, copy_rows, count_at, merge_if_convex
from .state import TracerState


@inline
def push_hit(state: TracerState, facet: int, wave: int, rows: Rows, pool_top: int) -> None:
    """Push the hit of a wave on a facet, whose polygon list is already in ``rows`` of the pool.

    The pool must be free from the row ``pool_top`` on.
    """
    progress = state.progress[0]
    hit = state.hits[U(progress.hit_count)]
    hit.facet = facet
    hit.wave = wave
    hit.start, hit.end = rows
    hit.pool_top = pool_top
    hit.exit_weight = 0.0
    progress.hit_count += 1


@inline
def push_result(state: TracerState, facet: int, wave: int, pool_top: int, no_area: float) -> int:
    """Push as one hit whatever `divide_beam` has filed under a facet, and clear that entry.

    The polygons are copied to the pool from ``pool_top`` on, and merged if their union is convex.
    ``no_area`` is the area of rounding noise. The result is the pool's new top.
    """
    pool, scratch = state.pool, state.scratch
    row = scratch.last_result[U(facet)]
    if row < 0:
        return pool_top
    scratch.last_result[U(facet)] = -1
    # Column 1 of a header row links to the previous polygon on this facet, or is -1.
    has_several = scratch.results[U(row), 1] >= 0
    end = pool_top
    while row >= 0:
        length = 1 + count_at(scratch.results, row)
        copy_rows(scratch.results, row, length, pool, end)
        end += length
        row = int(scratch.results[U(row), 1])
    if has_several:
        end = merge_if_convex(pool, pool_top, end, scratch.polygons, no_area)
    push_hit(state, facet, wave, (pool_top, end), end)
    return end
