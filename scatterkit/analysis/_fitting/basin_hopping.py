"""Hopping from the best local minima of one part to the minima next to them.

A minimum can fit the strong echoes of a part while a weak echo, such as that of an edge, is a whole
cycle off. Random draws rarely tell such minima apart. The hops here move along the directions that
the strong echoes constrain least.

Here ``x`` is the vector of all free parameters, and a parameter's "scale" is the change that turns
a phase by about a radian. A part's "translations" are the free coordinates that change only the
phase of its echo, and its other free parameters are its "shape". The "effort", from 1 to 3, is
raised by `global_search` while it finds nothing better. The package's docstring outlines the whole
fit.
"""

import numpy as np

from .._arrays import TINY, Floats
from .._matched_filter import matched_filter_peaks
from .candidates import Candidate, rank_distinct, scaled_distance
from .measurement import Echo, echo_if_valid
from .part_problem import PartProblem

_MAX_HOPS = 6  # minima to hop from, at an effort of 1
# A minimum is worth hopping from if its cost exceeds the best by less than this fraction of the
# part's energy.
_COST_MARGIN = 0.03

# Hops of the position.
_PEAKS_PER_AXIS = 12  # the matched filter's peaks that are sought along each principal axis
_MIN_PEAK_HEIGHT = 0.8  # a peak is tried only if it exceeds this fraction of the highest
_MAIN_LOBE = 2  # a shift that spreads the phases by fewer radians stays on the same peak
_KEPT_POSITIONS = 2  # how many of the best new positions are optimised

# Hops of the shape.
_TRIALS_PER_PARAMETER = 16
_MAX_TRIALS = 96
# The shortest and the longest random step, as multiples of the parameter's scale.
_MIN_STEP = 3.0
_MAX_STEP = 30.0
_MAX_PREFERENCE = 30  # the most by which one parameter is likelier to be stepped than another
# A trial has left its basin if its cost rises by less than this fraction of the quadratic model's.
_LEFT_BASIN = 0.3
_KEPT_SHAPES = 3  # how many of the best trials that left their basin are optimised


def hop_from_best(
    part: PartProblem, minima: list[Candidate], random: np.random.Generator, effort: int
) -> list[Candidate]:
    """Return the ranked ``minima`` together with those that hops from the best of them reach.

    Hopping stops after ``2 * effort - 1`` hops in a row without gain, or when no good minimum is
    left to hop from.
    """
    scale = part.problem.space.scale
    visited: list[Candidate] = []
    idle_hops = 0
    while idle_hops < 2 * effort - 1 and len(visited) < _MAX_HOPS * effort:
        origin = _first_unvisited(minima, visited, scale)
        if origin is None:
            break
        echo = echo_if_valid(part.echo, origin.x)
        best_cost = minima[0].cost
        if echo is None or origin.cost > best_cost + _COST_MARGIN * part.energy(echo):
            break
        visited.append(origin)
        reached = _position_hops(part, origin.x, echo) + _shape_hops(part, origin.x, echo, random)
        minima = rank_distinct(minima + reached, scale)
        if part.problem.measurement.is_improvement(minima[0].cost, best_cost):
            idle_hops = 0
        else:
            idle_hops += 1
    return minima


def _first_unvisited(
    minima: list[Candidate], visited: list[Candidate], scale: Floats
) -> Candidate | None:
    """Return the first minimum that is more than one scale from all visited ones, if any."""
    for minimum in minima:
        if all(scaled_distance(minimum.x, old.x, scale) > 1 for old in visited):
            return minimum
    return None


def _position_hops(part: PartProblem, x: Floats, echo: Echo) -> list[Candidate]:
    """Return the minima at other peaks along the principal axes of the matched filter's response.

    If a few looks hold most of the part's ``echo``, the response is a long ridge, and only the weak
    looks tell its peaks apart. A one-dimensional filter along each axis is fine enough to see them.
    """
    if not (part.translations and part.phase_matters):
        return []
    space = part.problem.space
    terms = part.correlation_terms(echo)
    weights = abs(terms) / (abs(terms).sum() + TINY)
    gradients = part.phase_gradients - weights @ part.phase_gradients
    _, principal_axes = np.linalg.eigh((weights * gradients.T) @ gradients)
    to_far_edge = (space.search_radius + abs(x - space.search_centre))[list(part.translations)]

    starts = []
    for axis in principal_axes.T:
        radius = to_far_edge @ abs(axis)
        rates = gradients @ axis
        bandwidth = np.ptp(rates)
        shifts, heights = matched_filter_peaks(
            rates[:, None], terms, radius[None], _PEAKS_PER_AXIS, min_spread=bandwidth
        )
        is_other_peak = abs(shifts[:, 0]) * bandwidth > _MAIN_LOBE
        is_high = heights > _MIN_PEAK_HEIGHT * heights[0]
        for shift in shifts[is_other_peak & is_high]:
            moved_x = part.shifted(x, echo, terms, shift * axis).x
            # The peaks differ too little to be ranked by their phases alone, so each is simulated.
            moved_echo = echo_if_valid(part.echo, moved_x)
            if moved_echo is not None:
                moved_terms = part.correlation_terms(moved_echo)
                starts.append(part.shifted(moved_x, moved_echo, moved_terms, shift=0 * axis))
    return [
        part.absorb_phase_offset(part.optimise(start.x, start.phase_offset))
        for start in rank_distinct(starts, space.scale)[:_KEPT_POSITIONS]
    ]


def _shape_hops(
    part: PartProblem, x: Floats, echo: Echo, random: np.random.Generator
) -> list[Candidate]:
    """Return the minima that are reached by random steps of one or two shape parameters.

    The other parameters follow each step as the quadratic model of the cost at ``x`` prescribes,
    which preserves the strong echoes. A trial is optimised only if its cost is far below that
    model's prediction, which shows that it has crossed into another basin.
    """
    space = part.problem.space
    indices = part.indices
    shape_count = len(part.shape_indices)
    if not shape_count:
        return []
    jacobian = part.jacobian(x, 0.0, part.others.plus(echo))
    normal_matrix = jacobian.T @ jacobian
    # A slight ridge keeps the matrix invertible if a parameter has no effect.
    normal_matrix += (1e-9 * np.trace(normal_matrix) + TINY) * np.eye(len(indices))
    covariance = np.linalg.inv(normal_matrix)  # for noise of unit variance
    cost = part.cost(echo)

    # The least constrained parameters are the likeliest to be a cycle off.
    preference = np.sqrt(np.diag(covariance)[:shape_count])
    preference = preference.clip(max=_MAX_PREFERENCE * preference.min())
    probabilities = preference / preference.sum()
    # Steps are shortened where the longest would exceed the search radius.
    step_factors = np.minimum(
        1, (space.search_radius / space.scale)[part.shape_indices] / _MAX_STEP
    )

    trials = []
    for _ in range(min(_TRIALS_PER_PARAMETER * shape_count, _MAX_TRIALS)):
        stepped, steps = _draw_steps(probabilities, step_factors, random)
        # These Lagrange multipliers minimise the quadratic model subject to the steps.
        multipliers = np.linalg.solve(covariance[np.ix_(stepped, stepped)], steps)
        predicted_rise = steps @ multipliers
        trial_x = x.copy()
        trial_x[indices] += space.scale[indices] * (covariance[:, stepped] @ multipliers)
        trial_x = trial_x.clip(space.lower, space.upper)
        trial_echo = echo_if_valid(part.echo, trial_x)
        if trial_echo is None:
            continue
        # The trial is credited with what a Gauss-Newton step of the other parameters would gain.
        residual = part.residual(trial_echo)
        followers = np.setdiff1d(range(len(indices)), stepped)
        gradient = residual @ jacobian[:, followers]
        gain = gradient @ np.linalg.solve(normal_matrix[np.ix_(followers, followers)], gradient)
        trial_cost = residual @ residual - gain
        if trial_cost - cost < _LEFT_BASIN * predicted_rise:
            trials.append(Candidate(float(trial_cost), trial_x))
    # Trials within three scales of each other are taken to lie in one basin. The factor is 6
    # because `rank_distinct` merges within half of what it is given.
    starts = rank_distinct(trials, 6 * space.scale)[:_KEPT_SHAPES]
    return [part.optimise(start.x) for start in starts]


def _draw_steps(
    probabilities: Floats, step_factors: Floats, random: np.random.Generator
) -> tuple[np.ndarray, Floats]:
    """Choose one or two shape parameters, and return their numbers and a step in scales for each.

    The parameters are chosen with the given ``probabilities``. A step has a random sign and a
    log-uniform size, which is multiplied by that parameter's element of ``step_factors``.
    """
    count = random.integers(min(len(probabilities), 2)) + 1
    chosen = random.choice(len(probabilities), count, replace=False, p=probabilities)
    sizes = _MIN_STEP * (_MAX_STEP / _MIN_STEP) ** random.random(count) * step_factors[chosen]
    return chosen, sizes * random.choice((-1, 1), count)
