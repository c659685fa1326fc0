"""The terms of the matrix by which a wall ties the mean fields on it to its currents.

A wall whose sides have the impedances Z+ and Z-, of sum S, has the mean fields

    E = (Z+ Z- / S) J + d n x M,    H = M / S + d n x J,    with d = (Z+ - Z-) / (2 S).

No field enters an opaque solid, so its inner side may be anything. It is made to absorb on some
cells, which damps the resonances of the inside and leaves the matrix symmetric.

A thin layer is also polarised across its thickness, by chi times the mean normal field. That
radiates as the curl of the polarisation would, taken for a current of the other sort.
"""

from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Complexes, Floats
from .basis import Products
from .discretisation import Model
from .unknowns import Family


def wall_terms(model: Model, products: Products, k: float) -> sparse.csc_array:
    """Between the unknowns of the model's families, in their order."""
    even, odd, *across, depth = np.array([w.sheet(k) for w in model.walls])[model.cells.labels].T
    soaks = model.absorbing
    resistance = np.where(soaks, odd / (odd + 1), _inverse(even) / 2)
    conductance = np.where(soaks, 1 / (odd + 1), _inverse(odd) / 2)
    electric, magnetic, *normal = model.families
    twist = _between(electric, products.across, soaks * (odd - 1) / (2 * odd + 2), magnetic)
    grid: list[list[Any]] = [
        [_between(electric, products.along, resistance), twist],
        [twist.T, _between(magnetic, products.along, -conductance)],
    ]
    blocks = [sparse.block_array(grid)]
    for family, chi in zip(normal, across, strict=True):
        assert family.potentials is not None
        own = _spread(products.potentials, _inverse(chi))
        # The second term is the next in the layer's thickness. Without it, ripples of about that
        # length would resonate.
        terms = family.potentials.T @ own @ family.potentials
        terms += _between(family, products.along, depth / 6)
        blocks.append((1j * k if family.magnetic else -1j * k) * terms)
    return sparse.csc_array(sparse.block_diag(blocks))


def _inverse(values: Complexes) -> Complexes:
    """Where that has no bound there is no unknown."""
    finite = (values != 0) & np.isfinite(values)
    return np.divide(1, values, out=np.zeros_like(values), where=finite)


def _spread(blocks: Floats, weights: Complexes) -> sparse.bsr_array:
    used = weights != 0
    starts, side = np.r_[0, np.cumsum(used)], blocks.shape[1] * len(blocks)
    values = blocks[used] * weights[used, None, None]
    return sparse.bsr_array((values, np.flatnonzero(used), starts), shape=(side, side))


def _between(
    test: Family, blocks: Floats, weights: Complexes, source: Family | None = None
) -> sparse.csc_array:
    return sparse.csc_array(test.shares.T @ _spread(blocks, weights) @ (source or test).shares)
