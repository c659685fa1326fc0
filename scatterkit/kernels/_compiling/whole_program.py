"""Compiling a kernel and all that it calls as one program.

numba optimises each function and makes machine code of it, and then does both again inside every
caller, and inside the caller's caller. Here a function is only lowered to LLVM's text, and the
whole is optimised once, which takes half the time.
"""

import copy
import inspect
from collections.abc import Callable
from functools import cache
from types import CodeType
from typing import Any

from llvmlite import binding
from numba.core import cgutils, codegen, compiler, cpu, registry, types

from .options import OPTIONS

# They inline closures, mark where references are to be released, and keep a listing.
_NEEDLESS = {"InlineClosureLikes", "IRLegalization", "AnnotateTypes"}
_FIELDS_BY_NAME = "NopythonRewrites"  # its other rewrites are of arrays that kernels cannot make


class _Unlinked(codegen.CodeLibrary):  # type: ignore[misc]
    """One function's text, and the libraries of those that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(registry.cpu_target.target_context.codegen(), name)
        self.texts: list[str] = []
        self.needs: dict[Any, None] = {}
        self.environment: Any = None

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(cgutils.normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.needs[library] = None

    def get_llvm_str(self) -> str:
        return "".join(self.texts)

    def finalize(self, *_: Any) -> None:
        raise TypeError(f"{self.name} has no machine code until it is linked")

    get_function = get_asm_str = finalize


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        code = self.state.func_id.code
        nests = any(isinstance(each, CodeType) for each in code.co_consts)
        if not (nests or code.co_flags & inspect.CO_GENERATOR):
            has_text = any(isinstance(each, str) for each in code.co_consts[1:])
            needless = _NEEDLESS if has_text else {*_NEEDLESS, _FIELDS_BY_NAME}
            manager.passes[:] = [p for p in manager.passes if p[0].__name__ not in needless]
            manager.finalize()
        return [manager]


@cache
def _typing() -> Any:
    """numba's rules, but remembered: it tries all its forms of `*` for each product."""
    context = copy.copy(registry.cpu_target.typing_context)
    resolve = context.resolve_function_type
    remembered = cache(lambda function, arguments: resolve(function, arguments, {}))

    def resolve_function_type(function: Any, arguments: Any, named: Any) -> Any:
        if named or not isinstance(function, types.Function):
            return resolve(function, arguments, named)
        return remembered(function, tuple(arguments))

    context.resolve_function_type = resolve_function_type
    return context


def lowered(function: Callable[..., Any], arguments: tuple[Any, ...], **chosen: bool) -> Any:
    """numba's record of the function for these types, with no machine code yet."""
    flags, target = compiler.Flags(), registry.cpu_target
    flags.error_model = OPTIONS["error_model"]
    flags.fastmath = cpu.FastMathOptions(OPTIONS["fastmath"])
    # Kernels work in arrays that the caller allocates. Without numba's runtime, passing an array
    # to a function costs no atomic reference count.
    for name, value in dict(chosen, nrt=False, no_compile=True, no_cfunc_wrapper=True).items():
        setattr(flags, name, value)
    contexts, text = (_typing(), target.target_context), _Unlinked(function.__name__)
    result = compiler.compile_extra(
        *contexts, function, arguments, None, flags, {}, text, _Pipeline
    )
    text.environment = result.environment
    return result


def library_for(caller: Any, callee: Any) -> Any:
    """What the caller's library must link. A function of numba's own making needs machine code."""
    return callee.library if isinstance(caller, _Unlinked) else _linked(callee)


def executable(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """numba's record of a function that Python can call."""
    result = lowered(function, arguments, release_gil=True)
    library = _linked(result)
    entry = result.target_context.get_executable(library, result.fndesc, result.environment)
    return result._replace(library=library, entry_point=entry)


def _linked(result: Any) -> Any:
    units = [result.library]
    library = result.library.codegen.create_library(result.library.name)
    library.enable_object_caching()
    for unit in units:
        for needed in unit.needs:
            if not isinstance(needed, _Unlinked):
                library.add_linking_library(needed)
            elif needed not in units:
                units.append(needed)
    whole, *others = (binding.parse_assembly(text) for unit in units for text in unit.texts)
    for other in others:
        whole.link_in(other)
    exported = result.fndesc.mangled_name, result.fndesc.llvm_cpython_wrapper_name
    for function in whole.functions:
        is_own = not function.is_declaration and function.linkage == binding.Linkage.external
        if is_own and function.name not in exported:
            function.linkage = "internal"  # so it is dropped once it has been inlined
    library.add_llvm_module(whole)
    library.finalize()
    for unit in units:
        library.codegen.set_env(unit.environment.env_name, unit.environment)
    return library
