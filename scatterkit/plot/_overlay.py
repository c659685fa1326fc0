"""A result drawn over its reference."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import _style


def overlay(
    comparison: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 70
) -> Figure:
    """What `analysis.compare` returns, along its longest dimension: a column for each pair."""
    for name, axis in list(comparison.coords.items()):
        if axis.dims == ("sample",) and np.ptp(axis.values) == 0:
            comparison = comparison.assign_coords({name: ((), axis.values[0], axis.attrs)})
    moving = [name for name, axis in comparison.coords.items() if axis.dims == ("sample",)]
    if len(moving) == 1:
        comparison = comparison.swap_dims(sample=moving[0]).sortby(moving[0])
    reference = comparison["reference"].fillna(-300)
    if not _style.varying(reference):
        comparison = comparison.expand_dims("point").assign_coords(point=[1])
    along = (_style.longest(reference, 1) if _style.varying(reference) else ["point"])[0]
    peak = dict(
        zip(
            reference.dims,
            np.unravel_index(reference.values.argmax(), reference.shape),
            strict=True,
        )
    )
    cut = comparison.isel({d: i for d, i in peak.items() if d not in (along, *_style.POLARISATION)})
    low, high = _style.level_range(cut["reference"].fillna(cut["result"]), dynamic_range)
    shown = [(n, pair) for n, pair in _style.pairs(cut["reference"]) if pair.max() > low]

    figure = figure or Figure(figsize=(1 + 5 * len(shown), 6.5), dpi=110, layout="constrained")
    panels = figure.subplots(2, len(shown), sharex=True, squeeze=False, height_ratios=(3, 1))
    for (name, pair), top, bottom in zip(shown, *panels, strict=True):
        one = cut.sel({dim: pair[dim].item() for dim in _style.POLARISATION if dim in cut.dims})
        x, label = _style.axis(pair, along)
        style = {"linewidth": 1, "marker": "." if len(x) < 20 else ""}
        top.plot(x, one["reference"], "k", label="reference", **style)
        top.plot(x, one["result"], "C0", label="result", **style)
        top.plot(x, one["coherent_difference"], "C1:", label="coherent difference", **style)
        top.set(
            ylim=(low, high),
            ylabel=_style.RCS_LABEL,
            title=f"{name}: error {float(one['error']):.2f} dB",
        )
        bottom.plot(x, one["magnitude_ratio"], **style)
        bottom.set(ylim=(-10, 10), xlabel=label, ylabel="magnitude ratio (dB)")
        top.grid(alpha=0.3)
        bottom.grid(alpha=0.3)
    panels[0, 0].legend(fontsize="small")
    figure.suptitle(_style.fixed_values(cut["reference"]))
    return figure
