"""Flat scratch arrays that are laid out as rows of `WIDTH` numbers, for vectorised loops.

Each column is a *lane*: one iteration of the loop, such as one receiver or one triangle. The index
of a number is ``row * WIDTH + lane``. Because `WIDTH` is known at compile time, the compiler can
prove that the rows do not overlap.
"""

from scatterkit.kernels import inline

from .arrays import Floats, U, Vector

LANES = 256  # the most columns that are used
WIDTH = LANES + 8  # not a power of two, or the rows would compete for the same cache lines


@inline
def read(scratch: Floats, at: int) -> Vector:
    """Return ``scratch[at]`` and the numbers of the same lane in the next two rows."""
    return scratch[U(at)], scratch[U(at + WIDTH)], scratch[U(at + 2 * WIDTH)]


@inline
def write(scratch: Floats, at: int, vector: Vector) -> None:
    """Store three numbers at ``scratch[at]`` and in the same lane of the next two rows."""
    scratch[U(at)], scratch[U(at + WIDTH)], scratch[U(at + 2 * WIDTH)] = vector


@inline
def accumulate(scratch: Floats, at: int, weight: float, real: float, imag: float) -> None:
    """Add weight (real + j imag) to the complex number at ``scratch[at]`` and in the next row."""
    scratch[U(at)] += weight * real
    scratch[U(at + WIDTH)] += weight * imag


@inline
def clear(scratch: Floats, count: int) -> None:
    """Set the first ``count`` numbers of an array to zero."""
    for i in range(count):
        scratch[i] = 0.0
