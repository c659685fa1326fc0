"""The L and K operators between two groups of unknowns, by a seven-point rule on each cell.

With G the Green's function, f a testing function at r and g a source function at r', they are the
integrals over both cells of

    L = (f . g - div f div g / k^2) G,
    K = f . (grad G x g) = ((f x r) . g + f . (g x r')) (dG/dR) / R.

L is the operator of the electric-field integral equation (EFIE) in its mixed-potential form. K is
that of the magnetic-field integral equation (MFIE), and here couples electric to magnetic currents.

Each is a sum of *terms* of the form (test component) x (kernel) x (source component): four for L
and six for K. The innermost loops run over a *batch* of source cells, so that they vectorise. Their
arrays are flat, and a *row* of one holds a batch's real parts followed by its imaginary parts.

The rule fails for cells that are close together. Their blocks come from `near_integrals`.

The package's docstring defines cells, unknowns, tiles and mirror images.
"""

from typing import NamedTuple

import numpy as np

from scatterkit.kernels import inline, kernel

from .._arrays import Complexes, Floats, Integers
from .basis import N_BASIS
from .green import green
from .quadrature import N_POINTS
from .unknowns import CellExpansion

_U = np.uintp  # a signed index is tested for being negative, which stops a loop from vectorising
_BATCH = 64  # the source cells in one batch
_ROW = 2 * _BATCH  # the length of a row of a flat array
_K_TERMS = 6  # the number of terms of K, by which `add_operator` tells it from L

# The work array has a row of kernel values for each pair of a test point and a source point. From
# here on it has a row for each source point, of those values summed over the test points.
_TESTED = N_POINTS * N_POINTS * _ROW


class NearBlocks(NamedTuple):
    """One operator between the pairs of cells that are close together, sorted by test cell."""

    starts: Integers  # (cells + 1,): the first pair of each test cell
    source_cells: Integers  # (pairs,)
    blocks: Complexes  # (pairs, 8, 8): between the test cell's and the source cell's functions


def batched(values: Floats) -> Floats:
    """Rearrange an array of shape (cells, ...) so that each batch of cells is contiguous.

    The result has the shape (batches, values per cell x 64), and is padded with zeros.
    """
    padding = np.zeros((-len(values) % _BATCH, *values.shape[1:]))
    batches = np.concatenate([values, padding]).reshape(-1, _BATCH, values[0].size)
    return np.ascontiguousarray(batches.swapaxes(1, 2)).reshape(len(batches), -1)


def allocate_scratch(source_cells: int, source_unknowns: int) -> tuple[Floats, Floats, Complexes]:
    """Return the scratch arrays of `add_operator`, which cannot allocate them itself.

    They are the work array, one test cell's 8 x 8 blocks with each batch, and one matrix row.
    """
    batch_count = -(-source_cells // _BATCH)  # rounded up
    work = np.empty(_TESTED + N_POINTS * _ROW)
    blocks = np.empty((batch_count, N_BASIS * N_BASIS * _ROW))
    return work, blocks, np.empty(source_unknowns, dtype=np.complex128)


@inline
def _evaluate_kernel(
    point: Floats, sign: Floats, sources: Floats, count: int, k: complex, is_k: bool, out: Floats
) -> None:
    """Set one row of ``out`` for each source point to G or, if ``is_k``, to (dG/dR) / R.

    The test ``point`` is mirrored by ``sign``. ``sources`` are the `batched` quadrature points of
    ``count`` cells.
    """
    x, y, z = sign[0] * point[0], sign[1] * point[1], sign[2] * point[2]
    for q in range(N_POINTS):
        source = _U(3 * q * _BATCH)
        row = _U(q * _ROW)
        for cell in range(_U(count)):
            dx = x - sources[source + cell]
            dy = y - sources[source + _U(_BATCH) + cell]
            dz = z - sources[source + _U(2 * _BATCH) + cell]
            real, imag, derivative_real, derivative_imag = green(dx * dx + dy * dy + dz * dz, k)
            out[row + cell] = derivative_real if is_k else real
            out[row + _U(_BATCH) + cell] = derivative_imag if is_k else imag


@inline
def _sum_over_test_points(test: Floats, weight: complex, count: int, work: Floats) -> None:
    """Set the last rows of ``work`` to ``weight`` times the kernel's integral over the test cell.

    ``test`` is one component of a testing function at the seven points, times the rule's weights.
    ``count`` is the number of source cells in the batch.
    """
    values = test[0], test[1], test[2], test[3], test[4], test[5], test[6]  # kept in registers
    for q in range(N_POINTS):
        for i in range(_U(q * _ROW), _U(q * _ROW + count)):
            real = imag = 0.0
            for p in range(N_POINTS):
                real += values[p] * work[_U(p * N_POINTS * _ROW) + i]
                imag += values[p] * work[_U(p * N_POINTS * _ROW + _BATCH) + i]
            index = _U(_TESTED) + i
            work[index] = weight.real * real - weight.imag * imag
            work[index + _U(_BATCH)] = weight.real * imag + weight.imag * real


@inline
def _sum_over_source_points(tested: Floats, source: Floats, count: int, out: Floats) -> None:
    """Add to the row ``out`` the integral of ``tested`` x ``source`` over each of ``count`` cells.

    ``tested`` is the result of `_sum_over_test_points`. ``source`` is one component of a source
    function at the seven points of each cell, times the rule's weights.
    """
    for cell in range(_U(count)):
        real, imag = out[cell], out[_U(_BATCH) + cell]
        for q in range(N_POINTS):
            real += source[_U(q * _BATCH) + cell] * tested[_U(q * _ROW) + cell]
            imag += source[_U(q * _BATCH) + cell] * tested[_U(q * _ROW + _BATCH) + cell]
        out[cell], out[_U(_BATCH) + cell] = real, imag


@inline
def _insert_near_blocks(
    near: NearBlocks, test_cell: int, source_positions: Integers, blocks: Floats
) -> None:
    """Overwrite the ``blocks`` between a test cell and its near sources with the accurate ones."""
    for pair in range(near.starts[test_cell], near.starts[test_cell + 1]):
        position = source_positions[near.source_cells[pair]]
        if position >= 0:
            block = blocks[position // _BATCH, position % _BATCH :]
            for i in range(N_BASIS):
                for j in range(N_BASIS):
                    value = near.blocks[pair, i, j]
                    index = (i * N_BASIS + j) * _ROW
                    block[index], block[index + _BATCH] = value.real, value.imag


@inline
def _assemble_row(sources: CellExpansion, blocks: Floats, i: int, row: Complexes) -> None:
    """Set ``row`` to the operator between the test cell's function i and each source unknown."""
    for column in range(_U(len(row))):
        row[column] = 0j
    for position in range(len(sources.cells)):
        block = blocks[position // _BATCH, i * N_BASIS * _ROW + position % _BATCH :]
        for j in range(N_BASIS):
            real, imag = block[j * _ROW], block[j * _ROW + _BATCH]
            function = _U(position * N_BASIS + j)
            for entry in range(_U(sources.starts[function]), _U(sources.starts[function + _U(1)])):
                weight = sources.weights[entry]
                row[_U(sources.unknowns[entry])] += complex(weight * real, weight * imag)


@kernel
def add_operator(
    tests: CellExpansion,
    points: Floats,
    test_components: Floats,
    sign: Floats,
    term_weights: Complexes,
    sources: CellExpansion,
    source_positions: Integers,
    source_points: Floats,
    source_components: Floats,
    near: NearBlocks,
    k: complex,
    factor: complex,
    scratch: tuple[Floats, Floats, Complexes],
    out: Complexes,
) -> None:
    """Add ``factor`` times the L or the K operator to a tile of the matrix.

    Parameters
    ----------
    tests, sources : CellExpansion
        The unknowns of the tile's rows and of its columns.
    points : ndarray, shape (cells, 7, 3)
        The quadrature points of all cells.
    test_components : ndarray, shape (cells, terms, 8, 7)
        The test component of each term at those points, times the rule's weights.
    sign : ndarray, shape (3,)
        The signs of x, y and z in the mirror image where the test cells lie.
    term_weights : ndarray, shape (terms,)
        The coefficient of each term. Four of them select L, and six select K.
    source_positions : ndarray, shape (cells,)
        The index of each cell in ``sources.cells``, or -1.
    source_points, source_components : ndarray
        The points and the source components of the source cells, `batched`.
    near : NearBlocks
        The same operator between close cells, for this image.
    k : complex
        The wavenumber in the medium, in rad/m.
    factor : complex
        What the operator is multiplied by.
    scratch : tuple of ndarray
        From `allocate_scratch`.
    out : ndarray, shape (rows, columns)
        The tile.
    """
    work, blocks, row = scratch
    is_k = len(term_weights) == _K_TERMS
    tested = work[_TESTED:]
    for position, cell in enumerate(tests.cells):
        starts = tests.starts[N_BASIS * position :]
        for batch in range(len(source_points)):
            count = min(_BATCH, len(sources.cells) - batch * _BATCH)
            block = blocks[batch]
            for p in range(N_POINTS):
                values = work[p * N_POINTS * _ROW :]
                _evaluate_kernel(
                    points[cell, p], sign, source_points[batch], count, k, is_k, values
                )
            for i in range(N_BASIS):
                if starts[i] == starts[i + 1]:  # no unknown uses this function
                    continue
                for index in range(_U(i * N_BASIS * _ROW), _U((i + 1) * N_BASIS * _ROW)):
                    block[index] = 0.0
                for term in range(len(term_weights)):
                    test = test_components[cell, term, i]
                    _sum_over_test_points(test, term_weights[term], count, work)
                    for j in range(N_BASIS):
                        source = source_components[
                            batch, (term * N_BASIS + j) * N_POINTS * _BATCH :
                        ]
                        sums = block[(i * N_BASIS + j) * _ROW :]
                        _sum_over_source_points(tested, source, count, sums)

        _insert_near_blocks(near, cell, source_positions, blocks)
        for i in range(N_BASIS):
            if starts[i] < starts[i + 1]:
                _assemble_row(sources, blocks, i, row)
            for entry in range(starts[i], starts[i + 1]):
                out_row = out[tests.unknowns[entry]]
                weight = factor * tests.weights[entry]
                for column in range(_U(len(out_row))):
                    out_row[column] += weight * row[column]
