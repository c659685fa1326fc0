"""The integrand of physical optics (PO) on a flat footprint, between two antennas at finite range.

Everything is in the footprint's axes, in which it lies in the plane z = 0 and is lit from above.
Its return is

    -j k / sqrt(pi) * integral of A(x, y) exp(j k L(x, y)) dx dy.

The lead L is the length in metres by which the path from the transmitter by way of (x, y) to the
receiver is shorter than the reference path. It is concave, and has one peak, at the specular point.
The amplitude A is real, and has a value for each of the four pairs of polarisations. It holds both
antennas' gains, the spreading of both waves, and the receiver's share of the current.
"""

from typing import NamedTuple

import numpy as np

from scatterkit.kernels import cross, dot, inline, subroutine

from ..antenna_table import CURVATURE, STRIDE, polarised, wave_at
from ..arrays import Complexes, Floats, Vector

# The layout of `NearIntegral.antennas`. It starts with a row of `..antenna_table` for each antenna.
TX = 0
RX = STRIDE
# The lead that is integrated is LEAD_SCALE times the true one, plus LEAD_SHIFT: see `scale_lead`.
LEAD_SCALE = 2 * STRIDE
LEAD_SHIFT = 2 * STRIDE + 1

_STACK_ROWS = 4096  # the rows of `NearIntegral.polygons`

Point = tuple[float, float]  # (x, y) in the footprint's plane
Amplitudes = tuple[float, float, float, float]  # VV, VH, HV and HH, with the receiver's first
Currents = tuple[float, float]  # the factors on the electric and on the magnetic current


class NearIntegral(NamedTuple):
    """The inputs and the scratch arrays for integrating over one footprint, for one look."""

    antennas: Floats  # both antennas in the footprint's axes, then LEAD_SCALE and LEAD_SHIFT
    patterns: tuple[Floats, Floats]  # the gain patterns of the transmitter and the receiver
    # (rows, 2): the footprint's corners. Above them is a stack of the cells into which it is cut,
    # each followed by a row that holds its number of corners.
    polygons: Floats
    corner_leads: Floats  # the lead at each corner of the polygon that is being integrated
    k: Floats  # the wavenumbers
    top_k: float  # the wavenumber at the top of their octave, at which phase errors are judged
    terms: Complexes  # (frequencies,): scratch, for one term of a quadrature rule
    middle_terms: Complexes  # the same, for a rule that has three terms at a time
    end_terms: Complexes


class Lead(NamedTuple):
    """The lead at one point of a footprint, and how it changes there."""

    value: float  # metres
    gradient: Point
    curvature: float  # the sum of one over the distance to each antenna, in 1 / metres


def allocate_integral(patterns: tuple[Floats, Floats], k: Floats, top_k: float) -> NearIntegral:
    """Return the arrays for integrating at the wavenumbers ``k``, with no footprint in them yet."""
    terms, middle_terms, end_terms = np.empty((3, len(k)), dtype=np.complex128)
    return NearIntegral(
        antennas=np.zeros(LEAD_SHIFT + 1),
        patterns=patterns,
        polygons=np.empty((_STACK_ROWS, 2)),
        corner_leads=np.empty(_STACK_ROWS),
        k=k,
        top_k=top_k,
        terms=terms,
        middle_terms=middle_terms,
        end_terms=end_terms,
    )


@inline
def lead_at(antennas: Floats, x: float, y: float) -> Lead:
    """Return the lead at the point (x, y). ``antennas`` is that of a `NearIntegral`."""
    to_tx, tx_lead, tx_strength = wave_at(antennas, TX, (x, y, 0.0))
    to_rx, rx_lead, rx_strength = wave_at(antennas, RX, (x, y, 0.0))
    curvature = tx_strength * antennas[TX + CURVATURE] + rx_strength * antennas[RX + CURVATURE]
    scale = antennas[LEAD_SCALE]
    gradient = scale * (to_tx[0] + to_rx[0]), scale * (to_tx[1] + to_rx[1])
    return Lead(scale * (tx_lead + rx_lead) + antennas[LEAD_SHIFT], gradient, curvature)


@inline
def _sensitivity(
    polarisation: Vector, to_tx: Vector, to_rx: Vector, electric: float, magnetic: float
) -> Vector:
    """Return the vector whose dot product with the incident field E is what a receiver picks up.

    With n along z and p the receiver's polarisation, that is ``electric`` p . (n x (E x to_tx)) for
    the electric current, plus ``magnetic`` (to_rx x p) . (E x n) for the magnetic one.
    """
    p = polarisation
    dual = cross(to_rx, p)
    return (
        electric * p[0] * to_tx[2] - magnetic * dual[1],
        electric * p[1] * to_tx[2] + magnetic * dual[0],
        -electric * (p[0] * to_tx[0] + p[1] * to_tx[1]),
    )


@subroutine
def integrand_at(
    antennas: Floats, patterns: tuple[Floats, Floats], currents: Currents, x: float, y: float
) -> tuple[Lead, Amplitudes]:
    """Return the lead and the amplitudes at the point (x, y).

    ``antennas`` and ``patterns`` are those of a `NearIntegral`.
    """
    to_tx, _, tx_strength = wave_at(antennas, TX, (x, y, 0.0))
    to_rx, _, rx_strength = wave_at(antennas, RX, (x, y, 0.0))
    tx_v, tx_h, tx_gain = polarised(antennas, TX, patterns[0], to_tx)
    rx_v, rx_h, rx_gain = polarised(antennas, RX, patterns[1], to_rx)
    electric = currents[0] * tx_gain * rx_gain * tx_strength * rx_strength
    magnetic = currents[1] * tx_gain * rx_gain * tx_strength * rx_strength
    into_v = _sensitivity(rx_v, to_tx, to_rx, electric, magnetic)
    into_h = _sensitivity(rx_h, to_tx, to_rx, electric, magnetic)
    amplitudes = dot(into_v, tx_v), dot(into_v, tx_h), dot(into_h, tx_v), dot(into_h, tx_h)
    return lead_at(antennas, x, y), amplitudes


@inline
def specular_point(antennas: Floats) -> Point:
    """Return the point of the plane at which the lead has its peak. It may be off the footprint.

    It divides the line between the points below the two antennas in the ratio of their heights.
    """
    to_tx, _, tx_strength = wave_at(antennas, TX, (0.0, 0.0, 0.0))
    to_rx, _, rx_strength = wave_at(antennas, RX, (0.0, 0.0, 0.0))
    # The small terms keep the point finite where both antennas lie in the plane.
    tx_cosine = abs(to_tx[2]) + 1e-12
    rx_cosine = abs(to_rx[2]) + 1e-12
    # This form has curvatures in place of distances, so one of the waves may be plane.
    scale = 1.0 / (
        tx_cosine * rx_strength * antennas[RX + CURVATURE]
        + rx_cosine * tx_strength * antennas[TX + CURVATURE]
    )
    x = scale * (to_tx[0] * rx_cosine + to_rx[0] * tx_cosine)
    y = scale * (to_tx[1] * rx_cosine + to_rx[1] * tx_cosine)
    return x, y


@inline
def scale_lead(antennas: Floats, scale: float) -> None:
    """Set ``antennas`` so that the lead L is replaced by peak + ``scale`` (L - peak).

    A scale of 1 gives the true lead, and a smaller one widens the Fresnel zones. That lets a large
    footprint diffract like the small facet which its beam came from: see `waist_lead_scale` in
    `near_footprints`. The integral multiplies the amplitudes by the same factor, so the specular
    return stays as it is.
    """
    antennas[LEAD_SCALE] = 1.0
    antennas[LEAD_SHIFT] = 0.0
    if scale < 1.0:
        x, y = specular_point(antennas)
        peak = lead_at(antennas, x, y).value
        antennas[LEAD_SCALE] = scale
        antennas[LEAD_SHIFT] = (1.0 - scale) * peak
