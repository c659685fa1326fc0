"""The global search over all parts, by block coordinate descent with restarts.

In each round, every part in turn is fitted to what the other parts leave unexplained. A restart
begins without any of the free parts, and adds them one by one.

Here ``x`` is the vector of all free parameters, and a "path" is the indices that lead to a part
through the nested groups of a scene. A round is "idle" if it does not lower the best cost. The
package's docstring outlines the whole fit.
"""

import itertools
from collections.abc import Callable

import attrs
import numpy as np

from ..._model.paths import Path, parts_along
from .._arrays import Floats
from .candidates import Candidate, rank_distinct
from .editing import are_nested, single_kind
from .measurement import echo_if_valid
from .multistart import local_minima
from .part_problem import PartProblem
from .problem import FitProblem

_MAX_ROUNDS = 12
_MAX_EFFORT = 3  # the factor on the number of trials, which rises while rounds bring no gain
_MAX_RESULTS = 8
# The brief joint optimisation that follows the fit of each part stops after this many evaluations
# of the cost, or when the cost changes by less than this fraction.
_MAX_EVALUATIONS = 10
_TOLERANCE = 1e-3


def global_search(
    problem: FitProblem, random: np.random.Generator, patience: Callable[[Floats], int]
) -> list[Floats]:
    """Return the parameter vectors of up to eight distinct local minima, the best first.

    Parameters
    ----------
    problem : FitProblem
        The problem on all samples. Each round works on a random subset of them.
    random : numpy.random.Generator
        The source of the subsets and of the trials.
    patience : callable
        Given the best ``x`` so far, it returns after how many rounds without gain to stop.
    """
    space = problem.space
    # Costs on different subsets cannot be compared, so all candidates are scored on the first.
    scoring = problem.subsampled(random)
    # Groups come before their members, and strong parts before weak ones.
    first_order = sorted(
        space.paths, key=lambda path: (len(path), -scoring.part_echo(space.start, path).power.sum())
    )
    candidates: list[Candidate] = []
    best = Candidate(np.inf, space.start)
    idle_rounds = 0
    for round_number in range(_MAX_ROUNDS):
        if round_number == 0:
            subset = scoring
            order = first_order
            is_restart = True
        else:
            subset = problem.subsampled(random)
            order = [first_order[index] for index in random.permutation(len(first_order))]
            # Only a restart can separate parts that have settled on each other's echoes.
            is_restart = idle_rounds % 2 == 1 and len(order) > 1
        start = space.start if is_restart else best.x
        effort = min(1 + idle_rounds, _MAX_EFFORT)
        trials = _run_round(subset, order, start, is_restart, effort, random)
        candidates += [Candidate(_cost(scoring, x), x) for x in trials]
        candidates.sort(key=lambda candidate: candidate.cost)

        if scoring.measurement.is_improvement(candidates[0].cost, best.cost):
            idle_rounds = 0
        else:
            idle_rounds += 1
        best = candidates[0]
        if idle_rounds >= patience(best.x):
            break
    minima = rank_distinct(candidates, space.scale)[:_MAX_RESULTS]
    return [_undo_swaps(scoring, minimum.x) for minimum in minima]


def _run_round(
    problem: FitProblem,
    order: list[Path],
    x: Floats,
    is_restart: bool,
    effort: int,
    random: np.random.Generator,
) -> list[Floats]:
    """Fit the parts one after another from ``x``, and return the vectors that are worth scoring.

    The first vector is the outcome of the round. Each of the others is that outcome with one part
    at one of its own local minima. In a restart, a part is absent until its turn comes.
    """
    part_minima: list[tuple[Path, Floats]] = []
    for turn, path in enumerate(order):
        absent = []
        if is_restart:
            absent = [later for later in order[turn + 1 :] if not are_nested(later, path)]
        stage = attrs.evolve(problem, absent=absent)
        minima = local_minima(PartProblem(stage, path, x), random, effort)
        x = minima[0].x
        part_minima += [(path, minimum.x) for minimum in minima]
        if len(order) - len(absent) > 1:
            x = stage.optimise(x, _MAX_EVALUATIONS, _TOLERANCE).x

    trials = [x.copy()]
    for path, minimum_x in part_minima:
        indices = problem.space.indices_of(path)
        trial = x.copy()
        trial[indices] = minimum_x[indices]
        trials.append(trial)
    return trials


def _cost(problem: FitProblem, x: Floats) -> float:
    """Return the cost at ``x``, which is infinite if the scene is invalid."""
    echo = echo_if_valid(problem.scene_echo, x)
    return np.inf if echo is None else problem.measurement.cost(echo)


def _undo_swaps(problem: FitProblem, x: Floats) -> Floats:
    """Exchange the values of like parts where that brings ``x`` nearer to the start at no cost.

    The data cannot show which of two like parts is which, so the search may have swapped them.
    """
    space = problem.space

    def kind_of(path: Path) -> type:
        return type(single_kind(parts_along(space.scene, path)[-1].scatterer))

    for _ in range(2):  # one exchange can make another worthwhile
        for first_path, second_path in itertools.combinations(space.paths, 2):
            first = space.indices_of(first_path)
            second = space.indices_of(second_path)
            if len(first) != len(second) or kind_of(first_path) is not kind_of(second_path):
                continue
            swapped = x.copy()
            swapped[first + second] = x[second + first]
            distance = space.squared_distance_from_start(x)
            is_nearer = space.squared_distance_from_start(swapped) < distance
            if is_nearer and space.is_within_bounds(swapped):
                cost_limit = 1.001 * _cost(problem, x) + 1e-12 * problem.measurement.energy
                if _cost(problem, swapped) < cost_limit:
                    x = swapped
    return x
