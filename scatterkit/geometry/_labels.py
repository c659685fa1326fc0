"""Grouping the rows of arrays by integer labels.

A *label* is the number of the set that a row belongs to, such as the shell of a face.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Indices, Integers

Flags = NDArray[np.bool_]
AnyIntegers = NDArray[np.integer]  # of either 32 or 64 bits


def indices_by_label(labels: AnyIntegers) -> dict[int, Integers]:
    """Return the ascending indices at which each label occurs, leaving out negative labels."""
    order = np.flatnonzero(labels >= 0)
    order = order[np.argsort(labels[order], kind="stable")]
    distinct, starts = np.unique(labels[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))


def unique_rows(rows: np.ndarray) -> tuple[Integers, Indices]:
    """Return the index of the first of each set of equal rows, and the number of each row's set.

    The sets are sorted by the last column first. This is faster than ``np.unique(rows, axis=0)``.
    """
    order = np.lexsort(rows.T)
    starts_set = np.zeros(len(order), dtype=np.bool_)
    starts_set[:1] = True
    for column in rows.T:
        in_order = column[order]
        starts_set[1:] |= in_order[1:] != in_order[:-1]
    labels = np.empty(len(rows), dtype=np.int32)
    labels[order] = np.cumsum(starts_set) - 1
    return order[starts_set], labels
