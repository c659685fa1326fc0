"""Three-vectors as tuples, which the compiler keeps in registers."""

import math

import numpy as np
from numpy.typing import NDArray

from ._jit import Floats, U, inline

Vector = tuple[float, float, float]


@inline
def load(table: NDArray[np.floating], row: int, column: int) -> Vector:
    return table[U(row), U(column)], table[U(row), U(column + 1)], table[U(row), U(column + 2)]


@inline
def store(table: NDArray[np.floating], row: int, column: int, v: Vector) -> None:
    table[U(row), U(column)] = v[0]
    table[U(row), U(column + 1)] = v[1]
    table[U(row), U(column + 2)] = v[2]


@inline
def antenna(frames: Floats, look: int, axis: int) -> Vector:
    """An antenna's direction (axis 0) or polarisation (1, 2). One frame serves every look."""
    row, which = U(look if len(frames) > 1 else 0), U(axis)
    return frames[row, which, 0], frames[row, which, 1], frames[row, which, 2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def spanning(low: float, high: float, x: float) -> tuple[float, float]:
    """An interval widened to hold x. `min` and `max` cost more, as they look for NaN."""
    return low if low < x else x, high if high > x else x


@inline
def unit(a: Vector) -> Vector:
    return scaled(a, 1.0 / math.sqrt(dot(a, a)))


@inline
def mirrored(a: Vector, normal: Vector) -> Vector:
    return plus(a, -2.0 * dot(a, normal), normal)
