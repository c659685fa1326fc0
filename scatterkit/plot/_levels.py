"""The limits of an axis of levels in dBsm, and the notes about whatever it cannot show.

A "trace" is an array of levels that is drawn as one thing: a curve, a bar or a colour map.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _slicing

# The two reasons why a trace may be hidden, as a legend words them.
ZERO = "zero"
BELOW = "below the axis"

_ZERO_DBSM = -250  # A lower level counts as zero, which a result stores as -300 dBsm.
_NOISE_DB = 200  # This far below the top of the axis, only rounding noise is left.
_STEP_DB = 5  # The limits are rounded to multiples of this.
_NEAR_BOTTOM = 0.02  # A trace in this lowest fraction of the axis could pass for its border.
_MAX_LINES = 3  # A list of names is cut short after about this many lines.

Limits = tuple[float, float]  # the bottom and the top of an axis, in dBsm


def peak(levels: ArrayLike) -> float:
    """Return the highest level, ignoring NaN, or minus infinity if there is none."""
    return float(np.fmax.reduce(np.ravel(levels), initial=-np.inf))


def level_range(traces: Iterable[ArrayLike], dynamic_range: float) -> Limits:
    """Return limits that fit the traces and span at most ``dynamic_range`` dB.

    The top is the next multiple of 5 dB above the peak. The bottom is the multiple of 5 dB that
    clears the lowest visible trace by 1 dB, if the dynamic range allows. A trace that lies wholly
    below the dynamic range does not pull it down.
    """
    peaks_and_traces = [(peak(trace), trace) for trace in traces]
    highest = max(level for level, _ in peaks_and_traces)
    top = _STEP_DB * math.floor(highest / _STEP_DB + 1) if highest > _ZERO_DBSM else 0
    lowest_bottom = top - dynamic_range
    visible_minima = [
        -peak(np.negative(trace))
        for level, trace in peaks_and_traces
        if not why_hidden(level, (lowest_bottom, top))
    ]
    lowest = min(visible_minima, default=lowest_bottom)
    fitted_bottom = _STEP_DB * np.floor(lowest / _STEP_DB - 0.2)
    return float(max(lowest_bottom, fitted_bottom)), top


def why_hidden(level: float, limits: Limits) -> str:
    """Return `ZERO` or `BELOW` if a trace that peaks at ``level`` does not show, and else ""."""
    bottom, top = limits
    if level <= max(_ZERO_DBSM, top - _NOISE_DB):
        return ZERO
    return BELOW if level <= bottom else ""


def visibility_note(level: float, limits: Limits) -> str:
    """Return a note for a trace that peaks at ``level`` if it is hard to see, and else "".

    A trace is hard to see if it is hidden, or lies so low that it could be mistaken for the border.
    """
    bottom, top = limits
    reason = why_hidden(level, limits)
    if reason == ZERO:
        return ZERO if math.isfinite(level) else "no value"
    if reason == BELOW:
        return f"{BELOW}, peak {level:.0f} dBsm"
    if level < bottom + _NEAR_BOTTOM * (top - bottom):
        return f"peak {level:.0f} dBsm"
    return ""


def annotated_name(name: str, level: float, limits: Limits) -> str:
    """Return a trace's name for a legend, followed by its `visibility_note` if it has one."""
    note = visibility_note(level, limits)
    return f"{name} ({note})".strip() if note else name


def name_list(title: str, names: Sequence[object], width: int = 70) -> str:
    """Return "title: a, b and 5 more", with as many names as fit three lines of ``width``."""
    cumulative_lengths = np.cumsum([len(str(name)) + len(", ") for name in names])
    room = _MAX_LINES * width - len(title)
    count = max(1, int(np.searchsorted(cumulative_lengths, room)))
    text = ", ".join(map(str, names[:count]))
    if len(names) > count:
        text += f" and {len(names) - count:,} more"
    return _slicing.escape_mathtext(textwrap.fill(f"{title}: {text}", width))


def strongest_parts(data: xr.DataArray, count: int) -> list[int]:
    """Return the indices of the ``count`` parts with the highest peaks, in the result's order."""
    peaks = [peak(part) for part in data.transpose("part", ...).values]
    strongest_first = np.argsort(np.negative(peaks), kind="stable")
    return sorted(strongest_first[:count].tolist())


def omitted_parts_note(whole: xr.DataArray, shown: xr.DataArray) -> str:
    """Return a further line for a title that names the parts of ``whole`` not in ``shown``.

    It starts with a newline, and is empty if no part is left out.
    """
    if "part" not in whole.indexes:
        return ""
    shown_names = set(shown["part"].values.flat)
    omitted = [name for name in whole["part"].values if name not in shown_names]
    return "\n" + name_list("parts left out", omitted) if omitted else ""


def annotate_if_blank(ax: Any, levels: xr.DataArray, limits: Limits) -> None:
    """Write the reason across a colour map whose levels all lie below its colour scale."""
    level = peak(levels)
    if why_hidden(level, limits):
        note = visibility_note(level, limits).replace("the axis, ", "the scale,\n")
        ax.text(0.5, 0.5, note, color="w", ha="center", va="center", transform=ax.transAxes)
