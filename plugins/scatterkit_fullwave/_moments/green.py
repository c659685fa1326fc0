"""The Green's function of a homogeneous medium, in a form that the compiler can vectorise."""

import math

from scatterkit.kernels import TURNS_PER_RADIAN, inline, phasor


@inline
def exp_minus(x: float) -> float:
    """Return exp(-x) within 1e-10, for x of zero or more.

    It raises the Taylor series of exp(-x / 64) to the power 64, since a call to ``math.exp`` would
    stop a loop from vectorising.
    """
    # exp(-32) is far below the error allowed, and the cap keeps y small enough for the series.
    y = -min(x, 32.0) / 64
    tail = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320)))
    result = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * tail))))
    for _ in range(6):
        result *= result
    return result


@inline
def green(distance_squared: float, k: complex) -> tuple[float, float, float, float]:
    """Return G = exp(-j k R) / (4 pi R) and (dG/dR) / R, each as a real and an imaginary part.

    ``k`` is the wavenumber in the medium, whose imaginary part is not positive.
    """
    inverse = 1 / math.sqrt(distance_squared)
    distance = distance_squared * inverse
    cosine, sine = phasor(k.real * TURNS_PER_RADIAN * distance)
    # TURNS_PER_RADIAN / 2 is 1 / (4 pi).
    magnitude = exp_minus(-k.imag * distance) * inverse * (TURNS_PER_RADIAN / 2)
    real = magnitude * cosine
    imag = -magnitude * sine
    # (dG/dR) / R is G times the factor -(j k + 1 / R) / R.
    factor_real = (k.imag - inverse) * inverse
    factor_imag = -k.real * inverse
    derivative_real = factor_real * real - factor_imag * imag
    derivative_imag = factor_real * imag + factor_imag * real
    return real, imag, derivative_real, derivative_imag
