"""The space that targets take up."""

import numpy as np
from numpy.typing import NDArray

from .scatterer import Scatterer
from .scene import Array, Target
from .terrain import with_plain_grounds
from .traits import expansion_of, spanning_points

Floats = NDArray[np.float64]

_CORNERS = np.array(np.unravel_index(range(8), (2, 2, 2)), dtype=bool).T


def box_corners(points: Floats) -> Floats:
    if len(points) < 100:
        return np.where(_CORNERS, points.max(axis=0), points.min(axis=0))
    # Column by column is ten times as fast on a long list.
    high, low = ([pick(column) for column in points.T] for pick in (np.max, np.min))
    return np.where(_CORNERS, high, low)


def bounds(target: Target, images: bool = False, seen: dict[int, Floats] | None = None) -> Floats:
    """The corners of a box along the target's axes that holds it, or its ground images too."""
    seen, target = {} if seen is None else seen, with_plain_grounds(target)
    if id(target) not in seen:
        if isinstance(target, Scatterer):
            inner = expansion_of(target)
            seen[id(target)] = (
                bounds(inner, images, seen) if inner else box_corners(spanning_points(target))
            )
        elif isinstance(target, Array):
            seen[id(target)] = bounds(target.scatterer, images, seen) + box_corners(
                target._outermost()
            )
        else:
            boxes = np.array([bounds(part.scatterer, images, seen) for part in target.parts])
            rotations = np.array([part._start.rotation for part in target.parts])
            positions = np.array([part._start.position for part in target.parts])
            corners = (boxes @ rotations.swapaxes(1, 2) + positions[:, None]).reshape(-1, 3)
            if images and target.ground:
                below = corners * (1, 1, -1) + (0, 0, 2 * target.ground.height)
                corners = np.vstack([corners, below])
            seen[id(target)] = box_corners(corners)
    return seen[id(target)]
