"""The translations that best explain a set of phases: a matched filter, by a non-uniform FFT."""

import math

import numpy as np
from numpy.typing import NDArray

from ._ranges import Floats

Complexes = NDArray[np.complex128]

_STEP = 0.8  # over the RMS spread of the vectors: a peak between two cells then loses 8 %
_SLACK = 1.05


def best_shifts(
    vectors: Floats,
    weights: Complexes,
    reach: Floats,
    count: int = 1,
    most_cells: int = 2**19,
    spread: float = 0.0,
) -> tuple[Floats, Floats]:
    """The shifts d at the highest peaks of |sum(weights exp(-j vectors . d))|, and those heights.

    ``vectors`` is (n, m), and d lies within ``reach`` (m) of zero. Its part that no vector sees
    is zero. A search of more than ``most_cells`` is first made coarsely, by the nearer vectors.
    The cells resolve the vectors' weighted spread, or ``spread`` if that is more.
    """
    import finufft
    from scipy.ndimage import maximum_filter

    shares = abs(weights) / (abs(weights).sum() + 1e-300)
    scaled = (vectors - shares @ vectors) * reach
    spreads, axes = np.linalg.eigh((shares * scaled.T) @ scaled)
    extents = abs(axes).sum(axis=0)
    halves = extents * np.sqrt(spreads.clip((spread * reach.max()) ** 2)) / _STEP
    if not (live := halves > 0.3).any():
        return np.zeros((1, len(reach))), np.array([abs(weights.sum())])
    axes, extents, halves = axes[:, live], extents[live], np.ceil(halves[live]).astype(int)
    if (excess := math.prod(2.0 * halves + 1) / most_cells) > 1:
        offsets = (scaled - scaled[shares.argmax()]) @ axes * extents / halves / _STEP
        coarser = 1.3 * excess ** (1 / len(halves))
        taper = np.exp(-0.5 * coarser**2 * (offsets**2).sum(axis=1))
        starts = best_shifts(vectors, weights * taper, reach, count + 2, 4 * most_cells)[0]
        near = reach / (2 * coarser)
        found = [
            best_shifts(vectors, weights * np.exp(-1j * vectors @ d), near, 1, 4 * most_cells)
            for d in starts
        ]
        shifts, heights = (np.concatenate(each) for each in zip(*found, strict=True))
        order = np.argsort(-heights)[:count]
        return (starts + shifts)[order], heights[order]
    steps = extents / halves
    phases = (scaled @ axes * steps + np.pi) % (2 * np.pi) - np.pi
    plan = finufft.Plan(1, tuple(2 * halves + 1), eps=1e-2, isign=-1, nthreads=1, upsampfac=1.25)
    plan.setpts(*np.ascontiguousarray(phases.T))
    sums = abs(plan.execute(np.ascontiguousarray(weights, dtype=complex)))
    lines = np.ix_(*(np.arange(-n, n + 1) * step for n, step in zip(halves, steps, strict=True)))
    for row in axes:
        sums *= abs(sum(share * line for share, line in zip(row, lines, strict=True))) <= (
            _SLACK + abs(row) @ steps / 2
        )
    if count > 1:
        sums *= sums == maximum_filter(sums, 3)
    tops = np.argpartition(-sums.ravel(), min(count, sums.size) - 1)[:count]
    tops = tops[np.argsort(-sums.flat[tops])]
    cells = np.column_stack(np.unravel_index(tops, sums.shape)) - halves
    return (cells * steps) @ axes.T * reach, sums.flat[tops]
