"""Statistics of a pattern. Each keeps the dimensions that it does not reduce."""

import warnings
from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._engine.results.labels import decibels, require
from .._engine.results.samples import check_calibrated, gaps_among, in_one_run
from .._errors import ScatterkitError, ValidityWarning, located, unknown
from .._model.quantity import quantity

Dims = str | Iterable[str] | None
Floats = NDArray[np.float64]

_POLAR, _AROUND = ("theta", "elevation"), ("phi", "azimuth")


def _rcs(result: xr.Dataset) -> xr.DataArray:
    rcs = require(result, "rcs")
    check_calibrated(result)
    return rcs


def _chosen(rcs: xr.DataArray, over: Dims) -> list[str]:
    """The named dimensions, or by default all those of direction."""
    if over is None:
        dims = [str(dim) for dim in rcs.dims if str(dim).endswith((*_POLAR, *_AROUND, "look"))]
        if not dims:
            raise ScatterkitError("the result has a single direction; name the dimensions to use")
        return dims
    dims = [over] if isinstance(over, str) else list(over)
    for dim in dims:
        if dim not in rcs.dims:
            raise unknown("dimension", dim, map(str, rcs.dims))
    return dims


def _closes(angles: Floats) -> bool:
    """Whether sorted angles go all the way round, with or without repeating the first."""
    return len(angles) > 2 and bool(-1e-9 <= 360 - np.ptp(angles) <= np.diff(angles).max() + 1e-9)


def _cells(angles: Floats, dim: str, on_sphere: bool) -> Floats:
    """Each sample stands for the angles that are nearer to it than to its neighbours."""
    order = np.argsort(angles)
    ranked = angles[order]
    if np.ptp(ranked) == 0:
        return np.ones(len(angles))
    seam = 360 - np.ptp(ranked) if _closes(ranked) else 0
    steps = np.r_[seam, np.diff(ranked), seam]
    # No sample stands for what lies between two sectors.
    around = np.r_[steps[-2], steps, steps[1]]
    between = gaps_among(around)[1:-1] & (np.minimum(around[2:], around[:-2]) > 0)
    halves = np.where(between, 0, steps / 2)
    edges = np.array([ranked - halves[:-1], ranked + halves[1:]])
    if on_sphere:
        # The integral of |sin theta|, which goes on rising beyond a pole.
        turns, theta = np.divmod(edges if dim.endswith("theta") else edges + 90, 180)
        edges = 2 * turns - np.cos(np.radians(theta))
    cells: Floats = (edges[1] - edges[0])[np.argsort(order)]
    return cells


def _average(values: xr.DataArray, dims: list[str]) -> xr.DataArray:
    weights = xr.DataArray(1.0)
    for dim in dims:
        if dim.endswith(_POLAR + _AROUND):
            antenna = dim[: dim.rfind("_") + 1]
            on_sphere = dim.endswith(_POLAR) and any(antenna + name in dims for name in _AROUND)
            weights = weights * xr.DataArray(_cells(values[dim].values, dim, on_sphere), dims=dim)
    return (values * (weights / weights.mean())).mean(dims)


def mean(result: xr.Dataset, over: Dims = None) -> xr.Dataset:
    """The mean of the linear power, as ``rcs`` and ``rcs_dbsm``. By default, over all directions.

    Over both angles of an antenna it is weighted by solid angle, and over one by that angle.
    """
    rcs = _rcs(result)
    average = _average(rcs, _chosen(rcs, over)).assign_attrs(rcs.attrs)
    return xr.Dataset({"rcs": average, "rcs_dbsm": decibels(average)}, attrs=result.attrs)


def peak(result: xr.Dataset, over: Dims = None) -> xr.Dataset:
    """The result where its RCS is highest. The coordinates say where that is."""
    rcs = _rcs(result).compute()
    return result.isel(rcs.argmax(_chosen(rcs, over)))  # type: ignore[arg-type]


def coverage(result: xr.Dataset, threshold: float | str, over: Dims = None) -> xr.DataArray:
    """The share of directions, weighted as in `mean`, with an RCS of ``threshold`` dBsm or more."""
    with located("threshold"):
        least = (
            quantity(threshold, "m^2") if _has_unit(threshold) else 10 ** (quantity(threshold) / 10)
        )
    rcs = _rcs(result)
    return _average(rcs >= least, _chosen(rcs, over)).drop_attrs(deep=False).rename("coverage")


def _has_unit(value: object) -> bool:
    return isinstance(value, str) and "m" in value.casefold()


def beamwidth(result: xr.Dataset, along: str | None = None, drop: float = 3.0) -> xr.DataArray:
    """The main lobe's width in degrees, ``drop`` dB below the peak, in the cut through the peak.

    A polarisation with no return at all has the width zero.
    """
    rcs = in_one_run(require(result, "rcs")).compute()
    dims = _chosen(rcs, along)
    if len(dims) > 1:
        raise ScatterkitError(f"say along which of {', '.join(dims)} to measure the width")
    with located("drop"):
        if not quantity(drop) > 0:
            raise ScatterkitError(f"must be positive, got {drop}")
    [dim] = dims
    place = rcs.argmax(sorted({dim, *_chosen(rcs, None)}))
    cuts = decibels(rcs.isel({d: i for d, i in dict(place).items() if d != dim})).sortby(dim)
    silent = cuts.max(dim) <= max(float(cuts.max()) - 200, -300)
    width, whole = xr.apply_ufunc(
        lambda levels: _lobe(levels, cuts[dim].values, drop),
        cuts,
        input_core_dims=[[dim]],
        output_core_dims=[[], []],
        vectorize=True,
    )
    if not (whole | silent).all():
        message = f"a lobe runs beyond the sweep of {dim}, so its width is only a lower bound"
        warnings.warn(message, ValidityWarning, stacklevel=2)
    width = width.where(~silent, 0.0).rename("beamwidth")
    width.attrs = {"units": "degree"}
    return xr.DataArray(width)


def _lobe(levels: Floats, angles: Floats, drop: float) -> tuple[float, bool]:
    """The width, and whether both flanks lie within the sweep."""
    top = int(levels.argmax())
    limit = levels[top] - drop
    if _closes(angles):
        if levels.min() >= limit:
            return 360.0, True
        top += len(levels)
        levels, angles = np.tile(levels, 3), np.r_[angles - 360, angles, angles + 360]
    ends, whole = [], True
    for step in (-1, 1):
        flank, at = levels[top::step], angles[top::step]
        if flank.min() >= limit:
            ends.append(at[-1])
            whole = False
        else:
            pair = np.argmax(flank < limit) - np.arange(2)
            ends.append(np.interp(limit, flank[pair], at[pair]))
    return float(ends[1] - ends[0]), whole
