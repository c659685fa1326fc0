"""The array factor: the sum of exp(j w . p) over many positions p, for many wave vectors w.

A small sum is computed term by term. A large one is a non-uniform fast Fourier transform (NUFFT) of
type 3, for which FINUFFT is used (Barnett, Magland and af Klinteberg 2019). A rough model of their
costs chooses between the two. A regular grid has a closed form.

Throughout, ``positions`` has shape (n, 3) and is in metres, and ``w`` has shape (m, 3) and is in
rad/m.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import dot, load_vector

_BLOCK = 256  # terms that the direct sum evaluates in one vectorised loop

# FINUFFT spreads the points on to a regular grid of cells, and transforms that.
_TOLERANCE = 1e-8  # the relative error that FINUFFT is asked for
_UPSAMPLING = 2.0  # how many times finer the grid is than the sampling theorem requires
_SPREAD_WIDTH = 10  # cells along each axis that one point is spread over, at that tolerance
_MOST_CELLS = 2**21  # the most cells in one transform, which bounds its memory
_MOST_POSITIONS = 2**19  # the most positions in one transform; more are summed in blocks
_FEWEST_POINTS = 32  # with fewer positions or wave vectors, the direct sum is always used

# Rough times in seconds, which serve only to choose the method.
_SECONDS_PER_TERM = 3.5e-9  # to add one term of the direct sum
_SECONDS_PER_SPREAD = 1e-9  # to spread one point on to one cell
_SECONDS_PER_CELL = 8e-8  # to take the FFT, for each cell of the grid
_SECONDS_PER_CALL = 1e-3  # to set up a transform
_AXIS_OVERHEAD = 70  # what any axis of a transform costs, in radians of space-bandwidth product

_NEGLIGIBLE_PHASE = 1e-9  # radians; an axis along which the phase varies less needs no transform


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
    """Return the array factor for each wave vector, by adding up every term."""
    out = np.zeros(len(w), dtype=np.complex128)
    _direct(frozen(positions), frozen(w * TURNS_PER_RADIAN), out)
    return out


def _project(axes: Floats, vectors: Floats) -> Floats:
    """Return the components (a, n) of ``vectors`` (n, 3) along the columns of ``axes`` (3, a)."""
    # A matrix product would use BLAS, whose idle threads would spin on the engine's cores.
    return np.einsum("ia,ni->an", axes, vectors, order="C")


def _space_bandwidth(positions: Floats, w: Floats, axes: Floats) -> Floats:
    """Return the extent of the positions times that of ``w`` along each axis, in radians.

    This space-bandwidth product sets how many cells a transform needs along the axis.
    """
    return np.ptp(_project(axes, positions), axis=1) * np.ptp(_project(axes, w), axis=1)


def _best_axes(positions: Floats, w: Floats) -> tuple[Floats, Floats]:
    """Return the axes (as columns) for the smallest transform, and their space-bandwidth products.

    The candidates are the principal axes of the positions and those of the wave vectors. Along
    them, a flat array or a single angular cut needs fewer than three dimensions.
    """

    def relative_size(candidate: tuple[Floats, Floats]) -> float:
        _, products = candidate
        return float(np.prod(np.where(products > _NEGLIGIBLE_PHASE, products + _AXIS_OVERHEAD, 1)))

    candidates = []
    for points in (positions, w):
        # A thousand points find the axes well enough, as any axes give the right sum.
        sample = points[:: 1 + len(points) // 1000]
        _, axes = np.linalg.eigh(np.cov(sample.T))
        candidates.append((axes, _space_bandwidth(positions, w, axes)))
    return min(candidates, key=relative_size)


def _nufft_sum(positions: Floats, w: Floats, axes: Floats, is_used: NDArray[np.bool_]) -> Complexes:
    """Return the array factor from one type-3 NUFFT along the columns ``axes[:, is_used]``.

    Along each of the other axes, either all the positions or all the wave vectors must have the
    same component.
    """
    import finufft

    used_axes, unused_axes = axes[:, is_used], axes[:, ~is_used]
    plan = finufft.Plan(
        3, used_axes.shape[1], eps=_TOLERANCE, isign=1, nthreads=1, upsampfac=_UPSAMPLING
    )
    padding = [None] * unused_axes.shape[1]  # `setpts` takes three coordinates of the positions
    plan.setpts(*_project(used_axes, positions), *padding, *_project(used_axes, w))

    # Along the unused axes w . p = w0 . (p - p0) + w . p0, where p0 and w0 are the first of each.
    # The first term weights the transform's input, and the second multiplies its output.
    projector = unused_axes @ unused_axes.T
    input_phases = _project(projector @ w[:1].T, positions)[0] - positions[0] @ projector @ w[0]
    if np.ptp(input_phases) > _NEGLIGIBLE_PHASE:
        strengths = np.exp(1j * input_phases)
    else:
        strengths = np.ones(len(positions), dtype=complex)
    output_phases = _project(projector @ positions[:1].T, w)[0]
    return plan.execute(strengths) * np.exp(1j * output_phases)


def _cheapest_sum(positions: Floats, w: Floats) -> Complexes:
    """Return the array factor by the direct sum or by NUFFTs, whichever should be faster."""
    direct_seconds = _SECONDS_PER_TERM * len(positions) * len(w)
    # A sum this quick would not repay the search for the best axes.
    if direct_seconds < 4 * _SECONDS_PER_CALL or min(len(positions), len(w)) < _FEWEST_POINTS:
        return direct_sum(positions, w)

    axes, products = _best_axes(positions, w)
    is_used = (products > _NEGLIGIBLE_PHASE) | (products == products.max())  # at least one axis
    cells = math.prod((products[is_used] * _UPSAMPLING / (2 * np.pi) + _SPREAD_WIDTH) * _UPSAMPLING)
    transforms = max(1.0, cells / _MOST_CELLS)
    spread_points = len(positions) * transforms + len(w)
    spread_seconds = _SECONDS_PER_SPREAD * _SPREAD_WIDTH ** is_used.sum() * spread_points
    nufft_seconds = _SECONDS_PER_CALL * transforms + spread_seconds + _SECONDS_PER_CELL * cells
    if direct_seconds < nufft_seconds:
        return direct_sum(positions, w)
    if cells <= _MOST_CELLS:
        return _nufft_sum(positions, w, axes, is_used)

    # The grid is too large, so halve the range of the wave vectors along its longest axis.
    components = _project(axes, w)[products.argmax()]
    is_lower = components < (components.min() + components.max()) / 2
    out = np.empty(len(w), dtype=np.complex128)
    out[is_lower] = _cheapest_sum(positions, w[is_lower])
    out[~is_lower] = _cheapest_sum(positions, w[~is_lower])
    return out


def array_factor(positions: ArrayLike, w: ArrayLike) -> Complexes:
    """Return the sum of exp(j w . p) over the positions p, for each wave vector w.

    Large sums use a type-3 non-uniform FFT, whose error is about 1e-7 sqrt(n).

    Parameters
    ----------
    positions : array_like, shape (n, 3)
        The positions of the array's elements, in metres.
    w : array_like, shape (..., 3)
        The wave vectors, in rad/m. For scattering, w is the wavenumber times the sum of the unit
        vectors towards the transmitter and the receiver.

    Returns
    -------
    ndarray of complex, shape (...)
        The array factor. It is n where all the elements are in phase.

    Examples
    --------
    Two elements in phase, and then in opposite phase:

    >>> pair = [(0, 0, 0), (1, 0, 0)]
    >>> abs(sk.kernels.array_factor(pair, [(0, 0, np.pi), (np.pi, 0, 0)])).round(6)
    array([2., 0.])
    """
    points = np.asarray(positions, dtype=np.float64)
    vectors = np.asarray(w, dtype=np.float64)
    blocks = np.array_split(points, math.ceil(len(points) / _MOST_POSITIONS))
    total = sum(_cheapest_sum(block, vectors.reshape(-1, 3)) for block in blocks)
    return np.reshape(total, vectors.shape[:-1])


def grid_factor(count: tuple[int, ...], spacing: tuple[float, ...], w: Floats) -> Floats:
    """Return the array factor of a regular grid that is centred on the origin.

    ``count`` and ``spacing`` (in metres) have a value for each axis, and ``w`` has shape (..., 3).
    The result is the product over the axes of the Dirichlet kernel sin(n pi t) / sin(pi t), where
    t is the step of phase between neighbours, in turns.
    """
    factor = np.ones(w.shape[:-1])
    steps = np.moveaxis(w * spacing * TURNS_PER_RADIAN, -1, 0)
    for n, turns in zip(count, steps, strict=True):
        if n > 1:
            # Measuring from the nearest grating lobe avoids 0 / 0 there. The lobe is negative if
            # its number is odd and n is even.
            lobe = np.rint(turns)
            sign = 1 - 2 * (lobe % 2) * (1 - n % 2)
            factor *= sign * n * np.sinc(n * (turns - lobe)) / np.sinc(turns - lobe)
    return factor
