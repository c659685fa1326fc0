"""A hash of all the source that a kernel may have been compiled from."""

import hashlib
import inspect
import re
import sys
from functools import cache
from pathlib import Path

_KERNELS = Path(__file__).parents[1]
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the files that it imports by relative name at its top level."""
    text, imported = source.read_bytes(), list[Path]()
    for dots, module, names in _RELATIVE_IMPORT.findall(text.decode(errors="replace")):
        base = source.parents[len(dots) - 1].joinpath(*module.split("."))
        stems = [base, *(base / name for name in re.findall(r"\w+", names) if base.is_dir())]
        imported += [file for stem in stems if (file := stem.with_suffix(".py")).is_file()]
    return hashlib.sha256(text).digest(), imported


@cache
def fingerprint(module_name: str) -> str:
    """A hash of a module, of all that it imports from its own package, and of compiled code.

    The source is searched because an imported constant does not say where it is from.
    """
    module = sys.modules[module_name]
    sources, digest = (
        [_KERNELS / "_jit.py", Path(__file__).with_name("whole.py"), Path(inspect.getfile(module))],
        hashlib.sha256(),
    )
    for source in sources:
        own, imported = _read(source)
        digest.update(own)
        sources += [file for file in dict.fromkeys(imported) if file not in sources]
    if module_name.partition(".")[0] == "scatterkit":
        return digest.hexdigest()
    # A plugin may use a kernel through `scatterkit.kernels`, with no import that names its file.
    for source in sorted(_KERNELS.glob("*.py")):
        digest.update(_read(source)[0])
    compiled = {
        value.__module__
        for value in vars(module).values()
        if callable(value)
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    for name in sorted(compiled - {module_name}):
        digest.update(fingerprint(name).encode())
    return digest.hexdigest()
