"""The class `Table`, which holds the cells of a delimited file and reads them as quantities."""

import contextlib
import math
import re
from collections.abc import Mapping
from functools import cached_property
from unicodedata import normalize

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.quantity import quantity
from .cells import Row
from .conversion import DECIBEL_SPELLINGS, Converter, make_converter, unchanged
from .headings import Heading, simplified

# A number such as 1,250 or 1.250, whose one mark may be a decimal mark or a thousands separator.
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
# A number whose thousands are set off by no-break spaces or apostrophes, as in French and Swiss.
_SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}([\u00a0\u202f']\d{3})+([.,]\d+)?")
_DECIMAL_NUMBER = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")  # the group is its mark
_UNIT_CHARACTER = re.compile(r"[^\W\d_eE]|°")  # a degree sign, or a letter that is no exponent
_MISSING_VALUE = re.compile(r"|-+|[-+]?nan|#?n/?a|#nv|null|none", re.IGNORECASE)
# The units in which lengths and frequencies commonly run into thousands, so that 2.500 may mean
# 2500. The empty one is that of a heading with no unit.
_UNITS_WITH_THOUSANDS = ("", "m", "mm", "ft", "mhz")


@attrs.frozen
class Table:
    """The header and rows of a delimited file, from `read_table` or `read_columns`.

    Its methods read cells as numbers in a given unit, with decimal points or decimal commas. Their
    errors name the line and the column.

    Parameters
    ----------
    header : list of str
        The heading of each column, as it was written, with any unit from a row of units.
    rows : list of Row
        The rows of data.
    delimiter : str
        The character between cells. A space stands for any run of white space.
    columns : mapping of str to int, optional
        The index of each column that `read_columns` found, by its key. It is empty by default.

    Examples
    --------
    >>> rows = [sk.files.Row(2, ["A1", "12,5"]), sk.files.Row(3, ["A2", "2 m"])]
    >>> table = sk.files.Table(["Name", "Side (cm)"], rows, ";")
    >>> table.numbers(1, "m")
    array([0.125, 2.   ])
    >>> table.place(rows[0], 1)
    'line 2, column 2 (Side (cm))'
    """

    header: list[str]
    rows: list[Row]
    delimiter: str
    columns: Mapping[str, int] = attrs.field(factory=dict, kw_only=True)

    @property
    def headings(self) -> list[str]:
        """The header's cells in lower case, with single spaces in place of punctuation."""
        return [simplified(cell) for cell in self.header]

    def place(self, row: Row, column: int) -> str:
        """Describe where a cell is, for a message or for `located`.

        Parameters
        ----------
        row : Row
            One of `rows`.
        column : int
            The index of the column, from 0.

        Returns
        -------
        str
            The cell's line and column, both counted from 1, and its heading.
        """
        return f"line {row.line}, column {column + 1} ({self.header[column]})"

    def text(self, row: Row, column: int) -> str:
        """Return the text of a cell.

        Parameters
        ----------
        row : Row
            One of `rows`.
        column : int
            The index of the column, from 0.

        Returns
        -------
        str
            The text, which is empty if the row ends before that column.
        """
        return row.cells[column] if column < len(row.cells) else ""

    def number(self, row: Row, column: int, unit: str = "") -> float:
        """Read a cell as a quantity.

        Parameters
        ----------
        row : Row
            One of `rows`.
        column : int
            The index of the column, from 0.
        unit : str, default ""
            The unit of the result, such as "m", "deg" or "Hz", or "" for a plain number. With "dB"
            or "dBsm", a column that is headed as linear or in m^2 is converted to decibels.

        Returns
        -------
        float
            The value in ``unit``. It is converted from the unit in the cell, if there is one, or
            else from that in the heading, as in "Side (cm)".

        Raises
        ------
        ScatterkitError
            If the cell is empty, is not a finite number, or has a unit that cannot be converted.
        """
        convert = self._converter(column, unit)
        with located(self.place(row, column)):
            cell = self.text(row, column)
            if not cell:
                raise ScatterkitError("the value is missing")
            if not _SPACED_NUMBER.match(cell):  # normalising would make its spaces ordinary ones
                cell = normalize("NFKC", cell)
            cell = self._resolve_separators(cell)

            # A unit in the cell overrides that in the heading.
            if unit in DECIBEL_SPELLINGS:
                if cell_unit := re.search(f"(?i){DECIBEL_SPELLINGS[unit]}$", cell):
                    return quantity(cell[: cell_unit.start()])
                value = convert(quantity(cell))
            elif _UNIT_CHARACTER.search(cell):
                return quantity(cell, unit)
            else:
                value = convert(quantity(cell, unit))
            if math.isnan(value):
                raise ScatterkitError(f"a linear level cannot be negative, got {brief(cell)}")
            return float(value)

    def numbers(self, column: int, unit: str = "", gaps: bool = False) -> NDArray[np.float64]:
        """Read a whole column as quantities, with each cell read as by `number`.

        Parameters
        ----------
        column : int
            The index of the column, from 0.
        unit : str, default ""
            The unit of the result, as in `number`.
        gaps : bool, default False
            Whether values may be missing. If so, an empty cell, a dash, "NaN" or "N/A" is read as
            NaN, and "inf" is allowed.

        Returns
        -------
        ndarray, shape (len(rows),)
            The values in ``unit``.

        Raises
        ------
        ScatterkitError
            If a cell cannot be read.
        """
        cells = [row_cells[column] if column < len(row_cells) else "" for _, row_cells in self.rows]
        convert = self._converter(column, unit)
        # NumPy reads a column of plain numbers at once, but takes every point for a decimal point.
        is_ambiguous = any(map(_AMBIGUOUS_NUMBER.fullmatch, set(cells)))
        if not (is_ambiguous and "," in self._decimal_marks):
            with contextlib.suppress(ValueError):
                values = convert(np.array(cells, dtype=float))
                if np.isfinite(values).all():
                    return values

        def read_cell(row: Row, cell: str) -> float:
            if gaps and _MISSING_VALUE.fullmatch(cell):
                return math.nan
            if gaps and cell.lstrip("+-").casefold() in ("inf", "infinity"):
                return float(cell)
            return self.number(row, column, unit)

        return np.array(list(map(read_cell, self.rows, cells)), dtype=float)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks, "." or ",", that the table's unambiguous numbers, such as 1,25, use.

        The set is left empty for a table that cannot have decimal commas, which does not need it.
        """
        if not self._may_have_decimal_commas:
            return set()
        cells = {cell for row in self.rows for cell in row.cells}
        unambiguous = (cell for cell in cells if not _AMBIGUOUS_NUMBER.fullmatch(cell))
        return {match[1] for match in map(_DECIMAL_NUMBER.fullmatch, unambiguous) if match}

    @property
    def _may_have_decimal_commas(self) -> bool:
        """Whether the delimiter is not a comma, or some quoted number has a comma in it."""
        return self.delimiter != "," or any(
            "," in cell and cell[-1].isdigit() for row in self.rows for cell in row.cells
        )

    def _warn_of_thousands(self, column: int) -> None:
        """Warn if a number such as 2.500 in a column may mean 2500, as it does in German.

        That is plausible if the delimiter is a semicolon or a tab, no number shows the table's
        decimal mark, and the same row has a whole number.
        """
        if self.delimiter not in ";\t":
            return
        for row in self.rows:
            cell = self.text(row, column)
            if _AMBIGUOUS_NUMBER.fullmatch(cell) and "." in cell:
                has_whole_number = any(other.lstrip("-").isdecimal() for other in row.cells)
                if has_whole_number and not self._decimal_marks:
                    warn_input(
                        f"{self.place(row, column)}: read as a decimal, but may mark thousands"
                    )
                return

    def _resolve_separators(self, cell: str) -> str:
        """Rewrite a number such as 1,250 or 1'250,5 with a decimal point, if the table shows how.

        The decimal marks in the rest of the table tell whether 1,250 is a decimal. Any other cell
        is returned unchanged, for `quantity` to read or refuse.
        """
        if _SPACED_NUMBER.fullmatch(cell):
            return re.sub(r"[\s']", "", cell).replace(",", ".")
        ambiguous = _AMBIGUOUS_NUMBER.fullmatch(cell)
        if not ambiguous:
            return cell
        mark = ambiguous[1]
        has_decimal_commas = self._decimal_marks == {","}
        # Spreadsheets use semicolons where the comma is the decimal mark.
        implies_decimal_commas = not self._decimal_marks and self.delimiter == ";"
        if mark == "," and (has_decimal_commas or implies_decimal_commas):
            return cell.replace(",", ".")
        if mark == "." and has_decimal_commas:
            raise ScatterkitError(
                f"{brief(cell)} is ambiguous among decimal commas: write {cell.replace('.', ',')} "
                f"or {cell.replace('.', '')}"
            )
        return cell

    @cached_property
    def _converters(self) -> dict[tuple[int, str], Converter]:
        """The cache of `_converter`, by column and unit."""
        return {}

    def _converter(self, column: int, unit: str) -> Converter:
        """Return the function that converts a column from its heading's unit to ``unit``.

        It is cached, so that a warning about the column is given only once.
        """
        if (column, unit) not in self._converters:
            heading = Heading.parse(self.header[column])
            if unit in ("m", "Hz") and heading.unit().casefold() in _UNITS_WITH_THOUSANDS:
                self._warn_of_thousands(column)
            try:
                self._converters[column, unit] = make_converter(heading, unit)
            except ScatterkitError:
                message = (
                    f"column {column + 1} ({self.header[column]}): the unit "
                    f"{brief(heading.unit())} is unknown, or cannot be converted to {unit}"
                )
                if self.columns:
                    raise ScatterkitError(message) from None
                # A caller of `read_table` interprets the headings itself, and may know the unit.
                warn_input(f"{message}, so it is ignored")
                self._converters[column, unit] = unchanged
        return self._converters[column, unit]
