"""A direct solver: the block low-rank (BLR) factorisation Z = L L^T of a complex symmetric matrix.

Each tile is filled, updated and compressed in turn, so the whole matrix never exists. This is the
left-looking scheme of Amestoy, Buttari, L'Excellent and Mary (2017). Tiles are compressed by a
randomised range finder. Adaptive cross approximation (ACA), which samples a few rows and columns,
is not used: a tile is already known in full by the time that it has been updated.

Pivots are sought only within a tile. That is safe because each leading block of Z is the impedance
matrix of a part of the body, which radiates and so is not singular.

In this module L is the triangular factor, and not the integral operator.

A *tile* is a block of the matrix. A body with planes of symmetry has one independent matrix for
each *symmetry class*; see the package's docstring.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from scatterkit.runtime import parallel_map

from .._arrays import Complexes

Block = NDArray[Any]  # a dense matrix, in single or double precision
Tile = tuple[Block, ...]  # a product: either (dense,), or (left, right) for a tile of low rank

_RANK_STEP = 24  # random probes that the range finder tries at a time
_MAX_RANK = 0.35  # as a fraction of a tile's side; a tile of higher rank stays dense
# A wave excites a symmetry class only if its power there, relative to that in its strongest class,
# is above this.
_NEGLIGIBLE_POWER = 1e-28


class BlockLowRankFactors:
    """The factors L of several matrices of one size, which are the body's symmetry classes.

    Parameters
    ----------
    fill : callable
        ``fill(row, column)`` returns that tile of every matrix, of shape (matrices, rows, columns).
        It is called once for each tile on or below the diagonal, from several threads.
    spans : list of slice
        The unknowns of each row of tiles.
    count : int
        The number of matrices.
    dtype : type
        The complex type in which the factors are computed and stored.
    tolerance : float
        The error allowed in each tile, in the Frobenius norm. Zero keeps every tile dense.
    """

    def __init__(
        self,
        fill: Callable[[int, int], Complexes],
        spans: list[slice],
        count: int,
        dtype: type,
        tolerance: float,
    ) -> None:
        self._spans = spans
        self._dtype = dtype
        self._tolerance = tolerance
        # The tiles of L below its diagonal, by matrix, row and column.
        self._lower = [[list[Tile]() for _ in spans] for _ in range(count)]
        # The inverses of the tiles on its diagonal, by matrix and row.
        self._diagonal_inverses = [list[Block]() for _ in range(count)]
        for column in range(len(spans)):
            self._eliminate(fill, column)

    @property
    def nbytes(self) -> int:
        """The memory that the factors take."""
        total = 0
        for rows, inverses in zip(self._lower, self._diagonal_inverses, strict=True):
            total += sum(inverse.nbytes for inverse in inverses)
            for row in rows:
                total += sum(block.nbytes for tile in row for block in tile)
        return total

    def _eliminate(self, fill: Callable[[int, int], Complexes], column: int) -> None:
        """Compute one column of the tiles of L, for every matrix, from the columns before it."""

        def update(row: int) -> list[Any]:
            """Return each matrix's tile of the Schur complement, compressed if off the diagonal."""
            tiles = []
            for tile, lower in zip(fill(row, column), self._lower, strict=True):
                tile = tile.astype(self._dtype)
                _subtract_products(tile, lower[row], lower[column])
                tiles.append(tile if row == column else _compress(tile, self._tolerance))
            return tiles

        updated: list[list[Any]] = parallel_map(update, range(column, len(self._spans)))
        diagonal, *below = updated

        def divide(matrix: int) -> None:
            """Factorise one matrix's diagonal tile, and divide the tiles below it by the factor."""
            inverse: Block = _inverse_factor(diagonal[matrix]).astype(self._dtype)
            self._diagonal_inverses[matrix].append(inverse)
            for row, tiles in zip(self._lower[matrix][column + 1 :], below, strict=True):
                *left, right = tiles[matrix]
                row.append((*left, right @ inverse.T))
                tiles[matrix] = None  # frees its memory

        parallel_map(divide, range(len(self._lower)))

    def forward_substitute(self, rhs: Complexes) -> Complexes:
        """Overwrite right-hand sides of shape (matrices, unknowns, any) with L^-1 times them."""
        return self._substitute(rhs, backward=False)

    def solve(self, rhs: Complexes) -> Complexes:
        """Overwrite right-hand sides of shape (matrices, unknowns, any) with Z^-1 times them."""
        return self._substitute(rhs, backward=True)

    def _substitute(self, rhs: Complexes, backward: bool) -> Complexes:
        """Apply L^-1 and then, if ``backward``, L^-T to the right-hand sides, in place.

        It works in double precision. Rounding in a matrix product depends on the number of columns,
        so in single precision a look's answer would vary with the looks solved beside it.
        """
        as_reals = rhs.view(np.float64)
        squares = np.einsum("mnc,mnc->mc", as_reals, as_reals)
        powers = squares[:, ::2] + squares[:, 1::2]
        # A wave in a plane of symmetry excites only half of the classes, and the rest are skipped.
        for matrix, excited in enumerate(powers > _NEGLIGIBLE_POWER * powers.max(axis=0)):
            if not excited.any():
                continue
            x = rhs[matrix].compress(excited, axis=1)
            segments = [x[span] for span in self._spans]
            inverses = self._diagonal_inverses[matrix]
            rows = list(zip(segments, self._lower[matrix], inverses, strict=True))
            for segment, tiles, inverse in rows:
                for tile, earlier in zip(tiles, segments, strict=False):
                    segment -= _multiply(tile, earlier)
                segment[:] = _multiply((inverse,), segment)
            if backward:
                for segment, tiles, inverse in reversed(rows):
                    segment[:] = _multiply((inverse.T,), segment)
                    for tile, earlier in zip(tiles, segments, strict=False):
                        earlier -= _multiply(_transpose(tile), segment)
            rhs[matrix][:, excited] = x
        return rhs


def _multiply(tile: Tile, values: Complexes) -> Complexes:
    """Return the matrix product of a tile and ``values``, in double precision."""
    for block in reversed(tile):
        values = block.astype(np.complex128, copy=False) @ values
    return values


def _transpose(tile: Tile) -> Tile:
    """Return the transpose of a dense or a low-rank tile."""
    return tuple(block.T for block in reversed(tile))


def _subtract_products(target: Block, row: list[Tile], other_row: list[Tile]) -> None:
    """Subtract A B^T from ``target`` for each pair of tiles A and B in two rows of L.

    The products of low rank are gathered into a single matrix multiplication.
    """
    lefts, rights = [], []
    for a, b in zip(row, other_row, strict=True):
        a_is_dense, b_is_dense = len(a) == 1, len(b) == 1
        if a_is_dense and b_is_dense:
            target -= a[0] @ b[0].T
            continue
        core = a[-1] @ b[-1].T
        if b_is_dense:
            left, right = a[0], core
        elif a_is_dense:
            left, right = core, b[0].T
        elif core.shape[0] < core.shape[1]:  # keep the lower of the two ranks
            left, right = a[0], core @ b[0].T
        else:
            left, right = a[0] @ core, b[0].T
        lefts.append(left)
        rights.append(right)
    if lefts:
        target -= np.hstack(lefts) @ np.vstack(rights)


def _compress(tile: Block, tolerance: float) -> Tile:
    """Return a tile as a low-rank product within ``tolerance``, or dense if that saves too little.

    This is the blocked randomised range finder of Martinsson and Voronin (2016), with a fixed seed.
    The tolerance is absolute, in the Frobenius norm.
    """
    if not tolerance:
        return (tile,)
    random = np.random.default_rng(0)
    residual = tile.copy()
    left, right = tile[:, :0], tile[:0]
    error_squared = np.vdot(residual, residual).real
    # Half of the squared tolerance is kept back for the truncation below.
    while error_squared > tolerance**2 / 2:
        if len(right) > _MAX_RANK * min(tile.shape):
            return (tile,)
        probes = random.standard_normal((tile.shape[1], 2 * _RANK_STEP), tile.real.dtype)
        basis = np.linalg.qr(residual @ probes.view(tile.dtype))[0]
        coefficients = basis.conj().T @ residual
        residual -= basis @ coefficients
        left = np.hstack([left, basis])
        right = np.vstack([right, coefficients])
        error_squared = np.vdot(residual, residual).real

    # Spend the rest of the tolerance on dropping the smallest singular values.
    right_double = right.astype(np.complex128)
    singular_squared, vectors = np.linalg.eigh(right_double @ right_double.conj().T)
    needed = np.cumsum(singular_squared) > tolerance**2 - error_squared
    vectors = vectors[:, needed].astype(tile.dtype)
    return left @ vectors, vectors.conj().T @ right


def _inverse_factor(tile: Block) -> Complexes:
    """Return the inverse of a matrix C for which C C^T is the given symmetric tile.

    C is L sqrt(D), from the Bunch-Kaufman factorisation L D L^T, whose D has diagonal blocks of
    1 x 1 and 2 x 2.
    """
    tile = tile.astype(np.complex128)
    lower, pivots, order = linalg.ldl((tile + tile.T) / 2, hermitian=False, check_finite=False)
    inverse = linalg.lapack.ztrtri(lower[order], lower=1, unitdiag=1)[0][:, np.argsort(order)]
    pairs = np.flatnonzero(np.diagonal(pivots, 1))[:, None] + (0, 1)  # the rows of 2 x 2 blocks
    singles = np.setdiff1d(np.arange(len(tile)), pairs)
    inverse[singles] /= np.sqrt(pivots[singles, singles])[:, None]

    # The square root of a 2 x 2 matrix B is (B + s I) / sqrt(trace + 2 s), where s^2 is its
    # determinant. The sign of s is chosen so that the denominator does not cancel.
    blocks = pivots[pairs[:, :, None], pairs[:, None]]
    trace = np.trace(blocks, axis1=1, axis2=2)
    s = np.sqrt(np.linalg.det(blocks))
    s = np.where((s * trace.conj()).real < 0, -s, s)[:, None, None]
    roots = (blocks + s * np.eye(2)) / np.sqrt(trace[:, None, None] + 2 * s)
    inverse[pairs] = np.linalg.inv(roots) @ inverse[pairs]
    return inverse
