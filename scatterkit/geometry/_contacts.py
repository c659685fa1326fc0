"""Where the solids and sheets of a mesh touch, lie on each other, or are buried."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers
from . import _proximity as proximity
from ._adjacency import connected_components
from ._labels import Flags, indices_by_label, unique_rows
from ._shells import PARALLEL, Shells
from ._triangles import Triangles

_ALIGNED = 1e-3  # radians
_FEW_FACES = 20_000  # among more, a sheet is compared with itself only if it is folded flat


class Contacts(NamedTuple):
    faces: Integers  # (pairs, 2): one pair for each two facets that meet
    kinds: Integers  # how they lie, as `proximity.classify` says
    buried: Flags  # for each face, whether its body is inside a solid and clear of its surface
    thin: Flags  # the faces of sheets, and of solids that are no thicker than the tolerance

    def among(self, sheets: bool) -> "Contacts":
        """Those between two solids, or else those where a sheet lies on something."""
        with_sheet = self.thin[self.faces].any(axis=1)
        wanted = with_sheet & (self.kinds == proximity.OVERLAPPING) if sheets else ~with_sheet
        wanted &= ~self.buried[self.faces].any(axis=1)
        return self._replace(faces=self.faces[wanted], kinds=self.kinds[wanted])

    def widened(self, shells: Shells, tolerance: float) -> "Contacts":
        """With all sheets in a plane where materials overlap, as a patch's whole area counts."""
        soup, facets, planes = shells.soup, shells.facets, shells.planes()
        contested = self.faces[np.ptp(soup.materials[self.faces], axis=1) > 0].ravel()
        sizes = np.linalg.norm(shells.facet_areas(), axis=1)[facets[contested]]
        first, pairs = np.unique(facets, return_index=True)[1], [self.faces]
        sheets, faces = (
            np.flatnonzero(self.thin[first] & ~self.buried[first]),
            indices_by_label(facets),
        )
        groups = connected_components(facets[self.faces], shells.facet_count)[facets[contested]]
        normals, done = KDTree(np.r_[planes[sheets, :3], -planes[sheets, :3]]), set[int]()
        for rows in indices_by_label(groups).values():
            seed = contested[rows[sizes[rows].argmax()]]
            if facets[seed] in done:
                continue
            normal, level = planes[facets[seed], :3], planes[facets[seed], 3]
            for facet in np.tile(sheets, 2)[normals.query_ball_point(normal, _ALIGNED)]:
                heights = soup.points[soup.corners[faces[facet]]] @ normal - level
                if np.abs(heights).max() <= tolerance:
                    done.add(facet)
                    pairs.append(np.array([[seed, first[facet]]]))
        every = np.concatenate(pairs)
        return self._replace(faces=every, kinds=np.full(len(every), proximity.OVERLAPPING))


def find_contacts(shells: Shells, tolerance: float) -> Contacts:
    mesh, bodies = shells.mesh, shells.bodies()
    count, every = int(bodies.max()) + 1, np.arange(len(bodies), dtype=np.int32)
    found, buried = np.empty((0, 3), dtype=np.int64), np.zeros(len(bodies), dtype=np.bool_)
    folded, near = _folded(shells, bodies), found[:, :2]
    if count > 1:
        boxes = _boxes(mesh, every, bodies, count, tolerance)
        near = np.concatenate(list(proximity.overlapping(boxes, every[:count])))
        near = np.vstack([near, near[:, ::-1]])
    searched = folded[bodies]
    if len(near):
        # Only the faces within the box about a body's neighbours can meet them.
        low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        np.minimum.at(low, near[:, 0], boxes[near[:, 1], :3])
        np.maximum.at(high, near[:, 0], boxes[near[:, 1], 3:])
        close = every[np.isfinite(low[:, 0])[bodies]]
        for axis in range(3):
            a, b, c = mesh.points[axis][mesh.corners[close].T]
            reaches = np.maximum(np.maximum(a, b), c) >= low[bodies[close], axis]
            close = close[reaches & (np.minimum(np.minimum(a, b), c) <= high[bodies[close], axis])]
        searched[close] = True
    if searched.any():
        groups = np.where(folded[bodies], count + every, bodies)
        found = _meeting(shells, every[searched], groups[searched], bodies, tolerance)
    if len(near):
        buried = _buried(mesh, bodies, boxes, near, bodies[found[:, :2]])[bodies]
    thin = mesh.sheets
    if len(found):
        volumes = np.bincount(bodies, shells.wound().moments())
        foils = 2 * volumes < tolerance * np.bincount(bodies, np.linalg.norm(mesh.areas, axis=1))
        thin = thin | foils[bodies]
    return Contacts(found[:, :2], found[:, 2], buried, thin)


def _boxes(mesh: Triangles, faces: Indices, labels: Indices, count: int, margin: float) -> Floats:
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (count, 1))
    proximity.bound(mesh, faces, labels, boxes)
    boxes += np.repeat([-margin, margin], 3)
    return boxes


def _folded(shells: Shells, bodies: Indices) -> Flags:
    """The sheets that may lie on themselves."""
    mesh, folded = shells.mesh, np.zeros(bodies.max() + 1, dtype=np.bool_)
    if not mesh.sheets.any() or (shells.facet_count == 1 and len(bodies) <= 2):
        return folded
    if len(bodies) <= _FEW_FACES:
        folded[bodies[mesh.sheets]] = True
        return folded
    for start in range(0, len(shells.opposite), 2**16):
        other = shells.opposite[start : start + 2**16]
        half = np.flatnonzero(other > start + np.arange(len(other)))
        face = (start + half) // 3
        a, b = mesh.areas.take(face, axis=0), mesh.areas.take(other[half] // 3, axis=0)
        back = np.flatnonzero(np.einsum("ij,ij->i", a, b) < 0)
        a, b, face = a[back], b[back], face[back]
        flat = (a * b).sum(axis=1) ** 2 > PARALLEL**2 * (a * a).sum(axis=1) * (b * b).sum(axis=1)
        folded[bodies[face[flat & mesh.sheets[face]]]] = True
    return folded


def _meeting(
    shells: Shells, faces: Indices, groups: Indices, bodies: Indices, tolerance: float
) -> Integers:
    """Rows of two faces and how they lie."""
    mesh, facets, planes, found = shells.mesh, shells.facets, shells.planes(), []
    boxes = _boxes(mesh, faces, np.arange(len(faces), dtype=np.int32), len(faces), tolerance / 2)
    for block in proximity.overlapping(boxes, groups):
        pairs, kinds = faces[block].astype(np.int64), np.empty(len(block), dtype=np.int8)
        proximity.classify(mesh, facets, planes, pairs, tolerance, kinds)
        own = bodies[pairs[:, 0]] == bodies[pairs[:, 1]]
        rows = np.column_stack([pairs, kinds])
        rows = rows[np.where(own, kinds == proximity.OVERLAPPING, kinds != proximity.APART)]
        found.append(rows[unique_rows(np.column_stack([facets[rows[:, :2]], rows[:, 2]]))[0]])
    return np.concatenate(found)


def _buried(
    mesh: Triangles, bodies: Indices, boxes: Floats, near: Integers, touching: Indices
) -> Flags:
    """The bodies inside a solid that they do not touch, where any one vertex tells."""
    count = len(boxes)
    buried, first = np.zeros(count, dtype=np.bool_), np.empty(count, dtype=np.int64)
    first[bodies] = np.arange(len(bodies))
    margins = (boxes[near[:, 1]] - boxes[near[:, 0]]) * np.repeat([1, -1], 3)
    near = near[(margins > 0).all(axis=1) & ~mesh.sheets[first[near[:, 0]]]]
    touching = np.vstack([touching, touching[:, ::-1]])
    near = near[~np.isin(near @ (count, 1), touching @ np.array([count, 1]))]
    faces = indices_by_label(bodies) if len(near) else {}
    for outer, rows in indices_by_label(near[:, 0]).items():
        inner = near[rows, 1]
        points = mesh.points.T[mesh.corners[first[inner], 0]]
        order, turns = np.argsort(points[:, 1]), np.zeros(len(inner), dtype=np.int64)
        proximity.wind(mesh, faces[outer], np.ascontiguousarray(points[order]), turns)
        buried[inner[order[turns != 0]]] = True
    return buried
