"""A plot of a result over its reference, with the difference between them.

A "comparison" is what `analysis.compare` returns. A "cut" is its slice along one dimension, and a
"pair" is a receive and a transmit polarisation.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._engine.results.samples import with_azimuth_unwrapped
from . import _levels, _slicing

_MIN_ANGLE_SAMPLES = 16  # An angle with this many samples is preferred to a longer frequency axis.
_MIN_UNMARKED_SAMPLES = 20  # A shorter curve gets a dot at each sample.
_ZERO_DBSM = -300  # the level at which a result stores a zero
_TITLE_WIDTH = 55  # The title wraps at this many characters for each column of the figure.

_Pair = tuple[str, xr.Dataset]  # a polarisation pair's name, and its cut through the comparison


def overlay(
    comparison: xr.Dataset, figure: Figure | None = None, *, dynamic_range: float = 70
) -> Figure:
    """Plot a result over its reference, as a cut through the reference's peak.

    Each polarisation pair has a column, with both levels and their coherent difference above, and
    the ratio of their magnitudes below. The cut is along the longest angle if that has at least 16
    samples, and else along the longest dimension. The title names what is left out: the pairs in
    which both levels lie below the axis, and all parts but the strongest.

    Parameters
    ----------
    comparison : xarray.Dataset
        What `analysis.compare` returns.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on. By default a new one, which pyplot does not know of.
    dynamic_range : float, default 70
        The largest span of the level axis, in dB.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(10e9, 90, np.arange(20))
    >>> result = sk.simulate(sk.create("point", rcs=2), sweep)
    >>> reference = sk.simulate(sk.create("point", rcs=1), sweep)
    >>> figure = sk.plot.overlay(sk.analysis.compare(result, reference))
    >>> figure.axes[0].get_title()
    'VV: error 3.01 dB'
    """
    comparison = with_azimuth_unwrapped(_index_samples(comparison))
    reference = comparison["reference"].fillna(_ZERO_DBSM)
    if not _slicing.varying_dims(reference):
        comparison = comparison.expand_dims("point").assign_coords(point=[1])
    along = _cut_dimension(reference)
    cut = _cut_through_peak(comparison, reference, along)
    pairs = _split_pairs(cut)
    limits = _fit_limits(cut, pairs, dynamic_range)
    shown, hidden_names = _separate_hidden(pairs, limits)

    figure = figure or Figure(figsize=(1 + 5 * len(shown), 6.5), dpi=110, layout="constrained")
    panels = figure.subplots(2, len(shown), sharex=True, squeeze=False, height_ratios=(3, 1))
    for pair, level_ax, ratio_ax in zip(shown, *panels, strict=True):
        _draw_pair(pair, along, limits, level_ax, ratio_ax)
    title = _slicing.describe_fixed_coords(cut["reference"])
    title += _levels.omitted_parts_note(reference, cut["reference"])
    if hidden_names:
        title += "\n" + _levels.name_list("pairs left out", hidden_names, _TITLE_WIDTH * len(shown))
    figure.suptitle(title, fontsize="medium")
    return figure


def _index_samples(comparison: xr.Dataset) -> xr.Dataset:
    """Simplify the coordinates of a comparison whose reference is a list of samples.

    A coordinate that is the same for all samples becomes a scalar. If just one varies, it replaces
    the dimension ``sample``, so that it can be the horizontal axis.
    """
    for name, axis in list(comparison.coords.items()):
        if axis.dims == ("sample",) and np.ptp(axis.values) == 0:
            comparison = comparison.assign_coords({name: ((), axis.values[0], axis.attrs)})
    varying = [name for name, axis in comparison.coords.items() if axis.dims == ("sample",)]
    if len(varying) == 1:
        comparison = comparison.swap_dims(sample=varying[0]).sortby(varying[0])
    return comparison


def _cut_dimension(reference: xr.DataArray) -> Hashable:
    """Return the dimension to plot along: a well-sampled angle, or else the longest one.

    For a single sample it is "point", which the caller adds to the comparison.
    """

    def preference(dim: Hashable) -> tuple[bool, int]:
        size = reference.sizes[dim]
        return dim != "frequency" and size >= _MIN_ANGLE_SAMPLES, size

    return max(_slicing.varying_dims(reference), key=preference, default="point")


def _cut_through_peak(
    comparison: xr.Dataset, reference: xr.DataArray, along: Hashable
) -> xr.Dataset:
    """Slice a comparison through the peak of ``reference``, keeping ``along`` and the pairs."""
    peak_index = np.unravel_index(reference.values.argmax(), reference.shape)
    peak = zip(reference.dims, peak_index, strict=True)
    kept = (along, *_slicing.POLARISATION)
    return comparison.isel({dim: index for dim, index in peak if dim not in kept})


def _split_pairs(cut: xr.Dataset) -> list[_Pair]:
    """Return the name and the data of each polarisation pair in a cut."""
    pol_dims = [dim for dim in _slicing.POLARISATION if dim in cut.dims]
    pairs = []
    for name, levels in _slicing.polarisation_pairs(cut["reference"]):
        selection = {dim: levels[dim].item() for dim in pol_dims}
        pairs.append((name, cut.sel(selection)))
    return pairs


def _fit_limits(cut: xr.Dataset, pairs: list[_Pair], dynamic_range: float) -> _levels.Limits:
    """Return limits in dBsm that fit the result, the reference and, if in range, the difference.

    They span at most ``dynamic_range`` dB. ``pairs`` is ``cut``, split by polarisation. The
    difference can only lower the bottom limit, and counts only where the reference shows.
    """
    traces = [data[key] for _, data in pairs for key in ("reference", "result")]
    low, high = _levels.level_range(traces, dynamic_range)
    lowest_allowed = high - dynamic_range
    difference = cut["coherent_difference"].where(cut["reference"] > low)
    if not _levels.why_hidden(_levels.peak(difference), (lowest_allowed, high)):
        # Reach at least 10 dB below the median difference, to a multiple of 5 dB.
        below_difference = 5 * np.floor(float(difference.median()) / 5 - 2)
        low = max(lowest_allowed, min(low, below_difference))
    return low, high


def _separate_hidden(pairs: list[_Pair], limits: _levels.Limits) -> tuple[list[_Pair], list[str]]:
    """Return the pairs to draw, and the annotated names of those in which nothing would show.

    If nothing shows in any pair, the first is drawn all the same.
    """
    shown = []
    hidden_names = []
    for name, data in pairs:
        level = max(_levels.peak(data["reference"]), _levels.peak(data["result"]))
        if _levels.why_hidden(level, limits):
            hidden_names.append(_levels.annotated_name(name, level, limits))
        else:
            shown.append((name, data))
    if not shown:
        return pairs[:1], hidden_names[1:]
    return shown, hidden_names


def _draw_pair(
    pair: _Pair, along: Hashable, limits: _levels.Limits, level_ax: Any, ratio_ax: Any
) -> None:
    """Draw one pair's levels on ``level_ax``, and their ratio in dB on ``ratio_ax``."""
    name, data = pair
    is_fit = data.attrs.get("fitted")
    curves = [
        ("reference", "measured" if is_fit else "reference", "k"),
        ("result", "fitted" if is_fit else "result", "C0"),
        ("coherent_difference", "coherent difference", "C1:"),
    ]
    x, xlabel = _slicing.axis_values_and_label(data["reference"], along)
    style = {"linewidth": 1, "marker": "." if len(x) < _MIN_UNMARKED_SAMPLES else ""}
    for variable, curve_name, line_format in curves:
        label = _levels.annotated_name(curve_name, _levels.peak(data[variable]), limits)
        level_ax.plot(x, data[variable], line_format, label=label, **style)
    title = f"{name}: error {data['error'].item():.2f} dB"
    level_ax.set(ylim=limits, ylabel=_slicing.RCS_LABEL, title=title)
    level_ax.legend(fontsize="small")
    level_ax.grid(alpha=0.3)

    ratio_ax.plot(x, data["magnitude_ratio"], **style)
    ratio_ax.set(ylim=(-10, 10), xlabel=xlabel, ylabel="magnitude ratio (dB)")
    ratio_ax.grid(alpha=0.3)
