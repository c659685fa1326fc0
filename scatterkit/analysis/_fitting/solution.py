"""The standard errors of a solution, and what the data leave open."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from .._arrays import Floats
from .measurement import Echo
from .problem import Model, Point, valley_step
from .residuals import Texture

_FAINT = 1e-4  # of the data: a change that is less, over a whole reach, is none
_ALIKE = 1e-5  # the least angle between derivatives that finite differences can tell apart
_ROUNDING = 1e-11  # of the data's power, to which two descents end alike
_RIVAL = 9.0  # chi-square, within which another valley is a rival


@attrs.frozen(eq=False)
class Solution:
    """Vectors and matrices are in the variables' scales, unless they are named as values."""

    model: Model
    x: Floats

    @cached_property
    def echo(self) -> Echo:
        return self.model.total(self.x)

    @cached_property
    def residual(self) -> Floats:
        return self.model.data.residual(self.echo)

    @cached_property
    def cost(self) -> float:
        return float(self.residual @ self.residual)

    @cached_property
    def texture(self) -> Texture:
        return Texture.of(self.model.data, self.residual)

    @cached_property
    def jacobian(self) -> Floats:
        v = self.model.variables
        order = np.argsort([slot for path in v.paths for slot in v.slots_of(path)])
        return self.model.jacobian(self.x, self.echo, v.paths, is_central=True)[:, order]

    @cached_property
    def variance(self) -> float:
        """Of one residual, as if they were independent. Noise-free data still have rounding."""
        spare = max(len(self.residual) - len(self.x), 1)
        return max(self.cost, 1e-16 * self.model.data.energy) / spare * self.texture.redundancy

    @property
    def grain(self) -> float:
        """A unit of chi-square between two valleys."""
        return max(self.variance, _ROUNDING * self.model.data.energy)

    @cached_property
    def _directions(self) -> tuple[Floats, Floats]:
        """The inverse of the normal matrix along those that the data see, and the others."""
        v, jacobian = self.model.variables, self.jacobian
        reach = v.reach / v.scale
        sizes = np.linalg.norm(jacobian, axis=0)
        sizes = np.where(sizes * reach > _FAINT * np.sqrt(self.model.data.energy), sizes, np.inf)
        strengths, axes = np.linalg.eigh((jacobian / sizes).T @ (jacobian / sizes))
        seen = strengths > _ALIKE**2
        inverse = axes[:, seen] / strengths[seen] @ axes[:, seen].T / np.outer(sizes, sizes)
        blind = axes[:, ~seen] / np.where(np.isinf(sizes), 1, sizes * reach)[:, None]
        return inverse, np.linalg.qr(blind)[0] * reach[:, None] if blind.size else blind

    @property
    def blind(self) -> Floats:
        """Columns along which the data do not change, each a whole reach long."""
        return self._directions[1]

    @cached_property
    def covariance(self) -> Floats:
        """The plain one, or that which allows for uneven noise (MacKinnon and White 1985)."""
        inverse = self._directions[0]
        influence = self.jacobian @ inverse
        leverage = np.einsum("ni,ni->n", influence, self.jacobian).clip(max=0.9)
        weighted = influence * (self.residual / np.sqrt(1 - leverage))[:, None]
        plain, uneven = self.variance * inverse, self.texture.redundancy * weighted.T @ weighted
        return _widened(plain, uneven)

    def noise(self) -> float:
        """That of magnitudes, from their scatter unless the floor in the nulls speaks against it.

        On a flat pattern a floor cannot be told from the level. Where the model errs, that adds to
        the scatter.
        """
        from scipy.optimize import minimize_scalar

        data, basis = self.model.data, np.linalg.qr(self.jacobian)[0]
        power = np.broadcast_to(self.echo.power, data.values.shape)[data.taken]
        most = 1.6 * np.sqrt(self.cost / len(power)) + 1e-300

        def left(noise: float) -> Floats:
            return attrs.evolve(data, noise=noise).residual(self.echo)

        def by_scatter(noise: float) -> float:
            variances = power + 2 * noise**2 - (left(noise) + data.flat) ** 2
            return float(abs(variances.sum() - self.cost))

        def by_floor(noise: float) -> float:
            residual = left(noise)
            return float(residual @ residual - np.square(residual @ basis).sum())

        scatter, floor = (
            float(minimize_scalar(each, bounds=(0, most), options={"xatol": most / 300}).x)
            for each in (by_scatter, by_floor)
        )
        return floor if by_floor(floor) < by_floor(scatter) - _RIVAL * self.variance else scatter

    def neighbours(self) -> Iterator[Point]:
        """The valleys in which one part's phase is whole turns away, with their likely costs."""
        model, v = self.model, self.model.variables
        for path in v.paths:
            own = model.own(self.x, path)
            turning = model.turning(self.echo.plus(own, -1), own)
            step, rest = valley_step(self.jacobian, turning)
            if (
                turning @ turning < _FAINT**2 * model.data.energy
                or rest @ rest > 0.5 * turning @ turning
            ):
                continue
            most = min(int(1 / (2 * np.pi * abs(step * v.scale / v.reach).max())), 50)
            for phase in 2 * np.pi * np.r_[-most:0, 1 : most + 1]:
                x = self.x + phase * step * v.scale
                cost = self.cost - 2 * phase * (self.residual @ rest) + phase**2 * (rest @ rest)
                if (v.low <= x).all() and (x <= v.high).all():
                    yield Point(float(cost), x)

    def is_rival(self, point: Point) -> bool:
        """Whether it is nearly as deep, and no mere point of this valley."""
        offset = self.jacobian @ ((point.x - self.x) / self.model.variables.scale)
        slack = _RIVAL * self.grain
        return bool(
            point.cost < self.cost + slack
            and offset @ offset > 3 * slack + _FAINT**2 * self.model.data.energy
        )

    def errors(self, rivals: list[Point]) -> tuple[Floats, Floats, Floats]:
        """Of the values: within this valley, from the rivals, and over a reach that is not seen."""
        v = self.model.variables
        values = v.values(self.x)
        steps = 1e-6 * np.diag(v.scale)
        slopes = np.array([v.values(self.x + step) - values for step in steps]).T / 1e-6
        odds = np.exp([0, *(min(self.cost - each.cost, 0) / (2 * self.grain) for each in rivals)])
        offsets = np.array([0 * values, *(v.values(each.x) - values for each in rivals)])
        return (
            np.sqrt(np.diag(slopes @ self.covariance @ slopes.T).clip(0)),
            np.sqrt(odds @ offsets**2 / odds.sum()),
            np.linalg.norm(slopes @ self.blind, axis=1),
        )


def _widened(plain: Floats, uneven: Floats) -> Floats:
    """The first, with each standard deviation raised to the second's if that is larger."""
    factors = np.sqrt((np.diag(uneven) / np.diag(plain).clip(1e-300)).clip(1))
    return plain * np.outer(factors, factors)
