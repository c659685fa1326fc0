"""Descent to the nearest local minimum, by SciPy's trust-region reflective least squares.

The method is that of Branch, Coleman and Li (1999), which keeps within bounds.

Here ``x`` is the vector of all free parameters, and a parameter's "scale" is the change that turns
a phase by about a radian.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import TINY, Floats
from .candidates import Candidate
from .measurement import Echo, Measurement, echo_if_valid
from .parameter_space import ParameterSpace

# The norm of an invalid scene's residual, relative to the measurement's. It is so large that the
# optimiser rejects the step.
_INVALID_RESIDUAL = 1e6

# The modelled echo, from x and a phase offset in radians.
EchoFunction = Callable[[Floats, float], Echo]
# The Jacobian (residuals, unknowns) in scaled units, from x, a phase offset and the echo there.
JacobianFunction = Callable[[Floats, float, Echo], Floats]


def minimise(
    space: ParameterSpace,
    measurement: Measurement,
    x: Floats,
    indices: Sequence[int],
    echo_at: EchoFunction,
    jacobian_at: JacobianFunction,
    max_evaluations: int,
    tolerance: float,
    phase_offset: float | None = None,
) -> Candidate:
    """Return the local minimum of the cost that is reached from ``x``.

    Parameters
    ----------
    space : ParameterSpace
        The scales and the bounds.
    measurement : Measurement
        The data that the echo is fitted to.
    x : ndarray
        The whole parameter vector at the start.
    indices : sequence of int
        The elements of ``x`` that may vary, in the order of the Jacobian's columns.
    echo_at, jacobian_at : callable
        The model and its Jacobian.
    max_evaluations : int
        The most evaluations of the cost.
    tolerance : float
        The relative change of the cost at which to stop.
    phase_offset : float, optional
        If given, the start of one more unknown: a phase in radians that is passed to the model,
        and has the Jacobian's last column.
    """
    from scipy.optimize import least_squares

    x = x.clip(space.lower, space.upper)
    reduced = _ReducedProblem(space, measurement, x, indices, echo_at, jacobian_at, phase_offset)
    lower, upper = reduced.bounds()
    start = np.ones(len(lower))
    if not len(start):
        return Candidate(float(np.square(reduced.residual(start)).sum()) * reduced.norm**2, x)
    outcome = least_squares(
        reduced.residual,
        start,
        reduced.jacobian,
        (lower, upper),
        ftol=tolerance,
        xtol=tolerance / 100,
        gtol=1e-12,
        max_nfev=max_evaluations,  # type: ignore[arg-type]
    )
    cost = 2 * float(outcome.cost) * reduced.norm**2  # SciPy's cost is half the sum of squares
    return Candidate(cost, *reduced.unpack(outcome.x))


class _ReducedProblem:
    """The problem as SciPy sees it: scaled, and with only n + 1 residuals for n unknowns.

    The unknowns ``z`` are in scales. They start at 1 and not at 0, because SciPy makes its first
    trust region as large as the starting vector.

    A Gauss-Newton step depends on the residual r and the Jacobian J only through |r|, J^T r and
    J^T J. So r is replaced by (|r|, 0, ..., 0), and J by a matrix (n + 1, n) that keeps those
    products. SciPy then factorises that small matrix, and not one with a row for each sample.

    The arguments are those of `minimise`.
    """

    def __init__(
        self,
        space: ParameterSpace,
        measurement: Measurement,
        x: Floats,
        indices: Sequence[int],
        echo_at: EchoFunction,
        jacobian_at: JacobianFunction,
        phase_offset: float | None,
    ) -> None:
        self._space = space
        self._measurement = measurement
        self._x = x
        self._indices = list(indices)
        self._echo_at = echo_at
        self._jacobian_at = jacobian_at
        self._phase_offset = phase_offset
        self.norm = np.sqrt(measurement.energy)  # by which the residual is divided
        self._last_z: bytes | None = None
        self._last_echo: Echo | None = None

    def bounds(self) -> tuple[Floats, Floats]:
        """Return the lower and the upper bounds of ``z``."""
        lower = 1 + ((self._space.lower - self._x) / self._space.scale)[self._indices]
        upper = 1 + ((self._space.upper - self._x) / self._space.scale)[self._indices]
        if self._phase_offset is None:
            return lower, upper
        return np.append(lower, -np.inf), np.append(upper, np.inf)

    def unpack(self, z: Floats) -> tuple[Floats, float]:
        """Return the whole parameter vector and the phase offset that ``z`` stands for."""
        x = self._x.copy()
        x[self._indices] += (z[: len(self._indices)] - 1) * self._space.scale[self._indices]
        if self._phase_offset is None:
            return x, 0.0
        return x, self._phase_offset + z[-1] - 1

    def _echo(self, z: Floats) -> Echo | None:
        """Return the echo at ``z``, or None if invalid. The last one is kept for the Jacobian."""
        if z.tobytes() != self._last_z:
            self._last_echo = echo_if_valid(self._echo_at, *self.unpack(z))
            self._last_z = z.tobytes()
        return self._last_echo

    def residual(self, z: Floats) -> Floats:
        """Return (|r|, 0, ..., 0), relative to the norm of the measurement."""
        echo = self._echo(z)
        if echo is None:
            length = _INVALID_RESIDUAL
        else:
            length = np.sqrt(self._measurement.cost(echo)) / self.norm
        return np.r_[length, 0 * z]

    def jacobian(self, z: Floats) -> Floats:
        """Return the matrix (n + 1, n) that has the true J^T r and J^T J."""
        echo = self._echo(z)
        if echo is None:
            return np.zeros((len(z) + 1, len(z)))
        full = self._jacobian_at(*self.unpack(z), echo) / self.norm
        residual = self._measurement.residual(echo)
        # The first row is J's component along r. The others are a square root of the rest of J^T J.
        first_row = residual @ full / (np.linalg.norm(residual) + TINY)
        eigenvalues, eigenvectors = np.linalg.eigh(full.T @ full - np.outer(first_row, first_row))
        return np.vstack([first_row, np.sqrt(eigenvalues.clip(0))[:, None] * eigenvectors.T])
