"""Parameters whose values are file names, such as an antenna pattern or a table of a plugin.

In a scene file such a name is relative to the scene file's own folder. It is made absolute when the
scene is read, and relative again when the scene is saved.

A label is a parameter that holds free text, such as "name" or "comment".
"""

import os
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from ..._errors import located, warn_input
from ..._model.parameter import is_path
from ..._registry.kinds import parameters_of
from .._inputs import note_input
from .._text import is_file_name, is_label, local_path

READING: ContextVar[tuple[Path, ...]] = ContextVar("reading", default=())
"""The scene files that are being read. Each one includes the next."""

WRITING: ContextVar[Path] = ContextVar("writing")
"""The scene file that is being written."""


def resolve_file_names(values: Mapping[str, Any], owner: type | None = None) -> dict[str, Any]:
    """Return a copy of some parameters in which the file names are absolute paths.

    Parameters
    ----------
    values : mapping
        The parameters by their lower-case names, as the scene file gives them.
    owner : type, optional
        The scatterer kind or the method that takes the parameters. Its declarations tell which
        are paths and which are labels or choices. Without it, only the values can tell.
    """
    declarations = {}
    if owner:
        declarations = {name.casefold(): info for name, info in parameters_of(owner).items()}
    resolved = dict(values)
    for key, value in values.items():
        info = declarations.get(key)
        is_declared_path = info is not None and is_path(info.annotation)
        is_label_only = is_label(key) and not is_declared_path
        if info and (info.choices or is_label_only):
            continue
        with located(key):
            resolved[key] = _resolve(value, is_declared_path)
    return resolved


def _resolve(value: Any, is_declared_path: bool) -> Any:
    """Return a value with every file name in it, in lists and tables too, made absolute.

    Unless the parameter is declared as a path, text counts as a file name only if it looks like
    one and that file exists. Each file is recorded as an input, so that no output overwrites it.
    """
    if isinstance(value, list | tuple) and value and isinstance(value[0], str | dict):
        return type(value)(_resolve(item, is_declared_path) for item in value)
    if isinstance(value, dict):
        return {key: _resolve(item, is_declared_path) for key, item in value.items()}
    if not isinstance(value, str) or not READING.get():
        return value
    if not is_declared_path and not is_file_name(value):
        return value
    scene_file = READING.get()[-1]
    path = local_path(value, scene_file.parent).absolute()
    if not os.path.exists(path):
        if os.path.exists(value):
            warn_input(
                f"{value} is not beside {scene_file}, so it is taken from the working folder"
            )
            path = Path(value).absolute()
        elif not is_declared_path:
            return value
    note_input(path)
    return str(path)


def saved_name(path: os.PathLike[str]) -> str:
    """Return the name by which the scene file that is being written refers to another file.

    The name is relative to the scene file, so that the two files can be moved together.
    """
    try:
        folder = os.path.realpath(WRITING.get().parent)
        return Path(os.path.relpath(os.path.realpath(path), folder)).as_posix()
    except (LookupError, ValueError):  # no scene is being written, or it is on another drive
        return Path(path).absolute().as_posix()
