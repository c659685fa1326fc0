"""Radar images."""

from typing import TYPE_CHECKING

import xarray as xr

from ..analysis import pauli as pauli_colours
from . import _style
from ._patterns import heatmap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def image(
    result: xr.Dataset, ax: "Axes | None" = None, *, pauli: bool = False, dynamic_range: float = 35
) -> "Axes":
    """What `analysis.image` returns, to scale: in its strongest pair, or in Pauli colours."""
    if not pauli:
        axes = heatmap(result, ax, dynamic_range=dynamic_range)
        axes.set_aspect("equal")
        return axes
    colours = pauli_colours(result, dynamic_range)
    down, across = _style.longest(colours.isel(colour=0), 2)
    colours = _style.through_peak(colours, [down, across, "colour"])
    (x, xlabel), (y, ylabel) = _style.axis(colours, across), _style.axis(colours, down)
    axes = _style.axes_or_new(ax)
    axes.pcolormesh(x, y, colours.values, shading="nearest", rasterized=True)
    axes.set(xlabel=xlabel, ylabel=ylabel, aspect="equal")
    axes.set_title("red: even bounce, green: cross-polar, blue: odd bounce", fontsize="medium")
    return axes
