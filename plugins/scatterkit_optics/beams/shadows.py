"""Subtraction of a convex shadow from the convex polygons that a beam lights.

What is left of a polygon is seldom convex, so it is divided into convex parts: the part outside the
shadow's first side, then the part of the rest that is outside its second side, and so on.

`..patches.table` describes the table of patches, which are those polygons. `..patches.clipping`
describes the pool of their corners, its scratch polygons, and the half-planes called lines.
"""

from scatterkit.kernels import inline, load_vector, scaled, subroutine

from ..arrays import Floats, Integers
from ..patches.clipping import area, clip, copy_cleaned, intersect, other_scratch, touches
from ..patches.table import COUNT, START

NO_ROOM = -1  # returned in place of the table's end, if the table or its pool is full


@inline
def _drop_empty_patches(links: Integers, first: int, end: int) -> int:
    """Close the gaps among the polygons of patches ``first`` to ``end``, and return the new end."""
    new_end = first
    for patch in range(first, end):
        if links[patch, COUNT] > 0:
            links[new_end, START], links[new_end, COUNT] = links[patch, START], links[patch, COUNT]
            new_end += 1
    return new_end


@subroutine
def subtract_shadow(
    links: Integers,
    pool: Floats,
    room: int,
    lines: Floats,
    line_count: int,
    no_area: float,
    first: int,
    end: int,
    top: int,
) -> tuple[int, int]:
    """Replace the polygons of the table's last patches by their parts outside a convex shadow.

    Parameters
    ----------
    links, pool, room, lines
        The fields of `Patches` that have these names. Only START and COUNT are set in ``links``.
    line_count : int
        The number of half-planes in ``lines``. The shadow is their intersection.
    no_area : float
        The area below which a polygon is rounding noise.
    first, end : int
        The patches to cut. The table is free from ``end`` on.
    top : int
        The first free row of the pool.

    Returns
    -------
    end, top : int
        Their new values. The end is `NO_ROOM` if the table or the pool is full.
    """
    hidden_row = 2 * room  # the third scratch polygon, which `intersect` leaves alone
    original_end = end
    for patch in range(first, original_end):
        start, count = links[patch, START], links[patch, COUNT]
        if count == 0:
            continue
        hidden_start, hidden_count = intersect(pool, start, count, lines, line_count, room, no_area)
        if hidden_count < 0:
            return NO_ROOM, top
        if hidden_count == 0 or area(pool, hidden_start, hidden_count) <= no_area:
            continue
        links[patch, COUNT] = 0
        hidden_count = copy_cleaned(pool, hidden_start, hidden_count, hidden_row, no_area)
        for line in range(line_count - 1, -1, -1):
            border = load_vector(lines, line, 0)
            # A line that does not bound the hidden part would only make needless fragments.
            if not touches(pool, hidden_row, hidden_count, border, no_area):
                continue
            if end == len(links) or top + 2 * count > len(pool) or 2 * count > room:
                return NO_ROOM, top
            # The part outside this border is lit, and becomes a patch.
            lit_count = clip(pool, start, count, scaled(border, -1.0), no_area, top)
            lit_count = copy_cleaned(pool, top, lit_count, top, no_area)
            if lit_count > 0:
                links[end, START], links[end, COUNT] = top, lit_count
                end += 1
                top += lit_count
            # The part inside it is left for the other borders to cut.
            target = other_scratch(start, room)
            count = clip(pool, start, count, border, no_area, target)
            start = target
            if count < 3:
                break
    return _drop_empty_patches(links, first, end), top
