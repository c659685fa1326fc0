"""Whether what a model leaves is noise, and how far its samples are independent."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from .measurement import Observed

_SIGNIFICANT = 3.5  # standard deviations
_EXACT = 1e-10  # of the data's power


class Texture(NamedTuple):
    misfit: float  # its share of the data's power
    structure: float  # the share of the data's power that is left and is not noise
    redundancy: float  # how many neighbouring samples are worth one independent one
    is_noise: bool
    hidden: float  # the structure that chance could hide

    @classmethod
    def of(cls, data: Observed, residual: Floats) -> "Texture":
        grid, count = data.on_grid(residual), len(data.flat)
        if (misfit := float(residual @ residual) / data.energy) < _EXACT:
            return cls(misfit, 0.0, 1.0, True, 0.0)
        likeness = [_correlations(grid, axis, count) for axis in range(grid.ndim - 1)]
        redundancy = float(np.prod([1 + 2 * sum(each) for each in likeness]))
        # A gate leaves noise alike from tone to tone.
        shared = max(
            (each[0] for each in likeness[: -1 if data.gates else None] if each), default=0.0
        )
        powers = abs(residual.view(grid.dtype)) ** 2
        # Unexplained echoes come in peaks. The kurtosis of noise is 2, or 3 to 3.8 in magnitude.
        excess = np.mean(powers**2) / np.mean(powers) ** 2 / (2 if data.phased else 3.8) - 1
        is_noise = not shared and excess < 0.1 + _SIGNIFICANT * np.sqrt(3 * redundancy / count)
        return cls(
            misfit,
            shared * misfit,
            min(redundancy, count),
            bool(is_noise),
            misfit * _SIGNIFICANT * np.sqrt(redundancy / count),
        )


def _correlations(grid: NDArray[Any], axis: int, count: int) -> list[float]:
    """At each lag, up to the first that chance would explain."""
    values, found = np.moveaxis(grid, axis, 0), list[float]()
    values = values.reshape(len(values), -1)
    power = np.vdot(values, values).real
    for lag in range(1, len(values)):
        likeness = abs(np.vdot(values[:-lag], values[lag:])) / power
        if likeness < _SIGNIFICANT * np.sqrt((1 + 2 * np.square(found).sum()) / count):
            break
        found.append(float(likeness))
    return found
