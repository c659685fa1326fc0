"""A measurement as arrays, and how far a model's field is from it."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..._engine.execution.simulate import runs_of
from ..._engine.results.samples import POLARISATION, sweep_of
from ..._model.geometry import Bisectors, Listed, Track
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scene import Scene
from ..._model.sweep import POLARISATIONS, Sweep
from ...runtime import thread_count
from .._arrays import Floats
from .._gating import Gate, recorded_gates

_FEW = 2048  # looks x frequencies, with which a search works
_FEW_TONES = 16
_MEDIAN_STEP = 0.954  # between two samples of unit variance
# The medians of Rice's distribution and its standard deviations, over the noise in one quadrature.
_RICE_SPREADS = (1.177, 1.475, 2.246, 3.165, 5.1), (0.655, 0.776, 0.914, 0.967, 0.99)
_WORTH_THREADS = 0.02  # seconds


class Echo(NamedTuple):
    """Each is (looks, frequencies, 4), or zero."""

    amplitude: Any = 0.0
    diffuse: Any = 0.0

    def plus(self, other: "Echo", sign: int = 1) -> "Echo":
        return Echo(self.amplitude + sign * other.amplitude, self.diffuse + sign * other.diffuse)

    def turned(self, phase: Any) -> "Echo":
        return Echo(self.amplitude * np.exp(1j * phase), self.diffuse)

    @property
    def power(self) -> Floats:
        return np.maximum(np.real(self.amplitude * np.conj(self.amplitude)) + self.diffuse, 0)


@attrs.frozen(eq=False)
class Observed:
    sweep: Sweep
    method: Any
    values: NDArray[Any]  # (looks, frequencies, 4): amplitudes or magnitudes, and NaN for none
    gates: tuple[Gate, ...] = ()
    noise: float = 0.0  # in each quadrature, which lifts weak magnitudes

    @classmethod
    def of(cls, data: xr.Dataset, method: Any, phased: bool) -> "Observed":
        sweep = sweep_of(data)
        sweep = attrs.evolve(sweep, time=data.time.values) if "time" in data.coords else sweep
        array = data.amplitude.astype(complex) if phased else data.rcs.clip(0) ** 0.5
        array = array.reindex(dict.fromkeys(POLARISATION, np.array(POLARISATIONS[sweep.basis])))
        values = array.transpose(*sweep.sizes, *POLARISATION).values
        values = np.where(np.isfinite(values), values, np.nan).reshape(sweep._row_count, -1, 4)
        tones = sweep.frequency.ravel()
        gates = [gate for gate in recorded_gates(data) if gate.has_band(tones)]
        observed = cls(sweep, method, values, tuple(gates))
        return observed if phased else observed.in_magnitude(values)

    @property
    def phased(self) -> bool:
        return self.values.dtype.kind == "c"

    @cached_property
    def taken(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.values)

    @cached_property
    def flat(self) -> NDArray[Any]:
        return self.values[self.taken]

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.flat, self.flat).real)

    @property
    def k(self) -> Floats:
        return 2 * np.pi / SPEED_OF_LIGHT * self.sweep.frequency.ravel()

    def in_magnitude(self, values: NDArray[Any]) -> "Observed":
        """With a first guess at the noise: no more than the weakest levels or their steps allow."""
        levels = abs(values)
        steps = abs(np.diff(levels, axis=int(len(levels) == 1)))
        floor = np.nanquantile(levels, 0.1) / 0.46  # Rayleigh's tenth percentile
        step = np.nanmedian(steps) / _MEDIAN_STEP if np.isfinite(steps).any() else 0.0
        rough, usual = step, np.nanmedian(levels)
        for _ in range(4 if step else 0):
            rough = step / np.interp(usual / rough, *_RICE_SPREADS)
        return attrs.evolve(self, values=levels, noise=float(min(floor, rough)))

    def echo(self, scene: Scene | None) -> Echo:
        from ..._engine.execution.blocks import evaluate

        if scene is None:
            return Echo()
        runs = []
        for run in runs_of(scene, self.sweep, (), self.method):
            threads = thread_count() if run.seconds(1) > _WORTH_THREADS else 1
            runs.append(evaluate(run.plan.root, run.sweep, run.census.costs(), 0, threads, False))
        amplitude, rcs = (np.concatenate([run[i][0] for run in runs]) for i in (0, 1))
        diffuse = 0.0 if self.phased else rcs - (amplitude.real**2 + amplitude.imag**2)
        for gate in self.gates:
            amplitude = gate.apply(amplitude.swapaxes(1, 2)).swapaxes(1, 2)
        return Echo(amplitude, diffuse)

    def residual(self, echo: Echo) -> Floats:
        """As real numbers, over the samples that were taken."""
        if self.phased:
            return (
                np.broadcast_to(echo.amplitude, self.values.shape)[self.taken] - self.flat
            ).view(float)
        return (
            _rice(np.broadcast_to(echo.power, self.values.shape)[self.taken], self.noise)
            - self.flat
        )

    def cost(self, echo: Echo) -> float:
        return float(np.square(self.residual(echo)).sum())

    def is_better(self, cost: float, other: float) -> bool:
        """By more than chance, or than the tolerance of a search."""
        return cost + 1e-12 * self.energy < other * (1 - max(2e-3, 3 / len(self.flat)))

    def on_grid(self, residual: Floats) -> NDArray[Any]:
        """Over the sweep's dimensions, the frequencies and the pairs."""
        grid = np.zeros(self.values.shape, self.values.dtype)
        grid[self.taken] = residual.view(self.values.dtype)
        sizes = [size for name, size in self.sweep.sizes.items() if name != "frequency"]
        return grid.reshape(*sizes, *grid.shape[1:])

    def waves(self, place: Floats) -> Floats:
        """The gradient (looks, frequencies, 3) of the phase of a point at this place."""
        if isinstance(track := self.sweep._geometry, Track):
            rays = [at - place for at in track.positions()]
            units = [ray / np.linalg.norm(ray, axis=1, keepdims=True).clip(1e-300) for ray in rays]
            both = units[0] + units[-1]
        else:
            both = (looks := self.sweep.looks()).tx + looks.rx
        return np.tile(both, (len(self.values) // len(both), 1))[:, None] * self.k[:, None]

    def thinned(self, random: np.random.Generator) -> "Observed":
        """A few samples at random, so that they have no grating lobes. The strong are likelier."""
        looks, tones = self.sweep.look_count, len(self.k)
        times = len(self.values) // looks
        if len(self.values) * tones <= _FEW:
            return attrs.evolve(self, gates=())
        powers = np.nan_to_num(abs(self.values)).reshape(times, looks, tones, 4) ** 2
        kept_tones = min(tones, max(_FEW_TONES, _FEW // len(self.values)))
        kept_times = min(times, max(_FEW_TONES, _FEW // (looks * kept_tones)))
        strengths = powers.sum(axis=(0, 2, 3))
        odds = strengths / strengths.sum() + 1 / looks
        when, where, band = (
            np.sort(random.choice(size, min(size, count), replace=False, p=shares))
            for size, count, shares in (
                (times, kept_times, None),
                (looks, math.ceil(_FEW / (kept_tones * kept_times)), odds / odds.sum()),
                (tones, kept_tones, None),
            )
        )
        time = self.sweep.time if self.sweep._times is None else self.sweep._times[when]
        geometry = _listed(self.sweep).sliced({"look": where})  # type: ignore[dict-item]
        sweep = Sweep(self.sweep.frequency.ravel()[band], geometry, self.sweep.basis, time=time)
        values = self.values.reshape(powers.shape)[np.ix_(when, where, band)]
        return Observed(sweep, self.method, values.reshape(-1, len(band), 4), (), self.noise)


def _listed(sweep: Sweep) -> Listed:
    if isinstance(geometry := sweep._geometry, Listed):
        return geometry
    if isinstance(geometry, Bisectors):
        names = "tx_theta", "tx_phi", "rx_theta", "rx_phi"
        return Listed(tuple(zip(names, sweep.looks().angles(), strict=True)))
    grids = np.meshgrid(*(values for _, values in geometry.axes), indexing="ij")
    return Listed(tuple((n, g.ravel()) for (n, _), g in zip(geometry.axes, grids, strict=True)))


def _rice(power: Floats, noise: float) -> Floats:
    """The mean magnitude of a field of this power in Gaussian noise (Rice 1945)."""
    from scipy.special import i0e, i1e

    if noise**2 <= 1e-20 * power.max(initial=0):
        return np.sqrt(power)
    x = power / (4 * noise**2)
    return noise * np.sqrt(np.pi / 2) * ((1 + 2 * x) * i0e(x) + 2 * x * i1e(x))
