"""The one polygon integral: a linear phase over triangles, in closed form."""

import numpy as np
from numpy.typing import ArrayLike

from ._jit import Complexes, Floats, frozen, inline, kernel
from ._phasor import TURNS_PER_RADIAN, half_angle_sin_cos, phasor

_TWO_PI = 2.0 * np.pi
_SERIES_BELOW = 0.02  # radians; both forms are good to 2e-14 here


@inline
def triangle_mean(p0: float, p1: float, p2: float) -> tuple[float, float]:
    """The mean of exp(2 pi j p) over a triangle, from the phases p (turns) at its corners.

    This is twice the second divided difference of the exponential. It is taken about the middle
    phase, so the only division that can cancel is by the whole span, and the triangle's shape
    does not enter: slivers are as accurate as any other.
    """
    low = p0 if p0 < p1 else p1
    high = p0 if p0 > p1 else p1
    middle = high if high < p2 else p2
    middle = middle if middle > low else low
    low = low if low < p2 else p2
    high = high if high > p2 else p2
    below = (middle - low) + 1e-60
    above = (high - middle) + 1e-60
    sin_a, cos_a = half_angle_sin_cos(below)
    sin_b, cos_b = half_angle_sin_cos(above)
    a = _TWO_PI * below
    b = _TWO_PI * above
    span = a + b
    scale = 4.0 / (a * b * span)
    term_a = sin_a * b * scale
    term_b = sin_b * a * scale
    real = term_a * sin_a + term_b * sin_b
    squares = a * a + b * b
    series = (b - a) * (
        1 / 3 - squares * (1 / 60) + (squares * squares - (a * b) ** 2) * (1 / 2520)
    )
    imag = series if span < _SERIES_BELOW else term_a * cos_a - term_b * cos_b
    c, s = phasor(middle)
    return real * c - imag * s, real * s + imag * c


@kernel
def _sum_fan(corners: Floats, areas: Floats, turns: Floats, out: Complexes) -> None:
    for i in range(len(turns)):
        x, y = turns[i, 0], turns[i, 1]
        first = x * corners[0, 0] + y * corners[0, 1]
        for t in range(len(areas)):
            real, imag = triangle_mean(
                first,
                x * corners[t + 1, 0] + y * corners[t + 1, 1],
                x * corners[t + 2, 0] + y * corners[t + 2, 1],
            )
            out[i] += areas[t] * complex(real, imag)


def polygon_integral(vertices: ArrayLike, w: ArrayLike) -> Complexes:
    """The integral of exp(j w . r) over a simple polygon in the plane.

    ``vertices`` has shape (m, 2), in either winding. ``w`` has shape (..., 2), in radians per
    unit of length, and the result has shape (...).
    """
    corners, w = frozen(vertices), np.asarray(w, dtype=np.float64)
    if corners.ndim != 2 or corners.shape[1] != 2 or w.shape[-1:] != (2,):
        raise ValueError(f"expected shapes (m, 2) and (..., 2), got {corners.shape} and {w.shape}")
    spokes = corners[1:] - corners[0]
    areas = (spokes[:-1, 0] * spokes[1:, 1] - spokes[:-1, 1] * spokes[1:, 0]) / 2
    areas *= np.sign(areas.sum())
    out = np.zeros(w.shape[:-1], dtype=np.complex128)
    _sum_fan(corners, areas, frozen(w.reshape(-1, 2) * TURNS_PER_RADIAN), out.reshape(-1))
    return out
