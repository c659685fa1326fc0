"""The stack of beams that have found their facets, and wait to land on them."""

from scatterkit.kernels import inline

from ..arrays import U
from .polygons import copy, count_at, merge
from .state import Work


@inline
def push(work: Work, facet: int, wave: int, span: tuple[int, int], top: int) -> None:
    place = work.place[0]
    landing = work.landings[U(place.waiting)]
    landing.facet, landing.wave, landing.top = facet, wave, top
    (landing.start, landing.end), landing.leaves = span, 0.0
    place.waiting += 1


@inline
def push_found(work: Work, facet: int, wave: int, top: int, no_area: float) -> int:
    """Stack what a divided beam has left on a facet, if anything. Returns the pool's new top."""
    pool, found, heads = work.pool, work.scratch.found, work.scratch.heads
    row, start = heads[U(facet)], top
    if row < 0:
        return top
    heads[U(facet)], several = -1, found[U(row), 1] >= 0
    while row >= 0:
        copy(found, row, 1 + count_at(found, row), pool, top)
        top, row = top + 1 + count_at(found, row), int(found[U(row), 1])
    top = merge(pool, start, top, work.scratch.cuts, no_area) if several else top
    push(work, facet, wave, (start, top), top)
    return top
