"""Going down one valley, by SciPy's trust-region least squares."""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import PluginError, ScatterkitError
from ..._model.paths import Path
from .._arrays import Floats
from .editing import only, placing_of, simply_adds, without
from .measurement import Echo, Observed
from .parameter_space import Variables

_STEP = 1e-3  # of a scale, for a derivative
_INVALID = 1e6  # times the data: the residual of a scene that is refused


class Point(NamedTuple):
    cost: float
    x: Floats
    phase: float = 0.0  # by which one part's echo was let turn


@attrs.frozen(eq=False)
class Model:
    """The scene without the parts that are ``absent`` as yet."""

    variables: Variables
    data: Observed
    absent: Collection[Path] = ()

    def total(self, x: Floats, *dropped: Path) -> Echo:
        return self.data.echo(without(self.variables.scene_at(x), [*self.absent, *dropped]))

    def own(self, x: Floats, path: Path, others: Echo | None = None) -> Echo:
        """One part's share, with all that it does to the ``others``."""
        if simply_adds(self.variables.scene, path):
            return self.data.echo(only(self.variables.scene_at(x, [path]), path))
        return self.total(x).plus(self.total(x, path) if others is None else others, -1)

    def gradients(self, x: Floats, path: Path) -> dict[int, Floats]:
        """Of the part's phase, along each free coordinate of its position."""
        place, axes = placing_of(self.variables.scene_at(x, [path]), path)
        waves = self.data.waves(place) @ axes
        return {
            slot: waves[..., axis, None] for slot, axis in self.variables.moves_of(path).items()
        }

    def polished(self, x: Floats, steps: int, tolerance: float) -> Point:
        """With every part that is present free."""
        paths = [path for path in self.variables.paths if path not in self.absent]
        slots = [slot for path in paths for slot in self.variables.slots_of(path)]
        return self.descend(
            x,
            slots,
            lambda x, _: self.total(x),
            lambda x, _, echo: self.jacobian(x, echo, paths),
            steps,
            tolerance,
        )

    def jacobian(
        self, x: Floats, total: Echo, paths: Sequence[Path], is_central: bool = False
    ) -> Floats:
        """Of the residual, for each scale of the slots of these parts in turn."""
        columns = []
        for path in paths:
            is_apart = simply_adds(self.variables.scene, path) and len(paths) > 1
            rest = total.plus(self.own(x, path), -1) if is_apart else self.total(x, path)
            echo_at = functools.partial(self._with, rest, path)
            columns += self.slopes(x, self.variables.slots_of(path), echo_at, total, is_central)
        return np.array(columns).T

    def _with(self, others: Echo, path: Path, x: Floats) -> Echo:
        return others.plus(self.own(x, path, others))

    def slopes(
        self,
        x: Floats,
        slots: Sequence[int],
        echo_at: Callable[[Floats], Echo],
        here: Echo,
        is_central: bool = False,
    ) -> list[Floats]:
        """From one side where the other is no valid scene."""
        columns, middle = [], self.data.residual(here)
        for slot in slots:
            sides = list[Floats]()
            for step in (_STEP, -_STEP):
                moved = x.copy()
                moved[slot] += step * self.variables.scale[slot]
                if (is_central or not sides) and (echo := valid(echo_at, moved)):
                    sides.append((self.data.residual(echo) - middle) / step)
            columns.append(np.mean(sides, axis=0) if sides else 0 * middle)
        return columns

    def turning(self, others: Echo, own: Echo, rate: Floats | float = 1.0) -> Floats:
        """The residual's slope as one part's phase turns."""
        ahead, behind = (
            self.data.residual(others.plus(Echo(own.amplitude * (1 + 1j * s * rate), own.diffuse)))
            for s in (_STEP, -_STEP)
        )
        return (ahead - behind) / (2 * _STEP)

    def descend(
        self,
        x: Floats,
        slots: Sequence[int],
        echo_at: Callable[[Floats, float], Echo],
        jacobian: Callable[[Floats, float, Echo], Floats],
        steps: int,
        tolerance: float,
        phase: float | None = None,
    ) -> Point:
        """If a ``phase`` is given it is free too, and has the last column."""
        from scipy.optimize import least_squares

        v, slots, extra = self.variables, list(slots), [np.inf] * (phase is not None)
        x, norm, latest = (
            x.clip(v.low, v.high),
            np.sqrt(self.data.energy),
            dict[bytes, Echo | None](),
        )

        # The unknowns start at 1, since the first trust region is as large as they are.
        def unpacked(z: Floats) -> tuple[Floats, float]:
            moved = x.copy()
            moved[slots] += (z[: len(slots)] - 1) * v.scale[slots]
            return moved, 0.0 if phase is None else phase + z[-1] - 1

        def echo(z: Floats) -> Echo | None:
            if (key := z.tobytes()) not in latest:
                latest.clear()
                latest[key] = valid(echo_at, *unpacked(z))
            return latest[key]

        # SciPy is handed the same problem in axes that start along the residual, where it is small.
        def residual(z: Floats) -> Floats:
            found = echo(z)
            return np.r_[np.sqrt(self.data.cost(found)) / norm if found else _INVALID, 0 * z]

        def slopes(z: Floats) -> Floats:
            if not (found := echo(z)):
                return np.zeros((len(z) + 1, len(z)))
            columns, left = jacobian(*unpacked(z), found) / norm, self.data.residual(found)
            along = left @ columns / (np.linalg.norm(left) + 1e-300)
            squares, axes = np.linalg.eigh(columns.T @ columns - np.outer(along, along))
            return np.vstack([along, np.sqrt(squares.clip(0))[:, None] * axes.T])

        low, high = (
            np.r_[1 + ((end - x) / v.scale)[slots], sign * np.array(extra)]
            for end, sign in ((v.low, -1), (v.high, 1))
        )
        if not len(low):
            return Point(float(np.square(residual(low)).sum()) * norm**2, x)
        found = least_squares(
            residual,
            np.ones(len(low)),
            slopes,
            (low, high),
            ftol=tolerance,
            xtol=tolerance / 100,
            gtol=1e-12,
            max_nfev=steps,  # type: ignore[arg-type]
        )
        return Point(2 * float(found.cost) * norm**2, *unpacked(found.x))


def valid(echo_at: Callable[..., Echo], *arguments: object) -> Echo | None:
    """None where a kind refuses such values, or a part would be below the ground."""
    try:
        return echo_at(*arguments)
    except PluginError:
        raise
    except (ScatterkitError, ValueError):
        return None


def valley_step(jacobian: Floats, turning: Floats) -> tuple[Any, Floats]:
    """The change that best stands for a radian of a part's phase, and what it leaves of that."""
    step = np.linalg.lstsq(jacobian.T @ jacobian, jacobian.T @ turning, rcond=1e-9)[0]
    return step, turning - jacobian @ step
