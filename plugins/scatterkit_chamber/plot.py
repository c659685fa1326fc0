"""Figures of a chamber's results, with lengths in the chamber's own unit.

A *cell* is one of the small squares into which the room's surfaces are divided, and a *test point*
is where the power that they scatter is received.
"""

from collections.abc import Hashable
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._units import DisplayUnit, display_unit

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.figure import Figure

__all__ = ["maps", "power", "quiet_zone"]

_POWER_LABEL = "power (dB re plane wave)"
_EMPTY_COLOUR = "0.9"  # the grey that shows where a map has no value
_LOWEST_PEAK_DB = -200  # keeps the colour scale finite for a map that has no value at all
_TOTAL_DYNAMIC_RANGE = 30  # dB, the most that the colours span in a map of the total power
_MARKER_LIMIT = 40  # a curve of fewer points than this has a marker at each


class _Panel(NamedTuple):
    """One plane of the room, as `maps` draws it."""

    title: str
    cells: "xr.DataArray"  # true for each cell that lies on the plane
    horizontal: str  # the coordinate along the panel's horizontal axis
    vertical: str  # the coordinate along its vertical axis


def maps(result: "xr.Dataset", dynamic_range: float = 50) -> "Figure":
    """Draw the illumination of each surface, and the power that it scatters to the test point.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `Chamber.maps`.
    dynamic_range : float, default 50
        The span of the colours below the strongest cell, in dB.

    Returns
    -------
    matplotlib.figure.Figure
        A row of maps of the illumination, above a row of maps of the scattered power. Cells that
        are unlit or outside the gate are grey.

    Examples
    --------
    >>> import scatterkit_chamber
    >>> room = scatterkit_chamber.load("scenes/joseph_chamber.toml")
    >>> figure = scatterkit_chamber.plot.maps(room.maps("10 GHz"))
    >>> figure.axes[0].get_title()
    'ceiling: illumination'
    """
    unit = display_unit(result)
    on_walls = result.surface == "walls"
    panels = [
        _Panel("ceiling", result.surface == "ceiling", "z", "y"),
        _Panel("floor", result.surface == "floor", "z", "y"),
        _Panel("wall at +y", on_walls & (result.y > 0), "z", "x"),
        _Panel("wall at -y", on_walls & (result.y < 0), "z", "x"),
        _Panel("back wall", result.surface == "back_wall", "y", "x"),
    ]
    panels = [panel for panel in panels if panel.cells.any()]

    figure = _new_figure(3 * len(panels) + 1, 6.2)
    colour_labels = {"illumination": _POWER_LABEL, "scatter": f"{_POWER_LABEL} a cell"}
    for row, quantity in zip(figure.subplots(2, len(panels)), colour_labels, strict=True):
        levels = result[f"{quantity}_db"]
        peak = max(float(levels.max()), _LOWEST_PEAK_DB)
        for ax, panel in zip(row, panels, strict=True):
            mesh = _draw_panel(ax, panel, levels, unit, (peak - dynamic_range, peak))
            ax.set_title(f"{panel.title}: {quantity}")
        figure.colorbar(mesh, ax=row, label=colour_labels[quantity])
    test_point = f"test point {unit.format(result.attrs['test_point'])}"
    figure.suptitle(f"{_title(result, unit)}, {test_point}; grey is unlit or outside the gate")
    return figure


def _draw_panel(
    ax: "Axes",
    panel: _Panel,
    levels: "xr.DataArray",
    unit: DisplayUnit,
    colour_limits: tuple[float, float],
) -> "QuadMesh":
    """Draw the absorber cells of one plane as an image, and return it for use in a colour bar.

    ``levels`` holds the power of all the room's cells, and ``colour_limits`` the lowest and the
    highest power of the colour scale, in dB.
    """
    cells = levels[panel.cells.values]
    horizontal, columns = np.unique(cells[panel.horizontal] / unit.metres, return_inverse=True)
    vertical, rows = np.unique(cells[panel.vertical] / unit.metres, return_inverse=True)
    image = np.full((len(vertical), len(horizontal)), np.nan)
    image[rows, columns] = cells.values
    low, high = colour_limits
    mesh = ax.pcolormesh(horizontal, vertical, image, vmin=low, vmax=high, rasterized=True)
    ax.set(
        xlabel=f"{panel.horizontal} ({unit.name})",
        ylabel=f"{panel.vertical} ({unit.name})",
        aspect="equal",
        facecolor=_EMPTY_COLOUR,
    )
    return mesh


def power(result: "xr.Dataset") -> "Figure":
    """Draw the stray power over test points and frequencies.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `Chamber.scatter`.

    Returns
    -------
    matplotlib.figure.Figure
        A curve for each surface, if the result varies along at most one dimension. Otherwise, a
        map of the total for each pair of its first three dimensions, which shows the highest value
        over the remaining ones.
    """
    unit = display_unit(result)
    levels = result["power_db"].squeeze()
    levels = levels.where(np.isfinite(levels))
    dims = [dim for dim in levels.dims if dim != "surface"]
    if len(dims) < 2:
        return _power_curves(levels, dims, unit)
    return _total_power_maps(levels.sel(surface="total"), dims, unit)


def _power_curves(levels: "xr.DataArray", dims: list[Hashable], unit: DisplayUnit) -> "Figure":
    """Draw each surface's level in dB along the one dimension in ``dims``, or as a lone point."""
    figure = _new_figure(7.5, 4.5)
    ax = figure.add_subplot()
    x, x_label = _axis_values(levels, dims[0], unit) if dims else ([0], "")
    marker = "." if len(x) < _MARKER_LIMIT else ""
    for curve in levels.transpose("surface", ...):
        surface = curve.surface.item()
        label = surface.replace("_", " ")
        if curve.isnull().all():
            label += " (none in the gate)"
        style: dict[str, Any] = {}
        if surface == "total":
            style = {"color": "k", "linewidth": 2, "zorder": 1}
        ax.plot(x, curve.values, label=label, marker=marker, **style)
    # Span every test point, so that those where nothing arrives show as a gap.
    ax.update_datalim(np.column_stack([x, x]), updatey=False)
    ax.autoscale_view()
    ax.set(xlabel=x_label, ylabel=_POWER_LABEL, title=_title(levels, unit))
    ax.grid(alpha=0.3)
    ax.legend()
    return figure


def _total_power_maps(total: "xr.DataArray", dims: list[Hashable], unit: DisplayUnit) -> "Figure":
    """Draw the total in dB over each pair of the first three ``dims``, at its worst in the rest."""
    pairs = list(combinations(dims[:3], 2))
    figure = _new_figure(1.5 + 5 * len(pairs), 4.5)
    row = figure.subplots(1, len(pairs), squeeze=False)[0]
    for ax, (vertical, horizontal) in zip(row, pairs, strict=True):
        other_dims = [dim for dim in dims if dim not in (vertical, horizontal)]
        worst = total.fillna(-np.inf).max(other_dims)
        x, x_label = _axis_values(total, horizontal, unit)
        y, y_label = _axis_values(total, vertical, unit)
        high = max(float(worst.max()), _LOWEST_PEAK_DB)
        # The colours start at the weakest level, unless that lies too far below the strongest.
        low = max(high - _TOTAL_DYNAMIC_RANGE, float(total.fillna(high - 1).min()))
        mesh = ax.pcolormesh(x, y, worst.values, vmin=low, vmax=high, shading="nearest")
        ax.set(xlabel=x_label, ylabel=y_label, facecolor=_EMPTY_COLOUR)
    quantity = "worst total" if len(dims) > 2 else "total"
    figure.colorbar(mesh, ax=row, label=f"{quantity} {_POWER_LABEL}")
    figure.suptitle(_title(total, unit))
    return figure


def quiet_zone(result: "xr.Dataset") -> "Figure":
    """Draw the amplitude and the phase of the reflector's field in the quiet zone.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `Chamber.quiet_zone`.

    Returns
    -------
    matplotlib.figure.Figure
        Maps of the amplitude and the phase, and a vertical cut through the centre that compares
        physical optics with geometrical optics.
    """
    figure = _new_figure(13, 4)
    unit = display_unit(result)
    x, x_label = _axis_values(result["phase"], "x", unit)
    y, y_label = _axis_values(result["phase"], "y", unit)
    amplitude_ax, phase_ax, cut_ax = figure.subplots(1, 3)
    for ax, name, label in (
        (amplitude_ax, "amplitude_db", "amplitude (dB)"),
        (phase_ax, "phase", "phase (degrees)"),
    ):
        mesh = ax.pcolormesh(y, x, result[name])  # the chamber's x is up
        figure.colorbar(mesh, ax=ax, label=label)
        ax.set(xlabel=y_label, ylabel=x_label, aspect="equal")

    cut = result.isel(y=result.sizes["y"] // 2)
    cut_ax.plot(x, cut.amplitude_db, label="physical optics")
    cut_ax.plot(x, cut.optics_db, "k--", label="geometrical optics")
    cut_ax.set(xlabel=x_label, ylabel="amplitude (dB)")
    cut_ax.legend()
    figure.suptitle(_title(result, unit))
    return figure


def _new_figure(width: float, height: float) -> "Figure":
    """Return an empty figure of a size in inches, which is not registered with pyplot."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def _axis_values(data: "xr.DataArray", dim: Hashable, unit: DisplayUnit) -> tuple[Any, str]:
    """Return the values along a dimension in the unit for plotting, and the label of their axis."""
    if dim == "frequency":
        return data[dim].values / 1e9, "frequency (GHz)"
    if dim == "point":
        return data[dim].values, "test point"
    return data[dim].values / unit.metres, f"{dim} ({unit.name})"


def _title(data: "xr.Dataset | xr.DataArray", unit: DisplayUnit) -> str:
    """Return a title that lists the coordinates that are fixed, such as "z = 24 ft, 10 GHz"."""
    settings = []
    for name, coordinate in data.coords.items():
        if coordinate.ndim or name == "surface":
            continue
        if name == "frequency":
            settings.append(f"{coordinate.item() / 1e9:.5g} GHz")
        else:
            settings.append(f"{name} = {unit.format(coordinate.item())}")
    return ", ".join(settings)
