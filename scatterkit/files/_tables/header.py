"""Finding a table's header and its delimiter."""

import itertools
import re
from collections.abc import Callable

from ..._errors import ScatterkitError, brief
from .cells import SPACES, Row, is_number, split

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 200  # lines


class NoHeader(ScatterkitError):
    pass


def headings_in(row: Row, delimiter: str) -> list[str]:
    if delimiter == SPACES and row.cells[0].startswith("#"):
        return next(split(row.cells[0].lstrip("# "), SPACES), Row(0, [])).cells
    first, *others = row.cells
    for place, cell in enumerate(others):
        if comment := re.search(r"(?:^|\s)#\s+\S", cell):
            return [first, *others[:place], *filter(None, [cell[: comment.start()].strip()])]
    return row.cells


def first_data_row(text: str) -> tuple[Row, str] | None:
    """Of a table that has no header, with its delimiter."""
    for delimiter in (*";\t|,", SPACES):
        rows = itertools.islice(split(text[: 2**16], delimiter), _HEADER_WITHIN)
        row = next((row for row in rows if not row.cells[0].startswith("#")), None)
        if row and len(row.cells) > 1 and all(map(is_number, filter(None, row.cells))):
            return row, delimiter
    return None


def find_header(text: str, accepts: Callable[[list[str]], bool], expected: str) -> tuple[Row, str]:
    """Of the headers above the data, the last that is no comment, and the delimiter."""
    lines = text[: 2**20].split("\n")[:_HEADER_WITHIN]
    for delimiters in (_DELIMITERS, SPACES):
        found = [
            (Row(row.line, cells), delimiter)
            for delimiter in delimiters
            for row in split("\n".join(lines), delimiter)
            if len(cells := headings_in(row, delimiter)) > 1 and accepts(cells)
        ]
        if not found:
            continue
        first = min(row.line for row, _ in found)
        below = (
            (number, line)
            for number, line in enumerate(lines[first:], first + 1)
            if not line.lstrip().startswith("#")
            and any(map(is_number, re.split(r'[\s,;|"]', line)))
        )
        end, data = next(below, (len(lines) + 1, ""))
        header, delimiter = max(
            (each for each in found if each[0].line < end),
            key=lambda each: (
                not lines[each[0].line - 1].lstrip().startswith("#"),
                each[0].line,
                data.count(each[1]) + 1 == len(each[0].cells),
            ),
        )
        if delimiter not in data and (bare := first_data_row(data)):  # a comment names the columns
            return header, bare[1]
        return header, delimiter
    begins = brief("\n".join(lines).strip().partition("\n")[0])
    raise NoHeader(f"found no header row with {expected}; the file begins {begins}")
