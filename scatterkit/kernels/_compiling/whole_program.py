"""Compiling a kernel and all that it calls as one program.

Numba optimises each function and makes machine code of it, and then does both again inside every
caller, and inside the caller's caller. Here a function is only lowered, which means translated to
LLVM's intermediate representation (IR). The IR of all the functions is then linked and optimised
once, which takes half the time.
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

# Passes of numba's compiler that most kernels do not need. They inline closures, mark where
# references are to be released, and keep an annotated listing.
_OPTIONAL_PASSES = {"InlineClosureLikes", "IRLegalization", "AnnotateTypes"}
# This pass is needed only to index a record by the name of a field. Its other rewrites are of
# array expressions, which kernels cannot use because they allocate.
_RECORD_FIELD_PASS = "NopythonRewrites"


class _UnlinkedLibrary(codegen.CodeLibrary):  # type: ignore[misc]
    """A stand-in for numba's code library that only collects one function's IR.

    Attributes
    ----------
    ir_texts : list of str
        The function's LLVM modules, as text.
    dependencies : dict
        The libraries of the functions that it calls. Only the keys are used, as an ordered set.
    environment : numba.core.environment.Environment
        The Python objects that the function's code refers to.
    """

    def __init__(self, name: str) -> None:
        super().__init__(registry.cpu_target.target_context.codegen(), name)
        self.ir_texts: list[str] = []
        self.dependencies: dict[Any, None] = {}
        self.environment: Any = None

    def add_ir_module(self, module: Any) -> None:
        self.ir_texts.append(cgutils.normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.dependencies[library] = None

    def get_llvm_str(self) -> str:
        return "".join(self.ir_texts)

    def finalize(self, *_: Any) -> None:
        raise TypeError(f"{self.name} has no machine code until it is linked")

    get_function = get_asm_str = finalize


class _ShortPipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's nopython compiler, without the passes that the function at hand does not need."""

    def define_pipelines(self) -> list[Any]:
        """Return the one pass manager that numba is to run."""
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        code = self.state.func_id.code
        has_nested_function = any(isinstance(constant, CodeType) for constant in code.co_consts)
        is_generator = code.co_flags & inspect.CO_GENERATOR
        if has_nested_function or is_generator:
            return [manager]
        skipped = set(_OPTIONAL_PASSES)
        # Any string may be the name of a field, except the first constant, which is the docstring.
        if not any(isinstance(constant, str) for constant in code.co_consts[1:]):
            skipped.add(_RECORD_FIELD_PASS)
        manager.passes[:] = [entry for entry in manager.passes if entry[0].__name__ not in skipped]
        manager.finalize()
        return [manager]


@cache
def _typing_context() -> Any:
    """Return a copy of numba's typing context that remembers the calls that it has resolved.

    Without that memory, numba tries every one of its overloads of ``*`` for each product.
    """
    context = copy.copy(registry.cpu_target.typing_context)
    resolve = context.resolve_function_type
    resolve_cached = cache(lambda function, arguments: resolve(function, arguments, {}))

    def resolve_function_type(function: Any, arguments: Any, named: Any) -> Any:
        if named or not isinstance(function, types.Function):
            return resolve(function, arguments, named)
        return resolve_cached(function, tuple(arguments))

    context.resolve_function_type = resolve_function_type
    return context


def lowered(
    function: Callable[..., Any], argument_types: tuple[Any, ...], **extra_flags: bool
) -> Any:
    """Translate a function to IR, and return a numba ``CompileResult`` without machine code.

    ``extra_flags`` are attributes to set on numba's compiler flags, such as ``forceinline``.
    """
    flags = compiler.Flags()
    flags.error_model = OPTIONS["error_model"]
    flags.fastmath = cpu.FastMathOptions(OPTIONS["fastmath"])
    for name, value in extra_flags.items():
        setattr(flags, name, value)
    # Kernels work in arrays that the caller allocates. Without numba's runtime (NRT), passing an
    # array to a function costs no atomic reference count.
    flags.nrt = False
    flags.no_compile = True
    flags.no_cfunc_wrapper = True
    library = _UnlinkedLibrary(function.__name__)
    result = compiler.compile_extra(
        _typing_context(),
        registry.cpu_target.target_context,
        function,
        argument_types,
        None,  # the return type is inferred
        flags,
        {},  # and so are the types of local variables
        library,
        _ShortPipeline,
    )
    library.environment = result.environment
    return result


def library_for(caller_library: Any, callee: Any) -> Any:
    """Return the library that a caller must link in order to call ``callee``, from `lowered`.

    A caller that is compiled here takes the callee's IR. One that numba compiles itself, such as
    a plugin's ``numba.njit`` function, needs machine code.
    """
    if isinstance(caller_library, _UnlinkedLibrary):
        return callee.library
    return _link(callee)


def executable(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    """Compile a kernel, and return a numba ``CompileResult`` whose entry point Python can call."""
    result = lowered(function, argument_types, release_gil=True)
    library = _link(result)
    entry_point = result.target_context.get_executable(library, result.fndesc, result.environment)
    return result._replace(library=library, entry_point=entry_point)


def _link(result: Any) -> Any:
    """Link a result of `lowered` with all that it calls, and return a library of machine code."""
    library = result.library.codegen.create_library(result.library.name)
    library.enable_object_caching()

    units = [result.library]
    for unit in units:  # the list grows as callees are found
        for dependency in unit.dependencies:
            if not isinstance(dependency, _UnlinkedLibrary):
                library.add_linking_library(dependency)
            elif dependency not in units:
                units.append(dependency)

    program, *modules = [binding.parse_assembly(text) for unit in units for text in unit.ir_texts]
    for module in modules:
        program.link_in(module)

    # LLVM drops an internal function once it has been inlined into all its callers.
    exported = result.fndesc.mangled_name, result.fndesc.llvm_cpython_wrapper_name
    for function in program.functions:
        is_visible = not function.is_declaration and function.linkage == binding.Linkage.external
        if is_visible and function.name not in exported:
            function.linkage = "internal"

    library.add_llvm_module(program)
    library.finalize()
    for unit in units:
        library.codegen.set_env(unit.environment.env_name, unit.environment)
    return library
