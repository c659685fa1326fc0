"""Estimates, from the samples themselves, of whether they are too sparse to interpolate."""

import numpy as np

from ._arrays import Bools, Floats

# By the order of a finite difference of the samples: the factor that turns it into a spline's error
# midway between them. Those of the second and the fourth order are exact for a wave of four samples
# a cycle.
_ERROR_FACTORS = {1: 1 / 4, 2: 1 / 17, 3: 1 / 24, 4: 1 / 140}
_MAX_TESTED_VALUES = 2**16  # `may_alias` thins out its input to about this many numbers


def spline_errors(values: np.ndarray, coordinate: Floats, axis: int, is_gap: Bools) -> Floats:
    """Return the estimated error of a spline next to each sample, in the shape of ``values``.

    The estimate is from the divided differences of up to the fourth order along one ``axis``, whose
    samples lie at ``coordinate``. ``is_gap`` marks the steps that are not interpolated across.
    """
    order = min(4, len(coordinate) - 1)
    derivative = np.moveaxis(values, axis, -1)
    for n in range(1, order + 1):
        derivative = n * np.diff(derivative) * (1 / (coordinate[n:] - coordinate[:-n]))
        if n == 1:
            derivative[..., is_gap] = np.nan
    sizes = np.nan_to_num(abs(derivative))
    padding = [(0, 0)] * (sizes.ndim - 1) + [(order // 2, (order + 1) // 2)]
    sizes = np.pad(sizes, padding, "edge")
    steps = np.pad(np.where(is_gap, 0, np.diff(coordinate)), 1)
    longer_step = np.maximum(steps[1:], steps[:-1])  # of the two beside each sample
    return np.moveaxis(sizes * longer_step**order, -1, axis) * _ERROR_FACTORS[order]


def magnitude_errors(power_errors: Floats, powers: Floats, axis: int) -> tuple[Floats, Floats]:
    """Convert errors of interpolated powers to the typical and the worst errors of their roots.

    The same error of the power matters more where the power is low. The worst case is a null that
    lies between the samples along ``axis``.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    powers = np.nan_to_num(powers)
    low = minimum_filter1d(powers, 3, axis)
    high = maximum_filter1d(powers, 3, axis)
    typical_power = (low + high) / 2
    lowest_power = (low - (high - low) / 2).clip(0)  # the dip that three samples a lobe can hide
    typical = np.sqrt(typical_power + power_errors) - np.sqrt(typical_power)
    worst = np.sqrt(lowest_power + power_errors) - np.sqrt(lowest_power)
    return typical, worst


def may_alias(vector_steps: Floats, corners: Floats) -> bool:
    """Return whether a scene could vary so fast that its samples look smooth.

    That happens if two points of the scene drift apart in phase by about a whole cycle at every
    step. If the drift varies from step to step, some samples show it, and `spline_errors` notices.

    Parameters
    ----------
    vector_steps : ndarray, shape (..., 3)
        The changes of k (tx + rx) between neighbouring samples, in rad/m.
    corners : ndarray, shape (8, 3)
        The corners of the box around the scene, in metres.
    """
    stride = 1 + vector_steps.size // _MAX_TESTED_VALUES
    # The corners are ordered so that reversing them gives the opposite of each.
    diagonals = corners - corners[::-1]
    drifts = vector_steps.reshape(-1, 3)[::stride] @ diagonals.T
    if not len(drifts):
        return False
    # Some drift must exceed three quarters of a cycle, and none may vary by half a cycle.
    return bool(abs(drifts).max() > 1.5 * np.pi and np.ptp(drifts, axis=0).max() < np.pi)
