"""Green's function, in a form that vectorises."""

import math

from scatterkit.kernels import TURNS_PER_RADIAN, inline, phasor


@inline
def decay(x: float) -> float:
    """exp(-x) for x of zero or more, within 1e-10."""
    y = -min(x, 32.0) / 64
    z = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320)))
    z = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * z))))
    for _ in range(6):
        z *= z
    return z


@inline
def green(square: float, k: complex) -> tuple[float, float, float, float]:
    """G = exp(-j k R) / (4 pi R) and (dG/dR) / R, each as two parts, from the square of R."""
    inverse = 1 / math.sqrt(square)
    distance = square * inverse
    cosine, sine = phasor(k.real * TURNS_PER_RADIAN * distance)
    size = decay(-k.imag * distance) * inverse * (TURNS_PER_RADIAN / 2)
    real, imaginary = size * cosine, -size * sine
    a, b = (k.imag - inverse) * inverse, -k.real * inverse
    return real, imaginary, a * real - b * imaginary, a * imaginary + b * real
