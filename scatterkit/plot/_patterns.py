"""Plots of RCS patterns: cuts, polar cuts, frequency responses and colour maps."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._errors import ScatterkitError
from . import _levels, _slicing
from ._traces import draw_traces

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = xr.Dataset | xr.DataArray  # a whole result, or an array of levels in dBsm


def cut(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """Plot the RCS along one dimension, with a curve for each polarisation pair and part.

    The level axis fits the curves, including those of earlier cuts on ``ax``. The legend says which
    curves are zero or below the axis. Beyond the ten strongest, parts are drawn in grey.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        A result of `simulate`, or an array of levels in dBsm.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    x : str, optional
        The dimension along the horizontal axis. By default, the one with the most samples. Other
        dimensions of the sweep are sliced through the peak.
    dynamic_range : float, default 60
        The largest span of the level axis, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ScatterkitError
        If ``x`` is not a dimension of the result, or it is omitted and no dimension varies.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> result = sk.simulate(point, sk.Sweep.monostatic(10e9, 90, np.arange(-30, 31)))
    >>> ax = sk.plot.cut(result)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('phi (degrees)', 'RCS (dBsm)')
    """
    data = _slicing.levels_of(result)
    along = x or _slicing.longest_dims(data, 1)[0]
    axes: Axes = _slicing.axes_or_new(ax)
    draw_traces(data, along, axes, dynamic_range)
    _, xlabel = _slicing.axis_values_and_label(data, along)
    axes.set(xlabel=xlabel, ylabel=_slicing.RCS_LABEL)
    axes.margins(x=0)
    return axes


def response(result: Result, ax: "Axes | None" = None, *, dynamic_range: float = 60) -> "Axes":
    """Plot the RCS against frequency in GHz, in the manner of `cut`.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        A result of `simulate`, or an array of levels in dBsm.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    dynamic_range : float, default 60
        The largest span of the level axis, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> result = sk.simulate(point, sk.Sweep.monostatic(np.linspace(8e9, 12e9, 21), 90, 0))
    >>> sk.plot.response(result).get_xlabel()
    'frequency (GHz)'
    """
    return cut(result, ax, x="frequency", dynamic_range=dynamic_range)


def polar(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """Plot a `cut` around an angle, on polar axes whose radius is the RCS in dBsm.

    Theta runs clockwise from the top, and phi anticlockwise from the right.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        A result of `simulate`, or an array of levels in dBsm.
    ax : matplotlib.axes.Axes, optional
        Axes made with ``projection="polar"``. By default, a new pyplot figure.
    x : str, optional
        The angle's dimension. By default, the one with the most samples, other than frequency.
    dynamic_range : float, default 60
        The largest span of the radial axis, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ScatterkitError
        If ``ax`` is not polar.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> result = sk.simulate(point, sk.Sweep.monostatic(10e9, 90, np.arange(0, 360, 5)))
    >>> sk.plot.polar(result, dynamic_range=40).name
    'polar'
    """
    data = _slicing.levels_of(result)
    one_frequency = data.isel(frequency=slice(1)) if "frequency" in data.dims else data
    along = x or _slicing.longest_dims(one_frequency, 1)[0]
    axes: Any = _slicing.axes_or_new(ax, projection="polar")
    if axes.name != "polar":
        raise ScatterkitError('a polar plot needs axes made with projection="polar"')
    if str(along).endswith("theta"):
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
    draw_traces(data, along, axes, dynamic_range, scale=np.pi / 180)
    _, angle_label = _slicing.axis_values_and_label(data, along)
    axes.set_xlabel(f"{angle_label}; radius: {_slicing.RCS_LABEL}")
    return axes  # type: ignore[no-any-return]


def heatmap(
    result: Result,
    ax: "Axes | None" = None,
    *,
    dynamic_range: float = 60,
    colorbar: bool = True,
) -> "Axes":
    """Plot the RCS as colours over the two dimensions with the most samples.

    Only the strongest polarisation pair and part are drawn. The title names them, and the parts
    that are left out. Pick others with ``result.sel``, or draw them all with `overview`.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        A result of `simulate`, or an array of levels in dBsm.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    dynamic_range : float, default 60
        The largest span of the colour scale, in dB.
    colorbar : bool, default True
        Whether to add a colour bar.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    ScatterkitError
        If fewer than two dimensions of the sweep vary.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> result = sk.simulate(point, sk.Sweep.monostatic(10e9, [80, 90, 100], [0, 10, 20]))
    >>> sk.plot.heatmap(result.sel(rx_pol="H", tx_pol="H")).get_title()
    'HH, 10 GHz'
    """
    whole = _slicing.levels_of(result)
    y, x = _slicing.longest_dims(whole, 2)
    data = _slicing.slice_through_peak(whole, [y, x])
    axes: Axes = _slicing.axes_or_new(ax)
    mesh = draw_map(data, y, x, axes, _levels.level_range([data], dynamic_range))
    [(name, _)] = _slicing.polarisation_pairs(data)
    title = ", ".join(filter(None, [name, _slicing.describe_fixed_coords(data)]))
    axes.set_title(title + _levels.omitted_parts_note(whole, data), fontsize="medium")
    if colorbar:
        axes.figure.colorbar(mesh, ax=axes, label=_slicing.RCS_LABEL)
    return axes


def draw_map(data: xr.DataArray, y: Hashable, x: Hashable, ax: Any, limits: _levels.Limits) -> Any:
    """Draw 2-D levels as colours between ``limits`` in dBsm, and return the mesh of colours."""
    data = data.transpose(y, x).sortby([y, x])
    low, high = limits
    x_values, xlabel = _slicing.axis_values_and_label(data, x)
    y_values, ylabel = _slicing.axis_values_and_label(data, y)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    _levels.annotate_if_blank(ax, data, limits)
    return ax.pcolormesh(
        x_values, y_values, data.values, vmin=low, vmax=high, shading="nearest", rasterized=True
    )
