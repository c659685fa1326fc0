"""The equivalent edge current that a plane wave drives on one face of a wedge (Michaeli 1986).

This module resolves the incident wave and the receiver on the edge's own axes, and turns the
coefficients of fringe.py into scattering matrices. The symbols are those of fringe.py.

The package's docstring defines the terms border, side and strip.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, cross, dot, inline, scaled, subroutine

from ..arrays import U, Vector
from ..patches.landing import ROOT_PI
from .borders import ALONG, ARC, CURVE, INWARD, START, Borders, border_vector, normal_of
from .fringe import (
    Coefficients,
    endless_strip,
    incidence_parameter,
    separated,
    strip_end,
    surface_wave,
)
from .penumbra import share_across
from .workspace import END_A, END_B, ENDLESS, AntennaFrame, IncidentWave, Workspace

# The least value of b, the receiver's parameter in fringe.py. For a receiver nearer the strip's own
# ray, the rounding of terms that cancel would swamp the rest.
_LEAST_B = 3e-4
# A straight border stands for an arc that points up to this many radians to either side of it.
# Strips that skim the border more closely have no definite spreading, and are taken as parallel.
_SKIMMING = 0.5 * ARC


class _Projections(NamedTuple):
    """The components of the fields that the edge current K needs, each for two polarisations.

    The receiver's include the factor 1 / (sqrt(pi) sin^2(beta)).
    """

    e_t: tuple[float, float]  # the incident electric field along the edge
    h_t: tuple[float, float]  # the incident magnetic field along the edge
    rx_along: tuple[float, float]  # the receiver's polarisation along the edge t
    rx_hard: tuple[float, float]  # the same along the hard current, sigma - t b^2 cos(beta)
    cosine: float  # of beta


@inline
def _set_matrix(
    workspace: Workspace, slot: int, part: int, factors: Coefficients, fields: _Projections
) -> None:
    """Store the scattering matrix rx_pol . K of one part (ENDLESS, END_A or END_B) of a wave.

    ``slot`` is the wave's position in the workspace's stack.
    """
    for rx in range(2):
        from_e = fields.rx_along[rx] * factors.soft
        from_h = (
            fields.rx_hard[rx] * factors.hard + fields.rx_along[rx] * fields.cosine * factors.step
        )
        for tx in range(2):
            element = fields.e_t[tx] * from_e + fields.h_t[tx] * from_h
            workspace.matrices[U(slot), part, 2 * rx + tx] = element


@inline
def strip_direction(borders: Borders, side: int, cosine: float, sine: float) -> Vector:
    """Return sigma, the unit vector along a side's strips, from the cosine and sine of beta.

    It is the ray of Keller's cone that lies in the face.
    """
    along = border_vector(borders, side, ALONG)
    inward = border_vector(borders, side, INWARD)
    return add_scaled(scaled(along, cosine), sine, inward)


@inline
def obliquity(borders: Borders, side: int, direction: Vector) -> tuple[float, float]:
    """Return the cosine and sine of beta, the angle between a unit direction and a side's edge."""
    along = border_vector(borders, side, ALONG)
    across = cross(direction, along)
    return dot(direction, along), math.sqrt(dot(across, across))


@subroutine
def set_wave(
    borders: Borders,
    workspace: Workspace,
    slot: int,
    side: int,
    phi: float,
    incident: IncidentWave,
    rx: AntennaFrame,
) -> None:
    """Store all of a wave that depends neither on the frequency nor on where its strips end.

    Parameters
    ----------
    borders : Borders
        The body's borders.
    workspace : Workspace
        The wave is written to its ``waves`` and ``matrices``.
    slot : int
        The row of those two arrays to write.
    side : int
        The side whose face carries the current.
    phi : float
        The angle about the edge from that face to where the wave comes from, in radians.
    incident : IncidentWave
        The wave that lights the edge.
    rx : AntennaFrame
        The receiver.
    """
    n = borders.sides[side].wedge
    wave = workspace.waves[slot]
    along = border_vector(borders, side, ALONG)
    cosine, sine = obliquity(borders, side, incident.direction)
    sigma = strip_direction(borders, side, cosine, sine)
    # The lag is 1 - r . sigma. As |r - sigma|^2 / 2 it keeps its digits where it is small.
    r_minus_sigma = add_scaled(rx.toward, -1.0, sigma)
    lag = max(0.5 * dot(r_minus_sigma, r_minus_sigma), (_LEAST_B * sine) ** 2)
    a = incidence_parameter(phi)
    b = math.sqrt(lag) / sine

    # H_t is t . (direction x E), or E . (t x direction). The formulas are for an edge t along
    # inward x normal, which may be opposite to `along`, and H changes sign with the handedness.
    tangent = cross(border_vector(borders, side, INWARD), normal_of(borders, side))
    h_axis = cross(tangent, incident.direction)
    h_t = dot(incident.field_1, h_axis), dot(incident.field_2, h_axis)
    hard_current = add_scaled(sigma, -cosine * b * b, along)
    scale = 1.0 / (ROOT_PI * sine * sine)
    fields = _Projections(
        (dot(incident.field_1, along), dot(incident.field_2, along)),
        h_t,
        (scale * dot(rx.pol_1, along), scale * dot(rx.pol_2, along)),
        (scale * dot(rx.pol_1, hard_current), scale * dot(rx.pol_2, hard_current)),
        cosine,
    )
    _set_matrix(workspace, slot, ENDLESS, endless_strip(n, phi, b), fields)

    # Strips have ends on a flat face, and on a curved one only if they reach its opposite edge.
    if not borders.sides[side].curved or share_across(borders, side, cosine, sine):
        b = separated(a, b)
        hard, soft = surface_wave(n, phi)
        end_a, end_b = strip_end(a, b, hard, soft)
        _set_matrix(workspace, slot, END_A, end_a, fields)
        _set_matrix(workspace, slot, END_B, end_b, fields)
        wave.surface_field_1 = hard * h_t[0] / sine
        wave.surface_field_2 = hard * h_t[1] / sine

    wave.side = side
    wave.hops = incident.hops
    wave.low, wave.high = incident.low, incident.high
    wave.path = incident.path
    wave.cosine, wave.sine = cosine, sine
    wave.a, wave.b = a, b

    # Keller's caustic distance rho of the diffracted wave, for the edge's curvature vector c:
    # 1 / rho = 1 / rho_incident + (direction - sigma) . c / sin^2(beta).
    deflection = add_scaled(incident.direction, -1.0, sigma)
    curve = border_vector(borders, side, CURVE)
    numerator = incident.spreading.curvature * sine * sine + dot(deflection, curve)
    wave.curvature = numerator / (sine * sine + _SKIMMING**2)
    wave.pivot = incident.spreading.pivot
    wave.widening = incident.spreading.widening

    wave.lead = dot(rx.toward, border_vector(borders, side, START)) - incident.path
    wave.tilt = dot(rx.toward, along) - cosine
    wave.lag = lag
