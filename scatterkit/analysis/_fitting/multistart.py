"""The multi-start search for the local minima of one part.

Shape parameters are drawn from a quasi-random sequence (Halton 1960) and refined on the magnitudes,
which do not depend on the position. A matched filter then gives the position. The part's phase is
at first left free, which merges the local minima that lie half a wavelength apart. Basin hopping
from the best minima comes last.

Here ``x`` is the vector of all free parameters. A part's "shape" parameters are all but the
coordinates that change only the phase of its echo, and a parameter's "search radius" is how far the
global search looks to either side. A "draw" is one random choice of the shape. The package's
docstring outlines the whole fit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .basin_hopping import hop_from_best
from .candidates import Candidate, rank_distinct
from .measurement import Echo, echo_if_valid
from .part_problem import COARSE_GRID, FINE_GRID, PartProblem

_DRAWS_PER_PARAMETER = 12
# The most draws at an effort of 1. Each free height over a ground adds as many again.
_MAX_DRAWS = 96
# How many draws are kept from each ranking: that by magnitude, and that by the matched filter.
_KEPT_DRAWS = 2
# How many of the minima found with a free phase offset are optimised again without it.
_KEPT_RELAXED_MINIMA = 3
_INNER_RADIUS = 0.65  # the fraction of the default search radius that holds most of the draws


class _Trial(NamedTuple):
    """A parameter vector with the part's echo there."""

    x: Floats
    echo: Echo


def local_minima(part: PartProblem, random: np.random.Generator, effort: int) -> list[Candidate]:
    """Return the distinct local minima that are found for one part, the best first.

    ``effort`` is from 1 to 3, and multiplies the number of trials.
    """
    draws = _valid_trials(part, list(_draw_shapes(part, random, effort)))
    by_magnitude = sorted(draws, key=lambda trial: part.magnitude_cost(trial.echo))
    kept = _KEPT_DRAWS + 1 if effort > 1 else _KEPT_DRAWS
    starts = [part.optimise_magnitudes(trial.x) for trial in by_magnitude[:kept]]
    if part.phase_matters:
        starts += _best_by_matched_filter(part, by_magnitude)
        # The first draw, which is the user's own shape if that is valid, is always tried.
        minima = _locate_and_optimise(part, draws[:1] + _valid_trials(part, starts))
    else:
        minima = [part.optimise(x) for x in starts]
    minima.append(part.optimise(part.x))
    return hop_from_best(part, rank_distinct(minima, part.problem.space.scale), random, effort)


def _draw_shapes(part: PartProblem, random: np.random.Generator, effort: int) -> Iterator[Floats]:
    """Yield the part's starting values, and then vectors with quasi-random shape parameters."""
    from scipy.stats.qmc import Halton

    space = part.problem.space
    shape = part.shape_indices
    x = part.x.copy()
    x[part.indices] = space.start[part.indices]
    yield x

    # A coordinate among the shape parameters is as a rule a height over a ground, whose
    # interference fringes make many local minima.
    height_count = len(space.position_axes(part.path).keys() & shape)
    count = (
        min(_DRAWS_PER_PARAMETER * len(shape), _MAX_DRAWS) + height_count * _MAX_DRAWS
    ) * effort
    if not count:
        return
    inner_radius = np.where(space.is_bounded, 1, _INNER_RADIUS) * space.search_radius
    offsets = 2 * Halton(len(shape), seed=random).random(count) - 1
    for number, offset in enumerate(offsets):
        # Of every three draws, the first covers the whole search region. The second keeps about
        # half of the current values, which may be right already.
        radius = space.search_radius if number % 3 == 0 else inner_radius
        x = part.x.copy()
        x[shape] = space.search_centre[shape] + offset * radius[shape]
        if number % 3 == 1:
            x = np.where(random.random(len(x)) < 0.5, x, part.x)
        yield x.clip(space.lower, space.upper)


def _valid_trials(part: PartProblem, vectors: list[Floats]) -> list[_Trial]:
    """Simulate the part at each parameter vector, and leave out those that are invalid."""
    trials = []
    for x in vectors:
        echo = echo_if_valid(part.echo, x)
        if echo is not None:
            trials.append(_Trial(x, echo))
    return trials


def _locate(part: PartProblem, trial: _Trial, count: int, max_cells: int) -> list[Candidate]:
    """Return a trial moved to each of the ``count`` highest peaks of its matched filter."""
    terms = part.correlation_terms(trial.echo)
    shifts = part.best_shifts(trial.x, terms, count, max_cells)
    return [part.shifted(trial.x, trial.echo, terms, shift) for shift in shifts]


def _best_by_matched_filter(part: PartProblem, by_magnitude: list[_Trial]) -> list[Floats]:
    """Locate the better half or so of the ranked draws coarsely, and return those that fit best."""
    promising = by_magnitude[: 8 + len(by_magnitude) // 2]
    located = [_locate(part, trial, 1, COARSE_GRID)[0] for trial in promising]
    ranked = rank_distinct(located, part.problem.space.scale)
    return [candidate.x for candidate in ranked[:_KEPT_DRAWS]]


def _locate_and_optimise(part: PartProblem, trials: list[_Trial]) -> list[Candidate]:
    """Return the best local minima that are reached from trial shapes of unknown position.

    Each shape starts at the highest peak of its matched filter, and the best of all the second
    peaks is tried too. The optimisation runs first with a free phase offset, and then without.
    """
    scale = part.problem.space.scale
    peaks = [_locate(part, trial, 2, FINE_GRID) for trial in trials]
    first_peaks = [pair[0] for pair in peaks]
    second_peaks = rank_distinct([pair[1] for pair in peaks if len(pair) > 1], scale)
    starts = rank_distinct(first_peaks + second_peaks[:1], scale)
    relaxed = rank_distinct([part.optimise(start.x, start.phase_offset) for start in starts], scale)
    return [part.absorb_phase_offset(minimum) for minimum in relaxed[:_KEPT_RELAXED_MINIMA]]
