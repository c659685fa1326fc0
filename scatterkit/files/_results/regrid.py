"""Putting a result's rows back on their grid, after a spreadsheet has sorted or filtered them."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputWarning, ScatterkitError
from ..._model.memory import require_memory
from .layout import rebuild

if TYPE_CHECKING:
    import xarray as xr

Columns = Mapping[str, NDArray[Any]]

_MOST_RANKS = 2000  # of one dimension, since a spreadsheet's cell holds 32,767 characters
_FALLING = "falling"


def orders(result: "xr.Dataset") -> dict[str, Any]:
    """For each dimension whose labels do not rise, their ranks."""
    found: dict[str, Any] = {}
    for dim in (str(dim) for dim in result.dims if dim in result.coords):
        labels = result[dim].values
        ranks = np.unique(
            labels.astype(str) if labels.dtype.kind in "OT" else labels, return_inverse=True
        )[1]
        if labels.dtype.kind in "OUT" or (np.diff(ranks) != 1).any():
            if labels.dtype.kind not in "OUT" and (np.diff(ranks) == -1).all():
                found[dim] = _FALLING
            elif len(ranks) <= _MOST_RANKS:
                found[dim] = ranks.tolist()
    return found


def regridded(
    layout: dict[str, Any], columns: Columns, lines: Sequence[int], is_moved: bool, source: str
) -> "xr.Dataset":
    written = math.prod(layout["sizes"].values())
    if not is_moved and len(lines) == written and (grids := _as_written(layout, columns)):
        result = rebuild(layout, lambda name, _: grids[name])
        if "rcs" in result and "frequency" in result.dims:
            _check_rounding(result, source)
        return result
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
        warnings.warn(
            message + "; those that it lacks are NaN" * bool(gaps), InputWarning, stacklevel=2
        )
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


def _check_rounding(result: "xr.Dataset", source: str) -> None:
    _, first, same = np.unique(result.frequency, return_index=True, return_inverse=True)
    if len(first) < len(same) and not result.rcs.equals(result.rcs.isel(frequency=first[same])):
        message = f"{source}: some frequencies are equal; a spreadsheet may have rounded them"
        warnings.warn(message, InputWarning, stacklevel=2)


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
    if isinstance(order, list) and max(order) + 1 == len(first):
        return places, order
    if order == _FALLING or dim.endswith("_pol"):  # V before H, and R before L
        return places, slice(None, None, -1)
    return places, np.argsort(first) if dim in names and variables[dim][
        "dtype"
    ] == "str" else slice(None)
