"""Every use of numba's internals in compiling and caching.

Each is checked before it is used. If numba has changed one, kernels give the same results more
slowly, with a warning, and tests/kernels/test_internals.py fails.
"""

import contextlib
import importlib
import logging
import warnings
from functools import cache
from typing import Any

import numba

_CACHE_FILE = ("_source_stamp", "_version", "load", "save")


@cache
def _do_without(name: str, cost: str) -> None:
    message = f"numba {numba.__version__} has changed {name}, so {cost}. Upgrade scatterkit-radar"
    warnings.warn(message, RuntimeWarning, stacklevel=2)


def _found(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"numba.core.{module}"), name)
    except (ImportError, AttributeError):
        return None


def supported(**options: Any) -> dict[str, Any]:
    """Those of some undocumented options that this numba has. None of them changes a result."""
    known = _found("cpu", "CPUTargetOptions")
    for name in (name for name in options if not hasattr(known, name)):
        _do_without(f"the option {name}", "kernels are slower")
    return {name: value for name, value in options.items() if hasattr(known, name)}


def is_compiled(value: object) -> bool:
    return type(value).__module__.startswith("numba.") and hasattr(value, "py_func")


def log_compilations() -> None:
    listener, register = _found("event", "Listener"), _found("event", "register")
    if not (listener and register):
        _do_without("its events", "compiling is not announced")
        return

    class Log(listener):  # type: ignore[misc, valid-type]
        def on_start(self, started: Any) -> None:
            logging.getLogger("scatterkit.compiling").info("compiling %s", started.data)

        def on_end(self, ended: Any) -> None:
            pass

    register("numba:compile", Log())


def ignore_constants(dispatcher: Any) -> None:
    """numba would compile a callee afresh for every constant passed to it, a loop's start too."""
    template, plain = getattr(dispatcher, "get_call_template", None), _found("types", "unliteral")
    if template is None or plain is None:
        _do_without("get_call_template", "compiling takes longer")
        return
    dispatcher.get_call_template = lambda args, *more, **named: template(
        tuple(map(plain, args)), *more, **named
    )


def cache_is_guarded(dispatcher: Any, stamp: str) -> bool:
    """Cache a kernel for as long as ``stamp`` stays the same. If that fails, do not use it.

    numba watches only the kernel's own file, and would keep stale copies of code that was inlined
    from another one.
    """
    try:
        dispatcher.enable_caching()
        file = dispatcher._cache._cache_file
        _, version, load, save = (getattr(file, name) for name in _CACHE_FILE)
    except RuntimeError:  # no folder can be written
        return False
    except AttributeError:
        _do_without("its cache", "kernels are compiled anew in each process")
        return False
    # Only the version is compared before an index is unpickled, which fails if a stale one names a
    # type that has since moved.
    file._source_stamp, file._version = stamp, (version, stamp)

    # The index is written before the code, so after a full disk it may point to older code.
    def checked_load(key: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle may raise anything
            mark, code = load(key)
            return code if mark == (stamp, key) else None
        return None

    def marked_save(key: Any, code: Any) -> None:
        with contextlib.suppress(Exception):
            save(key, ((stamp, key), code))

    file.load, file.save = checked_load, marked_save
    return True
