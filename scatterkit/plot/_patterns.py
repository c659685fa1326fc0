"""Cuts, polar cuts, frequency responses and maps."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._errors import ScatterkitError
from . import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = xr.Dataset | xr.DataArray
_MOST_IN_LEGEND = 16


def _lines(
    data: xr.DataArray, x: Hashable, ax: "Axes", dynamic_range: float, scale: float = 1
) -> None:
    data = _style.through_peak(data, [x, "part", *_style.POLARISATION]).sortby(x)
    low, high = _style.level_range(data, dynamic_range)
    positions = _style.axis(data, x)[0] * scale
    handles, labels = [], []
    several = data.sizes.get("rx_pol", 1) * data.sizes.get("tx_pol", 1) > 1
    for (name, pair), dashes in zip(_style.pairs(data), ("-", "-.", ":", "--"), strict=False):
        for curve in pair.transpose("part", ...) if "part" in pair.dims else [pair]:
            handles += ax.plot(positions, np.maximum(curve.values, low), dashes, linewidth=1.2)
            owner = curve["part"].item() if "part" in pair.dims else ""
            labels.append(_style.plain(f" {owner} {name if several or not owner else ''}".rstrip()))
    if len(labels) <= _MOST_IN_LEGEND:
        ax.legend(handles, labels, fontsize="small")
    ax.set_ylim(low, high)
    ax.set_title(_style.fixed_values(data), fontsize="medium")
    ax.grid(alpha=0.3)


def cut(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """RCS along ``x`` (by default the longest dimension), for each polarisation and part."""
    data = _style.decibels(result)
    along = x or _style.longest(data, 1)[0]
    axes: Axes = _style.axes_or_new(ax)
    _lines(data, along, axes, dynamic_range)
    axes.set(xlabel=_style.axis(data, along)[1], ylabel=_style.RCS_LABEL)
    axes.margins(x=0)
    return axes


def response(result: Result, ax: "Axes | None" = None, *, dynamic_range: float = 60) -> "Axes":
    """RCS against frequency."""
    return cut(result, ax, x="frequency", dynamic_range=dynamic_range)


def polar(
    result: Result, ax: "Axes | None" = None, *, x: str | None = None, dynamic_range: float = 60
) -> "Axes":
    """A cut around an angle, on polar axes."""
    data = _style.decibels(result)
    angles = data.isel(frequency=slice(1)) if "frequency" in data.dims else data
    along = x or _style.longest(angles, 1)[0]
    axes: Any = _style.axes_or_new(ax, projection="polar")
    if axes.name != "polar":
        raise ScatterkitError('a polar plot needs axes made with projection="polar"')
    if str(along).endswith("theta"):
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
    _lines(data, along, axes, dynamic_range, np.pi / 180)
    axes.set_xlabel(f"{_style.axis(data, along)[1]}; radius: {_style.RCS_LABEL}")
    return axes  # type: ignore[no-any-return]


def heatmap(
    result: Result,
    ax: "Axes | None" = None,
    *,
    dynamic_range: float = 60,
    colorbar: bool = True,
) -> "Axes":
    """RCS over the two longest dimensions, for the strongest polarisation pair that is left."""
    data = _style.decibels(result)
    y, x = _style.longest(data, 2)
    data = _style.through_peak(data, [y, x]).sortby([y, x])
    (across, xlabel), (down, ylabel) = _style.axis(data, x), _style.axis(data, y)
    low, high = _style.level_range(data, dynamic_range)
    axes: Axes = _style.axes_or_new(ax)
    mesh = axes.pcolormesh(
        across, down, data.values, vmin=low, vmax=high, shading="nearest", rasterized=True
    )
    axes.set(xlabel=xlabel, ylabel=ylabel)
    [(name, _)] = _style.pairs(data)
    axes.set_title(", ".join(filter(None, [name, _style.fixed_values(data)])), fontsize="medium")
    if colorbar:
        axes.figure.colorbar(mesh, ax=axes, label=_style.RCS_LABEL)
    return axes
