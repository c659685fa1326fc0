"""Saving and opening results."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..._engine.results.labels import RESULT_FORMAT
from ..._errors import ScatterkitError, brief, located, unknown
from ...runtime._memory import require_memory
from .._atomic import KeptElsewhere, PathLike, check_writable, replacing
from .._inputs import in_command, note_input
from .._text import check_format, check_readable
from . import csv, mat, netcdf, zarr

if TYPE_CHECKING:
    import xarray as xr


class _Format(NamedTuple):
    write: Callable[["xr.Dataset", Path], None]
    read: Callable[[Path], "xr.Dataset"]


_FORMATS = {
    ".nc": _Format(netcdf.write, netcdf.read),
    ".csv": _Format(csv.write, csv.read),
    ".mat": _Format(mat.write, mat.read),
    ".zarr": _Format(zarr.write, zarr.read),
}


def _format_of(path: Path) -> _Format:
    if path.suffix.casefold() not in _FORMATS:
        raise unknown("result format", path.suffix, _FORMATS)
    return _FORMATS[path.suffix.casefold()]


def check_output(path: Path) -> None:
    """Refuse a path to which a result could not be saved, or which the command reads."""
    path = Path(path)
    with located(path):
        _format_of(path)
    if is_store(path):
        zarr.check_store(path)
    else:
        check_writable(path)


def is_result(path: Path) -> bool:
    """Unlike a scene or a plain table."""
    if path.suffix.casefold() != ".csv":
        return path.suffix.casefold() in _FORMATS
    with contextlib.suppress(OSError), path.open("rb") as file:
        return csv.has_header(file.read(2**14))
    return False


def is_store(path: Path) -> bool:
    return path.suffix.casefold() == ".zarr"


def save_result(result: "xr.Dataset", path: PathLike, progress: bool = False) -> None:
    import xarray as xr

    if not isinstance(result, xr.Dataset):
        raise ScatterkitError(
            f"expected a result (an xarray Dataset) or a scene, got {brief(result)}"
        )
    with sparing(result):
        _save(result, Path(path), progress)


def _save(result: "xr.Dataset", path: Path, progress: bool = False) -> None:
    check_output(path)
    stamped = result.assign_attrs(scatterkit_format=RESULT_FORMAT)
    if is_store(path):
        zarr.write(stamped, path, progress)
        return
    if stamped.chunks:
        require_memory(2 * stamped.nbytes, "the result", "Write it to a .zarr store instead.")
    with replacing(path) as draft, located(path):
        _format_of(draft).write(stamped.compute(), draft)


@contextlib.contextmanager
def sparing(result: "xr.Dataset") -> Iterator[None]:
    """A command's result would end with it, so if the block fails, try the temporary folder."""
    try:
        yield
    except (ScatterkitError, MemoryError) as error:
        if isinstance(error, KeptElsewhere) or result.chunks or not in_command():
            raise
        spare = None
        try:
            spare = Path(tempfile.mkdtemp(prefix="scatterkit-"), "result.nc")
            _save(result, spare)
        except (ScatterkitError, OSError, MemoryError):
            if spare:
                spare.parent.rmdir()
            raise error from None
        cause = "out of memory" if isinstance(error, MemoryError) else str(error).rstrip(".")
        raise KeptElsewhere(f"{cause}. The result is kept as {spare}") from error


def open_result(path: PathLike) -> "xr.Dataset":
    """Read back what `save` wrote. A large .zarr store stays on disk, as Dask arrays."""
    file = Path(path)
    with located(path):
        read = _format_of(file).read
        (note_input if is_store(file) else check_readable)(file)
        try:
            result = read(file)
        except (ScatterkitError, MemoryError):
            raise
        except Exception as error:  # each library has its own errors for a damaged file
            raise ScatterkitError(
                f"it is damaged, or is no scatterkit result ({type(error).__name__}: {error})"
            ) from error
        if "scatterkit_format" not in result.attrs:
            raise ScatterkitError("it is no scatterkit result: it has no format version")
        check_format(result.attrs["scatterkit_format"], RESULT_FORMAT)
    return result
