"""Slicing a result down to what a plot can show, and labelling the slice.

Here ``data`` is always an array of levels with a result's dimensions and coordinates.
"""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._engine.results.samples import POLARISATION as POLARISATION
from .._engine.results.samples import check_calibrated, with_azimuth_unwrapped
from .._errors import ScatterkitError, unknown

RCS_LABEL = "RCS (dBsm)"
_UNIT_SUFFIXES = {"degree": "°", "m": " m", "s": " s"}  # for values in a title


def escape_mathtext(text: object) -> str:
    """Escape dollar signs, so that matplotlib draws the text literally and not as a formula."""
    return str(text).replace("$", r"\$")


def levels_of(result: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """Return a result's RCS in dBsm; an array is taken to hold such levels already.

    A sector of azimuths that wraps around, such as 350 to 10 degrees, is renumbered as -10 to 10.
    """
    if isinstance(result, xr.DataArray):
        return with_azimuth_unwrapped(result)
    check_calibrated(result)
    return with_azimuth_unwrapped(result["rcs_dbsm"])


def varying_dims(data: xr.DataArray) -> list[Hashable]:
    """Return the dimensions of the sweep that have more than one sample."""
    return [dim for dim in data.dims if dim not in (*POLARISATION, "part") and data.sizes[dim] > 1]


def longest_dims(data: xr.DataArray, count: int) -> list[Hashable]:
    """Return the ``count`` sweep dimensions with the most samples, in the array's order."""
    dims = varying_dims(data)
    if len(dims) < count:
        raise ScatterkitError(f"this plot needs {count} varying dimensions; the result has {dims}")
    chosen = sorted(dims, key=lambda dim: -data.sizes[dim])[:count]
    return [dim for dim in dims if dim in chosen]


def slice_through_peak(data: xr.DataArray, keep: Iterable[Hashable]) -> xr.DataArray:
    """Return the slice through the largest value that has only the dimensions in ``keep``.

    ``keep`` may name ``part`` and the polarisations even if the array lacks them.
    """
    kept = list(keep)
    for dim in kept:
        if dim not in (*data.dims, *POLARISATION, "part"):
            raise unknown("dimension", dim, map(str, data.dims))
    peak_index = np.unravel_index(np.nanargmax(data.values), data.shape)
    peak = zip(data.dims, peak_index, strict=True)
    return data.isel({dim: index for dim, index in peak if dim not in kept})


def polarisation_pairs(data: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """Yield the name and the slice of each polarisation pair. HV is receive H, transmit V.

    The name is empty if the array has no polarisation coordinates.
    """
    for dim in POLARISATION:
        if dim in data.dims:
            for index in range(data.sizes[dim]):
                yield from polarisation_pairs(data.isel({dim: index}))
            return
    yield "".join(str(data[dim].item()) for dim in POLARISATION if dim in data.coords), data


def axis_values_and_label(data: xr.DataArray, dim: Hashable) -> tuple[NDArray[Any], str]:
    """Return a dimension's values as they are plotted (frequencies in GHz), and its label."""
    values = data[dim].values
    if dim == "frequency":
        return values / 1e9, "frequency (GHz)"
    if dim == "doppler":
        return values, "Doppler shift (Hz)"
    unit = data[dim].attrs.get("units", "").replace("degree", "degrees")
    label = str(dim).replace("_", " ")
    if unit:
        label += f" ({unit})"
    return values, escape_mathtext(label)


def describe_fixed_coords(data: xr.DataArray) -> str:
    """Return the scalar coordinates as text for a title, such as "theta 90°, 10 GHz"."""
    notes = []
    for name, coordinate in data.coords.items():
        # These are the look's angles in a part's own frame, and a track's reference point.
        is_auxiliary = str(name).startswith(("local_", "reference_"))
        if coordinate.ndim or name in POLARISATION or is_auxiliary:
            continue
        value = coordinate.item()
        if name == "frequency":
            notes.append(f"{value / 1e9:.6g} GHz")
        elif isinstance(value, str):
            notes.append(value)
        else:
            suffix = _UNIT_SUFFIXES.get(coordinate.attrs.get("units", ""), "")
            notes.append(f"{str(name).replace('_', ' ')} {value:.6g}{suffix}")
    return escape_mathtext(", ".join(notes))


def axes_or_new(ax: Any, **options: Any) -> Any:
    """Return ``ax`` or, if it is None, the axes of a new pyplot figure, made with ``options``."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot(**options)
