"""Hashes of all that a kernel may have been compiled from."""

import hashlib
import inspect
import itertools
import re
import sys
from collections.abc import Callable
from enum import Enum
from functools import cache
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_KNOWN = {"scatterkit", "numba", "numpy"}
_KERNELS = Path(__file__).parents[1]
# What kernels may inline from `scatterkit.geometry`, whose importers do not name this file.
_GEOMETRY_INLINES = _KERNELS.parent / "geometry" / "_triangles.py"
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the files that it imports by relative name at its top level."""
    text, imported = source.read_bytes(), list[Path]()
    for dots, module, names in _RELATIVE_IMPORT.findall(text.decode(errors="replace")):
        base = source.parents[len(dots) - 1].joinpath(*module.split("."))
        for name in re.findall(r"\w+", names):
            # The name is a submodule, or comes from a module, or from a package's __init__.py.
            candidates = base / f"{name}.py", base.with_suffix(".py"), base / "__init__.py"
            imported += [file for file in candidates if file.is_file()][:1]
    return hashlib.sha256(text).digest(), imported


@cache
def fingerprint(module_name: str) -> str:
    """A hash of a module, and of all that it imports from its own package.

    The source is searched because an imported constant does not say where it is from.
    """
    module = sys.modules[module_name]
    sources, digest = (
        [
            _KERNELS / "_jit.py",
            Path(__file__).with_name("whole_program.py"),
            Path(inspect.getfile(module)),
        ],
        hashlib.sha256(),
    )
    digest.update(_read(_GEOMETRY_INLINES)[0])
    for source in sources:
        own, imported = _read(source)
        digest.update(own)
        sources += [file for file in dict.fromkeys(imported) if file not in sources]
    if module_name.partition(".")[0] == "scatterkit":
        return digest.hexdigest()
    # A plugin may use a kernel through `scatterkit.kernels`, with no import that names its file.
    for source in sorted(_KERNELS.glob("*.py")):
        digest.update(_read(source)[0])
    return digest.hexdigest()


def constants(function: Callable[..., Any]) -> str:
    """A hash of the values and the code that compiling a plugin's kernel would freeze into it.

    They may come from any module, or from a data file, which no search of the source would find.
    """
    digest, seen = hashlib.sha256(), set[object]()

    def visit(value: Any, names: tuple[str, ...]) -> None:
        if callable(value):
            # The name tells apart those of a library, which are not searched.
            digest.update(
                f"{getattr(value, '__name__', '')}{getattr(value, 'locals', '')}".encode()
            )
            value = getattr(value, "py_func", None) or getattr(value, "__wrapped__", value)
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        elif isinstance(value, tuple):
            for each in (*value, len(value), *getattr(value, "_fields", ())):
                visit(each, names)
        elif isinstance(value, CodeType):
            digest.update(value.co_code)
            visit((value.co_consts, value.co_names), ())
        elif isinstance(value, FunctionType) and _is_new(value, value.__module__, seen):
            own, cells = _names(value.__code__), value.__closure__ or ()
            used = [*map(value.__globals__.get, own), *(cell.cell_contents for cell in cells)]
            visit((value.__code__, value.__defaults__, *used), own)
        elif isinstance(value, ModuleType) and _is_new((value, names), value.__name__, seen):
            visit(tuple(getattr(value, name, None) for name in names), names)
        elif isinstance(value, type):
            visit(tuple(value if issubclass(value, Enum) else getattr(value, "_fields", ())), ())
        elif isinstance(value, Number | str | bytes | Enum | np.generic):
            digest.update(repr(value).encode())

    visit(function, ())
    return digest.hexdigest()


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(itertools.chain(code.co_names, *inner))


def _is_new(key: object, module: str | None, seen: set[object]) -> bool:
    """The libraries that kernels are built on are in the stamp already, or hold no state."""
    is_new = key not in seen and (module or "").partition(".")[0] not in _KNOWN
    seen.add(key)
    return is_new
