"""Finding where the bodies of a mesh touch, lie on each other, or are buried in a solid.

A body is a solid or a sheet, as `Shells.bodies` labels them.

`_shells` defines shells, and `_soup` the soup, material classes and the ``tolerance``. A box is a
row of six numbers: its lowest x, y and z, and then its highest.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers
from . import _proximity as proximity
from ._adjacency import connected_components
from ._labels import Flags, indices_by_label, unique_rows
from ._shells import Shells
from ._topology import PARALLEL_COSINE
from ._triangles import Triangles

_ALIGNED = 1e-3  # facets may share a plane if their normals are within this many radians
_FEW_FACES = 20_000  # in a larger mesh, a sheet is compared with itself only if it is folded flat
_HALF_EDGES_AT_ONCE = 2**16  # bounds the memory of the search for flat folds


class Contacts(NamedTuple):
    """The places at which the bodies of a mesh of F faces meet."""

    faces: Integers  # (pairs, 2): a pair of faces for each two facets that meet
    kinds: Integers  # (pairs,): how they lie, as `proximity.classify_pairs` says
    buried: Flags  # (F,): whether the face's body is inside a solid, and clear of its surface
    thin: Flags  # (F,): whether it is on a sheet, or on a solid no thicker than the tolerance

    def between_solids(self) -> "Contacts":
        """Return the contacts between two solids, neither of which is buried."""
        first, second = self.faces.T
        return self._unburied(~self.thin[first] & ~self.thin[second])

    def sheet_overlaps(self) -> "Contacts":
        """Return the contacts at which a sheet lies flat on something, and neither is buried."""
        has_sheet = self.thin[self.faces].any(axis=1)
        return self._unburied(has_sheet & (self.kinds == proximity.OVERLAPPING))

    def with_coplanar_sheets(self, shells: Shells, tolerance: float) -> "Contacts":
        """Add a contact for every sheet in each plane in which different materials overlap.

        Which material shows depends on the whole area of each patch (a connected area of one
        material; see `_layers`), so no part of a patch may be left out.
        """
        soup, facets = shells.soup, shells.facets
        planes = shells.facet_planes()
        faces_of_facet = indices_by_label(facets)
        first_faces = np.unique(facets, return_index=True)[1]
        sheets = np.flatnonzero(self.thin[first_faces] & ~self.buried[first_faces])
        sheets_both_ways = np.tile(sheets, 2)
        normals_tree = KDTree(np.r_[planes[sheets, :3], -planes[sheets, :3]])

        contested = self.faces[np.ptp(soup.materials[self.faces], axis=1) > 0].ravel()
        facet_areas = np.linalg.norm(shells.facet_areas(), axis=1)[facets[contested]]
        groups = connected_components(facets[self.faces], shells.facet_count)[facets[contested]]
        pairs = [self.faces]
        added_facets = set[int]()
        for rows in indices_by_label(groups).values():
            seed = contested[rows[facet_areas[rows].argmax()]]  # the largest facet sets the plane
            if facets[seed] in added_facets:
                continue
            normal, level = planes[facets[seed], :3], planes[facets[seed], 3]
            for facet in sheets_both_ways[normals_tree.query_ball_point(normal, _ALIGNED)]:
                heights = soup.points[soup.corners[faces_of_facet[facet]]] @ normal - level
                if np.abs(heights).max() <= tolerance:
                    added_facets.add(facet)
                    pairs.append(np.array([[seed, first_faces[facet]]]))
        faces = np.concatenate(pairs)
        return self._replace(faces=faces, kinds=np.full(len(faces), proximity.OVERLAPPING))

    def _unburied(self, chosen: Flags) -> "Contacts":
        """Return those of the ``chosen`` contacts that involve no buried body."""
        chosen = chosen & ~self.buried[self.faces].any(axis=1)
        return self._replace(faces=self.faces[chosen], kinds=self.kinds[chosen])


def find_contacts(shells: Shells, tolerance: float) -> Contacts:
    """Find the faces that meet and the bodies that are buried, comparing bounding boxes first."""
    mesh, bodies = shells.mesh, shells.bodies()
    body_count = int(bodies.max()) + 1
    all_faces = np.arange(len(bodies), dtype=np.int32)

    neighbours = np.empty((0, 2), dtype=np.int64)  # bodies whose boxes overlap, in both orders
    if body_count > 1:
        boxes = _bounding_boxes(mesh, all_faces, bodies, body_count, tolerance)
        each_its_own_group = np.arange(body_count, dtype=np.int32)
        neighbours = np.concatenate(list(proximity.overlapping_boxes(boxes, each_its_own_group)))
        neighbours = np.vstack([neighbours, neighbours[:, ::-1]])

    may_self_overlap = _sheets_that_may_self_overlap(shells, bodies)[bodies]
    searched = may_self_overlap.copy()
    if len(neighbours):
        searched[_faces_near_neighbours(mesh, bodies, boxes, neighbours)] = True
    rows = np.empty((0, 3), dtype=np.int64)
    if searched.any():
        # Faces of one group are not compared, so each face of such a sheet is a group of its own.
        groups = np.where(may_self_overlap, body_count + all_faces, bodies)
        rows = _meeting_faces(shells, all_faces[searched], groups[searched], bodies, tolerance)
    faces, kinds = rows[:, :2], rows[:, 2]

    buried = np.zeros(len(bodies), dtype=np.bool_)
    if len(neighbours):
        buried = _buried_bodies(mesh, bodies, boxes, neighbours, bodies[faces])[bodies]
    thin = mesh.sheets
    if len(faces):
        volumes = np.bincount(bodies, shells.oriented_soup().signed_volumes())
        areas = np.bincount(bodies, np.linalg.norm(mesh.areas, axis=1))
        # Twice the volume over the area is a solid's mean thickness.
        is_foil = 2 * volumes < tolerance * areas
        thin = thin | is_foil[bodies]
    return Contacts(faces, kinds, buried, thin)


def _bounding_boxes(
    mesh: Triangles, faces: Indices, labels: Indices, count: int, margin: float
) -> Floats:
    """Return the box about the ``faces`` of each of ``count`` labels, widened by a margin."""
    boxes = proximity.empty_boxes(count)
    proximity.widen_boxes(mesh, faces, labels, boxes)
    boxes += np.repeat([-margin, margin], 3)
    return boxes


def _faces_near_neighbours(
    mesh: Triangles, bodies: Indices, boxes: Floats, neighbours: Integers
) -> Integers:
    """Return the faces that reach into the box about all their body's neighbours.

    ``boxes`` holds each body's box, and ``neighbours`` the pairs of bodies whose boxes overlap.
    """
    low = np.full((len(boxes), 3), np.inf)
    high = np.full((len(boxes), 3), -np.inf)
    np.minimum.at(low, neighbours[:, 0], boxes[neighbours[:, 1], :3])
    np.maximum.at(high, neighbours[:, 0], boxes[neighbours[:, 1], 3:])
    has_neighbours = np.isfinite(low[:, 0])
    faces = np.flatnonzero(has_neighbours[bodies])
    for axis in range(3):
        a, b, c = mesh.points[axis][mesh.corners[faces].T]
        reaches_low = np.maximum(np.maximum(a, b), c) >= low[bodies[faces], axis]
        reaches_high = np.minimum(np.minimum(a, b), c) <= high[bodies[faces], axis]
        faces = faces[reaches_low & reaches_high]
    return faces


def _sheets_that_may_self_overlap(shells: Shells, bodies: Indices) -> Flags:
    """Return, for each body, whether it is a sheet whose faces must be compared with each other.

    In a small mesh that is every sheet. In a large one it is those folded flat along some edge.
    """
    mesh = shells.mesh
    may_overlap = np.zeros(bodies.max() + 1, dtype=np.bool_)
    if not mesh.sheets.any() or (shells.facet_count == 1 and len(bodies) <= 2):
        return may_overlap
    if len(bodies) <= _FEW_FACES:
        may_overlap[bodies[mesh.sheets]] = True
        return may_overlap
    for start in range(0, len(shells.opposite), _HALF_EDGES_AT_ONCE):
        opposite = shells.opposite[start : start + _HALF_EDGES_AT_ONCE]
        once_per_edge = np.flatnonzero(opposite > start + np.arange(len(opposite)))
        faces = (start + once_per_edge) // 3
        a = mesh.areas.take(faces, axis=0)
        b = mesh.areas.take(opposite[once_per_edge] // 3, axis=0)
        turns_back = np.flatnonzero(np.einsum("ij,ij->i", a, b) < 0)
        a, b, faces = a[turns_back], b[turns_back], faces[turns_back]
        least_square = PARALLEL_COSINE**2 * (a * a).sum(axis=1) * (b * b).sum(axis=1)
        is_folded_flat = (a * b).sum(axis=1) ** 2 > least_square
        may_overlap[bodies[faces[is_folded_flat & mesh.sheets[faces]]]] = True
    return may_overlap


def _meeting_faces(
    shells: Shells, faces: Indices, groups: Indices, bodies: Indices, tolerance: float
) -> Integers:
    """Return rows of two of the ``faces`` that meet and their kind of contact, of shape (pairs, 3).

    Only faces in different ``groups`` are compared. Within one body, only an overlap counts.
    """
    mesh, facets = shells.mesh, shells.facets
    planes = shells.facet_planes()
    each_its_own_box = np.arange(len(faces), dtype=np.int32)
    boxes = _bounding_boxes(mesh, faces, each_its_own_box, len(faces), tolerance / 2)
    blocks = []
    for candidates in proximity.overlapping_boxes(boxes, groups):
        pairs = faces[candidates].astype(np.int64)
        kinds = np.empty(len(pairs), dtype=np.int8)
        proximity.classify_pairs(mesh, facets, planes, pairs, tolerance, kinds)
        same_body = bodies[pairs[:, 0]] == bodies[pairs[:, 1]]
        # Neighbouring faces of one body always touch, which is no contact.
        counts = np.where(same_body, kinds == proximity.OVERLAPPING, kinds != proximity.APART)
        rows = np.column_stack([pairs, kinds])[counts]
        facets_and_kind = np.column_stack([facets[rows[:, :2]], rows[:, 2]])
        blocks.append(rows[unique_rows(facets_and_kind)[0]])
    return np.concatenate(blocks)


def _buried_bodies(
    mesh: Triangles, bodies: Indices, boxes: Floats, neighbours: Integers, touching: Indices
) -> Flags:
    """Return, for each body, whether it lies inside a solid that it does not touch.

    ``neighbours`` and ``touching`` list the pairs of bodies whose boxes and whose faces meet.
    A body that does not touch a solid is wholly inside or outside it, so one vertex decides.
    """
    body_count = len(boxes)
    face_of_body = np.empty(body_count, dtype=np.int64)
    face_of_body[bodies] = np.arange(len(bodies))

    # A candidate is a solid, and a body that does not touch it and whose box lies within its own.
    margins = (boxes[neighbours[:, 1]] - boxes[neighbours[:, 0]]) * np.repeat([1, -1], 3)
    is_solid = ~mesh.sheets[face_of_body[neighbours[:, 0]]]
    candidates = neighbours[(margins > 0).all(axis=1) & is_solid]
    pair_key = np.array([body_count, 1])
    touching = np.vstack([touching, touching[:, ::-1]])
    candidates = candidates[~np.isin(candidates @ pair_key, touching @ pair_key)]

    buried = np.zeros(body_count, dtype=np.bool_)
    if not len(candidates):
        return buried
    faces_of_body = indices_by_label(bodies)
    for outer, rows in indices_by_label(candidates[:, 0]).items():
        inner = candidates[rows, 1]
        points = mesh.points.T[mesh.corners[face_of_body[inner], 0]]
        by_y = np.argsort(points[:, 1])
        sorted_points = np.ascontiguousarray(points[by_y])
        windings = np.zeros(len(inner), dtype=np.int64)
        proximity.add_windings(mesh, faces_of_body[outer], sorted_points, windings)
        buried[inner[by_y[windings != 0]]] = True
    return buried
