"""Three-vectors for use inside kernels.

A vector is a tuple of three floats. The compiler keeps a tuple in registers, whereas an array
would have to be allocated, which a kernel cannot do.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._jit import Floats, U, inline

Vector = tuple[float, float, float]


@inline
def load_vector(table: NDArray[np.floating], row: int, column: int) -> Vector:
    """Read a three-vector from three successive columns of a table.

    Parameters
    ----------
    table : ndarray, shape (rows, columns)
        The table to read.
    row, column : int
        The place of the x component. Neither may be negative, and bounds are not checked.

    Returns
    -------
    tuple of 3 floats
        The values ``table[row, column : column + 3]``.
    """
    return table[U(row), U(column)], table[U(row), U(column + 1)], table[U(row), U(column + 2)]


@inline
def store_vector(table: NDArray[np.floating], row: int, column: int, vector: Vector) -> None:
    """Write a three-vector into three successive columns of a table.

    Parameters
    ----------
    table : ndarray, shape (rows, columns)
        The table to change.
    row, column : int
        The place of the x component. Neither may be negative, and bounds are not checked.
    vector : tuple of 3 floats
        The new values of ``table[row, column : column + 3]``.
    """
    table[U(row), U(column)] = vector[0]
    table[U(row), U(column + 1)] = vector[1]
    table[U(row), U(column + 2)] = vector[2]


@inline
def frame_axis(frames: Floats, look: int, axis: int) -> Vector:
    """Read an antenna's direction, or one of its polarisation vectors, for one look.

    Parameters
    ----------
    frames : ndarray, shape (looks, 3, 3) or (1, 3, 3)
        The antenna's frames, such as ``Looks.tx_frames`` or ``Looks.rx_frames``. A single frame
        serves every look.
    look : int
        The index of the look.
    axis : int
        0 for the direction towards the antenna, 1 for V polarisation and 2 for H polarisation.

    Returns
    -------
    tuple of 3 floats
        The unit vector.
    """
    frame = U(look if len(frames) > 1 else 0)
    row = U(axis)
    return frames[frame, row, 0], frames[frame, row, 1], frames[frame, row, 2]


@inline
def dot(a: Vector, b: Vector) -> float:
    """Return the dot product of two three-vectors.

    Parameters
    ----------
    a, b : tuple of 3 floats
        The vectors.

    Returns
    -------
    float
        The product a . b.
    """
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    """Return the cross product of two three-vectors.

    Parameters
    ----------
    a, b : tuple of 3 floats
        The vectors.

    Returns
    -------
    tuple of 3 floats
        The product a x b.
    """
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def scaled(a: Vector, factor: float) -> Vector:
    """Return a three-vector multiplied by a number.

    Parameters
    ----------
    a : tuple of 3 floats
        The vector.
    factor : float
        The number to multiply it by.

    Returns
    -------
    tuple of 3 floats
        The vector ``factor * a``.
    """
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def add_scaled(a: Vector, factor: float, b: Vector) -> Vector:
    """Return one three-vector plus a multiple of another.

    Parameters
    ----------
    a : tuple of 3 floats
        The vector to add to.
    factor : float
        The multiple of ``b`` to add: 1.0 gives the sum, and -1.0 gives the difference.
    b : tuple of 3 floats
        The vector to scale and add.

    Returns
    -------
    tuple of 3 floats
        The vector ``a + factor * b``.

    Examples
    --------
    >>> sk.kernels.add_scaled((1.0, 2.0, 3.0), -2.0, (0.0, 0.0, 1.0))
    (1.0, 2.0, 1.0)
    """
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def unit_vector(a: Vector) -> Vector:
    """Return a three-vector divided by its length.

    Parameters
    ----------
    a : tuple of 3 floats
        The vector. In a kernel, a zero vector gives NaN.

    Returns
    -------
    tuple of 3 floats
        The vector of length one that points along ``a``.
    """
    return scaled(a, 1.0 / math.sqrt(dot(a, a)))
