"""Statistics of an RCS pattern: its mean, its peak, its coverage and its beamwidth.

Each keeps the dimensions that it does not reduce.
"""

import warnings
from collections.abc import Iterable

import numpy as np
import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import check_calibrated, gaps_among, with_azimuth_unwrapped
from .._errors import ScatterkitError, ValidityWarning, located, unknown
from .._model.quantity import quantity
from ._arrays import Floats

Dims = str | Iterable[str] | None

# The endings of the names of angular dimensions, which may have the prefix "tx_" or "rx_".
_POLAR_ANGLES = ("theta", "elevation")
_AZIMUTH_ANGLES = ("phi", "azimuth")
# A cut holds only rounding error if its peak is this far below the highest peak of all cuts.
_ROUNDING_DB = 200
_NO_RETURN_DBSM = -300  # the level at which a result stores a zero


def mean(result: xr.Dataset, over: Dims = None) -> xr.Dataset:
    """Return the mean RCS, averaged in square metres and not in decibels.

    Over both angles of an antenna the mean is weighted by solid angle, and over one by that angle.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement.
    over : str or iterable of str, optional
        The dimensions to average over. By default, all those of direction.

    Returns
    -------
    xarray.Dataset
        ``rcs`` and ``rcs_dbsm``, over the remaining dimensions.

    Examples
    --------
    The pattern of a short dipole is sin^4(theta), whose mean over the sphere is 8/15:

    >>> sweep = sk.Sweep.monostatic(1e9, theta=np.arange(181), phi=np.arange(0, 360, 90))
    >>> result = sk.simulate(sk.create("dipole", rcs=1), sweep)
    >>> round(float(sk.analysis.mean(result).rcs.sel(rx_pol="V", tx_pol="V")), 3)
    0.533
    """
    rcs = _calibrated_rcs(result)
    average = _angular_mean(rcs, _dims_to_reduce(rcs, over)).assign_attrs(rcs.attrs)
    return xr.Dataset({"rcs": average, "rcs_dbsm": decibels(average)}, attrs=result.attrs)


def peak(result: xr.Dataset, over: Dims = None) -> xr.Dataset:
    """Return the result at the sample where its RCS is highest.

    Parameters
    ----------
    result : xarray.Dataset
        A result, a measurement, a profile or an image.
    over : str or iterable of str, optional
        The dimensions to search. By default, all those of direction.

    Returns
    -------
    xarray.Dataset
        All variables at the peak, over the remaining dimensions. The coordinates of the searched
        dimensions say where each peak is.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(1e9, theta=np.arange(181), phi=0)
    >>> result = sk.simulate(sk.create("dipole", rcs=1), sweep).sel(rx_pol="V", tx_pol="V")
    >>> float(sk.analysis.peak(result).theta)
    90.0
    """
    rcs = _calibrated_rcs(result).compute()
    return result.isel(rcs.argmax(_dims_to_reduce(rcs, over)))  # type: ignore[arg-type]


def coverage(result: xr.Dataset, threshold: float | str, over: Dims = None) -> xr.DataArray:
    """Return the fraction of directions in which the RCS reaches a threshold.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement.
    threshold : float or str
        The least RCS: a number in dBsm, or text with a unit, such as "2.5 m^2" or "4 dBsm".
    over : str or iterable of str, optional
        The dimensions to count over, weighted as in `mean`. By default, all those of direction.

    Returns
    -------
    xarray.DataArray
        The fraction from 0 to 1, over the remaining dimensions.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(1e9, theta=np.arange(181), phi=0)
    >>> result = sk.simulate(sk.create("dipole", rcs=1), sweep).sel(rx_pol="V", tx_pol="V")
    >>> round(float(sk.analysis.coverage(result, "0.25 m^2")), 1)
    0.5
    """
    with located("threshold"):
        # Every unit of RCS, such as m^2 or dBsm, has an "m". A bare number is in dBsm.
        has_unit = isinstance(threshold, str) and "m" in threshold.casefold()
        min_rcs = quantity(threshold, "m^2") if has_unit else 10 ** (quantity(threshold) / 10)
    rcs = _calibrated_rcs(result)
    fraction = _angular_mean(rcs >= min_rcs, _dims_to_reduce(rcs, over))
    return fraction.drop_attrs(deep=False).rename("coverage")


def beamwidth(result: xr.Dataset, along: str | None = None, drop: float = 3.0) -> xr.DataArray:
    """Return the width of the main lobe, in the cut through the peak.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement.
    along : str, optional
        The angle along which to measure. It may be left out if only one is swept.
    drop : float, default 3
        How many dB below the peak the width is measured.

    Returns
    -------
    xarray.DataArray
        The full width in degrees, over the dimensions other than direction. It is zero for a
        polarisation with no return at all.

    Warns
    -----
    ValidityWarning
        If a lobe runs beyond the sweep, so that its width is only a lower bound.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(1e9, theta=np.arange(181), phi=0)
    >>> result = sk.simulate(sk.create("dipole", rcs=1), sweep).sel(rx_pol="V", tx_pol="V")
    >>> round(float(sk.analysis.beamwidth(result)))
    65
    """
    rcs = with_azimuth_unwrapped(require(result, "rcs")).compute()
    dims = _dims_to_reduce(rcs, along)
    if len(dims) > 1:
        raise ScatterkitError(f"say along which of {', '.join(dims)} to measure the width")
    with located("drop"):
        drop_db = quantity(drop)
        if drop_db <= 0:
            raise ScatterkitError(f"must be positive, got {drop}")
    [dim] = dims
    peak_indices = dict(rcs.argmax(sorted({dim, *_dims_to_reduce(rcs, None)})))
    del peak_indices[dim]
    cuts = decibels(rcs.isel(peak_indices)).sortby(dim)
    has_no_return = cuts.max(dim) <= max(float(cuts.max()) - _ROUNDING_DB, _NO_RETURN_DBSM)
    width, is_complete = xr.apply_ufunc(
        lambda levels: _main_lobe_width(levels, cuts[dim].values, drop_db),
        cuts,
        input_core_dims=[[dim]],
        output_core_dims=[[], []],
        vectorize=True,
    )
    if not (is_complete | has_no_return).all():
        message = f"a lobe runs beyond the sweep of {dim}, so its width is only a lower bound"
        warnings.warn(message, ValidityWarning, stacklevel=2)
    width = width.where(~has_no_return, 0.0).rename("beamwidth")
    width.attrs = {"units": "degree"}
    return xr.DataArray(width)


def _calibrated_rcs(result: xr.Dataset) -> xr.DataArray:
    """Return a result's RCS, with a warning if it is a measurement that is not calibrated."""
    rcs = require(result, "rcs")
    check_calibrated(result)
    return rcs


def _dims_to_reduce(rcs: xr.DataArray, over: Dims) -> list[str]:
    """Return the dimensions that ``over`` names, or all those of direction if it is None."""
    if over is None:
        endings = (*_POLAR_ANGLES, *_AZIMUTH_ANGLES, "look")
        dims = [str(dim) for dim in rcs.dims if str(dim).endswith(endings)]
        if not dims:
            raise ScatterkitError("the result has a single direction; name the dimensions to use")
        return dims
    dims = [over] if isinstance(over, str) else list(over)
    for dim in dims:
        if dim not in rcs.dims:
            raise unknown("dimension", dim, map(str, rcs.dims))
    return dims


def _is_full_circle(angles: Floats) -> bool:
    """Return whether sorted angles in degrees go all round, with or without repeating the first."""
    return len(angles) > 2 and bool(-1e-9 <= 360 - np.ptp(angles) <= np.diff(angles).max() + 1e-9)


def _angular_mean(values: xr.DataArray, dims: list[str]) -> xr.DataArray:
    """Return the mean over ``dims``, with each angle weighted by the interval it stands for."""
    weights = xr.DataArray(1.0)
    for dim in dims:
        if dim.endswith(_POLAR_ANGLES + _AZIMUTH_ANGLES):
            prefix = dim[: dim.rfind("_") + 1]  # "tx_", "rx_" or nothing
            has_azimuth = any(prefix + name in dims for name in _AZIMUTH_ANGLES)
            by_solid_angle = dim.endswith(_POLAR_ANGLES) and has_azimuth
            intervals = _quadrature_weights(values[dim].values, dim, by_solid_angle)
            weights = weights * xr.DataArray(intervals, dims=dim)
    return (values * (weights / weights.mean())).mean(dims)


def _quadrature_weights(angles: Floats, dim: str, by_solid_angle: bool) -> Floats:
    """Return the size of the interval of angles that is nearer to each sample than to any other.

    ``angles`` are those of the dimension ``dim``, in degrees and in any order. The size is in
    degrees, or with ``by_solid_angle`` it is the integral of |sin theta| over the interval.
    """
    order = np.argsort(angles)
    rising = angles[order]
    if np.ptp(rising) == 0:
        return np.ones(len(angles))
    # On a full circle, the step from the last sample round to the first lies beside both.
    closing_step = 360 - np.ptp(rising) if _is_full_circle(rising) else 0
    steps = np.r_[closing_step, np.diff(rising), closing_step]
    # No sample stands for the gap between two sectors. A step beside an end is not such a gap.
    cyclic_steps = np.r_[steps[-2], steps, steps[1]]
    has_neighbours = np.minimum(cyclic_steps[2:], cyclic_steps[:-2]) > 0
    is_gap = gaps_among(cyclic_steps)[1:-1] & has_neighbours
    half_steps = np.where(is_gap, 0, steps / 2)
    edges = np.array([rising - half_steps[:-1], rising + half_steps[1:]])
    if by_solid_angle:
        # The antiderivative of |sin theta|, which goes on rising beyond a pole.
        from_pole = edges if dim.endswith("theta") else edges + 90
        half_turns, theta = np.divmod(from_pole, 180)
        edges = 2 * half_turns - np.cos(np.radians(theta))
    weights: Floats = (edges[1] - edges[0])[np.argsort(order)]
    return weights


def _main_lobe_width(levels: Floats, angles: Floats, drop: float) -> tuple[float, bool]:
    """Return a cut's width ``drop`` dB below its peak, and whether the cut holds the whole lobe.

    ``levels`` are in dB, and ``angles`` are in degrees and rising.
    """
    peak_index = int(levels.argmax())
    threshold = levels[peak_index] - drop
    if _is_full_circle(angles):
        if levels.min() >= threshold:
            return 360.0, True
        # With a copy of the turn to either side, the lobe may run across the ends of the sweep.
        peak_index += len(levels)
        levels = np.tile(levels, 3)
        angles = np.r_[angles - 360, angles, angles + 360]
    edges = []
    is_complete = True
    for direction in (-1, 1):
        side_levels = levels[peak_index::direction]
        side_angles = angles[peak_index::direction]
        if side_levels.min() >= threshold:
            edges.append(side_angles[-1])
            is_complete = False
        else:
            first_below = np.argmax(side_levels < threshold)
            bracket = [first_below, first_below - 1]
            edges.append(np.interp(threshold, side_levels[bracket], side_angles[bracket]))
    return float(edges[1] - edges[0]), is_complete
