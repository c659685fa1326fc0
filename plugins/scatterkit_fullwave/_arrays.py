"""The types of arrays, and arithmetic on rows of vectors."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i", a, b)


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def units(vectors: Floats) -> Floats:
    return vectors / (lengths(vectors)[..., None] + 1e-300)


def runs(counts: Integers) -> tuple[Integers, Integers]:
    """For each item of runs of these lengths, its run and its place within that."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def components(one: Integers, other: Integers, count: int) -> Integers:
    """A label for each of ``count`` things, the same for those that the pairs link."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def groups(labels: Integers) -> list[Integers]:
    """The members of each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
