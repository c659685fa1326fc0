"""Finding where cells face each other across a gap that is far narrower than they are."""

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Flags, Floats, dots, lengths
from .cells import Cells

_NARROW = 0.04  # of a cell's longest side
_NEIGHBOURS = 12


def narrow_area(cells: Cells, solid: Flags, signs: Floats) -> float:
    """``solid`` is by label, and ``signs`` make the mirror images."""
    chords = cells.chords
    corners = (chords.corners * signs[:, None, None]).reshape(-1, 3, 3)
    own, count = chords.corners.mean(axis=1), min(_NEIGHBOURS, len(corners))
    found = np.asarray(KDTree(corners.mean(axis=1)).query(own, np.arange(count) + 1)[1])
    spokes, normals = corners[found] - own[:, None, None], chords.normals[:, None, None]
    turns = dots(np.cross(spokes, np.roll(spokes, 1, axis=2)), normals)
    over = (turns > 0).all(axis=2) | (turns < 0).all(axis=2)
    heights = dots(spokes, normals) / chords.spans[chords.edges.of_side].max(axis=1)[:, None, None]
    over &= (np.abs(heights).max(axis=2) < _NARROW) & (found != np.arange(len(own))[:, None])
    over &= (heights.sum(axis=2) > 0) | ~solid[cells.labels, None]
    return float(lengths(chords.areas) @ over.any(axis=1)) * len(signs) / 2
