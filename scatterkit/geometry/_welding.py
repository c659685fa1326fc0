"""Welding: merging vertices that coincide, so that neighbouring faces share them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._errors import ScatterkitError
from ..kernels._jit import Floats, Indices, Integers
from ._adjacency import connected_components
from ._arguments import as_mesh
from ._labels import unique_rows


def weld(vertices: ArrayLike, faces: ArrayLike, tolerance: float = 0.0) -> tuple[Floats, Integers]:
    """Merge the vertices that lie within a distance of each other.

    Each cluster of vertices is replaced by its first member, so no new position is made up. A chain
    of close vertices is one cluster, even if its ends are further apart than the tolerance.

    Parameters
    ----------
    vertices : array_like, shape (V, 3)
        The points of the mesh.
    faces : array_like of int, shape (F, 3)
        The vertices of each face.
    tolerance : float, default 0
        The greatest distance between two vertices that are merged, in their unit of length.

    Returns
    -------
    vertices : ndarray, shape (W, 3)
        The vertices that remain, in their given order.
    faces : ndarray of int, shape (F, 3)
        Every face, in its given order. One that has collapsed names a vertex more than once.

    Examples
    --------
    An STL file stores each triangle with corners of its own:

    >>> corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 0, 1e-9), (1, 1, 0), (0, 1, 0)]
    >>> vertices, faces = sk.geometry.weld(corners, [(0, 1, 2), (3, 4, 5)], 1e-6)
    >>> len(vertices), faces.tolist()
    (4, [[0, 1, 2], [0, 2, 3]])
    """
    points, corners = as_mesh(vertices, faces)
    if not tolerance >= 0:
        raise ScatterkitError(f"tolerance: expected a distance of 0 or more, got {tolerance}")
    first_copies, copy_labels = unique_rows(points)
    distinct = np.sort(first_copies)
    distinct_index = np.searchsorted(distinct, first_copies).astype(np.int32)[copy_labels]
    merged, merged_index = merge_close_points(points[distinct], distinct_index, tolerance)
    return merged, merged_index[corners].astype(np.int64)


def merge_close_points(
    points: Floats, indices: Indices, tolerance: float
) -> tuple[Floats, Indices]:
    """Return the first point of each cluster of close points, and ``indices`` renumbered to match.

    Two of the ``points`` (n, 3) are in one cluster if a chain of steps no longer than ``tolerance``
    joins them. ``indices`` holds row numbers of ``points``. The caller should remove exact copies
    beforehand, because the search lists every close pair, and m copies make m (m - 1) / 2 pairs.
    """
    pairs = KDTree(points, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    if not len(pairs):
        return points, indices
    clusters = connected_components(pairs, len(points))
    first_members = np.unique(clusters, return_index=True)[1]
    return points[first_members], clusters[indices]
