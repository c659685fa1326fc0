"""Dividing a test cell where the sides of a source cell pass close over it.

On the two faces of a thin body the cells do not match. A source's field then jumps along lines
within the test cell, and no rule for the whole cell can integrate it.
"""

import numpy as np

from .._arrays import Floats, Integers, lengths

_CLOSE = 0.15  # of the test cell's longest side
_MARGIN = 0.01  # of a cell or a piece: a line so near its border is left to the rule


def pieces_of(tests: Floats, sources: Floats) -> tuple[Integers, Floats]:
    """From each pair's corners: where its pieces start, and the u and v of their corners."""
    spans = tests[:, 1:] - tests[:, :1]
    normals, longest = np.cross(*spans.swapaxes(0, 1)), lengths(tests - np.roll(tests, 1, 1)).max(1)
    normals *= (_CLOSE * longest / lengths(normals))[:, None]
    places = (sources - tests[:, :1]) @ np.linalg.inv(np.hstack([spans, normals[:, None]]))
    weights = np.dstack([1 - places[..., 0] - places[..., 1], places[..., :2]])

    owners = np.arange(len(tests))
    pieces = np.tile([[0.0, 0], [1, 0], [0, 1]], (len(tests), 1, 1))
    for ends in ([0, 1], [1, 2], [2, 0]):
        over = (weights[:, ends].max(axis=1) > _MARGIN).all(axis=1)
        over &= (np.abs(places[:, ends, 2]) < 1).all(axis=1)
        start, way = places[owners, ends[0], :2], np.diff(places[:, ends, :2], axis=1)[owners]
        offsets = pieces - start[:, None]
        sides = offsets[..., 0] * way[..., 1] - offsets[..., 1] * way[..., 0]
        least = np.minimum(sides.max(axis=1), -sides.min(axis=1))
        cut = over[owners] & (least > _MARGIN * np.ptp(sides, axis=1))
        owners = np.r_[owners[~cut], np.repeat(owners[cut], 3)]
        pieces = np.concatenate([pieces[~cut], _split(pieces[cut], sides[cut])])
    kept = np.abs(np.linalg.det(pieces[:, 1:] - pieces[:, :1])) > 1e-9
    order = np.flatnonzero(kept)[np.argsort(owners[kept], kind="stable")]
    return np.searchsorted(owners[order], np.arange(len(tests) + 1)), pieces[order]


def _split(pieces: Floats, sides: Floats) -> Floats:
    """Into the triangle on one side of a line, and the two on the other."""
    alone = np.where((sides > 0).sum(axis=1) == 1, sides.argmax(axis=1), sides.argmin(axis=1))
    turned = np.arange(len(sides))[:, None], (alone[:, None] + np.arange(3)) % 3
    corners, sides = pieces[turned], sides[turned][..., None]
    shares = sides[:, :1] / (sides[:, :1] - sides[:, 1:])
    points = np.hstack([corners, corners[:, :1] + shares * (corners[:, 1:] - corners[:, :1])])
    return points[:, [(0, 3, 4), (3, 1, 2), (4, 3, 2)]].reshape(-1, 3, 2)
