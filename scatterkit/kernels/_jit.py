"""How kernels are compiled and cached.

Kernels release the GIL and the engine runs them on its own threads. That keeps them clear of
numba's threading layers, of which the fallback is unsafe when two threads enter at once.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .._errors import SetupError
from ._compiling.functions import Kernel, callee

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]

# Every signed index is tested for being negative, which can stop a loop from vectorising.
U = np.uintp

_Function = TypeVar("_Function", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise SetupError(
        "NUMBA_DISABLE_JIT is set, but scatterkit's kernels only run compiled; unset it"
    )


def inline(function: _Function) -> _Function:
    """Compile a small function into each kernel that calls it."""
    return cast(_Function, callee(function, forceinline=True))


def subroutine(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, callee(function, forceinline=False))


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call and cache it on disk.

    The cache lies beside the source or, where that is read-only, in the user's cache folder.
    Where neither can be written the kernel is compiled anew in each process.
    """
    return cast(_Function, Kernel(function))


def frozen(values: Any) -> Floats:
    """A read-only, contiguous view, so that each kernel is compiled for one array type only."""
    array = np.ascontiguousarray(values, dtype=np.float64).view()
    array.flags.writeable = False
    return array
