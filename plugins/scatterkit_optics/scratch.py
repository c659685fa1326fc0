"""Scratch arrays laid out as rows of WIDTH numbers, with one lane of a vector loop in each column.

Offsets known at compile time let the compiler prove that the rows do not overlap.
"""

from scatterkit.kernels import inline

from .arrays import Floats, U, Vector

LANES = 256
WIDTH = LANES + 8  # not a power of two, or the rows would compete for the same cache lines


@inline
def read(scratch: Floats, at: int) -> Vector:
    """The numbers in three successive rows."""
    return scratch[U(at)], scratch[U(at + WIDTH)], scratch[U(at + 2 * WIDTH)]


@inline
def write(scratch: Floats, at: int, v: Vector) -> None:
    scratch[U(at)], scratch[U(at + WIDTH)], scratch[U(at + 2 * WIDTH)] = v


@inline
def tally(scratch: Floats, at: int, weight: float, real: float, imag: float) -> None:
    """Add to a complex number that is kept in two successive rows."""
    scratch[U(at)] += weight * real
    scratch[U(at + WIDTH)] += weight * imag


@inline
def clear(scratch: Floats, count: int) -> None:
    for i in range(count):
        scratch[i] = 0.0
