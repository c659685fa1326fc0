"""Projecting points onto a surface or onto curves.

The faces or segments are covered with sample points. A k-d tree of those gives a few candidates for
each point, which are then measured exactly. Unlike `scatterkit.geometry.closest_points`, this is
approximate, is fast for many points, and can keep each point to one group of faces.

Lengths are in cells: the wanted side of a cell is 1.
"""

import numpy as np
from scipy.spatial import KDTree
from trimesh.triangles import closest_point

from .._arrays import Floats, Integers, dots, lengths, runs
from .flat_mesh import FlatMesh

_SPACING = 0.25  # the distance between neighbouring samples, in cells
_CANDIDATES = 10  # how many of the nearest samples have their face or segment measured, by default
_GROUP_SEPARATION = 1e6  # a fourth coordinate keeps the groups this far from each other


class _SampleTree:
    """A k-d tree of samples, each of which lies on one *element*: a face or a segment.

    ``elements`` gives each sample's element, and ``groups`` each element's group.
    """

    def __init__(self, samples: Floats, elements: Integers, groups: Integers) -> None:
        self._elements = elements
        coordinates = np.column_stack([samples, _GROUP_SEPARATION * groups[elements]])
        self._tree = KDTree(coordinates, balanced_tree=False)

    def candidates(
        self, points: Floats, groups: Integers | int, count: int = _CANDIDATES
    ) -> Integers:
        """Return the elements of the ``count`` samples nearest to each point within its group.

        The result has a row for each point. In a group of too few samples, the nearest is repeated.
        """
        offsets = np.broadcast_to(_GROUP_SEPARATION * groups, len(points))
        ranks = np.arange(min(count, len(self._elements))) + 1
        distances, samples = self._tree.query(np.column_stack([points, offsets]), ranks)
        is_in_group = distances < _GROUP_SEPARATION / 2
        return self._elements[np.where(is_in_group, samples, np.asarray(samples)[:, :1])]


class NearestFace:
    """Projects points onto a mesh, whose faces are sorted into ``groups``."""

    def __init__(self, mesh: FlatMesh, groups: Integers) -> None:
        self._mesh = mesh
        self._tree = _SampleTree(*_sample_faces(mesh), groups)

    def __call__(
        self,
        points: Floats,
        groups: Integers | int,
        facing: Floats | None = None,
        count: int = _CANDIDATES,
    ) -> tuple[Floats, Integers]:
        """Return the projection of each point onto the mesh, and the face that it lies on.

        Parameters
        ----------
        points : ndarray, shape (N, 3)
            The points.
        groups : int or ndarray of shape (N,)
            The group of faces onto which to project each.
        facing : ndarray, shape (N, 3), optional
            Faces that look away from this direction count as one cell further off, so that a point
            stays on its own side of a thin solid.
        count : int
            The number of candidates to measure for each point.
        """
        mesh = self._mesh
        candidates = self._tree.candidates(points, groups, count)
        repeated = np.repeat(points, candidates.shape[1], axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            closest = closest_point(mesh.corners[candidates.ravel()], repeated)
        closest = closest.reshape(*candidates.shape, 3)
        distances = np.nan_to_num(lengths(closest - points[:, None]), nan=_GROUP_SEPARATION)
        if facing is not None:
            distances[dots(mesh.normals[candidates], facing[:, None]) < 0] += 1
        best = np.arange(len(points)), distances.argmin(axis=1)
        faces = candidates[best]

        # Among slivers the very nearest may be missed, but its plane is that of its neighbours.
        normals = mesh.normals[faces]
        to_face = closest[best] - points
        to_plane = dots(to_face, normals)[:, None] * normals
        is_almost_over_face = lengths(to_face - to_plane)[:, None] < _SPACING
        return points + np.where(is_almost_over_face, to_plane, to_face), faces


def _sample_faces(mesh: FlatMesh) -> tuple[Floats, Integers]:
    """Return points that cover the faces at about `_SPACING`, and the face of each.

    The points form columns, which stand on a face's longest side and end at its two other sides.
    """
    sides = mesh.side_lengths
    longest = sides.max(axis=1)
    column_counts = np.ceil(longest / _SPACING).astype(np.int64)
    row_counts = np.ceil(mesh.widths / _SPACING).astype(np.int64).clip(1)
    faces, numbers = runs(column_counts * row_counts)
    rows, columns = np.divmod(numbers, column_counts[faces])
    along = ((columns + 0.5) / column_counts[faces])[:, None]
    up = ((rows + 0.5) / (row_counts[faces] + 0.5))[:, None]

    longest_first = (sides.argmax(axis=1)[:, None] + np.arange(3)) % 3
    corners = mesh.corners[np.arange(len(sides))[:, None], longest_first]
    start, stop, apex = corners[faces].swapaxes(0, 1)
    base = stop - start
    apex_along = (dots(apex - start, base) / longest[faces] ** 2).clip(1e-9, 1 - 1e-9)[:, None]
    altitude = apex - start - apex_along * base
    column = altitude * np.minimum(along / apex_along, (1 - along) / (1 - apex_along))
    return start + along * base + up * column, faces


class NearestSegment:
    """Projects points onto segments with the ``ends`` (N, 2, 3), sorted into ``groups``."""

    def __init__(self, ends: Floats, groups: Integers) -> None:
        self._starts = ends[:, 0]
        self._vectors = ends[:, 1] - ends[:, 0]
        counts = np.ceil(lengths(self._vectors) / _SPACING).astype(np.int64).clip(1)
        segments, numbers = runs(counts)
        fractions = ((numbers + 0.5) / counts[segments])[:, None]
        samples = self._starts[segments] + fractions * self._vectors[segments]
        self._tree = _SampleTree(samples, segments, groups)

    def __call__(self, points: Floats, groups: Integers | int) -> Floats:
        """Return the closest point to each of ``points`` on the segments of its group."""
        candidates = self._tree.candidates(points, groups)
        starts, vectors = self._starts[candidates], self._vectors[candidates]
        fractions = (dots(points[:, None] - starts, vectors) / dots(vectors, vectors)).clip(0, 1)
        closest = starts + fractions[..., None] * vectors
        best = lengths(closest - points[:, None]).argmin(axis=1)
        return closest[np.arange(len(points)), best]
