"""The NetCDF-4 format of results.

NetCDF has no complex type, so a complex variable is stored as two, NAME_real and NAME_imag.
"""

import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


class _DeferredErrorFile(io.RawIOBase):
    """A binary file that hides a failed write from HDF5, which would crash on it.

    After a failure, such as a full disk, the contents move into memory so that HDF5 can finish.
    The error is kept in ``failure``, for the caller to raise afterwards.
    """

    def __init__(self, file: io.RawIOBase) -> None:
        self._file: Any = file
        self.failure: OSError | None = None

    def _run_with_fallback(self, operation: Callable[[], int]) -> int:
        """Run an operation on the file. If it fails, repeat it on a copy in memory."""
        position = self._file.tell()
        try:
            return operation()
        except OSError as error:
            self._file.seek(0)
            self._file = io.BytesIO(self._file.read())
            self._file.seek(position)
            self.failure = error
            return operation()

    def write(self, data: Any) -> int:
        """Write all of a buffer, of which a raw file may take only a part in each call."""
        all_bytes = memoryview(data).cast("B")
        remaining = all_bytes
        while remaining:
            count = self._run_with_fallback(functools.partial(self._write_some, remaining))
            remaining = remaining[count:]
        return len(all_bytes)

    def _write_some(self, data: memoryview) -> int:
        """Write once to whichever file is now in use, and return the number of bytes taken."""
        return self._file.write(data)

    def truncate(self, size: int | None = None) -> int:
        """Set the file's size, which can fail as a write does."""
        return self._run_with_fallback(lambda: self._file.truncate(size))

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)


def write(result: "xr.Dataset", path: Path) -> None:
    """Write a result as a NetCDF-4 file."""
    real_valued = result.drop_encoding()
    for name, array in result.data_vars.items():
        if array.dtype.kind == "c":
            parts = {f"{name}_real": array.variable.real, f"{name}_imag": array.variable.imag}
            real_valued = real_valued.drop_vars([name]).assign(parts)
    with path.open("wb+", buffering=0) as file:
        guarded_file = _DeferredErrorFile(file)
        real_valued.to_netcdf(guarded_file, engine="h5netcdf")  # type: ignore[call-overload]
    if guarded_file.failure:
        raise guarded_file.failure


def read(path: Path) -> "xr.Dataset":
    """Read a result from a NetCDF-4 file, and rejoin its real and imaginary parts."""
    import xarray as xr

    result = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False).drop_encoding()
    real_names = [str(name) for name in result.data_vars if str(name).endswith("_real")]
    for real_name in real_names:
        name = real_name.removesuffix("_real")
        imag_name = f"{name}_imag"
        if imag_name in result:
            joined = result[real_name].astype(complex)
            joined.values.imag = result[imag_name].values
            result = result.drop_vars([real_name, imag_name]).assign({name: joined})
    return result[sorted(result.data_vars, key=str)]
