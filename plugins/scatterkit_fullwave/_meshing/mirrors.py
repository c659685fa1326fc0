"""Finding a body's planes of symmetry, called mirrors, and keeping only one side of each.

The solver then meshes only that side, and solves several small matrices in place of one large one.
A point's *image* is its reflection in a mirror. A face's *label* stands for its material. In the
search, lengths are in cells: the wanted side of a cell is 1.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, lengths
from .features import CREASE_ANGLE, is_border
from .flat_mesh import FlatMesh
from .nearest import NearestFace, NearestSegment

_SAMPLE_SPACING = 0.15  # the distance in cells between the points whose images are tested
_QUICK_SAMPLES = 64  # about this many points are tested first, which rejects most planes
# If a smaller share of the images than this misses the surface, slivers may have misled the search
# for the nearest face, and it is repeated.
_FEW_MISSES = 0.1
_THOROUGH_CANDIDATES = 200  # the faces that are measured for each point in that second search
# The mean distance of the mirrored surface from the surface, as a fraction of the tolerance. It is
# small because the two sides may be faceted differently, but must have the same shape.
_MEAN_TOLERANCE = 0.1
_SNAP = 1e-3  # points within this fraction of the tolerance of a mirror are moved onto it


class Symmetry(NamedTuple):
    """A right-handed frame whose first coordinate planes are a body's planes of symmetry."""

    origin: Floats  # (3,)
    axes: Floats  # (3, 3), as rows
    mirrors: int  # how many of the first axes are normal to a plane of symmetry


def find_mirrors(mesh: FlatMesh, is_solid: Flags, tolerance: float) -> Symmetry:
    """Return the first candidate frame with two or more mirrors, or else that with the most.

    Lengths are in cells. ``is_solid`` has an entry for each label, and ``tolerance`` is how far the
    image of a point may lie from the surface.
    """
    test = _MirrorTest(mesh, is_solid, tolerance)
    # The count of -1 lets the first frame win even if it has no mirror.
    best = Symmetry(np.zeros(3), np.eye(3), -1)
    for axes in _candidate_frames(mesh):
        coordinates = mesh.points @ axes.T
        origin = (coordinates.min(axis=0) + coordinates.max(axis=0)) / 2 @ axes
        is_mirror = np.array([test.passes(origin, axis) for axis in axes])
        if is_mirror.sum() > best.mirrors:
            mirrors_first = axes[np.argsort(~is_mirror, kind="stable")]
            # Sorting the axes may have made the frame left-handed.
            mirrors_first[2] *= np.sign(np.linalg.det(mirrors_first))
            best = Symmetry(origin, mirrors_first, int(is_mirror.sum()))
        if best.mirrors >= 2:
            break
    return best


def _candidate_frames(mesh: FlatMesh) -> list[Floats]:
    """Return the given axes, the principal axes, and the given ones turned by 45 degrees."""
    areas = lengths(mesh.area_vectors)
    centroid = areas @ mesh.corners.mean(axis=1) / areas.sum()
    corners = mesh.corners - centroid
    # A triangle's second moment is area / 12 times the sum of v v^T over its corners and their sum.
    vectors = np.hstack([corners, corners.sum(axis=1, keepdims=True)])
    second_moment = np.einsum("f,fci,fcj->ij", areas, vectors, vectors)
    principal = np.linalg.eigh(second_moment)[1].T
    diagonal = np.array([[1, 1, 0], [-1, 1, 0], [0, 0, np.sqrt(2)]]) / np.sqrt(2)
    return [np.eye(3), principal, *(np.roll(diagonal, step, axis=1) for step in range(3))]


class _MirrorTest:
    """Tests whether planes are mirrors of one mesh.

    The images of its faces must fall on faces of the same label. Those of its creases must fall on
    creases too, or a narrow slot could pass unseen.
    """

    def __init__(self, mesh: FlatMesh, is_solid: Flags, tolerance: float) -> None:
        self._mesh = mesh
        self._on_solid = is_solid[mesh.labels]
        self._tolerance = tolerance
        self._nearest_face = NearestFace(mesh, mesh.labels)

        # The samples are faces' centres and vertices, thinned to one in each cube of a grid.
        face_of_vertex = np.unique(mesh.faces, return_index=True)[1] // 3
        points = np.vstack([mesh.corners.mean(axis=1), mesh.points])
        labels = np.r_[mesh.labels, mesh.labels[face_of_vertex]]
        # Irrational weights give each cube a number of its own, which sorts faster than a row.
        cube_hashes = np.floor(points / _SAMPLE_SPACING) @ (1.0, np.pi * 1e3, np.e * 1e6)
        _, samples, cubes = np.unique(cube_hashes, return_index=True, return_inverse=True)
        self._samples = points[samples]
        self._sample_labels = labels[samples]
        cube_of_face = cubes[: len(mesh.faces)]
        self._sample_areas = np.bincount(cube_of_face, lengths(mesh.area_vectors), len(samples))

        # Only clearly sharp edges are tested, so that one near the crease angle cannot fail.
        folds, borders = np.abs(mesh.fold_angles()), is_border(mesh)
        ends = mesh.points[mesh.edges.ends]
        self._sharp_edges = ends[borders | (folds > 2 * CREASE_ANGLE)]
        creases = ends[borders | (folds > CREASE_ANGLE)]
        self._nearest_crease = None
        if len(creases):
            self._nearest_crease = NearestSegment(creases, np.zeros(len(creases), int))

    def passes(self, origin: Floats, normal: Floats) -> bool:
        """Return whether the plane through ``origin`` with a unit ``normal`` is a mirror."""

        def images(points: Floats) -> Floats:
            return points - 2 * ((points - origin) @ normal)[..., None] * normal

        if self._has_face_in_plane(origin, normal):
            return False
        if not self._lie_on_surface(images(self._samples)):
            return False
        if self._nearest_crease is None or not len(self._sharp_edges):
            return True
        points = images(np.vstack([self._sharp_edges.mean(axis=1), *self._sharp_edges]))
        return bool(lengths(self._nearest_crease(points, 0) - points).max() <= self._tolerance)

    def _has_face_in_plane(self, origin: Floats, normal: Floats) -> bool:
        """Return whether a face lies in the plane, and so would be its own image.

        The two sides of a thin solid do not count, since each is the image of the other.
        """
        heights = (self._mesh.corners - origin) @ normal
        cosines = self._mesh.normals @ normal
        is_in_plane = (np.abs(heights).max(axis=1) < self._tolerance) & (np.abs(cosines) > 0.95)
        is_side_of_solid = self._on_solid & (heights.sum(axis=1) * cosines > 0)
        return bool((is_in_plane & ~is_side_of_solid).any())

    def _lie_on_surface(self, images: Floats) -> bool:
        """Return whether the images of the samples all lie on faces of the samples' labels."""
        quick_step = 1 + len(images) // _QUICK_SAMPLES
        for step in (quick_step, 1):
            points, labels = images[::step], self._sample_labels[::step]
            distances = lengths(self._nearest_face(points, labels)[0] - points)
            missed = distances > self._tolerance
            if 0 < missed.mean() < _FEW_MISSES:
                closest, _ = self._nearest_face(
                    points[missed], labels[missed], count=_THOROUGH_CANDIDATES
                )
                distances[missed] = lengths(closest - points[missed])
            if distances.max() > self._tolerance:
                return False
        mean_distance = np.average(distances, weights=self._sample_areas)
        return bool(mean_distance <= _MEAN_TOLERANCE * self._tolerance)


def clip_at_mirrors(mesh: FlatMesh, mirrors: int, tolerance: float) -> FlatMesh:
    """Return the part of a mesh on the positive side of its first ``mirrors`` coordinate planes.

    Points on a mirror lie exactly on it. ``tolerance`` is that with which the mirrors were found.
    """
    points, edges = mesh.points.copy(), mesh.edges
    # A junction that lay a hair off a mirror would become a slit or a tube, so it snaps further.
    snap_distances = np.full((len(points), 1), _SNAP * tolerance)
    snap_distances[edges.ends[edges.face_counts > 2]] = tolerance
    _snap_to_mirrors(points, mirrors, snap_distances)
    mesh = FlatMesh(points, mesh.faces, mesh.labels)
    for axis in range(mirrors):
        starts, stops = mesh.points[mesh.edges.ends.T, axis]
        fractions = np.full(len(starts), np.nan)
        np.divide(starts, starts - stops, fractions, where=starts * stops < 0)
        split = mesh.subdivided(fractions)[0]
        new_points = split.points[len(mesh.points) :]
        new_points[:, axis] = 0
        _snap_to_mirrors(new_points, mirrors, _SNAP * tolerance)
        mesh = split.select(split.points[split.faces, axis].sum(axis=1) > 0)
    return mesh


def _snap_to_mirrors(points: Floats, mirrors: int, distances: Floats | float) -> None:
    """Move the points that lie within ``distances`` of a mirror onto it, in place."""
    heights = points[:, :mirrors]
    heights[np.abs(heights) < distances] = 0
