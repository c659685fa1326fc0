"""The splitting of delimited text into rows and cells, and tests of what a cell holds."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._errors import ScatterkitError

SPACES = " "  # as a delimiter, this stands for any run of white space
# A number with any decimal or thousands marks, such as -1.5e3 or 1.250,5.
NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
# What a spreadsheet writes for a failed formula or a narrow column: #N/A, #DIV/0!, #NAME? or ####.
SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ADV]|N/[ADB]|\S+[!?])|#{3,}")
# One cell of a line that spaces divide. The first group is the text between quotes. The second is
# a comment to the end of the line, or a word with any unit in brackets after it, as in "x (m)".
_SPACE_DELIMITED_CELL = re.compile(
    r'"((?:[^"]|"")*)"|(#.*|[^\s(\[]\S*(?: +[(\[][^)\]]*[)\]])?|\S+)'
)


class Row(NamedTuple):
    """One row of a `Table`.

    Parameters
    ----------
    line : int
        The line of the file on which the row starts, counted from 1.
    cells : list of str
        The text of each cell, without quotes or surrounding spaces. A row may have fewer cells
        than the header.
    """

    line: int
    cells: list[str]


def _strip_unless_escaped(cell: str) -> str:
    """Strip the spaces from a cell, unless a leading apostrophe marks it as literal text."""
    return cell if cell[:1] == "'" else cell.strip()


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows of delimited text, leaving out those that are blank."""
    if delimiter == SPACES:
        for line_number, line in enumerate(text.split("\n"), 1):
            if matches := _SPACE_DELIMITED_CELL.findall(line):
                cells = [word or quoted.replace('""', '"') for quoted, word in matches]
                yield Row(line_number, cells)
        return
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    strip = _strip_unless_escaped if "'" in text else str.strip
    line_number = 1
    try:
        for raw_cells in reader:
            cells = list(map(strip, raw_cells))
            if any(cells):
                yield Row(line_number, cells)
            line_number = reader.line_num + 1
    except csv.Error as error:
        raise ScatterkitError(f"line {line_number}: {error}; is a quote left open?") from None


def is_number(cell: str) -> bool:
    """Return whether a cell holds a number and nothing else."""
    return bool(NUMBER.fullmatch(cell))


def is_mostly_numeric(cells: list[str]) -> bool:
    """Return whether some cells are filled, and at least half of those begin with a number."""
    filled = [cell for cell in cells if cell]
    numeric_count = sum(bool(NUMBER.match(cell)) for cell in filled)
    return bool(filled) and 2 * numeric_count >= len(filled)


def starts_with_hash(row: Row) -> bool:
    """Return whether a row begins with "#", as a comment does."""
    return row.cells[0].startswith("#")
