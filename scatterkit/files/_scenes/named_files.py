"""Parameters that name files, which lie beside the scene file that gives them."""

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

READING: ContextVar[tuple[Path, ...]] = ContextVar("reading", default=())  # the outermost first
WRITING: ContextVar[Path] = ContextVar("writing")


def with_files(values: Mapping[str, Any], owner: type | None = None) -> dict[str, Any]:
    """The parameters of a kind, a method or a reader, with those that name files made absolute."""
    known = {name.casefold(): info for name, info in parameters_of(owner).items()} if owner else {}
    found = dict(values)
    for key, value in values.items():
        info = known.get(key)
        if not (info and (info.choices or (is_label(key) and not is_path(info.annotation)))):
            with located(key):
                found[key] = _found(value, info is not None and is_path(info.annotation))
    return found


def _found(value: Any, is_declared: bool) -> Any:
    if isinstance(value, list | tuple) and value and isinstance(value[0], str | dict):
        return type(value)(_found(item, is_declared) for item in value)
    if isinstance(value, dict):
        return {key: _found(item, is_declared) for key, item in value.items()}
    if not isinstance(value, str) or not READING.get():
        return value
    if not is_declared and not is_file_name(value):
        return value
    scene = READING.get()[-1]
    path = local_path(value, scene.parent).absolute()
    if not os.path.exists(path):
        if os.path.exists(value):
            warn_input(f"{value} is not beside {scene}, so it is taken from the working folder")
            path = Path(value).absolute()
        elif not is_declared:
            return value
    note_input(path)
    return str(path)


def saved_name(path: os.PathLike[str]) -> str:
    """Relative to the scene file that is being written, so that the two can move together."""
    try:
        folder = os.path.realpath(WRITING.get().parent)
        return Path(os.path.relpath(os.path.realpath(path), folder)).as_posix()
    except (LookupError, ValueError):  # it is on another drive
        return Path(path).absolute().as_posix()
