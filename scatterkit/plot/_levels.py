"""The range of a level axis, and the words for whatever it cannot show."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _slicing

ZERO, BELOW = "zero", "below the axis"
_FLOOR = -250  # dBsm; a result holds a zero as -300
_ROUNDING = 200  # dB below the peak, where only rounding noise is left
_MOST_LINES = 3

Limits = tuple[float, float]


def peak(levels: ArrayLike) -> float:
    """Minus infinity if there is no sample."""
    return float(np.fmax.reduce(np.ravel(levels), initial=-np.inf))


def level_range(traces: Iterable[ArrayLike], dynamic_range: float) -> Limits:
    """Limits that end on a multiple of 5 dB above the peak and span at most the dynamic range.

    Only the traces that reach into that span draw the lower limit down.
    """
    peaks = [(peak(trace), trace) for trace in traces]
    best = max(level for level, _ in peaks)
    top = 5 * math.floor(best / 5 + 1) if best > _FLOOR else 0
    low = top - dynamic_range
    lowest = min(
        (-peak(np.negative(trace)) for level, trace in peaks if not unseen(level, (low, top))),
        default=low,
    )
    return float(max(low, 5 * np.floor(lowest / 5 - 0.2))), top


def unseen(level: float, limits: Limits) -> str:
    """Why a trace with this peak does not show, or nothing if it does."""
    if level <= max(_FLOOR, limits[1] - _ROUNDING):
        return ZERO
    return BELOW if level <= limits[0] else ""


def remark(level: float, limits: Limits) -> str:
    """For a trace that does not show, or that could be taken for the axis itself."""
    reason = unseen(level, limits)
    if reason == ZERO:
        return reason if math.isfinite(level) else "no value"
    if reason or level < limits[0] + 0.02 * (limits[1] - limits[0]):
        return ", ".join(filter(None, [reason, f"peak {level:.0f} dBsm"]))
    return ""


def labelled(name: str, level: float, limits: Limits) -> str:
    return f"{name} ({words})".strip() if (words := remark(level, limits)) else name


def listing(title: str, names: Sequence[object], width: int = 70) -> str:
    """As many names as fit into a few lines, and the count of the rest."""
    ends = np.cumsum([len(str(name)) + 2 for name in names])
    count = max(1, int(np.searchsorted(ends, _MOST_LINES * width - len(title))))
    more = len(names) - count
    text = ", ".join(map(str, names[:count])) + f" and {more:,} more" * (more > 0)
    return _slicing.plain(textwrap.fill(f"{title}: {text}", width))


def strongest_parts(data: xr.DataArray, most: int) -> list[int]:
    """Their indices, in the result's order."""
    peaks = [peak(part) for part in data.transpose("part", ...).values]
    return sorted(np.argsort(np.negative(peaks), kind="stable")[:most].tolist())


def left_out(whole: xr.DataArray, shown: xr.DataArray) -> str:
    """A further line for a title, if ``shown`` lacks some of the parts."""
    if "part" not in whole.indexes:
        return ""
    kept = set(shown["part"].values.flat)
    others = [name for name in whole["part"].values if name not in kept]
    return "\n" + listing("parts left out", others) if others else ""


def say_if_blank(ax: Any, levels: xr.DataArray, limits: Limits) -> None:
    """On a map that is all of the lowest colour."""
    if unseen(level := peak(levels), limits):
        words = remark(level, limits).replace("the axis, ", "the scale,\n")
        ax.text(0.5, 0.5, words, color="w", ha="center", va="center", transform=ax.transAxes)
