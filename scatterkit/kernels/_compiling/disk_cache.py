"""The cache of a kernel's machine code on disk.

Numba's own cache watches only the kernel's source file, so it would keep stale copies of code that
was inlined from another file. This one uses numba's folder and serialisation, with its own test of
whether a file is current.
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

from .fingerprint import constants_hash, source_hash
from .options import warn_numba_changed


class DiskCache:
    """The cached machine code of one kernel, with a file for each combination of argument types.

    A file holds one line of text, its stamp, and then the pickled code. In the methods, ``types``
    are the numba types of the kernel's arguments, and ``context`` is numba's target context, which
    describes the processor.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # The source is hashed now, because it could be edited between import and compilation.
        self._source_hash = source_hash(function.__module__)

    @property
    def _stamp(self) -> bytes:
        """The first line of a file that is current: it identifies all that the code depends on."""
        constants = constants_hash(self._function)
        return f"{numba.__version__} {self._source_hash} {constants}\n".encode()

    @cached_property
    def _serialiser(self) -> Any:
        """Numba's object that serialises code and chooses the folder; None if there is no cache."""
        try:
            from numba.core.caching import CompileResultCacheImpl

            serialiser = CompileResultCacheImpl(self._function)
            # This raises an error if the attributes that `path` uses have changed.
            Path(serialiser.locator.get_cache_path(), serialiser.filename_base)
        except RuntimeError:  # no folder can be written
            return None
        except (ImportError, AttributeError, TypeError):
            warn_numba_changed("its cache", "kernels are compiled anew in each process")
            return None
        return serialiser

    def path(self, types: tuple[Any, ...], context: Any) -> Path | None:
        """Return the path of the file for these argument types, or None if there is no cache."""
        if self._serialiser is None:
            return None
        closure = [cell.cell_contents for cell in self._function.__closure__ or ()]
        types_and_processor = f"{types} {context.codegen().magic_tuple()}".encode()
        key = hashlib.sha256(types_and_processor + numba.core.serialize.dumps(closure)).hexdigest()
        folder = self._serialiser.locator.get_cache_path()
        return Path(folder, f"{self._serialiser.filename_base}.{key[:16]}.nbc")

    def read(self, types: tuple[Any, ...], context: Any) -> bytes:
        """Return the pickled code, or no bytes if the file is missing or out of date.

        The stamp is checked before anything is unpickled, because an old file may name types that
        no longer exist.
        """
        with contextlib.suppress(OSError):
            path = self.path(types, context)
            if path is not None:
                stamp, _, pickled = path.read_bytes().partition(b"\n")
                if stamp + b"\n" == self._stamp:
                    return pickled
        return b""

    def load(self, types: tuple[Any, ...], context: Any) -> Any:
        """Return the cached numba ``CompileResult``, or None if there is no usable one."""
        pickled = self.read(types, context)
        if not pickled:
            return None
        context.refresh()
        with contextlib.suppress(Exception):  # a damaged pickle may raise anything
            stored_types, payload = pickle.loads(pickled)
            if stored_types == types:
                return self._serialiser.rebuild(context, payload)
        return None

    def save(self, types: tuple[Any, ...], result: Any) -> None:
        """Write a numba ``CompileResult`` to the cache. On any failure, leave it unsaved."""
        path = self.path(types, result.target_context)
        if path is None:
            return
        # The file is renamed into place, so that another process never reads half of it.
        temporary = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(Exception):  # a full disk, or a plugin's types that do not pickle
            try:
                if self._serialiser.check_cachable(result):
                    pickled = numba.core.serialize.dumps((types, self._serialiser.reduce(result)))
                    temporary.write_bytes(self._stamp + pickled)
                    os.replace(temporary, path)
            finally:
                temporary.unlink(missing_ok=True)
