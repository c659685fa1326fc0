"""Dividing text into cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._errors import ScatterkitError

SPACES = " "  # as a delimiter, any run of them
NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_WORD = re.compile(r'"((?:[^"]|"")*)"|(#.*|[^\s(\[]\S*(?: +[(\[][^)\]]*[)\]])?|\S+)')


class Row(NamedTuple):
    """A row's cells, and its line in the file."""

    line: int
    cells: list[str]


def _trim(cell: str) -> str:
    """An apostrophe in front keeps a name as it is."""
    return cell if cell[:1] == "'" else cell.strip()


def split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == SPACES:
        for number, line in enumerate(text.split("\n"), 1):
            if words := _WORD.findall(line):
                yield Row(number, [word or quoted.replace('""', '"') for quoted, word in words])
        return
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    trim = _trim if "'" in text else str.strip
    try:
        for cells in reader:
            if any(trimmed := list(map(trim, cells))):
                yield Row(start, trimmed)
            start = reader.line_num + 1
    except csv.Error as error:
        raise ScatterkitError(f"line {start}: {error}; is a quote left open?") from None


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def is_numeric(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(bool(NUMBER.match(cell)) for cell in filled) >= len(filled)
