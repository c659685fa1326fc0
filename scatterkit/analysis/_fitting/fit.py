"""The entry point."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..._engine.execution.simulate import simulate
from ..._engine.results.labels import VARIABLES
from ..._engine.results.samples import POLARISATION, check_calibrated, has_phase, on_a_grid
from ..._errors import ScatterkitError, ValidityWarning, printable
from ..._model.method_choice import read_method
from ..._model.scene import Part, Scene, Target, as_scene
from ...runtime import collect_warnings, single_threaded_blas
from .._arrays import Floats
from .._comparison import compare
from .._gating import GATES_ATTRIBUTE as GATES
from .ambiguities import lookalikes
from .global_search import search
from .measurement import Observed
from .multistart import are_apart
from .parameter_space import Variables
from .part_problem import Share
from .problem import Model, Point, valid
from .solution import Solution

_STEPS, _TOLERANCE = 60, 1e-8
_UNEXPLAINED = 0.1  # of the power that is not noise
_SLIGHT = 1e-3  # of the power: a model that errs by less is not remarked on
_PATIENCE = 4
_TURNS, _MOST_TURNS = 4, 16
_MOST_FREE = 200


@attrs.frozen(eq=False, repr=False)
class Fit:
    """The fitted scene, its values and their errors, as `fit` returns them."""

    scene: Scene
    """With the values in place."""
    values: dict[str, Any]
    """By the names that were free, in metres and degrees."""
    errors: dict[str, Any]
    """Their standard errors, which are infinite for what the data cannot determine."""
    misfit: float
    """The share of the measurement's power that is left in the residual."""
    comparison: xr.Dataset
    """Of the scene with the measurement, as from `compare`. `plot.overlay` draws it."""

    def __repr__(self) -> str:
        lines = [
            f"  {name} = {np.round(value, 6).tolist()} +- {np.round(self.errors[name], 6).tolist()}"
            for name, value in self.values.items()
        ]
        return "\n".join(map(printable, [f"Fit, leaving {self.misfit:.2%} of the power:", *lines]))


def fit(
    scene: Target | Part,
    measured: xr.Dataset,
    free: Iterable[str],
    *,
    bounds: Mapping[str, Any] | None = None,
    method: Any = None,
) -> Fit:
    """Estimate parameters of a scene's parts from a measurement, by least squares.

    ``free`` lists names such as "corner.leg", "corner.position", "corner.position.z", "corner.yaw"
    and "plate.size[0]". ``bounds`` maps some of them to (low, high) in their own units, which the
    search then covers. Otherwise it covers 12 wavelengths of position, 20 degrees and 40 % of a
    size about the scene's own values. Amplitudes are fitted if the measurement and the scene have a
    phase, and otherwise magnitudes. A warning names what the data do not determine. ``method`` is
    that of `scatterkit.simulate`.
    """
    data, start = _prepared(measured), as_scene(scene)
    chosen = None if method is None else read_method(method)
    levels = Observed.of(data, chosen, False)
    names = [free] if isinstance(free, str) else list(free)
    variables = Variables(start, names, bounds or {}, levels.k)
    with collect_warnings(ValidityWarning), single_threaded_blas():
        first = levels.echo(start)
        is_coherent = np.sum(first.diffuse) <= 0.01 * first.power.sum()
        observed = Observed.of(data, chosen, True) if has_phase(data) and is_coherent else levels
        _check_counts(observed, variables)
        solution, rivals = _solved(Model(variables, observed))
        within, between, unseen = solution.errors(rivals)
    errors = np.where(unseen > 0.01 * variables.reach, np.inf, np.hypot(within, between))
    is_open = np.isinf(errors) | (within > variables.reach)
    found = variables.scene_at(solution.x)
    result = simulate(found, observed.sweep, method=method)
    if observed.gates:
        amplitude = result.amplitude.copy(data=solution.echo.amplitude.reshape(result.rcs.shape))
        result = result.assign(amplitude=amplitude, rcs=abs(amplitude) ** 2)
    doubts = list(_doubts(solution, is_open, (between > within) & ~is_open))
    if GATES in data.attrs and not observed.gates:
        doubts.append(
            "the measurement was gated over another band, so the model is not gated alike"
        )
    for message in doubts:
        warnings.warn(message, ValidityWarning, stacklevel=2)
    shown = data.assign(rcs=abs(data.amplitude) ** 2) if observed.phased else data[["rcs"]]
    return Fit(
        found,
        variables.by_name(variables.values(solution.x)),
        variables.by_name(errors),
        solution.texture.misfit,
        compare(result, shown.drop_attrs(deep=False)).assign_attrs(fitted=1),
    )


def _prepared(measured: xr.Dataset) -> xr.Dataset:
    if isinstance(measured, xr.Dataset) and "rcs" not in measured:
        if "amplitude" in measured:
            measured = measured.assign(rcs=abs(measured.amplitude) ** 2)
        elif "rcs_dbsm" in measured:
            measured = measured.assign(rcs=10 ** (measured.rcs_dbsm / 10))
    data = on_a_grid(measured)
    check_calibrated(data)
    if not {*POLARISATION} <= data.coords.keys():
        raise ScatterkitError("the measurement does not say its polarisation")
    if other := {"part", "range", "doppler", "x", "y"} & {*data.dims}:
        raise ScatterkitError(
            f"a fit is to returns over looks and frequencies, and this has {min(other)!r}"
        )
    data = data[[name for name in VARIABLES if name in data]]
    return data.expand_dims([dim for dim in POLARISATION if dim not in data.dims]).compute()


def _check_counts(data: Observed, variables: Variables) -> None:
    numbers, count = data.flat.view(float).size, len(variables.start)
    if not data.energy:
        raise ScatterkitError("the measurement holds no return")
    if count > _MOST_FREE:
        raise ScatterkitError(f"{count:,} numbers are free, and at most {_MOST_FREE} may be")
    if numbers <= count:
        raise ScatterkitError(f"the measurement has {numbers} numbers, for {count} that are free")


def _solved(model: Model) -> tuple[Solution, list[Point]]:
    random = np.random.default_rng(0)

    def patience(x: Floats) -> int:
        texture = _polished(model, x, 1e-3).texture
        rounds = _PATIENCE if not texture.is_noise else 2 * (texture.hidden > _SLIGHT / 2)
        return min(rounds, math.ceil(len(x) / 2))

    first, *others = search(
        lambda: attrs.evolve(model, data=model.data.thinned(random)), random, patience
    )
    best = _polished(model, first, _TOLERANCE)
    v, scanned = model.variables, np.inf * model.variables.scale
    found = _nearly_as_deep(best, [*others, v.start])
    for _ in range(4):
        if are_apart(best.x, scanned, v.scale):
            few, scanned = attrs.evolve(model, data=best.model.data.thinned(random)), best.x
            alike = (x for path in v.paths for x in lookalikes(Share(few, path, best.x)))
            found += _nearly_as_deep(best, alike)
        if (
            likeliest := min(best.neighbours(), key=lambda p: p.cost, default=None)
        ) and likeliest.cost < best.cost:
            found.append(best.model.polished(likeliest.x, _STEPS // 2, 1e-6))
        deepest = min(found, key=lambda point: point.cost, default=None)
        if deepest is None or deepest.cost > best.cost - 0.01 * best.grain:
            break
        found.append(Point(best.cost, best.x))
        best = _polished(best.model, deepest.x, _TOLERANCE)
    best = _nearest_start(best, found)
    return best, [point for point in (*found, *best.neighbours()) if best.is_rival(point)]


def _nearly_as_deep(best: Solution, starts: Iterable[Floats]) -> list[Point]:
    """The bottoms of those valleys. Only one that begins so can end so."""
    model = best.model
    limit = 1.1 * best.cost + 100 * best.variance + 1e-4 * model.data.energy
    return [
        model.polished(x, _STEPS // 2, 1e-5)
        for x in starts
        if (echo := valid(model.total, x)) and model.data.cost(echo) < limit
    ]


def _polished(model: Model, x: Floats, tolerance: float) -> Solution:
    """Magnitudes take turns with their noise, for longer while that is still falling."""
    for turn in range(0 if model.data.phased else 2 if tolerance > _TOLERANCE else _MOST_TURNS):
        rough = Solution(model, model.polished(x, _STEPS // 2, max(tolerance, 1e-5)).x)
        before, noise = model.data.noise, rough.noise()
        x, model = rough.x, attrs.evolve(model, data=attrs.evolve(model.data, noise=noise))
        if turn + 1 >= _TURNS and not 1e-6 * np.sqrt(model.data.energy) < noise < 0.9 * before:
            break
    return Solution(model, model.polished(x, _STEPS, tolerance).x)


def _nearest_start(best: Solution, found: list[Point]) -> Solution:
    """Among solutions that are as good, so that what the data cannot see stays as it was."""
    model, v = best.model, best.model.variables
    equals = [point.x for point in found if point.cost < best.cost + 0.05 * best.grain]
    if (
        x := min([best.x, *equals], key=lambda x: np.square((x - v.start) / v.reach).sum())
    ) is not best.x:
        found.append(Point(best.cost, best.x))
        best = Solution(model, x)
    if best.blind.size:
        directions = best.blind * (v.scale / v.reach)[:, None]
        x = best.x - directions @ (directions.T @ ((best.x - v.start) / v.reach)) * v.reach
        if (point := model.polished(x, _STEPS // 2, _TOLERANCE)).cost < best.cost + best.variance:
            return Solution(model, point.x)
    return best


def _doubts(solution: Solution, is_open: Any, is_ambiguous: Any) -> Iterator[str]:
    v, texture = solution.model.variables, solution.texture
    if is_open.any():
        yield (
            f"the data cannot determine {v.names(is_open)}. Free fewer parameters, or measure over "
            "more angles or frequencies"
        )
    if is_ambiguous.any():
        yield (
            f"the data cannot tell between separate values of {v.names(is_ambiguous)}, so the "
            "errors span those. Give bounds, or measure over more angles or frequencies"
        )
    near = 1e-2 * v.scale
    if (is_held := ((solution.x < v.low + near) | (solution.x > v.high - near)) & ~is_open).any():
        yield f"{v.names(is_held)} ended at a bound, so the best fit may lie beyond it"
    signal = 1 - texture.misfit + texture.structure
    if texture.structure > _UNEXPLAINED * signal or (texture.misfit > 0.3 and not texture.is_noise):
        yield (
            f"the fit leaves {texture.misfit:.0%} of the measurement's power, and that is not just "
            "noise. The scene may lack a part or a free parameter, or the start may be too far off"
        )
    elif texture.structure > max(_SLIGHT, 0.2 * texture.misfit):
        yield (
            f"{texture.structure:.1%} of the measurement's power is neither fitted nor noise, so "
            "the values may be further off than their standard errors say"
        )
    elif (1 - texture.misfit) * solution.model.data.energy < 10 * len(v.start) * solution.variance:
        yield "what the fit explains could be noise"
