"""What position errors leave in phase, and what they turn into diffuse power.

An error e multiplies the field along a path by exp(j k w . e), where w = tx + rx. It moves all of
a part's paths at once, so they decorrelate only as far as their w differ.
"""

import attrs
import numpy as np

from ...kernels._jit import Floats


@attrs.frozen
class Coherence:
    k: Floats
    vectors: list[Floats]  # w for each path, of shape (parts or 1, looks, 3)
    own: Floats | None  # (looks or 1, 3, 3): the covariance of the errors within the group
    outer: Floats | None  # that of the groups around it, which move it as a whole

    def mean(self, path: int) -> Floats:
        """The factor of a path's mean amplitude."""
        return np.exp(self._log(self.vectors[path], self.own))

    def diffuse(self, one: int, other: int, coherent: bool) -> Floats:
        """The factor of two paths' product in the power that the group's mean does not hold."""
        w, v = self.vectors[one], self.vectors[other]
        together = self._log(w - v, self.own)
        share = np.exp(together)
        if coherent:
            share = np.expm1(together) - np.expm1(self._log(w, self.own) + self._log(v, self.own))
        return share * np.exp(self._log(w - v, self.outer))

    def _log(self, vectors: Floats, covariance: Floats | None) -> Floats:
        """The logarithm of the mean of exp(j k vector . error), shaped to multiply a field."""
        if covariance is None:
            return np.zeros(1)
        variance = np.einsum("...i,...ij,...j", vectors, covariance, vectors)
        return -0.5 * (variance[..., None] * self.k**2)[..., None]
