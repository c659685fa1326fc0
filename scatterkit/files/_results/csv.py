"""Results as CSV: one row for each sample and polarisation pair, under one header row.

The last column, `metadata`, has one cell: the format version, attributes and dimensions as JSON.
Comment lines would hold that too, but they trip spreadsheets and most CSV readers.
"""

import csv
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import RESULT_FORMAT, VARIABLES
from ..._errors import ScatterkitError, warn_input
from .._tables.cells import is_numeric
from .._tables.header import find_header
from .._tables.headings import Heading
from .._tables.rows import data_rows
from .._tables.table import Table
from .._text import decode, read_bytes
from . import layout as _layout
from .regrid import hints, regridded

if TYPE_CHECKING:
    import xarray as xr

_ROWS_AT_ONCE = 50_000
_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")
_UNITS = {"Hz": "Hz", "degree": "deg", "m": "m", "s": "s", "m2": "m^2", "dBsm": "dBsm"}
_ANGLE = "([tr]x_)?(theta|phi|elevation|azimuth)"
# In the order of a result's dimensions.
_LABELS = (
    *("part", "time", "look"),
    *(
        f"{end}({name})"
        for end in ("", "tx_", "rx_")
        for name in ("theta|elevation", "phi|azimuth")
    ),
    *(
        "frequency",
        "rx_pol",
        "tx_pol",
        "bistatic_angle",
        "([tr]x|reference)_[xyz]",
        f"local_{_ANGLE}",
    ),
)


def _as_text(cell: str) -> str:
    """A leading apostrophe keeps a name from being run as a formula, or trimmed."""
    return "'" + cell if cell.startswith(_ACTIVE) or cell != cell.strip() else cell


def _from_text(cell: str) -> str:
    return cell.lstrip()[1:] if cell.lstrip().startswith("'") else cell.strip()


def write(result: "xr.Dataset", path: Path) -> None:
    dims = list(
        dict.fromkeys([*(d for v in result.data_vars.values() for d in v.dims), *result.dims])
    )
    sizes = {dim: result.sizes[dim] for dim in dims}
    result = result.transpose(*dims)
    labels = sorted(result.coords, key=lambda name: (name != "part", str(name).endswith("_pol")))
    columns: dict[str, NDArray[Any]] = {}
    for name in [*labels, *result.data_vars]:
        variable = result.variables[name]
        if variable.dtype.kind in "OUT":
            guarded = np.vectorize(_as_text, otypes=[object])(variable.values)
            variable = variable.copy(data=guarded)
        values = np.atleast_1d(variable.set_dims(sizes).values)
        if values.dtype.kind == "c":
            columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
        else:
            columns[str(name)] = values
    total = math.prod(sizes.values())
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*map(_as_text, columns), "metadata"])
        for start in range(0, total, _ROWS_AT_ONCE):
            cells = [
                column.flat[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values()
            ]
            metadata = [""] * len(cells[0])
            if start == 0:
                metadata[0] = _layout.describe(result, sizes, **hints(result))
            writer.writerows(zip(*cells, metadata, strict=True))


def has_header(start: bytes) -> bool:
    line = rb"(?im)^(?=.*[,;\t| ]\"? *metadata\b)(?=.*(_pol\b|_db|_real\b))"
    return b"scatterkit_format" in (plain := start.replace(b"\0", b"")) or bool(
        re.search(line, plain)
    )


def read(path: Path) -> "xr.Dataset":
    text = decode(read_bytes(path, math.inf), path)
    header, delimiter = find_header(text, _is_header, "the columns of a scatterkit result")
    headings, rows = data_rows(text, header, delimiter, str(path), has_comments=False)
    # A part may be called "#1", so only a row that is too short for data is a comment.
    rows = [row for row in rows if row.cells[0][:1] != "#" or is_numeric(row.cells[1:])]
    if not rows:
        raise ScatterkitError("the table has a header but no rows")
    table = Table(headings, rows, delimiter, columns=_places(headings))
    if not text.endswith("\n") and len(rows[-1].cells) < len(rows[0].cells):
        raise ScatterkitError(f"it is cut short or damaged, on line {rows[-1].line}")
    place = table.columns.get("metadata")
    notes = {} if place is None else {table.text(row, place): row for row in rows[::-1]}
    notes = {cell: row for cell, row in notes.items() if cell.startswith("{")}  # R writes NA
    if len(notes) > 1:
        raise ScatterkitError("the column 'metadata' has several cells; keep results apart")
    layout = _layout.parse(next(iter(notes))) if notes else _guessed(table, path)
    columns = {name: _column(table, name, entry) for name, entry in layout["variables"].items()}
    is_moved = rows[0] not in notes.values()
    lines = [row.line for row in rows]
    return regridded(layout, columns, lines, is_moved, str(path))


def _is_header(cells: list[str]) -> bool:
    names = _places(cells).keys()
    return "metadata" in names or {"rx pol", "tx pol", "rcs"} <= names


def _places(header: list[str]) -> dict[str, int]:
    headings = list(enumerate(map(Heading.of, header)))[::-1]
    return {each.name: i for i, each in headings} | {each.whole: i for i, each in headings}


def _column(table: Table, name: str, entry: dict[str, Any]) -> NDArray[Any]:
    def place(heading: str) -> int:
        if (key := Heading.of(heading).whole) not in table.columns:
            raise ScatterkitError(f"the header has no column {heading}")
        return table.columns[key]

    def numbers(heading: str) -> NDArray[np.float64]:
        # A unit that ends a variable's own name is the one that it was written in.
        is_own = table.header[place(heading)].casefold() == heading.casefold()
        unit = "" if is_own else _UNITS.get(entry["attrs"].get("units"), "")
        is_label = entry["coordinate"] and entry["dims"] == [name]
        return table.numbers(place(heading), unit, gaps=not is_label)

    if entry["dtype"] in ("str", "bool"):
        column = place(name)
        cells = np.array([_from_text(table.text(row, column)) for row in table.rows])
        return cells if entry["dtype"] == "str" else np.char.lower(cells) == "true"
    if not entry["dtype"].startswith("complex"):
        return numbers(name)
    values = numbers(f"{name}_real").astype(complex)
    values.imag = numbers(f"{name}_imag")
    return values


def _guessed(table: Table, path: Path) -> dict[str, Any]:
    """The layout of a result of `simulate` whose metadata has been filtered out."""
    names = [key.replace(" ", "_") for key in table.columns]
    labels = [name for pattern in _LABELS for name in names if re.fullmatch(pattern, name)]
    if not {"rx_pol", "tx_pol", "rcs", "rcs_dbsm"} <= {*names}:
        raise ScatterkitError("the column 'metadata' must keep its one cell")
    warn_input(
        f"{path} has lost its metadata, so the result has no attributes; rows may be missing"
    )

    def cells(name: str) -> set[str]:
        return {table.text(row, table.columns[name.replace("_", " ")]) for row in table.rows}

    of_look = [n for n in labels if "look" in labels and re.fullmatch(f"{_ANGLE}|[tr]x_[xyz]", n)]
    always = ("part", "look", "rx_pol", "tx_pol")
    dims = [
        name
        for name in labels
        if name not in of_look and "local" not in name and (name in always or len(cells(name)) > 1)
    ]

    def entry(name: str, own: list[str], dtype: str, attributes: dict[str, str]) -> dict[str, Any]:
        return {"dims": own, "dtype": dtype, "coordinate": name in labels, "attrs": attributes}

    variables = {
        name: entry(name, dims, "complex128" if name == "amplitude" else "float64", dict(notes))
        for name, notes in VARIABLES.items()
        if name in names or f"{name}_real" in names
    }
    for name in labels:
        own = ["look"] if name in of_look else [name] * (name in dims)
        if "local" in name:
            own = [dim for dim in dims if dim not in ("frequency", "rx_pol", "tx_pol")]
        unit = {"frequency": "Hz", "time": "s"}.get(name, "m" if name[-2] == "_" else "degree")
        dtype = "int64" if name == "look" else "str" if name in always else "float64"
        variables[name] = entry(name, own, dtype, {} if name in always else {"units": unit})
    basis = "circular" if cells("rx_pol") & {"R", "L"} else "linear"
    attributes = {"scatterkit_format": RESULT_FORMAT, "basis": basis}
    return {"attrs": attributes, "sizes": dict.fromkeys(dims, 0), "variables": variables}
