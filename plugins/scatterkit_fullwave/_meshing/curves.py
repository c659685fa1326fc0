"""Facets whose sides know the curves that they lie on. Lengths are in cells."""

from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Integers, dots, groups
from .flat_mesh import Facets

_SHORT = 0.4  # of a junction's edge


class Marked(NamedTuple):
    facets: Facets  # labelled by their smooth patch
    curves: Integers  # (faces, 3): the curve that each side lies on, or -1

    @classmethod
    def of(cls, facets: Facets, ends: Integers, numbers: Integers) -> "Marked":
        """From the edges that lie on curves."""
        edges, key = facets.edges, (len(facets.points), 1)
        curves = np.full(len(edges.ends), -1)
        curves[np.searchsorted(edges.ends @ key, np.sort(ends, axis=1) @ key)] = numbers
        return cls(facets, curves[edges.of_side])

    @property
    def by_edge(self) -> Integers:
        return self.curves.flat[self.facets.edges.first]

    @property
    def corners(self) -> Integers:
        """Where a curve ends."""
        on = self.by_edge >= 0
        rows = np.column_stack([self.facets.edges.ends[on].ravel(), np.repeat(self.by_edge[on], 2)])
        found, counts = np.unique(rows, axis=0, return_counts=True)
        return np.unique(found[counts != 2, 0])

    def halved(self, chosen: Flags) -> "Marked":
        """The new points follow the old, in the order of the chosen edges."""
        pieces, parents, weights = self.facets.divided(np.where(chosen, 0.5, np.nan))
        # A side lies on its parent's side s if neither end has a share of the corner opposite.
        outside = np.roll(weights + np.roll(weights, -1, axis=1), -2, axis=2) == 0
        return Marked(pieces, np.where(outside, self.curves[parents, None], -1).max(axis=2))

    def thinned(self, sag: float) -> "Marked":
        """Without as many of the crowded points on its junctions as can go at once."""
        facets, edges = self.facets, self.facets.edges
        short = np.flatnonzero((edges.counts > 2) & (facets.spans < _SHORT))
        if not len(short):
            return self
        used = np.unique(facets.faces)
        around = dict(zip(used, (own // 3 for own in groups(facets.faces.ravel())), strict=True))
        moved, busy = np.arange(len(facets.points)), np.zeros(len(facets.points), dtype=np.bool_)
        corners = set(self.corners.tolist())
        for edge in short[np.argsort(facets.spans[short])]:
            for gone, kept in (edges.ends[edge], edges.ends[edge, ::-1]):
                if gone in corners or busy[gone] or busy[kept]:
                    continue
                ring, other = (np.unique(facets.faces[around[v]]) for v in (gone, kept))
                simple = len(np.intersect1d(ring, other)) == 2 + edges.counts[edge]
                if simple and _can_move(facets, around[gone], gone, kept, sag):
                    moved[gone], busy[ring] = kept, True
        if not busy.any():
            return self
        ends, faces = moved[edges.ends], moved[facets.faces]
        on = (self.by_edge >= 0) & (ends[:, 0] != ends[:, 1])
        whole = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
        left = np.unique(faces[whole])
        fewer = Facets(facets.points, faces, facets.labels).only(whole)
        return Marked.of(fewer, np.searchsorted(left, ends[on]), self.by_edge[on])


def _can_move(facets: Facets, faces: Integers, gone: int, kept: int, sag: float) -> bool:
    """Whether the faces that remain keep their side, and pass close to the point that goes."""
    rows = facets.faces[faces[(facets.faces[faces] != kept).all(axis=1)]]
    old, new = (
        Facets(facets.points, r, r[:, 0]) for r in (rows, np.where(rows == gone, kept, rows))
    )
    gaps = np.abs(new.normals @ (facets.points[gone] - facets.points[kept]))
    return bool((dots(old.normals, new.normals) > 0.9).all() and (gaps < sag).all())
