"""The curves of a cut, the axis that fits them, and a legend that accounts for each."""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from . import _levels, _slicing

_DASHES = "-", "-.", ":", "--"
_COLOURS = 10  # in matplotlib's cycle
_MOST_INSIDE, _MOST_IN_FULL, _MOST_IN_COLUMN = 5, 16, 24  # entries of a legend


class _Trace(NamedTuple):
    part: str
    pair: str
    levels: NDArray[np.float64]
    is_named: bool

    @property
    def name(self) -> str:
        return f"{self.part} {self.pair}".strip()


# So that a second cut on the same axes fits the curves of the first too.
_drawn = WeakKeyDictionary[Line2D, _Trace]()


def curves_of(data: xr.DataArray, x: Hashable) -> NDArray[np.float64]:
    return data.transpose(..., x).values.reshape(-1, data.sizes[x])


def draw_traces(
    data: xr.DataArray,
    x: Hashable,
    ax: Any,
    dynamic_range: float,
    scale: float = 1,
    limits: _levels.Limits | None = None,
    named: list[int] | None = None,
) -> None:
    """A colour for each part that is ``named``, by default the strongest, and dashes for pairs."""
    data = _slicing.through_peak(data, [x, "part", *_slicing.POLARISATION]).sortby(x)
    positions, pairs = _slicing.axis(data, x)[0] * scale, list(_slicing.pairs(data))
    has_parts, colours = "part" in data.dims, dict[int, Any]()
    named = named or (named_parts(data) if has_parts else [0])
    for (name, pair), dashes in zip(pairs, _DASHES, strict=False):
        for index, levels in enumerate(curves_of(pair, x)):
            style = {"color": "0.75", "zorder": 1} if index not in named else colours.get(index, {})
            [line] = ax.plot(positions, levels, dashes, linewidth=1.2, **style)
            if data.sizes.get("part", 1) > 1:
                colours[index] = {"color": line.get_color()}
            part = str(data["part"].values[index]) if has_parts else ""
            _drawn[line] = _Trace(part, name * (len(pairs) > 1 or not part), levels, index in named)
    traces = {line: _drawn[line] for line in ax.lines if line in _drawn}
    limits = limits or _levels.level_range([t.levels for t in traces.values()], dynamic_range)
    for line, trace in traces.items():
        # Along the bottom of the axes, a hidden trace would pass for a level.
        hidden = _levels.unseen(_levels.peak(trace.levels), limits)
        line.set_ydata(np.maximum(trace.levels, np.nan if hidden else limits[0]))
    _add_legend(ax, traces, limits)
    ax.set_ylim(limits)
    ax.set_title(_slicing.fixed_values(data), fontsize="medium")
    ax.grid(alpha=0.3)


def named_parts(data: xr.DataArray) -> list[int]:
    return _levels.strongest_parts(data, _COLOURS)


def _add_legend(ax: Any, traces: dict[Line2D, _Trace], limits: _levels.Limits) -> None:
    entries, grey = list[tuple[Line2D, str]](), list[Line2D]()
    hidden: dict[str, list[_Trace]] = {_levels.BELOW: [], _levels.ZERO: []}
    for line, trace in traces.items():
        level = _levels.peak(trace.levels)
        if (reason := _levels.unseen(level, limits)) and (
            len(traces) > _MOST_IN_FULL or not trace.is_named
        ):
            hidden[reason].append(trace)
        elif trace.is_named:
            entries.append((line, _slicing.plain(_levels.labelled(trace.name, level, limits))))
        else:
            grey.append(line)
    if grey:
        parts = list(dict.fromkeys(traces[line].part for line in grey))
        entries.append((grey[0], _levels.listing("in grey", parts, 28)))
    for reason, some in hidden.items():
        if some:
            names = _briefly(some, list(traces.values()))
            entries.append((Line2D([], [], linestyle=""), _levels.listing(reason, names, 28)))
    # A long legend would cover peaks, but only a layout engine makes room for it beside the axes.
    is_beside = len(entries) > _MOST_INSIDE and ax.figure.get_layout_engine()
    corner = (1.1 if ax.name == "polar" else 1), 1
    # The space keeps a name that starts with "_" from being dropped.
    ax.legend(
        [line for line, _ in entries],
        [f" {label}".replace("\n", "\n ") for _, label in entries],
        fontsize="small" if len(entries) <= _MOST_INSIDE else "x-small",
        ncols=1 + (len(entries) - 1) // _MOST_IN_COLUMN,
        **({"loc": "upper left", "bbox_to_anchor": corner} if is_beside else {"loc": "best"}),
    )


def _briefly(some: list[_Trace], every: list[_Trace]) -> list[str]:
    """A pair or a part stands for all its traces where none is missing."""
    pairs, parts = (
        {*Counter(map(key, some))} - {*(Counter(map(key, every)) - Counter(map(key, some)))}
        for key in (lambda trace: trace.pair, lambda trace: trace.part)
    )
    names = (
        (t.pair in pairs and t.pair) or (t.part in parts and t.part) or t.name
        for t in sorted(some, key=lambda trace: trace.pair not in pairs)
    )
    return list(dict.fromkeys(names))
