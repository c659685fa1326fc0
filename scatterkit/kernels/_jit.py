"""How kernels are compiled and cached.

Kernels release the GIL and the engine runs them on its own threads. That keeps them clear of
numba's threading layers, of which the fallback is unsafe when two threads enter at once.
"""

import contextlib
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types import unliteral
from numpy.typing import NDArray

from ._fingerprint import fingerprint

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
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _LogCompilations(event.Listener):  # type: ignore[misc]
    def on_start(self, started: event.Event) -> None:
        logging.getLogger("scatterkit.compiling").info("compiling %s", started.data["dispatcher"])

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _LogCompilations())


def _callee(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    # numba would compile a callee afresh for every constant passed to it, a loop's start too.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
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
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
        # numba watches only the kernel's own file, and would keep stale copies of code that
        # was inlined from another one.
        index = dispatcher._cache._cache_file
        index._source_stamp = fingerprint(function.__module__)
        # Only the version is compared before an index is unpickled, which fails if a stale one
        # names a type that has since moved.
        index._version = (index._version, index._source_stamp)
    return cast(_Function, dispatcher)


def frozen(values: Any) -> Floats:
    """A read-only, contiguous view, so that each kernel is compiled for one array type only."""
    array = np.ascontiguousarray(values, dtype=np.float64).view()
    array.flags.writeable = False
    return array
