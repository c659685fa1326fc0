"""Interpolation at Chebyshev's nodes, which a function of known bandwidth needs few of."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._chirps import Floats


def count_for(phase: float) -> int:
    """For a phasor that turns by this many radians to either side of the middle.

    Its coefficients are twice Bessel's J_n(phase), and by this n they have fallen under 3e-3.
    """
    return math.ceil(phase + 2.3 * phase ** (1 / 3) + 1.2) if phase > 1e-4 else 1


class Nodes(NamedTuple):
    low: float
    high: float
    size: int

    @property
    def _angles(self) -> Floats:
        return np.pi * (np.arange(self.size) + 0.5) / self.size

    @property
    def places(self) -> Floats:
        return self.low + (self.high - self.low) * np.sin(self._angles / 2) ** 2

    def weights(self, targets: Floats) -> Floats:
        """Of shape (*targets.shape, nodes), by the barycentric formula."""
        gaps = (targets[..., None] - self.places) / (self.high - self.low)
        terms = (-1.0) ** np.arange(self.size) * np.sin(self._angles) / np.where(gaps, gaps, 1e-100)
        return terms / terms.sum(axis=-1, keepdims=True)

    def needed(self, values: NDArray[Any], axis: int, tolerance: float) -> int:
        """How many terms of the series leave out no more than this share of the values' RMS."""
        from scipy.fft import dct

        terms = np.moveaxis(dct(values, axis=axis, norm="ortho"), axis, 0).reshape(self.size, -1)
        left = np.cumsum((np.abs(terms) ** 2).sum(axis=1)[::-1])
        return int((left > tolerance**2 * left[-1]).sum())

    def suffices(self, values: NDArray[Any], axis: int, tolerance: float) -> bool:
        """The last two terms are judged, since a symmetry may empty every other one."""
        return self.needed(values, axis, tolerance) <= self.size - 2
