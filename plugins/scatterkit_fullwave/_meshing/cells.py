"""Curved triangles: each is the quadratic through its corners and the middles of its sides."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers, lengths
from .flat_mesh import Facets


def mixes(weights: Floats) -> Floats:
    """The share of each of the six nodes in the point that has these weights of the corners."""
    sides = 4 * weights * np.roll(weights, -1, axis=-1)
    return np.concatenate([weights * (2 * weights - 1), sides], axis=-1)


def tangents(nodes: Floats, weights: Floats) -> Floats:
    """The derivatives by the second and third weight, of shape (2, cells, points, 3)."""
    steps = np.array([[-1.0, 1, 0], [-1, 0, 1]])[:, None]
    return ((mixes(weights + steps) - mixes(weights - steps)) / 2)[:, None] @ nodes


def with_middles(corners: Floats) -> Floats:
    return np.hstack([corners, (corners + np.roll(corners, -1, axis=1)) / 2])


class Cells(NamedTuple):
    nodes: Floats  # (cells, 6, 3): the corners, then the middles of the sides that follow them
    faces: Integers  # the corners' numbers, which neighbours share
    labels: Integers

    @property
    def chords(self) -> Facets:
        """The flat triangles between their corners."""
        points = np.zeros((self.faces.max() + 1, 3))
        points[self.faces] = self.nodes[:, :3]
        return Facets(points, self.faces, self.labels)

    @property
    def centres(self) -> Floats:
        return mixes(np.full(3, 1 / 3)) @ self.nodes

    @property
    def radii(self) -> Floats:
        return lengths(self.nodes - self.centres[:, None]).max(axis=1)

    def divided(self, shares: Floats) -> "Cells":
        """As `Facets.divided`. The pieces lie exactly on their cells."""
        pieces, parents, weights = self.chords.divided(shares)
        nodes = mixes(with_middles(weights)) @ self.nodes[parents]
        return Cells(nodes, pieces.faces, pieces.labels)

    @classmethod
    def joined(cls, parts: "list[Cells]") -> "Cells":
        starts = np.cumsum([0, *(part.faces.max() + 1 for part in parts)])
        moved = [p._replace(faces=p.faces + n) for p, n in zip(parts, starts, strict=False)]
        return cls._make(map(np.concatenate, zip(*moved, strict=True)))
