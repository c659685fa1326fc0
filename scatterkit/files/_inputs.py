"""What a command has read, so that it writes over none of it.

Files are told apart by what they are on the disk, so no link or spelling of a path hides one.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from .._errors import ScatterkitError

_Identity = tuple[int, int] | str


@attrs.frozen
class _Command:
    inputs: set[_Identity] = attrs.Factory(set)  # with the folders that hold them
    outputs: dict[_Identity, Path] = attrs.Factory(dict)  # that exist, and are yet to be replaced


_running: list[_Command] = []


def _identity(path: Path) -> _Identity | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no file.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())


def _refusal(output: Path) -> ScatterkitError:
    return ScatterkitError(
        f"cannot write {output}: it {'holds' if output.is_dir() else 'is'} an input of this run; "
        "choose another name"
    )


def note_input(path: Path) -> None:
    if not _running or _identity(path) is None:
        return
    real, command = path.resolve(), _running[-1]
    for identity in filter(None, map(_identity, (real, *real.parents))):
        command.inputs.add(identity)
        if identity in command.outputs:
            raise _refusal(command.outputs[identity])


def note_output(path: Path) -> None:
    """Refuse it if it has been read, and from now on refuse to read it."""
    if _running and (identity := _identity(path)):
        if identity in _running[-1].inputs:
            raise _refusal(path)
        _running[-1].outputs[identity] = path


def release_output(path: Path) -> None:
    """It is about to be replaced, and may then be read."""
    note_output(path)
    if _running:
        _running[-1].outputs.pop(_identity(path) or "", None)


def in_command() -> bool:
    return bool(_running)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _running and not isinstance(arguments[0], int):
        name, flags = os.fsdecode(arguments[0]), arguments[2]
        is_read = not flags & (os.O_WRONLY | os.O_TRUNC) and not name.endswith((".py", ".pyc"))
        if is_read and os.path.isfile(name):
            note_input(Path(name))


@cache
def _listen() -> None:
    """Python reports every file that is opened, so a plugin's own reading counts too."""
    sys.addaudithook(_on_event)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """For the length of a command."""
    _listen()
    _running.append(_Command())
    try:
        yield
    finally:
        _running.pop()
