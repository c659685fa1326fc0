"""The L and K operators between two cells that coincide, touch or are close.

These are the singular and near-singular integrals of the method of moments. The outer integral,
over the test cell, uses a fixed rule. For each of its points, `polar_quadrature` does the inner
integral over the source cell. The basis functions are cubics in (u, v), so only the *moments* of
the Green's function are integrated: its products with ten monomials on each of the two cells.

`far_integrals` defines L and K, and the package's docstring cells and mirror images.
"""

import functools
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import inline, kernel

from .._arrays import Complexes, Floats, Integers
from .basis import N_BASIS, N_MONOMIALS, CellPolynomials, monomials
from .overlaps import subdivide_test_cells
from .polar_quadrature import (
    NEGLIGIBLE_NEPERS,
    VALUE_ROWS,
    WORK_SIZE,
    coordinate_at,
    evaluate_green,
    gauss_table,
    place_points,
    project,
    source_moments,
)
from .quadrature import edge_clustered_rule

_CORNER_MONOMIALS = monomials(np.eye(3))[:, :6].T  # they evaluate a quadratic at the three corners
_SCRATCH_ROW = N_MONOMIALS  # each matrix of moments has one more row, for intermediate results

# L has the terms x, y, z and divergence. K has the six terms of a triple product.
_DIVERGENCE = 3  # the index of that term among those of L
_L_TERMS = 4
_L_AND_K_TERMS = 10


class _QuadratureRules(NamedTuple):
    """The quadrature rules of the inner and the outer integral."""

    gauss: Floats  # the `gauss_table`, for the inner integral
    outer_points: Floats  # (points, 2): their u and v
    outer_weights: Floats


@functools.cache
def _rules(order: int) -> _QuadratureRules:
    """Return the rules for an outer integral that has ``order`` points each way."""
    barycentric, weights = edge_clustered_rule(order, clustering=min(1.0, 0.5 + order / 20))
    return _QuadratureRules(gauss_table(), barycentric[:, 1:].copy(), weights)


def integrate_near_pairs(
    polynomials: CellPolynomials,
    image_signs: Floats,
    pairs: Integers,
    k: complex,
    with_k_operator: bool,
    order: int,
) -> Complexes:
    """Return the operators between the basis functions of pairs of close cells.

    Parameters
    ----------
    polynomials : CellPolynomials
        Those of all cells.
    image_signs : ndarray, shape (images, 3)
        The signs of x, y and z in each mirror image.
    pairs : ndarray, shape (pairs, 3)
        Rows of the image in which the test cell lies, the test cell and the source cell.
    k : complex
        The wavenumber in the medium, in rad/m.
    with_k_operator : bool
        Whether K is wanted as well as L.
    order : int
        The outer rule has this many points each way.

    Returns
    -------
    ndarray, shape (pairs, 1 or 2, 8, 8)
        The blocks of L and then of K, with a row for each testing function.
    """
    geometry, basis = polynomials
    images, test_cells, source_cells = pairs.T
    corners = (geometry @ _CORNER_MONOMIALS).swapaxes(1, 2)
    test_corners = corners[test_cells] * image_signs[images, None]
    starts, subtriangles = subdivide_test_cells(test_corners, corners[source_cells])

    operators = 2 if with_k_operator else 1
    out = np.zeros((len(pairs), operators, N_BASIS, N_BASIS), dtype=np.complex128)
    work = np.empty(WORK_SIZE)
    moments = np.empty((VALUE_ROWS, N_MONOMIALS + 1, N_MONOMIALS))
    rules = _rules(order)
    k = complex(k)
    _integrate(
        geometry, basis, image_signs, pairs, starts, subtriangles, k, rules, work, moments, out
    )
    return out


@inline
def _add_term(
    test: Floats, moments: Floats, source: Floats, weight: complex, out: Complexes
) -> None:
    """Add ``weight`` times the matrix product test . moments . source^T to the 8 x 8 ``out``.

    ``test`` and ``source``, of shape (8, 10), are the coefficients of one component of the basis
    functions. ``moments``, of shape (2, 11, 10), holds a real and an imaginary part.
    """
    for i in range(N_BASIS):
        for n in range(N_MONOMIALS):
            real = imag = 0.0
            for m in range(N_MONOMIALS):
                real += test[i, m] * moments[0, m, n]
                imag += test[i, m] * moments[1, m, n]
            moments[0, _SCRATCH_ROW, n], moments[1, _SCRATCH_ROW, n] = real, imag
        for j in range(N_BASIS):
            real = imag = 0.0
            for n in range(N_MONOMIALS):
                real += moments[0, _SCRATCH_ROW, n] * source[j, n]
                imag += moments[1, _SCRATCH_ROW, n] * source[j, n]
            out[i, j] += weight * complex(real, imag)


@inline
def _add_operators(
    test: Floats, source: Floats, sign: Floats, moments: Floats, k: complex, out: Complexes
) -> None:
    """Turn the moments of one pair of cells into L in ``out[0]`` and K in ``out[1]``, if it exists.

    ``test`` and ``source``, of shape (4, 8, 10), are the coefficients of the cells' basis
    functions. ``sign`` mirrors the testing functions.
    """
    for term in range(_L_TERMS if len(out) == 1 else _L_AND_K_TERMS):
        if term < _L_TERMS:  # of (f . g - div f div g / k^2) G
            operator = 0
            test_axis = source_axis = term
            row = 0
            weight = -1 / (k * k) if term == _DIVERGENCE else complex(sign[term])
        else:  # of f . (grad G x g): three cyclic orders of the axes, and then three reversed ones
            operator = 1
            is_cyclic = term < _L_TERMS + 3
            step = 1 if is_cyclic else 2
            test_axis = term % 3
            gradient_axis = (test_axis + step) % 3
            source_axis = (test_axis + 2 * step) % 3
            # Rows 0 and 1 hold G, and each next pair of rows one component of its gradient.
            row = 2 + 2 * gradient_axis
            weight = complex(sign[test_axis] if is_cyclic else -sign[test_axis])
        term_moments = moments[row : row + 2]
        _add_term(test[test_axis], term_moments, source[source_axis], weight, out[operator])


@inline
def _outer_point(
    triangle: Floats, rules: _QuadratureRules, point: int
) -> tuple[float, float, float]:
    """Return the u, v and weight of a point of the outer rule, on one part of a test cell.

    ``triangle``, of shape (3, 2), holds the u and v of that part's corners.
    """
    first_u, first_v = triangle[1, 0] - triangle[0, 0], triangle[1, 1] - triangle[0, 1]
    second_u, second_v = triangle[2, 0] - triangle[0, 0], triangle[2, 1] - triangle[0, 1]
    s, t = rules.outer_points[point, 0], rules.outer_points[point, 1]
    u = triangle[0, 0] + s * first_u + t * second_u
    v = triangle[0, 1] + s * first_v + t * second_v
    jacobian = abs(first_u * second_v - first_v * second_u)
    return u, v, rules.outer_weights[point] * jacobian


@kernel
def _integrate(
    geometry: Floats,
    basis: Floats,
    image_signs: Floats,
    pairs: Integers,
    starts: Integers,
    subtriangles: Floats,
    k: complex,
    rules: _QuadratureRules,
    work: Floats,
    moments: Floats,
    out: Complexes,
) -> None:
    """Add the operators of each pair of cells to ``out``; see `integrate_near_pairs`.

    ``starts`` and ``subtriangles`` come from `subdivide_test_cells`. ``work`` and ``moments`` are
    scratch arrays. The axes of the latter are the row of values, and the test and source monomial.
    """
    rows = 2 if out.shape[1] == 1 else VALUE_ROWS  # L needs only G, and K its gradient too
    rule_size = len(rules.outer_weights)
    for pair in range(len(pairs)):
        image, test_cell, source_cell = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        sign = image_signs[image]
        test_geometry, source_geometry = geometry[test_cell], geometry[source_cell]
        is_self_term = image == 0 and test_cell == source_cell
        moments[:] = 0.0
        for outer in range(starts[pair] * rule_size, starts[pair + 1] * rule_size):
            u, v, weight = _outer_point(subtriangles[outer // rule_size], rules, outer % rule_size)
            powers = 1.0, u, v, u * u, u * v, v * v, u * u * u, u * u * v, u * v * v, v * v * v
            point = (
                sign[0] * coordinate_at(test_geometry, 0, u, v),
                sign[1] * coordinate_at(test_geometry, 1, u, v),
                sign[2] * coordinate_at(test_geometry, 2, u, v),
            )
            guess_u, guess_v = (u, v) if is_self_term else (1 / 3, 1 / 3)
            projection = project(source_geometry, point, guess_u, guess_v)
            if -k.imag * projection.distance > NEGLIGIBLE_NEPERS:
                continue
            count = place_points(projection, k, rules.gauss, work)
            evaluate_green(source_geometry, point, projection, k, count, work)
            for row in range(rows):
                inner = source_moments(work, row, count)
                for m in range(N_MONOMIALS):
                    test_weight = weight * powers[m]
                    for n in range(N_MONOMIALS):
                        moments[row, m, n] += test_weight * inner[n]
        _add_operators(basis[test_cell], basis[source_cell], sign, moments, k, out[pair])
