"""Keeping a dielectric that scatters faintly clear of the errors of integration.

Between two currents that are curls, the static part of K is zero. Its computed value is not, and
would swamp the echo of a thin or small body, so it is taken off again.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from scatterkit.runtime import parallel_map

from .._arrays import Floats
from .matrix import Matrix
from .system import System
from .unknowns import Numbering

_STILL = 1e-8  # of the wavenumber


def static_errors(system: System) -> Floats:
    """Of shape (classes, unknowns, unknowns)."""
    model, count = system.model, len(system.magnetic)
    matrix = Matrix(system, _STILL * model.k, model.tone)
    out = np.zeros((len(system.signs), count, count))

    def fill(row: int) -> None:
        for column in system.tiles[: row + 1]:
            one, other = system.tiles[row].span, column.span
            out[:, one, other] = matrix.tile(system.tiles[row], column).real
            out[:, other, one] = out[:, one, other].swapaxes(1, 2)

    parallel_map(fill, range(len(system.tiles)))
    sorts = [np.flatnonzero(system.magnetic == magnetic) for magnetic in (False, True)]
    curls = [_curls(system, magnetic) for magnetic in (False, True)]

    def project(number: int) -> None:
        a, b = (_orthonormal(values[:, allowed[number]]) for values, allowed in curls)
        errors = a @ (a.T @ out[number][np.ix_(*sorts)] @ b) @ b.T
        out[number] = 0
        out[number][np.ix_(*sorts)], out[number][np.ix_(*sorts[::-1])] = errors, errors.T

    parallel_map(project, range(len(out)))
    return out


def _orthonormal(columns: Floats) -> Floats:
    """They span the same, but for any that repeat the others."""
    columns = columns / np.linalg.norm(columns, axis=0)
    upper, order, rank, _ = linalg.lapack.dpstrf(columns.T @ columns, tol=1e-11)
    return linalg.solve_triangular(upper[:rank, :rank], columns[:, order[:rank] - 1].T, "T").T


def _curls(system: System, magnetic: bool) -> tuple[Floats, np.ndarray]:
    """As sums of the unknowns of one sort, with the classes that have each."""
    model = system.model
    family = Numbering(model.cells, model.mirrors).curls(magnetic, model.regions > 0)
    shares = system.shares[:, system.magnetic == magnetic]
    # The polarisation of a thin sheet repeats its other currents, so the rank may fall short.
    normal = shares.T @ shares
    normal += 1e-13 * sparse.diags_array(normal.diagonal())
    return splu(normal.tocsc()).solve((shares.T @ family.shares).toarray()), family.allowed
