"""Tests of whether a residual is noise, and of how far its samples are independent.

A model error shows as autocorrelation along an axis of the sweep, or as excess kurtosis. The
significance of an autocorrelation is judged by the formula of Bartlett (1946).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .measurement import Measurement

NEGLIGIBLE_MODEL_ERROR = 1e-3  # a fraction of the measured power that is not worth a warning
_EXACT_FIT = 1e-10  # a misfit below which the residual is rounding error, and is not tested
_SIGNIFICANCE = 3.5  # standard deviations
# E|r|^4 / (E|r|^2)^2 is 2 for complex Gaussian noise, and from 3 to 3.8 for noisy magnitudes.
_COMPLEX_KURTOSIS = 2
_MAGNITUDE_KURTOSIS = 3.8
_KURTOSIS_ALLOWANCE = 0.1  # the relative excess that passes however many samples there are


class ResidualStatistics(NamedTuple):
    """What a residual consists of. Fractions are of the measurement's power."""

    misfit: float  # the fraction that is in the residual
    structured_fraction: float  # the fraction that is in the residual and is correlated
    variance_inflation: float  # how many correlated samples are worth one independent sample
    is_noise: bool  # whether there is neither significant correlation nor excess kurtosis
    detection_limit: float  # the structured fraction that could pass unnoticed in the noise

    @classmethod
    def from_residual(cls, measurement: Measurement, residual: Floats) -> "ResidualStatistics":
        """Return the statistics of a residual from `Measurement.residual`."""
        misfit = float(residual @ residual) / measurement.energy
        if misfit < _EXACT_FIT:
            return cls(misfit, 0.0, variance_inflation=1.0, is_noise=True, detection_limit=0.0)

        grid = measurement.residual_on_grid(residual)
        count = len(measurement.samples)
        by_axis = [_autocorrelations(grid, axis, count) for axis in range(grid.ndim - 1)]
        # Along one axis, correlation multiplies the variance of a mean by 1 + 2 sum(correlations).
        inflation = float(np.prod([1 + 2 * sum(correlations) for correlations in by_axis]))
        # A time gate correlates even pure noise along the frequencies, which are the last axis.
        tested = by_axis[:-1] if measurement.gates else by_axis
        lag_one = max((correlations[0] for correlations in tested if correlations), default=0.0)

        # Unexplained echoes come in peaks, which raise the kurtosis.
        powers = abs(residual.view(grid.dtype)) ** 2
        noise_kurtosis = _COMPLEX_KURTOSIS if measurement.has_phase else _MAGNITUDE_KURTOSIS
        excess = np.mean(powers**2) / np.mean(powers) ** 2 / noise_kurtosis - 1
        max_excess = _KURTOSIS_ALLOWANCE + _SIGNIFICANCE * np.sqrt(3 * inflation / count)
        return cls(
            misfit=misfit,
            structured_fraction=lag_one * misfit,
            variance_inflation=min(inflation, count),
            is_noise=bool(not lag_one and excess < max_excess),
            detection_limit=misfit * _SIGNIFICANCE * np.sqrt(inflation / count),
        )


def _autocorrelations(grid: NDArray[Any], axis: int, count: int) -> list[float]:
    """Return the magnitude of the autocorrelation along an axis, at the lags 1, 2 and so on.

    ``grid`` is a residual from `Measurement.residual_on_grid`, in which ``count`` samples were
    measured. The list ends before the first lag that is not significant.
    """
    values = np.moveaxis(grid, axis, 0)
    values = values.reshape(len(values), -1)
    energy = np.vdot(values, values).real
    correlations: list[float] = []
    for lag in range(1, len(values)):
        correlation = abs(np.vdot(values[:-lag], values[lag:])) / energy
        standard_error = np.sqrt((1 + 2 * np.square(correlations).sum()) / count)
        if correlation < _SIGNIFICANCE * standard_error:
            break
        correlations.append(float(correlation))
    return correlations
