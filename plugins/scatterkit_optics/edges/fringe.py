"""The fringe current on one face of a conducting wedge (Ufimtsev; Michaeli 1986 and 1987).

The face runs from the edge along x, and the wedge's outside spans n pi. A wave arrives at the angle
phi from the face, and at beta from the edge t. Its current beyond physical optics (PO) is
integrated along a strip, which follows the ray that grazes the face,
sigma = x sin(beta) + t cos(beta). For the direction r towards the receiver, with

    a^2 = 1 + cos(phi),    b^2 = (1 - r . sigma) / sin^2(beta) = 1 + cos(gamma),

a length dl of the edge then returns rx_pol . K dl / (sqrt(pi) sin^2(beta)), where

    K = H_t hard (sigma - t b^2 cos(beta)) + t (E_t soft + H_t cos(beta) step).

E_t and H_t are the components of the incident fields along the edge. As in acoustics, the wave with
E along the edge is called soft, and that with H along the edge is called hard. In K, the names
soft, hard and step stand for the three real `Coefficients` that this module computes.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import TURNS_PER_RADIAN, half_angle_sin_cos, inline, phasor

_ROOT_2 = math.sqrt(2.0)
# Below this angle in radians, a Taylor series is more accurate than subtracting two cotangents.
_SERIES = 1e-3
# Gamma is kept above this. The coefficients are even in gamma, so the error is about its square.
_LEAST_GAMMA = 1e-5
# The least relative difference between a and b. A quotient by a - b then has about as much error
# from moving b as from rounding.
_LEAST_GAP = 1e-7
_TINY = 1e-100  # keeps sin(x) / x from dividing by zero


class Coefficients(NamedTuple):
    """The three real factors of the edge current K in the module's equation."""

    soft: float  # multiplies E_t, and gives a current along the edge
    hard: float  # multiplies H_t, and gives a current along the strip
    step: float  # multiplies H_t, and gives a current along the edge at oblique incidence


@inline
def _sin(x: float) -> float:
    """Return sin(x) for x in radians, by a polynomial that is faster than `math.sin`."""
    return phasor(x * TURNS_PER_RADIAN)[1]


@inline
def _cot(x: float) -> float:
    """Return the cotangent of x, which is in radians."""
    sine, cosine = half_angle_sin_cos(2.0 * TURNS_PER_RADIAN * x)
    return cosine / sine


@inline
def fringe_cotangent(x: float, n: float, lit: float) -> float:
    """Return the wedge's term cot(x / n) / n, less the term cot(x) of PO if the face is lit.

    ``x`` is half the angle from a shadow or reflection boundary, in radians. The wedge's exterior
    angle is ``n`` pi, and ``lit`` is 1 or 0. Both terms have a pole on the boundary, at x = 0. The
    poles cancel, so a Taylor series gives the difference there.
    """
    if lit and abs(x) < _SERIES:
        return x * (1.0 - 1.0 / n**2) / 3.0 + x**3 * (1.0 - 1.0 / n**4) / 45.0
    return _cot(x / n) / n - (_cot(x) if lit else 0.0)


@inline
def incidence_parameter(phi: float) -> float:
    """Return a = sqrt(1 + cos(phi)), in a form that stays accurate near phi = pi."""
    return _ROOT_2 * abs(_sin(0.5 * (math.pi - phi)))


@inline
def endless_strip(n: float, phi: float, b: float) -> Coefficients:
    """Return the coefficients of the fringe current on a face that never ends (Michaeli 1986).

    Parameters
    ----------
    n : float
        The wedge's exterior angle divided by pi.
    phi : float
        The angle of incidence from the face, in radians. The face is lit if it is below pi.
    b : float
        The receiver's parameter, sqrt(1 + cos(gamma)). Above sqrt(2), gamma is imaginary.
    """
    lit = 1.0 if phi < math.pi else 0.0
    cos_half_gamma = b / _ROOT_2
    if cos_half_gamma <= 1.0:
        gamma = max(2.0 * math.acos(cos_half_gamma), _LEAST_GAMMA)
        minus = fringe_cotangent(0.5 * (gamma - phi), n, lit)
        plus = fringe_cotangent(0.5 * (gamma + phi), n, lit) if phi else minus
        return Coefficients(0.5 * (minus - plus), 0.5 * (minus + plus) / _sin(gamma), lit - 1.0 / n)

    # These are the sinh and cosh of |gamma| / 2, and then of |gamma| / 2n.
    sinh = max(math.sqrt((cos_half_gamma - 1.0) * (cos_half_gamma + 1.0)), 0.5 * _LEAST_GAMMA)
    cosh = math.sqrt(1.0 + sinh * sinh)
    # This is exp(|gamma| / 2n) - 1, in a form that keeps its digits for a small gamma.
    expm1_n = math.expm1(math.log1p(sinh + sinh * sinh / (1.0 + cosh)) / n)
    sinh_n = 0.5 * expm1_n * (expm1_n + 2.0) / (expm1_n + 1.0)
    cosh_n = expm1_n + 1.0 - sinh_n
    # These are the sine and cosine of phi / 2, and then of phi / 2n.
    sin, cos = half_angle_sin_cos(phi * TURNS_PER_RADIAN)
    sin_n, cos_n = half_angle_sin_cos(phi * TURNS_PER_RADIAN / n)
    # The fringe current is the wedge's exact current less that of PO.
    exact = 0.5 / (n * (sinh_n * sinh_n + sin_n * sin_n))
    optics = 0.5 * lit / (sinh * sinh + sin * sin)
    return Coefficients(
        2.0 * (optics * sin * cos - exact * sin_n * cos_n),
        optics - exact * sinh_n * cosh_n / (sinh * cosh),
        lit - 1.0 / n,
    )


@inline
def surface_wave(n: float, phi: float) -> tuple[float, float]:
    """Return the strengths of the hard and the soft wave that run from the edge along the face.

    They are in Pauli's uniform form, for a wedge of exterior angle n pi that is lit at ``phi``
    radians from the face. At a distance x from the edge, a hard wave of strength B is
    2 B exp(-j k x sin beta) fresnel_tail(a sqrt(k x sin beta)).
    """
    if not phi:  # grazing incidence, as for every wave that has crossed the face
        return -2.0 * _cot(0.5 * math.pi / n) / n, 0.0
    half_gap = 0.5 * (math.pi - phi)  # zero where the face lies on the shadow boundary
    wedge_sine = _sin(math.pi / n)
    # On the boundary both sines vanish, and their ratio tends to n.
    ratio = _sin(half_gap) / _sin(half_gap / n) if half_gap else n
    hard = wedge_sine * ratio / (n * _sin(0.5 * (math.pi + phi) / n))
    hard = -hard if phi < math.pi else hard
    soft = -hard * hard * _sin(phi / n) / (_ROOT_2 * wedge_sine)
    return hard, soft


@inline
def separated(a: float, b: float) -> float:
    """Return b, moved just far enough from a for `strip_end` to divide by their difference."""
    return b if abs(a - b) > _LEAST_GAP * (a + b) else a * (1.0 + 2.0 * _LEAST_GAP)


@inline
def strip_end(a: float, b: float, hard: float, soft: float) -> tuple[Coefficients, Coefficients]:
    """Return the coefficients that take away the current beyond a strip's end (Michaeli 1987).

    ``a`` and ``b`` must differ, and ``hard`` and ``soft`` are the strengths from `surface_wave`.
    The two results multiply fresnel_tail(a reach) and fresnel_tail(b reach), where reach is
    sin(beta) sqrt(k length), and have the phase of the strip's end.
    """
    scale = 1.0 / ((a - b) * (a + b))
    return (
        Coefficients(-2.0 * soft * scale * a, -hard * scale, hard),
        Coefficients(2.0 * soft * scale * b, hard * scale * a / b, 0.0),
    )


@inline
def line_mean(k: float, start: float, end: float) -> complex:
    """Return the mean of exp(j k p) as the path p goes evenly from ``start`` to ``end`` metres."""
    half_turns_per_metre = 0.5 * k * TURNS_PER_RADIAN
    half_span = half_turns_per_metre * (end - start) + _TINY
    real, imag = phasor(half_turns_per_metre * (start + end))
    sinc = phasor(half_span)[1] * TURNS_PER_RADIAN / half_span
    return complex(sinc * real, sinc * imag)
