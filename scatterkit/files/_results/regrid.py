"""Putting a result's rows back on their grid, after a spreadsheet has sorted or filtered them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import decibels
from ..._errors import ScatterkitError, warn_input
from ...runtime._memory import require_memory
from .layout import rebuild

if TYPE_CHECKING:
    import xarray as xr

Columns = Mapping[str, NDArray[Any]]

_ROOM = 8000  # characters for one dimension, since a spreadsheet's cell holds 32,767
_FALLING = "falling"


def hints(result: "xr.Dataset") -> dict[str, Any]:
    """What a spreadsheet may lose: names, the order of labels that do not rise, and digits."""
    order, sums = dict[str, Any](), dict[str, float]()
    for dim in (str(dim) for dim in result.dims if dim in result.coords):
        if (labels := result[dim].values).dtype.kind in "OUT":
            order[dim] = list(map(str, labels))
        elif (np.diff(ranks := np.unique(labels, return_inverse=True)[1]) != 1).any():
            order[dim] = _FALLING if (np.diff(ranks) == -1).all() else ranks.tolist()
    if "frequency" in result.coords:
        sums["frequency"] = _squares(result.frequency.values)
    fitting = {dim: each for dim, each in order.items() if len(json.dumps(each)) <= _ROOM}
    return {"order": fitting, "squares": sums}


def _squares(tones: NDArray[Any]) -> float:
    return float((tones.astype(float) ** 2).sum())


def regridded(
    layout: dict[str, Any], columns: Columns, lines: Sequence[int], is_moved: bool, source: str
) -> "xr.Dataset":
    written = math.prod(layout["sizes"].values())
    is_whole = not is_moved and len(lines) == written
    columns = {name: _named(layout, name, column, is_whole) for name, column in columns.items()}
    if is_whole and (grids := _as_written(layout, columns)):
        result = rebuild(layout, lambda name, _: grids[name])
    else:
        result = _placed(layout, columns, lines, source)
    for each in _doubts(result, layout):
        warn_input(f"{source}: {each}")
    return result


def _named(layout: dict[str, Any], name: str, column: NDArray[Any], is_whole: bool) -> NDArray[Any]:
    """A spreadsheet takes the part "007" for the number 7."""
    labels = layout.get("order", {}).get(name)
    if column.dtype.kind != "U" or not labels or set(column.tolist()) == set(labels):
        return column

    def number(text: str) -> float | str:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return text

    if is_whole:
        shape = [size if dim == name else 1 for dim, size in layout["sizes"].items()]
        whole = np.broadcast_to(np.reshape(labels, shape), [*layout["sizes"].values()]).ravel()
        if all(a == b or number(a) == number(b) for a, b in {*zip(whole, column, strict=True)}):
            return whole
    known = {number(label): label for label in labels}
    known = known if len(known) == len(labels) else {}
    cells, places = np.unique(column, return_inverse=True)
    return np.array([known.get(number(cell), cell) for cell in cells])[places]


def _doubts(result: "xr.Dataset", layout: dict[str, Any]) -> Iterator[str]:
    if "frequency" in result.coords:
        tones, written = result.frequency.values, layout.get("squares", {}).get("frequency")
        if written is None or tones.size != layout["sizes"].get("frequency", tones.size):
            is_rounded = "rcs" in result and "frequency" in result.dims and _has_collided(result)
        else:
            is_rounded = not math.isclose(_squares(tones), written)
        if is_rounded:
            yield "its frequencies are not as written; a spreadsheet may have rounded them"
    if "rcs" in result and "rcs_dbsm" in result:
        seen = result.rcs > 1e-6 * result.rcs.max()
        if (abs(decibels(result.rcs) - result.rcs_dbsm).where(seen) > 0.1).any():
            yield "the columns rcs and rcs_dbsm disagree; only one of them was changed"


def _has_collided(result: "xr.Dataset") -> bool:
    _, first, same = np.unique(result.frequency, return_index=True, return_inverse=True)
    return len(first) < len(same) and not result.rcs.equals(result.rcs.isel(frequency=first[same]))


def _placed(
    layout: dict[str, Any], columns: Columns, lines: Sequence[int], source: str
) -> "xr.Dataset":
    written = math.prod(layout["sizes"].values())
    found = {dim: _places(layout, dim, columns) for dim in layout["sizes"]}
    sizes = {dim: int(places.max()) + 1 for dim, (places, _) in found.items()}
    require_memory(40 * math.prod(sizes.values()), "the grid of its rows", "Is a label mistyped?")
    gaps = set()

    def values_of(name: str, entry: dict[str, Any]) -> NDArray[Any]:
        shape, column = [sizes[dim] for dim in entry["dims"]], columns[name]
        index = np.zeros(len(lines), dtype=int)
        for dim in entry["dims"]:
            index = index * sizes[dim] + found[dim][0]
        rows = np.full(math.prod(shape), -1)
        rows[index[::-1]] = np.arange(len(lines))[::-1]
        for row in np.flatnonzero((column != column[rows[index]]) & (column == column))[:1]:
            raise ScatterkitError(
                f"lines {lines[rows[index[row]]]} and {lines[row]} give one sample two values of "
                f"{name!r}; were only some columns sorted, or labels rounded?"
            )
        values = column[rows]
        if (rows < 0).any():
            gaps.add(name)
            values[rows < 0] = np.nan if values.dtype.kind in "fc" else values.dtype.type()
            entry["dtype"] = (
                "float64" if entry["dtype"].startswith(("int", "uint")) else entry["dtype"]
            )
        return values

    result = rebuild(layout | {"sizes": sizes}, values_of)
    result = result.isel({dim: order for dim, (_, order) in found.items()})
    if gaps or (written and math.prod(result.sizes.values()) < written):
        message = (
            f"{source} has {len(lines):,} rows"
            + f" of the {written:,} that were written" * bool(written)
        )
        warn_input(message + "; those that it lacks are NaN" * bool(gaps))
    return result


def _as_written(layout: dict[str, Any], columns: Columns) -> Columns | None:
    grids, sizes = {}, layout["sizes"]
    for name, entry in layout["variables"].items():
        grid = columns[name].reshape(list(sizes.values()))
        grids[name] = grid[
            tuple(slice(None) if dim in entry["dims"] else slice(1) for dim in sizes)
        ]
        if ((grid != grids[name]) & (grid == grid)).any():
            return None
    return grids


def _places(layout: dict[str, Any], dim: str, columns: Columns) -> tuple[Any, Any]:
    """Each row's rank along a dimension, and the order in which those ranks belong."""
    variables = layout["variables"]
    names = [n for n, entry in variables.items() if entry["coordinate"] and entry["dims"] == [dim]]
    if not names and layout["sizes"][dim] > 1:
        raise ScatterkitError(f"its rows are out of order or missing, and no column labels {dim!r}")
    places = np.zeros(len(next(iter(columns.values()))), dtype=int)
    first = np.zeros(1, dtype=int)
    for name in [dim] if dim in names else names:
        ranks = np.unique(columns[name], return_inverse=True)[1]
        _, first, places = np.unique(places * len(ranks) + ranks, True, True)
    order = layout.get("order", {}).get(dim)
    if dim in names and variables[dim]["dtype"] == "str":
        known = order or ["V", "H", "R", "L"] * dim.endswith("_pol")
        rank = {label: place for place, label in enumerate(known)}
        return places, np.lexsort(
            np.array([first, [rank.get(x, len(known)) for x in columns[dim][first]]])
        )
    if isinstance(order, list) and max(order) + 1 == len(first):
        return places, order
    return places, slice(None, None, -1 if order == _FALLING else 1)
