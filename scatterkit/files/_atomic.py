"""Writing a file so that a failure loses nothing."""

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
    """A file is whole, but could not take the name that was asked for."""


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ScatterkitError(f"cannot write {path}: {error.strerror or error}") from error


def check_writable(path: Path, is_store: bool = False) -> None:
    """Refuse an output path early, before any time is spent on what would go there."""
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
    """Yield a temporary path, and move it onto ``path`` only if the block succeeds.

    If ``path`` cannot be replaced, the new file is kept beside it, and the error says where.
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
        release_output(target)
        try:
            draft.replace(target)
        except OSError as error:
            raise kept_beside(draft, Path(path), error) from error


def kept_beside(draft: Path, path: Path, cause: OSError) -> KeptElsewhere:
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    free = next(name for name in names if not os.path.lexists(name))
    shutil.move(draft, free)
    return KeptElsewhere(
        f"cannot replace {path}, which another program may have open ({cause.strerror or cause}). "
        f"The new file is kept as {free}"
    )
