"""A result drawn over its reference."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._engine.results.samples import in_one_run
from . import _levels, _slicing

_ENOUGH = 16


def overlay(
    comparison: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 70
) -> Figure:
    """What `analysis.compare` returns, as a cut through its peak: a column for each pair.

    The cut is along its longest angle if that has enough samples, or else its longest dimension.
    The levels span at most ``dynamic_range`` dB. The title names the pairs in which both lie below
    that, and the parts other than the strongest. Returns ``figure``, or a new one.
    """
    for name, axis in list(comparison.coords.items()):
        if axis.dims == ("sample",) and np.ptp(axis.values) == 0:
            comparison = comparison.assign_coords({name: ((), axis.values[0], axis.attrs)})
    moving = [name for name, axis in comparison.coords.items() if axis.dims == ("sample",)]
    if len(moving) == 1:
        comparison = comparison.swap_dims(sample=moving[0]).sortby(moving[0])
    comparison = in_one_run(comparison)
    reference = comparison["reference"].fillna(-300)
    if not _slicing.varying(reference):
        comparison = comparison.expand_dims("point").assign_coords(point=[1])
    along = max(
        _slicing.varying(reference) or ["point"],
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
    cut = comparison.isel(
        {d: i for d, i in peak.items() if d not in (along, *_slicing.POLARISATION)}
    )
    pairs = [
        (name, cut.sel({dim: pair[dim].item() for dim in _slicing.POLARISATION if dim in cut.dims}))
        for name, pair in _slicing.pairs(cut["reference"])
    ]
    traces = [one[key] for _, one in pairs for key in ("reference", "result")]
    low, high = _levels.level_range(traces, dynamic_range)
    gaps = cut["coherent_difference"].where(cut["reference"] > low)
    if not _levels.unseen(_levels.peak(gaps), (high - dynamic_range, high)):
        low = max(high - dynamic_range, min(low, 5 * np.floor(float(gaps.median()) / 5 - 2)))
    shown, hidden = [], []
    for name, one in pairs:
        level = max(_levels.peak(one["reference"]), _levels.peak(one["result"]))
        if _levels.unseen(level, (low, high)):
            hidden.append(_levels.labelled(name, level, (low, high)))
        else:
            shown.append((name, one))
    if not shown:
        shown, hidden = pairs[:1], hidden[1:]

    names = ("measured", "fitted") if comparison.attrs.get("fitted") else ("reference", "result")
    curves = {
        "reference": (names[0], "k"),
        "result": (names[1], "C0"),
        "coherent_difference": ("coherent difference", "C1:"),
    }
    figure = figure or Figure(figsize=(1 + 5 * len(shown), 6.5), dpi=110, layout="constrained")
    panels = figure.subplots(2, len(shown), sharex=True, squeeze=False, height_ratios=(3, 1))
    for (name, one), top, bottom in zip(shown, *panels, strict=True):
        x, label = _slicing.axis(one["reference"], along)
        style = {"linewidth": 1, "marker": "." if len(x) < 20 else ""}
        for key, (title, pen) in curves.items():
            title = _levels.labelled(title, _levels.peak(one[key]), (low, high))
            top.plot(x, one[key], pen, label=title, **style)
        top.set(
            ylim=(low, high),
            ylabel=_slicing.RCS_LABEL,
            title=f"{name}: error {one['error'].item():.2f} dB",
        )
        top.legend(fontsize="small")
        bottom.plot(x, one["magnitude_ratio"], **style)
        bottom.set(ylim=(-10, 10), xlabel=label, ylabel="magnitude ratio (dB)")
        top.grid(alpha=0.3)
        bottom.grid(alpha=0.3)
    title = _slicing.fixed_values(cut["reference"]) + _levels.left_out(reference, cut["reference"])
    if hidden:
        title += "\n" + _levels.listing("pairs left out", hidden, 55 * len(shown))
    figure.suptitle(title, fontsize="medium")
    return figure
