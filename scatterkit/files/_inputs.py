"""A record of the files that a command reads, which keeps it from overwriting any of them.

Files are identified by device and inode, so neither a link nor another spelling of a path hides
one. Outside a command, as in a script, nothing is recorded and nothing is refused.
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

# A file's device and inode, or its resolved path on a drive that has no inodes.
_FileId = tuple[int, int] | str


@attrs.frozen
class _CommandFiles:
    """The files that one running command has read, and those that it is going to replace."""

    # The files that have been read, and all the folders above them.
    inputs: set[_FileId] = attrs.Factory(set)
    # The path of each output that already exists and has not yet been replaced.
    outputs: dict[_FileId, Path] = attrs.Factory(dict)


_running_commands: list[_CommandFiles] = []  # a stack, with the innermost command last


def _file_id(path: Path) -> _FileId | None:
    """Return what identifies a file or folder on the disk, or None if it does not exist."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    if not status.st_ino:  # as on some network drives
        return os.path.normcase(path.resolve())
    return status.st_dev, status.st_ino


def _overwrite_error(output: Path) -> ScatterkitError:
    """Return the error for an output that is an input, or is a folder that holds one."""
    return ScatterkitError(
        f"cannot write {output}: it {'holds' if output.is_dir() else 'is'} an input of this run; "
        "choose another name"
    )


def note_input(path: Path) -> None:
    """Record that the running command reads a file, and raise an error if it is an output.

    The folders above the file are recorded too, since replacing a Zarr store deletes its contents.
    """
    if not _running_commands or _file_id(path) is None:
        return
    command = _running_commands[-1]
    real_path = path.resolve()
    for file_id in filter(None, map(_file_id, (real_path, *real_path.parents))):
        command.inputs.add(file_id)
        if file_id in command.outputs:
            raise _overwrite_error(command.outputs[file_id])


def note_output(path: Path) -> None:
    """Record that the running command will write a file, and raise an error if it is an input.

    From then on, `note_input` refuses the file.
    """
    if not _running_commands:
        return
    command = _running_commands[-1]
    file_id = _file_id(path)
    if file_id:
        if file_id in command.inputs:
            raise _overwrite_error(path)
        command.outputs[file_id] = path


def release_output(path: Path) -> None:
    """Check an output once more just before it is replaced, and allow it to be read afterwards."""
    note_output(path)
    if _running_commands and (file_id := _file_id(path)):
        _running_commands[-1].outputs.pop(file_id, None)


def in_command() -> bool:
    """Return whether a command of the command line is running."""
    return bool(_running_commands)


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    """Record as an input each file that Python opens for reading, except imported modules."""
    if event != "open" or not _running_commands:
        return
    file, _mode, flags = arguments[:3]
    if isinstance(file, int):  # a descriptor, whose file was reported when it was opened
        return
    name = os.fsdecode(file)
    is_written = flags & (os.O_WRONLY | os.O_TRUNC)
    is_module = name.endswith((".py", ".pyc"))
    if not is_written and not is_module and os.path.isfile(name):
        note_input(Path(name))


@cache
def _install_audit_hook() -> None:
    """Have Python report every file that is opened, so that a plugin's own reading counts too.

    An audit hook cannot be removed, so the cache ensures that it is added only once.
    """
    sys.addaudithook(_on_audit_event)


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Treat a ``with`` block as one command, which may not overwrite a file that it reads."""
    _install_audit_hook()
    _running_commands.append(_CommandFiles())
    try:
        yield
    finally:
        _running_commands.pop()
