"""The two sorts of compiled function: kernels, which Python calls, and callees, which they call.

A *callee* is a function marked `inline` or `subroutine`.
"""

import dis
import inspect
import logging
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import lower_builtin, type_callable

from ..._collector import uncollected
from .ahead import wait_for_child
from .disk_cache import DiskCache
from .options import OPTIONS, warn_numba_changed


@cache
def _fast_compiler() -> ModuleType | None:
    """Return the module `whole_program`, or None if it does not work with this release of numba.

    Without it, numba's own compiler is used, which gives the same results more slowly.
    """
    try:
        from . import whole_program

        trial = whole_program.executable(lambda x: x + 1, (numba.int64,))
        if trial.entry_point(1) == 2:
            return whole_program
    except Exception:  # numba's internals are not stable, so a change could raise anything
        warn_numba_changed("its compiler", "kernels compile and run more slowly")
    return None


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A numba function that uses scatterkit's compiler and disk cache in place of numba's."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options.setdefault("targetoptions", dict(OPTIONS, nopython=True, nogil=True))
        super().__init__(function, **options)
        self.disk_cache = DiskCache(function)

    def compile(self, signature: Any) -> Any:
        """Load or compile the machine code for a signature, and return its entry point.

        Numba calls this when the kernel first meets a combination of argument types.
        ``signature`` is a numba signature, or a tuple of numba types.
        """
        types = tuple(getattr(signature, "args", signature))
        wait_for_child(self)
        with global_compiler_lock:
            if types not in self.overloads:
                cached = self.disk_cache.load(types, self.targetctx)
                if cached:
                    self._register(cached)
                else:
                    self._compile_anew(types)
                    self.disk_cache.save(types, self.overloads[types])
            return self.overloads[types].entry_point

    def _compile_anew(self, types: tuple[Any, ...]) -> None:
        """Compile the kernel for the given argument types, and register the result."""
        logging.getLogger("scatterkit.compiling").info("compiling %s", self.py_func.__qualname__)
        # Compiling makes many objects, which the garbage collector would scan again and again.
        with uncollected():
            compiler = _fast_compiler()
            if compiler:
                self._register(compiler.executable(self.py_func, types))
            else:
                super().compile(types)

    def _register(self, result: Any) -> None:
        """Make a numba ``CompileResult`` callable, both from Python and from other kernels."""
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.add_overload(result)


def register_callee(function: Callable[..., Any], forceinline: bool) -> Callable[..., Any]:
    """Let kernels call a function, and return what should stand in its place.

    The function is registered with numba as if it were built in, and stays an ordinary Python
    function. It is compiled once for each combination of argument types, whereas ``numba.njit``
    would compile it again for each constant that is passed to it.
    """
    if not _can_be_builtin(function):
        return numba.njit(forceinline=forceinline, **OPTIONS)(function)

    @cache
    def compiled_for(types: tuple[Any, ...]) -> Any:
        """Return the function's numba ``CompileResult`` for the given argument types."""
        compiler = _fast_compiler()
        if compiler:
            return compiler.lowered(
                function, types, no_cpython_wrapper=True, forceinline=forceinline
            )
        dispatcher = numba.njit(**OPTIONS)(function)
        dispatcher.compile(types)
        return dispatcher.overloads[types]

    def infer_signature(*positional: Any, **named: Any) -> Any:
        """Return the numba signature of a call whose arguments have the given types."""
        types = python_signature.bind(*positional, **named).args
        return compiled_for(tuple(map(numba.types.unliteral, types))).signature

    def emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the LLVM code for a call, and link the function into the caller's library."""
        result = compiled_for(signature.args)
        compiler = _fast_compiler()
        if compiler:
            library = compiler.library_for(context.active_code_library, result)
        else:
            library = result.library
        context.add_linking_libs([library])
        return context.call_internal(builder, result.fndesc, result.signature, values)

    python_signature = inspect.signature(function)
    vars(infer_signature)["__signature__"] = python_signature  # numba binds keywords by it
    vars(function)["py_func"] = function  # as on the result of numba.njit
    type_callable(function)(lambda _context: infer_signature)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(emit_call)
    return function


def _can_be_builtin(function: Callable[..., Any]) -> bool:
    """Return whether a function has only plain parameters without defaults, and is not recursive.

    Any other function needs ``numba.njit``.
    """
    has_plain_parameters = all(
        parameter.kind is parameter.POSITIONAL_OR_KEYWORD and parameter.default is parameter.empty
        for parameter in inspect.signature(function).parameters.values()
    )
    return has_plain_parameters and not _calls_itself(function)


def _calls_itself(function: Callable[..., Any]) -> bool:
    """Return whether a function refers to its own name, as a global or through its closure."""
    name, code = function.__name__, function.__code__
    if name in code.co_freevars:
        return True
    # co_names also holds attribute names, so a match is confirmed in the bytecode.
    return name in code.co_names and any(
        instruction.opname == "LOAD_GLOBAL" and instruction.argval == name
        for instruction in dis.get_instructions(function)
    )
