"""The least-squares problem of a whole scene: its echo and its Jacobian as functions of ``x``.

Here ``x`` is the vector of all free parameters, and a "path" is the indices that lead to a part
through the nested groups of a scene. A Jacobian has the shape (residuals, parameters). Each column
is per "scale" of its parameter, which is the change that turns a phase by about a radian.
"""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import attrs
import numpy as np

from ..._model.paths import Path
from .._arrays import Floats
from .candidates import Candidate
from .editing import is_independent, isolate_part, origin_and_parent_axes, remove_parts
from .local_optimiser import minimise
from .measurement import Echo, Measurement, echo_if_valid
from .parameter_space import ParameterSpace

_STEP = 1e-3  # the step of a finite difference, as a fraction of the parameter's scale


@attrs.frozen(eq=False)
class FitProblem:
    """The free parameters of a scene, and the measurement that they are fitted to."""

    space: ParameterSpace
    measurement: Measurement
    absent: Collection[Path] = ()  # the parts that are left out, as the search has yet to add them

    def subsampled(self, random: np.random.Generator) -> "FitProblem":
        """Return the same problem on a random subset of the samples."""
        return attrs.evolve(self, measurement=self.measurement.subsampled(random))

    def scene_echo(self, x: Floats, *excluded: Path) -> Echo:
        """Return the echo of the scene at ``x``, without the absent and the ``excluded`` parts."""
        scene = remove_parts(self.space.scene_at(x), [*self.absent, *excluded])
        return self.measurement.simulate(scene)

    def part_echo(self, x: Floats, path: Path, others: Echo | None = None) -> Echo:
        """Return what one part adds to the scene's echo, including its effect on the other parts.

        ``others`` is the echo of the scene without that part. If known, it saves a simulation.
        """
        if is_independent(self.space.scene, path):
            scene = isolate_part(self.space.scene_at(x, only_for=path), path)
            return self.measurement.simulate(scene)
        total = self.scene_echo(x)
        if others is None:
            others = self.scene_echo(x, path)
        return total.minus(others)

    def phase_gradients(self, x: Floats, path: Path) -> dict[int, Floats]:
        """Return the derivative of a part's phase along each free coordinate of its position.

        The keys are indices in ``x``, and the values are (looks, frequencies, 1) in rad/m.
        """
        origin, axes = origin_and_parent_axes(self.space.scene_at(x, only_for=path), path)
        vectors = self.measurement.scattering_vectors(origin) @ axes
        position_axes = self.space.position_axes(path)
        return {index: vectors[..., axis, None] for index, axis in position_axes.items()}

    def optimise(self, x: Floats, max_evaluations: int, tolerance: float) -> Candidate:
        """Return the local minimum reached from ``x`` by varying all parts that are present."""
        paths = [path for path in self.space.paths if path not in self.absent]
        indices = [index for path in paths for index in self.space.indices_of(path)]
        return minimise(
            self.space,
            self.measurement,
            x,
            indices,
            echo_at=lambda x, _: self.scene_echo(x),
            jacobian_at=lambda x, _, echo: self.jacobian(x, echo, paths),
            max_evaluations=max_evaluations,
            tolerance=tolerance,
        )

    def jacobian(
        self, x: Floats, echo: Echo, paths: Sequence[Path], central: bool = False
    ) -> Floats:
        """Return the Jacobian for the parameters of the parts at ``paths``, part after part.

        ``echo`` is the scene's echo at ``x``, and ``central`` asks for central differences. Where a
        part is independent of the others, only that part is simulated again for each step.
        """
        columns = []
        for path in paths:
            if is_independent(self.space.scene, path) and len(paths) > 1:
                others = echo.minus(self.part_echo(x, path))
            else:
                others = self.scene_echo(x, path)
            echo_at = functools.partial(self._echo_with_others_fixed, others, path)
            indices = self.space.indices_of(path)
            columns += self.finite_differences(x, indices, echo_at, echo, central)
        return np.array(columns).T

    def _echo_with_others_fixed(self, others: Echo, path: Path, x: Floats) -> Echo:
        """Return the scene's echo at ``x``, given the echo of all parts but the one at ``path``."""
        return others.plus(self.part_echo(x, path, others))

    def finite_differences(
        self,
        x: Floats,
        indices: Sequence[int],
        echo_at: Callable[[Floats], Echo],
        echo: Echo,
        central: bool = False,
    ) -> list[Floats]:
        """Return the Jacobian's column for each of the ``indices``, given ``echo = echo_at(x)``.

        A step that makes the scene invalid is replaced by the opposite step. If both do, the column
        is zero.
        """
        residual = self.measurement.residual(echo)
        columns = []
        for index in indices:
            slopes = []
            for step in (_STEP, -_STEP):
                stepped_x = x.copy()
                stepped_x[index] += step * self.space.scale[index]
                stepped_echo = echo_if_valid(echo_at, stepped_x)
                if stepped_echo is not None:
                    slopes.append((self.measurement.residual(stepped_echo) - residual) / step)
                    if not central:
                        break
            columns.append(np.mean(slopes, axis=0) if slopes else 0 * residual)
        return columns

    def phase_derivative(self, others: Echo, part: Echo, rate: Floats | float = 1.0) -> Floats:
        """Return the residual's derivative for an unknown that only turns the phase of ``part``.

        ``rate`` is that phase in radians per unit of the unknown, as one number or one for each
        sample. ``others`` is the rest of the scene's echo. No simulation is needed.
        """

        def residual_at(step: float) -> Floats:
            """Return the residual after a small step, to first order in the phase."""
            turned = Echo(part.amplitude * (1 + 1j * step * rate), part.diffuse)
            return self.measurement.residual(others.plus(turned))

        return (residual_at(_STEP) - residual_at(-_STEP)) / (2 * _STEP)


def step_for_phase(jacobian: Floats, phase_derivative: Floats) -> tuple[Floats, Floats]:
    """Return the step of the parameters that best imitates one radian of a part's phase.

    Such a step, typically a move in range, leads from one local minimum towards the next.

    Returns
    -------
    step : ndarray, shape (parameters,)
        The least-squares solution of ``jacobian @ step = phase_derivative``, in scales.
    mismatch : ndarray, shape (residuals,)
        The part of ``phase_derivative`` that the step does not reproduce.
    """
    normal_matrix = jacobian.T @ jacobian
    step: Any = np.linalg.lstsq(normal_matrix, jacobian.T @ phase_derivative, rcond=1e-9)[0]
    return step, phase_derivative - jacobian @ step
