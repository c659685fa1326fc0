"""Hashes of everything that a kernel's machine code depends on.

Compiling copies into a kernel the code of the functions that it calls, and the values of the
globals that it reads. If any of those changes, the cached machine code is out of date.
`source_hash` detects a change in the source files, and `constants_hash` a change in the values.
"""

import hashlib
import inspect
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

# `constants_hash` does not look inside these packages. The cache's stamp covers them already, or
# they hold no values that change.
_SKIPPED_PACKAGES = {"scatterkit", "numba", "numpy"}

_KERNELS_FOLDER = Path(__file__).parents[1]
# Every kernel depends on these files, because they decide how it is compiled.
_COMPILER_SOURCES = _KERNELS_FOLDER / "_jit.py", Path(__file__).with_name("whole_program.py")
# What kernels may inline from `scatterkit.geometry`, whose importers do not name this file.
_GEOMETRY_INLINES = _KERNELS_FOLDER.parent / "geometry" / "_triangles.py"

# The groups are the leading dots, the module, and the imported names.
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _scan(source: Path) -> tuple[bytes, list[Path]]:
    """Return a file's hash, and the files that it imports by relative name at its top level."""
    text = source.read_bytes()
    imported: list[Path] = []
    for dots, module, names in _RELATIVE_IMPORT.findall(text.decode(errors="replace")):
        origin = source.parents[len(dots) - 1].joinpath(*module.split("."))
        if not origin.is_dir():
            imported.append(origin.with_suffix(".py"))
            continue
        for name in re.findall(r"\w+", names):
            submodule = origin / f"{name}.py"
            imported.append(submodule if submodule.is_file() else origin / "__init__.py")
    files = [file for file in dict.fromkeys(imported) if file.is_file()]
    return hashlib.sha256(text).digest(), files


@cache
def source_hash(module_name: str) -> str:
    """Return a hash of a module's source, and of all that it imports from its own package.

    The imports are found in the source text, because an imported constant does not record which
    file it came from.
    """
    geometry_hash, _ = _scan(_GEOMETRY_INLINES)
    digest = hashlib.sha256(geometry_hash)
    sources = [*_COMPILER_SOURCES, Path(inspect.getfile(sys.modules[module_name]))]
    listed = set(sources)
    for source in sources:  # the list grows as imports are found
        file_hash, imported = _scan(source)
        digest.update(file_hash)
        sources += [file for file in imported if file not in listed]
        listed.update(imported)
    if module_name.partition(".")[0] != "scatterkit":
        # A plugin imports `scatterkit.kernels` by its absolute name, which `_scan` does not follow.
        for source in sorted(_KERNELS_FOLDER.glob("*.py")):
            file_hash, _ = _scan(source)
            digest.update(file_hash)
    return digest.hexdigest()


def constants_hash(function: Callable[..., Any]) -> str:
    """Return a hash of the values and the code that compiling a plugin's kernel would build in.

    They may come from any module, or from a data file, which no search of the source would find.
    """
    hasher = _ConstantsHasher()
    hasher.add(function)
    return hasher.digest.hexdigest()


class _ConstantsHasher:
    """A hash of values, and recursively of the values that they refer to."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self._visited: set[object] = set()

    def add(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """Add a value to the hash. Values of types that numba cannot build in are ignored.

        ``names`` are the globals and attributes that are read by the function that uses the
        value. If the value is a module, only its attributes of those names are added.
        """
        if callable(value):
            # A library's functions are not searched, so only their names tell them apart. `locals`
            # holds the variable types that were declared to numba.jit.
            label = f"{getattr(value, '__name__', '')}{getattr(value, 'locals', '')}"
            self.digest.update(label.encode())
            value = getattr(value, "py_func", None) or getattr(value, "__wrapped__", value)

        if isinstance(value, np.ndarray):
            self.digest.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        elif isinstance(value, tuple):
            for item in (*value, len(value), *getattr(value, "_fields", ())):
                self.add(item, names)
        elif isinstance(value, CodeType):
            self.digest.update(value.co_code)
            self.add((value.co_consts, value.co_names))
        elif isinstance(value, FunctionType):
            if self._should_visit(value, value.__module__):
                self._add_function(value)
        elif isinstance(value, ModuleType):
            if self._should_visit((value, names), value.__name__):
                self.add(tuple(getattr(value, name, None) for name in names), names)
        elif isinstance(value, type):
            members = value if issubclass(value, Enum) else getattr(value, "_fields", ())
            self.add(tuple(members))
        elif isinstance(value, Number | str | bytes | Enum | np.generic):
            self.digest.update(repr(value).encode())

    def _add_function(self, function: FunctionType) -> None:
        """Add a function's code, its defaults, and the globals and closure values that it reads."""
        names = _names_read_by(function.__code__)
        global_values = [function.__globals__.get(name) for name in names]
        closure_values = [cell.cell_contents for cell in function.__closure__ or ()]
        self.add((function.__code__, function.__defaults__, *global_values, *closure_values), names)

    def _should_visit(self, key: object, module_name: str | None) -> bool:
        """Record a visit, and return whether it is the first, and not to a skipped package."""
        is_first = key not in self._visited
        self._visited.add(key)
        package = (module_name or "").partition(".")[0]
        return is_first and package not in _SKIPPED_PACKAGES


def _names_read_by(code: CodeType) -> tuple[str, ...]:
    """Return the global and attribute names that a function and its nested functions use."""
    names = code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += _names_read_by(constant)
    return names
