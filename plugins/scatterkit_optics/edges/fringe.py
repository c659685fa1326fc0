"""The fringe current on one face of a conducting wedge (Ufimtsev; Michaeli 1986 and 1987).

The face runs from the edge along x, and the wedge's outside spans n pi. A wave arrives at the angle
phi from the face, and at beta from the edge t. Its current beyond physical optics is integrated
along the ray that grazes the face, sigma = x sin(beta) + t cos(beta). For the receiver r, with

    a^2 = 1 + cos(phi),    b^2 = (1 - r . sigma) / sin^2(beta) = 1 + cos(gamma),

a length dl of the edge then returns rx_pol . K dl / (sqrt(pi) sin^2(beta)), where

    K = H_t hard (sigma - t b^2 cos(beta)) + t (E_t soft + H_t cos(beta) step).
"""

import math
from typing import NamedTuple

from scatterkit.kernels import TURNS_PER_RADIAN, half_angle_sin_cos, inline, phasor

_ROOT_2 = math.sqrt(2.0)
_SERIES = 1e-3  # below this, two terms of the series are nearer than the difference of two poles
_LEAST_GAMMA = 1e-5  # the coefficients are even in gamma, so stopping here errs by its square
_LEAST_GAP = 1e-7  # between a and b, where a difference quotient loses as much as it rounds off


class Coefficients(NamedTuple):
    """The three factors of K."""

    soft: float
    hard: float
    step: float


@inline
def _sin(x: float) -> float:
    return phasor(x * TURNS_PER_RADIAN)[1]


@inline
def _cot(x: float) -> float:
    sine, cosine = half_angle_sin_cos(2.0 * TURNS_PER_RADIAN * x)
    return cosine / sine


@inline
def beyond_optics(x: float, n: float, lit: float) -> float:
    """cot(x / n) / n, less the cot(x) of physical optics on a lit face. The poles cancel."""
    if lit and abs(x) < _SERIES:
        return x * (1.0 - 1.0 / n**2) / 3.0 + x**3 * (1.0 - 1.0 / n**4) / 45.0
    return _cot(x / n) / n - (_cot(x) if lit else 0.0)


@inline
def a_of(phi: float) -> float:
    return _ROOT_2 * abs(_sin(0.5 * (math.pi - phi)))


@inline
def endless_strip(n: float, phi: float, b: float) -> Coefficients:
    """For a face that never ends."""
    lit = 1.0 if phi < math.pi else 0.0
    half = b / _ROOT_2  # cos(gamma / 2)
    if half <= 1.0:
        gamma = max(2.0 * math.acos(half), _LEAST_GAMMA)
        near = beyond_optics(0.5 * (gamma - phi), n, lit)
        far = beyond_optics(0.5 * (gamma + phi), n, lit) if phi else near
        return Coefficients(0.5 * (near - far), 0.5 * (near + far) / _sin(gamma), lit - 1.0 / n)
    # gamma is imaginary. These are the sinh and cosh of |gamma| / 2, and of that over n.
    sinh = max(math.sqrt((half - 1.0) * (half + 1.0)), 0.5 * _LEAST_GAMMA)
    cosh = math.sqrt(1.0 + sinh * sinh)
    grown = math.expm1(math.log1p(sinh + sinh * sinh / (1.0 + cosh)) / n)
    sinh_n = 0.5 * grown * (grown + 2.0) / (grown + 1.0)
    cosh_n = grown + 1.0 - sinh_n
    sin, cos = half_angle_sin_cos(phi * TURNS_PER_RADIAN)
    sin_n, cos_n = half_angle_sin_cos(phi * TURNS_PER_RADIAN / n)
    exact = 0.5 / (n * (sinh_n * sinh_n + sin_n * sin_n))
    optics = 0.5 * lit / (sinh * sinh + sin * sin)
    return Coefficients(
        2.0 * (optics * sin * cos - exact * sin_n * cos_n),
        optics - exact * sinh_n * cosh_n / (sinh * cosh),
        lit - 1.0 / n,
    )


@inline
def surface_wave(n: float, phi: float) -> tuple[float, float]:
    """The strengths of the hard and soft waves that run along the face, in Pauli's uniform form.

    At x the hard one is 2 B exp(-j k x sin beta) fresnel_tail(a sqrt(k x sin beta)).
    """
    if not phi:  # as it is for every wave that has crossed the face
        return -2.0 * _cot(0.5 * math.pi / n) / n, 0.0
    gap, wedge = 0.5 * (math.pi - phi), _sin(math.pi / n)
    ratio = _sin(gap) / _sin(gap / n) if gap else n
    hard = wedge * ratio / (n * _sin(0.5 * (math.pi + phi) / n))
    hard = -hard if phi < math.pi else hard
    return hard, -hard * hard * _sin(phi / n) / (_ROOT_2 * wedge)


@inline
def apart(a: float, b: float) -> float:
    """b, moved just far enough from a for `strip_end` to divide by their difference."""
    return b if abs(a - b) > _LEAST_GAP * (a + b) else a * (1.0 + 2.0 * _LEAST_GAP)


@inline
def strip_end(a: float, b: float, hard: float, soft: float) -> tuple[Coefficients, Coefficients]:
    """What takes away the current beyond the end of a strip, for `surface_wave`'s strengths.

    The two parts multiply fresnel_tail(a reach) and fresnel_tail(b reach), where reach is
    sin(beta) sqrt(k length), and have the phase of the strip's end.
    """
    scale = 1.0 / ((a - b) * (a + b))
    return (
        Coefficients(-2.0 * soft * scale * a, -hard * scale, hard),
        Coefficients(2.0 * soft * scale * b, hard * scale * a / b, 0.0),
    )


@inline
def line_mean(k: float, start: float, end: float) -> complex:
    """The mean of exp(j k p) as the path p goes evenly from ``start`` to ``end``."""
    turns = 0.5 * k * TURNS_PER_RADIAN
    spread = turns * (end - start) + 1e-100
    real, imag = phasor(turns * (start + end))
    sinc = phasor(spread)[1] * TURNS_PER_RADIAN / spread
    return complex(sinc * real, sinc * imag)
