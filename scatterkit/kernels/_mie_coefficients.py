"""The coefficients a_n and b_n of the Mie series, for a sphere that may have concentric shells.

The notation is that of Bohren and Huffman (1983, chapter 4), conjugated to the time dependence
exp(+jwt). The size parameter x is k times the outer radius. The Riccati-Bessel function psi_n is
the standing wave that is regular at the centre, and xi_n is the outgoing wave. Both can overflow,
so inside the sphere only their ratios and logarithmic derivatives are computed.

The functions share these arguments:

- ``media`` (shells + 1, 2) holds the relative permittivity and permeability of each shell, from
  the outside in, and then of the core. A core whose permittivity is zero is a conductor.
- ``thicknesses`` (shells,) holds each shell's thickness as a fraction of the outer radius.
- ``orders`` is the highest order n of the series.
- ``work`` (WORK_ROWS, more than orders) is scratch space, with a column for each order.
"""

import cmath
import math

from ._jit import Complexes, Floats, inline, subroutine

# The rows of `work`. The first two hold psi_n' / psi_n at a shell's inner and outer surface. The
# rows ELECTRIC and MAGNETIC hold the radial functions of the TM and TE modes, and the row after
# each holds their derivatives. At the end, a_n and b_n replace the radial functions.
_INNER, _OUTER = 0, 1
ELECTRIC, MAGNETIC = 2, 4
WORK_ROWS = 6


@subroutine
def _log_derivatives(z: complex, orders: int, out: Complexes) -> None:
    """Fill ``out`` with psi_n'(z) / psi_n(z), for n from 0 to ``orders``."""
    size = abs(z)
    # An error grows by about exp(n^2 loss) over n upward steps, and shrinks so over downward ones.
    loss = abs(z.imag) / abs(z) ** 2
    if size > 2 * orders and orders**2 * loss < 5.0:
        # The upward recurrence is stable here. For a good conductor, whose |z| is huge, it also
        # avoids a very long downward one. It starts from cot z, in a form that cannot overflow.
        decaying = cmath.exp(-2j * z) if z.imag <= 0 else cmath.exp(2j * z)
        out[0] = (1j if z.imag <= 0 else -1j) * (1.0 + decaying) / (1.0 - decaying)
        for n in range(1, orders + 1):
            out[n] = 1.0 / (n / z - out[n - 1]) - n / z
        return
    # The downward recurrence starts from a guess. The guess's error dies away in the orders above
    # |z|, or sooner in a lossy medium.
    start = min(size + 10.0 * size ** (1 / 3), math.sqrt(orders**2 + 60.0 / (loss + 1e-300)))
    value = 0j
    for n in range(int(max(start, orders)) + 20, 0, -1):
        value = n / z - 1.0 / (value + n / z + 1e-300)
        if n - 1 <= orders:
            out[n - 1] = value


@inline
def _index_and_impedance(media: Complexes, layer: int) -> tuple[complex, complex]:
    """Return a layer's refractive index, signed so that waves decay, and its relative impedance."""
    permittivity, permeability = media[layer, 0], media[layer, 1]
    index = cmath.sqrt(permittivity * permeability)
    index = -index if index.imag > 0.0 else index
    return index, permeability / index


@inline
def _outer_radius(thicknesses: Floats, layer: int) -> float:
    """Return the outer radius of a shell or of the core, as a fraction of the whole sphere's."""
    radius = 1.0
    for shell in range(layer):
        radius -= thicknesses[shell]
    return radius


@subroutine
def _cross_shell(
    outer: complex, thickness: complex, impedance: complex, orders: int, work: Complexes
) -> None:
    """Carry the radial functions in ``work`` from a shell's inner surface to its outer one.

    ``outer`` and ``thickness`` are the shell's outer radius and its thickness, each multiplied by
    the wavenumber in the shell. ``impedance`` is the shell's, relative to free space.

    In the shell, each radial function is a sum of psi and xi. Only their logarithmic derivatives
    and the ratio of xi across the shell are formed, and that ratio decays, so nothing overflows.
    The ratio of psi comes from the Wronskian, which stays accurate at the zeros of psi.
    """
    inner = outer - thickness
    dlog_psi_in, dlog_psi_out = work[_INNER], work[_OUTER]
    _log_derivatives(inner, orders, dlog_psi_in)
    _log_derivatives(outer, orders, dlog_psi_out)
    step_in, step_out = 1j, 1j  # xi_n / xi_(n-1) at each surface
    xi_ratio = cmath.exp(-1j * thickness)  # xi_n(outer) / xi_n(inner)
    inverse_in, inverse_out = 1.0 / inner, 1.0 / outer
    for n in range(1, orders + 1):
        step_in = (2 * n - 1) * inverse_in - 1.0 / step_in
        step_out = (2 * n - 1) * inverse_out - 1.0 / step_out
        xi_ratio *= step_out / step_in
        dlog_xi_in = 1.0 / step_in - n * inverse_in
        dlog_xi_out = 1.0 / step_out - n * inverse_out
        # This is the ratio of xi across the shell, divided by that of psi.
        round_trip = (
            xi_ratio * xi_ratio * (dlog_xi_out - dlog_psi_out[n]) / (dlog_xi_in - dlog_psi_in[n])
        )
        # `scale` makes the tangential fields continuous across each surface.
        for row, scale in ((ELECTRIC, impedance), (MAGNETIC, 1.0 / impedance)):
            value = work[row, n] * scale
            slope = work[row + 1, n]
            psi_part = slope - value * dlog_xi_in
            xi_part = (value * dlog_psi_in[n] - slope) * round_trip
            value = psi_part + xi_part
            slope = (psi_part * dlog_psi_out[n] + xi_part * dlog_xi_out) * scale
            # Only the ratio of value to slope matters, so both are kept near one.
            norm = 1.0 / (abs(value.real) + abs(value.imag) + abs(slope.real) + abs(slope.imag))
            work[row, n], work[row + 1, n] = value * norm, slope * norm


@subroutine
def _fill_surface_fields(
    x: float, media: Complexes, thicknesses: Floats, orders: int, work: Complexes
) -> None:
    """Fill ``work`` with the radial functions and their derivatives just outside the sphere.

    Each pair of a function and its derivative is known only up to a common factor.
    """
    core = len(thicknesses)
    if media[core, 0] == 0:  # on a conductor the tangential electric field vanishes
        for n in range(1, orders + 1):
            work[ELECTRIC, n], work[ELECTRIC + 1, n] = 1.0, 0.0
            work[MAGNETIC, n], work[MAGNETIC + 1, n] = 0.0, 1.0
    else:
        index, impedance = _index_and_impedance(media, core)
        dlog_psi = work[_INNER]
        _log_derivatives(index * x * _outer_radius(thicknesses, core), orders, dlog_psi)
        for n in range(1, orders + 1):
            work[ELECTRIC, n], work[ELECTRIC + 1, n] = 1.0, dlog_psi[n] * impedance
            work[MAGNETIC, n], work[MAGNETIC + 1, n] = impedance, dlog_psi[n]
    for shell in range(core - 1, -1, -1):
        index, impedance = _index_and_impedance(media, shell)
        size = index * x
        outer = size * _outer_radius(thicknesses, shell)
        _cross_shell(outer, size * thicknesses[shell], impedance, orders, work)


@inline
def fill_mie_coefficients(
    x: float, media: Complexes, thicknesses: Floats, orders: int, work: Complexes
) -> None:
    """Put a_n in ``work[ELECTRIC, n]`` and b_n in ``work[MAGNETIC, n]``, for n from 1 on.

    Both are multiplied by the weight (2n + 1) / (n (n + 1)) that they have in the series.
    """
    a, a_slope = work[ELECTRIC], work[ELECTRIC + 1]
    b, b_slope = work[MAGNETIC], work[MAGNETIC + 1]
    is_bare_conductor = len(thicknesses) == 0 and media[0, 0] == 0
    if not is_bare_conductor:
        _fill_surface_fields(x, media, thicknesses, orders, work)
    dlog_psi = work[_OUTER]
    _log_derivatives(complex(x), orders, dlog_psi)
    xi_before, xi = cmath.exp(-1j * x), 1j * cmath.exp(-1j * x)
    for n in range(1, orders + 1):
        xi_before, xi = xi, (2 * n - 1) / x * xi - xi_before
        dlog_xi = xi_before / xi - n / x
        # This is psi / xi times the weight. The Wronskian gives it without the drift that an
        # upward recurrence for psi would have.
        ratio = 1j / (xi * xi * (dlog_psi[n] - dlog_xi)) * (2 * n + 1) / (n * (n + 1))
        if is_bare_conductor:
            a[n] = ratio * dlog_psi[n] / dlog_xi
            b[n] = ratio
        else:
            a[n] = ratio * (a_slope[n] - a[n] * dlog_psi[n]) / (a_slope[n] - a[n] * dlog_xi)
            b[n] = ratio * (b_slope[n] - b[n] * dlog_psi[n]) / (b_slope[n] - b[n] * dlog_xi)
