"""The CSV format of results: one row for each sample and polarisation pair, under one header row.

The last column, ``metadata``, has one cell, which holds the result's layout as JSON: its
dimensions, types and attributes (see `layout`). Comment lines could hold that too, but they confuse
spreadsheets and most CSV readers.
"""

import csv
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError
from .._tables.cells import Row, is_mostly_numeric, starts_with_hash
from .._tables.header import find_header
from .._tables.headings import Heading
from .._tables.rows import data_rows
from .._tables.table import Table
from .._text import decode, read_bytes
from .inferred_layout import infer_layout
from .layout import VariableEntry, dump_layout, holds_text, parse_layout
from .regrid import recovery_hints, result_from_columns

if TYPE_CHECKING:
    import xarray as xr

_ROWS_PER_BATCH = 50_000  # how many rows are turned into Python objects at once, to limit memory
# A spreadsheet takes a cell that starts with one of these for a formula, or for escaped text.
_SPECIAL_PREFIXES = ("=", "+", "-", "@", "\t", "\r", "'")
# The unit that `Table.numbers` is asked for, by a variable's attribute "units".
_TABLE_UNITS = {"Hz": "Hz", "degree": "deg", "m": "m", "s": "s", "m2": "m^2", "dBsm": "dBsm"}
# A line that has the heading "metadata", and a heading such as rx_pol, rcs_dbsm or amplitude_real.
_HEADER_LINE = re.compile(rb"(?im)^(?=.*[,;\t| ]\"? *metadata\b)(?=.*(_pol\b|_db|_real\b))")


def _escape(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula, or would trim."""
    return "'" + text if text.startswith(_SPECIAL_PREFIXES) or text != text.strip() else text


def _unescape(cell: str) -> str:
    """Return the text of a cell that `_escape` wrote, without any padding added since."""
    return cell.lstrip()[1:] if cell.lstrip().startswith("'") else cell.strip()


def write(result: "xr.Dataset", path: Path) -> None:
    """Write a result as a CSV file, whose rows run through its dimensions in C order."""
    data_dims = [dim for variable in result.data_vars.values() for dim in variable.dims]
    sizes = {dim: result.sizes[dim] for dim in [*data_dims, *result.dims]}
    result = result.transpose(*sizes)
    columns = _broadcast_columns(result, sizes)
    row_count = math.prod(sizes.values())
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*map(_escape, columns), "metadata"])
        for start in range(0, row_count, _ROWS_PER_BATCH):
            batch = slice(start, start + _ROWS_PER_BATCH)
            cells = [column.flat[batch].tolist() for column in columns.values()]
            metadata = [""] * len(cells[0])
            if start == 0:
                metadata[0] = dump_layout(result, sizes, **recovery_hints(result))
            writer.writerows(zip(*cells, metadata, strict=True))


def _broadcast_columns(result: "xr.Dataset", sizes: dict[Any, int]) -> dict[str, NDArray[Any]]:
    """Return the values of each column by its heading, broadcast to all dimensions in ``sizes``.

    The part comes first, then the other coordinates, the polarisations and the data. A complex
    variable gives two columns, NAME_real and NAME_imag.
    """
    coords = sorted(result.coords, key=lambda name: (name != "part", str(name).endswith("_pol")))
    columns: dict[str, NDArray[Any]] = {}
    for name in [*coords, *result.data_vars]:
        variable = result.variables[name]
        if holds_text(variable):
            escaped = np.vectorize(_escape, otypes=[object])(variable.values)
            variable = variable.copy(data=escaped)
        values = np.atleast_1d(variable.set_dims(sizes).values)
        if values.dtype.kind == "c":
            columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
        else:
            columns[str(name)] = values
    return columns


def has_header(start: bytes) -> bool:
    """Return whether the first bytes of a CSV file hold the header or the metadata of a result."""
    start = start.replace(b"\0", b"")  # so that UTF-16 matches too
    return b"scatterkit_format" in start or bool(_HEADER_LINE.search(start))


def read(path: Path) -> "xr.Dataset":
    """Read a result from a CSV file, which a spreadsheet may have sorted, filtered or converted."""
    table = _read_table(path)
    rows_by_metadata = _metadata_cells(table)
    if len(rows_by_metadata) > 1:
        raise ScatterkitError("the column 'metadata' has several cells; keep results apart")
    if rows_by_metadata:
        layout = parse_layout(next(iter(rows_by_metadata)))
    else:
        layout = infer_layout(table, path)
    columns = {
        name: _read_variable(table, name, entry) for name, entry in layout["variables"].items()
    }
    # The metadata is written in the first row, so it is elsewhere only if the rows have moved.
    is_reordered = table.rows[0] not in rows_by_metadata.values()
    lines = [row.line for row in table.rows]
    return result_from_columns(layout, columns, lines, is_reordered, str(path))


def _read_table(path: Path) -> Table:
    """Return the cells of a result's CSV file, with its columns indexed by their headings."""
    text = decode(read_bytes(path, math.inf), path)
    header, delimiter = find_header(text, _is_header, "the columns of a scatterkit result")
    headings, rows = data_rows(text, header, delimiter, str(path), has_comments=False)
    # A part may be called "#1", so such a row is a comment only if it lacks the numbers of data.
    rows = [row for row in rows if not starts_with_hash(row) or is_mostly_numeric(row.cells[1:])]
    if not rows:
        raise ScatterkitError("the table has a header but no rows")
    if not text.endswith("\n") and len(rows[-1].cells) < len(rows[0].cells):
        raise ScatterkitError(f"it is cut short or damaged, on line {rows[-1].line}")
    return Table(headings, rows, delimiter, columns=_column_indices(headings))


def _is_header(cells: list[str]) -> bool:
    """Return whether a row's cells are the headings of a result, with or without its metadata."""
    names = _column_indices(cells).keys()
    return "metadata" in names or {"rx pol", "tx pol", "rcs"} <= names


def _column_indices(header: list[str]) -> dict[str, int]:
    """Return each column's index by its simplified heading, both with and without its unit.

    A full name wins over a name without its unit, so that "rcs" is not the column rcs_dbsm. Of
    columns with equal names, the first wins.
    """
    last_to_first = list(enumerate(map(Heading.parse, header)))[::-1]
    by_name = {heading.name: column for column, heading in last_to_first}
    by_full_name = {heading.full_name: column for column, heading in last_to_first}
    return by_name | by_full_name


def _metadata_cells(table: Table) -> dict[str, Row]:
    """Return each distinct JSON text in the column "metadata", with the first row that has it."""
    column = table.columns.get("metadata")
    if column is None:
        return {}
    rows_by_cell = {table.text(row, column): row for row in reversed(table.rows)}
    # The other cells need not be empty, since R fills them with NA.
    return {cell: row for cell, row in rows_by_cell.items() if cell.startswith("{")}


def _read_variable(table: Table, name: str, entry: VariableEntry) -> NDArray[Any]:
    """Return the value of one of a layout's variables in each row, shape (rows,).

    ``entry`` is the layout's record of the variable's dimensions, type and attributes.
    """

    def column_of(heading: str) -> int:
        key = Heading.parse(heading).full_name
        if key not in table.columns:
            raise ScatterkitError(f"the header has no column {heading}")
        return table.columns[key]

    def read_numbers(heading: str) -> NDArray[np.float64]:
        column = column_of(heading)
        # Under the heading that was written, the values are read as they are, even if it ends in a
        # unit as rcs_dbsm does. An edited heading may name another unit, which is converted.
        is_unedited = table.header[column].casefold() == heading.casefold()
        unit = "" if is_unedited else _TABLE_UNITS.get(entry["attrs"].get("units"), "")
        is_dimension = entry["coordinate"] and entry["dims"] == [name]
        return table.numbers(column, unit, gaps=not is_dimension)

    if entry["dtype"] in ("str", "bool"):
        column = column_of(name)
        cells = np.array([_unescape(table.text(row, column)) for row in table.rows])
        return cells if entry["dtype"] == "str" else np.char.lower(cells) == "true"
    if not entry["dtype"].startswith("complex"):
        return read_numbers(name)
    values = read_numbers(f"{name}_real").astype(complex)
    values.imag = read_numbers(f"{name}_imag")
    return values
