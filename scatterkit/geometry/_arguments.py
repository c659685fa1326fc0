"""Checks of the arrays that the public functions take, made before compiled code indexes them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._errors import ScatterkitError


def as_vectors(name: str, value: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return the argument called ``name`` as an array of shape (N, 3), without a needless copy."""
    vectors = np.asarray(value, dtype=dtype)
    if vectors.ndim != 2 or vectors.shape[1] != 3:
        raise ScatterkitError(f"{name}: expected the shape (N, 3), got {vectors.shape}")
    return vectors


def as_indices(name: str, value: ArrayLike, columns: int, count: int | None = None) -> NDArray[Any]:
    """Return the argument called ``name`` as an integer array of shape (N, ``columns``).

    No index may be negative or, if ``count`` is given, as large as that.
    """
    indices = np.asarray(value)
    if not indices.size:
        return np.empty((0, columns), dtype=np.int64)
    if indices.ndim != 2 or indices.shape[1] != columns or indices.dtype.kind not in "iu":
        raise ScatterkitError(
            f"{name}: expected integers of the shape (N, {columns}), "
            f"got {indices.dtype} of the shape {indices.shape}"
        )
    if indices.min() < 0:
        raise ScatterkitError(f"{name}: the index {indices.min()} is negative")
    if count is not None and indices.max() >= count:
        raise ScatterkitError(f"{name}: the index {indices.max()} is not below {count}")
    return indices


def as_mesh(vertices: ArrayLike, faces: ArrayLike) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """Return ``vertices`` (V, 3) and ``faces`` (F, 3) as arrays, with every index in range."""
    points = as_vectors("vertices", vertices)
    return points, as_indices("faces", faces, 3, len(points))
