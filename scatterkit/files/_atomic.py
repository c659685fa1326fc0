"""Atomic replacement of files, so that a failed write loses neither the old file nor the new.

A file is written as a draft in a temporary folder beside its destination, and then renamed.
"""

import contextlib
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .._errors import ScatterkitError
from ._inputs import note_output, release_output

PathLike = str | os.PathLike[str]


class KeptElsewhere(ScatterkitError):
    """The output is complete, but was saved under another name, which the message gives."""


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn an `OSError` in a ``with`` block into the error that ``path`` cannot be written."""
    try:
        yield
    except OSError as error:
        raise ScatterkitError(f"cannot write {path}: {error.strerror or error}") from error


def check_writable(path: Path, is_store: bool = False) -> None:
    """Raise an error if an output path cannot be written, or is an input of the running command.

    This lets a command fail before it computes anything. With ``is_store``, the output is a Zarr
    store, so the path may be an existing folder.
    """
    with writing(path):
        folder = Path(os.path.realpath(path)).parent if path.is_symlink() else path.parent
        if path.exists() and not path.is_file() and not is_store:
            raise OSError("it is a folder" if path.is_dir() else "it is no ordinary file")
        if not folder.is_dir():
            raise OSError(f"the folder {folder} does not exist")
        if not os.access(folder, os.W_OK):
            raise OSError(f"the folder {folder} is read-only")
    note_output(path)


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Write a file through a temporary one, which replaces it only if the ``with`` block succeeds.

    Parameters
    ----------
    path : str or path-like
        The file to create or replace. A symbolic link is followed, and an existing file's
        permissions are kept.

    Yields
    ------
    pathlib.Path
        The temporary path, which has the same file name. The block must write this file.

    Raises
    ------
    ScatterkitError
        If the file cannot be written, or is an input of the running command. If only the final
        replacement fails, the new file is kept beside ``path``, and the error gives its name.

    Examples
    --------
    >>> with sk.files.replacing("notes.txt") as draft:
    ...     _ = draft.write_text("complete")
    >>> sk.files.read_text("notes.txt")
    'complete'
    """
    check_writable(Path(path))
    target = Path(os.path.realpath(path))
    with (
        writing(path),
        tempfile.TemporaryDirectory(dir=target.parent, prefix=".scatterkit-") as folder,
    ):
        draft = Path(folder, Path(path).name)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        with contextlib.suppress(OSError):  # there may be no old file, or no modes on this drive
            shutil.copymode(target, draft)
        release_output(target)  # checks again that it is no input of the running command
        try:
            draft.replace(target)
        except OSError as error:
            raise keep_beside(draft, Path(path), error) from error


def keep_beside(draft: Path, path: Path, cause: OSError) -> KeptElsewhere:
    """Move a draft that could not replace ``path`` to a free name beside it, such as NAME-2.nc.

    The error that is returned, for the caller to raise, gives the cause and that name.
    """
    candidates = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    free_path = next(candidate for candidate in candidates if not os.path.lexists(candidate))
    shutil.move(draft, free_path)
    return KeptElsewhere(
        f"cannot replace {path}, which another program may have open ({cause.strerror or cause}). "
        f"The new file is kept as {free_path}"
    )
