"""A complex symmetric matrix as L L^T, in tiles that are kept at low rank where they can be.

Each tile is filled, updated and compressed in turn, so the whole matrix never exists (the
left-looking block low-rank scheme of Amestoy, Buttari, L'Excellent and Mary 2017). Pivots are
sought only within a tile. That is safe, as each leading block is the matrix of a part of the body,
which radiates.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from scatterkit.runtime import parallel_map

from .._arrays import Complexes

Block = NDArray[Any]
Product = tuple[Block, ...]  # a tile itself, or its two factors

_STEP = 24  # directions that are tried at a time
_WORTH = 0.35  # of a tile's side: the greatest rank that is kept as such


class Factors:
    """Of several matrices at once, whose tiles ``fill(row, column)`` gives together."""

    def __init__(
        self,
        fill: Callable[[int, int], Complexes],
        spans: list[slice],
        count: int,
        dtype: type,
        tolerance: float,
    ) -> None:
        self._spans, self._dtype, self._tolerance = spans, dtype, tolerance
        self._below = [[list[Product]() for _ in spans] for _ in range(count)]
        self._inverses = [list[Block]() for _ in range(count)]  # of L's diagonal tiles
        for column in range(len(spans)):
            self._eliminate(fill, column)

    @property
    def nbytes(self) -> int:
        tiles = (tile for rows in self._below for row in rows for tile in row)
        return sum(block.nbytes for blocks in (*tiles, *self._inverses) for block in blocks)

    def _eliminate(self, fill: Callable[[int, int], Complexes], column: int) -> None:
        def reduce(row: int) -> list[Any]:
            found = []
            for tile, below in zip(fill(row, column), self._below, strict=True):
                tile = tile.astype(self._dtype)
                _subtract(tile, below[row], below[column])
                found.append(tile if row == column else _compressed(tile, self._tolerance))
            return found

        def divide(number: int) -> None:
            inverse: Block = _inverse_root(tiles[0][number]).astype(self._dtype)
            self._inverses[number].append(inverse)
            for row, found in zip(self._below[number][column + 1 :], tiles[1:], strict=True):
                *left, right = found[number]
                row.append((*left, right @ inverse.T))
                found[number] = None

        tiles: list[list[Any]] = parallel_map(reduce, range(column, len(self._spans)))
        parallel_map(divide, range(len(self._below)))

    def halfway(self, sides: Complexes) -> Complexes:
        """L^-1 times right-hand sides of shape (matrices, unknowns, any), which it overwrites."""
        return self._swept(sides, back=False)

    def solved(self, sides: Complexes) -> Complexes:
        return self._swept(sides, back=True)

    def _swept(self, sides: Complexes, back: bool) -> Complexes:
        """In double precision, so that no answer depends on what is solved beside it."""
        powers = np.einsum("mnc,mnc->mc", *[sides.view(np.float64)] * 2)
        powers = powers[:, ::2] + powers[:, 1::2]
        # A wave in a plane of symmetry excites only half of the classes.
        for number, excited in enumerate(powers > 1e-28 * powers.max(axis=0)):
            x, tiles = sides[number].compress(excited, axis=1), self._below[number]
            parts = [x[span] for span in self._spans]
            steps = list(zip(parts, tiles, self._inverses[number], strict=True)) * bool(x.size)
            for part, row, inverse in steps:
                for tile, earlier in zip(row, parts, strict=False):
                    part -= _applied(tile[::-1], earlier)
                part[:] = _applied((inverse,), part)
            for part, row, inverse in steps[::-1] * back:
                part[:] = _applied((inverse.T,), part)
                for tile, earlier in zip(row, parts, strict=False):
                    earlier -= _applied(tuple(block.T for block in tile), part)
            sides[number][:, excited] = x
        return sides


def _applied(blocks: Product, values: Complexes) -> Complexes:
    for block in blocks:
        values = block.astype(np.complex128, copy=False) @ values
    return values


def _subtract(tile: Block, row: list[Product], column: list[Product]) -> None:
    """The low-rank terms are gathered into one product."""
    lefts, rights = [], []
    for a, b in zip(row, column, strict=True):
        if len(a) == len(b) == 1:
            tile -= a[0] @ b[0].T
            continue
        core = a[-1] @ b[-1].T
        if len(a) == 2 and (len(b) == 1 or core.shape[0] < core.shape[1]):
            left, right = a[0], core if len(b) == 1 else core @ b[0].T
        else:
            left, right = core if len(a) == 1 else a[0] @ core, b[0].T
        lefts.append(left)
        rights.append(right)
    if lefts:
        tile -= np.hstack(lefts) @ np.vstack(rights)


def _compressed(tile: Block, tolerance: float) -> Product:
    """By a randomised search for its range (Martinsson and Voronin 2016), with a fixed seed."""
    if not tolerance:
        return (tile,)
    random, rest = np.random.default_rng(0), tile.copy()
    left, right = tile[:, :0], tile[:0]
    while (missing := np.vdot(rest, rest).real) > tolerance**2 / 2:
        if len(right) > _WORTH * min(tile.shape):
            return (tile,)
        probes = random.standard_normal((tile.shape[1], 2 * _STEP), tile.real.dtype)
        found = np.linalg.qr(rest @ probes.view(tile.dtype))[0]
        weights = found.conj().T @ rest
        rest -= found @ weights
        left, right = np.hstack([left, found]), np.vstack([right, weights])
    wide = right.astype(np.complex128)
    powers, axes = np.linalg.eigh(wide @ wide.conj().T)
    axes = axes[:, np.cumsum(powers) > tolerance**2 - missing].astype(tile.dtype)
    return left @ axes, axes.conj().T @ right


def _inverse_root(tile: Block) -> Complexes:
    """The inverse of a C with C C^T = tile, from Bunch and Kaufman's L D L^T."""
    tile = tile.astype(np.complex128)
    lower, middle, order = linalg.ldl((tile + tile.T) / 2, hermitian=False, check_finite=False)
    inverse = linalg.lapack.ztrtri(lower[order], lower=1, unitdiag=1)[0][:, np.argsort(order)]
    first = np.flatnonzero(np.diagonal(middle, 1))
    pairs = first[:, None] + (0, 1)
    alone = np.setdiff1d(np.arange(len(tile)), pairs)
    inverse[alone] /= np.sqrt(middle[alone, alone])[:, None]
    # The root of a 2 x 2 matrix B is (B + s) / sqrt(trace + 2 s), with s^2 its determinant.
    blocks = middle[pairs[:, :, None], pairs[:, None]]
    trace, s = np.trace(blocks, axis1=1, axis2=2), np.sqrt(np.linalg.det(blocks))
    s = np.where((s * trace.conj()).real < 0, -s, s)[:, None, None]
    roots = (blocks + s * np.eye(2)) / np.sqrt(trace[:, None, None] + 2 * s)
    inverse[pairs] = np.linalg.inv(roots) @ inverse[pairs]
    return inverse
