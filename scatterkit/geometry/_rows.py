"""Arithmetic on arrays that hold one vector in each row."""

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats


def row_dots(a: Floats, b: Floats) -> Floats:
    """Return the dot product of each pair of rows.

    Parameters
    ----------
    a, b : ndarray, shape (..., N)
        The vectors. Their leading axes are broadcast against each other.

    Returns
    -------
    ndarray, shape (...)
        The sums of ``a * b`` over the last axis.
    """
    return np.einsum("...i,...i->...", a, b)


def row_norms(vectors: Floats) -> Floats:
    """Return the Euclidean length of each row.

    Parameters
    ----------
    vectors : ndarray, shape (..., N)
        Real vectors.

    Returns
    -------
    ndarray, shape (...)
        Their lengths.
    """
    return np.sqrt(row_dots(vectors, vectors))


def unit_rows(vectors: Floats) -> Floats:
    """Return each row divided by its length.

    Parameters
    ----------
    vectors : ndarray, shape (..., N)
        Real vectors. A row of zeros has no direction, and gives NaN.

    Returns
    -------
    ndarray, shape (..., N)
        The unit vectors.
    """
    return vectors / row_norms(vectors)[..., None]


def sum_by_label(labels: NDArray[np.integer], rows: Floats, count: int = 0) -> Floats:
    """Add up the rows that share each label.

    Parameters
    ----------
    labels : ndarray of int, shape (R,)
        The label of each row, from 0.
    rows : ndarray, shape (R, N)
        Real vectors.
    count : int, default 0
        The least number of sums to return, for when the highest labels may not occur.

    Returns
    -------
    ndarray, shape (max(count, labels.max() + 1), N)
        Row i is the sum of the rows labelled i, or zero if there are none.

    Examples
    --------
    >>> rows = np.array([[1.0, 2.0], [10.0, 20.0], [3.0, 4.0]])
    >>> sk.geometry.sum_by_label(np.array([0, 1, 0]), rows).tolist()
    [[4.0, 6.0], [10.0, 20.0]]
    """
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T]).astype(float)
