"""The curvature of the smooth rims that chains of straight edges approximate.

A curved edge spreads or focuses the waves that it diffracts. Its curvature is estimated from the
turns at the vertices of the polygon that stands for it.

A *border* is a straight piece of a facet's outline. borders.py describes their table.
"""

import numpy as np

from scatterkit.geometry import row_norms, sum_by_label

from ..arrays import Integers
from .borders import ALONG, ARC, CURVE, LENGTH, Borders, edge_sides


def set_edge_curvatures(vertices: Integers, borders: Borders) -> None:
    """Fill in the curvature vector, `CURVE`, of every border that diffracts.

    ``vertices`` (2, borders) holds the vertex numbers at each border's start and end. An edge's
    curvature is its share of the turns at its two ends, divided by its length. A turn counts only
    where exactly two edges meet, and only if it is less than `ARC`.
    """
    lines = borders.lines
    sides = edge_sides(borders)
    border = sides >> 1
    twin_border = borders.sides["twin"][sides] >> 1
    along = lines[border, ALONG : ALONG + 3]
    length = lines[border, LENGTH]

    # These three list the starts of all the edges, and then their ends.
    vertex = vertices[:, border].ravel()
    edge = np.tile(np.arange(len(sides)), 2)
    leaving = np.vstack([along, -along])
    at_joint = np.flatnonzero(np.bincount(vertex)[vertex] == 2)
    one, other = at_joint[np.argsort(vertex[at_joint])].reshape(-1, 2).T

    # This points to the centre of curvature, and its length is about the angle of the turn.
    turn = leaving[one] + leaving[other]
    # Edges of one length take half of the turn each. A long edge that meets a fine arc is straight.
    share = np.minimum(length[edge[one]], length[edge[other]])
    share /= length[edge[one]] + length[edge[other]]
    turn *= np.where(row_norms(turn) < ARC, share, 0.0)[:, None]
    total_turn = sum_by_label(edge[np.r_[one, other]], np.vstack([turn, turn]), len(sides))
    curvature = total_turn / length[:, None]
    lines[border, CURVE : CURVE + 3] = curvature
    lines[twin_border, CURVE : CURVE + 3] = curvature
