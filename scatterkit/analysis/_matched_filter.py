"""The matched filter for a translation: which shifts of a target best explain a set of phases.

A shift d multiplies a sample by exp(j K . d), where K is its scattering vector. The filter's
response |sum(terms exp(-j K . d))| is evaluated on a grid of shifts by a non-uniform fast Fourier
transform (FINUFFT; Barnett, Magland and af Klinteberg 2019). The grid follows the principal axes of
the vectors, so that it is fine only along the directions that they resolve.

The "search radius" is how far the search reaches to either side of zero in each dimension.
"""

import math
from typing import NamedTuple

import numpy as np

from ._arrays import TINY, Complexes, Floats, Indices

# The grid's step times the RMS spread of the vectors, in radians. A peak midway between two cells
# then loses 8 % of its height.
_CELL_PHASE = 0.8
_MIN_CELLS = 0.3  # an axis that needs fewer cells to either side is not resolved, and not searched
_EDGE_ALLOWANCE = 1.05  # in search radii: a peak just outside the region is still accepted


class _Grid(NamedTuple):
    """A grid of shifts about zero. Lengths are in search radii, so the region is a cube."""

    axes: Floats  # (dimensions, grid axes): the direction of each axis, as a column
    extents: Floats  # how far the grid reaches to either side along each axis
    half_counts: Indices  # the number of cells to either side along each axis

    @property
    def steps(self) -> Floats:
        """The size of a cell along each axis."""
        return self.extents / self.half_counts


def matched_filter_peaks(
    vectors: Floats,
    terms: Complexes,
    radius: Floats,
    count: int = 1,
    max_cells: int = 2**19,
    min_spread: float = 0.0,
) -> tuple[Floats, Floats]:
    """Return the shifts d at the highest peaks of |sum(terms exp(-j vectors . d))|.

    Parameters
    ----------
    vectors : ndarray, shape (samples, dimensions)
        Each sample's phase per unit of shift, in up to three dimensions.
    terms : ndarray, shape (samples,)
        The complex values that are summed.
    radius : ndarray, shape (dimensions,)
        How far to search to either side of zero.
    count : int
        The number of peaks wanted.
    max_cells : int
        The most cells in a grid. A search that needs more has two stages, coarse and then fine.
    min_spread : float
        The grid is made for vectors of at least this spread, in their own unit. By default it
        follows their RMS spread, weighted by the terms, which may miss what only weak terms show.

    Returns
    -------
    shifts : ndarray, shape (up to count, dimensions)
        The highest first. A component that the vectors do not resolve is zero.
    heights : ndarray, shape (up to count,)
        The response at each shift.
    """
    weights = abs(terms) / (abs(terms).sum() + TINY)
    scaled = (
        vectors - weights @ vectors
    ) * radius  # radians per search radius, without the carrier
    variances, axes = np.linalg.eigh((weights * scaled.T) @ scaled)
    extents = abs(axes).sum(axis=0)  # with which the rotated grid covers the whole region
    spreads = np.sqrt(variances.clip((min_spread * radius.max()) ** 2))
    half_counts = extents * spreads / _CELL_PHASE
    is_resolved = half_counts > _MIN_CELLS
    if not is_resolved.any():
        return np.zeros((1, len(radius))), np.array([abs(terms.sum())])
    grid = _Grid(
        axes[:, is_resolved], extents[is_resolved], np.ceil(half_counts[is_resolved]).astype(int)
    )

    excess = math.prod(2.0 * grid.half_counts + 1) / max_cells
    if excess > 1:
        # A Gaussian taper about the strongest sample narrows the spread of the vectors, which
        # widens the peaks until a grid of the allowed size resolves them.
        coarsening = 1.3 * excess ** (1 / len(grid.half_counts))
        from_strongest = (scaled - scaled[weights.argmax()]) @ grid.axes
        offsets = from_strongest * grid.extents / grid.half_counts / _CELL_PHASE
        tapered = terms * np.exp(-0.5 * coarsening**2 * (offsets**2).sum(axis=1))
        starts, _ = matched_filter_peaks(vectors, tapered, radius, count + 2, 4 * max_cells)
        shifts, heights = _refine(vectors, terms, starts, radius / (2 * coarsening), 4 * max_cells)
        highest = np.argsort(-heights)[:count]
        return shifts[highest], heights[highest]

    response = _response_on_grid(scaled, terms, grid)
    cells, heights = _highest_peaks(response, count)
    return ((cells - grid.half_counts) * grid.steps) @ grid.axes.T * radius, heights


def _refine(
    vectors: Floats, terms: Complexes, starts: Floats, radius: Floats, max_cells: int
) -> tuple[Floats, Floats]:
    """Return the shift and the height of the highest peak within ``radius`` of each start."""
    corrections, heights = [], []
    for start in starts:
        centred_terms = terms * np.exp(-1j * vectors @ start)
        correction, height = matched_filter_peaks(vectors, centred_terms, radius, 1, max_cells)
        corrections.append(correction)
        heights.append(height)
    return starts + np.concatenate(corrections), np.concatenate(heights)


def _response_on_grid(scaled_vectors: Floats, terms: Complexes, grid: _Grid) -> Floats:
    """Return the filter's response in each cell of the grid, and zero outside the search region.

    ``scaled_vectors`` are (samples, dimensions), in radians per search radius.
    """
    import finufft

    steps = grid.steps
    phases_per_cell = (scaled_vectors @ grid.axes * steps + np.pi) % (2 * np.pi) - np.pi
    shape = tuple(2 * grid.half_counts + 1)
    # The transform is of type 1, from scattered samples to a grid. An error of 1 % is small beside
    # the loss between cells, so accuracy is traded for speed.
    plan = finufft.Plan(1, shape, eps=1e-2, isign=-1, nthreads=1, upsampfac=1.25)
    plan.setpts(*np.ascontiguousarray(phases_per_cell.T))
    response = abs(plan.execute(np.ascontiguousarray(terms, dtype=complex)))

    # The grid is rotated against the search region, so its corners lie outside.
    ticks = [np.arange(-n, n + 1) * step for n, step in zip(grid.half_counts, steps, strict=True)]
    mesh = np.ix_(*ticks)
    for cosines in grid.axes:
        coordinate = sum(cosine * along for cosine, along in zip(cosines, mesh, strict=True))
        half_cell = abs(cosines) @ steps / 2
        response[abs(coordinate) > _EDGE_ALLOWANCE + half_cell] = 0
    return response


def _highest_peaks(response: Floats, count: int) -> tuple[Indices, Floats]:
    """Return the cells (count, axes) and the heights of the highest local maxima, in that order.

    If there are fewer maxima than ``count``, the remaining heights are zero.
    """
    from scipy.ndimage import maximum_filter

    if count > 1:
        response = np.where(response == maximum_filter(response, 3), response, 0)
    highest = np.argpartition(-response.ravel(), min(count, response.size) - 1)[:count]
    highest = highest[np.argsort(-response.flat[highest])]
    return np.column_stack(np.unravel_index(highest, response.shape)), response.flat[highest]
