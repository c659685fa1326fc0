"""The one figure that suits a result's shape."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import _levels, _slicing
from ._patterns import cut, draw_map
from ._traces import curves_of, draw_traces, named_parts

_MOST_MAPPED = 8  # parts
_MOST_TICKS = 60


def overview(
    result: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 60
) -> Figure:
    """All four polarisations: as levels for one look, as a cut for one dimension, else as maps.

    A per-part result has a bar, a curve or a row of maps for each part. Maps are of the eight
    strongest parts, and the title names the others. The levels span at most ``dynamic_range`` dB.
    Returns ``figure``, or a new one that pyplot does not know of.
    """
    data = _slicing.decibels(result)
    dims, parts = _slicing.varying(data), data.sizes.get("part", 1)
    size = (9, 6.5) if parts == 1 else (12, 7)
    if parts > 1 and len(dims) > 1:
        size = 12, 1.2 + 2.1 * min(parts, _MOST_MAPPED)
    figure = figure or Figure(figsize=size, dpi=110, layout="constrained")
    if not dims:
        _bars(data, figure.add_subplot(), dynamic_range)
    elif len(dims) > 1:
        _maps(data, figure, dynamic_range)
    elif parts > 1:
        _cuts(data, dims[0], figure, dynamic_range)
    else:
        cut(data, figure.add_subplot(), dynamic_range=dynamic_range)
    return figure


def _panels(figure: Figure, rows: int, columns: int) -> Any:
    return figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()


def _pair_shape(data: xr.DataArray) -> tuple[int, int]:
    return data.sizes.get("rx_pol", 1), data.sizes.get("tx_pol", 1)


def _pair_title(name: str) -> str:
    return name and f"{name} (receive {name[0]}, transmit {name[-1]})"


def _cuts(data: xr.DataArray, x: Hashable, figure: Figure, dynamic_range: float) -> None:
    data = _slicing.through_peak(data, [x, "part", *_slicing.POLARISATION])
    limits, named = _levels.level_range(curves_of(data, x), dynamic_range), named_parts(data)
    panels = _panels(figure, *_pair_shape(data))
    for ax, (name, pair) in zip(panels, _slicing.pairs(data), strict=True):
        draw_traces(pair, x, ax, dynamic_range, limits=limits, named=named)
        ax.set(xlabel=_slicing.axis(data, x)[1], ylabel=_slicing.RCS_LABEL, xmargin=0)
        ax.set_title(_pair_title(name), fontsize="medium")
        ax.label_outer()
    figure.suptitle(_slicing.fixed_values(data))


def _maps(whole: xr.DataArray, figure: Figure, dynamic_range: float) -> None:
    y, x = _slicing.longest(whole, 2)
    data, rows, shape = whole, [], _pair_shape(whole)
    if whole.sizes.get("part", 1) > 1:
        data = _slicing.through_peak(whole, [y, x, "part", *_slicing.POLARISATION])
        data = data.isel(part=_levels.strongest_parts(data, _MOST_MAPPED))
        rows, shape = list(data.transpose("part", ...)), (data.sizes["part"], shape[0] * shape[1])
    else:
        data = _slicing.through_peak(whole, [y, x, *_slicing.POLARISATION])
    maps = [each for row in rows or [data] for each in _slicing.pairs(row)]
    limits = _levels.level_range([pair for _, pair in maps], dynamic_range)
    panels = _panels(figure, *shape)
    for ax, (name, pair) in zip(panels, maps, strict=True):
        mesh = draw_map(pair, y, x, ax, limits)
        title = _slicing.plain(f"{pair['part'].item()} {name}") if rows else _pair_title(name)
        ax.set_title(title, fontsize="medium")
        ax.label_outer()
    figure.colorbar(mesh, ax=list(panels), label=_slicing.RCS_LABEL, aspect=10 * max(2, shape[0]))
    figure.suptitle(_slicing.fixed_values(data) + _levels.left_out(whole, data))


def _bars(data: xr.DataArray, ax: Any, dynamic_range: float) -> None:
    data = _slicing.through_peak(data, ["part", *_slicing.POLARISATION])
    low, high = limits = _levels.level_range(data.values.ravel(), dynamic_range)
    names = data["part"].values if "part" in data.dims else ["total"]
    places, step = np.arange(len(names)), 1 + len(names) // _MOST_TICKS
    is_crowded = len(names) > 12
    for index, (name, pair) in enumerate(_slicing.pairs(data)):
        middles, levels = places + 0.2 * index - 0.3, pair.values.ravel()
        label = _levels.labelled(name, _levels.peak(levels), limits)
        ax.bar(middles, np.maximum(levels - low, 0), 0.2, bottom=low, label=label)
        for middle, level in zip(middles, levels, strict=True):
            if not is_crowded and (words := _levels.remark(_levels.peak(level), limits)):
                ax.text(middle, low, f" {words}", rotation=90, ha="center", va="bottom", size=8)
    labels = [_slicing.plain(name) for name in names[::step]]
    ax.set_xticks(places[::step], labels, rotation=90 if len(names) > 6 else 0)
    ax.set(ylim=(low, high), ylabel=_slicing.RCS_LABEL, title=_slicing.fixed_values(data))
    if is_crowded:
        named = f"one part in {step} is named; " * (step > 1)
        ax.set_xlabel(f"{named}a missing bar is {_levels.ZERO} or {_levels.BELOW}")
    ax.figure.legend(loc="outside right upper")
    ax.grid(axis="y", alpha=0.3)
