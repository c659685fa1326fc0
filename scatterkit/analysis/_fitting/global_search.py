"""Finding the deepest valley, by placing one part at a time against what the others leave."""

import itertools
from collections.abc import Callable

import attrs
import numpy as np

from ..._model.paths import Path, parts_along
from .._arrays import Floats
from .editing import kind_in
from .multistart import deepest, valleys
from .part_problem import Share
from .problem import Model, Point, valid

_ROUNDS = 12
_STEPS, _TOLERANCE = 10, 1e-3


def search(
    thinned: Callable[[], Model],
    random: np.random.Generator,
    patience: Callable[[Floats], int],
) -> list[Floats]:
    """The valleys that were found, the deepest first.

    ``thinned`` draws a few of the samples. ``patience`` says after how many rounds with no gain a
    solution is accepted.
    """
    judge = thinned()
    v, found, idle = judge.variables, list[Point](), 0
    order = sorted(v.paths, key=lambda path: (len(path), -judge.own(v.start, path).power.sum()))
    best = Point(np.inf, v.start)
    for turn in range(_ROUNDS):
        # Parts that have settled on each other's echoes are parted only by starting afresh.
        afresh = not turn or (idle % 2 == 1 and len(order) > 1)
        model, x = thinned() if turn else judge, v.start if afresh else best.x
        waiting, rivals = (
            list(order if not turn else map(order.__getitem__, random.permutation(len(order)))),
            list[tuple[Path, Floats]](),
        )
        while waiting:
            path = waiting.pop(0)
            absent = [p for p in waiting if afresh and p[: len(path)] != path[: len(p)]]
            stage = attrs.evolve(model, absent=absent)
            points = valleys(Share(stage, path, x), random, 1 + min(idle, 2))
            x = points[0].x
            rivals += [(path, point.x) for point in points]
            if len(order) - len(absent) > 1:
                x = stage.polished(x, _STEPS, _TOLERANCE).x
        found += [_judged(judge, x, each) for each in [(None, x), *rivals]]
        found.sort(key=lambda point: point.cost)
        idle, best = 0 if judge.data.is_better(found[0].cost, best.cost) else idle + 1, found[0]
        if idle >= patience(best.x):
            break
    return [_nearest_twins(judge, point.x) for point in deepest(found, v.scale)[:8]]


def _judged(judge: Model, x: Floats, change: tuple[Path | None, Floats]) -> Point:
    slots, x = judge.variables.slots_of(change[0]) if change[0] else [], x.copy()
    x[slots] = change[1][slots]
    echo = valid(judge.total, x)
    return Point(judge.data.cost(echo) if echo else np.inf, x)


def _nearest_twins(model: Model, x: Floats) -> Floats:
    """Like parts may have changed places, which the data cannot show."""
    v = model.variables
    for one, other in 2 * list(itertools.combinations(v.paths, 2)):
        kinds = (type(kind_in(parts_along(v.scene, path)[-1].scatterer)) for path in (one, other))
        first, second = v.slots_of(one), v.slots_of(other)
        if len(first) == len(second) and len({*kinds}) == 1:
            swapped = x.copy()
            swapped[first + second] = x[second + first]
            before, after = (np.square((each - v.start) / v.reach).sum() for each in (x, swapped))
            is_allowed = after < before and (v.low <= swapped).all() and (swapped <= v.high).all()
            if (
                is_allowed
                and _judged(model, swapped, (None, x)).cost
                < 1.001 * _judged(model, x, (None, x)).cost + 1e-12 * model.data.energy
            ):
                x = swapped
    return x
