"""Conforming subdivision: splitting chosen edges, and the faces beside them to match."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError
from ..kernels._jit import Floats, Integers
from ._adjacency import Edges
from ._arguments import as_mesh
from ._rows import row_norms

# The pieces of a face whose first none, one, two or three sides are split. Its nodes 0 to 2 are its
# corners, and 3 to 5 are the new vertices on the sides that follow those corners.
_NO_SPLIT = [(0, 1, 2)]
_ONE_SPLIT = [(0, 3, 2), (3, 1, 2)]
_TWO_SPLITS_FROM_CORNER_0 = [(3, 1, 4), (0, 3, 4), (0, 4, 2)]
_TWO_SPLITS_FROM_CORNER_2 = [(3, 1, 4), (0, 3, 2), (3, 4, 2)]
_THREE_SPLITS = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]


def subdivide(
    vertices: ArrayLike,
    faces: ArrayLike,
    fractions: ArrayLike = 0.5,
    *,
    edges: Edges | None = None,
    diagonal_costs: ArrayLike | None = None,
) -> tuple[Floats, Integers, Integers, Floats]:
    """Split some or all edges of a mesh, and divide its faces so that neighbours still match.

    A face with n split sides becomes n + 1 pieces, which are wound as it is.

    Parameters
    ----------
    vertices : array_like, shape (V, 3)
        The points of the mesh.
    faces : array_like of int, shape (F, 3)
        The vertices of each face.
    fractions : float or array_like of shape (E,), default 0.5
        Where to split each of the `Edges`: from 0 at its first end to 1 at its second, or NaN to
        leave it whole.
    edges : Edges, optional
        ``Edges(faces)``, if it is at hand.
    diagonal_costs : array_like, shape (F, 3), optional
        The cost of joining each corner to the new vertex on the side opposite. A face with two
        split sides leaves a quadrilateral, which is cut along the cheaper of its two diagonals. By
        default that is the shorter one.

    Returns
    -------
    vertices : ndarray, shape (W, 3)
        The given vertices, followed by one for each split edge, in the order of the edges.
    faces : ndarray of int, shape (P, 3)
        The pieces. The faces that stay whole come first.
    parents : ndarray of int, shape (P,)
        The given face that each piece is part of.
    weights : ndarray, shape (P, 3, 3)
        The barycentric coordinates of each piece's corners in its parent. ``weights @
        values[parents]`` interpolates ``values``, of shape (F, 3, N), from the old corners to the
        new.

    Examples
    --------
    >>> triangle = [(0, 0, 0), (2, 0, 0), (0, 2, 0)]
    >>> vertices, faces, parents, _ = sk.geometry.subdivide(triangle, [(0, 1, 2)])
    >>> vertices[3:].tolist(), parents.tolist()
    ([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]], [0, 0, 0, 0])
    """
    points, corners = as_mesh(vertices, faces)
    if edges is None:
        edges = Edges(corners)
    fractions = _read_fractions(fractions, len(edges.ends))
    is_split = ~np.isnan(fractions)
    new_vertices = np.where(is_split, len(points) + np.cumsum(is_split) - 1, -1)
    starts, stops = points[edges.ends[is_split].T]
    points = np.vstack([points, starts + fractions[is_split, None] * (stops - starts)])

    # Each face's nodes are rotated so that its split sides come first, as the patterns expect.
    split_sides = is_split[edges.of_face]
    split_counts = split_sides.sum(axis=1)
    after_whole_side = split_sides.argmin(axis=1) + 1
    first_corner = np.where(split_counts == 2, after_whole_side, split_sides.argmax(axis=1))
    rotation = (first_corner[:, None] + np.arange(6)) % 3 + (0, 0, 0, 3, 3, 3)
    rows = np.arange(len(corners))[:, None]
    nodes = np.hstack([corners.astype(np.int64), new_vertices[edges.of_face]])[rows, rotation]

    if diagonal_costs is None:
        costs = row_norms(points[nodes[:, [0, 3]]] - points[nodes[:, [4, 2]]])
    elif np.shape(diagonal_costs) == corners.shape:
        costs = np.asarray(diagonal_costs)[rows, rotation[:, [0, 2]]]
    else:
        raise ScatterkitError(
            f"diagonal_costs: expected the shape {corners.shape}, got {np.shape(diagonal_costs)}"
        )
    parents, piece_nodes = _pieces(split_counts, costs[:, 1] < costs[:, 0])
    parent_rows = parents[:, None]
    weights = _node_weights(edges, fractions)[parent_rows, rotation[parent_rows, piece_nodes]]
    return points, nodes[parent_rows, piece_nodes], parents, weights


def _read_fractions(value: ArrayLike, edge_count: int) -> Floats:
    """Return the argument ``fractions`` of `subdivide` with one entry for each edge."""
    fractions = np.asarray(value, dtype=np.float64)
    if fractions.shape not in ((), (edge_count,)):
        raise ScatterkitError(
            f"fractions: expected one number, or one for each of the {edge_count} edges, "
            f"got the shape {fractions.shape}"
        )
    if ((fractions < 0) | (fractions > 1)).any():
        raise ScatterkitError("fractions: each must lie between 0 and 1, or be NaN")
    return np.broadcast_to(fractions, edge_count)


def _pieces(split_counts: Integers, from_corner_2: np.ndarray) -> tuple[Integers, Integers]:
    """Return each piece's parent face, of shape (P,), and its three nodes of that face's six.

    ``from_corner_2`` chooses the diagonal for the faces that have two split sides.
    """
    parents, nodes = [], []
    for chosen, pattern in (
        (split_counts == 0, _NO_SPLIT),
        (split_counts == 1, _ONE_SPLIT),
        ((split_counts == 2) & ~from_corner_2, _TWO_SPLITS_FROM_CORNER_0),
        ((split_counts == 2) & from_corner_2, _TWO_SPLITS_FROM_CORNER_2),
        (split_counts == 3, _THREE_SPLITS),
    ):
        chosen_faces = np.flatnonzero(chosen)
        parents.append(np.tile(chosen_faces, len(pattern)))
        nodes.append(np.repeat(pattern, len(chosen_faces), axis=0))
    return np.concatenate(parents), np.concatenate(nodes)


def _node_weights(edges: Edges, fractions: Floats) -> Floats:
    """Return the barycentric coordinates of each face's six nodes, of shape (F, 6, 3)."""
    along_side = (0.5 + edges.signs * (fractions[edges.of_face] - 0.5))[..., None]
    side_starts = np.eye(3)
    side_stops = np.roll(side_starts, -1, axis=0)
    on_sides = (1 - along_side) * side_starts + along_side * side_stops
    return np.hstack([np.broadcast_to(side_starts, on_sides.shape), on_sides])
