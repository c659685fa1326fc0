"""A triangle soup: faces with no record of their neighbours, which each step of mesh repair edits.

Throughout the repair, lengths are in metres and ``tolerance`` is `RepairedMesh.tolerance`, the
distance within which points count as lying in one plane.

A *material class* is the integer that stands for a face's material. A *half-edge* is one side of
one face: number 3 f + i runs from corner i of face f to the next. Its *opposite* is the
neighbouring face's half-edge along the same edge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats, Indices, Integers
from . import _topology as topology
from ._labels import AnyIntegers, Flags, unique_rows
from ._welding import merge_close_points

NO_SOLID = -1  # in `TriangleSoup.solids`, for a face that is not known to bound a solid
# Scales the tolerance of `has_area` to admit the slivers that keep a solid closed.
SLIVER_SCALE = 1e-4


class TriangleSoup(NamedTuple):
    """Vertices, and F faces with what is known about each."""

    points: Floats  # (V, 3)
    corners: Indices  # (F, 3): anticlockwise from outside, on a face that is known to bound a solid
    materials: Integers  # (F,): the material class
    solids: Indices  # (F,): the solid that the face is known to bound, or NO_SOLID
    patch_areas: NDArray[np.float32]  # (F,): its facet's area before any of it was covered, or 0
    transmissive: Flags  # (F,): whether waves pass through, so that what it encloses is no solid

    @classmethod
    def from_faces(
        cls, points: Floats, corners: Indices, materials: Integers, transmissive: Flags
    ) -> "TriangleSoup":
        """Return a soup in which no solids or patch areas are known yet."""
        solids = np.full(len(corners), NO_SOLID, dtype=np.int32)
        patch_areas = np.zeros(len(corners), np.float32)
        return cls(points, corners, materials, solids, patch_areas, transmissive)

    def select(self, faces: AnyIntegers | Flags) -> "TriangleSoup":
        """Return the faces chosen by indices or a mask, with all the points."""
        return TriangleSoup(
            self.points,
            self.corners[faces],
            self.materials[faces],
            self.solids[faces],
            self.patch_areas[faces],
            self.transmissive[faces],
        )

    def compacted(self) -> "TriangleSoup":
        """Return the soup without the points that no face uses."""
        used, corners = np.unique(self.corners, return_inverse=True)
        return self._replace(points=self.points[used], corners=corners.astype(np.int32))

    def transmits(self, materials: Integers) -> Flags:
        """Return whether each of the classes ``materials`` is that of a transmissive face."""
        return np.isin(materials, self.materials[self.transmissive])

    def area_vectors(self) -> Floats:
        """Return each face's area times the normal that its winding gives, of shape (F, 3)."""
        return self._measure()[0]

    def heights(self) -> Floats:
        """Return each face's height above its longest side."""
        return self._measure()[1]

    def signed_volumes(self) -> Floats:
        """Return the volume between each face and the origin. These sum to a solid's volume."""
        return (self.area_vectors() * self.points[self.corners[:, 0]]).sum(axis=1) / 3

    def opposite_half_edges(self) -> Indices:
        """Return the opposite of each half-edge, or else `topology.RIM` or `topology.JUNCTION`."""
        half_edge_count, vertex_count = self.corners.size, len(self.points)
        opposite = np.empty(half_edge_count, np.int32)
        starts = np.zeros(vertex_count + 2, dtype=np.int32)
        buckets = np.full(half_edge_count + vertex_count, -1, np.int32)
        topology.pair_half_edges(self.corners, starts, buckets, opposite)
        return opposite

    def half_edge_ends(self) -> tuple[Integers, Integers]:
        """Return the vertex at which each half-edge starts, and that at which it stops."""
        corners = self.corners.astype(np.int64)
        return corners.ravel(), np.roll(corners, -1, axis=1).ravel()

    def edge_keys(self) -> Integers:
        """Return a number for each half-edge, the same for all that join the same two vertices."""
        starts, stops = self.half_edge_ends()
        return np.minimum(starts, stops) * len(self.points) + np.maximum(starts, stops)

    def _measure(self) -> tuple[Floats, Floats]:
        """Return the faces' area vectors and heights, which one kernel computes together."""
        areas = np.empty((len(self.corners), 3))
        heights = np.empty(len(self.corners))
        topology.measure_faces(np.ascontiguousarray(self.points.T), self.corners, areas, heights)
        return areas, heights


def concatenate(parts: Sequence[TriangleSoup]) -> TriangleSoup:
    """Return one soup with the points and faces of all the parts. Nothing is welded."""
    starts = np.cumsum([0, *(len(part.points) for part in parts)]).tolist()
    return TriangleSoup(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.corners + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.materials for part in parts]),
        np.concatenate([part.solids for part in parts]),
        np.concatenate([part.patch_areas for part in parts]),
        np.concatenate([part.transmissive for part in parts]),
    )


def weld_soup(soup: TriangleSoup, tolerance: float) -> TriangleSoup:
    """Merge the points within a quarter of the tolerance of each other.

    Unlike `weld`, this sorts the points by position, so that their given order has no effect.
    """
    first_copies, labels = unique_rows(soup.points)
    points, merged_labels = merge_close_points(soup.points[first_copies], labels, tolerance / 4)
    return soup._replace(points=points, corners=merged_labels[soup.corners])


def unweld(soup: TriangleSoup, labels: AnyIntegers) -> TriangleSoup:
    """Copy points as needed, so that faces with different ``labels`` share none."""
    vertex_and_label = np.column_stack([soup.corners.ravel(), np.repeat(labels, 3)])
    first_uses, corners = unique_rows(vertex_and_label)
    points = soup.points[soup.corners.ravel()[first_uses]]
    return soup._replace(points=points, corners=corners.reshape(-1, 3))


def has_area(soup: TriangleSoup, tolerance: float) -> Flags:
    """Return whether each face is wider than a hundredth of the tolerance."""
    return soup.heights() > tolerance / 100
