"""The summary of a result that ``scatterkit run`` prints: its methods, sweep and peak RCS."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from .._errors import printable
from .._model.scene import Scene
from .console import echo_table

if TYPE_CHECKING:
    import xarray as xr

_MAX_PARTS = 100  # the most parts that are listed
_ZERO_DBSM = -250  # A lower level counts as zero, which a result stores as -300 dBsm.


def _format_coordinate(name: object, value: Any) -> str:
    """Return the value of a named coordinate as text: in GHz for a frequency, and else bare."""
    return f"{value / 1e9:.6g} GHz" if name == "frequency" else f"{value:.6g}"


def _format_level(dbsm: Any) -> str:
    """Return a level in dBsm with two decimals, or the word "zero"."""
    return f"{float(dbsm):.2f}" if dbsm > _ZERO_DBSM else "zero"


def _strongest_sample(data: "xr.DataArray") -> "xr.DataArray":
    """Return the largest element of an array, which may be lazy, with its coordinates."""
    return data[np.unravel_index(int(data.data.argmax()), data.shape)]


def echo_summary(path: Path, scene: Scene, result: "xr.Dataset") -> None:
    """Print the methods, the sweep and the peak RCS of the result of the scene file at ``path``."""
    count = len(scene.parts)
    noun = "part" if count == 1 else "parts"
    click.echo(printable(f"{path}: {count:,} {noun}, {scene.summation}"))
    for method, kinds in json.loads(result.attrs["methods"]).items():
        click.echo(printable(f"  method {method} ({'; '.join(kinds)})"))
    sweep_dims = [dim for dim in result.rcs.dims if dim not in ("part", "rx_pol", "tx_pol")]
    _echo_sweep(result, sweep_dims)

    result = result.squeeze([dim for dim in sweep_dims if result.sizes[dim] == 1])
    varying_dims = [dim for dim in sweep_dims if dim in result.dims]
    pair_names = [rx + tx for rx in result.rx_pol.values for tx in result.tx_pol.values]
    heading = "Peak RCS" if varying_dims else "RCS"
    # A cross-polarised pair, such as HV, serves to show which letter is the receiver's.
    cross_pair = pair_names[2]
    click.echo(f"{heading} in dBsm ({cross_pair} is receive {cross_pair[0]}):")
    if "part" in result.dims:
        _echo_part_peaks(result, varying_dims, pair_names)
    else:
        _echo_pair_peaks(result, varying_dims, pair_names)


def _echo_sweep(result: "xr.Dataset", sweep_dims: list[Any]) -> None:
    """Print the range of each swept coordinate, and the value of each fixed one."""
    for name, axis in result.coords.items():
        if name in sweep_dims and axis.size > 1:
            first = _format_coordinate(name, axis.values[0])
            last = _format_coordinate(name, axis.values[-1])
            click.echo(f"  {name} {first} to {last} ({axis.size:,} values)")
        elif axis.size == 1 and axis.dtype.kind == "f" and "part" not in axis.dims:
            click.echo(f"  {name} {_format_coordinate(name, axis.item())}")


def _echo_pair_peaks(result: "xr.Dataset", varying_dims: list[Any], pair_names: list[str]) -> None:
    """Print the peak level of each polarisation pair, and where in the sweep it lies."""
    rows = []
    for index, name in enumerate(pair_names):
        rx, tx = divmod(index, 2)
        peak = _strongest_sample(result.rcs_dbsm[..., rx, tx])
        level = _format_level(peak)
        coordinates = [f"{dim} {_format_coordinate(dim, peak[dim].item())}" for dim in varying_dims]
        location = ""
        if coordinates and level != "zero":
            location = "at " + ", ".join(coordinates)
        rows.append([name, f"{level:>7}", location])
    echo_table(rows, "  ", left=3)


def _echo_part_peaks(result: "xr.Dataset", varying_dims: list[Any], pair_names: list[str]) -> None:
    """Print each part's peak level in each polarisation pair.

    Each row ends with the look angles, in the part's own frame, at which its return is strongest.
    """
    local_angles = [str(name) for name in result.coords if str(name).startswith("local_")]
    rows = [["part", *pair_names, *local_angles]]
    for index in range(min(result.sizes["part"], _MAX_PARTS)):
        part = result.isel(part=index)
        strongest = _strongest_sample(part.rcs)
        peaks = part.rcs_dbsm.max(varying_dims).values.ravel()
        levels = [_format_level(peak) for peak in peaks]
        angles = [f"{strongest[name].item():.2f}" for name in local_angles]
        rows.append([str(part["part"].item()), *levels, *angles])
    echo_table(rows, "  ")
    unlisted = result.sizes["part"] - _MAX_PARTS
    if unlisted > 0:
        click.echo(f"  and {unlisted:,} more parts; -o writes them all")
