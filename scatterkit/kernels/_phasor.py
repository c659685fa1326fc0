"""The sine and cosine that all kernels use.

They are polynomials without branches, so a loop that calls them vectorises, which a loop that calls
the C library's does not. Phases are in turns (one turn is 2 pi radians), because whole turns can be
subtracted without any rounding error.
"""

import numpy as np

from ._jit import inline

#: Multiply a phase in radians by this to get it in turns, as `phasor` takes it.
TURNS_PER_RADIAN = 0.5 / np.pi


@inline
def half_angle_sin_cos(turns: float) -> tuple[float, float]:
    """Return the sine and cosine of half of a phase, after removing its whole turns.

    Parameters
    ----------
    turns : float
        The phase, in turns.

    Returns
    -------
    sine, cosine : float
        sin(pi r) and cos(pi r) to within 1e-15, where r is ``turns`` minus the nearest integer.
        They are sin(pi turns) and cos(pi turns), except that both may have the opposite sign.
    """
    r = turns - np.rint(turns)
    r2 = r * r
    r4 = r2 * r2
    # These are Chebyshev fits of sin(pi r) / r and cos(pi r), for |r| <= 1/2. Taking the terms in
    # pairs (Estrin's scheme) halves the chain of operations that wait for each other.
    sine = 0.0004659870158043378 - r2 * 2.113362735205297e-05
    sine = (0.08214587881631043 - r2 * 0.0073703643265304155) + r4 * sine
    sine = (2.5501640398618677 - r2 * 0.599264528825224) + r4 * sine
    sine = (3.1415926535897927 - r2 * 5.1677127800497855) + r4 * sine
    cosine = (0.0019295562724817132 - r2 * 0.00010456655338748738) + r4 * 4.149564353942586e-06
    cosine = (0.23533063012953284 - r2 * 0.025806888737002202) + r4 * cosine
    cosine = (4.058712126416497 - r2 * 1.335262768843447) + r4 * cosine
    cosine = (1.0 - r2 * 4.934802200544676) + r4 * cosine
    return r * sine, cosine


@inline
def phasor(turns: float) -> tuple[float, float]:
    """Return the real and imaginary parts of exp(2 pi j turns).

    Parameters
    ----------
    turns : float
        The phase, in turns. Multiply radians by ``TURNS_PER_RADIAN`` to get turns.

    Returns
    -------
    real, imag : float
        The cosine and the sine of the phase, to within 4e-15.

    Examples
    --------
    >>> np.round(sk.kernels.phasor(1 / 6), 3)
    array([0.5  , 0.866])
    """
    sine, cosine = half_angle_sin_cos(turns)
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
