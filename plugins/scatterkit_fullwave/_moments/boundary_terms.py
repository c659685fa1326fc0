"""The sparse terms that impedance boundaries and thin sheets add to the impedance matrix.

Such a boundary ties the mean of the fields on its two sides to its currents J and M. If the sides
have the surface impedances Z+ and Z-, of sum S, those mean fields are

    E = (Z+ Z- / S) J + d n x M,    H = M / S + d n x J,    with d = (Z+ - Z-) / (2 S).

No field enters an opaque solid, so its inner impedance Z- may be anything. On some cells it is set
to that of free space, which absorbs. That damps the interior resonances of the electric-field
integral equation (EFIE). The usual cure is the combined-field equation (CFIE), which adds the
magnetic-field equation (MFIE), but its matrix is not symmetric and this one stays so.

A thin sheet is also polarised along its normal, by its susceptibility times the mean normal field.
An electric polarisation radiates as a magnetic current equal to its surface curl, and vice versa.

The package's docstring defines cells and unknowns.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Complexes, Floats
from .basis import GramMatrices
from .discretisation import Discretisation
from .unknowns import UnknownSet


def boundary_terms(
    discretisation: Discretisation, gram: GramMatrices, k: float
) -> sparse.csc_array:
    """Return the boundaries' terms at the wavenumber ``k``, of shape (unknowns, unknowns).

    The unknowns are in the order of `Discretisation.unknown_sets`.
    """
    sheets = np.array([boundary.sheet_parameters(k) for boundary in discretisation.boundaries])
    admittance, impedance, *susceptibilities, thickness = sheets[discretisation.cells.labels].T
    electric, magnetic, *polarisations = discretisation.unknown_sets

    # These are Z+ Z- / S, 1 / S and d, with Z- = 1 on absorbing cells. Others have like sides.
    absorbing = discretisation.absorbing
    resistance = np.where(absorbing, impedance / (impedance + 1), _reciprocal(admittance) / 2)
    conductance = np.where(absorbing, 1 / (impedance + 1), _reciprocal(impedance) / 2)
    asymmetry = np.where(absorbing, (impedance - 1) / (2 * impedance + 2), 0)
    # The terms in d couple J to M. One block serves both ways, as the matrix is symmetric.
    coupling = _weighted_gram(electric, magnetic, gram.cross, asymmetry)
    tangential: list[list[Any]] = [
        [_weighted_gram(electric, electric, gram.dot, resistance), coupling],
        [coupling.T, _weighted_gram(magnetic, magnetic, gram.dot, -conductance)],
    ]
    blocks = [sparse.block_array(tangential)]

    for unknowns, susceptibility in zip(polarisations, susceptibilities, strict=True):
        assert unknowns.potentials is not None
        cell_terms = _block_diagonal(gram.potentials, _reciprocal(susceptibility))
        terms = unknowns.potentials.T @ cell_terms @ unknowns.potentials
        # This is the term of the next order in the sheet's thickness. Without it, ripples about as
        # long as that thickness would resonate.
        terms += _weighted_gram(unknowns, unknowns, gram.dot, thickness / 6)
        factor = 1j * k if unknowns.magnetic else -1j * k
        blocks.append(factor * terms)
    return sparse.csc_array(sparse.block_diag(blocks))


def _reciprocal(values: Complexes) -> Complexes:
    """Return 1 / values, with zero where a value is zero or infinite.

    A cell on which the reciprocal would be infinite has no unknown that it could multiply.
    """
    regular = (values != 0) & np.isfinite(values)
    return np.divide(1, values, out=np.zeros_like(values), where=regular)


def _block_diagonal(blocks: Floats, weights: Complexes) -> sparse.bsr_array:
    """Return the sparse matrix whose diagonal holds each cell's square block times its weight."""
    nonzero = weights != 0
    row_starts = np.r_[0, np.cumsum(nonzero)]
    size = blocks.shape[1] * len(blocks)
    values = blocks[nonzero] * weights[nonzero, None, None]
    return sparse.bsr_array((values, np.flatnonzero(nonzero), row_starts), shape=(size, size))


def _weighted_gram(
    test: UnknownSet, source: UnknownSet, blocks: Floats, weights: Complexes
) -> sparse.csc_array:
    """Return the Gram matrix between two sets of unknowns, with a weight for each cell.

    ``blocks``, of shape (cells, 8, 8), are the Gram matrices of the cells' basis functions.
    """
    return sparse.csc_array(test.expansion.T @ _block_diagonal(blocks, weights) @ source.expansion)
