"""The Mie series: the exact field that a sphere scatters.

It follows Bohren and Huffman (1983, chapter 4), conjugated to the time dependence exp(+jwt). The
amplitudes are S1 = sum(a_n pi_n + b_n tau_n) and S2 = sum(a_n tau_n + b_n pi_n). The coefficients
a_n and b_n come from `_mie_coefficients` with their weights included. The angular functions pi_n
and tau_n come from a recurrence in mu, the cosine of the scattering angle.

xi_n is the Riccati-Bessel function of the outgoing wave. ``orders`` is the highest n in a sum.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError
from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, inline, kernel, subroutine
from ._mie_coefficients import ELECTRIC, MAGNETIC, WORK_ROWS, fill_mie_coefficients

_BLOCK = 128  # scattering angles in one vectorised loop


@subroutine
def _sum_between_dipoles(
    a: Complexes, b: Complexes, orders: int, mu: float, inverse_tx: float, inverse_rx: float
) -> tuple[complex, complex]:
    """Return S1 and S2 for two short dipoles, each perpendicular to its radius from the centre.

    ``inverse_tx`` and ``inverse_rx`` are 1 / (k R), where R is the dipole's distance from the
    centre. Each term has a factor for each dipole: xi_n(k R) for b_n and its derivative for a_n,
    divided by their limits far away. So the sum tends to the plane wave's as R grows.
    """
    s1, s2 = 0j, 0j
    pi_before, pi = 0.0, 1.0
    tx_before, tx = 1.0 + 0j, 1.0 + 0j
    rx_before, rx = 1.0 + 0j, 1.0 + 0j
    for n in range(1, orders + 1):
        tx_before, tx = tx, tx_before - 1j * (2 * n - 1) * inverse_tx * tx
        rx_before, rx = rx, rx_before - 1j * (2 * n - 1) * inverse_rx * rx
        tx_slope = tx_before - 1j * n * inverse_tx * tx
        rx_slope = rx_before - 1j * n * inverse_rx * rx
        a_n = a[n] * tx_slope * rx_slope
        b_n = b[n] * tx * rx
        tau = n * (mu * pi - pi_before) - pi_before
        s1 = s1 + a_n * pi + b_n * tau
        s2 = s2 + a_n * tau + b_n * pi
        pi_before, pi = pi, mu * pi + (n + 1) / n * (mu * pi - pi_before)
    return s1, s2


@inline
def _sum_far_field(a: Complexes, b: Complexes, orders: int, mu: Floats, out: Complexes) -> None:
    """Fill ``out`` (2, len(mu)) with S1 and S2 for a plane wave, at no more than _BLOCK angles."""
    pi_before, pi_now = stack_array(_BLOCK), stack_array(_BLOCK)
    s1_real, s1_imag = stack_array(_BLOCK), stack_array(_BLOCK)
    s2_real, s2_imag = stack_array(_BLOCK), stack_array(_BLOCK)
    for i in range(len(mu)):
        pi_before[i], pi_now[i] = 0.0, 1.0
        s1_real[i], s1_imag[i] = 0.0, 0.0
        s2_real[i], s2_imag[i] = 0.0, 0.0
    for n in range(1, orders + 1):
        a_n, b_n = a[n], b[n]
        order = float(n)
        growth = (n + 1) / n
        for i in range(len(mu)):
            pi = pi_now[i]
            mu_pi = mu[i] * pi
            difference = mu_pi - pi_before[i]
            tau = order * difference - pi_before[i]
            pi_before[i], pi_now[i] = pi, mu_pi + growth * difference
            s1_real[i] += a_n.real * pi + b_n.real * tau
            s1_imag[i] += a_n.imag * pi + b_n.imag * tau
            s2_real[i] += a_n.real * tau + b_n.real * pi
            s2_imag[i] += a_n.imag * tau + b_n.imag * pi
    for i in range(len(mu)):
        out[0, i] = complex(s1_real[i], s1_imag[i])
        out[1, i] = complex(s2_real[i], s2_imag[i])


@kernel
def _fill_series(
    sizes: Floats,
    media: Complexes,
    thicknesses: Floats,
    cosines: Floats,
    inverse_distances: Floats,
    work: Complexes,
    out: Complexes,
) -> None:
    """Fill ``out`` (2, cosines, sizes) with S1 and S2.

    ``media`` (sizes, shells + 1, 2), ``thicknesses`` and ``work`` are as `_mie_coefficients`
    describes them. ``inverse_distances`` (cosines, 2) holds the sphere's radius over each dipole's
    distance, and has no rows for the far field.
    """
    a, b = work[ELECTRIC], work[MAGNETIC]
    for f in range(len(sizes)):
        x = sizes[f]
        orders = int(x + 7.0 * x ** (1 / 3) + 3)  # the terms die away quickly once n exceeds x
        fill_mie_coefficients(x, media[f], thicknesses, orders, work)
        for i in range(len(inverse_distances)):
            inverse_tx, inverse_rx = inverse_distances[i, 0] / x, inverse_distances[i, 1] / x
            out[0, i, f], out[1, i, f] = _sum_between_dipoles(
                a, b, orders, cosines[i], inverse_tx, inverse_rx
            )
        # The antennas are either all near, and summed above, or all far, and summed here.
        for first in range(len(inverse_distances), len(cosines), _BLOCK):
            _sum_far_field(a, b, orders, cosines[first : first + _BLOCK], out[:, first:, f])


def mie_series(
    ka: ArrayLike,
    cosine: ArrayLike,
    permittivity: ArrayLike | None = None,
    permeability: ArrayLike = 1,
    *,
    shells: Sequence[tuple[ArrayLike, ArrayLike, float]] = (),
    distances: ArrayLike | None = None,
) -> Complexes:
    """Return the scattering amplitudes S1 and S2 of a sphere, from the Mie series.

    The scattered far field is -j S exp(-jkr) / (kr) times the incident field. S1 is for the
    component perpendicular to the plane of scattering, and S2 for the component in it.

    Parameters
    ----------
    ka : array_like, shape (sizes,)
        The size parameters: the wavenumber times the outer radius, which includes any shells.
    cosine : array_like, shape (cosines,)
        The cosines of the scattering angles: 1 is forward scatter, and -1 is backscatter.
    permittivity : array_like of complex, optional
        The core's relative permittivity: one value, or one for each size. Loss makes its imaginary
        part negative. By default the core is a perfect conductor.
    permeability : array_like of complex, default 1
        The core's relative permeability: one value, or one for each size.
    shells : sequence of (permittivity, permeability, thickness), optional
        The layers that cover the core, from the outside in. A thickness is a fraction of the outer
        radius. A permittivity or a permeability may have a value for each size.
    distances : array_like, shape (cosines, 2), optional
        The distances of the transmitter and the receiver from the centre, in outer radii. They
        make both antennas short dipoles. By default both are in the far field.

    Returns
    -------
    ndarray of complex, shape (2, cosines, sizes)
        S1 and S2.

    Raises
    ------
    ScatterkitError
        If the thicknesses are not positive or leave no core, if a permittivity or a permeability
        is zero, or if an antenna is inside the sphere.

    Examples
    --------
    The radar cross section of a conducting sphere over its projected area is ``4 |S1|^2 / (ka)^2``.
    It peaks near ka = 1, and tends to 1 for a large sphere:

    >>> ka = np.array([1.0, 100.0])
    >>> s1, s2 = sk.kernels.mie_series(ka, cosine=-1)
    >>> (4 * abs(s1[0]) ** 2 / ka**2).round(2)
    array([3.64, 1.  ])
    """
    sizes = frozen(np.ravel(ka))
    cosines = frozen(np.ravel(cosine))
    thicknesses = frozen([shell[2] for shell in shells])
    if not (np.all(thicknesses > 0) and thicknesses.sum() < 1):
        raise ScatterkitError("the shells' thicknesses must be positive, and add up to less than 1")

    core = (0 if permittivity is None else permittivity, permeability)
    media = np.empty((len(sizes), len(shells) + 1, 2), dtype=np.complex128)
    for i, layer in enumerate([*shells, core]):
        media[:, i, 0] = np.ravel(layer[0])
        media[:, i, 1] = np.ravel(layer[1])
    penetrable = media[:, :-1] if permittivity is None else media
    if not penetrable.all():
        raise ScatterkitError("a permittivity or permeability cannot be zero")

    if distances is None:
        dipole_distances = np.empty((0, 2))
    else:
        dipole_distances = np.broadcast_to(distances, (len(cosines), 2))
    if not np.all(dipole_distances > 1):
        raise ScatterkitError("an antenna is inside it")

    largest = sizes.max()
    columns = int(largest + 7 * largest ** (1 / 3)) + 6  # more than the orders of any size
    work = np.empty((WORK_ROWS, columns), dtype=np.complex128)
    out = np.empty((2, len(cosines), len(sizes)), dtype=np.complex128)
    _fill_series(sizes, media, thicknesses, cosines, frozen(1 / dipole_distances), work, out)
    return out
