"""A correction that keeps the echo of a weakly scattering dielectric above the quadrature errors.

Between two loop (solenoidal) currents, the static part of the K operator is exactly zero. Its
computed value is not, and in the PMCHWT equations it would swamp the echo of a thin or small body.
So it is computed by the same quadrature at almost zero frequency, and subtracted from the matrix.

`far_integrals` defines K, and the package's docstring unknowns and symmetry classes.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from scatterkit.runtime import parallel_map

from .._arrays import Flags, Floats
from .matrix import ImpedanceMatrix
from .system import System
from .unknowns import UnknownBuilder

_STATIC_FRACTION = 1e-8  # this fraction of the wavenumber stands for zero frequency


def static_errors(system: System) -> Floats:
    """Return the spurious static coupling between electric and magnetic loops.

    The shape is (classes, unknowns, unknowns).
    """
    errors = _static_matrix(system)
    electric = np.flatnonzero(~system.magnetic)
    magnetic = np.flatnonzero(system.magnetic)
    electric_loops, electric_in_class = _loops(system, magnetic=False)
    magnetic_loops, magnetic_in_class = _loops(system, magnetic=True)

    def keep_loop_coupling(symmetry_class: int) -> None:
        """Project one class's K block on to the loops on both sides, and clear the rest."""
        left = _orthonormal_basis(electric_loops[:, electric_in_class[symmetry_class]])
        right = _orthonormal_basis(magnetic_loops[:, magnetic_in_class[symmetry_class]])
        matrix = errors[symmetry_class]
        coupling = left @ (left.T @ matrix[np.ix_(electric, magnetic)] @ right) @ right.T
        matrix[:] = 0
        matrix[np.ix_(electric, magnetic)] = coupling
        matrix[np.ix_(magnetic, electric)] = coupling.T

    parallel_map(keep_loop_coupling, range(system.class_count))
    return errors


def _static_matrix(system: System) -> Floats:
    """Return the real part of each class's whole impedance matrix, at almost zero frequency."""
    discretisation = system.discretisation
    static_k = _STATIC_FRACTION * discretisation.solved_k
    matrix = ImpedanceMatrix(system, static_k, material_k=discretisation.band_k)
    dense = np.zeros((system.class_count, system.unknown_count, system.unknown_count))

    def fill_row(row: int) -> None:
        rows = system.clusters[row]
        for columns in system.clusters[: row + 1]:
            dense[:, rows.span, columns.span] = matrix.tile(rows, columns).real
            dense[:, columns.span, rows.span] = dense[:, rows.span, columns.span].swapaxes(1, 2)

    parallel_map(fill_row, range(len(system.clusters)))
    return dense


def _orthonormal_basis(columns: Floats) -> Floats:
    """Return orthonormal columns that span the given ones, which may be linearly dependent.

    They come from a pivoted Cholesky factorisation of the Gram matrix.
    """
    columns = columns / np.linalg.norm(columns, axis=0)
    upper, pivots, rank, _ = linalg.lapack.dpstrf(columns.T @ columns, tol=1e-11)
    independent = columns[:, pivots[:rank] - 1]  # LAPACK counts from 1
    return linalg.solve_triangular(upper[:rank, :rank], independent.T, "T").T


def _loops(system: System, magnetic: bool) -> tuple[Floats, Flags]:
    """Return the loop currents on the dielectric solids, in terms of the system's unknowns.

    The first array, of shape (electric or magnetic unknowns, loops), is a least-squares fit. The
    second, of shape (classes, loops), says which loops exist in each symmetry class.
    """
    discretisation = system.discretisation
    builder = UnknownBuilder(discretisation.cells, discretisation.mirrors)
    loops = builder.loops(magnetic, on_cells=discretisation.regions > 0)
    expansion = system.expansion[:, system.magnetic == magnetic]
    # A thin sheet's normal polarisation repeats its other currents, so the normal equations may be
    # singular without this small addition to their diagonal.
    normal_matrix = expansion.T @ expansion
    normal_matrix += 1e-13 * sparse.diags_array(normal_matrix.diagonal())
    coefficients = splu(normal_matrix.tocsc()).solve((expansion.T @ loops.expansion).toarray())
    return coefficients, loops.in_class
