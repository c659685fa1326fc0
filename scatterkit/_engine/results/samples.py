"""The coordinates of a result's or a measurement's samples: their names, their grid, their sweep.

A measurement may come as a list of samples, along the dimension ``sample`` or ``look``. These
functions bring it into the form of a simulated result, so that the two can be compared.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, warn_input
from ..._model.sweep import Sweep
from ...runtime import require_memory
from .labels import decibels, require

if TYPE_CHECKING:
    import xarray as xr

Data = TypeVar("Data", "xr.Dataset", "xr.DataArray")

_PREFIXES = ("", "tx_", "rx_")
ANGLES = tuple(prefix + name for prefix in _PREFIXES for name in ("theta", "phi"))
SWEEP_COORDINATES = (*ANGLES, "frequency")  # in the order of a result's dimensions
POLARISATION = ("rx_pol", "tx_pol")
RAW = "uncalibrated"  # the attribute of a measurement that is not yet an RCS
_RADAR_ANGLES = tuple(prefix + name for prefix in _PREFIXES for name in ("elevation", "azimuth"))
_GAP_RATIO = 5  # a step this many times as long as those beside it is a gap
_MOST_SPARSE_CELLS = 4e6  # the most cells that a mostly empty grid of angles may have


def canonical_name(name: str) -> str:
    """Return a coordinate's name with theta for elevation, and phi for azimuth."""
    return name.replace("elevation", "theta").replace("azimuth", "phi")


def in_theta_phi(data: "xr.Dataset") -> "xr.Dataset":
    """Convert any elevation and azimuth to theta and phi, and drop the parts' local angles."""
    for name in _RADAR_ANGLES:
        if name not in data.coords:
            continue
        if name.endswith("elevation"):
            data = data.assign_coords({name: (90 - data[name]).assign_attrs(units="degree")})
        data = data.rename({name: canonical_name(name)})
    return data.drop_vars([name for name in data.coords if str(name).startswith("local_")])


def gaps_among(steps: Any) -> Any:
    """Return which steps are so much longer than those beside them that nothing was sampled.

    ``steps`` (n,) holds the differences of a sorted coordinate, and the result is a mask of them.
    """
    padded = np.pad(steps, 1)
    longer_neighbour = np.maximum(padded[2:], padded[:-2])
    return (steps > _GAP_RATIO * longer_neighbour) & (len(steps) > 1)


def with_azimuth_unwrapped(data: Data) -> Data:
    """Renumber a sector that crosses the end of a turn, such as 350 to 10 degrees, as -10 to 10."""
    azimuths = [dim for dim in data.dims if canonical_name(str(dim)).endswith("phi")]
    for dim in azimuths:
        angles = data[dim].values
        distinct = np.unique(angles)
        steps = np.diff(distinct)
        if len(steps) < 3:
            continue
        widest = steps.argmax()
        is_inner_gap = 0 < widest < len(steps) - 1 and gaps_among(steps)[widest]
        ends_meet = 0 <= 360 - np.ptp(distinct) < steps[widest] / _GAP_RATIO
        if is_inner_gap and ends_meet:
            unwrapped = np.where(angles > distinct[widest], angles - 360, angles)
            if distinct[0] < 0:  # so that a sector about 180 degrees is numbered about +180
                unwrapped = unwrapped + 360
            data = data.assign_coords({dim: (dim, unwrapped, data[dim].attrs)}).sortby(dim)
    return data


def has_phase(data: "xr.Dataset") -> bool:
    """Return whether a result has an amplitude that holds at least 99 % of its power."""
    if "amplitude" not in data:
        return False
    coherent_power = float((abs(data.amplitude) ** 2).sum())
    return "rcs" not in data or coherent_power >= 0.99 * float(data.rcs.sum())


def check_calibrated(data: "xr.Dataset") -> None:
    """Warn if a measurement still holds raw S-parameters."""
    if data.attrs.get(RAW):
        warn_input(
            "the measurement has not been calibrated, so its S-parameters are taken for metres"
        )


class _Axis(NamedTuple):
    """The distinct values of one or more coordinates among a list of samples, in rising order."""

    first_samples: NDArray[np.intp]  # for each distinct value, the first sample that has it
    of_sample: NDArray[np.intp]  # for each sample, the number of its value

    @property
    def size(self) -> int:
        return len(self.first_samples)


def gridded(data: "xr.Dataset", sparse: bool = False) -> "xr.Dataset":
    """Return a list of samples with a dimension for each coordinate that varies.

    Cells with no sample hold NaN. Looks that would leave over half of the grid empty stay a list,
    along ``look``, unless the grid may be ``sparse``. Data that is no such list is returned as is,
    and so is a track, whose looks are positions.
    """
    import xarray as xr

    along = next((dim for dim in ("sample", "look") if dim in data.dims), None)
    if along is None or "tx_x" in data.coords:
        return data
    listed = [
        name
        for name, coordinate in data.coords.items()
        if coordinate.dims == (along,) and canonical_name(str(name)) in SWEEP_COORDINATES
    ]
    axes = _grid_axes(data, listed, sparse)
    shape = [axis.size for axis in axes.values()]
    grid_bytes = data.nbytes / data.sizes[along] * math.prod(shape)
    require_memory(
        3 * grid_bytes, "the grid of its samples", "Do its looks share their frequencies?"
    )
    indices: list[Any] = [axis.of_sample for axis in axes.values()]
    cells = np.ravel_multi_index(indices or [[0]], shape or 1)

    variables = {}
    for name in ("amplitude", "rcs"):
        if name in data:
            variable = data[name].transpose(along, ...)
            means = _mean_by_cell(variable.values, cells, math.prod(shape))
            dims = (*axes, *variable.dims[1:])
            variables[name] = dims, means.reshape(*shape, *variable.shape[1:]), variable.attrs
    coords = {
        name: coordinate.variable
        for name, coordinate in data.coords.items()
        if along not in coordinate.dims
    }
    for coordinate_name in listed:
        dim = coordinate_name if coordinate_name in axes else "look"
        coordinate = data[coordinate_name]
        values = coordinate.values[axes[dim].first_samples]
        coords[coordinate_name] = xr.Variable(dim, values, coordinate.attrs)

    grid = xr.Dataset(variables, coords)
    if "look" in axes:
        grid = grid.assign_coords(look=np.arange(grid.sizes["look"]))
    single_valued = [dim for dim in axes if grid.sizes[dim] == 1]
    grid = grid.assign(rcs_dbsm=decibels(grid.rcs))
    return grid.squeeze(single_valued).assign_attrs(data.attrs)


def on_a_grid(data: "xr.Dataset") -> "xr.Dataset":
    """Return a table's samples `gridded`, or a result as it is. Either must hold an RCS."""
    require(data, "rcs")
    return gridded(data) if "sample" in data.dims else data


def _grid_axes(data: "xr.Dataset", names: list[Any], sparse: bool) -> dict[Any, _Axis]:
    """Return the axes of the grid for some coordinates, in the order of a result's dimensions."""
    axes = {name: _distinct(data, [name]) for name in names}
    angles = [name for name in names if name != "frequency"]
    if len(angles) > 1:
        looks = _distinct(data, angles)
        cell_count = math.prod(axes[name].size for name in angles)
        most_cells = max(2 * looks.size, _MOST_SPARSE_CELLS if sparse else 0)
        if cell_count > most_cells:
            axes = {"look": looks} | {name: axes[name] for name in names if name == "frequency"}

    def position(name: Any) -> int:
        return 0 if name == "look" else SWEEP_COORDINATES.index(canonical_name(str(name)))

    return {name: axes[name] for name in sorted(axes, key=position)}


def _distinct(data: "xr.Dataset", names: list[Any]) -> _Axis:
    """Return the distinct combinations of some coordinates, to 1 Hz and a millionth of a degree."""
    index = np.zeros(data[names[0]].size, dtype=np.int64)
    for name in names:
        rounded = data[name].values.astype(float).round(0 if name == "frequency" else 6)
        _, ranks = np.unique(rounded, return_inverse=True)
        # Each pair of the combination so far and this value gets one integer, in rising order.
        keys = index * len(ranks) + ranks
        _, first_samples, index = np.unique(keys, return_index=True, return_inverse=True)
    return _Axis(first_samples, index)


def _mean_by_cell(values: Any, cells: Any, cell_count: int) -> Any:
    """Return the mean of the samples in each cell, or NaN, and warn if samples in one differ.

    ``values`` has the samples along its first axis, and ``cells`` (samples,) holds each one's flat
    index in the grid. A sample differs if it is over 1 % from its cell's mean.
    """
    is_given = ~np.isnan(values)
    shape = (cell_count, *values.shape[1:])
    sums = np.zeros(shape, values.dtype)
    counts = np.zeros(shape)
    np.add.at(sums, cells, np.where(is_given, values, 0))
    np.add.at(counts, cells, is_given)
    means = np.where(counts > 0, sums / counts.clip(1), np.nan)
    if (abs(means[cells] - values) > 0.01 * abs(values)).any():
        warn_input("some samples lie at one place and differ; their mean is taken")
    return means


def reference_of(result: "xr.Dataset | xr.DataArray") -> NDArray[np.float64]:
    """Return the point to which a result's phase refers. Without a track it is the origin."""
    return np.array([float(result.coords.get(f"reference_{axis}", 0)) for axis in "xyz"])


def sweep_of(data: "xr.Dataset") -> Sweep:
    """Return the sweep whose result has the dimensions of gridded data, though in any order."""
    given = {
        str(name): coordinate.values
        for name, coordinate in data.coords.items()
        if canonical_name(str(name)) in SWEEP_COORDINATES
    }
    if "frequency" not in given:
        raise ScatterkitError("the measurement does not say its frequency; give it when opening it")
    for name in given:
        if not set(data[name].dims) <= {name, "look"}:
            raise ScatterkitError(f"its {name} is no sweep: it varies with {data[name].dims[0]}")
    frequency = given.pop("frequency")
    is_circular = not {"R", "L"}.isdisjoint(data.coords["rx_pol"].values.flat)
    basis = "circular" if is_circular else "linear"

    if "tx_x" in data.coords:
        tx = _antenna_positions(data, "tx")
        rx = _antenna_positions(data, "rx") if "rx_x" in data.coords else None
        return Sweep.track(frequency, tx, rx, basis=basis, reference=reference_of(data))
    make_sweep: Any = Sweep.monostatic
    if any(name.startswith(("tx_", "rx_")) for name in given):
        make_sweep = Sweep.bistatic
    if "bistatic_angle" in data.coords:
        make_sweep = Sweep.fixed_bistatic
        given["bistatic_angle"] = data.bistatic_angle.values
    if "look" in data.dims:
        make_sweep = Sweep.directions
    return make_sweep(frequency, **given, basis=basis)


def _antenna_positions(data: "xr.Dataset", antenna: str) -> NDArray[np.float64]:
    """Return the positions (looks, 3) of "tx" or "rx" on a result's track."""
    return np.column_stack(np.broadcast_arrays(*(data[f"{antenna}_{axis}"] for axis in "xyz")))
