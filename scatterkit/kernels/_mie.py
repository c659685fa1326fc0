"""The Mie series for a sphere (Bohren and Huffman 1983, chapter 4, conjugated to exp(+jwt))."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from ._intrinsics import stack
from ._jit import Complexes, Floats, frozen, kernel, subroutine

_LANES = 128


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


@kernel
def _series(
    sizes: Floats,
    index: complex,
    impedance: complex,
    cosines: Floats,
    work: Complexes,
    out: Complexes,
) -> None:
    inner, outer, a, b = work[0], work[1], work[2], work[3]
    before, now = stack(_LANES), stack(_LANES)
    across_re, across_im = stack(_LANES), stack(_LANES)
    along_re, along_im = stack(_LANES), stack(_LANES)
    for f in range(len(sizes)):
        x = sizes[f]
        count = int(x + 7.0 * x ** (1 / 3) + 3)
        _log_derivatives(complex(x), count, outer)
        if impedance != 0:
            _log_derivatives(index * x, count, inner)
        # xi = psi + j chi is the outgoing wave. The Wronskian gives psi from it without drift.
        previous, xi = cmath.exp(-1j * x), 1j * cmath.exp(-1j * x)
        for n in range(1, count + 1):
            previous, xi = xi, (2 * n - 1) / x * xi - previous
            slope = previous / xi - n / x
            ratio = 1j / (xi * xi * (outer[n] - slope)) * (2 * n + 1) / (n * (n + 1))
            if impedance == 0:
                a[n], b[n] = ratio * outer[n] / slope, ratio
            else:
                electric, magnetic = inner[n] * impedance, inner[n] / impedance
                a[n] = ratio * (electric - outer[n]) / (electric - slope)
                b[n] = ratio * (magnetic - outer[n]) / (magnetic - slope)
        for first in range(0, len(cosines), _LANES):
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
    ka: ArrayLike, cosine: ArrayLike, permittivity: complex | None = None, permeability: complex = 1
) -> Complexes:
    """S1 and S2, of shape (2, cosines, sizes), for a sphere that by default is a conductor.

    ``cosine`` is of the scattering angle, so it is 1 forwards. The far field is
    -j S exp(-jkr) / (kr), with S1 across the plane of scattering and S2 in it.
    """
    sizes, cosines = frozen(np.ravel(ka)), frozen(np.ravel(cosine))
    index, impedance = 1 + 0j, 0j
    if permittivity is not None:
        index = cmath.sqrt(permittivity * permeability)
        impedance = permeability / index
    work = np.empty((4, int(sizes.max() + 7 * sizes.max() ** (1 / 3)) + 6), dtype=np.complex128)
    out = np.empty((2, len(cosines), len(sizes)), dtype=np.complex128)
    _series(sizes, index, impedance, cosines, work, out)
    return out
