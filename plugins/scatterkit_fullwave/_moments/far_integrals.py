"""One operator between two sets of unknowns, by seven points on each cell.

Both operators are sums over terms, each of a test function, a kernel and a source function:
L = (f . g - div f div g / k^2) G, and K = ((f x r) . g + f . (g x r')) (dG/dR) / R.
"""

from typing import NamedTuple

import numpy as np

from scatterkit.kernels import inline, kernel

from .._arrays import Complexes, Floats, Integers
from .basis import FUNCTIONS, POINTS
from .green import green

LANES = 64  # source cells that are worked on together
_U = np.uintp
_ROW = 2 * LANES  # real parts, then imaginary
_BLOCK = FUNCTIONS * FUNCTIONS * _ROW


class Shares(NamedTuple):
    """The unknowns of a set as sums of the functions on its cells, listed cell by cell."""

    cells: Integers
    starts: Integers  # of each function's entries
    unknowns: Integers
    weights: Floats


class Near(NamedTuple):
    """For each test cell, the source cells whose blocks are given."""

    starts: Integers
    sources: Integers
    blocks: Complexes


def packed(values: Floats) -> Floats:
    """With the first axis, of cells, cut into runs of `LANES` that become the last."""
    spare = np.zeros((-len(values) % LANES, *values.shape[1:]))
    runs = np.concatenate([values, spare]).reshape(-1, LANES, values[0].size)
    return np.ascontiguousarray(runs.swapaxes(1, 2)).reshape(len(runs), -1)


def room(cells: int, unknowns: int) -> tuple[Floats, Floats, Complexes]:
    blocks = np.empty((-(-cells // LANES), _BLOCK))
    return np.empty((POINTS + 1) * POINTS * _ROW), blocks, np.empty(unknowns, dtype=np.complex128)


@inline
def _kernels(
    point: Floats, sign: Floats, sources: Floats, n: int, k: complex, curl: bool, out: Floats
) -> None:
    x, y, z = sign[0] * point[0], sign[1] * point[1], sign[2] * point[2]
    for q in range(POINTS):
        at, to = _U(3 * q * LANES), _U(q * _ROW)
        for i in range(_U(n)):
            dx, dy = x - sources[at + i], y - sources[at + _U(LANES) + i]
            dz = z - sources[at + _U(2 * LANES) + i]
            a, b, c, d = green(dx * dx + dy * dy + dz * dz, k)
            out[to + i], out[to + _U(LANES) + i] = (c, d) if curl else (a, b)


@inline
def _test(f: Floats, weight: complex, n: int, work: Floats) -> None:
    """Sum the kernels over the test points, into the last rows of the work space."""
    values = f[0], f[1], f[2], f[3], f[4], f[5], f[6]
    for q in range(POINTS):
        for i in range(_U(q * _ROW), _U(q * _ROW + n)):
            real = imaginary = 0.0
            for p in range(POINTS):
                real += values[p] * work[_U(p * POINTS * _ROW) + i]
                imaginary += values[p] * work[_U(p * POINTS * _ROW + LANES) + i]
            to = _U(POINTS * POINTS * _ROW) + i
            work[to] = weight.real * real - weight.imag * imaginary
            work[to + _U(LANES)] = weight.real * imaginary + weight.imag * real


@inline
def _radiate(tested: Floats, source: Floats, n: int, out: Floats) -> None:
    for i in range(_U(n)):
        real, imaginary = out[i], out[_U(LANES) + i]
        for q in range(POINTS):
            real += source[_U(q * LANES) + i] * tested[_U(q * _ROW) + i]
            imaginary += source[_U(q * LANES) + i] * tested[_U(q * _ROW + LANES) + i]
        out[i], out[_U(LANES) + i] = real, imaginary


@kernel
def add_operator(
    tests: Shares,
    points: Floats,
    functions: Floats,
    sign: Floats,
    weights: Complexes,
    sources: Shares,
    places: Integers,
    packed_points: Floats,
    packed_functions: Floats,
    near: Near,
    k: complex,
    factor: complex,
    scratch: tuple[Floats, Floats, Complexes],
    out: Complexes,
) -> None:
    """Add ``factor`` times the operator, with the test cells mirrored by ``sign``.

    ``weights`` has one entry for each term, and ``places`` each cell's among the sources, or -1.
    """
    work, blocks, row = scratch
    curl, tested = len(weights) == 6, work[POINTS * POINTS * _ROW :]
    for number, cell in enumerate(tests.cells):
        starts = tests.starts[FUNCTIONS * number :]
        for run in range(len(packed_points)):
            n, block = min(LANES, len(sources.cells) - run * LANES), blocks[run]
            for p in range(POINTS):
                to = work[p * POINTS * _ROW :]
                _kernels(points[cell, p], sign, packed_points[run], n, k, curl, to)
            for i in range(FUNCTIONS):
                if starts[i] == starts[i + 1]:
                    continue
                for at in range(_U(i * FUNCTIONS * _ROW), _U((i + 1) * FUNCTIONS * _ROW)):
                    block[at] = 0.0
                for term in range(len(weights)):
                    _test(functions[cell, term, i], weights[term], n, work)
                    for j in range(FUNCTIONS):
                        source = packed_functions[run, (term * FUNCTIONS + j) * POINTS * LANES :]
                        _radiate(tested, source, n, block[(i * FUNCTIONS + j) * _ROW :])
        for pair in range(near.starts[cell], near.starts[cell + 1]):
            place = places[near.sources[pair]]
            if place >= 0:
                block = blocks[place // LANES, place % LANES :]
                for i in range(FUNCTIONS):
                    for j in range(FUNCTIONS):
                        value, at = near.blocks[pair, i, j], (i * FUNCTIONS + j) * _ROW
                        block[at], block[at + LANES] = value.real, value.imag
        for i in range(FUNCTIONS):
            if starts[i] < starts[i + 1]:
                _gather(sources, blocks, i, row)
            for entry in range(starts[i], starts[i + 1]):
                to, weight = out[tests.unknowns[entry]], factor * tests.weights[entry]
                for b in range(_U(len(to))):
                    to[b] += weight * row[b]


@inline
def _gather(sources: Shares, blocks: Floats, i: int, row: Complexes) -> None:
    """One test function against each source unknown."""
    for b in range(_U(len(row))):
        row[b] = 0j
    for place in range(len(sources.cells)):
        block = blocks[place // LANES, i * FUNCTIONS * _ROW + place % LANES :]
        for j in range(FUNCTIONS):
            real, imaginary = block[j * _ROW], block[j * _ROW + LANES]
            at = _U(place * FUNCTIONS + j)
            for entry in range(_U(sources.starts[at]), _U(sources.starts[at + _U(1)])):
                weight = sources.weights[entry]
                row[_U(sources.unknowns[entry])] += complex(weight * real, weight * imaginary)
