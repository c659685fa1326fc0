"""Polynomial interpolation at Chebyshev nodes, of which a band-limited function needs few.

The interpolant is evaluated by the barycentric formula (Berrut and Trefethen 2004).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats


def nodes_for_phase(phase: float) -> int:
    """Return the number of nodes that interpolate exp(j phase x) from x = -1 to 1.

    ``phase`` is in radians. The Chebyshev coefficients have the magnitudes 2 |J_n(phase)|, where
    J_n is a Bessel function, and by the n that is returned they have fallen below 3e-3.
    """
    # J_n starts to fall at n = phase, over a number of terms that grows as its cube root.
    if phase > 1e-4:
        return math.ceil(phase + 2.3 * phase ** (1 / 3) + 1.2)
    return 1


class ChebyshevNodes(NamedTuple):
    """The ``size`` Chebyshev nodes of the first kind on the interval from ``low`` to ``high``."""

    low: float
    high: float
    size: int

    @property
    def _angles(self) -> Floats:
        """The angles whose cosines are the nodes on the interval from -1 to 1, in radians."""
        return np.pi * (np.arange(self.size) + 0.5) / self.size

    @property
    def points(self) -> Floats:
        """The positions of the nodes, in rising order."""
        return self.low + (self.high - self.low) * np.sin(self._angles / 2) ** 2

    def weights(self, targets: Floats) -> Floats:
        """Return the weights that interpolate values at the nodes to the points ``targets``.

        The shape is (*targets.shape, size), so ``weights(targets) @ values`` is the interpolant.
        """
        offsets = (targets[..., None] - self.points) / (self.high - self.low)
        offsets = np.where(offsets, offsets, 1e-100)  # a target on a node takes that node's value
        terms = (-1.0) ** np.arange(self.size) * np.sin(self._angles) / offsets
        return terms / terms.sum(axis=-1, keepdims=True)

    def terms_needed(self, values: NDArray[Any], axis: int, tolerance: float) -> int:
        """Return how many terms of the values' Chebyshev series give them within a tolerance.

        ``axis`` is the axis of ``values`` that runs over the nodes. ``tolerance`` is the RMS of the
        terms that are left out, relative to the RMS of all the values.
        """
        from scipy.fft import dct

        coefficients = np.moveaxis(dct(values, axis=axis, norm="ortho"), axis, 0)
        energies = (np.abs(coefficients.reshape(self.size, -1)) ** 2).sum(axis=1)
        tail_energies = np.cumsum(energies[::-1])  # of the last term, the last two, and so on
        total_energy = tail_energies[-1]
        return int((tail_energies > tolerance**2 * total_energy).sum())

    def resolves(self, values: NDArray[Any], axis: int, tolerance: float) -> bool:
        """Tell whether there are enough nodes for the values; see `terms_needed` for the arguments.

        The last two terms must both be negligible, since a symmetry may cancel every other one.
        """
        return self.terms_needed(values, axis, tolerance) <= self.size - 2
