"""A mesh of flat, labelled triangles, which remembers the measurements made on it."""

from functools import cached_property

import attrs
import numpy as np

from scatterkit.geometry import Edges, fold_angles, subdivide, weld

from .._arrays import Flags, Floats, Integers, lengths, units


@attrs.frozen(eq=False)
class FlatMesh:
    """F flat triangles with E edges. Each has a label, which its pieces inherit."""

    points: Floats  # (V, 3)
    faces: Integers  # (F, 3)
    labels: Integers  # (F,): whatever the caller needs, such as a material or a smooth patch

    @cached_property
    def edges(self) -> Edges:
        """The edges, and the faces that meet at each."""
        return Edges(self.faces)

    @cached_property
    def corners(self) -> Floats:
        """The positions of each face's corners, of shape (F, 3, 3)."""
        return self.points[self.faces]

    @cached_property
    def area_vectors(self) -> Floats:
        """Each face's area times its unit normal, of shape (F, 3)."""
        a, b, c = self.corners.swapaxes(0, 1)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> Floats:
        """Each face's unit normal, on the side from which its corners run anticlockwise."""
        return units(self.area_vectors)

    @cached_property
    def edge_lengths(self) -> Floats:
        """The length of each edge, of shape (E,)."""
        starts, stops = self.points[self.edges.ends.T]
        return lengths(stops - starts)

    @property
    def side_lengths(self) -> Floats:
        """The length of the side that follows each corner of each face, of shape (F, 3)."""
        return self.edge_lengths[self.edges.of_face]

    @property
    def widths(self) -> Floats:
        """Each face's height above its longest side, of shape (F,)."""
        return 2 * lengths(self.area_vectors) / self.side_lengths.max(axis=1)

    def fold_angles(self) -> Floats:
        """Return how far the surface turns at each edge, in radians; positive if it is convex."""
        return fold_angles(self.points, self.faces, edges=self.edges)

    def select(self, chosen: Flags | Integers) -> "FlatMesh":
        """Return the faces chosen by a mask or by indices, with only the points that they use."""
        used, faces = np.unique(self.faces[chosen], return_inverse=True)
        return FlatMesh(self.points[used], faces.reshape(-1, 3), self.labels[chosen])

    def welded(self, tolerance: float) -> "FlatMesh":
        """Merge the points within ``tolerance`` of each other, and drop the faces that collapse."""
        points, faces = weld(self.points, self.faces, tolerance)
        return FlatMesh(points, faces, self.labels).select(has_three_corners(faces))

    def subdivided(self, fractions: Floats) -> tuple["FlatMesh", Integers, Floats]:
        """Split each edge at a fraction of its length, or leave it whole if that is NaN.

        Returns the finer mesh, each piece's parent face, and the barycentric coordinates of its
        corners in that face, as `scatterkit.geometry.subdivide` does.
        """
        points, faces, parents, weights = subdivide(
            self.points, self.faces, fractions, edges=self.edges
        )
        return FlatMesh(points, faces, self.labels[parents]), parents, weights


def has_three_corners(faces: Integers) -> Flags:
    """Return whether each face has three different vertices, and so has not collapsed."""
    return (faces != np.roll(faces, 1, axis=1)).all(axis=1)
