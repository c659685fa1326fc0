"""A mesh that remembers which feature curves its edges lie on while it is edited.

A feature curve is a chain of edges that remeshing must keep; see `features`. A *junction* is an
edge with more than two faces. Lengths are in cells: the wanted side of a cell is 1.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Integers, dots, groups
from .flat_mesh import FlatMesh, has_three_corners

_SHORT_EDGE = 0.4  # a shorter edge along a junction is collapsed if it can be
# A collapse must keep the cosine between a face's old and new normal above this.
_LEAST_COSINE = 0.9


class MeshWithCurves(NamedTuple):
    """A flat mesh, with the feature curve that each side of each face lies on."""

    mesh: FlatMesh  # each label is the number of a smooth patch
    side_curves: Integers  # (F, 3): the curve that each side lies on, or -1

    @classmethod
    def from_edges(cls, mesh: FlatMesh, ends: Integers, curves: Integers) -> "MeshWithCurves":
        """Mark the edges that join the vertices ``ends`` (N, 2) as lying on ``curves`` (N,)."""
        edges = mesh.edges
        # The edges are sorted by their two vertices, so one number made of both can be bisected.
        to_key = (len(mesh.points), 1)
        marked = np.searchsorted(edges.ends @ to_key, np.sort(ends, axis=1) @ to_key)
        edge_curves = np.full(len(edges.ends), -1)
        edge_curves[marked] = curves
        return cls(mesh, edge_curves[edges.of_face])

    @property
    def edge_curves(self) -> Integers:
        """The curve that each edge lies on, or -1."""
        return self.side_curves.flat[self.mesh.edges.first_half_edge]

    @property
    def curve_ends(self) -> Integers:
        """The vertices at which a curve ends."""
        on_curve = self.edge_curves >= 0
        vertices = self.mesh.edges.ends[on_curve].ravel()
        curves = np.repeat(self.edge_curves[on_curve], 2)
        # A vertex within a curve has exactly two of that curve's edges.
        pairs, counts = np.unique(np.column_stack([vertices, curves]), axis=0, return_counts=True)
        return np.unique(pairs[counts != 2, 0])

    def halved(self, chosen: Flags) -> "MeshWithCurves":
        """Halve the chosen edges. The new points follow the old, in the order of those edges."""
        pieces, parents, weights = self.mesh.subdivided(np.where(chosen, 0.5, np.nan))
        # A side lies on its parent's side s if neither end has any weight of the corner opposite s.
        weights_of_ends = weights + np.roll(weights, -1, axis=1)
        on_parent_side = np.roll(weights_of_ends, -2, axis=2) == 0
        side_curves = np.where(on_parent_side, self.side_curves[parents, None], -1).max(axis=2)
        return MeshWithCurves(pieces, side_curves)

    def with_junctions_thinned(self, sag: float) -> "MeshWithCurves":
        """Collapse as many short edges of junctions as can go at once, or return self if none can.

        No collapse moves the surface by more than ``sag``.

        Mmg, the remesher, leaves junctions as they are, so their short edges would force tiny
        cells.
        """
        mesh, edges = self.mesh, self.mesh.edges
        short = np.flatnonzero((edges.face_counts > 2) & (mesh.edge_lengths < _SHORT_EDGE))
        if not len(short):
            return self
        incident = [corners // 3 for corners in groups(mesh.faces.ravel())]
        faces_at = dict(zip(np.unique(mesh.faces), incident, strict=True))
        curve_ends = set(self.curve_ends.tolist())
        replacements = np.arange(len(mesh.points))
        is_locked = np.zeros(len(mesh.points), dtype=np.bool_)  # by a collapse next to it
        for edge in short[np.argsort(mesh.edge_lengths[short])]:
            for removed, kept in (edges.ends[edge], edges.ends[edge, ::-1]):
                if removed in curve_ends or is_locked[removed] or is_locked[kept]:
                    continue
                around_removed = np.unique(mesh.faces[faces_at[removed]])
                around_kept = np.unique(mesh.faces[faces_at[kept]])
                # The link condition: the ends share only each other and the apexes of its faces.
                shared = np.intersect1d(around_removed, around_kept)
                if len(shared) != 2 + edges.face_counts[edge]:
                    continue
                if _collapse_keeps_shape(mesh, faces_at[removed], removed, kept, sag):
                    replacements[removed] = kept
                    is_locked[around_removed] = True
        return self._collapsed(replacements) if is_locked.any() else self

    def _collapsed(self, replacements: Integers) -> "MeshWithCurves":
        """Replace each vertex v by ``replacements[v]``, and drop the faces that collapse."""
        mesh = self.mesh
        faces = replacements[mesh.faces]
        survives = has_three_corners(faces)
        thinned = FlatMesh(mesh.points, faces, mesh.labels).select(survives)
        ends = replacements[mesh.edges.ends]
        on_curve = (self.edge_curves >= 0) & (ends[:, 0] != ends[:, 1])
        new_ends = np.searchsorted(np.unique(faces[survives]), ends[on_curve])
        return MeshWithCurves.from_edges(thinned, new_ends, self.edge_curves[on_curve])


def _collapse_keeps_shape(
    mesh: FlatMesh, faces: Integers, removed: int, kept: int, sag: float
) -> bool:
    """Return whether the vertex ``removed`` can move onto ``kept`` without changing the shape.

    Those of its ``faces`` that survive must hardly turn, and must pass within ``sag`` of it.
    """
    surviving = faces[(mesh.faces[faces] != kept).all(axis=1)]
    corners, labels = mesh.faces[surviving], mesh.labels[surviving]
    before = FlatMesh(mesh.points, corners, labels)
    after = FlatMesh(mesh.points, np.where(corners == removed, kept, corners), labels)
    distances = np.abs(after.normals @ (mesh.points[removed] - mesh.points[kept]))
    hardly_turn = dots(before.normals, after.normals) > _LEAST_COSINE
    return bool(hardly_turn.all() and (distances < sag).all())
