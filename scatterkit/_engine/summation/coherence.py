"""What random position errors leave in phase, and what they turn into diffuse power.

An error e multiplies the field along a path by exp(j k w . e), where w = tx + rx. For a Gaussian
error of covariance C, the mean of that factor is exp(-k^2 w . C w / 2). One error moves all of a
part's paths at once, so they decorrelate only as far as their w differ.
"""

import attrs
import numpy as np

from ...kernels._jit import Floats


@attrs.frozen
class Coherence:
    """The mean phase factors of some parts, along each of their propagation paths."""

    k: Floats
    vectors: list[Floats]  # w for each path, of shape (parts or 1, looks, 3)
    own: Floats | None  # (looks or 1, 3, 3): the covariance of the errors within the group
    outer: Floats | None  # the covariance from the groups around it, which move it as a whole

    def mean(self, path: int) -> Floats:
        """Return the factor of one path's mean amplitude."""
        return np.exp(self._log_mean(self.vectors[path], self.own))

    def diffuse(self, first: int, second: int, coherent: bool) -> Floats:
        """Return the factor of two paths' product in the power that the group's mean leaves out.

        A group that is not ``coherent`` has no mean amplitude, so all its power is diffuse.
        """
        w = self.vectors[first]
        v = self.vectors[second]
        mean_of_product = self._log_mean(w - v, self.own)
        if coherent:
            product_of_means = self._log_mean(w, self.own) + self._log_mean(v, self.own)
            # This is exp(a) - exp(b), in a form that keeps its digits when the errors are small.
            share = np.expm1(mean_of_product) - np.expm1(product_of_means)
        else:
            share = np.exp(mean_of_product)
        return share * np.exp(self._log_mean(w - v, self.outer))

    def _log_mean(self, vectors: Floats, covariance: Floats | None) -> Floats:
        """Return the logarithm of the mean of exp(j k vector . error), as (parts, looks, k, 1)."""
        if covariance is None:
            return np.zeros(1)
        variance = np.einsum("...i,...ij,...j", vectors, covariance, vectors)
        return -0.5 * (variance[..., None] * self.k**2)[..., None]
