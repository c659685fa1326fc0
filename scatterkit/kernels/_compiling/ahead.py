"""Compiling a large kernel in a second process, while this one compiles the others.

The other process only fills the store. If it fails, the kernel is compiled here as usual.
"""

import atexit
import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import IO, Any, cast

import numba

# The path comes first, since the kernel's module and its types are found by it. The pipe closes
# when this process ends, however it does.
_PROGRAM = """
import importlib, os, pickle, sys, threading
sys.path[:], module, name, types = pickle.load(sys.stdin.buffer)
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
getattr(importlib.import_module(module), name).compile(pickle.loads(types))
os._exit(0)
"""
_PATIENCE = 120  # seconds
_children: dict[Any, subprocess.Popen[bytes] | None] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_children.clear)


def compile_ahead(kernel: Any, example: Callable[[], Sequence[Any]]) -> None:
    """Start compiling a large kernel in a second process, so that this one can do other work.

    The kernel's first call waits for that process, and loads its result from the cache. Nothing
    is started if the kernel is already compiled or cached, if no cache can be written, or if
    ``NUMBA_NUM_THREADS`` is 1. If the process fails, the first call compiles the kernel as usual.

    Parameters
    ----------
    kernel : callable
        A function decorated with `kernel`, at the top level of a module that can be imported.
    example : callable
        A function without arguments that returns a sequence of arguments for the kernel. Only
        their types matter, and they must be the types of the real call.
    """
    has_python = os.path.basename(sys.executable or "").lower().startswith("python")
    with _lock:
        if kernel in _children or kernel.overloads:
            return
        _children[kernel] = None
        if has_python and numba.config.NUMBA_NUM_THREADS > 1:
            types, store = tuple(map(numba.typeof, example())), kernel.store
            if store.path(types, kernel.targetctx) and not store.read(types, kernel.targetctx):
                _start(kernel, types)


def _start(kernel: Any, types: tuple[Any, ...]) -> None:
    name, quiet = kernel.py_func.__qualname__, subprocess.DEVNULL
    logging.getLogger("scatterkit.compiling").info("compiling %s in another process", name)
    with contextlib.suppress(OSError):
        _children[kernel] = child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
        )
        atexit.register(_end, kernel)
        assert child.stdin is not None
        pickle.dump((sys.path, kernel.py_func.__module__, name, pickle.dumps(types)), child.stdin)
        child.stdin.flush()


def is_compiling(kernel: Any) -> bool:
    """Return whether the process that `compile_ahead` started for a kernel is still running.

    Parameters
    ----------
    kernel : callable
        A function decorated with `kernel`.

    Returns
    -------
    bool
        True if a call of the kernel would have to wait for that process.
    """
    return (child := _children.get(kernel)) is not None and child.poll() is None


def wait_for(kernel: Any) -> None:
    if child := _children.get(kernel):
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_PATIENCE)
        _end(kernel)


def _end(kernel: Any) -> None:
    if child := _children.get(kernel):
        child.kill()
        child.wait()
        with contextlib.suppress(OSError):
            cast(IO[bytes], child.stdin).close()
