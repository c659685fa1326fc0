"""The one figure that suits a result's shape."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import _style
from ._patterns import cut, heatmap


def overview(
    result: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 60
) -> Figure:
    """All four polarisations: as levels for one look, as a cut for one dimension, else as maps."""
    data = _style.decibels(result)
    figure = figure or Figure(figsize=(9, 6.5), dpi=110, layout="constrained")
    dims = _style.varying(data)
    if not dims:
        _levels(data, figure.add_subplot(), dynamic_range)
        return figure
    if len(dims) == 1 and data.sizes.get("part", 1) == 1:
        cut(data, figure.add_subplot(), dynamic_range=dynamic_range)
        return figure

    keep = [*dims, "part"] if len(dims) == 1 else _style.longest(data, 2)
    data = _style.through_peak(data, [*keep, *_style.POLARISATION])
    limits = _style.level_range(data, dynamic_range)
    pairs = list(_style.pairs(data))
    rows, columns = data.sizes.get("rx_pol", 1), data.sizes.get("tx_pol", 1)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, (name, pair) in zip(panels, pairs, strict=True):
        if len(dims) == 1:
            cut(pair, ax, dynamic_range=dynamic_range).set_ylim(*limits)
        else:
            heatmap(pair, ax, colorbar=False).collections[0].set_clim(*limits)
        ax.set_title(f"{name} (receive {name[0]}, transmit {name[-1]})", fontsize="medium")
        ax.label_outer()
    if len(dims) > 1:
        figure.colorbar(panels[0].collections[0], ax=list(panels), label=_style.RCS_LABEL)
    figure.suptitle(_style.fixed_values(data))
    return figure


def _levels(data: xr.DataArray, ax: Any, dynamic_range: float) -> None:
    data = _style.through_peak(data, ["part", *_style.POLARISATION])
    low, high = _style.level_range(data, dynamic_range)
    names = data["part"].values if "part" in data.dims else ["total"]
    places = np.arange(len(names))
    for index, (name, pair) in enumerate(_style.pairs(data)):
        heights = np.maximum(pair.values - low, 0)
        ax.bar(places + 0.2 * index - 0.3, heights, 0.2, bottom=low, label=name)
    shown = slice(None, None, 1 + len(names) // 60)
    labels = [_style.plain(name) for name in names[shown]]
    ax.set_xticks(places[shown], labels, rotation=90 if len(names) > 6 else 0)
    ax.set(ylim=(low, high), ylabel=_style.RCS_LABEL, title=_style.fixed_values(data))
    ax.figure.legend(loc="outside right upper")
    ax.grid(axis="y", alpha=0.3)
