"""The search for a table's header row, which also determines its delimiter."""

import itertools
import re
from collections.abc import Callable

from ..._errors import ScatterkitError, brief
from .cells import SPACES, Row, is_number, split_rows, starts_with_hash

_DELIMITERS = ",;\t|"
_MAX_HEADER_LINE = 200  # the header must be among this many lines at the top of the file


class NoHeader(ScatterkitError):
    """No row near the top of a file is a header with the expected columns."""


def headings_in(row: Row, delimiter: str) -> list[str]:
    """Return the cells that a row would have as a header.

    A comment at the end of the row is dropped. A row that is wholly a comment, such as "# x y z",
    is split into its words if spaces are the delimiter.
    """
    if delimiter == SPACES and starts_with_hash(row):
        uncommented = row.cells[0].lstrip("# ")
        return next(split_rows(uncommented, SPACES), Row(0, [])).cells
    for column, cell in enumerate(row.cells[1:], 1):
        if comment := re.search(r"(?:^|\s)#\s+\S", cell):
            headings = row.cells[:column]
            before_comment = cell[: comment.start()].strip()
            if before_comment:
                headings.append(before_comment)
            return headings
    return row.cells


def first_data_row(text: str) -> tuple[Row, str] | None:
    """Return the first row of a table that has no header, and its delimiter.

    The result is None unless the first row that is not a comment has several cells, and holds
    only numbers.
    """
    # The comma is tried late, since it may be the decimal mark.
    for delimiter in (*";\t|,", SPACES):
        rows = itertools.islice(split_rows(text[: 2**16], delimiter), _MAX_HEADER_LINE)
        row = next((row for row in rows if not starts_with_hash(row)), None)
        if row and len(row.cells) > 1 and all(map(is_number, filter(None, row.cells))):
            return row, delimiter
    return None


def find_header(text: str, accepts: Callable[[list[str]], bool], expected: str) -> tuple[Row, str]:
    """Return a table's header row and its delimiter.

    Parameters
    ----------
    text : str
        The whole file.
    accepts : callable
        Returns whether a row's cells could be the header.
    expected : str
        A description of the header, for the `NoHeader` error if there is none.
    """
    lines = text[: 2**20].split("\n")[:_MAX_HEADER_LINE]
    top = "\n".join(lines)
    # Spaces are the last resort, since headings such as "Side length" contain them.
    for delimiters in (_DELIMITERS, SPACES):
        candidates = []
        for delimiter in delimiters:
            for row in split_rows(top, delimiter):
                headings = headings_in(row, delimiter)
                if len(headings) > 1 and accepts(headings):
                    candidates.append((Row(row.line, headings), delimiter))
        if candidates:
            return _best_header(candidates, lines)
    first_line = brief(top.strip().partition("\n")[0])
    raise NoHeader(f"found no header row with {expected}; the file begins {first_line}")


def _best_header(candidates: list[tuple[Row, str]], lines: list[str]) -> tuple[Row, str]:
    """Choose among pairs of a possible header and its delimiter, given the file's first lines.

    The header must lie above the data. A row that is not a comment is preferred, then the row
    nearest to the data, and then the delimiter that divides the data into as many cells as the
    header has.
    """
    highest_line = min(row.line for row, _ in candidates)
    data_line_number, data_line = _first_line_of_data(lines, below=highest_line)

    def preference(candidate: tuple[Row, str]) -> tuple[bool, int, bool]:
        row, delimiter = candidate
        is_comment = lines[row.line - 1].lstrip().startswith("#")
        fits_data = data_line.count(delimiter) + 1 == len(row.cells)
        return not is_comment, row.line, fits_data

    above_data = [(row, delimiter) for row, delimiter in candidates if row.line < data_line_number]
    header, delimiter = max(above_data, key=preference)
    # A comment such as "# x, y, z" may name the columns of data that have another delimiter.
    if delimiter not in data_line and (row_and_delimiter := first_data_row(data_line)):
        return header, row_and_delimiter[1]
    return header, delimiter


def _first_line_of_data(lines: list[str], below: int) -> tuple[int, str]:
    """Return the number and text of the first line after line ``below`` that holds a number.

    Comments are skipped. If there is no such line, the result is an empty line past the end.
    """
    for line_number, line in enumerate(lines[below:], below + 1):
        is_comment = line.lstrip().startswith("#")
        if not is_comment and any(map(is_number, re.split(r'[\s,;|"]', line))):
            return line_number, line
    return len(lines) + 1, ""
