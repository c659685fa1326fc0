"""The Fresnel integral, which carries a diffracted field smoothly across a shadow boundary.

Kernels cannot call SciPy, so this module fits a polynomial to SciPy's values when it is imported.
The polynomial's variable is y = (t - 3) / (t + 3), which maps all t >= 0 to the range -1 to 1.
"""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import wofz

from ._jit import Complexes, Floats, inline

_PIVOT = 3.0  # the value of t that maps to y = 0
_DEGREE = 27  # of the polynomial; it is odd, so that the terms come in pairs


def _scaled_tail(y: Floats) -> Complexes:
    """Return (t + 3) fresnel_tail(t), which is smooth in y, from the Faddeeva function."""
    t = _PIVOT * (1 + y) / (1 - y)
    return (t + _PIVOT) * wofz(t * np.exp(0.75j * np.pi)) / 2


_COEFFICIENTS = np.polynomial.chebyshev.cheb2poly(Chebyshev.interpolate(_scaled_tail, _DEGREE).coef)
# The real and imaginary parts of the polynomial's coefficients, with the highest power first.
_REAL = np.ascontiguousarray(_COEFFICIENTS.real[::-1])
_IMAG = np.ascontiguousarray(_COEFFICIENTS.imag[::-1])


@inline
def fresnel_tail(t: float) -> complex:
    """Return the Fresnel integral from t to infinity, with its rapid phase removed.

    This is the modified Fresnel integral of diffraction theory: exp(j t^2 + j pi/4) / sqrt(pi)
    times the integral of exp(-j x^2) from t to infinity.

    Parameters
    ----------
    t : float
        The lower limit, which must be finite and not negative.

    Returns
    -------
    complex
        The value, to within 1e-9. It is 1/2 at t = 0, and falls as 1/t for large t.

    Examples
    --------
    >>> print(f"{sk.kernels.fresnel_tail(1.0):.3f}")
    0.208-0.115j
    """
    scale = 1.0 / (t + _PIVOT)
    y = (t - _PIVOT) * scale
    y2 = y * y
    # Horner's rule runs on the odd and the even powers apart, so that neither waits for the other.
    odd_real, odd_imag = 0.0, 0.0
    even_real, even_imag = 0.0, 0.0
    for i in range(0, _DEGREE, 2):
        odd_real = odd_real * y2 + _REAL[i]
        odd_imag = odd_imag * y2 + _IMAG[i]
        even_real = even_real * y2 + _REAL[i + 1]
        even_imag = even_imag * y2 + _IMAG[i + 1]
    return complex((even_real + y * odd_real) * scale, (even_imag + y * odd_imag) * scale)
