"""The integral of a linear phase over a triangle or a polygon, in closed form.

This is the integral that physical optics (PO) needs for a flat facet under a plane wave. A polygon
is cut into a fan of triangles. Over a triangle, the mean of exp(j p) is twice the second divided
difference of the exponential at its three corners (the Hermite-Genocchi formula).
"""

import numpy as np
from numpy.typing import ArrayLike

from ._jit import Complexes, Floats, frozen, inline, kernel
from ._phasor import TURNS_PER_RADIAN, half_angle_sin_cos, phasor

_TWO_PI = 2.0 * np.pi
# For a span of phase below this many radians, a series replaces the closed form, which cancels.
# Both are accurate to 2e-14 here.
_SERIES_BELOW = 0.02
_TINY = 1e-60  # turns added to a difference of phases, so that equal phases do not divide by zero


@inline
def triangle_mean(p0: float, p1: float, p2: float) -> tuple[float, float]:
    """Return the mean of exp(2 pi j p) over a triangle, across which the phase p is linear.

    Multiply it by the area to get the integral. The triangle's shape does not enter, so a sliver
    is as accurate as any other triangle.

    Parameters
    ----------
    p0, p1, p2 : float
        The phase at each corner, in turns (one turn is 2 pi radians). They may be equal.

    Returns
    -------
    real, imag : float
        The real and imaginary parts of the mean.

    Examples
    --------
    >>> np.round(sk.kernels.triangle_mean(0.0, 0.0, 0.5), 3)
    array([0.405, 0.637])
    """
    # Sort the phases. Conditional expressions vectorise, and cost less than `min` and `max`.
    low = p0 if p0 < p1 else p1
    high = p0 if p0 > p1 else p1
    middle = high if high < p2 else p2
    middle = middle if middle > low else low
    low = low if low < p2 else p2
    high = high if high > p2 else p2

    # The divided difference is taken about the middle phase, from which the others are -a and +b
    # radians away. Then the only division that can amplify rounding is by the whole span, a + b.
    below = (middle - low) + _TINY
    above = (high - middle) + _TINY
    sin_half_a, cos_half_a = half_angle_sin_cos(below)
    sin_half_b, cos_half_b = half_angle_sin_cos(above)
    a = _TWO_PI * below
    b = _TWO_PI * above
    span = a + b
    scale = 4.0 / (a * b * span)
    term_a = sin_half_a * b * scale
    term_b = sin_half_b * a * scale
    real = term_a * sin_half_a + term_b * sin_half_b
    squares = a * a + b * b
    series = (b - a) * (
        1 / 3 - squares * (1 / 60) + (squares * squares - (a * b) ** 2) * (1 / 2520)
    )
    imag = series if span < _SERIES_BELOW else term_a * cos_half_a - term_b * cos_half_b

    # Put the middle phase back.
    cosine, sine = phasor(middle)
    return real * cosine - imag * sine, real * sine + imag * cosine


@kernel
def _sum_fan(corners: Floats, areas: Floats, turns: Floats, out: Complexes) -> None:
    """Add to ``out`` the integrals over the triangles that fan out from a polygon's first corner.

    ``corners`` is (m, 2), and ``areas`` (m - 2,) holds the triangles' signed areas. ``turns``
    (n, 2) holds the gradients of the phase, in turns per unit of length.
    """
    for i in range(len(turns)):
        x, y = turns[i, 0], turns[i, 1]
        first_phase = x * corners[0, 0] + y * corners[0, 1]
        for triangle in range(len(areas)):
            real, imag = triangle_mean(
                first_phase,
                x * corners[triangle + 1, 0] + y * corners[triangle + 1, 1],
                x * corners[triangle + 2, 0] + y * corners[triangle + 2, 1],
            )
            out[i] += areas[triangle] * complex(real, imag)


def polygon_integral(vertices: ArrayLike, w: ArrayLike) -> Complexes:
    """Return the integral of exp(j w . r) over a polygon in the plane.

    Parameters
    ----------
    vertices : array_like, shape (m, 2)
        The polygon's corners, clockwise or anticlockwise. It may be concave, but its sides must
        not cross.
    w : array_like, shape (..., 2)
        The gradients of the phase, in radians per unit of length.

    Returns
    -------
    ndarray of complex, shape (...)
        The integral for each gradient, in units of area. For w = 0 it is the polygon's area.

    Raises
    ------
    ValueError
        If either argument has the wrong shape.

    Examples
    --------
    A unit square gives sin(w / 2) / (w / 2) along either axis:

    >>> square = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
    >>> sk.kernels.polygon_integral(square, [(0, 0), (np.pi, 0)]).real.round(3)
    array([1.   , 0.637])
    """
    corners = frozen(vertices)
    w = np.asarray(w, dtype=np.float64)
    if corners.ndim != 2 or corners.shape[1] != 2 or w.shape[-1:] != (2,):
        raise ValueError(f"expected shapes (m, 2) and (..., 2), got {corners.shape} and {w.shape}")
    # Signed areas make the triangles cancel where they cover ground outside a concave polygon.
    diagonals = corners[1:] - corners[0]
    areas = (diagonals[:-1, 0] * diagonals[1:, 1] - diagonals[:-1, 1] * diagonals[1:, 0]) / 2
    areas *= np.sign(areas.sum())
    out = np.zeros(w.shape[:-1], dtype=np.complex128)
    _sum_fan(corners, areas, frozen(w.reshape(-1, 2) * TURNS_PER_RADIAN), out.reshape(-1))
    return out
