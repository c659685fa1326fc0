"""Curved cells: the six-node quadratic triangles of the finite element method.

A cell's nodes are its three corners, and then the middles of the sides that follow them. A point in
a cell is given by its barycentric coordinates, which are three weights that sum to 1.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers, lengths
from .flat_mesh import FlatMesh


def shape_functions(barycentric: Floats) -> Floats:
    """Return the weights (..., 6) of a cell's nodes in the points at ``barycentric`` (..., 3)."""
    of_corners = barycentric * (2 * barycentric - 1)
    of_midpoints = 4 * barycentric * np.roll(barycentric, -1, axis=-1)
    return np.concatenate([of_corners, of_midpoints], axis=-1)


def tangents(nodes: Floats, barycentric: Floats) -> Floats:
    """Return the derivatives of position by the second and by the third barycentric coordinate.

    ``nodes`` has the shape (cells, 6, 3), ``barycentric`` (points, 3), and the result
    (2, cells, points, 3).
    """
    # A central difference is exact for a quadratic, whatever its step.
    steps = np.array([[-1.0, 1, 0], [-1, 0, 1]])[:, None]
    slopes = (shape_functions(barycentric + steps) - shape_functions(barycentric - steps)) / 2
    return slopes[:, None] @ nodes


def with_midpoints(corners: Floats) -> Floats:
    """Return the six nodes (cells, 6, 3) of the flat cells that have ``corners`` (cells, 3, 3)."""
    return np.hstack([corners, (corners + np.roll(corners, -1, axis=1)) / 2])


class Cells(NamedTuple):
    """A mesh of curved, labelled cells."""

    nodes: Floats  # (cells, 6, 3): the corners, then the middles of the sides that follow them
    faces: Integers  # (cells, 3): the numbers of the corners, which neighbours share
    # (cells,): the label of the faces that each was made from, such as a material.
    labels: Integers

    @property
    def flat_mesh(self) -> FlatMesh:
        """The flat triangles through the cells' corners."""
        points = np.zeros((self.faces.max() + 1, 3))
        points[self.faces] = self.nodes[:, :3]
        return FlatMesh(points, self.faces, self.labels)

    @property
    def centres(self) -> Floats:
        """The point of each cell at which its barycentric coordinates are equal."""
        return shape_functions(np.full(3, 1 / 3)) @ self.nodes

    @property
    def radii(self) -> Floats:
        """The distance from each cell's centre to its furthest node."""
        return lengths(self.nodes - self.centres[:, None]).max(axis=1)

    def subdivided(self, fractions: Floats) -> "Cells":
        """Split edges as `FlatMesh.subdivided` does. The pieces lie exactly on their cells."""
        pieces, parents, weights = self.flat_mesh.subdivided(fractions)
        nodes = shape_functions(with_midpoints(weights)) @ self.nodes[parents]
        return Cells(nodes, pieces.faces, pieces.labels)

    @classmethod
    def joined(cls, parts: "list[Cells]") -> "Cells":
        """Return the cells of all the parts, renumbered so that no two parts share a corner."""
        starts = np.cumsum([0, *(part.faces.max() + 1 for part in parts[:-1])])
        return cls(
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.labels for part in parts]),
        )
