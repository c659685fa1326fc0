"""The valleys of one part.

Shapes and angles are drawn at random and refined on the magnitudes, which do not depend on the
position. A matched filter then gives the position. The part's phase is at first left free, which
merges the valleys that lie half a wavelength apart. Last come those beside the best one, in which
only a weak echo, as of an edge, has slipped a cycle.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from .._arrays import Floats
from .._matched_filter import matched_filter_peaks
from .measurement import Echo
from .part_problem import Share
from .problem import Point, valid

_DRAWS, _MOST_DRAWS = 12, 96  # for each parameter of a part's shape, and in all
_KEPT = 2  # of the draws, by each way of ranking them
_COARSE, FINE = 2**14, 2**20  # cells of a matched filter
_HOPS, _TRIALS = 6, 16  # and for each parameter of its shape, the trials for one hop
_NEARLY = 0.03  # of its power: a valley that is so much higher may still lie beside the deepest
_OVER_THE_RIM = 0.3  # of the rise that a valley's parabola would give
_STRIDES = 3.0, 30.0  # scales


def valleys(share: Share, random: np.random.Generator, effort: int) -> list[Point]:
    """The deepest first."""
    scale = share.model.variables.scale
    drawn = [(x, own) for x in _draws(share, random, effort) if (own := valid(share.own, x))]
    first, drawn = drawn[:1], sorted(drawn, key=lambda each: share.cost_in_magnitude(each[1]))
    starts = [share.by_magnitude(x) for x, _ in drawn[: _KEPT + (effort > 1)]]
    if share.has_phase:
        rough = [_places(share, *each, 1, _COARSE)[0] for each in drawn[: 8 + len(drawn) // 2]]
        starts += [point.x for point in deepest(rough, scale)[:_KEPT]]
        shapes = first + [(x, own) for x in starts if (own := valid(share.own, x))]
        placed = [_places(share, *each, 2, FINE) for each in shapes]
        seconds = deepest((point for points in placed for point in points[1:]), scale)
        trials = deepest([points[0] for points in placed] + seconds[:1], scale)
        loose = deepest((share.descend(point.x, point.phase) for point in trials), scale)
        found = [share.in_phase(point) for point in loose[:3]]
    else:
        found = [share.descend(x) for x in starts]
    found = deepest([*found, share.descend(share.x)], scale)
    data, tried, idle = share.model.data, list[Point](), 0
    while idle < 2 * effort - 1 and len(tried) < _HOPS * effort:
        fresh = (p for p in found if all(abs((p.x - old.x) / scale).max() > 1 for old in tried))
        if not (point := next(fresh, None)) or not (own := valid(share.own, point.x)):
            break
        if point.cost > found[0].cost + _NEARLY * own.power[data.taken].sum():
            break
        beside = [*_along_ridges(share, point.x, own), *_beside(share, point.x, own, random)]
        tried, least, found = [*tried, point], found[0].cost, deepest(found + beside, scale)
        idle = 0 if data.is_better(found[0].cost, least) else idle + 1
    return found


def are_apart(x: Floats, other: Floats, scale: Floats) -> bool:
    return bool(abs((x - other) / scale).max() > 0.5)


def deepest(points: Iterable[Point], scale: Floats) -> list[Point]:
    """In that order, and each only once."""
    kept = list[Point]()
    for point in sorted(points, key=lambda point: point.cost):
        if all(are_apart(point.x, other.x, scale) for other in kept):
            kept.append(point)
    return kept


def _draws(share: Share, random: np.random.Generator, effort: int) -> Iterator[Floats]:
    from scipy.stats.qmc import Halton

    v, shape, x = share.model.variables, share.shape, share.x.copy()
    x[share.slots] = v.start[share.slots]
    yield x
    heights = len(v.moves_of(share.path).keys() & shape)  # whose fringes make many valleys
    if count := (min(_DRAWS * len(shape), _MOST_DRAWS) + heights * _MOST_DRAWS) * effort:
        for number, unit in enumerate(2 * Halton(len(shape), seed=random).random(count) - 1):
            x, spread = (
                share.x.copy(),
                np.where((number % 3 == 0) | v.is_bounded, 1, 0.65) * v.reach,
            )
            x[shape] = v.middle[shape] + unit * spread[shape]
            if number % 3 == 1:  # what is right already may then stay so
                x = np.where(random.random(len(x)) < 0.5, x, share.x)
            yield x.clip(v.low, v.high)


def _places(share: Share, x: Floats, own: Echo, count: int, cells: int) -> list[Point]:
    products = share.products(own)
    return [share.slid(x, own, products, d) for d in share.peaks(x, products, count, cells)]


def _along_ridges(share: Share, x: Floats, own: Echo) -> list[Point]:
    """Where a few looks hold most of its echo, only the weak ones tell some places apart."""
    if not (share.slides and share.has_phase):
        return []
    v, slots, products, found = share.model.variables, list(share.slides), share.products(own), []
    shares = abs(products) / (abs(products).sum() + 1e-300)
    rates = share.rates - shares @ share.rates
    for axis in np.linalg.eigh((shares * rates.T) @ rates)[1].T:
        reach, along = (v.reach + abs(x - v.middle))[slots] @ abs(axis), rates @ axis
        shifts, heights = matched_filter_peaks(
            along[:, None], products, reach[None], 12, min_spread=np.ptp(along)
        )
        for shift in shifts[(abs(shifts[:, 0]) * np.ptp(along) > 2) & (heights > 0.8 * heights[0])]:
            moved = share.slid(x, own, products, shift * axis).x
            if there := valid(share.own, moved):
                found.append(share.slid(moved, there, share.products(there), 0 * axis))
    return [share.in_phase(share.descend(p.x, p.phase)) for p in deepest(found, v.scale)[:_KEPT]]


def _beside(share: Share, x: Floats, own: Echo, random: np.random.Generator) -> list[Point]:
    """Some of the shape is stepped aside, and the rest follows so as to keep the strong echoes."""
    data, v, slots, count = share.model.data, share.model.variables, share.slots, len(share.shape)
    if not count:
        return []
    columns, trials = share.columns(x, 0.0, here := share.others.plus(own), False), []
    normal = columns.T @ columns
    normal += (1e-9 * np.trace(normal) + 1e-300) * np.eye(len(slots))
    loose, cost = np.linalg.inv(normal), data.cost(here)
    odds = np.sqrt(np.diag(loose)[:count])  # the loosest are the likeliest to have slipped
    odds = odds.clip(max=30 * odds.min())
    shrinking = np.minimum(1, (v.reach / v.scale)[share.shape] / _STRIDES[1])
    for _ in range(min(_TRIALS * count, _MOST_DRAWS)):
        picks = random.choice(count, random.integers(min(count, 2)) + 1, False, odds / odds.sum())
        sizes = (
            _STRIDES[0]
            * (_STRIDES[1] / _STRIDES[0]) ** random.random(len(picks))
            * shrinking[picks]
        )
        steps = sizes * random.choice((-1, 1), len(picks))
        pulls, trial = np.linalg.solve(loose[np.ix_(picks, picks)], steps), x.copy()
        trial[slots] += v.scale[slots] * (loose[:, picks] @ pulls)
        if echo := valid(share.own, trial := trial.clip(v.low, v.high)):
            left, rest = (
                data.residual(share.others.plus(echo)),
                np.setdiff1d(range(len(slots)), picks),
            )
            slopes = left @ columns[:, rest]
            mended = left @ left - slopes @ np.linalg.solve(normal[np.ix_(rest, rest)], slopes)
            if mended - cost < _OVER_THE_RIM * (steps @ pulls):
                trials.append(Point(float(mended), trial))
    return [share.descend(point.x) for point in deepest(trials, 6 * v.scale)[: _KEPT + 1]]
