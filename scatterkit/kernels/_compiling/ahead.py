"""Compiling a large kernel in a child process, while this process compiles the others.

The child only fills the disk cache. If it fails, the kernel is compiled here as usual.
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

# What the child runs. The argument types are pickled separately, because unpickling them needs
# the parent's sys.path. The thread ends the child when its input pipe closes, which happens
# however the parent ends.
_CHILD_PROGRAM = """
import importlib, os, pickle, sys, threading
sys.path[:], module, name, types = pickle.load(sys.stdin.buffer)
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
getattr(importlib.import_module(module), name).compile(pickle.loads(types))
os._exit(0)
"""
_TIMEOUT = 120  # seconds to wait for a child, before compiling the kernel here instead

# The child of each kernel that was passed to `compile_ahead`, or None if none was started.
_children: dict[Any, subprocess.Popen[bytes] | None] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A forked copy of this process must neither wait for its children nor kill them.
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
    # In an application that embeds Python, sys.executable is the application itself.
    has_python = os.path.basename(sys.executable or "").lower().startswith("python")
    with _lock:
        if kernel in _children or kernel.overloads:
            return
        _children[kernel] = None
        if not has_python or numba.config.NUMBA_NUM_THREADS <= 1:
            return
        types = tuple(map(numba.typeof, example()))
        can_cache = kernel.disk_cache.path(types, kernel.targetctx) is not None
        if can_cache and not kernel.disk_cache.read(types, kernel.targetctx):
            _start_child(kernel, types)


def _start_child(kernel: Any, types: tuple[Any, ...]) -> None:
    """Start a process that compiles a kernel for the given numba types, if the system allows."""
    module, name = kernel.py_func.__module__, kernel.py_func.__qualname__
    logging.getLogger("scatterkit.compiling").info("compiling %s in another process", name)
    with contextlib.suppress(OSError):
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD_PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _children[kernel] = child
        atexit.register(_stop_child, kernel)
        assert child.stdin is not None
        pickle.dump((sys.path, module, name, pickle.dumps(types)), child.stdin)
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
    child = _children.get(kernel)
    return child is not None and child.poll() is None


def wait_for_child(kernel: Any) -> None:
    """Wait for the process that is compiling a kernel, if any, and stop it if it takes too long."""
    child = _children.get(kernel)
    if child is not None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_TIMEOUT)
        _stop_child(kernel)


def _stop_child(kernel: Any) -> None:
    """Kill the process that is compiling a kernel, if any, and close its pipe."""
    child = _children.get(kernel)
    if child is not None:
        child.kill()
        child.wait()
        with contextlib.suppress(OSError):
            cast(IO[bytes], child.stdin).close()
