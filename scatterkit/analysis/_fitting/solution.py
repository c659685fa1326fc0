"""A local minimum with its Jacobian, covariance, null space and standard errors.

The covariance is that of linearised least squares, s^2 (J^T J)^-1. It is widened where the
heteroscedasticity-consistent estimator HC2 of MacKinnon and White (1985) gives more.

Here ``x`` is the vector of all free parameters, and a parameter's "scale" is the change that turns
a phase by about a radian. A "search radius" is how far the global search looks to either side. The
"null space" holds the changes of ``x`` that leave the echo as it is. An "ambiguous solution" is a
separate minimum whose cost is, within the noise, as low as this one's.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from .._arrays import TINY, Floats
from .candidates import Candidate
from .measurement import Echo
from .problem import FitProblem, step_for_phase
from .residuals import ResidualStatistics

# A change of the echo by less than this fraction of the measurement's norm counts as none.
_NEGLIGIBLE_CHANGE = 1e-4
# The least singular value, for columns of unit length, that finite differences can tell from zero.
_MIN_SINGULAR_VALUE = 1e-5
# Two optimisations into one minimum agree in cost to this fraction of the measurement's energy.
_COST_PRECISION = 1e-11
_SIGNIFICANT_CHI_SQUARE = 9.0  # a difference of three standard deviations
# One sample's leverage is capped at this, since the HC2 estimator divides by 1 - leverage.
_MAX_LEVERAGE = 0.9
_MAX_CYCLE_SLIPS = 50  # the most whole cycles of a part's phase that are tried in each direction


@attrs.frozen(eq=False)
class Solution:
    """A problem at the parameter vector ``x``, which is taken to be a local minimum.

    The Jacobian, the covariance and the null space are in units of the parameters' scales.
    """

    problem: FitProblem
    x: Floats

    @cached_property
    def echo(self) -> Echo:
        """The echo of the fitted scene."""
        return self.problem.scene_echo(self.x)

    @cached_property
    def residual(self) -> Floats:
        """The echo minus the measurement, as a flat real array in metres."""
        return self.problem.measurement.residual(self.echo)

    @cached_property
    def cost(self) -> float:
        """The sum of the squared residuals, in m^2."""
        return float(self.residual @ self.residual)

    @cached_property
    def statistics(self) -> ResidualStatistics:
        """The size of the residual, and how much it resembles noise."""
        return ResidualStatistics.from_residual(self.problem.measurement, self.residual)

    @cached_property
    def jacobian(self) -> Floats:
        """The Jacobian (residuals, parameters) by central differences, in the order of ``x``."""
        space = self.problem.space
        by_part = self.problem.jacobian(self.x, self.echo, space.paths, central=True)
        order = np.argsort([index for path in space.paths for index in space.indices_of(path)])
        return by_part[:, order]

    @cached_property
    def variance(self) -> float:
        """The variance of one residual in m^2, inflated for the correlation between them."""
        degrees_of_freedom = max(len(self.residual) - len(self.x), 1)
        rounding = 1e-16 * self.problem.measurement.energy  # which even noise-free data have
        return max(self.cost, rounding) / degrees_of_freedom * self.statistics.variance_inflation

    @property
    def chi_square_unit(self) -> float:
        """The difference in cost between two minima that amounts to one unit of chi-square."""
        return max(self.variance, _COST_PRECISION * self.problem.measurement.energy)

    @cached_property
    def _inverse_and_null_space(self) -> tuple[Floats, Floats]:
        """The inverse of J^T J over the directions that the data constrain, and `null_space`."""
        space = self.problem.space
        jacobian = self.jacobian
        radii = space.search_radius / space.scale
        norms = np.linalg.norm(jacobian, axis=0)
        # The columns are normalised. An infinite norm zeroes that of a parameter which changes
        # nothing over its whole search radius, and so holds only rounding error.
        has_effect = norms * radii > _NEGLIGIBLE_CHANGE * np.sqrt(self.problem.measurement.energy)
        norms = np.where(has_effect, norms, np.inf)
        eigenvalues, eigenvectors = np.linalg.eigh((jacobian / norms).T @ (jacobian / norms))
        is_constrained = eigenvalues > _MIN_SINGULAR_VALUE**2

        constrained = eigenvectors[:, is_constrained]
        inverse = constrained / eigenvalues[is_constrained] @ constrained.T / np.outer(norms, norms)

        # The other eigenvectors are converted to search radii, and made orthonormal in those units.
        divisors = np.where(np.isinf(norms), 1, norms * radii)
        null_space = eigenvectors[:, ~is_constrained] / divisors[:, None]
        if null_space.size:
            null_space = np.linalg.qr(null_space)[0] * radii[:, None]
        return inverse, null_space

    @property
    def null_space(self) -> Floats:
        """The directions in which the echo does not change, as columns one search radius long."""
        return self._inverse_and_null_space[1]

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of the parameters, for the directions that the data constrain.

        It has the correlations of the classical estimate. Each standard deviation is raised to
        that of the HC2 estimate, which allows for uneven noise, if that is larger.
        """
        inverse, _ = self._inverse_and_null_space
        classical = self.variance * inverse

        influence = self.jacobian @ inverse
        leverage = np.einsum("ni,ni->n", influence, self.jacobian).clip(max=_MAX_LEVERAGE)
        weighted = influence * (self.residual / np.sqrt(1 - leverage))[:, None]
        robust = self.statistics.variance_inflation * weighted.T @ weighted

        widening = np.sqrt((np.diag(robust) / np.diag(classical).clip(TINY)).clip(1))
        return classical * np.outer(widening, widening)

    def estimate_noise(self) -> float:
        """Return the noise level of measured magnitudes, in metres for each quadrature.

        There are two estimates. One makes the variance of the Rice distribution match the scatter
        of the residuals, but model errors add to that scatter. The other fits the floor that noise
        leaves in the nulls, but on a flat pattern a floor cannot be told from the level. The first
        is used, unless the second fits significantly better.
        """
        from scipy.optimize import minimize_scalar

        measurement = self.problem.measurement
        jacobian_basis = np.linalg.qr(self.jacobian)[0]
        power = measurement.at_samples(self.echo.power)
        # Magnitudes scatter by at least 0.655 times the noise level, which bounds the search.
        max_noise = 1.6 * np.sqrt(self.cost / len(power)) + TINY

        def residual_with(noise: float) -> Floats:
            return attrs.evolve(measurement, noise=noise).residual(self.echo)

        def scatter_mismatch(noise: float) -> float:
            """Return how far the sum of the Rice variances is from the cost."""
            mean_magnitudes = residual_with(noise) + measurement.samples
            variances = power + 2 * noise**2 - mean_magnitudes**2
            return float(abs(variances.sum() - self.cost))

        def refitted_cost(noise: float) -> float:
            """Return the cost at this noise level, after a linear refit of the parameters."""
            residual = residual_with(noise)
            return float(residual @ residual - np.square(residual @ jacobian_basis).sum())

        search: dict[str, Any] = {"bounds": (0, max_noise), "options": {"xatol": max_noise / 300}}
        from_scatter = float(minimize_scalar(scatter_mismatch, **search).x)
        from_floor = float(minimize_scalar(refitted_cost, **search).x)
        significant = _SIGNIFICANT_CHI_SQUARE * self.variance
        if refitted_cost(from_floor) < refitted_cost(from_scatter) - significant:
            return from_floor
        return from_scatter

    def cycle_slips(self) -> Iterator[Candidate]:
        """Yield the minima at which one part's phase differs by whole cycles, with estimated costs.

        They are predicted from the Jacobian, and not simulated. A typical one has the part half a
        wavelength farther away.
        """
        problem = self.problem
        space = problem.space
        for path in space.paths:
            part_echo = problem.part_echo(self.x, path)
            derivative = problem.phase_derivative(self.echo.minus(part_echo), part_echo)
            step, mismatch = step_for_phase(self.jacobian, derivative)
            sensitivity = derivative @ derivative
            mismatch_energy = mismatch @ mismatch
            if sensitivity < _NEGLIGIBLE_CHANGE**2 * problem.measurement.energy:
                continue  # the data do not depend on this part's phase
            if mismatch_energy > 0.5 * sensitivity:
                continue  # no step of the free parameters imitates a change of its phase
            radii_per_cycle = 2 * np.pi * abs(step * space.scale / space.search_radius).max()
            # Slips are tried as far as one search radius.
            cycles = min(int(1 / radii_per_cycle), _MAX_CYCLE_SLIPS)
            # Whole cycles of the phase change nothing, so only the mismatch alters the residual.
            overlap = self.residual @ mismatch
            for phase in 2 * np.pi * np.r_[-cycles:0, 1 : cycles + 1]:
                x = self.x + phase * step * space.scale
                cost = self.cost - 2 * phase * overlap + phase**2 * mismatch_energy
                if space.is_within_bounds(x):
                    yield Candidate(float(cost), x)

    def is_ambiguous_with(self, candidate: Candidate) -> bool:
        """Return whether a candidate fits about as well as this solution, yet is another minimum.

        It is another minimum if this one's quadratic model predicts a much higher cost for it.
        """
        margin = _SIGNIFICANT_CHI_SQUARE * self.chi_square_unit
        predicted_change = self.jacobian @ ((candidate.x - self.x) / self.problem.space.scale)
        min_rise = 3 * margin + _NEGLIGIBLE_CHANGE**2 * self.problem.measurement.energy
        fits_as_well = candidate.cost < self.cost + margin
        return bool(fits_as_well and predicted_change @ predicted_change > min_rise)

    def errors(self, alternatives: list[Candidate]) -> tuple[Floats, Floats, Floats]:
        """Return three measures of each value's uncertainty, in the value's own unit.

        Parameters
        ----------
        alternatives : list of Candidate
            The ambiguous solutions.

        Returns
        -------
        local_error : ndarray, shape (parameters,)
            The standard error within this minimum, from the covariance.
        ambiguity_error : ndarray, shape (parameters,)
            The RMS distance to this solution and its alternatives, weighted by their likelihoods.
        null_space_extent : ndarray, shape (parameters,)
            How far the value can move over one search radius within the null space.
        """
        space = self.problem.space
        values = space.to_values(self.x)
        # The derivatives of the values by the scaled x, which may hold rotation vectors.
        step = 1e-6
        changes = [space.to_values(self.x + row) - values for row in step * np.diag(space.scale)]
        to_values = np.array(changes).T / step
        local_error = np.sqrt(np.diag(to_values @ self.covariance @ to_values.T).clip(0))

        log_likelihoods = [0.0]
        offsets = [0 * values]
        for alternative in alternatives:
            log_likelihoods.append(
                min(self.cost - alternative.cost, 0) / (2 * self.chi_square_unit)
            )
            offsets.append(space.to_values(alternative.x) - values)
        likelihoods = np.exp(log_likelihoods)
        ambiguity_error = np.sqrt(likelihoods @ np.array(offsets) ** 2 / likelihoods.sum())

        null_space_extent = np.linalg.norm(to_values @ self.null_space, axis=1)
        return local_error, ambiguity_error, null_space_extent
