"""A plane wave on one face of an edge, and what its fringe current sends to the receiver.

The symbols are those of fringe.py.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, subroutine

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats, U, Vector
from ..patches.landing import ROOT_PI
from .borders import ALONG, ARC, CURVE, INWARD, START, Borders, Records, normal_of
from .fringe import Coefficients, a_of, apart, endless_strip, strip_end, surface_wave
from .penumbra import share_across

_LEAST_B = 3e-4  # nearer the strip's own ray, terms that cancel would swamp the rest
# A straight border stands for an arc that points up to this many radians to either side of it.
# Strips that skim it more closely have no definite fan, and are taken as parallel.
_SKIMMING = 0.5 * ARC

WAVE = np.dtype(
    [
        ("side", "i8"),
        ("hops", "i8"),  # the faces that it has crossed
        ("low", "f8"),  # the stretch of the border that is still to be radiated
        ("high", "f8"),
        ("path", "f8"),  # at the border's start; l further along it is path + l cosine
        ("cosine", "f8"),  # of beta
        ("sine", "f8"),
        ("fan", "f8"),  # the curvature of the wavefront that leaves along the face
        ("pivot", "f8"),  # see `Fan`
        ("widening", "f8"),
        ("a", "f8"),
        ("b", "f8"),
        # By way of the point s along the strip from l, the wave reaches the receiver ahead of one
        # by way of the origin by lead + l tilt - s lag.
        ("lead", "f8"),
        ("tilt", "f8"),
        ("lag", "f8"),
        # The surface wave's field along the normal, for each transmit polarisation.
        ("onward_1", "f8"),
        ("onward_2", "f8"),
    ]
)
# `Work.near` is the receiver about a piece's middle, then the transmitter's curvature there, and
# the middle's place on its border.
INCIDENT, MIDDLE = STRIDE, STRIDE + 1
ENDLESS, END_A, END_B = range(3)  # the parts of a current, as rows of `Work.matrices`


class Antenna(NamedTuple):
    toward: Vector
    pol_1: Vector
    pol_2: Vector


class Fan(NamedTuple):
    """How the rays from a curved edge differ from the parallel strips that stand for them."""

    curvature: float  # of the wavefront
    pivot: float  # the place on the border where the two agree
    widening: float  # the rays land this many times as far from it; negative beyond a caustic


class Light(NamedTuple):
    """A plane wave on a stretch of an edge, with its field for each transmit polarisation."""

    direction: Vector
    field_1: Vector
    field_2: Vector
    path: float  # at the border's start
    fan: Fan
    low: float
    high: float
    hops: int


class Work(NamedTuple):
    """The waves that wait their turn, as a stack, and what they need for each frequency."""

    waves: Records  # of WAVE
    matrices: Floats  # (waves, 3, 4): each part's scattering matrix for a metre of edge
    gains: Complexes  # (hops, frequencies): what is left of the field after so many hops
    k: Floats
    root_k: Floats
    cube_root_k: Floats
    near: Floats  # the piece of an edge that near antennas light, or zeros
    means: Complexes  # this and the rest are scratch
    arriving: Complexes
    terms_a: Complexes
    terms_b: Complexes


def work_for(order: int, k: Floats) -> Work:
    """A wave stays on the stack under the two that it lights, one for each face of the far edge."""
    gains = np.empty((order, len(k)), dtype=np.complex128)
    waves, matrices = np.zeros(2 * order, WAVE), np.zeros((2 * order, 3, 4))
    scratch = np.empty((4, len(k)), dtype=np.complex128)
    return Work(waves, matrices, gains, k, np.sqrt(k), np.cbrt(k), np.zeros(STRIDE + 2), *scratch)


class _Coupling(NamedTuple):
    """For each polarisation, the components that K needs."""

    e_t: tuple[float, float]
    h_t: tuple[float, float]
    rx_along: tuple[float, float]  # of t
    rx_hard: tuple[float, float]  # of sigma - t b^2 cos(beta)
    cosine: float


@inline
def _set_matrix(work: Work, slot: int, part: int, of: Coefficients, by: _Coupling) -> None:
    for i in range(2):
        from_e = by.rx_along[i] * of.soft
        from_h = by.rx_hard[i] * of.hard + by.rx_along[i] * by.cosine * of.step
        for j in range(2):
            work.matrices[U(slot), part, 2 * i + j] = by.e_t[j] * from_e + by.h_t[j] * from_h


@inline
def strip_ray(borders: Borders, side: int, cosine: float, sine: float) -> Vector:
    """sigma."""
    along, inward = (
        load_vector(borders.lines, side >> 1, ALONG),
        load_vector(borders.lines, side >> 1, INWARD),
    )
    return add_scaled(scaled(along, cosine), sine, inward)


@inline
def obliquity(borders: Borders, side: int, direction: Vector) -> tuple[float, float]:
    """The cosine and sine of beta."""
    along = load_vector(borders.lines, side >> 1, ALONG)
    across = cross(direction, along)
    return dot(direction, along), math.sqrt(dot(across, across))


@subroutine
def set_wave(
    borders: Borders, work: Work, slot: int, side: int, phi: float, light: Light, rx: Antenna
) -> None:
    """Work out all that does not depend on the frequency or on where the strips end."""
    lines, n, wave = borders.lines, borders.sides[side].wedge, work.waves[slot]
    along = load_vector(lines, side >> 1, ALONG)
    cosine, sine = obliquity(borders, side, light.direction)
    ray = strip_ray(borders, side, cosine, sine)
    miss = add_scaled(rx.toward, -1.0, ray)
    lag = max(0.5 * dot(miss, miss), (_LEAST_B * sine) ** 2)
    a, b = a_of(phi), math.sqrt(lag) / sine

    # The formulas are for an edge along inward x normal, and H changes sign with the handedness.
    axis = cross(
        cross(load_vector(lines, side >> 1, INWARD), normal_of(borders, side)), light.direction
    )
    h_t = dot(light.field_1, axis), dot(light.field_2, axis)
    current, scale = add_scaled(ray, -cosine * b * b, along), 1.0 / (ROOT_PI * sine * sine)
    coupling = _Coupling(
        (dot(light.field_1, along), dot(light.field_2, along)),
        h_t,
        (scale * dot(rx.pol_1, along), scale * dot(rx.pol_2, along)),
        (scale * dot(rx.pol_1, current), scale * dot(rx.pol_2, current)),
        cosine,
    )
    _set_matrix(work, slot, ENDLESS, endless_strip(n, phi, b), coupling)
    if not borders.sides[side].curved or share_across(borders, side, cosine, sine):
        b, (hard, soft) = apart(a, b), surface_wave(n, phi)
        end_a, end_b = strip_end(a, b, hard, soft)
        _set_matrix(work, slot, END_A, end_a, coupling)
        _set_matrix(work, slot, END_B, end_b, coupling)
        wave.onward_1, wave.onward_2 = hard * h_t[0] / sine, hard * h_t[1] / sine

    wave.side, wave.hops, wave.low, wave.high = side, light.hops, light.low, light.high
    wave.path, wave.cosine, wave.sine, wave.a, wave.b = light.path, cosine, sine, a, b
    turned = add_scaled(light.direction, -1.0, ray)
    fan = light.fan.curvature * sine * sine + dot(turned, load_vector(lines, side >> 1, CURVE))
    wave.fan = fan / (sine * sine + _SKIMMING**2)
    wave.pivot, wave.widening = light.fan.pivot, light.fan.widening
    wave.lead = dot(rx.toward, load_vector(lines, side >> 1, START)) - light.path
    wave.tilt, wave.lag = dot(rx.toward, along) - cosine, lag
