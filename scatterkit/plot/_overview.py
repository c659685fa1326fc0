"""A figure of a whole result, whose type of plot is chosen from the result's dimensions."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import _levels, _slicing
from ._patterns import cut, draw_map
from ._traces import coloured_parts, curves_of, draw_traces

_MAX_MAPPED_PARTS = 8  # Only this many parts get a row of colour maps.
_MAX_TICKS = 60  # With more parts, only some bars are named.
_MAX_ANNOTATED_PARTS = 12  # With more parts, a missing bar gets no note of its own.
_MAX_HORIZONTAL_NAMES = 6  # With more parts, their names are written vertically.
_BAR_WIDTH = 0.2  # as a fraction of the distance between parts


def overview(
    result: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 60
) -> Figure:
    """Plot all the polarisation pairs of a result, in the way that suits its dimensions.

    A single look and frequency is drawn as bars, one varying dimension as a cut, and more as colour
    maps over the two longest. A per-part result has a bar, a curve or a row of maps for each part.
    Only the eight strongest parts get maps, and the title names the others.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on. By default a new one, which pyplot does not know of.
    dynamic_range : float, default 60
        The largest span of the level axis or the colour scale, in dB.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> result = sk.simulate(point, sk.Sweep.monostatic(10e9, 90, np.arange(-30, 31)))
    >>> sk.plot.overview(result).savefig("overview.png")
    """
    data = _slicing.levels_of(result)
    dims = _slicing.varying_dims(data)
    part_count = data.sizes.get("part", 1)
    if not figure:
        figure = Figure(figsize=_figure_size(part_count, len(dims)), dpi=110, layout="constrained")
    if not dims:
        _draw_bars(data, figure.add_subplot(), dynamic_range)
    elif len(dims) > 1:
        _draw_maps(data, figure, dynamic_range)
    elif part_count > 1:
        _draw_cuts(data, dims[0], figure, dynamic_range)
    else:
        cut(data, figure.add_subplot(), dynamic_range=dynamic_range)
    return figure


def _figure_size(part_count: int, dim_count: int) -> tuple[float, float]:
    """Return the width and the height in inches that suit the numbers of parts and dimensions."""
    if part_count == 1:
        return 9, 6.5
    if dim_count > 1:
        return 12, 1.2 + 2.1 * min(part_count, _MAX_MAPPED_PARTS)
    return 12, 7


def _panels(figure: Figure, rows: int, columns: int) -> Any:
    """Add a grid of axes that share their limits, and return them row by row in a flat array."""
    return figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()


def _pair_shape(data: xr.DataArray) -> tuple[int, int]:
    """Return the numbers of receive and of transmit polarisations."""
    return data.sizes.get("rx_pol", 1), data.sizes.get("tx_pol", 1)


def _pair_title(name: str) -> str:
    """Return a title that spells out a pair's name, such as "HV (receive H, transmit V)"."""
    return f"{name} (receive {name[0]}, transmit {name[-1]})" if name else ""


def _draw_cuts(data: xr.DataArray, x: Hashable, figure: Figure, dynamic_range: float) -> None:
    """Draw a panel for each polarisation pair, with a curve along ``x`` for each part."""
    data = _slicing.slice_through_peak(data, [x, "part", *_slicing.POLARISATION])
    limits = _levels.level_range(curves_of(data, x), dynamic_range)
    coloured = coloured_parts(data)
    _, xlabel = _slicing.axis_values_and_label(data, x)
    panels = _panels(figure, *_pair_shape(data))
    for ax, (name, pair) in zip(panels, _slicing.polarisation_pairs(data), strict=True):
        draw_traces(pair, x, ax, dynamic_range, limits=limits, coloured=coloured)
        ax.set(xlabel=xlabel, ylabel=_slicing.RCS_LABEL, xmargin=0)
        ax.set_title(_pair_title(name), fontsize="medium")
        ax.label_outer()
    figure.suptitle(_slicing.describe_fixed_coords(data))


def _draw_maps(whole: xr.DataArray, figure: Figure, dynamic_range: float) -> None:
    """Draw a colour map for each polarisation pair; of several parts, a row of them for each."""
    y, x = _slicing.longest_dims(whole, 2)
    rx_count, tx_count = _pair_shape(whole)
    has_several_parts = whole.sizes.get("part", 1) > 1
    if has_several_parts:
        data = _slicing.slice_through_peak(whole, [y, x, "part", *_slicing.POLARISATION])
        data = data.isel(part=_levels.strongest_parts(data, _MAX_MAPPED_PARTS))
        parts = list(data.transpose("part", ...))
        rows, columns = len(parts), rx_count * tx_count
    else:
        data = _slicing.slice_through_peak(whole, [y, x, *_slicing.POLARISATION])
        parts = [data]
        rows, columns = rx_count, tx_count

    maps: list[tuple[str, xr.DataArray]] = []
    for part in parts:
        maps += _slicing.polarisation_pairs(part)
    limits = _levels.level_range([pair for _, pair in maps], dynamic_range)
    panels = _panels(figure, rows, columns)
    for ax, (name, pair) in zip(panels, maps, strict=True):
        mesh = draw_map(pair, y, x, ax, limits)
        if has_several_parts:
            title = _slicing.escape_mathtext(f"{pair['part'].item()} {name}")
        else:
            title = _pair_title(name)
        ax.set_title(title, fontsize="medium")
        ax.label_outer()
    figure.colorbar(mesh, ax=list(panels), label=_slicing.RCS_LABEL, aspect=10 * max(2, rows))
    figure.suptitle(_slicing.describe_fixed_coords(data) + _levels.omitted_parts_note(whole, data))


def _draw_bars(data: xr.DataArray, ax: Any, dynamic_range: float) -> None:
    """Draw the levels of a single look and frequency, as a bar for each part and pair."""
    data = _slicing.slice_through_peak(data, ["part", *_slicing.POLARISATION])
    limits = _levels.level_range(data.values.ravel(), dynamic_range)
    bottom = limits[0]
    part_names = data["part"].values if "part" in data.dims else ["total"]
    positions = np.arange(len(part_names))
    is_crowded = len(part_names) > _MAX_ANNOTATED_PARTS
    for index, (name, pair) in enumerate(_slicing.polarisation_pairs(data)):
        centres = positions + _BAR_WIDTH * index - 0.3  # which centres a group of four bars
        levels = pair.values.ravel()
        label = _levels.annotated_name(name, _levels.peak(levels), limits)
        ax.bar(centres, np.maximum(levels - bottom, 0), _BAR_WIDTH, bottom=bottom, label=label)
        if is_crowded:
            continue
        for centre, level in zip(centres, levels, strict=True):
            note = _levels.visibility_note(_levels.peak(level), limits)
            if note:
                ax.text(centre, bottom, f" {note}", rotation=90, ha="center", va="bottom", size=8)

    tick_step = 1 + len(part_names) // _MAX_TICKS
    labels = [_slicing.escape_mathtext(name) for name in part_names[::tick_step]]
    rotation = 90 if len(part_names) > _MAX_HORIZONTAL_NAMES else 0
    ax.set_xticks(positions[::tick_step], labels, rotation=rotation)
    ax.set(ylim=limits, ylabel=_slicing.RCS_LABEL, title=_slicing.describe_fixed_coords(data))
    if is_crowded:
        xlabel = f"a missing bar is {_levels.ZERO} or {_levels.BELOW}"
        if tick_step > 1:
            xlabel = f"one part in {tick_step} is named; {xlabel}"
        ax.set_xlabel(xlabel)
    ax.figure.legend(loc="outside right upper")
    ax.grid(axis="y", alpha=0.3)
