"""The functions on one cell, and the rules that integrate over it.

They are Raviart and Thomas' of the second order (Graglia, Wilton and Peterson 1997), with the
weights u and v of a cell's second and third corner for coordinates. Functions 0 to 2 carry a unit
current out across a side, as Rao, Wilton and Glisson's do. 3 to 5 tilt that current along the side
and carry no charge. 6 and 7 stay within the cell.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from .._arrays import Floats, lengths
from .._meshing.cells import mixes, tangents

FUNCTIONS, POINTS = 8, 7
POWERS = np.array([(n - v, v) for n in range(4) for v in range(n + 1)])  # of u and v

_CORNERS = np.array([[0.0, 0], [1, 0], [0, 1]])
_CURLS = np.array([[-1.0, 1], [0, -1], [1, 0]])  # of the corners' weights: (d/dv, -d/du)

# The curls of six potentials, which are the corners' weights and their products along each side.
CURLS = np.zeros((FUNCTIONS, 6))
CURLS[:3, :3] = np.roll(np.eye(3), 1, axis=1) - np.eye(3)
CURLS[3:6, 3:] = np.eye(3)


class Rule(NamedTuple):
    places: Floats  # (points, 3): the weights of the corners
    weights: Floats  # which add up to 1/2


def _radon() -> Rule:
    """Exact to the fifth degree (Radon 1948)."""
    roots = np.array([-1, 1]) * np.sqrt(15)
    rings = [a + (1 - 3 * a) * np.eye(3) for a in (6 + roots) / 21]
    weights = np.r_[9 / 80, np.repeat((155 + roots) / 2400, 3)]
    return Rule(np.vstack([np.full(3, 1 / 3), *rings]), weights)


def conical(order: int) -> Rule:
    """Gauss' rules along and across the lines from a corner; exact to degree 2 order - 1."""
    (x, along), (y, across) = roots_jacobi(order, 1, 0), roots_legendre(order)
    u = np.repeat((1 + x) / 2, order)
    v = (1 - u) * np.tile((1 + y) / 2, order)
    return Rule(np.column_stack([1 - u - v, u, v]), np.outer(along, across).ravel() / 8)


FAR = _radon()
_LATTICE = np.column_stack([3 - POWERS.sum(axis=1), POWERS]) / 3


def monomials(places: Floats) -> Floats:
    return (places[:, None, 1:] ** POWERS).prod(axis=2)


def _reference(places: Floats) -> tuple[Floats, Floats]:
    """The functions (8, points, 2) and their divergences (8, points)."""
    own = places.T[..., None]
    spokes = places[:, 1:] - _CORNERS[:, None]
    tilts = own * np.roll(_CURLS, -1, axis=0)[:, None] + np.roll(own, -1, axis=0) * _CURLS[:, None]
    values = np.concatenate([np.roll(spokes, -2, axis=0), tilts, (own * spokes)[1:]])
    level = np.ones((3, len(places)))
    return values, np.vstack([2 * level, 0 * level, 3 * places.T[1:] - 1])


def currents(nodes: Floats, places: Floats) -> Floats:
    """Of shape (cells, 4, 8, points): x, y, z and divergence, times the area per du dv."""
    values, divergences = _reference(places)
    vectors = np.einsum("dcpx,fpd->cxfp", tangents(nodes, places), values, optimize=True)
    return np.hstack([vectors, np.broadcast_to(divergences, vectors[:, :1].shape)])


def stretches(nodes: Floats, places: Floats) -> Floats:
    """The area per du dv, of shape (cells, points)."""
    return lengths(np.cross(*tangents(nodes, places)))


def polynomials(nodes: Floats) -> tuple[Floats, Floats]:
    """The coefficients of `POWERS` in the cells' points (cells, 3, 6) and in their `currents`."""
    fit = np.linalg.inv(monomials(_LATTICE)).T
    points = (mixes(_LATTICE) @ nodes).swapaxes(1, 2) @ fit
    return np.ascontiguousarray(points[..., :6]), currents(nodes, _LATTICE) @ fit


class Products(NamedTuple):
    """Integrals over each cell."""

    along: Floats  # f . g
    across: Floats  # f . (n x g)
    potentials: Floats

    @classmethod
    def of(cls, nodes: Floats) -> "Products":
        places, weights = conical(4)
        vectors, areas = currents(nodes, places)[:, :3], stretches(nodes, places)
        along = (vectors * (weights / areas)[:, None, None] @ vectors.swapaxes(2, 3)).sum(axis=1)
        flat = _reference(places)[0]
        turned = flat[..., 1] * weights @ flat[..., 0].T
        scalars = np.hstack([places, places * np.roll(places, -1, axis=1)])
        potentials = scalars.T * (weights * areas)[:, None] @ scalars
        return cls(along, np.broadcast_to(turned - turned.T, along.shape), potentials)


def rimmed(order: int, pull: float) -> Rule:
    """A product rule whose points crowd to the sides, where a neighbour's field is singular."""
    x, weights = roots_legendre(order)
    steps = (1 + x + pull * x * (1 - x**2) / 2) / 2
    weights = weights * (1 + pull * (1 - 3 * x**2) / 2) / 2
    u = np.repeat(steps, order)
    v = (1 - u) * np.tile(steps, order)
    return Rule(
        np.column_stack([1 - u - v, u, v]), np.outer(weights * (1 - steps), weights).ravel()
    )
