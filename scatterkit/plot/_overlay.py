"""A result drawn over its reference."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._engine.samples import in_one_run
from . import _style

_ENOUGH = 16


def overlay(
    comparison: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 70
) -> Figure:
    """What `analysis.compare` returns, as a cut through its peak: a column for each pair.

    The cut is along its longest angle if that has enough samples, or else its longest dimension.
    """
    for name, axis in list(comparison.coords.items()):
        if axis.dims == ("sample",) and np.ptp(axis.values) == 0:
            comparison = comparison.assign_coords({name: ((), axis.values[0], axis.attrs)})
    moving = [name for name, axis in comparison.coords.items() if axis.dims == ("sample",)]
    if len(moving) == 1:
        comparison = comparison.swap_dims(sample=moving[0]).sortby(moving[0])
    comparison = in_one_run(comparison)
    reference = comparison["reference"].fillna(-300)
    if not _style.varying(reference):
        comparison = comparison.expand_dims("point").assign_coords(point=[1])
    along = max(
        _style.varying(reference) or ["point"],
        key=lambda dim: (
            dim != "frequency" and comparison.sizes[dim] >= _ENOUGH,
            comparison.sizes[dim],
        ),
    )
    peak = dict(
        zip(
            reference.dims,
            np.unravel_index(reference.values.argmax(), reference.shape),
            strict=True,
        )
    )
    cut = comparison.isel({d: i for d, i in peak.items() if d not in (along, *_style.POLARISATION)})
    low, high = _style.level_range(cut["reference"].fillna(cut["result"]), dynamic_range)
    gaps = cut["coherent_difference"].where(cut["reference"] > low)
    low = max(high - dynamic_range, min(low, 5 * np.floor(float(gaps.median()) / 5 - 2)))
    shown = [(n, pair) for n, pair in _style.pairs(cut["reference"]) if pair.max() > low]

    names = ("measured", "fitted") if comparison.attrs.get("fitted") else ("reference", "result")
    figure = figure or Figure(figsize=(1 + 5 * len(shown), 6.5), dpi=110, layout="constrained")
    panels = figure.subplots(2, len(shown), sharex=True, squeeze=False, height_ratios=(3, 1))
    for (name, pair), top, bottom in zip(shown, *panels, strict=True):
        one = cut.sel({dim: pair[dim].item() for dim in _style.POLARISATION if dim in cut.dims})
        x, label = _style.axis(pair, along)
        style = {"linewidth": 1, "marker": "." if len(x) < 20 else ""}
        top.plot(x, one["reference"], "k", label=names[0], **style)
        top.plot(x, one["result"], "C0", label=names[1], **style)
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
