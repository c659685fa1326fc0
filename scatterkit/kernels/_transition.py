"""The Fresnel integral, which carries a diffracted field smoothly across a shadow boundary."""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import wofz

from ._jit import inline

_PIVOT, _DEGREE = 3.0, 27


def _smooth(y: np.ndarray) -> np.ndarray:
    t = _PIVOT * (1 + y) / (1 - y)
    return (t + _PIVOT) * wofz(t * np.exp(0.75j * np.pi)) / 2


_POWERS = np.polynomial.chebyshev.cheb2poly(Chebyshev.interpolate(_smooth, _DEGREE).coef)
_REAL, _IMAG = (np.ascontiguousarray(part[::-1]) for part in (_POWERS.real, _POWERS.imag))


@inline
def fresnel_tail(t: float) -> complex:
    """exp(j t^2 + j pi/4) / sqrt(pi) times the integral of exp(-j x^2) from t >= 0 on.

    It is a half at zero and falls as 1/t. A polynomial in (t - 3) / (t + 3) gives it within 1e-9.
    """
    scale = 1.0 / (t + _PIVOT)
    y = (t - _PIVOT) * scale
    z = y * y
    odd_real, odd_imag, even_real, even_imag = 0.0, 0.0, 0.0, 0.0
    for i in range(0, _DEGREE, 2):
        odd_real, odd_imag = odd_real * z + _REAL[i], odd_imag * z + _IMAG[i]
        even_real, even_imag = even_real * z + _REAL[i + 1], even_imag * z + _IMAG[i + 1]
    return complex((even_real + y * odd_real) * scale, (even_imag + y * odd_imag) * scale)
