"""Arithmetic on arrays that hold one vector a row."""

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats


def dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norms(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def units(vectors: Floats) -> Floats:
    return vectors / norms(vectors)[..., None]


def sums(labels: NDArray[np.integer], rows: Floats, count: int = 0) -> Floats:
    """Of the rows that share each label."""
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T]).astype(float)
