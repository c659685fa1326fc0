"""Means of an oscillating phase factor over a triangle and along a line.

Phases are in turns: one turn is 2 pi radians.
"""

import numpy as np

from scatterkit.kernels import inline, phasor

# The phase p at a triangle's corner, and the real and imaginary parts of exp(2 pi j p).
Corner = tuple[float, float, float]

_TWO_PI = 2.0 * np.pi


@inline
def quick_triangle_mean(a: Corner, b: Corner, c: Corner) -> tuple[float, float]:
    """Return the real and imaginary parts of the mean of exp(2 pi j p) over a triangle, or NaN.

    This is a shortcut for `scatterkit.kernels.triangle_mean` at a sixth of its cost, because
    neighbouring triangles share their corners' phasors. Where two phases are so close that the
    error could exceed 1e-11, the result is NaN and the caller must use `triangle_mean`.
    """
    ab, bc, ca = a[0] - b[0], b[0] - c[0], c[0] - a[0]
    product = ab * bc * ca
    scale = (2.0 / _TWO_PI**2) / product
    # The sum below cancels to about the size of `product`, so a small one magnifies its rounding.
    scale = scale if abs(product) > 1e-5 * (abs(ab) + abs(bc)) else np.nan
    return (
        scale * (a[1] * bc + b[1] * ca + c[1] * ab),
        scale * (a[2] * bc + b[2] * ca + c[2] * ab),
    )


@inline
def filon(first: float, middle: float, last: float) -> tuple[complex, complex, complex]:
    """Return the weights of Filon's rule for the mean of f exp(2 pi j p) along a line.

    The arguments are the phase p at the start, the middle and the end of the line. The weights
    multiply the amplitude f at the same three points.

    The rule (Filon 1928) is exact for a quadratic f and a linear phase, however steep. The true
    phase's departure from the linear one is treated as part of f. If that departure is b radians
    at the middle, the error is about b^2 / 15.
    """
    half_span = 0.5 * (last - first)
    # The tiny term keeps a constant phase from dividing by zero.
    angle = _TWO_PI * half_span + 1e-60
    cosine, sine = phasor(half_span)
    square = angle * angle
    inverse = 1.0 / angle
    # The moment is (sin a - a cos a) / a^3. That form cancels at small angles, so use its series.
    series = 1 / 3 - square * (1 / 30 - square * (1 / 840 - square / 45360))
    moment = series if square < 0.01 else (sine * inverse - cosine) * inverse * inverse
    # The two ends have the weights even -+ j odd, times the linear phase's phasor at the middle.
    even = 0.5 * (cosine + square * moment) - moment
    odd = 0.5 * angle * moment
    linear_real, linear_imag = phasor(first + half_span)
    true_real, true_imag = phasor(middle)
    return (
        complex(linear_real * even + linear_imag * odd, linear_imag * even - linear_real * odd),
        complex(2.0 * moment * true_real, 2.0 * moment * true_imag),
        complex(linear_real * even - linear_imag * odd, linear_imag * even + linear_real * odd),
    )
