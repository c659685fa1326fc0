"""The unknowns of the equations, each a weighted sum of basis functions on neighbouring cells.

An unknown that joins the lowest-order functions of two cells across their common edge is a
Rao-Wilton-Glisson (RWG) basis function.

A body with mirrors is meshed on one side of each. Any current is then a sum over symmetry classes,
which are even or odd in each mirror and do not couple. Bit n of a class's number says that it is
odd in mirror n, and bit n of an image's number says that it lies behind that mirror.

A *mirror* is a plane of symmetry: x = 0, y = 0 and z = 0, in that order. An *image* is a copy of
the mesh reflected in some of them. `basis` numbers the eight functions of a cell.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from scatterkit.geometry import Edges

from .._arrays import Flags, Floats, Integers
from .._meshing.cells import Cells
from .basis import N_BASIS, POTENTIAL_CURLS

_INTERIOR_FUNCTIONS = (6, 7)  # the basis functions that carry no current out of their cell


def _mirror_bits(mirrors: int) -> Flags:
    """Return the three lowest bits of each class's or image's number, of shape (2^mirrors, 3)."""
    return (np.arange(2**mirrors)[:, None] >> np.arange(3)) % 2 == 1


def image_signs(mirrors: int) -> Floats:
    """Return the signs of x, y and z in each mirror image, of shape (2^mirrors, 3)."""
    return np.where(_mirror_bits(mirrors), -1.0, 1.0)


class UnknownSet(NamedTuple):
    """Unknowns of one kind, such as those of the electric current."""

    magnetic: bool  # whether they radiate as magnetic currents, and not as electric ones
    expansion: sparse.csc_array  # (8 x cells, unknowns): the weight of each basis function in each
    in_class: Flags  # (classes, unknowns): whether each exists in each symmetry class
    # (6 x cells, unknowns): for unknowns that are surface curls, the weight of each potential
    potentials: sparse.csc_array | None = None


class CellExpansion(NamedTuple):
    """An `UnknownSet.expansion` in compressed sparse rows, which compiled kernels can read.

    Basis function i of the cell ``cells[n]`` has the entries from ``starts[8 n + i]`` up to
    ``starts[8 n + i + 1]``.
    """

    cells: Integers  # the cells on which any of the unknowns lie
    starts: Integers
    unknowns: Integers  # for each entry, an unknown that the basis function is part of
    weights: Floats  # for each entry, the weight of the basis function in that unknown

    @classmethod
    def of(cls, functions: Integers, unknowns: Integers, weights: Floats) -> "CellExpansion":
        """Sort the entries of an expansion by cell. ``functions`` are 8 x cell + basis function."""
        cells, cell_positions = np.unique(functions // N_BASIS, return_inverse=True)
        rows = cell_positions * N_BASIS + functions % N_BASIS
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(N_BASIS * len(cells) + 1))
        return cls(cells.astype(np.int64), starts, unknowns[order].astype(np.int64), weights[order])


class UnknownBuilder:
    """Builds sets of unknowns on a mesh whose first ``mirrors`` coordinate planes are mirrors."""

    def __init__(self, cells: Cells, mirrors: int) -> None:
        self._faces = cells.faces
        self._edges = Edges(cells.faces)
        edge_ends = cells.flat_mesh.points[self._edges.ends]
        self._edge_in_mirror = (edge_ends == 0).all(axis=1) & (np.arange(3) < mirrors)  # (edges, 3)
        self._class_bits = _mirror_bits(mirrors)

    def _is_odd(self, magnetic: bool) -> Flags:
        """Return whether a current of each class is odd in each mirror, of shape (classes, 3).

        A magnetic current is an axial vector, so its parity is opposite to that of its class.
        """
        return ~self._class_bits if magnetic else self._class_bits

    def currents(self, magnetic: bool, edge_cells: Flags, interior_cells: Flags) -> UnknownSet:
        """Return the unknowns of an electric or a magnetic surface current.

        The first cell at an edge exchanges current with each other cell there. That gives one RWG
        function on an ordinary edge and none on a rim, and obeys Kirchhoff's law at a junction. The
        RWG functions come first, then a linear function for each, and then the interior ones.

        Parameters
        ----------
        magnetic : bool
            Whether the current is magnetic.
        edge_cells : ndarray of bool, shape (cells,)
            The cells between which current flows.
        interior_cells : ndarray of bool, shape (cells,)
            The cells that get the two unknowns which stay within a cell.
        """
        edges = self._edges
        sides = np.flatnonzero(np.repeat(edge_cells, 3))  # each is 3 x cell + side
        edge = edges.of_face.flat[sides]
        _, first, group = np.unique(edge, return_index=True, return_inverse=True)
        first_sides = sides[first][group]

        # An edge in a mirror has one more function, which flows from the first cell into its image.
        has_unknown = (sides != first_sides) | self._edge_in_mirror[edge].any(axis=1)
        sides = sides[has_unknown]
        first_sides = first_sides[has_unknown]
        edge = edge[has_unknown]
        joins_two_cells = sides != first_sides
        # Only a current that is odd in a mirror can cross it.
        in_class = joins_two_cells | (self._is_odd(magnetic) @ self._edge_in_mirror[edge].T)

        # Each RWG function flows out of the first cell, and into the other one if there is one.
        rwg_count = len(sides)
        rwg_sides = np.r_[first_sides, sides[joins_two_cells]]
        rwg_rows = rwg_sides // 3 * N_BASIS + rwg_sides % 3
        rwg_columns = np.r_[np.arange(rwg_count), np.flatnonzero(joins_two_cells)]
        rwg_weights = np.r_[np.ones(rwg_count), -np.ones(joins_two_cells.sum())]
        # A linear function changes its sign with the direction in which its side runs.
        linear_weights = rwg_weights * edges.signs.flat[rwg_sides]
        interior_rows = (
            np.flatnonzero(interior_cells)[:, None] * N_BASIS + _INTERIOR_FUNCTIONS
        ).ravel()
        interior_count = len(interior_rows)

        weights = np.r_[rwg_weights, linear_weights, np.ones(interior_count)]
        rows = np.r_[rwg_rows, rwg_rows + 3, interior_rows]
        interior_columns = 2 * rwg_count + np.arange(interior_count)
        columns = np.r_[rwg_columns, rwg_columns + rwg_count, interior_columns]
        shape = N_BASIS * len(edge_cells), 2 * rwg_count + interior_count
        expansion = sparse.csc_array((weights, (rows, columns)), shape=shape)
        in_every_class = np.ones((len(in_class), interior_count), dtype=np.bool_)
        return UnknownSet(magnetic, expansion, np.hstack([in_class, in_class, in_every_class]))

    def loops(self, magnetic: bool, on_cells: Flags) -> UnknownSet:
        """Return loop (solenoidal) unknowns: the surface curls of a scalar potential.

        The potential is quadratic and continuous on the cells that ``on_cells`` marks, and is zero
        where they end. It has one node at each vertex and then one on each edge.
        """
        edges = self._edges
        vertex_count = self._faces.max() + 1
        # The surface continues across an edge into a mirror image, or into one other cell that is
        # oriented in the same way.
        meets_image = self._edge_in_mirror.any(axis=1) & (edges.face_counts == 1)
        same_orientation = (
            edges.signs.flat[edges.first_half_edge] != edges.signs.flat[edges.last_half_edge]
        )
        is_inner_edge = (same_orientation & (edges.face_counts == 2)) | meets_image
        is_inner_edge &= on_cells[edges.first_face] & on_cells[edges.last_face]
        is_inner_vertex = np.isin(np.arange(vertex_count), edges.ends[~is_inner_edge], invert=True)
        node_is_free = np.r_[is_inner_vertex, is_inner_edge]

        cell_nodes = np.hstack([self._faces, vertex_count + edges.of_face]).ravel()
        rows = np.flatnonzero(node_is_free[cell_nodes])
        free_nodes, columns = np.unique(cell_nodes[rows], return_inverse=True)
        shape = len(cell_nodes), len(free_nodes)
        potentials = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=shape)
        curl = sparse.kron(sparse.eye_array(len(on_cells)), POTENTIAL_CURLS, "csc")

        vertex_in_mirror = np.zeros((vertex_count, 3), dtype=np.bool_)
        np.logical_or.at(vertex_in_mirror, edges.ends, self._edge_in_mirror[:, None])
        node_in_mirror = np.vstack([vertex_in_mirror, self._edge_in_mirror])
        # The loop around a node in a mirror crosses that mirror, which an even current cannot.
        is_even = ~self._is_odd(magnetic)
        in_class = ~(is_even @ node_in_mirror[free_nodes].T)
        return UnknownSet(magnetic, sparse.csc_array(curl @ potentials), in_class, potentials)
