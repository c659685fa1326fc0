"""Sorting triangles into shells and facets.

A shell is a set of faces connected across edges that have exactly two faces. It is a solid if it is
closed, and otherwise a sheet. A facet is a connected, flat set of faces of one material class.

`_soup` defines the soup, material classes and the ``tolerance``, and `_topology` half-edges and
their opposites.
"""

from typing import NamedTuple

import numpy as np

from ..kernels._jit import Floats, Indices, Integers
from . import _topology as topology
from ._rows import row_norms, sum_by_label
from ._soup import NO_SOLID, TriangleSoup
from ._triangles import Triangles

_EXACTLY_FLAT = 0.01  # the share of the tolerance within which a region counts as exactly flat


class Shells(NamedTuple):
    """A soup of F faces, with their neighbours, shells and facets."""

    soup: TriangleSoup
    mesh: Triangles  # the same faces, with the areas of each shell turned to one side
    opposite: Indices  # (3 F,): each half-edge's opposite, or RIM or JUNCTION
    labels: Indices  # (F,): each face's shell
    shell_count: int
    facets: Indices  # (F,): each face's facet
    facet_count: int

    def oriented_soup(self) -> TriangleSoup:
        """Return the soup, wound to match ``mesh.areas`` and with closed shells known as solids."""
        soup = self.soup
        is_backwards = np.einsum("ij,ij->i", soup.area_vectors(), self.mesh.areas) < 0
        on_new_solid = (soup.solids == NO_SOLID) & ~self.mesh.sheets
        return soup._replace(
            corners=np.where(is_backwards[:, None], soup.corners[:, ::-1], soup.corners),
            solids=np.where(on_new_solid, self.labels + soup.solids.max() + 1, soup.solids),
        )

    def bodies(self) -> Indices:
        """Return each face's body, which is its solid or its sheet, numbered from 0.

        A body is usually one shell, but a solid that touches itself may be several.
        """
        solids = self.soup.solids
        if solids.max() == NO_SOLID:
            return self.labels
        keys = np.where(solids == NO_SOLID, self.labels, self.shell_count + solids)
        return np.unique(keys, return_inverse=True)[1].astype(np.int32)

    def facet_areas(self) -> Floats:
        """Return each facet's area vector, of shape (facets, 3)."""
        return sum_by_label(self.facets, self.mesh.areas)

    def facet_planes(self) -> Floats:
        """Return each facet's unit normal n and its level n . x, of shape (facets, 4)."""
        mesh, facets = self.mesh, self.facets
        normals = self.facet_areas()
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        heights = np.einsum("ij,ji->i", normals[facets], mesh.points[:, mesh.corners[:, 0]])
        areas = np.linalg.norm(mesh.areas, axis=1)
        levels = np.bincount(facets, areas * heights) / np.bincount(facets, areas)
        return np.column_stack([normals, levels])


def find_shells(soup: TriangleSoup, tolerance: float, opposite: Indices | None = None) -> Shells:
    """Sort a soup into shells and facets. Pass its ``opposite`` half-edges if they are known."""
    face_count = len(soup.corners)
    if opposite is None:
        opposite = soup.opposite_half_edges()
    areas = soup.area_vectors()
    sheets = np.zeros(face_count, dtype=np.bool_)
    mesh = Triangles(np.ascontiguousarray(soup.points.T), soup.corners, areas, sheets)
    on_solid = soup.solids != NO_SOLID
    outward_areas = areas[on_solid]

    signs = np.zeros(face_count, dtype=np.int8)
    queue = np.full(face_count, -1, dtype=np.int32)
    labels = np.full(face_count, -1, dtype=np.int32)
    shell_count = topology.orient_shells(mesh, opposite, tolerance / 4, signs, queue, labels)
    if soup.transmissive.any():
        sheets |= np.isin(labels, labels[soup.transmissive])
    if len(outward_areas):
        # A sheet that continues a solid's face takes its side, so that the two can be one facet.
        alignments = (areas[on_solid] * outward_areas).sum(axis=1)
        shell_alignments = np.bincount(labels[on_solid], alignments, shell_count)
        areas[shell_alignments[labels] < 0] *= -1
        areas[on_solid] = outward_areas
        sheets[np.isin(labels, labels[on_solid])] = True
        sheets[on_solid] = False
    facets, facet_count = _find_facets(mesh, opposite, soup.materials, tolerance, queue)
    return Shells(soup, mesh, opposite, labels, shell_count, facets, facet_count)


def _find_facets(
    mesh: Triangles, opposite: Indices, materials: Integers, tolerance: float, queue: Indices
) -> tuple[Indices, int]:
    """Return each face's facet, and the number of facets. ``queue`` is scratch, of shape (F,).

    Regions that are exactly flat are found first and stay whole, however finely they were divided.
    The largest of them then grow first, so that the order of the faces has no effect.
    """
    face_count = len(materials)
    rings = np.arange(face_count, dtype=np.int32)
    facets = np.full(face_count, -1, dtype=np.int32)

    def grow(flatness: float, seeds: Integers) -> int:
        facets.fill(-1)
        return topology.grow_facets(
            mesh, opposite, materials, flatness, seeds, rings, facets, queue
        )

    region_count = grow(_EXACTLY_FLAT * tolerance, np.arange(face_count))
    face_of_region = np.empty(region_count, dtype=np.int64)
    face_of_region[facets] = np.arange(face_count)
    region_areas = np.bincount(facets, row_norms(mesh.areas))
    # Areas that differ only by rounding are ranked as equal.
    largest_first = np.argsort(-np.log2(region_areas + 1e-300).round(3), kind="stable")
    facet_count = grow(tolerance, face_of_region[largest_first])
    return facets, facet_count


def pair_sheets_with_solids(soup: TriangleSoup, opposite: Indices) -> Indices:
    """Pair the rim of a sheet with the face of a solid that continues it in the same plane.

    A floor is then one facet with the bases of what stands on it. The third face at such an edge
    meets the sheet in a concave corner, which does not diffract. ``opposite`` is changed in place,
    and returned.
    """
    half_edges = np.flatnonzero(opposite == topology.JUNCTION)
    if not len(half_edges):
        return opposite
    keys = soup.edge_keys()[half_edges]
    _, edges, face_counts = np.unique(keys, return_inverse=True, return_counts=True)
    order = np.lexsort((soup.solids[half_edges // 3], edges))

    # Each row holds the half-edges at an edge of three faces: a sheet's, and then two of a solid's.
    triples = half_edges[order[face_counts[edges[order]] == 3]].reshape(-1, 3)
    on_sheet = soup.solids[triples // 3] == NO_SOLID
    triples = triples[(on_sheet == (True, False, False)).all(axis=1)]

    start, stop, apex = (
        soup.points[soup.corners[triples // 3, (triples + step) % 3]] for step in range(3)
    )
    into_face = np.cross(np.cross(stop - start, apex - start), stop - start)
    into_face /= np.linalg.norm(into_face, axis=2, keepdims=True)
    cosines = (into_face[:, :1] * into_face[:, 1:]).sum(axis=2)
    is_continued = cosines.min(axis=1) < -topology.PARALLEL_COSINE
    of_sheet = triples[is_continued, 0]
    of_solid = triples[is_continued, 1 + cosines[is_continued].argmin(axis=1)]
    opposite[of_sheet] = of_solid
    opposite[of_solid] = of_sheet
    return opposite
