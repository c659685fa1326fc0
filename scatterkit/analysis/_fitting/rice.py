"""The magnitude of an echo in complex Gaussian noise, which has the Rice distribution (Rice 1945).

The noise level is everywhere the standard deviation of one quadrature, in metres.
"""

import numpy as np

from .._arrays import Floats

# The tenth percentile of the magnitude of noise alone, in units of the noise level.
_RAYLEIGH_TENTH_PERCENTILE = 0.46
_MEDIAN_DIFFERENCE = 0.954  # the median of |a - b|, for two normal samples of unit variance
# The median and the standard deviation of the Rice distribution, in units of the noise level, for
# echoes of 0, 1, 2, 3 and 5 times that level.
_RICE_MEDIANS = (1.177, 1.475, 2.246, 3.165, 5.1)
_RICE_DEVIATIONS = (0.655, 0.776, 0.914, 0.967, 0.99)
_ITERATIONS = 4  # fixed-point steps that turn the scatter of the magnitudes into a noise level


def mean_magnitude(power: Floats, noise: float) -> Floats:
    """Return the expected magnitude, in metres, of echoes of this power (m^2) in noise."""
    from scipy.special import i0e, i1e

    if noise**2 <= 1e-20 * power.max(initial=0):
        return np.sqrt(power)
    # The mean is noise sqrt(pi / 2) L_1/2(-2 x), for the Laguerre function L. The exponentially
    # scaled Bessel functions give it without overflow.
    x = power / (4 * noise**2)
    return noise * np.sqrt(np.pi / 2) * ((1 + 2 * x) * i0e(x) + 2 * x * i1e(x))


def initial_noise_estimate(magnitudes: Floats) -> float:
    """Return a first estimate of the noise level, from magnitudes (looks, frequencies, 4) alone.

    The weakest magnitudes give one estimate, and the differences between neighbouring samples give
    another. An echo can only raise either, so the smaller is returned.
    """
    from_floor = np.nanquantile(magnitudes, 0.1) / _RAYLEIGH_TENTH_PERCENTILE

    axis = 1 if len(magnitudes) == 1 else 0  # along the looks, unless there is only one
    differences = abs(np.diff(magnitudes, axis=axis))
    scatter = 0.0
    if np.isfinite(differences).any():
        scatter = np.nanmedian(differences) / _MEDIAN_DIFFERENCE
    from_scatter = scatter
    if scatter:
        # Weak magnitudes scatter less than the noise does, by a factor that depends on the noise.
        median = np.nanmedian(magnitudes)
        for _ in range(_ITERATIONS):
            factor = np.interp(median / from_scatter, _RICE_MEDIANS, _RICE_DEVIATIONS)
            from_scatter = scatter / factor
    return float(min(from_floor, from_scatter))
