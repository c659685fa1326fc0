"""Labels, slices and ranges that all plots share."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._engine.results.samples import POLARISATION as POLARISATION
from .._engine.results.samples import check_calibrated, in_one_run
from .._errors import ScatterkitError, unknown

RCS_LABEL = "RCS (dBsm)"


def plain(text: object) -> str:
    """Text that matplotlib draws as it is, never as mathematics."""
    return str(text).replace("$", r"\$")


def decibels(result: xr.Dataset | xr.DataArray) -> xr.DataArray:
    if isinstance(result, xr.DataArray):
        return in_one_run(result)
    check_calibrated(result)
    return in_one_run(result["rcs_dbsm"])


def varying(data: xr.DataArray) -> list[Hashable]:
    """The dimensions of the sweep that have more than one sample."""
    return [d for d in data.dims if d not in (*POLARISATION, "part") and data.sizes[d] > 1]


def longest(data: xr.DataArray, count: int) -> list[Hashable]:
    dims = varying(data)
    if len(dims) < count:
        raise ScatterkitError(f"this plot needs {count} varying dimensions; the result has {dims}")
    chosen = sorted(dims, key=lambda dim: -data.sizes[dim])[:count]
    return [dim for dim in dims if dim in chosen]


def through_peak(data: xr.DataArray, keep: Iterable[Hashable]) -> xr.DataArray:
    kept = list(keep)
    for dim in kept:
        if dim not in (*data.dims, *POLARISATION, "part"):
            raise unknown("dimension", dim, map(str, data.dims))
    peak = np.unravel_index(np.nanargmax(data.values), data.shape)
    return data.isel({d: i for d, i in zip(data.dims, peak, strict=True) if d not in kept})


def pairs(data: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """Each polarisation pair with its name: HV is receive H, transmit V."""
    for dim in POLARISATION:
        if dim in data.dims:
            for index in range(data.sizes[dim]):
                yield from pairs(data.isel({dim: index}))
            return
    yield "".join(str(data[dim].item()) for dim in POLARISATION if dim in data.coords), data


def axis(data: xr.DataArray, dim: Hashable) -> tuple[NDArray[Any], str]:
    values = data[dim].values
    if dim == "frequency":
        return values / 1e9, "frequency (GHz)"
    if dim == "doppler":
        return values, "Doppler shift (Hz)"
    unit = data[dim].attrs.get("units", "").replace("degree", "degrees")
    return values, plain(str(dim).replace("_", " ") + (f" ({unit})" if unit else ""))


def fixed_values(data: xr.DataArray) -> str:
    """The scalar coordinates, for a title."""
    notes = []
    for name, coordinate in data.coords.items():
        if (
            coordinate.ndim
            or name in POLARISATION
            or str(name).startswith(("local_", "reference_"))
        ):
            continue
        value = coordinate.item()
        if name == "frequency":
            notes.append(f"{value / 1e9:.6g} GHz")
        elif isinstance(value, str):
            notes.append(value)
        else:
            mark = {"degree": "°", "m": " m", "s": " s"}.get(coordinate.attrs.get("units", ""), "")
            notes.append(f"{str(name).replace('_', ' ')} {value:.6g}{mark}")
    return plain(", ".join(notes))


def axes_or_new(ax: Any, **options: Any) -> Any:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot(**options)
