"""Writing a file so that a failure loses nothing."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import ScatterkitError

PathLike = str | os.PathLike[str]


def check_writable(path: Path, is_store: bool = False) -> None:
    """Refuse an output path early, before any time is spent on what would go there."""
    if path.is_dir() and not is_store:
        raise ScatterkitError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise ScatterkitError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise ScatterkitError(f"cannot write {path}: the folder {path.parent} is read-only")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, and move it onto ``path`` only if the block succeeds."""
    check_writable(Path(path))
    target = Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".scatterkit-") as folder:
            draft = Path(folder, Path(path).name)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise ScatterkitError(f"cannot write {path}: {error.strerror or error}") from error


def refuse_overwrite(source: Path, output: Path) -> None:
    if source.exists() and output.exists() and source.samefile(output):
        raise ScatterkitError(f"cannot write {output}: it is the input; choose another name")
