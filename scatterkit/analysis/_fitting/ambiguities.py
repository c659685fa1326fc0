"""Other values of one part that give nearly the same echo, which a random search finds by luck.

They are its mirror images, the aliases of its position, and the fringes and side lobes that lie
along each of its other parameters.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._model.paths import parts_along
from ..._model.pose import Pose
from ..._model.scene import Part
from .._arrays import Floats
from .editing import AIM, EULER, aim_of, azimuth_and_elevation, placing_of
from .measurement import Echo
from .multistart import FINE, are_apart, deepest
from .part_problem import Share
from .problem import Point, valid

_STRIDES = 150  # of a scale each, to either side
_NEARLY = 0.05  # of its power, by which a start may be worse
_MOST = 8  # of each family
_PHASORS, _CLIMBS = 2**15, 8  # peaks x samples, and the steps up each peak
_PLANES = *np.eye(3), (1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1)


def lookalikes(share: Share) -> list[Floats]:
    """The bottoms of their valleys."""
    data, scale, own = share.model.data, share.model.variables.scale, share.own(share.x)
    here = share.others.plus(own)
    limit = data.cost(here) + _NEARLY * own.power[data.taken].sum()
    columns = share.columns(share.x, 0.0, here, False)
    families = [_mirrored(share), _aliased(share, own)] + [
        _along(share, slot, np.delete(columns, i, axis=1)) for i, slot in enumerate(share.shape)
    ]
    found = []
    for family in families:
        starts = (p for p in family if p.cost < limit and are_apart(p.x, share.x, scale))
        found += [share.descend(point.x) for point in deepest(starts, scale)[:_MOST]]
    return [point.x for point in deepest(found, scale)]


def _mirrored(share: Share) -> Iterator[Point]:
    """One cut cannot tell a symmetric target from its image in the plane of that cut."""
    v, data, path = share.model.variables, share.model.data, share.path
    if not (turns := v.turns_of(path)):
        return
    scene, values, slots = v.scene_at(share.x, [path]), v.values(share.x), list(turns.values())
    place, axes = placing_of(scene, path)
    waves = data.waves(place).reshape(-1, 3) @ axes
    normal = np.linalg.eigh(waves.T @ waves)[1][:, 0]
    part, start = (parts_along(each, path)[-1] for each in (scene, v.scene))
    reach = np.maximum(v.reach, 1.01 * abs(share.x - v.middle))
    for angles in _images(part, normal, start.pose.rotation.T @ normal, turns.keys() <= {*AIM}):
        moved = values.copy()
        moved[slots] += (np.array([angles[key] for key in turns]) - values[slots] + 180) % 360 - 180
        x = v.vector(moved)
        is_near = (abs(x - v.middle) <= reach) & (v.low <= x) & (x <= v.high)
        if is_near[slots].all() and (own := valid(share.own, x)):
            yield Point(data.cost(share.others.plus(own)), x)


def _images(
    part: Part, normal: Floats, at_start: Floats, is_aimed: bool
) -> Iterator[dict[str, float]]:
    """The angles of its image, for each plane that it may be symmetric about."""

    def mirror(across: Any) -> Floats:
        return np.eye(3) - 2 * np.outer(across, across) / np.dot(across, across)

    if is_aimed:
        around, up = aim_of(part)
        boresight = mirror(normal) @ Pose.from_euler(0, -up, around).rotation[:, 0]
        yield dict(zip(AIM, azimuth_and_elevation(boresight), strict=True))
        return
    for plane in (*_PLANES, at_start):
        turn = mirror(normal) @ part.pose.rotation @ mirror(plane)
        roll, pitch, yaw = Pose.from_rotation(turn).euler
        for angles in ((roll, pitch, yaw), (roll + 180, 180 - pitch, yaw + 180)):
            yield dict(zip(EULER, angles, strict=True))


def _aliased(share: Share, own: Echo) -> Iterator[Point]:
    """Few samples leave many peaks that are too alike for the filter's grid to rank."""
    if not (share.slides and share.has_phase):
        return
    v, data, slots = share.model.variables, share.model.data, list(share.slides)
    rates, products = share.rates, share.products(own)
    shifts = share.peaks(share.x, products, max(_MOST, _PHASORS // len(rates)), FINE)
    # The phase of none can curve the sum more than this, so no step goes past a top.
    steps = rates @ np.linalg.pinv((abs(products) * rates.T) @ rates, 1e-9)
    for _ in range(_CLIMBS):
        shifts = shifts + (products * np.exp(-1j * shifts @ rates.T)).imag @ steps
    shifts = shifts.clip((v.low - share.x)[slots], (v.high - share.x)[slots])
    heights = (np.exp(-1j * shifts @ rates.T) @ products).real
    for shift in shifts[np.argsort(-heights)[: 8 * _MOST]]:
        x, turned = share.x.copy(), own.turned((rates @ shift).reshape(*data.values.shape[:2], 1))
        x[slots] += shift
        yield Point(data.cost(share.others.plus(turned)), x)


def _along(share: Share, slot: int, others: Floats) -> Iterator[Point]:
    """The dips along one parameter, less what the slopes of the ``others`` could make up."""
    v, data = share.model.variables, share.model.data
    axes, strengths, _ = np.linalg.svd(others, full_matrices=False)
    basis = axes[:, strengths > 1e-5 * strengths.max(initial=0)]
    ends = np.clip(v.middle[slot] + v.reach[slot] * np.array([-1, 1]), v.low[slot], v.high[slot])
    line = share.x[slot] + v.scale[slot] * np.arange(-_STRIDES, _STRIDES + 1)
    chords, last = list[Point](), None
    for value in np.unique(line.clip(*ends)):
        x = share.x.copy()
        x[slot] = value
        if not (own := valid(share.own, x)):
            continue
        left = data.residual(share.others.plus(own))
        left = left - basis @ (left @ basis)
        if last is not None:
            chord = last[1] - left
            back = np.clip(-(left @ chord) / (chord @ chord + 1e-300), 0, 1)
            chords.append(Point(np.square(left + back * chord).sum(), x + back * (last[0] - x)))
        last = x, left
    costs = [np.inf, *(point.cost for point in chords), np.inf]
    margin = 1e-12 * data.energy  # a parameter that does nothing has no dips
    for before, point, after in zip(costs, chords, costs[2:], strict=False):
        if point.cost <= min(before, after) and point.cost + margin < max(before, after) < np.inf:
            yield point
