"""Type aliases for arrays, arithmetic on arrays of vectors, and grouping by labels."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def dots(a: Floats, b: Floats) -> Floats:
    """Return the dot products of two arrays of vectors, along their last axis."""
    return np.einsum("...i,...i", a, b)


def lengths(vectors: Floats) -> Floats:
    """Return the Euclidean lengths of vectors that lie along the last axis."""
    return np.sqrt(dots(vectors, vectors))


def units(vectors: Floats) -> Floats:
    """Return the vectors scaled to unit length. A zero vector stays zero."""
    return vectors / (lengths(vectors)[..., None] + 1e-300)


def runs(counts: Integers) -> tuple[Integers, Integers]:
    """Return the run of each item and its position in that run, for runs of the given lengths.

    For example, the counts ``[2, 3]`` give ``[0, 0, 1, 1, 1]`` and ``[0, 1, 0, 1, 2]``.
    """
    run_of_item = np.repeat(np.arange(len(counts)), counts)
    run_starts = np.cumsum(counts) - counts
    return run_of_item, np.arange(len(run_of_item)) - run_starts[run_of_item]


def groups(labels: Integers) -> list[Integers]:
    """Return the indices at which each distinct label occurs, in rising order of the labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
