"""The eight basis functions on one cell: a second-order extension of the RWG basis functions.

They span the divergence-conforming Raviart-Thomas space of the second order (Graglia, Wilton and
Peterson 1997). The coordinates u and v are the barycentric ones of a cell's second and third
corner, and side i runs from corner i to the next.

- Functions 0 to 2 are the Rao-Wilton-Glisson (RWG) functions (1982). Each carries a unit current
  out across one side.
- Functions 3 to 5 make that current vary linearly along the side. They carry no charge.
- Functions 6 and 7 carry no current across any side.

Throughout, ``nodes`` has the shape (cells, 6, 3) and holds the corners and the mid-side nodes of
each cell. ``barycentric`` has the shape (points, 3), and names the same points in every cell.

A *cell* is a curved triangle of the mesh. The *reference triangle* is u >= 0, v >= 0, u + v <= 1.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, lengths
from .._meshing.cells import shape_functions, tangents
from .quadrature import conical_product_rule

N_BASIS = 8  # basis functions on a cell
N_MONOMIALS = 10  # the monomials of degree three or less in u and v

# The powers of u and v in the monomials 1, u, v, u^2, u v, v^2, u^3, u^2 v, u v^2 and v^3.
_POWERS = np.array([(degree - v, v) for degree in range(4) for v in range(degree + 1)])
# Ten evenly spaced points, whose values determine a cubic.
_CUBIC_LATTICE = np.column_stack([3 - _POWERS.sum(axis=1), _POWERS]) / 3

REFERENCE_CORNERS = np.array([[0.0, 0], [1, 0], [0, 1]])  # the (u, v) of a cell's three corners
# The surface curl (d/dv, -d/du) of each barycentric coordinate.
_BARYCENTRIC_CURLS = np.array([[-1.0, 1], [0, -1], [1, 0]])

# A cell has six scalar potentials: the barycentric coordinates, and their products along each side.
# Column j is the surface curl of potential j, as coefficients of the basis functions.
POTENTIAL_CURLS = np.zeros((N_BASIS, 6))
POTENTIAL_CURLS[:3, :3] = np.roll(np.eye(3), 1, axis=1) - np.eye(3)
POTENTIAL_CURLS[3:6, 3:] = np.eye(3)


def monomials(barycentric: Floats) -> Floats:
    """Return the ten monomials of u and v at each point, of shape (points, 10)."""
    return (barycentric[:, None, 1:] ** _POWERS).prod(axis=2)


def _reference_basis(barycentric: Floats) -> tuple[Floats, Floats]:
    """Return the basis functions on the reference triangle, and their divergences.

    Their shapes are (8, points, 2) and (8, points).
    """
    coordinates = barycentric.T[..., None]
    next_coordinates = np.roll(coordinates, -1, axis=0)
    curls = _BARYCENTRIC_CURLS[:, None]
    next_curls = np.roll(curls, -1, axis=0)
    from_corners = barycentric[:, 1:] - REFERENCE_CORNERS[:, None]

    rwg = np.roll(from_corners, -2, axis=0)  # each points away from the corner opposite its side
    solenoidal = coordinates * next_curls + next_coordinates * curls
    interior = (coordinates * from_corners)[1:]

    ones = np.ones((3, len(barycentric)))
    divergences = np.vstack([2 * ones, np.zeros_like(ones), 3 * barycentric.T[1:] - 1])
    return np.concatenate([rwg, solenoidal, interior]), divergences


def basis_values(nodes: Floats, barycentric: Floats) -> Floats:
    """Return the basis functions on curved cells, multiplied by the `jacobians`.

    The shape is (cells, 4, 8, points). The second axis holds x, y, z and the surface divergence.
    """
    values, divergences = _reference_basis(barycentric)
    vectors = np.einsum("dcpx,fpd->cxfp", tangents(nodes, barycentric), values, optimize=True)
    return np.hstack([vectors, np.broadcast_to(divergences, vectors[:, :1].shape)])


def jacobians(nodes: Floats, barycentric: Floats) -> Floats:
    """Return the surface area per du dv, of shape (cells, points)."""
    return lengths(np.cross(*tangents(nodes, barycentric)))


class CellPolynomials(NamedTuple):
    """The shape and the basis functions of each cell, as coefficients of the `monomials`."""

    geometry: Floats  # (cells, 3, 6): x, y and z, which are quadratics
    basis: Floats  # (cells, 4, 8, 10): the `basis_values`, which are cubics

    @classmethod
    def of(cls, nodes: Floats) -> "CellPolynomials":
        """Return the polynomials of the cells that have these nodes."""
        to_coefficients = np.linalg.inv(monomials(_CUBIC_LATTICE)).T
        geometry = (shape_functions(_CUBIC_LATTICE) @ nodes).swapaxes(1, 2) @ to_coefficients
        basis = basis_values(nodes, _CUBIC_LATTICE) @ to_coefficients
        return cls(np.ascontiguousarray(geometry[..., :6]), basis)


class GramMatrices(NamedTuple):
    """The integrals over each cell of the products of two of its functions."""

    dot: Floats  # (cells, 8, 8): f . g, for the basis functions f and g
    cross: Floats  # (cells, 8, 8): f . (n x g), where n is the normal
    potentials: Floats  # (cells, 6, 6): the product of two scalar potentials

    @classmethod
    def of(cls, nodes: Floats) -> "GramMatrices":
        """Return the Gram matrices of the cells that have these nodes."""
        barycentric, weights = conical_product_rule(4)
        vectors = basis_values(nodes, barycentric)[:, :3]
        jacobian = jacobians(nodes, barycentric)
        dot = (vectors * (weights / jacobian)[:, None, None] @ vectors.swapaxes(2, 3)).sum(axis=1)

        # The integral of f . (n x g) does not depend on the shape of the cell.
        reference, _ = _reference_basis(barycentric)
        v_times_u = reference[..., 1] * weights @ reference[..., 0].T
        cross = np.broadcast_to(v_times_u - v_times_u.T, dot.shape)

        scalars = np.hstack([barycentric, barycentric * np.roll(barycentric, -1, axis=1)])
        potentials = scalars.T * (weights * jacobian)[:, None] @ scalars
        return cls(dot, cross, potentials)
