"""The one sine and cosine: branch-free polynomials, which vectorise where libm's do not.

Phases are in turns (one turn is 2 pi), so that reducing the argument is exact.
"""

import numpy as np

from ._jit import inline

TURNS_PER_RADIAN = 0.5 / np.pi


@inline
def half_angle(turns: float) -> tuple[float, float]:
    """Sine and cosine of half the phase, up to a sign that they share; within 1e-15."""
    r = turns - np.rint(turns)
    z = r * r
    zz = z * z
    # Chebyshev fits of sin(pi r) / r and cos(pi r) in z, for |r| <= 1/2. Taking the terms in
    # pairs (Estrin) halves the chain of operations that wait for each other.
    s = 0.0004659870158043378 - z * 2.113362735205297e-05
    s = (0.08214587881631043 - z * 0.0073703643265304155) + zz * s
    s = (2.5501640398618677 - z * 0.599264528825224) + zz * s
    s = (3.1415926535897927 - z * 5.1677127800497855) + zz * s
    c = (0.0019295562724817132 - z * 0.00010456655338748738) + zz * 4.149564353942586e-06
    c = (0.23533063012953284 - z * 0.025806888737002202) + zz * c
    c = (4.058712126416497 - z * 1.335262768843447) + zz * c
    c = (1.0 - z * 4.934802200544676) + zz * c
    return r * s, c


@inline
def phasor(turns: float) -> tuple[float, float]:
    """Real and imaginary parts of exp(2 pi j turns)."""
    s, c = half_angle(turns)
    return 1.0 - 2.0 * s * s, 2.0 * s * c
