"""Which faces of a mesh are neighbours, and by what angle the surface folds between them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, csgraph

from ..kernels._jit import Floats, Indices, Integers
from ._arguments import as_indices, as_mesh
from ._rows import row_dots, row_norms


def connected_components(pairs: ArrayLike, count: int) -> Indices:
    """Label the connected components of an undirected graph.

    Parameters
    ----------
    pairs : array_like of int, shape (N, 2)
        The two nodes that each link joins. Nodes may stand for vertices, faces or anything else.
    count : int
        The number of nodes.

    Returns
    -------
    ndarray of int32, shape (count,)
        Each node's component. Components are numbered from 0, in the order of their lowest nodes.

    Examples
    --------
    >>> sk.geometry.connected_components([(0, 3), (3, 4)], 5).tolist()
    [0, 1, 2, 0, 0]
    """
    links = as_indices("pairs", pairs, 2, count)
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


class Edges:
    """The edges of a triangle mesh, and the faces that meet at each.

    Faces are neighbours only if they share the indices of two vertices, so `weld` a mesh first. The
    E edges are sorted by their lower vertex, and then by their higher one.

    Parameters
    ----------
    faces : array_like of int, shape (F, 3)
        The vertices of each face.

    Attributes
    ----------
    ends : ndarray of int, shape (E, 2)
        The two vertices of each edge, the lower index first.
    of_face : ndarray of int, shape (F, 3)
        The edge that runs from each corner of each face to its next corner.
    signs : ndarray of int, shape (F, 3)
        1 where that side of the face runs from its edge's first end to the second, else -1.
    face_counts : ndarray of int, shape (E,)
        How many faces meet at each edge: 1 on a rim, 2 within a surface, and more at a junction.
    first_half_edge, last_half_edge : ndarray of int, shape (E,)
        The lowest and the highest half-edge along each edge, as flat indices into ``of_face`` and
        ``signs``. They are the same on a rim.

    Examples
    --------
    A square of two triangles has four edges on its rim, and a diagonal:

    >>> edges = sk.geometry.Edges([(0, 1, 2), (0, 2, 3)])
    >>> edges.face_counts.tolist()
    [1, 2, 1, 1, 1]
    >>> edges.ends[edges.face_counts == 2].tolist()
    [[0, 2]]
    """

    def __init__(self, faces: ArrayLike) -> None:
        corners = as_indices("faces", faces, 3).astype(np.int64, copy=False)
        starts = corners.ravel()
        stops = np.roll(corners, -1, axis=1).ravel()
        low, high = np.minimum(starts, stops), np.maximum(starts, stops)
        keys = low * (corners.max(initial=0) + 1) + high
        _, first, edge = np.unique(keys, return_index=True, return_inverse=True)
        last = first.copy()
        last[edge] = np.arange(len(edge))

        self.ends: Integers = np.column_stack([low[first], high[first]])
        self.of_face: Integers = edge.reshape(-1, 3)
        self.signs: Integers = np.where(starts < stops, 1, -1).reshape(-1, 3)
        self.face_counts: Integers = np.bincount(edge)
        self.first_half_edge: Integers = first
        self.last_half_edge: Integers = last

    @property
    def first_face(self) -> Integers:
        """The lowest face at each edge, of shape (E,)."""
        return self.first_half_edge // 3

    @property
    def last_face(self) -> Integers:
        """The highest face at each edge, of shape (E,). On a rim it is the same as the first."""
        return self.last_half_edge // 3

    def components(self, across: NDArray[np.bool_] | bool = True) -> Integers:
        """Label the sets of faces that are connected across edges.

        Parameters
        ----------
        across : ndarray of bool, shape (E,), optional
            The edges that connect their faces; by default all. Leaving out the creases gives the
            smooth patches.

        Returns
        -------
        ndarray of int, shape (F,)
            Each face's set. The sets are numbered from 0, in the order of their lowest faces.
        """
        connects = np.broadcast_to(across, len(self.ends))
        half_edges = np.flatnonzero(connects[self.of_face])
        neighbours = self.first_face[self.of_face.flat[half_edges]]
        pairs = np.column_stack([half_edges // 3, neighbours])
        return connected_components(pairs, len(self.of_face)).astype(np.int64)


def fold_angles(vertices: ArrayLike, faces: ArrayLike, *, edges: Edges | None = None) -> Floats:
    """Return the angle by which the surface turns at each edge. A crease is where that is large.

    Parameters
    ----------
    vertices : array_like, shape (V, 3)
        The points of the mesh.
    faces : array_like of int, shape (F, 3)
        The vertices of each face. Neighbours need not be wound alike.
    edges : Edges, optional
        ``Edges(faces)``, if it is at hand.

    Returns
    -------
    ndarray, shape (E,)
        The angle between the normals in radians, from -pi to pi, in the order of `Edges`. It is
        positive where the edge is convex, seen from the side on which its first face runs
        anticlockwise. It is 0 on a plane, and also at rims and junctions.

    Examples
    --------
    The roof of a house has one crease, along its ridge:

    >>> vertices = [(0, 0, 1), (0, 1, 1), (-1, 0, 0), (1, 0, 0)]
    >>> angles = sk.geometry.fold_angles(vertices, [(0, 1, 2), (1, 0, 3)])
    >>> np.degrees(angles).round(6).tolist()
    [90.0, 0.0, 0.0, 0.0, 0.0]
    """
    points, corners = as_mesh(vertices, faces)
    if edges is None:
        edges = Edges(corners)
    a, b, c = points[corners.T]
    normals = _directions(np.cross(b - a, c - a) / 2)
    first_signs = edges.signs.flat[edges.first_half_edge]
    last_signs = edges.signs.flat[edges.last_half_edge]
    first_normals = normals[edges.first_face]
    # Faces that are wound alike run along their common edge in opposite directions.
    last_normals = normals[edges.last_face] * -(first_signs * last_signs)[:, None]
    starts, stops = points[edges.ends.T]
    tangents = _directions(stops - starts) * first_signs[:, None]
    sines = row_dots(np.cross(first_normals, last_normals), tangents)
    cosines = row_dots(first_normals, last_normals)
    return np.where(edges.face_counts == 2, np.arctan2(sines, cosines), 0.0)


def _directions(vectors: Floats) -> Floats:
    """Return the unit vector of each row, or zeros for that of a degenerate face or edge."""
    return vectors / (row_norms(vectors)[:, None] + 1e-300)
