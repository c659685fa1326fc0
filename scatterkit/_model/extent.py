"""Axis-aligned bounding boxes of points and of targets."""

import numpy as np
from numpy.typing import NDArray

from .part_grounds import expand_part_grounds
from .scatterer import Scatterer
from .scene import Array, Target
from .traits import expansion_of, spanning_points

Floats = NDArray[np.float64]

# For each of a box's eight corners, whether it is at the high end of x, y and z.
_IS_HIGH = np.array(np.unravel_index(range(8), (2, 2, 2)), dtype=bool).T

_MANY_POINTS = 100  # with so many, extremes are found up to ten times as fast by column


def box_corners(points: Floats) -> Floats:
    """Return the corners (8, 3) of the box around points (n, 3), from the lowest to the highest."""
    if len(points) < _MANY_POINTS:
        return np.where(_IS_HIGH, points.max(axis=0), points.min(axis=0))
    high = [np.max(column) for column in points.T]
    low = [np.min(column) for column in points.T]
    return np.where(_IS_HIGH, high, low)


def bounds(target: Target, images: bool = False, seen: dict[int, Floats] | None = None) -> Floats:
    """Return the corners (8, 3) of a box along a target's own axes that holds it at time zero.

    Parameters
    ----------
    target : Scatterer, Array or Scene
        What the box must hold.
    images : bool, default False
        Whether the box must also hold the mirror images of parts in their grounds.
    seen : dict, optional
        The boxes found so far, by the ``id`` of their targets. New ones are added to it.
    """
    if seen is None:
        seen = {}
    target = expand_part_grounds(target)
    if id(target) not in seen:
        seen[id(target)] = _new_bounds(target, images, seen)
    return seen[id(target)]


def _new_bounds(target: Target, images: bool, seen: dict[int, Floats]) -> Floats:
    """Compute `bounds` for a target that is not yet in ``seen``, from the boxes of its contents."""
    if isinstance(target, Scatterer):
        expansion = expansion_of(target)
        if expansion:
            return bounds(expansion, images, seen)
        return box_corners(spanning_points(target))
    if isinstance(target, Array):
        return bounds(target.scatterer, images, seen) + box_corners(target._spanning_positions())
    _add_boxes_of_small_kinds([part.scatterer for part in target.parts], seen)
    boxes = np.array([bounds(part.scatterer, images, seen) for part in target.parts])
    rotations = np.array([part._initial_pose.rotation for part in target.parts])
    positions = np.array([part._initial_pose.position for part in target.parts])
    corners = (boxes @ rotations.swapaxes(1, 2) + positions[:, None]).reshape(-1, 3)
    if images and target.ground:
        corners = np.vstack([corners, target.ground._image_of(corners)])
    return box_corners(corners)


def _add_boxes_of_small_kinds(targets: list[Target], seen: dict[int, Floats]) -> None:
    """Add to ``seen`` the boxes of all the plain kinds among some targets.

    Those with few points are found together, which is much quicker for thousands of kinds.
    """
    small: dict[int, Floats] = {}
    for target in targets:
        key = id(target)
        if key in seen or key in small or not isinstance(target, Scatterer) or expansion_of(target):
            continue
        points = spanning_points(target)
        if points.ndim == 2 and 0 < len(points) < _MANY_POINTS:
            small[key] = points
        else:
            seen[key] = box_corners(points)
    if not small:
        return
    all_points = np.concatenate(list(small.values()))
    starts = np.cumsum([0, *map(len, small.values())])[:-1]
    lowest = np.minimum.reduceat(all_points, starts)[:, None]
    highest = np.maximum.reduceat(all_points, starts)[:, None]
    seen.update(zip(small, np.where(_IS_HIGH, highest, lowest), strict=True))
