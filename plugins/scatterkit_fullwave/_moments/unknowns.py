"""The unknown currents, each a sum of functions on neighbouring cells.

A body with mirrors is meshed on one side of each. Any current is then a sum over classes, which are
even or odd in each mirror and do not couple. Bit n of a class says that it is odd in mirror n, and
bit n of an image that it lies behind that mirror.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Flags, Floats, Integers
from .._meshing.cells import Cells
from .._meshing.facets import Edges
from .basis import CURLS, FUNCTIONS


def bits(mirrors: int) -> Flags:
    """Of each class or image, for the three axes."""
    return (np.arange(2**mirrors)[:, None] >> np.arange(3)) % 2 == 1


def signs(mirrors: int) -> Floats:
    """By which each image's coordinates are multiplied."""
    return np.where(bits(mirrors), -1.0, 1.0)


class Family(NamedTuple):
    """Unknowns of one sort, as columns."""

    magnetic: bool
    shares: sparse.csc_array  # of the functions of all cells
    allowed: Flags  # (classes, unknowns): only a current that is odd in a mirror can cross it
    potentials: sparse.csc_array | None = None  # for currents that are the curls of some


class Numbering:
    def __init__(self, cells: Cells, mirrors: int) -> None:
        self._faces, self._edges = cells.faces, Edges.of(cells.faces)
        ends = cells.chords.points[self._edges.ends]
        self._planes = (ends == 0).all(axis=1) & (np.arange(3) < mirrors)
        self._bits = bits(mirrors)

    def _odd(self, magnetic: bool) -> Flags:
        """A mirror turns a magnetic current round."""
        return self._bits ^ magnetic

    def currents(self, magnetic: bool, carrying: Flags, within: Flags) -> Family:
        """Those that flow between the cells ``carrying`` them, and those ``within`` single cells.

        At a junction one cell trades current with each other one, which is Kirchhoff's law.
        """
        edges = self._edges
        sides = np.flatnonzero(np.repeat(carrying, 3))
        edge = edges.of_side.flat[sides]
        _, first, group = np.unique(edge, return_index=True, return_inverse=True)
        leader = sides[first][group]
        kept = (sides != leader) | self._planes[edge].any(axis=1)
        sides, leader, edge = sides[kept], leader[kept], edge[kept]
        paired, columns = sides != leader, np.arange(len(sides))
        allowed = paired | (self._odd(magnetic) @ self._planes[edge].T)

        ends, columns = np.r_[leader, sides[paired]], np.r_[columns, columns[paired]]
        rows = ends // 3 * FUNCTIONS + ends % 3
        flows = np.r_[np.ones(len(sides)), -np.ones(paired.sum())]
        inner = (np.flatnonzero(within)[:, None] * FUNCTIONS + (6, 7)).ravel()
        shares = _matrix(
            np.r_[flows, flows * edges.ways.flat[ends], np.ones(len(inner))],
            np.r_[rows, rows + 3, inner],
            np.r_[columns, columns + len(sides), 2 * len(sides) + np.arange(len(inner))],
            (FUNCTIONS * len(carrying), 2 * len(sides) + len(inner)),
        )
        always = np.ones((len(allowed), len(inner)), dtype=np.bool_)
        return Family(magnetic, shares, np.hstack([allowed, allowed, always]))

    def curls(self, magnetic: bool, carrying: Flags) -> Family:
        """Those of a potential that is continuous on these cells, and zero where they end."""
        edges, count = self._edges, self._faces.max() + 1
        mirrored = self._planes.any(axis=1) & (edges.counts == 1)
        through = edges.ways.flat[edges.first] != edges.ways.flat[edges.last]
        inner = (through & (edges.counts == 2)) | mirrored
        inner &= carrying[edges.first // 3] & carrying[edges.last // 3]
        free = np.r_[np.isin(np.arange(count), edges.ends[~inner], invert=True), inner]
        planes = np.vstack([np.zeros((count, 3), dtype=np.bool_), self._planes])
        np.logical_or.at(planes, edges.ends, self._planes[:, None])
        nodes = np.hstack([self._faces, count + edges.of_side]).ravel()
        rows = np.flatnonzero(free[nodes])
        used, columns = np.unique(nodes[rows], return_inverse=True)
        potentials = _matrix(np.ones(len(rows)), rows, columns, (len(nodes), len(used)))
        shares = sparse.kron(sparse.eye_array(len(carrying)), CURLS, "csc") @ potentials
        allowed = ~(~self._odd(magnetic) @ planes[used].T)
        return Family(magnetic, sparse.csc_array(shares), allowed, potentials)


def _matrix(
    values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]
) -> sparse.csc_array:
    return sparse.csc_array((values, (rows, columns)), shape=shape)
