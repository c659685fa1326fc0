"""Mesh grading: a row of narrow cells along rims and creases, where the current is singular.

Lengths are in cells: the wanted side of a cell is 1. A *singularity* is the exponent s with which
the current grows as r ** -s at a distance r from an edge; see `Features`.
"""

import numpy as np

from .._arrays import Flags, Floats
from .cells import Cells
from .flat_mesh import FlatMesh

_ROW_FRACTION = 0.07  # the width of a row, as a share of the cells that it is cut from
_NARROW = 0.125  # a cell narrower than this already acts as such a row
# An edge with a stronger singularity counts as a rim. The value lies between that of a right angle,
# 1/3, and that of a rim, 1/2.
_RIM_SINGULARITY = 0.4
_LONG_EDGE = 0.4  # a narrow cell with a longer edge is part of a narrow face, and not just small


def graded(cells: Cells, singularities: Floats, every_crease: bool) -> Cells:
    """Return the cells with a narrow row cut from those beside each singular edge.

    ``singularities`` has an entry for each edge of ``cells.flat_mesh``. Without ``every_crease``,
    only rims get rows, and the creases along a narrow face, which together act as a rim.
    """
    mesh = cells.flat_mesh
    at_vertices = np.zeros(len(mesh.points))
    np.maximum.at(at_vertices, mesh.edges.ends, singularities[:, None])
    if not every_crease:
        on_narrow_face = (_least_widths(mesh) < 2 * _NARROW) & (mesh.edge_lengths > _LONG_EDGE)
        rim_vertices = mesh.edges.ends[(singularities > _RIM_SINGULARITY) | on_narrow_face]
        at_vertices[~np.isin(np.arange(len(at_vertices)), rim_vertices)] = 0

    # An edge from rim to rim is halved first, so that each end can have its row.
    is_bridge = (singularities == 0) & _needs_row(mesh, at_vertices).all(axis=1)
    cells = cells.subdivided(np.where(is_bridge, 0.5, np.nan))
    at_vertices = np.pad(at_vertices, (0, is_bridge.sum()))

    mesh = cells.flat_mesh
    other_end_is_regular = at_vertices[mesh.edges.ends[:, ::-1]] == 0
    cut_near_start, cut_near_stop = (_needs_row(mesh, at_vertices) & other_end_is_regular).T
    fractions = np.select(
        [cut_near_start, cut_near_stop], [_ROW_FRACTION, 1 - _ROW_FRACTION], np.nan
    )
    return cells.subdivided(fractions)


def _least_widths(mesh: FlatMesh) -> Floats:
    """Return the width of the narrower face at each edge."""
    widths = mesh.widths
    return np.minimum(widths[mesh.edges.first_face], widths[mesh.edges.last_face])


def _needs_row(mesh: FlatMesh, at_vertices: Floats) -> Flags:
    """Return whether a row should cross each edge near each of its ends, of shape (E, 2).

    ``at_vertices`` is the singularity at each vertex. A rim needs a row unless the cells are small,
    and a crease unless they are narrow.
    """
    edges = mesh.edges
    at_ends = at_vertices[edges.ends]
    is_long = mesh.side_lengths.max(axis=1) > _NARROW
    has_long_face = is_long[edges.first_face] | is_long[edges.last_face]
    has_wide_faces = _least_widths(mesh) > _NARROW
    for_rim = (at_ends > _RIM_SINGULARITY) & has_long_face[:, None]
    for_crease = (at_ends > 0) & has_wide_faces[:, None]
    return for_rim | for_crease
