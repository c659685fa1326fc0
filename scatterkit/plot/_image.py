"""Plots of SAR and ISAR images, in one polarisation pair or in the Pauli colours."""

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
    """Plot a radar image to scale, in its strongest polarisation pair or in the Pauli colours.

    Of several parts the strongest is drawn, and the title names the others.

    Parameters
    ----------
    result : xarray.Dataset
        What `analysis.image` returns.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    pauli : bool, default False
        Whether to colour by the Pauli decomposition: red for an even bounce (HH - VV), green for a
        cross-polar return (HV + VH), and blue for an odd bounce (HH + VV). This needs all four
        pairs in the linear basis.
    dynamic_range : float, default 35
        The largest span of the colour or brightness scale, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    if not pauli:
        axes = heatmap(result, ax, dynamic_range=dynamic_range)
        axes.set_aspect("equal")
        return axes
    whole = pauli_colours(result, dynamic_range)
    y_dim, x_dim = _slicing.longest_dims(whole.isel(colour=0), 2)
    colours = _slicing.slice_through_peak(whole, [y_dim, x_dim, "colour"])
    x, xlabel = _slicing.axis_values_and_label(colours, x_dim)
    y, ylabel = _slicing.axis_values_and_label(colours, y_dim)
    axes = _slicing.axes_or_new(ax)
    axes.pcolormesh(x, y, colours.values, shading="nearest", rasterized=True)
    axes.set(xlabel=xlabel, ylabel=ylabel, aspect="equal")
    title = "red: even bounce, green: cross-polar, blue: odd bounce"
    if "part" in colours.coords:
        title += "\n" + _slicing.escape_mathtext(colours["part"].item())
        title += _levels.omitted_parts_note(whole, colours)
    axes.set_title(title, fontsize="medium")
    return axes
