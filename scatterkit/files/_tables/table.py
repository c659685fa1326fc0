"""Delimited text, as people and spreadsheets save it."""

import contextlib
import math
import re
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any
from unicodedata import normalize

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.quantity import quantity
from .._atomic import PathLike
from .._text import read_text
from .cells import Row as Row
from .header import find_header
from .headings import Heading, Patterns, find_columns, matches, simplified
from .rows import data_rows

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # in thousands, perhaps
_SPACED = re.compile(r"[-+]?\d{1,3}([\u00a0\u202f']\d{3})+([.,]\d+)?")  # as French and Swiss do
_OWN_UNIT = re.compile(r"[^\W\d_eE]|°")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_GAP = re.compile(r"|-+|[-+]?nan|#?n/?a|#nv|null|none", re.IGNORECASE)
_DECIBELS = {"dB": "db[ic]?", "dBsm": r"db ?(sm|m\^?2)?"}
_ZERO_DB = -300
_OF_FIELD = re.compile(r"\b(amp\w*|field|voltage|mag\w*)\b")


@attrs.frozen
class Table:
    """The header and rows of a delimited file. Its errors name the line and the column.

    ``columns`` has the place of each column that `read_columns` found.
    """

    header: list[str]
    rows: list[Row]
    delimiter: str
    columns: Mapping[str, int] = attrs.field(factory=dict, kw_only=True)

    @property
    def headings(self) -> list[str]:
        """The header in lower case, with spaces for punctuation."""
        return [simplified(cell) for cell in self.header]

    def place(self, row: Row, column: int) -> str:
        """A cell's line, column and heading, as a message names them."""
        return f"line {row.line}, column {column + 1} ({self.header[column]})"

    def text(self, row: Row, column: int) -> str:
        """A cell, which is empty if the row ends before it."""
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, column: int, unit: str = "") -> float:
        """A cell as a quantity in ``unit``. Its heading may give another, as in "Side (cm)".

        With "dB" or "dBsm", a column that is headed as linear or in m^2 is converted.
        """
        convert = self._converter(column, unit)
        with located(self.place(row, column)):
            if not (cell := self.text(row, column)):
                raise ScatterkitError("the value is missing")
            cell = self._with_point(cell if _SPACED.match(cell) else normalize("NFKC", cell))
            if unit in _DECIBELS and (own := re.search(f"(?i){_DECIBELS[unit]}$", cell)):
                return quantity(cell[: own.start()])
            if unit not in _DECIBELS and _OWN_UNIT.search(cell):
                return quantity(cell, unit)
            if math.isnan(value := convert(quantity(cell, unit * (unit not in _DECIBELS)))):
                raise ScatterkitError(f"a linear level cannot be negative, got {brief(cell)}")
            return float(value)

    def numbers(self, column: int, unit: str = "", gaps: bool = False) -> NDArray[np.float64]:
        """A whole column in ``unit``, with each cell read as by `number`.

        With ``gaps``, an empty cell or "NaN" is NaN, and "inf" is allowed.
        """
        cells = [cells[column] if column < len(cells) else "" for _, cells in self.rows]
        convert = self._converter(column, unit)
        if not (any(map(_GROUPED.fullmatch, {*cells})) and "," in self._decimal_marks):
            with contextlib.suppress(ValueError):
                if np.isfinite(values := convert(np.array(cells, dtype=float))).all():
                    return values

        def read(row: Row, cell: str) -> float:
            if gaps and _GAP.fullmatch(cell):
                return math.nan
            if gaps and cell.lstrip("+-").casefold() in ("inf", "infinity"):
                return float(cell)
            return self.number(row, column, unit)

        return np.array(list(map(read, self.rows, cells)), dtype=float)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those of the numbers in which they cannot mark thousands."""
        cells = {cell for row in self.rows for cell in row.cells} if self._may_be_grouped else ()
        plain = (cell for cell in cells if not _GROUPED.fullmatch(cell))
        return {match[1] for match in map(_DECIMAL.fullmatch, plain) if match}

    def _check_thousands(self, column: int) -> None:
        """Among whole numbers, and between semicolons or tabs, 2.500 may be German."""
        rows = self.rows if self.delimiter in ";\t" else ()
        row = next(
            (r for r in rows if _GROUPED.fullmatch(cell := self.text(r, column)) and "." in cell),
            None,
        )
        if row and not self._decimal_marks and any(c.lstrip("-").isdecimal() for c in row.cells):
            warn_input(f"{self.place(row, column)}: read as a decimal, but may mark thousands")

    @property
    def _may_be_grouped(self) -> bool:
        return self.delimiter != "," or any(
            "," in cell and cell[-1].isdigit() for row in self.rows for cell in row.cells
        )

    def _with_point(self, cell: str) -> str:
        """The rest of the table says whether 1,250 and 1.250 are decimals."""
        if _SPACED.fullmatch(cell):
            return re.sub(r"[\s']", "", cell).replace(",", ".")
        if not (grouped := _GROUPED.fullmatch(cell)):
            return cell
        marks = self._decimal_marks
        if grouped[1] == "," and (marks == {","} or (not marks and self.delimiter == ";")):
            return cell.replace(",", ".")
        if grouped[1] == "." and marks == {","}:
            raise ScatterkitError(
                f"{brief(cell)} is ambiguous among decimal commas: write {cell.replace('.', ',')} "
                f"or {cell.replace('.', '')}"
            )
        return cell

    @cached_property
    def _converters(self) -> dict[tuple[int, str], Callable[[Any], Any]]:
        return {}

    def _converter(self, column: int, unit: str) -> Callable[[Any], Any]:
        """From the heading's unit to this one."""
        if (column, unit) not in self._converters:
            heading = Heading.of(self.header[column])
            if unit in ("m", "Hz") and heading.unit().casefold() in ("", "m", "mm", "ft", "mhz"):
                self._check_thousands(column)
            try:
                self._converters[column, unit] = _conversion(heading, unit)
            except ScatterkitError:
                message = (
                    f"column {column + 1} ({self.header[column]}): the unit "
                    f"{brief(heading.unit())} is unknown, or cannot be converted to {unit}"
                )
                if self.columns:
                    raise ScatterkitError(message) from None
                # A reader that finds its own columns may know better.
                warn_input(f"{message}, so it is ignored")
                self._converters[column, unit] = lambda value: value
        return self._converters[column, unit]


def _conversion(heading: Heading, unit: str) -> Callable[[Any], Any]:
    stated = heading.unit() if unit else ""
    if not stated or re.fullmatch(_DECIBELS.get(unit, re.escape(unit)), stated, re.IGNORECASE):
        return lambda value: value
    if stated == "nm":  # in a table it is as likely to be the nautical mile
        raise ScatterkitError(stated)
    if unit not in _DECIBELS:
        size = quantity(f"1 {stated}", unit)
        return lambda value: value * size
    is_ratio = re.fullmatch(r"(linear|lin|ratio|w/w|v/v)( power| amplitude)?", stated.casefold())
    if not is_ratio and unit == "dB":
        raise ScatterkitError(stated)
    size = 1 if is_ratio else quantity(f"1 {re.sub('sq?m', 'm2', stated.casefold())}", "m^2")
    is_field = is_ratio and (_OF_FIELD.search(heading.name) or re.search("(?i)v/v|amp", stated))

    def decibels(value: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.maximum((20 if is_field else 10) * np.log10(value * size), _ZERO_DB)

    return decibels


def table_text(path: PathLike) -> str:
    """MATLAB starts a comment with "%"."""
    return re.sub(r"(?m)^%+(?=\s)", "#", read_text(path))


def read_table(path: PathLike, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """Read a table whose header is the row above the data that ``is_header`` accepts.

    ``is_header`` is given the headings in lower case, with spaces for punctuation. The delimiter
    is found with it. Titles above it, blank rows, comments and repeats of the header are skipped,
    and a row of units joins it. ``expected`` describes the header, for the error if there is none.
    """
    text = table_text(path)
    header, delimiter = find_header(text, lambda h: is_header([*map(simplified, h)]), expected)
    return Table(*data_rows(text, header, delimiter, str(path), is_free=True), delimiter)


def read_columns(
    path: PathLike,
    patterns: Patterns,
    is_enough: Callable[[Collection[str]], bool],
    expected: str,
    near: str = "",
) -> Table:
    """As `read_table`, and find its `Table.columns` by their headings.

    Each key has a regular expression for a heading in lower case, without its unit and with
    spaces for punctuation, or several in order of preference. A row is the header if the keys
    that it has pass ``is_enough``. Another column warns if it resembles a missing key, or if the
    expression ``near`` is found in it.
    """
    return columns_in(table_text(path), str(path), patterns, is_enough, expected, near)


def columns_in(
    text: str,
    source: str,
    patterns: Patterns,
    is_enough: Callable[[Collection[str]], bool],
    expected: str,
    near: str,
) -> Table:
    header, delimiter = find_header(text, lambda h: is_enough(matches(h, patterns)), expected)
    headings, rows = data_rows(text, header, delimiter, source)
    if not rows:
        raise ScatterkitError("the table has a header but no rows")
    return Table(headings, rows, delimiter, columns=find_columns(headings, patterns, near, source))
