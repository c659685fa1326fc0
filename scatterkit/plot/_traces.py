"""The curves of a cut, the axis that fits them, and a legend that accounts for each.

A "cut" is a plot of levels along one dimension, and a "trace" is one of its curves. A trace is
"hidden" if it is zero or lies wholly below the level axis.
"""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from . import _levels, _slicing

_DASHES = ("-", "-.", ":", "--")  # one for each polarisation pair
_COLOUR_COUNT = 10  # the number of colours in matplotlib's default cycle
_MAX_ENTRIES_INSIDE = 5  # A longer legend goes beside the axes.
_MAX_TRACES_IN_FULL = 16  # With more traces, the hidden ones share an entry of the legend.
_MAX_ENTRIES_PER_COLUMN = 24
_LEGEND_WIDTH = 28  # A list of names in the legend wraps at this many characters.


class _Trace(NamedTuple):
    """One curve of a cut: the levels of one part in one polarisation pair."""

    part: str  # empty unless the result is per part
    pair: str  # empty if a part has only this pair
    levels: NDArray[np.float64]  # in dBsm, before they are clipped to the axis
    is_coloured: bool  # If not, it is grey and has no entry of its own in the legend.

    @property
    def name(self) -> str:
        """The part and the pair, as the legend shows them."""
        return f"{self.part} {self.pair}".strip()


# The trace behind each line, so that a second cut on the same axes can fit the first one too.
_drawn = WeakKeyDictionary[Line2D, _Trace]()


def curves_of(data: xr.DataArray, x: Hashable) -> NDArray[np.float64]:
    """Return every curve along the dimension ``x``, as an array of shape (curves, samples)."""
    return data.transpose(..., x).values.reshape(-1, data.sizes[x])


def coloured_parts(data: xr.DataArray) -> list[int]:
    """Return the indices of the strongest parts, as many as there are distinct colours."""
    return _levels.strongest_parts(data, _COLOUR_COUNT)


def draw_traces(
    data: xr.DataArray,
    x: Hashable,
    ax: Any,
    dynamic_range: float,
    scale: float = 1,
    limits: _levels.Limits | None = None,
    coloured: list[int] | None = None,
) -> None:
    """Draw a curve for each part and polarisation pair, then fit the axis and add a legend.

    Parameters
    ----------
    data : xarray.DataArray
        Levels in dBsm. Sweep dimensions other than ``x`` are sliced through the peak.
    x : hashable
        The dimension along which to draw.
    ax : matplotlib.axes.Axes
        Where to draw. Traces that are already there are fitted and listed too.
    dynamic_range : float
        The largest span of the level axis, in dB.
    scale : float, default 1
        A factor for the values of ``x``, such as that from degrees to radians.
    limits : (float, float), optional
        The level axis in dBsm, in place of a fitted one.
    coloured : list of int, optional
        The indices of the parts that are not grey. By default, the strongest.
    """
    data = _slicing.slice_through_peak(data, [x, "part", *_slicing.POLARISATION]).sortby(x)
    if not coloured:
        coloured = coloured_parts(data) if "part" in data.dims else [0]
    _plot_lines(data, x, ax, scale, coloured)

    traces = {line: _drawn[line] for line in ax.lines if line in _drawn}
    if not limits:
        limits = _levels.level_range([trace.levels for trace in traces.values()], dynamic_range)
    for line, trace in traces.items():
        # Clipped to the bottom of the axes, a hidden trace would pass for a level, so blank it.
        is_hidden = _levels.why_hidden(_levels.peak(trace.levels), limits)
        line.set_ydata(np.maximum(trace.levels, np.nan if is_hidden else limits[0]))
    _add_legend(ax, _legend_entries(traces, limits))
    ax.set_ylim(limits)
    ax.set_title(_slicing.describe_fixed_coords(data), fontsize="medium")
    ax.grid(alpha=0.3)


def _plot_lines(
    data: xr.DataArray, x: Hashable, ax: Any, scale: float, coloured: list[int]
) -> None:
    """Plot the curves of `draw_traces`, and record each in `_drawn`.

    Each pair has its own dashes. Of several parts, each keeps one colour through all its pairs.
    """
    x_values, _ = _slicing.axis_values_and_label(data, x)
    positions = x_values * scale
    pairs = list(_slicing.polarisation_pairs(data))
    part_styles: dict[int, dict[str, Any]] = {}
    for (pair_name, pair), dashes in zip(pairs, _DASHES, strict=False):
        for index, levels in enumerate(curves_of(pair, x)):
            is_coloured = index in coloured
            style = part_styles.get(index, {}) if is_coloured else {"color": "0.75", "zorder": 1}
            [line] = ax.plot(positions, levels, dashes, linewidth=1.2, **style)
            if data.sizes.get("part", 1) > 1:
                part_styles[index] = {"color": line.get_color()}
            part_name = str(data["part"].values[index]) if "part" in data.dims else ""
            pair_label = pair_name if len(pairs) > 1 or not part_name else ""
            _drawn[line] = _Trace(part_name, pair_label, levels, is_coloured)


def _legend_entries(
    traces: dict[Line2D, _Trace], limits: _levels.Limits
) -> list[tuple[Line2D, str]]:
    """Return the lines and labels of a legend that accounts for every trace.

    A coloured trace has its own entry. The grey traces share one. Hidden traces share one for each
    reason, if they are grey or the plot is crowded.
    """
    entries: list[tuple[Line2D, str]] = []
    grey_lines: list[Line2D] = []
    hidden: dict[str, list[_Trace]] = {_levels.BELOW: [], _levels.ZERO: []}
    is_crowded = len(traces) > _MAX_TRACES_IN_FULL
    for line, trace in traces.items():
        level = _levels.peak(trace.levels)
        reason = _levels.why_hidden(level, limits)
        if reason and (is_crowded or not trace.is_coloured):
            hidden[reason].append(trace)
        elif trace.is_coloured:
            label = _levels.annotated_name(trace.name, level, limits)
            entries.append((line, _slicing.escape_mathtext(label)))
        else:
            grey_lines.append(line)

    if grey_lines:
        parts = list(dict.fromkeys(traces[line].part for line in grey_lines))
        entries.append((grey_lines[0], _levels.name_list("in grey", parts, _LEGEND_WIDTH)))
    for reason, hidden_traces in hidden.items():
        if hidden_traces:
            names = _shortest_names(hidden_traces, list(traces.values()))
            no_line = Line2D([], [], linestyle="")
            entries.append((no_line, _levels.name_list(reason, names, _LEGEND_WIDTH)))
    return entries


def _add_legend(ax: Any, entries: list[tuple[Line2D, str]]) -> None:
    """Add a legend of (line, label) entries: inside the axes if it is short, and else beside."""
    is_long = len(entries) > _MAX_ENTRIES_INSIDE
    placement: dict[str, Any] = {"loc": "best"}
    # A long legend would cover peaks, but only a layout engine makes room for it beside the axes.
    if is_long and ax.figure.get_layout_engine():
        left = 1.1 if ax.name == "polar" else 1
        placement = {"loc": "upper left", "bbox_to_anchor": (left, 1)}
    # The leading space keeps matplotlib from dropping a name that starts with "_".
    ax.legend(
        [line for line, _ in entries],
        [f" {label}".replace("\n", "\n ") for _, label in entries],
        fontsize="x-small" if is_long else "small",
        ncols=1 + (len(entries) - 1) // _MAX_ENTRIES_PER_COLUMN,
        **placement,
    )


def _shortest_names(subset: list[_Trace], all_traces: list[_Trace]) -> list[str]:
    """Return a short list of names that covers exactly the traces in ``subset``.

    If all the traces of a pair or of a part are in the subset, its name stands for them. Such
    pairs come first.
    """
    whole_pairs = _fully_included([t.pair for t in subset], [t.pair for t in all_traces])
    whole_parts = _fully_included([t.part for t in subset], [t.part for t in all_traces])
    names = []
    for trace in sorted(subset, key=lambda trace: trace.pair not in whole_pairs):
        if trace.pair and trace.pair in whole_pairs:
            names.append(trace.pair)
        elif trace.part and trace.part in whole_parts:
            names.append(trace.part)
        else:
            names.append(trace.name)
    return list(dict.fromkeys(names))


def _fully_included(subset: list[str], everything: list[str]) -> set[str]:
    """Return the names that occur in ``subset`` as often as they do in ``everything``."""
    remaining = Counter(everything) - Counter(subset)
    return set(subset) - set(remaining)
