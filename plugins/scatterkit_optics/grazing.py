"""Looks that lie in the plane of a face, where the currents jump from one side to the other.

A solid's grazed face is neither lit nor dark, and the mean of the two limits keeps the body's
symmetry. A sheet takes the limit from its open side, as a corner reflector does. Both rules follow
the body and not its frame.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scatterkit import Looks
from scatterkit.geometry import connected_components, sum_by_label

from .arrays import Floats, Integers
from .faceted import FacetedMesh
from .grazing_limit import GRAZING, NUDGE

# Radians. It is wide enough for vertices in single precision, and a mean errs only by its square.
_GRAZES_SOLID = 1e-6
_PARALLEL = 0.9  # the cosine above which one step frees two planes
_PAIRS_AT_ONCE = 2**18


class Grazing:
    def __init__(self, body: FacetedMesh) -> None:
        """Only facets with a rim or a crease count. On a smooth surface the jump is slight."""
        mesh, facets = body.repaired.mesh, body.repaired.facets
        faces = np.flatnonzero(body.sharp[facets])
        _, first, owner = np.unique(facets[faces], return_index=True, return_inverse=True)
        totals = sum_by_label(owner, mesh.areas[faces])
        areas = np.linalg.norm(totals, axis=1)
        largest_first = np.argsort(-(areas / body.area).round(9), kind="stable")
        faces, normals = faces[first][largest_first], (totals / areas[:, None])[largest_first]
        self._solid = ~mesh.sheets[faces]
        if not self._solid.all():
            normals *= _open_sides(body, faces, normals)[:, None]
        self._normals = normals
        self._levels = (
            normals * (mesh.points.T[mesh.corners[faces, 0]] + body.repaired.centre)
        ).sum(axis=1)
        self._widths = np.where(self._solid, _GRAZES_SOLID, GRAZING)
        self._steps = normals * np.where(self._solid, 2 * _GRAZES_SOLID, 3 * NUDGE)[:, None]

    def limits(self, looks: Looks) -> Iterator[tuple[Integers, Floats, Looks]] | None:
        """Indices, weights and looks whose sum is the answer, or None if no look grazes."""
        planes = self._planes(looks)
        if (planes < 0).all():
            return None
        return self._nudged(looks, np.broadcast_to(planes, (2, len(looks))))

    def _planes(self, looks: Looks) -> Integers:
        """For each transmitter, the largest two planes that it grazes, or -1."""
        toward = looks.tx if looks.tx_antenna else looks.tx_frames[:, 0]
        planes = np.full((2, len(toward)), -1)
        step = 1 + _PAIRS_AT_ONCE // max(1, len(self._normals))
        for start in range(0, len(toward) if len(self._normals) else 0, step):
            slopes = toward[(some := slice(start, start + step))] @ self._normals.T
            if looks.tx_antenna:
                heights = looks.centre[some] @ self._normals.T - self._levels
                slopes += heights / looks.tx_range[some, None]
            grazed = np.abs(slopes) < self._widths
            rows = np.flatnonzero(grazed.any(axis=1))
            planes[0, start + rows] = first = grazed[rows].argmax(axis=1)
            others = grazed[rows] & (np.abs(self._normals[first] @ self._normals.T) < _PARALLEL)
            planes[1, start + rows] = np.where(others.any(axis=1), others.argmax(axis=1), -1)
        return planes

    def _nudged(self, looks: Looks, planes: Integers) -> Iterator[tuple[Integers, Floats, Looks]]:
        two_sided = self._solid[planes] & (planes >= 0)
        weights, steps = (
            0.5 ** two_sided.sum(axis=0),
            self._steps[planes] * (planes >= 0)[..., None],
        )
        for one, other in itertools.product((1, -1), repeat=2):
            rows = np.flatnonzero((two_sided[0] | (one > 0)) & (two_sided[1] | (other > 0)))
            if len(rows):
                step, some = one * steps[0, rows] + other * steps[1, rows], looks[rows]
                # The receiver moves the other way, so that no part of a long body changes phase.
                tx, rx = _moved(some.tx_frames, step), _moved(some.rx_frames, -step)
                yield rows, weights[rows], some.with_frames(tx, rx)


def _moved(frames: Floats, steps: Floats) -> Floats:
    steps = steps[:1] if len(frames) == 1 and (steps == steps[0]).all() else steps
    moved = frames - (frames @ steps[..., None]) * frames[:, :1]
    moved[:, 0] += steps
    return moved


def _open_sides(body: FacetedMesh, faces: Integers, normals: Floats) -> NDArray[np.float64]:
    """1 or -1 for each face's normal: towards the rest of its sheet, or if flat as it is wound."""
    mesh = body.repaired.mesh
    points, (a, b, c) = mesh.points.T, mesh.corners.T
    piece = connected_components(np.column_stack([np.r_[a, a], np.r_[b, c]]), len(points))[a]
    areas = np.linalg.norm(mesh.areas, axis=1)
    moments = sum_by_label(piece, areas[:, None] * (points[a] + points[b] + points[c]))
    centroids = moments[piece[faces]] / (3 * np.bincount(piece, areas)[piece[faces], None])
    a, b, c = points[mesh.corners[faces].T]
    heights = ((centroids - a) * normals).sum(axis=1)
    wound = (np.cross(b - a, c - a) * normals).sum(axis=1)
    return np.where(
        np.where(np.abs(heights) > body.repaired.tolerance, heights, wound) < 0, -1, 1.0
    )
