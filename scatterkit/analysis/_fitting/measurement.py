"""A measurement as arrays, the echo of a scene at its samples, and the residual between the two.

Arrays over the samples have the shape (looks, frequencies, 4). The last axis holds the
polarisation pairs. If the sweep has several times, the first axis holds all looks of each in turn.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..._engine.execution.simulate import planned_runs
from ..._engine.results.samples import POLARISATION, sweep_of
from ..._errors import PluginError, ScatterkitError
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scene import Scene
from ..._model.sweep import POLARISATIONS, Sweep
from ..._model.sweep_geometry import BisectorGrid, LookList, Track
from ...runtime import thread_count
from .._arrays import TINY, Bools, Floats
from .._gating import Gate, recorded_gates
from .rice import initial_noise_estimate, mean_magnitude

_SUBSET_SIZE = 2048  # looks x frequencies in a random subset
_MIN_SUBSET_AXIS = 16  # the fewest frequencies, and times, to which a subset is reduced
_MIN_SECONDS_FOR_THREADS = 0.02  # a shorter simulation runs on one thread


class Echo(NamedTuple):
    """A simulated return. Each field is an array over the samples, or the number zero."""

    amplitude: Any = 0.0  # the coherent part, in metres
    diffuse: Any = 0.0  # the power that has no phase, in m^2

    def plus(self, other: "Echo") -> "Echo":
        """Return the sum of two echoes."""
        return Echo(self.amplitude + other.amplitude, self.diffuse + other.diffuse)

    def minus(self, other: "Echo") -> "Echo":
        """Return this echo without the contribution ``other``."""
        return Echo(self.amplitude - other.amplitude, self.diffuse - other.diffuse)

    def phase_shifted(self, phase: Any) -> "Echo":
        """Return the echo with a phase in radians added, which broadcasts over the samples."""
        return Echo(self.amplitude * np.exp(1j * phase), self.diffuse)

    @property
    def power(self) -> Floats:
        """The coherent and the diffuse power together, in m^2."""
        return np.maximum(np.real(self.amplitude * np.conj(self.amplitude)) + self.diffuse, 0)


def echo_if_valid(echo_at: Callable[..., Echo], *arguments: object) -> Echo | None:
    """Return ``echo_at(*arguments)``, or None if the arguments describe an invalid scene.

    A search may try values that a kind refuses, or that put a part below the ground.
    """
    try:
        return echo_at(*arguments)
    except PluginError:
        raise
    except (ScatterkitError, ValueError):
        return None


@attrs.frozen(eq=False)
class Measurement:
    """The measured samples, with all that is needed to simulate a scene at the same samples."""

    sweep: Sweep
    method: Any  # the method of solution, or None for the scene's own
    values: NDArray[Any]  # complex amplitudes or real magnitudes in metres, and NaN where missing
    gates: tuple[Gate, ...] = ()  # the time gates that a simulated echo must pass too
    noise: float = 0.0  # the standard deviation of each quadrature in metres, for magnitudes only

    @classmethod
    def from_dataset(cls, data: xr.Dataset, method: Any, with_phase: bool) -> "Measurement":
        """Return the complex amplitudes of a gridded dataset, or only its magnitudes."""
        sweep = sweep_of(data)
        if "time" in data.coords:
            sweep = attrs.evolve(sweep, time=data.time.values)
        array = data.amplitude.astype(complex) if with_phase else data.rcs.clip(0) ** 0.5
        array = array.reindex(dict.fromkeys(POLARISATION, np.array(POLARISATIONS[sweep.basis])))
        values = array.transpose(*sweep.sizes, *POLARISATION).values
        values = np.where(np.isfinite(values), values, np.nan).reshape(sweep._row_count, -1, 4)
        frequencies = sweep.frequency.ravel()
        gates = tuple(gate for gate in recorded_gates(data) if gate.has_band(frequencies))
        measurement = cls(sweep, method, values, gates)
        return measurement if with_phase else measurement.with_magnitudes_of(values)

    @property
    def has_phase(self) -> bool:
        """Whether the values are complex amplitudes, and not magnitudes."""
        return self.values.dtype.kind == "c"

    @cached_property
    def is_measured(self) -> Bools:
        """The mask of the values that are not missing."""
        return ~np.isnan(self.values)

    @cached_property
    def samples(self) -> NDArray[Any]:
        """The values that are not missing, as a flat array."""
        return self.values[self.is_measured]

    @cached_property
    def energy(self) -> float:
        """The sum of the samples' squared magnitudes, in m^2."""
        return float(np.vdot(self.samples, self.samples).real)

    @property
    def wavenumbers(self) -> Floats:
        """The wavenumber of each frequency, in rad/m."""
        return 2 * np.pi / SPEED_OF_LIGHT * self.sweep.frequency.ravel()

    def with_magnitudes_of(self, values: NDArray[Any]) -> "Measurement":
        """Return a copy that holds the magnitudes of ``values``, and an estimate of their noise."""
        magnitudes: Any = abs(values)
        return attrs.evolve(self, values=magnitudes, noise=initial_noise_estimate(magnitudes))

    def simulate(self, scene: Scene | None) -> Echo:
        """Return the gated echo of a scene at the measurement's samples. None is an empty scene.

        The engine is called directly, because a fit cannot afford to label thousands of results.
        """
        from ..._engine.execution.blocks import evaluate

        if scene is None:
            return Echo()
        amplitudes, powers = [], []
        for run in planned_runs(scene, self.sweep, (), self.method):
            threads = thread_count() if run.seconds(1) > _MIN_SECONDS_FOR_THREADS else 1
            arrays = evaluate(run.plan.root, run.sweep, run.precheck.costs(), 0, threads, False)
            amplitudes.append(arrays.amplitude[0])
            powers.append(arrays.rcs[0])
        amplitude = np.concatenate(amplitudes)
        diffuse: Any = 0.0
        if not self.has_phase:
            diffuse = np.concatenate(powers) - (amplitude.real**2 + amplitude.imag**2)
        for gate in self.gates:
            amplitude = gate.apply(amplitude.swapaxes(1, 2)).swapaxes(1, 2)
        return Echo(amplitude, diffuse)

    def at_samples(self, array: Any) -> NDArray[Any]:
        """Return the elements of an array over the samples that correspond to `samples`."""
        return np.broadcast_to(array, self.values.shape)[self.is_measured]

    def residual(self, echo: Echo) -> Floats:
        """Return the echo minus the measurement, as a flat real array in metres.

        A complex sample gives two elements. A magnitude is compared with the echo's expected
        magnitude in noise.
        """
        if self.has_phase:
            return (self.at_samples(echo.amplitude) - self.samples).view(float)
        return mean_magnitude(self.at_samples(echo.power), self.noise) - self.samples

    def cost(self, echo: Echo) -> float:
        """Return the sum of the squared residuals of an echo, in m^2."""
        return float(np.square(self.residual(echo)).sum())

    def is_improvement(self, new_cost: float, old_cost: float) -> bool:
        """Return whether a cost has fallen by more than chance and the search's tolerance."""
        # The search's optimisations stop at a relative change of 1e-3, so twice that may mean
        # nothing. Three samples' share of the cost is what fitting the noise could gain.
        min_relative_gain = max(2e-3, 3 / len(self.samples))
        rounding = 1e-12 * self.energy
        return new_cost + rounding < old_cost * (1 - min_relative_gain)

    def residual_on_grid(self, residual: Floats) -> NDArray[Any]:
        """Return a residual as (*sweep dimensions, frequencies, 4), with zero where missing."""
        grid = np.zeros(self.values.shape, self.values.dtype)
        grid[self.is_measured] = residual.view(self.values.dtype)
        sizes = [size for name, size in self.sweep.sizes.items() if name != "frequency"]
        return grid.reshape(*sizes, *grid.shape[1:])

    def scattering_vectors(self, position: Floats) -> Floats:
        """Return k (tx + rx) for a point at ``position``, as (looks, frequencies, 3) in rad/m.

        This is the gradient of the point's phase with respect to its position. tx and rx are the
        unit vectors towards the antennas, which depend on the position only for a track.
        """
        geometry = self.sweep._geometry
        if isinstance(geometry, Track):
            rays = [antenna - position for antenna in geometry.positions()]
            units = [ray / np.linalg.norm(ray, axis=1, keepdims=True).clip(TINY) for ray in rays]
            bisectors = units[0] + units[-1]
        else:
            looks = self.sweep.looks()
            bisectors = looks.tx + looks.rx
        time_count = len(self.values) // len(bisectors)
        return np.tile(bisectors, (time_count, 1))[:, None] * self.wavenumbers[:, None]

    def subsampled(self, random: np.random.Generator) -> "Measurement":
        """Return a subset of about 2,000 looks x frequencies, without gates, for a fast search.

        The subset is random, since evenly spaced samples would have grating lobes. Looks with a
        strong return are likelier to be drawn.
        """
        row_count, frequency_count = len(self.values), len(self.wavenumbers)
        if row_count * frequency_count <= _SUBSET_SIZE:
            return attrs.evolve(self, gates=())
        look_count = self.sweep.look_count
        time_count = row_count // look_count
        values = self.values.reshape(time_count, look_count, frequency_count, 4)

        kept_frequencies = min(frequency_count, max(_MIN_SUBSET_AXIS, _SUBSET_SIZE // row_count))
        room_for_times = _SUBSET_SIZE // (look_count * kept_frequencies)
        kept_times = min(time_count, max(_MIN_SUBSET_AXIS, room_for_times))
        kept_looks = min(look_count, math.ceil(_SUBSET_SIZE / (kept_frequencies * kept_times)))
        # Half of the probability goes by power, and half is spread evenly.
        look_powers = (np.nan_to_num(abs(values)) ** 2).sum(axis=(0, 2, 3))
        look_weights = look_powers / look_powers.sum() + 1 / look_count

        def draw(size: int, count: int, probabilities: Floats | None = None) -> NDArray[Any]:
            """Return ``count`` different indices below ``size``, in rising order."""
            return np.sort(random.choice(size, count, replace=False, p=probabilities))

        times = draw(time_count, kept_times)
        looks = draw(look_count, kept_looks, look_weights / look_weights.sum())
        frequencies = draw(frequency_count, kept_frequencies)

        time = self.sweep.time if self.sweep._time_axis is None else self.sweep._time_axis[times]
        geometry = _listed_looks(self.sweep).sliced({"look": looks})  # type: ignore[dict-item]
        band = self.sweep.frequency.ravel()[frequencies]
        sweep = Sweep(band, geometry, self.sweep.basis, time=time)
        subset = values[np.ix_(times, looks, frequencies)].reshape(-1, len(frequencies), 4)
        return Measurement(sweep, self.method, subset, gates=(), noise=self.noise)


def _listed_looks(sweep: Sweep) -> LookList:
    """Return a sweep's geometry as a flat list of looks, from which any subset can be taken."""
    geometry = sweep._geometry
    if isinstance(geometry, LookList):
        return geometry
    if isinstance(geometry, BisectorGrid):
        names = ["tx_theta", "tx_phi", "rx_theta", "rx_phi"]
        return LookList(tuple(zip(names, sweep.looks().angles(), strict=True)))
    names = [name for name, _ in geometry.axes]
    grids = np.meshgrid(*(values for _, values in geometry.axes), indexing="ij")
    return LookList(tuple((name, grid.ravel()) for name, grid in zip(names, grids, strict=True)))
