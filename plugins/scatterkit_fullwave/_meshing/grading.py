"""Rows of narrow cells along rims and creases, where the current has no bound."""

import numpy as np

from .._arrays import Flags, Floats, lengths
from .cells import Cells

_ROW = 0.07  # of a cell
_NARROW = 0.125  # cells: what is narrower is itself such a row
_RIM = 0.4  # of the singularity, which is 1/2 at a rim and 1/3 at a right angle


def graded(cells: Cells, singular: Floats, every_crease: bool) -> Cells:
    """Lengths are in cells. ``singular`` is for each edge of the chords.

    Without ``every_crease``, only rims get rows, and creases along a narrow face, which act as one.
    """
    chords = cells.chords
    strengths = np.zeros(len(chords.points))
    np.maximum.at(strengths, chords.edges.ends, singular[:, None])
    if not every_crease:
        edges, heights = chords.edges, _heights(cells)
        thin = np.minimum(heights[edges.first // 3], heights[edges.last // 3]) < 2 * _NARROW
        rims = edges.ends[(singular > _RIM) | (thin & (chords.spans > 0.4))]
        strengths *= np.isin(np.arange(len(strengths)), rims)

    # An edge from rim to rim is halved first, so that each end can have its row.
    bridges = (singular == 0) & _needs_row(cells, strengths).all(axis=1)
    cells = cells.divided(np.where(bridges, 0.5, np.nan))
    strengths = np.pad(strengths, (0, bridges.sum()))
    needs = _needs_row(cells, strengths) & (strengths[cells.chords.edges.ends[:, ::-1]] == 0)
    return cells.divided(np.select(list(needs.T), [_ROW, 1 - _ROW], np.nan))


def _heights(cells: Cells) -> Floats:
    chords = cells.chords
    return 2 * lengths(chords.areas) / chords.spans[chords.edges.of_side].max(axis=1)


def _needs_row(cells: Cells, strengths: Floats) -> Flags:
    """For both ends of each edge."""
    edges, heights = cells.chords.edges, _heights(cells)
    wide = np.minimum(heights[edges.first // 3], heights[edges.last // 3]) > _NARROW
    at = strengths[edges.ends]
    long = cells.chords.spans[edges.of_side].max(axis=1) > _NARROW
    long = long[edges.first // 3] | long[edges.last // 3]
    return ((at > _RIM) & long[:, None]) | ((at > 0) & wide[:, None])
