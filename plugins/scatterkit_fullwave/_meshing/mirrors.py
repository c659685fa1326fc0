"""Finding a body's planes of symmetry, and cutting it down to one side of each."""

from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, lengths
from .features import CREASE, breaks, folds
from .flat_mesh import Facets
from .nearest import NearestFace, NearestSegment

_GRAIN = 0.15  # cells between the points that are tried
_GLANCE = 64  # points that are tried first
_DOUBTED, _THOROUGH = 0.1, 200  # so few misses may be among slivers, and so many faces are tried
_MEAN = 0.1  # of the tolerance: facets may differ from side to side, but the shape may not
_SNAP = 1e-3  # of the tolerance


class Symmetry(NamedTuple):
    origin: Floats
    axes: Floats  # as rows
    mirrors: int  # how many of the first axes are normal to one


def find_mirrors(facets: Facets, solid: Flags, tolerance: float) -> Symmetry:
    test, best = _Test(facets, solid, tolerance), Symmetry(np.zeros(3), np.eye(3), -1)
    for axes in _frames(facets):
        places = facets.points @ axes.T
        origin = (places.min(axis=0) + places.max(axis=0)) / 2 @ axes
        found = np.array([test.passes(origin, axis) for axis in axes])
        if found.sum() > best.mirrors:
            axes = axes[np.argsort(~found, kind="stable")]
            axes[2] *= np.sign(np.linalg.det(axes))
            best = Symmetry(origin, axes, int(found.sum()))
        if best.mirrors >= 2:
            break
    return best


def _frames(facets: Facets) -> list[Floats]:
    """The given axes, the principal ones, and the diagonals."""
    sizes, corners = lengths(facets.areas), facets.corners
    corners = corners - sizes @ corners.mean(axis=1) / sizes.sum()
    spokes = np.hstack([corners, corners.sum(axis=1, keepdims=True)])
    principal = np.linalg.eigh(np.einsum("f,fci,fcj->ij", sizes, spokes, spokes))[1].T
    diagonal = np.array([[1, 1, 0], [-1, 1, 0], [0, 0, np.sqrt(2)]]) / np.sqrt(2)
    return [np.eye(3), principal, *(np.roll(diagonal, step, axis=1) for step in range(3))]


class _Test:
    """Faces must fall on faces of their label. Creases must too, or a slot could pass unseen."""

    def __init__(self, facets: Facets, solid: Flags, tolerance: float) -> None:
        self._facets, self._solid, self._tolerance = facets, solid[facets.labels], tolerance
        owners = np.unique(facets.faces, return_index=True)[1] // 3
        points = np.vstack([facets.corners.mean(axis=1), facets.points])
        boxes = np.floor(points / _GRAIN) @ (1.0, np.pi * 1e3, np.e * 1e6)
        _, some, box = np.unique(boxes, return_index=True, return_inverse=True)
        self._points, self._labels = points[some], np.r_[facets.labels, facets.labels[owners]][some]
        self._areas = np.bincount(box[: len(facets.faces)], lengths(facets.areas), len(some))
        self._faces = NearestFace(facets, facets.labels)
        turns, ends = np.abs(folds(facets)), facets.points[facets.edges.ends]
        self._sharp = ends[breaks(facets) | (turns > 2 * CREASE)]
        lines = ends[breaks(facets) | (turns > CREASE)]
        self._lines = NearestSegment(lines, np.zeros(len(lines), int)) if len(lines) else None

    def passes(self, origin: Floats, normal: Floats) -> bool:
        def image(points: Floats) -> Floats:
            return points - 2 * ((points - origin) @ normal)[..., None] * normal

        facets, tolerance = self._facets, self._tolerance
        # A face that lies in the plane is its own image, unless it is one side of a thin solid.
        heights, leans = (facets.corners - origin) @ normal, facets.normals @ normal
        lying = (np.abs(heights).max(axis=1) < tolerance) & (np.abs(leans) > 0.95)
        if (lying & ~(self._solid & (heights.sum(axis=1) * leans > 0))).any():
            return False
        points, labels = image(self._points), self._labels
        for step in (1 + len(points) // _GLANCE, 1):
            gaps = lengths(self._faces(points[::step], labels[::step])[0] - points[::step])
            if 0 < (missed := gaps > tolerance).mean() < _DOUBTED:
                again, own = points[::step][missed], labels[::step][missed]
                gaps[missed] = lengths(self._faces(again, own, count=_THOROUGH)[0] - again)
            if gaps.max() > tolerance:
                return False
        if np.average(gaps, weights=self._areas) > _MEAN * tolerance:
            return False
        if self._lines is None or not len(self._sharp):
            return True
        points = image(np.vstack([self._sharp.mean(axis=1), *self._sharp]))
        return bool(lengths(self._lines(points, 0) - points).max() <= tolerance)


def cut_down(facets: Facets, mirrors: int, tolerance: float) -> Facets:
    """What lies on the positive side of the first axes. Points on a mirror lie exactly on it."""
    points, edges = facets.points.copy(), facets.edges
    # A junction that lay a hair off a mirror would become a slit or a tube.
    reach = np.full((len(points), 1), _SNAP * tolerance)
    reach[edges.ends[edges.counts > 2]] = tolerance
    points[:, :mirrors] *= np.abs(points[:, :mirrors]) >= reach
    facets = Facets(points, facets.faces, facets.labels)
    for axis in range(mirrors):
        start, stop = facets.points[facets.edges.ends.T, axis]
        shares = np.divide(start, start - stop, np.full(len(start), np.nan), where=start * stop < 0)
        cut = facets.divided(shares)[0]
        fresh = cut.points[len(facets.points) :]
        fresh[:, axis] = 0
        fresh[:, :mirrors] *= np.abs(fresh[:, :mirrors]) >= _SNAP * tolerance
        facets = cut.only(cut.points[cut.faces, axis].sum(axis=1) > 0)
    return facets
