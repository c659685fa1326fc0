"""The two sorts of compiled function: kernels, which Python calls, and what they call."""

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
from .ahead import wait_for
from .disk_cache import Store
from .options import OPTIONS, do_without


@cache
def _compiler() -> ModuleType | None:
    """The quick one, if it works with this numba. Its own gives the same results."""
    try:
        from . import whole_program as whole

        if whole.executable(lambda x: x + 1, (numba.int64,)).entry_point(1) == 2:
            return whole
    except Exception:  # numba promises nothing of its compiler's parts
        do_without("its compiler", "kernels compile and run more slowly")
    return None


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options.setdefault("targetoptions", dict(OPTIONS, nopython=True, nogil=True))
        super().__init__(function, **options)
        self.store = Store(function)

    def compile(self, signature: Any) -> Any:
        arguments = tuple(getattr(signature, "args", signature))
        wait_for(self)
        with global_compiler_lock:
            if arguments not in self.overloads:
                if result := self.store.load(arguments, self.targetctx):
                    self._adopt(result)
                else:
                    self._make(arguments)
                    self.store.save(arguments, self.overloads[arguments])
            return self.overloads[arguments].entry_point

    def _make(self, arguments: tuple[Any, ...]) -> None:
        logging.getLogger("scatterkit.compiling").info("compiling %s", self.py_func.__qualname__)
        with uncollected():
            if whole := _compiler():
                self._adopt(whole.executable(self.py_func, arguments))
            else:
                super().compile(arguments)

    def _adopt(self, result: Any) -> None:
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.add_overload(result)


def callee(function: Callable[..., Any], forceinline: bool) -> Callable[..., Any]:
    """Let kernels call a function. It is compiled once for each set of types, not of constants."""
    shape, code = inspect.signature(function), function.__code__
    parameters = shape.parameters.values()
    is_plain = all(p.kind is p.POSITIONAL_OR_KEYWORD and p.default is p.empty for p in parameters)
    if not is_plain or function.__name__ in code.co_freevars or _calls_itself(function):
        return numba.njit(forceinline=forceinline, **OPTIONS)(function)

    @cache
    def version(arguments: tuple[Any, ...]) -> Any:
        if whole := _compiler():
            return whole.lowered(
                function, arguments, no_cpython_wrapper=True, forceinline=forceinline
            )
        (plain := numba.njit(**OPTIONS)(function)).compile(arguments)
        return plain.overloads[arguments]

    def typer(*given: Any, **named: Any) -> Any:
        arguments = shape.bind(*given, **named).args
        return version(tuple(map(numba.types.unliteral, arguments))).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, whole = version(signature.args), _compiler()
        caller = context.active_code_library
        context.add_linking_libs([whole.library_for(caller, result) if whole else result.library])
        return context.call_internal(builder, result.fndesc, result.signature, values)

    vars(typer)["__signature__"], vars(function)["py_func"] = shape, function
    type_callable(function)(lambda _: typer)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
    return function


def _calls_itself(function: Callable[..., Any]) -> bool:
    return function.__name__ in function.__code__.co_names and any(
        step.opname == "LOAD_GLOBAL" and step.argval == function.__name__
        for step in dis.get_instructions(function)
    )
