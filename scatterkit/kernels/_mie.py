"""The Mie series for a sphere (Bohren and Huffman 1983, chapter 4, conjugated to exp(+jwt))."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError
from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, inline, kernel, subroutine

_LANES = 128
# Rows of the work array. Each holds a value for every order, and the next row holds its slope.
_ELECTRIC, _MAGNETIC = 2, 4


@subroutine
def _log_derivatives(z: complex, count: int, out: Complexes) -> None:
    """psi_n'(z) / psi_n(z) for n from 0 to ``count``."""
    size, loss = abs(z), abs(z.imag) / abs(z) ** 2
    if size > 2 * count and count**2 * loss < 5.0:
        # Upwards is stable here, and spares a good conductor a very long descent.
        q = cmath.exp(-2j * z) if z.imag <= 0 else cmath.exp(2j * z)
        out[0] = (1j if z.imag <= 0 else -1j) * (1.0 + q) / (1.0 - q)
        for n in range(1, count + 1):
            out[n] = 1.0 / (n / z - out[n - 1]) - n / z
        return
    # Downwards, the error of the start dies in the turning region or by the medium's loss.
    start = min(size + 10.0 * size ** (1 / 3), math.sqrt(count**2 + 60.0 / (loss + 1e-300)))
    value = 0j
    for n in range(int(max(start, count)) + 20, 0, -1):
        value = n / z - 1.0 / (value + n / z + 1e-300)
        if n - 1 <= count:
            out[n - 1] = value


@inline
def _wave(media: Complexes, f: int, layer: int) -> tuple[complex, complex]:
    """A medium's index, with the sign for which the outgoing wave decays, and its impedance."""
    index = cmath.sqrt(media[f, layer, 0] * media[f, layer, 1])
    index = -index if index.imag > 0.0 else index
    return index, media[f, layer, 1] / index


@subroutine
def _cross_shell(
    outer: complex, depth: complex, impedance: complex, count: int, work: Complexes
) -> None:
    """Carry the fields from the argument ``outer - depth`` out to ``outer``.

    In the shell each is a sum of psi and xi. Only their logarithmic derivatives and the ratio of
    xi across the shell are formed, and that ratio decays, so nothing overflows. The ratio of psi
    comes from the Wronskian, which stays accurate at psi's zeros.
    """
    inner, below, above = outer - depth, work[0], work[1]
    _log_derivatives(inner, count, below)
    _log_derivatives(outer, count, above)
    step_in, step_out, decay = 1j, 1j, cmath.exp(-1j * depth)  # the steps are xi_n / xi_(n-1)
    over_in, over_out = 1.0 / inner, 1.0 / outer
    for n in range(1, count + 1):
        step_in = (2 * n - 1) * over_in - 1.0 / step_in
        step_out = (2 * n - 1) * over_out - 1.0 / step_out
        decay *= step_out / step_in
        xi_in, xi_out = 1.0 / step_in - n * over_in, 1.0 / step_out - n * over_out
        echo = decay * decay * (xi_out - above[n]) / (xi_in - below[n])
        for row, scale in ((_ELECTRIC, impedance), (_MAGNETIC, 1.0 / impedance)):
            value, slope = work[row, n] * scale, work[row + 1, n]
            of_psi, of_xi = slope - value * xi_in, (value * below[n] - slope) * echo
            value, slope = of_psi + of_xi, (of_psi * above[n] + of_xi * xi_out) * scale
            norm = 1.0 / (abs(value.real) + abs(value.imag) + abs(slope.real) + abs(slope.imag))
            work[row, n], work[row + 1, n] = value * norm, slope * norm


@subroutine
def _surface_fields(
    x: float, media: Complexes, f: int, depths: Floats, count: int, work: Complexes
) -> None:
    """Each order's radial function and its slope just outside the sphere, up to a factor."""
    core = len(depths)
    if media[f, core, 0] == 0:
        for n in range(1, count + 1):
            work[_ELECTRIC, n], work[_ELECTRIC + 1, n] = 1.0, 0.0
            work[_MAGNETIC, n], work[_MAGNETIC + 1, n] = 0.0, 1.0
    else:
        index, impedance = _wave(media, f, core)
        _log_derivatives(index * x * _radius(depths, core), count, work[0])
        for n in range(1, count + 1):
            work[_ELECTRIC, n], work[_ELECTRIC + 1, n] = 1.0, work[0, n] * impedance
            work[_MAGNETIC, n], work[_MAGNETIC + 1, n] = impedance, work[0, n]
    for shell in range(core - 1, -1, -1):
        index, impedance = _wave(media, f, shell)
        size = index * x
        _cross_shell(size * _radius(depths, shell), size * depths[shell], impedance, count, work)


@inline
def _radius(depths: Floats, layer: int) -> float:
    left = 1.0
    for above in range(layer):
        left -= depths[above]
    return left


@subroutine
def _between_dipoles(
    a: Complexes, b: Complexes, count: int, mu: float, out: float, back: float
) -> tuple[complex, complex]:
    """For dipoles at k R of 1 / ``out`` and 1 / ``back``, square to their radii.

    Each order then has xi_n(k R) or its slope, where a plane wave has their limits far away.
    """
    across, along, before, pi = 0j, 0j, 0.0, 1.0
    sent, heard = (1.0 + 0j, 1.0 + 0j), (1.0 + 0j, 1.0 + 0j)
    for n in range(1, count + 1):
        sent = sent[1], sent[0] - 1j * (2 * n - 1) * out * sent[1]
        heard = heard[1], heard[0] - 1j * (2 * n - 1) * back * heard[1]
        an = a[n] * (sent[0] - 1j * n * out * sent[1]) * (heard[0] - 1j * n * back * heard[1])
        bn, tau = b[n] * sent[1] * heard[1], n * (mu * pi - before) - before
        across, along = across + an * pi + bn * tau, along + an * tau + bn * pi
        before, pi = pi, mu * pi + (n + 1) / n * (mu * pi - before)
    return across, along


@kernel
def _series(
    sizes: Floats,
    media: Complexes,
    depths: Floats,
    cosines: Floats,
    nearness: Floats,
    work: Complexes,
    out: Complexes,
) -> None:
    """``media`` is (sizes, shells + 1, 2). A core whose permittivity is zero is a conductor."""
    outer, a, b = work[1], work[_ELECTRIC], work[_MAGNETIC]
    a_slope, b_slope = work[_ELECTRIC + 1], work[_MAGNETIC + 1]
    before, now = stack_array(_LANES), stack_array(_LANES)
    across_re, across_im = stack_array(_LANES), stack_array(_LANES)
    along_re, along_im = stack_array(_LANES), stack_array(_LANES)
    for f in range(len(sizes)):
        x = sizes[f]
        count = int(x + 7.0 * x ** (1 / 3) + 3)
        bare = len(depths) == 0 and media[f, 0, 0] == 0
        if not bare:
            _surface_fields(x, media, f, depths, count, work)
        _log_derivatives(complex(x), count, outer)
        # xi = psi + j chi is the outgoing wave. The Wronskian gives psi from it without drift.
        previous, xi = cmath.exp(-1j * x), 1j * cmath.exp(-1j * x)
        for n in range(1, count + 1):
            previous, xi = xi, (2 * n - 1) / x * xi - previous
            slope = previous / xi - n / x
            ratio = 1j / (xi * xi * (outer[n] - slope)) * (2 * n + 1) / (n * (n + 1))
            if bare:
                a[n], b[n] = ratio * outer[n] / slope, ratio
                continue
            a[n] = ratio * (a_slope[n] - a[n] * outer[n]) / (a_slope[n] - a[n] * slope)
            b[n] = ratio * (b_slope[n] - b[n] * outer[n]) / (b_slope[n] - b[n] * slope)
        for i in range(len(nearness)):
            out[0, i, f], out[1, i, f] = _between_dipoles(
                a, b, count, cosines[i], nearness[i, 0] / x, nearness[i, 1] / x
            )
        for first in range(len(nearness), len(cosines), _LANES):
            mu = cosines[first : first + _LANES]
            for i in range(len(mu)):
                before[i], now[i] = 0.0, 1.0
                across_re[i], across_im[i], along_re[i], along_im[i] = 0.0, 0.0, 0.0, 0.0
            for n in range(1, count + 1):
                an, bn, order, step = a[n], b[n], float(n), (n + 1) / n
                for i in range(len(mu)):
                    pi, scaled = now[i], mu[i] * now[i]
                    gap = scaled - before[i]
                    tau = order * gap - before[i]
                    before[i], now[i] = pi, scaled + step * gap
                    across_re[i] += an.real * pi + bn.real * tau
                    across_im[i] += an.imag * pi + bn.imag * tau
                    along_re[i] += an.real * tau + bn.real * pi
                    along_im[i] += an.imag * tau + bn.imag * pi
            for i in range(len(mu)):
                out[0, first + i, f] = complex(across_re[i], across_im[i])
                out[1, first + i, f] = complex(along_re[i], along_im[i])


def mie_series(
    ka: ArrayLike,
    cosine: ArrayLike,
    permittivity: ArrayLike | None = None,
    permeability: ArrayLike = 1,
    *,
    shells: Sequence[tuple[ArrayLike, ArrayLike, float]] = (),
    distances: ArrayLike | None = None,
) -> Complexes:
    """S1 and S2, of shape (2, cosines, sizes), for a sphere that by default is a conductor.

    ``cosine`` is of the scattering angle, so it is 1 forwards. The far field is
    -j S exp(-jkr) / (kr), with S1 across the plane of scattering and S2 in it.

    ``shells`` cover that sphere, from the outside in. Each is a permittivity, a permeability and a
    thickness as a share of the outer radius, to which ``ka`` refers. Any permittivity or
    permeability may have a value for each size.

    ``distances`` (cosines, 2) makes both antennas short dipoles, so many radii from the centre.
    """
    sizes, cosines = frozen(np.ravel(ka)), frozen(np.ravel(cosine))
    depths = frozen([shell[2] for shell in shells])
    if not (np.all(depths > 0) and depths.sum() < 1):
        raise ScatterkitError("the shells' thicknesses must be positive, and add up to less than 1")
    core = (0 if permittivity is None else permittivity, permeability)
    media = np.empty((len(sizes), len(shells) + 1, 2), dtype=np.complex128)
    for i, layer in enumerate([*shells, core]):
        media[:, i, 0], media[:, i, 1] = np.ravel(layer[0]), np.ravel(layer[1])
    if not media[:, : len(shells) + (permittivity is not None)].all():
        raise ScatterkitError("a permittivity or permeability cannot be zero")
    work = np.empty((6, int(sizes.max() + 7 * sizes.max() ** (1 / 3)) + 6), dtype=np.complex128)
    out = np.empty((2, len(cosines), len(sizes)), dtype=np.complex128)
    places = (
        np.empty((0, 2)) if distances is None else np.broadcast_to(distances, (len(cosines), 2))
    )
    if not np.all(places > 1):
        raise ScatterkitError("an antenna is inside it")
    _series(sizes, media, depths, cosines, frozen(1 / places), work, out)
    return out
