"""Triangles that do not yet know their neighbours, and how to make them share their corners."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers
from . import _topology as topology
from ._labels import AnyIntegers, Flags, unique_rows
from ._welding import merge_close_points

NO_SOLID = -1
NEEDLE = 1e-4  # of the usual least height: a piece of a thin face is needed to keep a solid shut


class Soup(NamedTuple):
    points: Floats  # (vertices, 3)
    corners: Indices  # anticlockwise from outside, on a face that is known to bound a solid
    materials: Integers
    solids: Indices  # for each face, the solid that it is known to bound, or NO_SOLID
    patches: NDArray[np.float32]  # its facet's area before any of that was painted over, or 0
    clear: Flags  # the faces that waves pass through, so that what they enclose is no solid

    @classmethod
    def of(cls, points: Floats, corners: Indices, materials: Integers, clear: Flags) -> "Soup":
        solids = np.full(len(corners), NO_SOLID, dtype=np.int32)
        return cls(points, corners, materials, solids, np.zeros(len(corners), np.float32), clear)

    def only(self, faces: AnyIntegers | Flags) -> "Soup":
        return Soup(self.points, *(column[faces] for column in self[1:]))  # type: ignore[arg-type]

    def clears(self, materials: Integers) -> Flags:
        """Which of some classes are those of its clear faces."""
        return np.isin(materials, self.materials[self.clear])

    def trimmed(self) -> "Soup":
        """Without the points that no face uses."""
        used, corners = np.unique(self.corners, return_inverse=True)
        return self._replace(points=self.points[used], corners=corners.astype(np.int32))

    def measured(self) -> tuple[Floats, Floats]:
        """Each face's area vector, and its height over its longest side."""
        areas, heights = np.empty((len(self.corners), 3)), np.empty(len(self.corners))
        topology.measure(np.ascontiguousarray(self.points.T), self.corners, areas, heights)
        return areas, heights

    def moments(self) -> Floats:
        """Each face's part of the volume that it bounds."""
        return (self.measured()[0] * self.points[self.corners[:, 0]]).sum(axis=1) / 3

    def opposites(self) -> Indices:
        count, vertices = self.corners.size, len(self.points)
        opposite, bucket = np.empty(count, np.int32), np.full(count + vertices, -1, np.int32)
        topology.pair_up(self.corners, np.zeros(vertices + 2, dtype=np.int32), bucket, opposite)
        return opposite

    def ends(self) -> tuple[Integers, Integers]:
        """Where each half-edge starts and ends."""
        corners = self.corners.astype(np.int64)
        return corners.ravel(), np.roll(corners, -1, axis=1).ravel()

    def edges(self) -> Integers:
        """For each half-edge, a number that those between the same two points share."""
        a, b = self.ends()
        return np.minimum(a, b) * len(self.points) + np.maximum(a, b)


def joined(parts: Sequence[Soup]) -> Soup:
    starts = np.cumsum([0, *(len(part.points) for part in parts)]).tolist()
    return Soup(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.corners + n for part, n in zip(parts, starts, strict=False)]),
        np.concatenate([part.materials for part in parts]),
        np.concatenate([part.solids for part in parts]),
        np.concatenate([part.patches for part in parts]),
        np.concatenate([part.clear for part in parts]),
    )


def welded(soup: Soup, tolerance: float) -> Soup:
    first, labels = unique_rows(soup.points)
    points, merged_labels = merge_close_points(soup.points[first], labels, tolerance / 4)
    return soup._replace(points=points, corners=merged_labels[soup.corners])


def has_area(soup: Soup, tolerance: float) -> Flags:
    return soup.measured()[1] > tolerance / 100


def passed(
    points: Floats, a: AnyIntegers, b: AnyIntegers, among: AnyIntegers, reach: float
) -> tuple[Integers, Integers]:
    """Pairs of a segment from ``a`` to ``b``, and a point ``among`` those given that lies on it."""
    sides = points[b] - points[a]
    lengths = np.linalg.norm(sides, axis=1)
    tree, found = KDTree(points[among]), []
    for start in range(0, len(a), 1024):
        block = np.arange(start, min(start + 1024, len(a)))
        near = tree.query_ball_point(
            points[a[block]] + sides[block] / 2, lengths[block] / 2 - reach / 4
        )
        edge = np.repeat(block, [len(each) for each in near])
        vertex = among[np.concatenate(near).astype(np.intp)]
        off = np.linalg.norm(np.cross(points[vertex] - points[a[edge]], sides[edge]), axis=1)
        on = off <= reach * lengths[edge]
        found.append((edge[on], vertex[on]))
    edge, vertex = (np.concatenate(column) for column in zip(*found, strict=True))
    return edge.astype(np.int64), vertex.astype(np.int64)


def divided(
    points: Floats,
    a: AnyIntegers,
    b: AnyIntegers,
    edge: Integers,
    vertex: Integers,
    which: Integers,
) -> tuple[Integers, Integers]:
    """The ends of the pieces of ``which`` segments, cut where `passed` says, and their sources."""
    chosen = np.isin(edge, which)
    edge, vertex = np.r_[edge[chosen], which, which], np.r_[vertex[chosen], a[which], b[which]]
    start = points[a[edge]]
    order = np.lexsort((((points[vertex] - start) * (points[b[edge]] - start)).sum(axis=1), edge))
    edge, vertex = edge[order], vertex[order]
    pieces = np.flatnonzero(edge[1:] == edge[:-1])
    return np.column_stack([vertex[pieces], vertex[pieces + 1]]), edge[pieces]


def split_at_junctions(
    soup: Soup, loose: Flags, reach: float, also: AnyIntegers | None = None
) -> Soup | None:
    """Split faces whose ``loose`` side runs past the end of another, or past a point of ``also``.

    One side of a face is mended at a time. Returns None if there is nothing to mend.
    """
    face, which = np.divmod(np.flatnonzero(loose), 3)
    if not len(face):
        return None
    a, b, apex = (soup.corners[face, (which + step) % 3] for step in range(3))
    among = np.unique(np.r_[a, b] if also is None else np.r_[a, b, also])
    edge, vertex = passed(soup.points, a, b, among, reach)
    edge, vertex = edge[vertex != apex[edge]], vertex[vertex != apex[edge]]
    if not len(edge):
        return None
    split = edge[np.unique(face[edge], return_index=True)[1]]
    pieces, edge = divided(soup.points, a, b, edge, vertex, split)
    whole = np.setdiff1d(np.arange(len(soup.corners)), face[split])
    corners = np.vstack([soup.corners[whole], np.column_stack([pieces, apex[edge]])])
    return soup.only(np.r_[whole, face[edge]])._replace(corners=corners.astype(np.int32))


def stitched(soup: Soup, tolerance: float, also: AnyIntegers | None = None) -> tuple[Soup, Indices]:
    """With its T-junctions closed, and each half-edge's opposite."""
    opposite = soup.opposites()
    for _ in range(3):
        mended = split_at_junctions(soup, opposite == topology.OPEN, tolerance / 2, also)
        if mended is None:
            break
        soup, opposite = mended, mended.opposites()
    return soup, opposite


def unbalanced(soup: Soup) -> Flags:
    """The half-edges of edges that are not run as often one way as the other, as a solid's are."""
    a, b = soup.ends()
    edge = np.unique(soup.edges(), return_inverse=True)[1]
    return np.bincount(edge, np.sign(b - a))[edge] != 0


def sealed(soup: Soup, tolerance: float) -> Soup | None:
    """The faces of solids, welded and stitched, or None if they do not close.

    A step about as high as the tolerance can be kept by one face and not by the next. It is
    closed by keeping thinner pieces, or else by reaching a little further.
    """
    soup = soup.trimmed()
    for times, least in itertools.product((1, 2, 4, 8), (tolerance, NEEDLE * tolerance)):
        reach = times * tolerance
        mended = welded(soup, reach)
        mended = mended.only(has_area(mended, tolerance))
        for _ in range(6):  # three sides of a face, and then those of its pieces
            if not (loose := unbalanced(mended)).any():
                return mended if len(mended.corners) else None
            if (split := split_at_junctions(mended, loose, reach / 2)) is None:
                break
            mended = split.only(has_area(split, least))
    return None
