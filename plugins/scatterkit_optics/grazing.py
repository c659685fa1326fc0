"""Looks whose transmitter lies in the plane of a facet, where physical optics is discontinuous.

As the transmitter crosses that plane, the facet's current jumps. A look in the plane is therefore
replaced by looks that are nudged just out of it:

- For the facet of a solid, it is the mean of the limits from both sides, which keeps the body's
  symmetry.
- For a sheet, it is the limit from the open side, such as the inside of a corner reflector.

Both rules depend only on the body, and not on the frame in which it is given.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from scatterkit import Looks
from scatterkit.geometry import connected_components, sum_by_label

from .arrays import Floats, Integers
from .faceted import FacetedMesh
from .grazing_limit import GRAZING, NUDGE

# The angle in radians within which a look grazes a solid. It is wide enough for vertices that were
# stored in single precision, and the error of a two-sided mean is only of the order of its square.
_SOLID_GRAZING = 1e-6
_PARALLEL = 0.9  # two planes whose normals have a greater cosine are both left by one nudge
_PAIRS_AT_ONCE = 2**18  # pairs of a look and a plane that are tested together, to bound the memory

# One term of a limit: the indices of some looks, a weight for each, and those looks after a nudge.
Term = tuple[Integers, Floats, Looks]


class GrazingPlanes:
    """The planes of a body's facets, which can find the looks that graze them.

    Only facets with a rim or a sharp crease count, because on a smooth surface the jump is slight.
    The planes are sorted by area, with the largest first.
    """

    def __init__(self, body: FacetedMesh) -> None:
        mesh = body.repaired.mesh
        faces, normals = _sharp_facets(body)
        self._is_solid = ~mesh.sheets[faces]
        if not self._is_solid.all():
            normals *= _open_sides(body, faces, normals)[:, None]
        self._normals = normals
        points = mesh.points.T[mesh.corners[faces, 0]] + body.repaired.centre
        self._offsets = (normals * points).sum(axis=1)  # n . x on each plane
        self._grazing_angles = np.where(self._is_solid, _SOLID_GRAZING, GRAZING)
        # Each nudge, in radians, is wider than the grazing angle, so that the look leaves the
        # plane.
        nudge_angles = np.where(self._is_solid, 2 * _SOLID_GRAZING, 3 * NUDGE)
        self._nudges = normals * nudge_angles[:, None]

    def limits(self, looks: Looks) -> Iterator[Term] | None:
        """Return the terms whose weighted sum stands for ``looks``, or None if no look grazes."""
        planes = self._grazed_planes(looks)
        if (planes < 0).all():
            return None
        return self._terms(looks, np.broadcast_to(planes, (2, len(looks))))

    def _grazed_planes(self, looks: Looks) -> Integers:
        """Return the indices (2, transmitters) of the two largest planes that each one grazes.

        The second is not nearly parallel to the first. An index of -1 means that there is none.
        """
        toward_tx = looks.tx if looks.tx_antenna else looks.tx_frames[:, 0]
        planes = np.full((2, len(toward_tx)), -1)
        if not len(self._normals):
            return planes
        chunk_size = 1 + _PAIRS_AT_ONCE // len(self._normals)
        for start in range(0, len(toward_tx), chunk_size):
            chunk = slice(start, start + chunk_size)
            # These are each transmitter's heights above the planes, divided by its range.
            elevations = toward_tx[chunk] @ self._normals.T
            if looks.tx_antenna:
                centre_heights = looks.centre[chunk] @ self._normals.T - self._offsets
                elevations += centre_heights / looks.tx_range[chunk, None]
            grazed = np.abs(elevations) < self._grazing_angles
            rows = np.flatnonzero(grazed.any(axis=1))
            largest = grazed[rows].argmax(axis=1)
            planes[0, start + rows] = largest
            others = grazed[rows] & (np.abs(self._normals[largest] @ self._normals.T) < _PARALLEL)
            planes[1, start + rows] = np.where(others.any(axis=1), others.argmax(axis=1), -1)
        return planes

    def _terms(self, looks: Looks, planes: Integers) -> Iterator[Term]:
        """Yield a term for each choice of sides of the ``planes`` (2, looks) that looks graze.

        Every look is in the first term. It is in a term with the negative side of a plane only if
        that plane belongs to a solid, and each such plane halves its weight.
        """
        is_grazed = planes >= 0
        two_sided = self._is_solid[planes] & is_grazed
        weights = 0.5 ** two_sided.sum(axis=0)
        nudges = np.where(is_grazed[..., None], self._nudges[planes], 0.0)
        for first_side, second_side in itertools.product((1, -1), repeat=2):
            takes_first = two_sided[0] | (first_side > 0)
            takes_second = two_sided[1] | (second_side > 0)
            rows = np.flatnonzero(takes_first & takes_second)
            if not len(rows):
                continue
            nudge = first_side * nudges[0, rows] + second_side * nudges[1, rows]
            chosen = looks[rows]
            # The receiver moves the other way, so that no part of a long body changes phase.
            tx = _nudged_frames(chosen.tx_frames, nudge)
            rx = _nudged_frames(chosen.rx_frames, -nudge)
            yield rows, weights[rows], chosen.with_frames(tx, rx)


def _sharp_facets(body: FacetedMesh) -> tuple[Integers, Floats]:
    """Return one face and the unit normal of each facet with a sharp edge, the largest first."""
    facets = body.repaired.facets
    faces = np.flatnonzero(body.sharp[facets])
    _, first_faces, labels = np.unique(facets[faces], return_index=True, return_inverse=True)
    vector_areas = sum_by_label(labels, body.repaired.mesh.areas[faces])
    areas = np.linalg.norm(vector_areas, axis=1)
    normals = vector_areas / areas[:, None]
    # Rounding the areas keeps equal facets in the same order in any frame.
    largest_first = np.argsort(-(areas / body.area).round(9), kind="stable")
    return faces[first_faces][largest_first], normals[largest_first]


def _nudged_frames(frames: Floats, nudges: Floats) -> Floats:
    """Return antenna frames (n or 1, 3, 3), turned so that their directions move by ``nudges``.

    The nudges (n, 3) are tiny, so the rotation is taken to first order. A frame that all the looks
    share stays shared if they all have the same nudge.
    """
    if len(frames) == 1 and (nudges == nudges[0]).all():
        nudges = nudges[:1]
    directions = frames[:, :1]
    nudged = frames - (frames @ nudges[..., None]) * directions
    nudged[:, 0] += nudges
    return nudged


def _open_sides(body: FacetedMesh, faces: Integers, normals: Floats) -> Floats:
    """Return 1 for each of the faces' ``normals`` that points to the open side, and otherwise -1.

    The open side is that on which the centroid of the face's connected sheet lies. If the centroid
    is in the face's plane, it is the side from which the face is wound anticlockwise.
    """
    mesh = body.repaired.mesh
    points = mesh.points.T
    first, second, third = mesh.corners.T
    joined_vertices = np.column_stack([np.r_[first, first], np.r_[second, third]])
    sheet_of_face = connected_components(joined_vertices, len(points))[first]
    areas = np.linalg.norm(mesh.areas, axis=1)
    corner_sums = points[first] + points[second] + points[third]
    moments = sum_by_label(sheet_of_face, areas[:, None] * corner_sums)
    sheet_areas = np.bincount(sheet_of_face, areas)
    sheets = sheet_of_face[faces]
    centroids = moments[sheets] / (3 * sheet_areas[sheets, None])

    a, b, c = points[mesh.corners[faces].T]
    heights = ((centroids - a) * normals).sum(axis=1)
    windings = (np.cross(b - a, c - a) * normals).sum(axis=1)
    sides = np.where(np.abs(heights) > body.repaired.tolerance, heights, windings)
    return np.where(sides < 0, -1.0, 1.0)
