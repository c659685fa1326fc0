"""Flat triangles, their edges, and dividing them."""

from functools import cached_property

import attrs
import numpy as np
from scipy.spatial import KDTree

from .._arrays import Flags, Floats, Integers, components, lengths, units

# How a triangle is divided when its first one, two or three sides are. 0 to 2 are its corners,
# and 3 to 5 the points on the sides that follow them.
_WHOLE = [(0, 1, 2)]
_ONE = [(0, 3, 2), (3, 1, 2)]
_TWO = [(3, 1, 4), (0, 3, 4), (0, 4, 2)], [(3, 1, 4), (0, 3, 2), (3, 4, 2)]
_THREE = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]


@attrs.frozen(eq=False)
class Edges:
    """Side s of face f is number 3 f + s. It runs from corner s to the next."""

    ends: Integers  # the lower vertex first
    of_side: Integers  # (faces, 3)
    ways: Integers  # (faces, 3): 1 where a side runs as its edge does, and otherwise -1
    counts: Integers  # of the faces at each
    first: Integers  # side of each
    last: Integers

    @classmethod
    def of(cls, faces: Integers) -> "Edges":
        a, b = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        low, high = np.minimum(a, b), np.maximum(a, b)
        _, first, edge = np.unique(low * (faces.max() + 1) + high, True, True)
        last = first.copy()
        last[edge] = np.arange(len(edge))
        ends, ways = np.column_stack([low, high])[first], np.where(a < b, 1, -1)
        return cls(ends, edge.reshape(-1, 3), ways.reshape(-1, 3), np.bincount(edge), first, last)

    def linked(self, across: Flags | bool = True) -> Integers:
        """A label for each face, shared by those that meet at the given edges."""
        sides = np.flatnonzero(np.broadcast_to(across, len(self.ends))[self.of_side])
        return components(sides // 3, self.first[self.of_side.flat[sides]] // 3, len(self.of_side))


@attrs.frozen(eq=False)
class Facets:
    points: Floats
    faces: Integers
    labels: Integers  # whatever a face hands down to its pieces

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.faces)

    @cached_property
    def corners(self) -> Floats:
        return self.points[self.faces]

    @cached_property
    def areas(self) -> Floats:
        """As vectors."""
        a, b, c = self.corners.swapaxes(0, 1)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> Floats:
        return units(self.areas)

    @cached_property
    def spans(self) -> Floats:
        """The length of each edge."""
        return lengths(np.diff(self.points[self.edges.ends], axis=1)[:, 0])

    def only(self, chosen: Flags | Integers) -> "Facets":
        used, faces = np.unique(self.faces[chosen], return_inverse=True)
        return Facets(self.points[used], faces.reshape(-1, 3), self.labels[chosen])

    def welded(self, reach: float) -> "Facets":
        """Points within reach become the first of them, and faces that this closes up go."""
        pairs = KDTree(self.points).query_pairs(reach, output_type="ndarray")
        groups = components(pairs[:, 0], pairs[:, 1], len(self.points))
        faces = np.unique(groups, return_index=True)[1][groups][self.faces]
        whole = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
        return Facets(self.points, faces, self.labels).only(whole)

    def divided(self, shares: Floats) -> tuple["Facets", Integers, Floats]:
        """Cut each edge at this share of its way, unless that is NaN.

        The new points follow the old, in the order of their edges. Each piece comes with its
        face, and with the weights of that face's corners that make its own.
        """
        edges, cut = self.edges, ~np.isnan(shares)
        start, stop = self.points[edges.ends[cut].T]
        points = np.vstack([self.points, start + shares[cut, None] * (stop - start)])
        new = np.where(cut, len(self.points) + np.cumsum(cut) - 1, -1)[edges.of_side]
        along = (0.5 + edges.ways * (shares[edges.of_side] - 0.5))[..., None]
        middles = (1 - along) * np.eye(3) + along * np.roll(np.eye(3), -1, axis=0)
        weights = np.hstack([np.broadcast_to(np.eye(3), middles.shape), middles])

        marked = new >= 0
        counts = marked.sum(axis=1)
        leading = np.where(counts == 2, marked.argmin(axis=1) + 1, marked.argmax(axis=1))
        turned = (leading[:, None] + np.arange(6)) % 3 + (0, 0, 0, 3, 3, 3)
        rows = np.arange(len(new))[:, None]
        nodes, weights = np.hstack([self.faces, new])[rows, turned], weights[rows, turned]
        ways = lengths(points[nodes[:, [0, 3]]] - points[nodes[:, [4, 2]]])
        second = ways[:, 1] < ways[:, 0]
        pieces = [
            (nodes[chosen][:, piece], np.flatnonzero(chosen), weights[chosen][:, piece])
            for chosen, pattern in (
                (counts == 0, _WHOLE),
                (counts == 1, _ONE),
                ((counts == 2) & ~second, _TWO[0]),
                ((counts == 2) & second, _TWO[1]),
                (counts == 3, _THREE),
            )
            for piece in pattern
        ]
        faces, parents, weights = map(np.concatenate, zip(*pieces, strict=True))
        return Facets(points, faces, self.labels[parents]), parents, weights
