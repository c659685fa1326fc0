"""The solver's outer loop: search globally, refine on all samples, and try the alternatives.

Here ``x`` is the vector of all free parameters. An "ambiguous solution" is a separate minimum whose
cost is, within the noise, as low as the solution's. A "cycle slip" is a minimum at which one part's
phase differs by whole cycles. The package's docstring outlines the whole fit.
"""

import functools
import math
from collections.abc import Iterable

import attrs
import numpy as np

from .._arrays import Floats
from .ambiguities import alternative_minima
from .candidates import Candidate, are_distinct
from .global_search import global_search
from .measurement import echo_if_valid
from .part_problem import PartProblem
from .problem import FitProblem
from .residuals import NEGLIGIBLE_MODEL_ERROR
from .solution import Solution

# The most evaluations of the cost in the final optimisation, and in any other on all samples.
_FINAL_EVALUATIONS = 60
_TRIAL_EVALUATIONS = 30
# The relative change of the cost at which an optimisation stops.
_FINAL_TOLERANCE = 1e-8
_TRIAL_TOLERANCE = 1e-5
_ROUGH_TOLERANCE = 1e-3
# The global search stops after this many rounds without gain.
_PATIENCE = 4  # if the residual is more than noise
_PATIENCE_IN_NOISE = 2  # if it looks like noise, but is strong enough to hide a model error
# Alternations between the parameters and the noise level, in a fit to magnitudes.
_ROUGH_NOISE_UPDATES = 2
_MIN_NOISE_UPDATES = 4
_MAX_NOISE_UPDATES = 16
_MAX_REPLACEMENTS = 4  # how often an alternative with a lower cost may replace the solution
# Differences of chi-square: the gain that replaces a solution, and the loss that counts as a tie.
_MIN_GAIN = 0.01
_TIE = 0.05


def solve(problem: FitProblem) -> tuple[Solution, list[Candidate]]:
    """Return the best solution that is found, and the ambiguous solutions that fit as well."""
    random = np.random.default_rng(0)
    space = problem.space
    best_x, *runners_up = global_search(problem, random, functools.partial(_patience, problem))
    best = _refine(problem, best_x, _FINAL_TOLERANCE)
    minima = _optimise_promising(best, [*runners_up, space.start])

    scanned_x = None  # the solution whose alternatives were last searched for
    for _ in range(_MAX_REPLACEMENTS):
        if scanned_x is None or are_distinct(best.x, scanned_x, space.scale):
            scanned_x = best.x
            subsampled = best.problem.subsampled(random)
            for path in space.paths:
                starts = alternative_minima(PartProblem(subsampled, path, best.x))
                minima += _optimise_promising(best, starts)

        slip = min(best.cycle_slips(), key=lambda candidate: candidate.cost, default=None)
        if slip is not None and slip.cost < best.cost:
            minima.append(best.problem.optimise(slip.x, _TRIAL_EVALUATIONS, tolerance=1e-6))

        lowest = min(minima, key=lambda candidate: candidate.cost, default=None)
        if lowest is None or lowest.cost > best.cost - _MIN_GAIN * best.chi_square_unit:
            break
        minima.append(Candidate(best.cost, best.x))
        best = _refine(best.problem, lowest.x, _FINAL_TOLERANCE)

    nearest_x = _tie_nearest_to_start(best, minima)
    if nearest_x is not best.x:
        minima.append(Candidate(best.cost, best.x))
        best = Solution(best.problem, nearest_x)
    best = _reset_undetermined(best)
    candidates = [*minima, *best.cycle_slips()]
    return best, [candidate for candidate in candidates if best.is_ambiguous_with(candidate)]


def _patience(problem: FitProblem, x: Floats) -> int:
    """Return how many rounds without gain the global search should run before it accepts ``x``.

    A residual that is clearly noise leaves nothing to find, and few parameters need few rounds.
    """
    statistics = _refine(problem, x, _ROUGH_TOLERANCE).statistics
    if not statistics.is_noise:
        rounds = _PATIENCE
    elif statistics.detection_limit > NEGLIGIBLE_MODEL_ERROR / 2:
        rounds = _PATIENCE_IN_NOISE
    else:
        rounds = 0
    return min(rounds, math.ceil(len(x) / 2))


def _optimise_promising(best: Solution, starts: Iterable[Floats]) -> list[Candidate]:
    """Return the local minima reached from those starts whose cost is near the best solution's.

    The starts are minima on a subset of the samples, or the user's own values. One with a much
    higher cost on all samples is not expected to catch up, so it is not worth an optimisation.
    """
    problem = best.problem
    # The costs are in m^2. The margin is 10%, plus about 100 in chi-square for the noise, plus a
    # share of the data's energy, which leaves a margin even when the best fit is exact.
    cost_limit = 1.1 * best.cost + 100 * best.variance + 1e-4 * problem.measurement.energy
    minima = []
    for x in starts:
        echo = echo_if_valid(problem.scene_echo, x)
        if echo is not None and problem.measurement.cost(echo) < cost_limit:
            minima.append(problem.optimise(x, _TRIAL_EVALUATIONS, _TRIAL_TOLERANCE))
    return minima


def _refine(problem: FitProblem, x: Floats, tolerance: float) -> Solution:
    """Optimise all parameters from ``x``, and the noise level too if magnitudes are fitted."""
    if not problem.measurement.has_phase:
        problem, x = _fit_noise_level(problem, x, tolerance)
    return Solution(problem, problem.optimise(x, _FINAL_EVALUATIONS, tolerance).x)


def _fit_noise_level(problem: FitProblem, x: Floats, tolerance: float) -> tuple[FitProblem, Floats]:
    """Alternate between optimising ``x`` and estimating the noise, for as long as the noise falls.

    Returns the problem with the last estimate of the noise, and the last ``x``.
    """
    max_updates = _ROUGH_NOISE_UPDATES if tolerance > _FINAL_TOLERANCE else _MAX_NOISE_UPDATES
    # Noise-free data would let the estimate fall for ever, so it is not followed below this.
    negligible_noise = 1e-6 * np.sqrt(problem.measurement.energy)
    for update in range(1, max_updates + 1):
        x = problem.optimise(x, _TRIAL_EVALUATIONS, max(tolerance, _TRIAL_TOLERANCE)).x
        previous_noise = problem.measurement.noise
        noise = Solution(problem, x).estimate_noise()
        problem = attrs.evolve(problem, measurement=attrs.evolve(problem.measurement, noise=noise))
        is_falling = negligible_noise < noise < 0.9 * previous_noise
        if update >= _MIN_NOISE_UPDATES and not is_falling:
            break
    return problem, x


def _tie_nearest_to_start(best: Solution, minima: list[Candidate]) -> Floats:
    """Return the ``x`` nearest to the start, among ``best`` and the minima that fit as well."""
    cost_limit = best.cost + _TIE * best.chi_square_unit
    ties = [minimum.x for minimum in minima if minimum.cost < cost_limit]
    return min([best.x, *ties], key=best.problem.space.squared_distance_from_start)


def _reset_undetermined(best: Solution) -> Solution:
    """Move a solution towards the start within the Jacobian's null space, if the cost allows.

    What the data cannot determine then keeps the user's value, and not one that the search drew.
    """
    if not best.null_space.size:
        return best
    space = best.problem.space
    # In units of the search radius, the null space's basis is orthonormal.
    basis = best.null_space * (space.scale / space.search_radius)[:, None]
    offset = (best.x - space.start) / space.search_radius
    x = best.x - basis @ (basis.T @ offset) * space.search_radius
    minimum = best.problem.optimise(x, _TRIAL_EVALUATIONS, _FINAL_TOLERANCE)
    if minimum.cost < best.cost + best.variance:
        return Solution(best.problem, minimum.x)
    return best
