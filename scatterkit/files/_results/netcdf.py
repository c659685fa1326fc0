"""Results as NetCDF-4. It has no complex type, so each such variable is stored as two."""

import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


class _Patient(io.RawIOBase):
    """HDF5 crashes if a write fails. So after a failure it is left to finish in memory."""

    def __init__(self, file: io.RawIOBase) -> None:
        self._file: Any = file
        self.failure: OSError | None = None

    def _tried(self, change: Callable[[], int]) -> int:
        place = self._file.tell()
        try:
            return change()
        except OSError as error:
            self._file.seek(0)
            self.failure, self._file = error, io.BytesIO(self._file.read())
            self._file.seek(place)
            return change()

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            rest = rest[self._tried(functools.partial(self._put, rest)) :]
        return len(whole)

    def _put(self, data: memoryview) -> int:
        return self._file.write(data)

    def truncate(self, size: int | None = None) -> int:
        return self._tried(lambda: self._file.truncate(size))

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)


def write(result: "xr.Dataset", path: Path) -> None:
    plain = result.drop_encoding()
    for name, variable in result.data_vars.items():
        if variable.dtype.kind == "c":
            halves = {
                f"{name}_real": variable.variable.real,
                f"{name}_imag": variable.variable.imag,
            }
            plain = plain.drop_vars([name]).assign(halves)
    with path.open("wb+", buffering=0) as file:
        plain.to_netcdf(patient := _Patient(file), engine="h5netcdf")  # type: ignore[call-overload]
    if patient.failure:
        raise patient.failure


def read(path: Path) -> "xr.Dataset":
    import xarray as xr

    result = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False).drop_encoding()
    for name in [str(name)[:-5] for name in result.data_vars if str(name).endswith("_real")]:
        if f"{name}_imag" in result:
            joined = result[f"{name}_real"].astype(complex)
            joined.values.imag = result[f"{name}_imag"].values
            result = result.drop_vars([f"{name}_real", f"{name}_imag"]).assign({name: joined})
    return result[sorted(result.data_vars, key=str)]
