"""The sum of exp(j w . p) over many positions p, by whichever way is cheapest."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import dot, load_vector

_TOLERANCE, _UPSAMPLING, _KERNEL = 1e-8, 2.0, 10  # FINUFFT's; the last is its width in cells
_MOST_CELLS = 2**21  # of a transform's grid, which bounds its memory
_MOST_POSITIONS = 2**19
_TERM, _SPREAD, _CELL, _CALL = 3.5e-9, 1e-9, 8e-8, 1e-3  # rough seconds, to choose by
_FLAT = 1e-9  # radians
_BLOCK = 256  # terms that the direct sum evaluates in one vectorised loop


@kernel
def _direct(positions: Floats, turns: Floats, out: Complexes) -> None:
    """Add exp(2 pi j t . p) over ``positions`` (n, 3) to ``out``, for each t in ``turns`` (m, 3).

    The innermost loop runs over a block of one of the two arrays, and is vectorised.
    """
    x, y, z = stack_array(_BLOCK), stack_array(_BLOCK), stack_array(_BLOCK)
    sum_real, sum_imag = stack_array(_BLOCK), stack_array(_BLOCK)
    # A few wave vectors would make that loop too short, so the positions take their place.
    swapped = len(turns) < min(_BLOCK // 8, len(positions))
    inner, outer = (positions, turns) if swapped else (turns, positions)
    for first in range(0, len(inner), _BLOCK):
        count = min(_BLOCK, len(inner) - first)
        for i in range(count):
            x[i], y[i], z[i] = load_vector(inner, first + i, 0)
            sum_real[i], sum_imag[i] = 0.0, 0.0
        for row in range(len(outer)):
            vector = load_vector(outer, row, 0)
            for i in range(count):
                real, imag = phasor(dot((x[i], y[i], z[i]), vector))
                sum_real[i] += real
                sum_imag[i] += imag
            if swapped:
                for i in range(count):
                    out[row] += complex(sum_real[i], sum_imag[i])
                    sum_real[i], sum_imag[i] = 0.0, 0.0
        if not swapped:
            for i in range(count):
                out[first + i] += complex(sum_real[i], sum_imag[i])


def direct_sum(positions: Floats, w: Floats) -> Complexes:
    out = np.zeros(len(w), dtype=np.complex128)
    _direct(frozen(positions), frozen(w * TURNS_PER_RADIAN), out)
    return out


def _along(axes: Floats, vectors: Floats) -> Floats:
    """axes.T @ vectors.T without BLAS, whose idle threads would spin on the engine's cores."""
    return np.einsum("ia,ni->an", axes, vectors, order="C")


def _products(positions: Floats, w: Floats, axes: Floats) -> Floats:
    """Extent times bandwidth along each axis, in radians."""
    return np.ptp(_along(axes, positions), axis=1) * np.ptp(_along(axes, w), axis=1)


def _best_axes(positions: Floats, w: Floats) -> tuple[Floats, Floats]:
    """A flat wall or a single cut needs fewer dimensions, along its own principal axes."""
    samples = (points[:: 1 + len(points) // 1000] for points in (positions, w))
    choices = [np.linalg.eigh(np.cov(sample.T))[1] for sample in samples]
    measured = [(axes, _products(positions, w, axes)) for axes in choices]
    return min(measured, key=lambda pair: np.prod(np.where(pair[1] > _FLAT, pair[1] + 70, 1)))


def _sum(positions: Floats, w: Floats) -> Complexes:
    direct = _TERM * len(positions) * len(w)
    if direct < 4 * _CALL or min(len(positions), len(w)) < 32:
        return direct_sum(positions, w)
    axes, products = _best_axes(positions, w)
    live = (products > _FLAT) | (products == products.max())
    cells = math.prod((products[live] * _UPSAMPLING / (2 * np.pi) + _KERNEL) * _UPSAMPLING)
    pieces = max(1.0, cells / _MOST_CELLS)
    spreading = _SPREAD * _KERNEL ** live.sum() * (len(positions) * pieces + len(w))
    if direct < _CALL * pieces + spreading + _CELL * cells:
        return direct_sum(positions, w)
    if cells > _MOST_CELLS:
        out, widest = np.empty(len(w), dtype=np.complex128), _along(axes, w)[products.argmax()]
        lower = widest < (widest.min() + widest.max()) / 2
        out[lower], out[~lower] = _sum(positions, w[lower]), _sum(positions, w[~lower])
        return out

    import finufft

    plan = finufft.Plan(
        3, int(live.sum()), eps=_TOLERANCE, isign=1, nthreads=1, upsampfac=_UPSAMPLING
    )
    kept, dead = axes[:, live], axes[:, ~live] @ axes[:, ~live].T
    plan.setpts(*_along(kept, positions), *[None] * int((~live).sum()), *_along(kept, w))
    # Along a dead axis the positions are all one, or the vectors are, so the phase factorises.
    phases = _along(dead @ w[:1].T, positions)[0] - positions[0] @ dead @ w[0]
    strengths = (
        np.exp(1j * phases) if np.ptp(phases) > _FLAT else np.ones(len(phases), dtype=complex)
    )
    return plan.execute(strengths) * np.exp(1j * _along(dead @ positions[:1].T, w)[0])


def array_factor(positions: ArrayLike, w: ArrayLike) -> Complexes:
    """The sum of exp(j w . p) over ``positions`` (n, 3), for each ``w`` of shape (..., 3).

    Large sums use a type-3 non-uniform FFT, whose error is about 1e-7 sqrt(n).
    """
    points, vectors = np.asarray(positions, dtype=np.float64), np.asarray(w, dtype=np.float64)
    blocks = np.array_split(points, math.ceil(len(points) / _MOST_POSITIONS))
    total = sum(_sum(block, vectors.reshape(-1, 3)) for block in blocks)
    return np.reshape(total, vectors.shape[:-1])


def grid_factor(count: tuple[int, ...], spacing: tuple[float, ...], w: Floats) -> Floats:
    """The same for a centred, regular grid: a product of Dirichlet kernels."""
    factor = np.ones(w.shape[:-1])
    for n, turns in zip(count, np.moveaxis(w * spacing * TURNS_PER_RADIAN, -1, 0), strict=True):
        if n > 1:
            lobe = np.rint(turns)
            sign = 1 - 2 * (lobe % 2) * (1 - n % 2)
            factor *= sign * n * np.sinc(n * (turns - lobe)) / np.sinc(turns - lobe)
    return factor
