"""Where a result's or a measurement's samples lie."""

import math
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, warn_input
from ..._model.sweep import Sweep
from ...runtime._memory import require_memory
from .labels import decibels, require

if TYPE_CHECKING:
    import xarray as xr

Data = TypeVar("Data", "xr.Dataset", "xr.DataArray")

_ENDS = ("", "tx_", "rx_")
ANGLES = tuple(end + name for end in _ENDS for name in ("theta", "phi"))
PLACES = (*ANGLES, "frequency")
POLARISATION = ("rx_pol", "tx_pol")
RAW = "uncalibrated"  # the attribute of a measurement that is not yet an RCS
_OTHERS = tuple(end + name for end in _ENDS for name in ("elevation", "azimuth"))
_GAP = 5  # times the steps beside it
_MOST_CELLS = 4e6  # of a grid that is mostly gaps


def spelling(name: str) -> str:
    return name.replace("elevation", "theta").replace("azimuth", "phi")


def in_theta_phi(data: "xr.Dataset") -> "xr.Dataset":
    for name in (name for name in _OTHERS if name in data.coords):
        if name.endswith("elevation"):
            data = data.assign_coords({name: (90 - data[name]).assign_attrs(units="degree")})
        data = data.rename({name: spelling(name)})
    return data.drop_vars([name for name in data.coords if str(name).startswith("local_")])


def gaps_among(steps: Any) -> Any:
    """Which steps are so much longer than those beside them that nothing was sampled there."""
    beside = np.pad(steps, 1)
    return (steps > _GAP * np.maximum(beside[2:], beside[:-2])) & (len(steps) > 1)


def in_one_run(data: Data) -> Data:
    """A sector that is numbered across the end of a turn, as 350 to 10, as -10 to 10."""
    for dim in (d for d in data.dims if spelling(str(d)).endswith("phi") and data.sizes[d] > 3):
        angles = data[dim].values
        steps = np.diff(ranked := np.unique(angles))
        if len(steps) < 3 or not 0 < (widest := steps.argmax()) < len(steps) - 1:
            continue
        if gaps_among(steps)[widest] and 0 <= 360 - np.ptp(ranked) < steps[widest] / _GAP:
            moved = angles - 360 * (angles > ranked[widest]) + 360 * (ranked[0] < 0)
            data = data.assign_coords({dim: (dim, moved, data[dim].attrs)}).sortby(dim)
    return data


def has_phase(data: "xr.Dataset") -> bool:
    """Whether its amplitude holds all but a hundredth of its power."""
    if "amplitude" not in data:
        return False
    coherent = float((abs(data.amplitude) ** 2).sum())
    return "rcs" not in data or coherent >= 0.99 * float(data.rcs.sum())


def check_calibrated(data: "xr.Dataset") -> None:
    if data.attrs.get(RAW):
        warn_input(
            "the measurement has not been calibrated, so its S-parameters are taken for metres"
        )


def gridded(data: "xr.Dataset", sparse: bool = False) -> "xr.Dataset":
    """A list of samples with a dimension for each place that varies, and NaN where it has none.

    Looks that would leave half of that grid empty stay a list, unless it may be ``sparse``.
    """
    import xarray as xr

    along = next((dim for dim in ("sample", "look") if dim in data.dims), None)
    if along is None or "tx_x" in data.coords:
        return data
    listed = [
        n for n, c in data.coords.items() if c.dims == (along,) and spelling(str(n)) in PLACES
    ]
    axes = {name: _distinct(data, [name]) for name in listed}
    if len(angles := [name for name in listed if name != "frequency"]) > 1:
        looks, cells = _distinct(data, angles), math.prod(len(axes[n][0]) for n in angles)
        if cells > max(2 * len(looks[0]), sparse * _MOST_CELLS):
            axes = {"look": looks} | {n: axes[n] for n in listed if n == "frequency"}
    axes = dict(sorted(axes.items(), key=lambda axis: _rank(str(axis[0]))))
    shape = [len(firsts) for firsts, _ in axes.values()]
    size = data.nbytes / data.sizes[along] * math.prod(shape)
    require_memory(3 * size, "the grid of its samples", "Do its looks share their frequencies?")
    cell = np.ravel_multi_index([index for _, index in axes.values()] or [[0]], shape or 1)

    def placed(variable: xr.DataArray) -> Any:
        variable = variable.transpose(along, ...)
        values = _mean_by_cell(variable.values, cell, math.prod(shape))
        dims = (*axes, *variable.dims[1:])
        return dims, values.reshape(*shape, *variable.shape[1:]), variable.attrs

    coords = {name: c.variable for name, c in data.coords.items() if along not in c.dims}
    for name in listed:
        dim = name if name in axes else "look"
        coords[name] = xr.Variable(dim, data[name].values[axes[dim][0]], data[name].attrs)
    grid = xr.Dataset({n: placed(data[n]) for n in ("amplitude", "rcs") if n in data}, coords)
    if "look" in axes:
        grid = grid.assign_coords(look=np.arange(grid.sizes["look"]))
    single = [dim for dim in axes if grid.sizes[dim] == 1]
    return grid.assign(rcs_dbsm=decibels(grid.rcs)).squeeze(single).assign_attrs(data.attrs)


def on_a_grid(data: "xr.Dataset") -> "xr.Dataset":
    """A table's samples are gridded, and a result stays as it is."""
    require(data, "rcs")
    return gridded(data) if "sample" in data.dims else data


def _rank(name: str) -> int:
    return PLACES.index(spelling(name)) if name != "look" else 0


def _distinct(data: "xr.Dataset", names: list[Any]) -> tuple[Any, Any]:
    """The first sample of each, in rising order, and each sample's place among them."""
    keys = np.zeros(data[names[0]].size, dtype=np.int64)
    for name in names:
        rounded = data[name].values.astype(float).round(0 if name == "frequency" else 6)
        ranks = np.unique(rounded, return_inverse=True)[1]
        _, firsts, keys = np.unique(keys * len(ranks) + ranks, True, True)
    return firsts, keys


def _mean_by_cell(values: Any, cell: Any, count: int) -> Any:
    taken = ~np.isnan(values)
    sums, counts = (np.zeros((count, *values.shape[1:]), t) for t in (values.dtype, float))
    np.add.at(sums, cell, np.where(taken, values, 0))
    np.add.at(counts, cell, taken)
    means = np.where(counts > 0, sums / counts.clip(1), np.nan)
    if (abs(means[cell] - values) > 0.01 * abs(values)).any():
        warn_input("some samples lie at one place and differ; their mean is taken")
    return means


def reference_of(result: "xr.Dataset | xr.DataArray") -> NDArray[np.float64]:
    return np.array([float(result.coords.get(f"reference_{axis}", 0)) for axis in "xyz"])


def sweep_of(data: "xr.Dataset") -> Sweep:
    """That whose result has the dimensions of a gridded one, though in any order."""
    given = {str(n): c.values for n, c in data.coords.items() if spelling(str(n)) in PLACES}
    if "frequency" not in given:
        raise ScatterkitError("the measurement does not say its frequency; give it when opening it")
    for name in (name for name in given if {*data[name].dims} - {name, "look"}):
        raise ScatterkitError(f"its {name} is no sweep: it varies with {data[name].dims[0]}")
    frequency = given.pop("frequency")
    basis = "circular" if {"R", "L"} & {*data.coords["rx_pol"].values.flat} else "linear"
    if "tx_x" in data.coords:
        tx, rx = (
            np.column_stack(np.broadcast_arrays(*(data[f"{end}_{axis}"] for axis in "xyz")))
            if f"{end}_x" in data.coords
            else None
            for end in ("tx", "rx")
        )
        return Sweep.track(frequency, tx, rx, basis=basis, reference=reference_of(data))  # type: ignore[arg-type]
    make: Any = Sweep.bistatic if any("x_" in name for name in given) else Sweep.monostatic
    if "bistatic_angle" in data.coords:
        make, given["bistatic_angle"] = Sweep.fixed_bistatic, data.bistatic_angle.values
    return (Sweep.directions if "look" in data.dims else make)(frequency, **given, basis=basis)
