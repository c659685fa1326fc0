"""The subproblem of fitting one part while all other parts are held fixed.

Moving a part by d multiplies its echo by exp(j k (tx + rx) . d). So its translation parameters
need no new simulation: a matched filter searches them, and their derivatives follow from the phase.
Only its shape parameters need finite differences.

A part's "translations" are the free coordinates that change only the phase of its echo, and its
other free parameters are its "shape". ``x`` is the vector of all free parameters, and a parameter's
"scale" is the change that turns a phase by about a radian. A "phase offset" is an unphysical phase
that is added to the part's echo and left free. It merges the local minima that lie half a
wavelength apart in range. The package's docstring outlines the whole fit.
"""

from functools import cached_property

import attrs
import numpy as np

from ..._model.paths import Path
from .._arrays import TINY, Complexes, Floats
from .._matched_filter import matched_filter_peaks
from .candidates import Candidate
from .local_optimiser import minimise
from .measurement import Echo, Measurement, echo_if_valid
from .problem import FitProblem, step_for_phase

# A local optimisation of one part need only identify the minimum. It stops after this many
# evaluations of the cost, or when the cost changes by less than this fraction.
_MAX_EVALUATIONS = 20
_TOLERANCE = 1e-3
# A coordinate is a translation parameter if the phase alone predicts the echo after a long step.
_TEST_STEP = 20  # the length of that step, in scales
_MAX_PREDICTION_ERROR = 0.3  # the prediction's largest error, as a fraction of the echo's energy
# The most cells in the grid of a matched filter, for ranking trials and for the final position.
COARSE_GRID = 2**14
FINE_GRID = 2**20


@attrs.frozen(eq=False)
class PartProblem:
    """The fit of the part at ``path``, with the other parts as they are at ``x``.

    The methods take whole parameter vectors, which differ from ``x`` only for this part.
    """

    problem: FitProblem
    path: Path
    x: Floats

    @cached_property
    def others(self) -> Echo:
        """The echo of the scene without this part."""
        return self.problem.scene_echo(self.x, self.path)

    def echo(self, x: Floats) -> Echo:
        """Return what this part adds to the scene's echo at ``x``."""
        return self.problem.part_echo(x, self.path, self.others)

    def cost(self, echo: Echo) -> float:
        """Return the cost of the whole scene, if this part has the given echo."""
        return self.problem.measurement.cost(self.others.plus(echo))

    def residual(self, echo: Echo) -> Floats:
        """Return the residual of the whole scene, if this part has the given echo."""
        return self.problem.measurement.residual(self.others.plus(echo))

    def energy(self, echo: Echo) -> float:
        """Return the power of an echo summed over the measured samples, in m^2."""
        return float(echo.power[self.problem.measurement.is_measured].sum())

    @cached_property
    def translations(self) -> dict[int, Floats]:
        """The phase gradient (looks, frequencies, 1) of each translation parameter, in rad/m.

        The keys are indices in ``x``. Each free coordinate is tested by simulation. A height over a
        ground fails the test, because the direct and the reflected echo interfere.
        """
        space = self.problem.space
        echo = self.echo(self.x)
        translations = {}
        for index, gradient in self.problem.phase_gradients(self.x, self.path).items():
            # A fixed step could be a whole interference fringe, or a small fraction of one. So a
            # second step turns the phase by 2 radians RMS, or else is the whole search radius.
            rms_gradient = float(np.sqrt(np.mean(gradient**2)))
            fringe_step = 2 / max(rms_gradient, 2 / space.search_radius[index])
            steps = _TEST_STEP * space.scale[index], fringe_step
            if all(self._only_turns_phase(echo, index, gradient, step) for step in steps):
                translations[index] = gradient
        return translations

    def _only_turns_phase(self, echo: Echo, index: int, gradient: Floats, step: float) -> bool:
        """Return whether a ``step`` in metres of ``x[index]`` changes only the echo's phase."""
        moved_x = self.x.copy()
        moved_x[index] += step
        moved_echo = echo_if_valid(self.echo, moved_x)
        if moved_echo is None:
            return False
        error = moved_echo.amplitude - echo.phase_shifted(step * gradient).amplitude
        max_error = _MAX_PREDICTION_ERROR * np.square(abs(echo.amplitude)).sum()
        return bool(np.square(abs(error)).sum() <= max_error)

    @cached_property
    def phase_gradients(self) -> Floats:
        """The `translations` as one matrix (looks x frequencies, translations), in rad/m."""
        rows = [gradient.ravel() for gradient in self.translations.values()]
        sample_count = self.problem.measurement.values[..., 0].size
        return np.reshape(rows, (len(rows), sample_count)).T

    @cached_property
    def shape_indices(self) -> list[int]:
        """The indices in ``x`` of the part's parameters that are not translations."""
        indices = self.problem.space.indices_of(self.path)
        return [index for index in indices if index not in self.translations]

    @property
    def indices(self) -> list[int]:
        """The indices in ``x`` of all of the part's parameters: shape first, then translations."""
        return [*self.shape_indices, *self.translations]

    @property
    def phase_matters(self) -> bool:
        """Whether the data depend on the part's phase, directly or by interference with others."""
        return self.problem.measurement.has_phase or bool(np.any(self.others.amplitude))

    @cached_property
    def _magnitude_fit(self) -> tuple[Measurement, Echo]:
        """The magnitudes to fit when the part's phase is ignored, and the echo to add to its own.

        The other parts are subtracted from complex data. With magnitudes that is impossible, so
        their power is added to the model.
        """
        measurement = self.problem.measurement
        if measurement.has_phase:
            remainder = measurement.values - self.others.amplitude
            return measurement.with_magnitudes_of(remainder), Echo()
        return measurement, Echo(diffuse=self.others.power)

    def magnitude_cost(self, echo: Echo) -> float:
        """Return the cost of the part's echo with its phase, and so its position, ignored."""
        magnitudes, background = self._magnitude_fit
        return magnitudes.cost(background.plus(echo))

    def optimise_magnitudes(self, x: Floats) -> Floats:
        """Return ``x`` with the shape parameters at a local minimum of `magnitude_cost`."""
        magnitudes, background = self._magnitude_fit
        problem = attrs.evolve(self.problem, measurement=magnitudes)
        indices = self.shape_indices

        def echo_at(x: Floats, _phase_offset: float = 0.0) -> Echo:
            return background.plus(self.echo(x))

        def jacobian_at(x: Floats, _phase_offset: float, echo: Echo) -> Floats:
            return np.array(problem.finite_differences(x, indices, echo_at, echo)).T

        tolerance = 3 * _TOLERANCE
        return minimise(
            problem.space, magnitudes, x, indices, echo_at, jacobian_at, _MAX_EVALUATIONS, tolerance
        ).x

    def correlation_terms(self, echo: Echo) -> Complexes:
        """Return the data times the conjugate of the part's echo, for each look and frequency.

        This is the input of the matched filter. The terms add in phase where the part is at its
        true position. They are summed over the polarisations, and flattened.
        """
        measurement = self.problem.measurement
        if measurement.has_phase:
            signal = measurement.values - self.others.amplitude
        else:
            # The other parts act as a reference wave, as in a hologram. The measured power beyond
            # the sum of the powers is the interference between them and this part.
            power_sum = self.others.power + echo.power + 2 * measurement.noise**2
            interference = measurement.values**2 - power_sum
            signal = interference * self.others.amplitude / (power_sum + TINY)
        return np.nansum(signal * np.conj(echo.amplitude), axis=-1).ravel()

    def best_shifts(self, x: Floats, terms: Complexes, count: int, max_cells: int) -> Floats:
        """Return the shifts from ``x`` to the matched filter's highest peaks in the search region.

        ``terms`` are the `correlation_terms` at ``x``, and ``max_cells`` limits the filter's grid.
        The result is (up to ``count``, translations), in metres.
        """
        space = self.problem.space
        indices = list(self.translations)
        to_centre = (space.search_centre - x)[indices][None]
        if not indices:
            return to_centre
        centred_terms = terms * np.exp(-1j * self.phase_gradients @ to_centre[0])
        shifts, _ = matched_filter_peaks(
            self.phase_gradients, centred_terms, space.search_radius[indices], count, max_cells
        )
        return to_centre + shifts

    def shifted(self, x: Floats, echo: Echo, terms: Complexes, shift: Floats) -> Candidate:
        """Return the candidate with the part moved by ``shift``, and its best phase offset.

        ``echo`` and ``terms`` are the part's echo and its `correlation_terms` at ``x``. The move
        stops at the bounds, and nothing is simulated.
        """
        space = self.problem.space
        indices = list(self.translations)
        moved_x = x.copy()
        moved_x[indices] = (x[indices] + shift).clip(space.lower[indices], space.upper[indices])
        phases = self.phase_gradients @ (moved_x - x)[indices]
        phase_offset = float(np.angle(terms @ np.exp(-1j * phases)))
        moved_echo = echo.phase_shifted(self.unflattened(phases) + phase_offset)
        return Candidate(self.cost(moved_echo), moved_x, phase_offset)

    def unflattened(self, phases: Floats) -> Floats:
        """Reshape an array (looks x frequencies,) to (looks, frequencies, 1), to suit an echo."""
        return phases.reshape(*self.problem.measurement.values.shape[:2], 1)

    def _scene_echo(self, x: Floats, phase_offset: float) -> Echo:
        """Return the echo of the whole scene, with a phase in radians added to this part's."""
        return self.others.plus(self.echo(x).phase_shifted(phase_offset))

    def jacobian(
        self, x: Floats, phase_offset: float, scene_echo: Echo, with_phase_column: bool = False
    ) -> Floats:
        """Return the Jacobian for the part's `indices`, with perhaps a column for the phase offset.

        ``scene_echo`` is the echo of the whole scene at this ``x`` and ``phase_offset``.
        """
        columns = self.problem.finite_differences(
            x, self.shape_indices, lambda x: self._scene_echo(x, phase_offset), scene_echo
        )
        part_echo = scene_echo.minus(self.others)
        for index, gradient in self.translations.items():
            rate = self.problem.space.scale[index] * gradient
            columns.append(self.problem.phase_derivative(self.others, part_echo, rate))
        if with_phase_column:
            columns.append(self.problem.phase_derivative(self.others, part_echo))
        return np.array(columns).T

    def optimise(self, x: Floats, phase_offset: float | None = None) -> Candidate:
        """Return the local minimum that is reached from ``x`` by varying only this part.

        If a ``phase_offset`` is given, the part's phase is one more unknown, which starts there.
        """
        is_phase_free = phase_offset is not None
        return minimise(
            self.problem.space,
            self.problem.measurement,
            x,
            self.indices,
            echo_at=self._scene_echo,
            jacobian_at=lambda x, offset, echo: self.jacobian(x, offset, echo, is_phase_free),
            max_evaluations=_MAX_EVALUATIONS,
            tolerance=_TOLERANCE,
            phase_offset=phase_offset,
        )

    def absorb_phase_offset(self, candidate: Candidate) -> Candidate:
        """Return the true local minimum that is nearest to a candidate with a phase offset.

        The offset is not physical. It is replaced by the step of the parameters that imitates it
        best, and the part is optimised again without it.
        """
        x = candidate.x.copy()
        offset = candidate.phase_offset
        echo = echo_if_valid(self.echo, x)
        if echo is not None:
            scene_echo = self.others.plus(echo.phase_shifted(offset))
            jacobian = self.jacobian(x, offset, scene_echo, with_phase_column=True)
            step, _ = step_for_phase(jacobian[:, :-1], jacobian[:, -1])
            wrapped_offset = np.angle(np.exp(1j * offset))
            x[self.indices] += step * wrapped_offset * self.problem.space.scale[self.indices]
        return self.optimise(x)
