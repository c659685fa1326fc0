"""A kernel's machine code on disk, one file for each set of types.

numba's own cache watches only the kernel's file, and would keep stale copies of code that was
inlined from another one.
"""

import contextlib
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numba

from .fingerprint import constants, fingerprint
from .options import do_without


class Store:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = fingerprint(function.__module__)  # now, while it is what was imported

    @property
    def _stamp(self) -> bytes:
        return f"{numba.__version__} {self._source} {constants(self._function)}\n".encode()

    @cached_property
    def _format(self) -> Any:
        """numba's, which also knows the folder."""
        try:
            from numba.core.caching import CompileResultCacheImpl

            found = CompileResultCacheImpl(self._function)
            Path(found.locator.get_cache_path(), found.filename_base)
        except RuntimeError:  # no folder can be written
            return None
        except (ImportError, AttributeError, TypeError):
            do_without("its cache", "kernels are compiled anew in each process")
            return None
        return found

    def path(self, arguments: tuple[Any, ...], context: Any) -> Path | None:
        """None if nothing can be stored."""
        if self._format is None:
            return None
        closure = [cell.cell_contents for cell in self._function.__closure__ or ()]
        machine = f"{arguments} {context.codegen().magic_tuple()}".encode()
        key = hashlib.sha256(machine + numba.core.serialize.dumps(closure)).hexdigest()[:16]
        folder = self._format.locator.get_cache_path()
        return Path(folder, f"{self._format.filename_base}.{key}.nbc")

    def read(self, arguments: tuple[Any, ...], context: Any) -> bytes:
        """Empty unless it is current. A stale file may name types that no longer exist."""
        with contextlib.suppress(OSError):
            if path := self.path(arguments, context):
                stamp, _, code = path.read_bytes().partition(b"\n")
                return code if stamp + b"\n" == self._stamp else b""
        return b""

    def load(self, arguments: tuple[Any, ...], context: Any) -> Any:
        if code := self.read(arguments, context):
            context.refresh()
            with contextlib.suppress(Exception):  # a damaged pickle may raise anything
                stored_for, parts = pickle.loads(code)
                return self._format.rebuild(context, parts) if stored_for == arguments else None
        return None

    def save(self, arguments: tuple[Any, ...], result: Any) -> None:
        """A full disk leaves the kernel unsaved, and nothing worse."""
        if not (path := self.path(arguments, result.target_context)):
            return
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(Exception):  # a plugin's types may not pickle
            try:
                if self._format.check_cachable(result):
                    code = numba.core.serialize.dumps((arguments, self._format.reduce(result)))
                    draft.write_bytes(self._stamp + code)
                    os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
