"""Quadrature rules on the reference triangle, which is u >= 0, v >= 0, u + v <= 1."""

from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from .._arrays import Floats

N_POINTS = 7  # the number of points in `RADON_RULE`


class QuadratureRule(NamedTuple):
    """The points and weights of a rule."""

    barycentric: Floats  # (points, 3): the coordinates 1 - u - v, u and v
    weights: Floats  # they add up to 1/2, the area of the reference triangle


def _radon_rule() -> QuadratureRule:
    """Return the seven-point rule that is exact to the fifth degree (Radon 1948)."""
    roots = np.array([-1, 1]) * np.sqrt(15)
    # The centroid is followed by two rings, each of the three permutations of (a, a, 1 - 2 a).
    rings = [a + (1 - 3 * a) * np.eye(3) for a in (6 + roots) / 21]
    weights = np.r_[9 / 80, np.repeat((155 + roots) / 2400, 3)]
    return QuadratureRule(np.vstack([np.full(3, 1 / 3), *rings]), weights)


RADON_RULE = _radon_rule()  # for cells that are far apart, and for incident waves


def conical_product_rule(order: int) -> QuadratureRule:
    """Return a product of Gauss rules with order^2 points, which is exact to degree 2 order - 1."""
    x, u_weights = roots_jacobi(order, 1, 0)
    y, v_weights = roots_legendre(order)
    u = np.repeat((1 + x) / 2, order)
    v = (1 - u) * np.tile((1 + y) / 2, order)
    weights = np.outer(u_weights, v_weights).ravel() / 8
    return QuadratureRule(np.column_stack([1 - u - v, u, v]), weights)


def edge_clustered_rule(order: int, clustering: float) -> QuadratureRule:
    """Return a product rule of order^2 points that crowd towards the sides of the triangle.

    It suits the field of a neighbouring cell, which is singular there. The Gauss-Legendre points
    are moved by a cubic map, whose strength ``clustering`` runs from 0 (none) to 1.
    """
    x, gauss_weights = roots_legendre(order)
    nodes = (1 + x + clustering * x * (1 - x**2) / 2) / 2
    node_weights = gauss_weights * (1 + clustering * (1 - 3 * x**2) / 2) / 2
    u = np.repeat(nodes, order)
    v = (1 - u) * np.tile(nodes, order)
    weights = np.outer(node_weights * (1 - nodes), node_weights).ravel()
    return QuadratureRule(np.column_stack([1 - u - v, u, v]), weights)
