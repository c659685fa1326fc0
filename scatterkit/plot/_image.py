"""Radar images."""

from typing import TYPE_CHECKING

import xarray as xr

from ..analysis import pauli as pauli_colours
from . import _levels, _slicing
from ._patterns import heatmap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def image(
    result: xr.Dataset, ax: "Axes | None" = None, *, pauli: bool = False, dynamic_range: float = 35
) -> "Axes":
    """What `analysis.image` returns, to scale: in its strongest pair, or in Pauli colours.

    With ``pauli``, red is an even bounce, green cross-polar and blue an odd bounce. Levels span
    ``dynamic_range`` dB. Of several parts the strongest is drawn, and the title names the others.
    """
    if not pauli:
        axes = heatmap(result, ax, dynamic_range=dynamic_range)
        axes.set_aspect("equal")
        return axes
    whole = pauli_colours(result, dynamic_range)
    down, across = _slicing.longest(whole.isel(colour=0), 2)
    colours = _slicing.through_peak(whole, [down, across, "colour"])
    (x, xlabel), (y, ylabel) = _slicing.axis(colours, across), _slicing.axis(colours, down)
    axes = _slicing.axes_or_new(ax)
    axes.pcolormesh(x, y, colours.values, shading="nearest", rasterized=True)
    axes.set(xlabel=xlabel, ylabel=ylabel, aspect="equal")
    title = "red: even bounce, green: cross-polar, blue: odd bounce"
    if "part" in colours.coords:
        title += f"\n{_slicing.plain(colours['part'].item())}{_levels.left_out(whole, colours)}"
    axes.set_title(title, fontsize="medium")
    return axes
