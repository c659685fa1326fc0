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
from ._fingerprint import fingerprint
from ._internals import cache_is_guarded, ignore_constants, log_compilations, supported

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]

# Every signed index is tested for being negative, which can stop a loop from vectorising.
U = np.uintp

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels work in arrays that the caller allocates. Without numba's runtime (_nrt), passing an
# array to a function costs no atomic reference count. Of fast-math only fused multiply-add is
# allowed: the rest would let the compiler drop the tests for NaN.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    **supported(_nrt=False, no_cfunc_wrapper=True),
}

if numba.config.DISABLE_JIT:
    raise SetupError(
        "NUMBA_DISABLE_JIT is set, but scatterkit's kernels only run compiled; unset it"
    )
log_compilations()


def _callee(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(**supported(no_cpython_wrapper=True, **options), **_OPTIONS)(function)
    ignore_constants(dispatcher)
    return cast(_Function, dispatcher)


def inline(function: _Function) -> _Function:
    """Compile a small function into each of its callers. Python cannot call it."""
    return _callee(function, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return _callee(function)


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call and cache it on disk.

    numba caches beside the source or, where that is read-only, in the user's cache folder.
    Where neither can be written the kernel is compiled anew in each process.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)
    dispatcher = compiled(function)
    is_safe = cache_is_guarded(dispatcher, fingerprint(function.__module__))
    return cast(_Function, dispatcher if is_safe else compiled(function))


def frozen(values: Any) -> Floats:
    """A read-only, contiguous view, so that each kernel is compiled for one array type only."""
    array = np.ascontiguousarray(values, dtype=np.float64).view()
    array.flags.writeable = False
    return array
