"""One part's share of the echo, while the other parts stay as they are."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ..._model.paths import Path
from .._arrays import Floats
from .._matched_filter import matched_filter_peaks
from .measurement import Echo, Observed
from .problem import Model, Point, valid, valley_step

_STEPS, _TOLERANCE = 20, 1e-3


@attrs.frozen(eq=False)
class Share:
    model: Model
    path: Path
    x: Floats

    @cached_property
    def others(self) -> Echo:
        return self.model.total(self.x, self.path)

    def own(self, x: Floats) -> Echo:
        return self.model.own(x, self.path, self.others)

    @cached_property
    def slides(self) -> dict[int, Floats]:
        """The coordinates along which moving it only turns its phase: not up from a ground."""
        found, here, v = {}, self.own(self.x), self.model.variables

        def follows(slot: int, rate: Floats, step: float) -> bool:
            moved = self.x.copy()
            moved[slot] += step
            if not (there := valid(self.own, moved)):
                return False
            miss = there.amplitude - here.turned(step * rate).amplitude
            return bool(np.square(abs(miss)).sum() <= 0.3 * np.square(abs(here.amplitude)).sum())

        for slot, rate in self.model.gradients(self.x, self.path).items():
            # A fixed step could be a whole fringe of a ground, or a small share of one.
            fringe = 2 / max(float(np.sqrt(np.mean(rate**2))), 2 / v.reach[slot])
            if all(follows(slot, rate, step) for step in (20 * v.scale[slot], fringe)):
                found[slot] = rate
        return found

    @cached_property
    def rates(self) -> Floats:
        """Those of the slides, as (samples, slides)."""
        rows = [rate.ravel() for rate in self.slides.values()]
        return np.reshape(rows, (len(rows), self.model.data.values[..., 0].size)).T

    @cached_property
    def shape(self) -> list[int]:
        """Its other slots."""
        return [i for i in self.model.variables.slots_of(self.path) if i not in self.slides]

    @property
    def slots(self) -> list[int]:
        return [*self.shape, *self.slides]

    @property
    def has_phase(self) -> bool:
        """Whether the data depend on it."""
        return self.model.data.phased or bool(np.any(self.others.amplitude))

    @cached_property
    def _levels(self) -> tuple[Observed, Echo]:
        """The magnitudes, with the other parts taken off them or to be added in power."""
        if (data := self.model.data).phased:
            return data.in_magnitude(data.values - self.others.amplitude), Echo()
        return data, Echo(0.0, self.others.power)

    def cost_in_magnitude(self, own: Echo) -> float:
        return self._levels[0].cost(self._levels[1].plus(own))

    def by_magnitude(self, x: Floats) -> Floats:
        model = attrs.evolve(self.model, data=self._levels[0])

        def echo_at(x: Floats, _: float = 0.0) -> Echo:
            return self._levels[1].plus(self.own(x))

        def jacobian(x: Floats, _: float, here: Echo) -> Floats:
            return np.array(model.slopes(x, self.shape, echo_at, here)).T

        return model.descend(x, self.shape, echo_at, jacobian, _STEPS, 3 * _TOLERANCE).x

    def products(self, own: Echo) -> Any:
        """For each sample. Their sum is greatest where its phases are right."""
        if (data := self.model.data).phased:
            wanted = data.values - self.others.amplitude
        else:  # the fringes between it and the others
            powers = self.others.power + own.power + 2 * data.noise**2
            wanted = (data.values**2 - powers) * self.others.amplitude / (powers + 1e-300)
        return np.nansum(wanted * np.conj(own.amplitude), axis=-1).ravel()

    def peaks(self, x: Floats, products: Any, count: int, cells: int) -> Floats:
        """The shifts of its slides to the matched filter's highest peaks, within the search."""
        v, slots = self.model.variables, list(self.slides)
        shifts = (v.middle - x)[slots][None]
        if not slots:
            return shifts
        weights = products * np.exp(-1j * self.rates @ shifts[0])
        return shifts + matched_filter_peaks(self.rates, weights, v.reach[slots], count, cells)[0]

    def slid(self, x: Floats, own: Echo, products: Any, shift: Floats) -> Point:
        """With the phase that suits it there."""
        data, v, slots, moved = self.model.data, self.model.variables, list(self.slides), x.copy()
        moved[slots] = (x[slots] + shift).clip(v.low[slots], v.high[slots])
        phases = self.rates @ (moved - x)[slots]
        phase = float(np.angle(products @ np.exp(-1j * phases)))
        turned = own.turned(phases.reshape(*data.values.shape[:2], 1) + phase)
        return Point(data.cost(self.others.plus(turned)), moved, phase)

    def columns(self, x: Floats, phase: float, total: Echo, is_loose: bool) -> Floats:
        def echo_at(x: Floats) -> Echo:
            return self.others.plus(self.own(x).turned(phase))

        own, scale = total.plus(self.others, -1), self.model.variables.scale
        rates = [scale[slot] * rate for slot, rate in self.slides.items()] + [1.0] * is_loose
        turns = [self.model.turning(self.others, own, rate) for rate in rates]
        return np.array(self.model.slopes(x, self.shape, echo_at, total) + turns).T

    def descend(self, x: Floats, phase: float | None = None) -> Point:
        return self.model.descend(
            x,
            self.slots,
            lambda x, turn: self.others.plus(self.own(x).turned(turn)),
            lambda x, turn, total: self.columns(x, turn, total, phase is not None),
            _STEPS,
            _TOLERANCE,
            phase,
        )

    def in_phase(self, point: Point) -> Point:
        """The nearest valley in which a phase that was left free is its own."""
        x = point.x.copy()
        if own := valid(self.own, x):
            columns = self.columns(x, point.phase, self.others.plus(own.turned(point.phase)), True)
            step = valley_step(columns[:, :-1], columns[:, -1])[0]
            turn = np.angle(np.exp(1j * point.phase))
            x[self.slots] += step * turn * self.model.variables.scale[self.slots]
        return self.descend(x)
