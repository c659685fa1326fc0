"""The functions that save and open a result, in the format that the file's suffix names."""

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
    """The writer and the reader of one file format."""

    write: Callable[["xr.Dataset", Path], None]
    read: Callable[[Path], "xr.Dataset"]


_FORMATS = {
    ".nc": _Format(netcdf.write, netcdf.read),
    ".csv": _Format(csv.write, csv.read),
    ".mat": _Format(mat.write, mat.read),
    ".zarr": _Format(zarr.write, zarr.read),
}
_SNIFFED_BYTES = 2**14  # how much of a CSV file is searched for the header of a result


def _format_of(path: Path) -> _Format:
    """Return the format that a path's suffix names, in any letter case."""
    if path.suffix.casefold() not in _FORMATS:
        raise unknown("result format", path.suffix, _FORMATS)
    return _FORMATS[path.suffix.casefold()]


def check_output(path: Path) -> None:
    """Check that `save` could write a result to a path, before any time is spent computing it.

    Parameters
    ----------
    path : pathlib.Path
        The file or Zarr store to be written.

    Raises
    ------
    ScatterkitError
        If the suffix is not .nc, .zarr, .csv or .mat, if the folder is missing or read-only, or
        if writing would destroy an input of the running command or an unrelated folder.
    """
    path = Path(path)
    with located(path):
        _format_of(path)
    if is_store(path):
        zarr.check_store(path)
    else:
        check_writable(path)


def is_result(path: Path) -> bool:
    """Return whether a path is that of a saved result, and not of a scene or a plain table.

    The suffix decides, except for a CSV file, whose header is examined.
    """
    if path.suffix.casefold() != ".csv":
        return path.suffix.casefold() in _FORMATS
    with contextlib.suppress(OSError), path.open("rb") as file:
        return csv.has_header(file.read(_SNIFFED_BYTES))
    return False


def is_store(path: Path) -> bool:
    """Return whether a path names a Zarr store, which is a folder and not a file."""
    return path.suffix.casefold() == ".zarr"


def save_result(result: "xr.Dataset", path: PathLike, progress: bool = False) -> None:
    """Write a result as `save` does. With ``progress``, report how much of a Zarr store is written.

    If a command fails to write it, the result may be kept in a temporary folder: see `rescuing`.
    """
    import xarray as xr

    if not isinstance(result, xr.Dataset):
        raise ScatterkitError(
            f"expected a result (an xarray Dataset) or a scene, got {brief(result)}"
        )
    with rescuing(result):
        _write(result, Path(path), progress)


def _write(result: "xr.Dataset", path: Path, progress: bool = False) -> None:
    """Stamp a result with the format version and write it, with no fallback if that fails."""
    check_output(path)
    stamped = result.assign_attrs(scatterkit_format=RESULT_FORMAT)
    if is_store(path):
        zarr.write(stamped, path, progress)
        return
    if stamped.chunks:
        # The chunks and the array that they are joined into are in memory together.
        require_memory(2 * stamped.nbytes, "the result", "Write it to a .zarr store instead.")
    with replacing(path) as draft, located(path):
        _format_of(draft).write(stamped.compute(), draft)


@contextlib.contextmanager
def rescuing(result: "xr.Dataset") -> Iterator[None]:
    """Save a command's result in the system's temporary folder if a ``with`` block fails.

    The result would otherwise be lost when the command exits. The error then becomes a
    `KeptElsewhere` that names the copy. A lazy result is not saved, and nor is that of a script,
    which still holds it.
    """
    try:
        yield
    except (ScatterkitError, MemoryError) as error:
        if isinstance(error, KeptElsewhere) or result.chunks or not in_command():
            raise
        rescue_path = None
        try:
            rescue_path = Path(tempfile.mkdtemp(prefix="scatterkit-"), "result.nc")
            _write(result, rescue_path)
        except (ScatterkitError, OSError, MemoryError):
            if rescue_path:
                rescue_path.parent.rmdir()
            raise error from None
        cause = "out of memory" if isinstance(error, MemoryError) else str(error).rstrip(".")
        raise KeptElsewhere(f"{cause}. The result is kept as {rescue_path}") from error


def open_result(path: PathLike) -> "xr.Dataset":
    """Read back a result that `save` or a command wrote.

    Parameters
    ----------
    path : str or path-like
        A .nc, .csv or .mat file, or a .zarr store. A CSV file may have been sorted, filtered or
        saved again by a spreadsheet.

    Returns
    -------
    xarray.Dataset
        The result, with its coordinates and attributes. The data of a .zarr store of 256 MiB or
        more stay on disk, as Dask arrays.

    Raises
    ------
    ScatterkitError
        If the file is missing or damaged, is not a result, or has a newer format.

    Warns
    -----
    InputWarning
        If a CSV file has lost rows or its metadata, or its values seem to have been changed.

    See Also
    --------
    open_measurement : Also reads Touchstone files and tables of RCS.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(10e9, 90, [0, 45, 90])
    >>> sk.save(sk.simulate(sk.create("point", rcs=10), sweep), "point.nc")
    >>> result = sk.open_result("point.nc")
    >>> result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").values.round(1)
    array([10., 10., 10.])
    """
    file = Path(path)
    with located(path):
        read = _format_of(file).read
        if is_store(file):
            note_input(file)
        else:
            check_readable(file)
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
