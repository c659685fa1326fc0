"""Triangles sorted into shells, which are solids or sheets, and into flat facets."""

from typing import NamedTuple

import numpy as np

from ..kernels._jit import Floats, Indices
from . import _topology as topology
from ._rows import row_norms, sum_by_label
from ._soup import NO_SOLID, Soup
from ._triangles import Triangles

PARALLEL = 0.999  # the least cosine between the normals of faces in one plane
_TRULY_FLAT = 0.01  # of the tolerance


class Shells(NamedTuple):
    soup: Soup
    mesh: Triangles
    opposite: Indices
    labels: Indices  # for each face, its shell
    total: int
    facets: Indices
    facet_count: int

    def wound(self) -> Soup:
        """With the faces turned as their areas are, and each closed shell known as a solid."""
        soup = self.soup
        backwards = np.einsum("ij,ij->i", soup.measured()[0], self.mesh.areas) < 0
        fresh = (soup.solids == NO_SOLID) & ~self.mesh.sheets
        return soup._replace(
            corners=np.where(backwards[:, None], soup.corners[:, ::-1], soup.corners),
            solids=np.where(fresh, self.labels + soup.solids.max() + 1, soup.solids),
        )

    def bodies(self) -> Indices:
        """For each face, its solid or sheet. A solid that touches itself may be several shells."""
        solids = self.soup.solids
        if solids.max() == NO_SOLID:
            return self.labels
        names = np.where(solids == NO_SOLID, self.labels, self.total + solids)
        return np.unique(names, return_inverse=True)[1].astype(np.int32)

    def facet_areas(self) -> Floats:
        return sum_by_label(self.facets, self.mesh.areas)

    def planes(self) -> Floats:
        """Each facet's normal, and its distance along that from the origin."""
        mesh, facets, normals = self.mesh, self.facets, self.facet_areas()
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        heights = np.einsum("ij,ji->i", normals[facets], mesh.points[:, mesh.corners[:, 0]])
        sizes = np.linalg.norm(mesh.areas, axis=1)
        levels = np.bincount(facets, sizes * heights) / np.bincount(facets, sizes)
        return np.column_stack([normals, levels])


def linked(soup: Soup, tolerance: float, opposite: Indices | None = None) -> Shells:
    count, known = len(soup.corners), soup.solids != NO_SOLID
    opposite = soup.opposites() if opposite is None else opposite
    areas, sheets = soup.measured()[0], np.zeros(count, dtype=np.bool_)
    mesh = Triangles(np.ascontiguousarray(soup.points.T), soup.corners, areas, sheets)
    outward = areas[known]
    queue, labels, facets = (np.full(count, -1, dtype=np.int32) for _ in range(3))
    signs = np.zeros(count, dtype=np.int8)
    total = topology.orient(mesh, opposite, tolerance / 4, signs, queue, labels)
    if soup.clear.any():
        sheets |= np.isin(labels, labels[soup.clear])
    if len(outward):
        # A sheet that continues a solid's face takes its side, so that the two can be one facet.
        agreement = np.bincount(labels[known], (areas[known] * outward).sum(axis=1), total)
        areas[agreement[labels] < 0] *= -1
        areas[known] = outward
        sheets[np.isin(labels, labels[known])] = True
        sheets[known] = False
    # What is truly flat is found first and stays whole, however finely it was divided. The largest
    # of those regions then grow first, whatever the order of the faces.
    rings, given = np.arange(count, dtype=np.int32), (mesh, opposite, soup.materials)
    topology.grow_facets(*given, _TRULY_FLAT * tolerance, np.arange(count), rings, facets, queue)
    sizes, members = (
        np.bincount(facets, row_norms(areas)),
        np.empty(facets.max() + 1, dtype=np.int64),
    )
    members[facets] = np.arange(count)
    seeds = members[np.argsort(-np.log2(sizes + 1e-300).round(3), kind="stable")]
    facets.fill(-1)
    flats = topology.grow_facets(*given, tolerance, seeds, rings, facets, queue)
    return Shells(soup, mesh, opposite, labels, total, facets, flats)


def continued(soup: Soup, opposite: Indices) -> Indices:
    """Pair the rim of a sheet with the face of a solid that carries on in its plane.

    A floor is then one facet with the feet of what stands on it. The third face at such an edge
    meets the sheet in a hollow, which does not diffract.
    """
    half = np.flatnonzero(opposite == topology.BRANCHING)
    if not len(half):
        return opposite
    edges = soup.edges()[half]
    _, edge, counts = np.unique(edges, return_inverse=True, return_counts=True)
    order = np.lexsort((soup.solids[half // 3], edge))
    trios = half[order[counts[edge[order]] == 3]].reshape(-1, 3)
    trios = trios[((soup.solids[trios // 3] == NO_SOLID) == (True, False, False)).all(axis=1)]
    a, b, tip = (soup.points[soup.corners[trios // 3, (trios + step) % 3]] for step in range(3))
    inward = np.cross(np.cross(b - a, tip - a), b - a)
    inward /= np.linalg.norm(inward, axis=2, keepdims=True)
    cosines = (inward[:, :1] * inward[:, 1:]).sum(axis=2)
    flat = cosines.min(axis=1) < -PARALLEL
    rim, face = trios[flat, 0], trios[flat, 1 + cosines[flat].argmin(axis=1)]
    opposite[rim], opposite[face] = face, rim
    return opposite
