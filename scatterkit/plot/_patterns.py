"""Cuts, polar cuts, frequency responses and maps."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._errors import ScatterkitError
from . import _levels, _slicing
from ._traces import draw_traces

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = xr.Dataset | xr.DataArray


def cut(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """RCS along ``x`` (by default the longest dimension), for each polarisation and part.

    ``result`` is a result, or an array of levels in dBsm. The axis fits the curves within
    ``dynamic_range`` dB of its top, those of earlier cuts on ``ax`` included. The legend says which
    curves are zero or below the axis. Beyond the ten strongest, parts are drawn in grey.
    """
    data = _slicing.decibels(result)
    along = x or _slicing.longest(data, 1)[0]
    axes: Axes = _slicing.axes_or_new(ax)
    draw_traces(data, along, axes, dynamic_range)
    axes.set(xlabel=_slicing.axis(data, along)[1], ylabel=_slicing.RCS_LABEL)
    axes.margins(x=0)
    return axes


def response(result: Result, ax: "Axes | None" = None, *, dynamic_range: float = 60) -> "Axes":
    """RCS against frequency in GHz, drawn as by `cut`."""
    return cut(result, ax, x="frequency", dynamic_range=dynamic_range)


def polar(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """A `cut` around the angle ``x``, by default the longest one.

    ``ax`` must be polar. Theta runs clockwise from the top, and phi anticlockwise from the right.
    """
    data = _slicing.decibels(result)
    angles = data.isel(frequency=slice(1)) if "frequency" in data.dims else data
    along = x or _slicing.longest(angles, 1)[0]
    axes: Any = _slicing.axes_or_new(ax, projection="polar")
    if axes.name != "polar":
        raise ScatterkitError('a polar plot needs axes made with projection="polar"')
    if str(along).endswith("theta"):
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
    draw_traces(data, along, axes, dynamic_range, np.pi / 180)
    axes.set_xlabel(f"{_slicing.axis(data, along)[1]}; radius: {_slicing.RCS_LABEL}")
    return axes  # type: ignore[no-any-return]


def heatmap(
    result: Result,
    ax: "Axes | None" = None,
    *,
    dynamic_range: float = 60,
    colorbar: bool = True,
) -> "Axes":
    """RCS as colours over the two longest dimensions, for the strongest pair and part.

    The title names those, and the parts that are left out. Pick others with ``result.sel``, or draw
    them all with `overview`. The colours span at most ``dynamic_range`` dB.
    """
    whole = _slicing.decibels(result)
    y, x = _slicing.longest(whole, 2)
    data = _slicing.through_peak(whole, [y, x])
    axes: Axes = _slicing.axes_or_new(ax)
    mesh = draw_map(data, y, x, axes, _levels.level_range([data], dynamic_range))
    [(name, _)] = _slicing.pairs(data)
    title = ", ".join(filter(None, [name, _slicing.fixed_values(data)]))
    axes.set_title(title + _levels.left_out(whole, data), fontsize="medium")
    if colorbar:
        axes.figure.colorbar(mesh, ax=axes, label=_slicing.RCS_LABEL)
    return axes


def draw_map(data: xr.DataArray, y: Hashable, x: Hashable, ax: Any, limits: _levels.Limits) -> Any:
    data, (low, high) = data.transpose(y, x).sortby([y, x]), limits
    (across, xlabel), (down, ylabel) = _slicing.axis(data, x), _slicing.axis(data, y)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    _levels.say_if_blank(ax, data, limits)
    return ax.pcolormesh(
        across, down, data.values, vmin=low, vmax=high, shading="nearest", rasterized=True
    )
