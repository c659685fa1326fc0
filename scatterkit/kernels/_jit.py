"""The decorators that compile Python functions with numba, and the array types that they take.

Kernels release the global interpreter lock (GIL), and the engine runs them on its own threads. So
they need none of numba's threading layers, of which the fallback is unsafe when two threads enter
it at once.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .._errors import SetupError
from ._compiling.functions import Kernel, register_callee

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]

# U(i) makes an index unsigned. Numba tests every signed index for being negative, which can stop
# a loop from vectorising.
U = np.uintp

_Function = TypeVar("_Function", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise SetupError(
        "NUMBA_DISABLE_JIT is set, but scatterkit's kernels only run compiled; unset it"
    )


def inline(function: _Function) -> _Function:
    """Let kernels call a small function, whose code is copied into each caller.

    A loop can vectorise only if all that it calls is inlined. For a large function that is called
    from several places, `subroutine` compiles faster.

    Parameters
    ----------
    function : callable
        A function that keeps to the same rules as a `kernel`.

    Returns
    -------
    callable
        The function, which compiled code can now call.
    """
    return cast(_Function, register_callee(function, forceinline=True))


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function, and leave it to the compiler whether to inline it.

    Parameters
    ----------
    function : callable
        A function that keeps to the same rules as a `kernel`.

    Returns
    -------
    callable
        The function, which compiled code can now call.
    """
    return cast(_Function, register_callee(function, forceinline=False))


def kernel(function: _Function) -> _Function:
    """Compile a function to machine code on its first call, and cache that code on disk.

    A kernel cannot allocate memory, so it writes its results into arrays that the caller passes
    in; `stack_array` gives it small scratch arrays. Indices are not checked, and division by zero
    gives infinity or NaN. It releases the GIL, so several threads can run it at once.

    The cache lies beside the source or, where that is read-only, in the user's cache folder.
    Where neither can be written, the kernel is compiled anew in each process.

    Parameters
    ----------
    function : callable
        A function of numbers, arrays and tuples, in the subset of Python that numba's nopython
        mode accepts. It may call other kernels, and functions marked `inline` or `subroutine`.

    Returns
    -------
    callable
        The kernel. It is compiled once for each combination of argument types.

    Examples
    --------
    In a module of a plugin::

        @kernel
        def fill_phasors(turns, out):
            for i in range(len(turns)):
                real, imag = phasor(turns[i])
                out[i] = complex(real, imag)
    """
    return cast(_Function, Kernel(function))


def frozen(values: Any) -> Floats:
    """Return values as a read-only, contiguous array of float64, to pass to a kernel.

    Numba compiles a kernel again for each data type, memory layout and writability of its arrays.
    Passing every input through this function means that it is compiled only once.

    Parameters
    ----------
    values : array_like
        Real numbers. They are copied only if their type or layout differs, and an array that is
        passed in stays writable.

    Returns
    -------
    ndarray of float64
        A read-only array in C order, with at least one dimension.

    Examples
    --------
    >>> sk.kernels.frozen([1, 2]).flags.writeable
    False
    """
    array = np.ascontiguousarray(values, dtype=np.float64).view()
    array.flags.writeable = False
    return array
