"""The reassembly of a result from the rows of a CSV file, which a spreadsheet may have changed.

Rows that are still as they were written are simply reshaped. If they have been sorted or filtered,
each row is placed on the grid by its labels, which are its values of the coordinates.
The layout is the file's record of the result's dimensions, types and attributes: see `layout`.
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import decibels
from ..._errors import ScatterkitError, warn_input
from ...runtime._memory import require_memory
from .layout import Layout, VariableEntry, build_dataset, holds_text

if TYPE_CHECKING:
    import xarray as xr

Columns = Mapping[str, NDArray[Any]]  # each variable's value in each row, shape (rows,)

# The longest JSON that may store the order of one dimension's labels. The whole layout must fit in
# one cell of a spreadsheet, which holds 32,767 characters.
_MAX_ORDER_CHARACTERS = 8000
_FALLING = "falling"  # the stored order of a dimension whose labels decrease
_BYTES_PER_GRID_CELL = 40  # an estimate of the memory that one cell of the grid takes
# The columns rcs and rcs_dbsm must agree to within this many decibels, wherever the RCS is above
# this fraction of its peak. Smaller values may have been rounded to zero.
_LEVEL_TOLERANCE_DB = 0.1
_MIN_COMPARED_FRACTION = 1e-6


def recovery_hints(result: "xr.Dataset") -> dict[str, Any]:
    """Return the keys of a layout with which to undo or detect what a spreadsheet has changed.

    "order" has an entry for each dimension whose labels are text or do not increase: the list of
    the text labels, "falling", or the rank of each numeric label. "squares" has the sum of the
    squared frequencies, a checksum that shows whether they have been rounded. An entry of
    "order" that is too long for a spreadsheet's cell is left out.
    """
    order: dict[str, Any] = {}
    for dim in result.dims:
        if dim not in result.coords:
            continue
        labels = result[dim].values
        if holds_text(labels):
            order[str(dim)] = list(map(str, labels))
            continue
        ranks = np.unique(labels, return_inverse=True)[1]
        steps = np.diff(ranks)
        if (steps != 1).any():
            order[str(dim)] = _FALLING if (steps == -1).all() else ranks.tolist()
    order = {
        dim: entry
        for dim, entry in order.items()
        if len(json.dumps(entry)) <= _MAX_ORDER_CHARACTERS
    }
    checksums = {}
    if "frequency" in result.coords:
        checksums["frequency"] = _sum_of_squares(result.frequency.values)
    return {"order": order, "squares": checksums}


def _sum_of_squares(frequencies: NDArray[Any]) -> float:
    """Return the checksum of the frequencies, in square hertz."""
    return float((frequencies.astype(float) ** 2).sum())


def result_from_columns(
    layout: Layout, columns: Columns, lines: Sequence[int], is_reordered: bool, source: str
) -> "xr.Dataset":
    """Return the result that the columns of a CSV file hold, and warn of signs of damage.

    Parameters
    ----------
    layout : dict
        The layout with which the result was written.
    columns : mapping of str to ndarray
        Each variable's value in each row, shape (rows,).
    lines : sequence of int
        The line of each row in the file, for messages.
    is_reordered : bool
        Whether the rows are known not to be in their written order.
    source : str
        The name of the file, for warnings.
    """
    written_count = math.prod(layout["sizes"].values())
    may_be_intact = not is_reordered and len(lines) == written_count
    columns = {
        name: _restore_text_labels(layout, name, column, may_be_intact)
        for name, column in columns.items()
    }
    if may_be_intact and (arrays := _reshape_as_written(layout, columns)):
        result = build_dataset(layout, lambda name, _: arrays[name])
    else:
        result = _place_by_labels(layout, columns, lines, source)
    if _has_rounded_frequencies(result, layout):
        warn_input(
            f"{source}: its frequencies are not as written; a spreadsheet may have rounded them"
        )
    if _levels_disagree(result):
        warn_input(f"{source}: the columns rcs and rcs_dbsm disagree; only one of them was changed")
    return result


def _as_number(label: str) -> float | str:
    """Return the number that a spreadsheet would take a label for, or else the label itself."""
    try:
        return float(label.replace(",", "."))
    except ValueError:
        return label


def _restore_text_labels(
    layout: Layout, name: str, column: NDArray[Any], may_be_intact: bool
) -> NDArray[Any]:
    """Return a column with its written labels, where a spreadsheet has turned "007" into "7".

    If the rows ``may_be_intact``, their positions can tell apart even "1.10" and "1.1". Otherwise
    a label is restored only if all the written ones differ as numbers.
    """
    labels = layout.get("order", {}).get(name)
    if column.dtype.kind != "U" or not labels or set(column.tolist()) == set(labels):
        return column
    if may_be_intact:
        sizes = layout["sizes"]
        label_shape = [size if dim == name else 1 for dim, size in sizes.items()]
        as_written = np.broadcast_to(np.reshape(labels, label_shape), list(sizes.values())).ravel()
        pairs = set(zip(as_written, column, strict=True))
        if all(label == cell or _as_number(label) == _as_number(cell) for label, cell in pairs):
            return as_written
    label_by_number = {_as_number(label): label for label in labels}
    if len(label_by_number) != len(labels):
        label_by_number = {}
    cells, cell_of_row = np.unique(column, return_inverse=True)
    restored = np.array([label_by_number.get(_as_number(cell), cell) for cell in cells])
    return restored[cell_of_row]


def _has_rounded_frequencies(result: "xr.Dataset", layout: Layout) -> bool:
    """Return whether a result's frequencies seem to differ from those that were written."""
    if "frequency" not in result.coords:
        return False
    frequencies = result.frequency.values
    checksum = layout.get("squares", {}).get("frequency")
    written_count = layout["sizes"].get("frequency", frequencies.size)
    if checksum is not None and frequencies.size == written_count:
        return not math.isclose(_sum_of_squares(frequencies), checksum)
    return "rcs" in result and "frequency" in result.dims and _has_merged_frequencies(result)


def _has_merged_frequencies(result: "xr.Dataset") -> bool:
    """Return whether a frequency is repeated with another RCS, as if two were rounded to one."""
    _, first_indices, ranks = np.unique(result.frequency, return_index=True, return_inverse=True)
    if len(first_indices) == len(ranks):
        return False
    return not result.rcs.equals(result.rcs.isel(frequency=first_indices[ranks]))


def _levels_disagree(result: "xr.Dataset") -> bool:
    """Return whether a result's RCS in square metres contradicts its RCS in dBsm."""
    if "rcs" not in result or "rcs_dbsm" not in result:
        return False
    is_compared = result.rcs > _MIN_COMPARED_FRACTION * result.rcs.max()
    difference = abs(decibels(result.rcs) - result.rcs_dbsm).where(is_compared)
    return bool((difference > _LEVEL_TOLERANCE_DB).any())


def _differs(values: NDArray[Any], expected: NDArray[Any]) -> NDArray[np.bool_]:
    """Return where values are not as expected, overlooking NaN. They may also be text."""
    is_not_nan = values == values
    return (values != expected) & is_not_nan


def _reshape_as_written(layout: Layout, columns: Columns) -> Columns | None:
    """Return each variable's values, on the assumption that the rows are in their written order.

    An array has an axis for every dimension, of length one for those that the variable lacks. The
    result is None if a variable varies along such a dimension, which disproves the assumption.
    """
    sizes = layout["sizes"]
    arrays = {}
    for name, entry in layout["variables"].items():
        grid = columns[name].reshape(list(sizes.values()))
        own_dims_only = tuple(slice(None) if dim in entry["dims"] else slice(1) for dim in sizes)
        arrays[name] = grid[own_dims_only]
        if _differs(grid, arrays[name]).any():
            return None
    return arrays


def _place_by_labels(
    layout: Layout, columns: Columns, lines: Sequence[int], source: str
) -> "xr.Dataset":
    """Return a result with each row placed by its labels, and NaN where the grid has no row.

    ``lines`` has each row's line in the file, and ``source`` is the file's name, for messages.
    """
    row_ranks = {}
    written_orders = {}
    for dim in layout["sizes"]:
        row_ranks[dim], written_orders[dim] = _rank_rows(layout, dim, columns)
    sizes = {dim: int(ranks.max()) + 1 for dim, ranks in row_ranks.items()}
    grid_bytes = _BYTES_PER_GRID_CELL * math.prod(sizes.values())
    require_memory(grid_bytes, "the grid of its rows", "Is a label mistyped?")
    has_gaps = False

    def values_of(name: str, entry: VariableEntry) -> NDArray[Any]:
        """Return a variable's flat values. With gaps, an integer entry becomes a float one."""
        nonlocal has_gaps
        column = columns[name]
        cell_of_row = np.zeros(len(lines), dtype=int)  # a flat index into the variable
        for dim in entry["dims"]:
            cell_of_row = cell_of_row * sizes[dim] + row_ranks[dim]
        # The rows are assigned from last to first, so that the first row of each cell remains.
        row_of_cell = np.full(math.prod(sizes[dim] for dim in entry["dims"]), -1)
        row_of_cell[cell_of_row[::-1]] = np.arange(len(lines))[::-1]
        first_rows = row_of_cell[cell_of_row]
        conflicting_rows = np.flatnonzero(_differs(column, column[first_rows]))
        if len(conflicting_rows):
            row = conflicting_rows[0]
            raise ScatterkitError(
                f"lines {lines[first_rows[row]]} and {lines[row]} give one sample two values of "
                f"{name!r}; were only some columns sorted, or labels rounded?"
            )
        values = column[row_of_cell]
        is_gap = row_of_cell < 0
        if is_gap.any():
            has_gaps = True
            values[is_gap] = np.nan if values.dtype.kind in "fc" else values.dtype.type()
            if entry["dtype"].startswith(("int", "uint")):
                entry["dtype"] = "float64"
        return values

    result = build_dataset(layout | {"sizes": sizes}, values_of).isel(written_orders)
    written_count = math.prod(layout["sizes"].values())  # zero if the layout was inferred
    if has_gaps or math.prod(result.sizes.values()) < written_count:
        message = f"{source} has {len(lines):,} rows"
        if written_count:
            message += f" of the {written_count:,} that were written"
        if has_gaps:
            message += "; those that it lacks are NaN"
        warn_input(message)
    return result


def _rank_rows(layout: Layout, dim: str, columns: Columns) -> tuple[NDArray[np.int_], Any]:
    """Return each row's position along a dimension, and the order that the positions belong in.

    Returns
    -------
    ranks : ndarray of int, shape (rows,)
        The rank of each row's label among the dimension's distinct labels, sorted upwards.
    written_order : array_like of int, or slice
        The index that takes those sorted labels back to the order in which they were written.
    """
    variables = layout["variables"]
    coords = [
        name for name, entry in variables.items() if entry["coordinate"] and entry["dims"] == [dim]
    ]
    if not coords and layout["sizes"][dim] > 1:
        raise ScatterkitError(f"its rows are out of order or missing, and no column labels {dim!r}")

    # A dimension with no coordinate of its own name is labelled by all of its coordinates together.
    label_names = [dim] if dim in coords else coords
    row_count = len(next(iter(columns.values())))
    ranks = np.zeros(row_count, dtype=int)
    first_rows = np.zeros(1, dtype=int)  # the first row that has each rank
    for name in label_names:
        column_ranks = np.unique(columns[name], return_inverse=True)[1]
        # Ranks are below the number of rows, so this sorts by the earlier labels and then this one.
        combined = ranks * row_count + column_ranks
        _, first_rows, ranks = np.unique(combined, return_index=True, return_inverse=True)

    stored_order = layout.get("order", {}).get(dim)
    if dim in coords and variables[dim]["dtype"] == "str":
        default_order = ["V", "H", "R", "L"] if dim.endswith("_pol") else []
        known_labels = stored_order or default_order
        position_of = {label: position for position, label in enumerate(known_labels)}
        # Labels that are not known come last, in the order of the rows.
        labels = columns[dim][first_rows]
        positions = [position_of.get(label, len(known_labels)) for label in labels]
        return ranks, np.lexsort(np.array([first_rows, positions]))
    if isinstance(stored_order, list) and max(stored_order) + 1 == len(first_rows):
        return ranks, stored_order
    return ranks, slice(None, None, -1 if stored_order == _FALLING else 1)
