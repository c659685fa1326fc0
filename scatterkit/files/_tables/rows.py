"""Telling a table's data from its titles, units and comments, with no row lost or cell shifted."""

import itertools
import re
from collections.abc import Callable

from ..._collector import uncollected
from ..._errors import ScatterkitError, brief, warn_input
from .cells import NUMBER, SPACES, Row, is_number, is_numeric, split
from .header import headings_in
from .headings import UNIT, simplified

_SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ADV]|N/[ADB]|\S+[!?])|#{3,}")
_REMARKED_UNIT = re.compile(
    r"(?im)(?:\bunits?\W+|\bin +(?=\w+ *(?:[.,;)]|$))|# *(?=\w+ *$)"
    r"|[(\[](?=\w+[)\]][^\d\n]*$))"
    r"([ckm]m|ft|feet|inches|rad|radians|[kmg]hz|linear)\b"
)
_NAMES = re.compile(r"\b(id|name|label|part|no|number|point|target)\b")


def data_rows(
    text: str,
    header: Row,
    delimiter: str,
    source: str,
    has_comments: bool = True,
    is_free: bool = False,
) -> tuple[list[str], list[Row]]:
    """The header, with any row of units taken into it, and the rows.

    In a table that ``is_free``, of which nothing is known, a "#" within text starts no comment.
    """
    headings, above, rows = header.cells, list[Row](), list[Row]()
    with uncollected():
        every = list(split(text, delimiter))
    for row, after in zip(every, [*every[1:], None], strict=False):
        if row.line != header.line and (after is None or after.line > row.line + 1):
            _check_quotes(row, delimiter, len(headings))
        if row.line != header.line and row.cells != headings:
            (rows if row.line > header.line else above).append(row)
    remarks = [*itertools.takewhile(lambda row: row.cells[0][:1] == "#", rows)]
    for row in [*(remarks or rows[:1]), *(r for r in above[-1:] if r.line == header.line - 1)]:
        units, is_plain = _units_in(row, delimiter), row in rows[:1] and row.cells[0][:1] != "#"
        if _are_units(units, len(headings), is_plain) and _stand_over_numbers(units, rows):
            headings = list(map(_with_unit, headings, itertools.chain(units, itertools.repeat(""))))
            rows = [other for other in rows if other.cells != row.cells]
        elif not is_plain and len(units) > 1 and _share_of_units(units) >= 0.5:
            warn_input(
                f"{source}: line {row.line} is skipped; a row of units needs one in each column"
            )
    if has_comments and "#" in text:
        is_comment = _comment_test(header.cells, rows, source)
        kept = (row for row in rows if not is_comment(row))
        rows = [_trimmed(row, headings, is_free) for row in kept]
    for row in above if rows else ():
        if _form(row) == _form(rows[0]) and sum(_form(row)) > 1 and row.cells[0][:1] != "#":
            raise ScatterkitError(
                f"line {row.line} is a row of data above the header, which is on line "
                f"{header.line}; move the header to the top"
            )
    _check_extra_cells(rows, headings, delimiter, source)
    for row in (row for row in rows if delimiter == SPACES and len(row.cells) < len(headings)):
        raise ScatterkitError(f"line {row.line} lacks a cell, and spaces do not show which")
    _check_remarks(text, rows, headings, source)
    return headings, rows


def _form(row: Row) -> list[bool]:
    form = list(map(is_number, row.cells))
    return form[: len(form) - form[::-1].index(True)] if any(form) else []


def _check_quotes(row: Row, delimiter: str, width: int) -> None:
    for column, cell in enumerate(row.cells, 1):
        for line in cell.split("\n")[1:]:
            if 2 * len(cells := line.split(delimiter)) > width and is_numeric(cells):
                raise ScatterkitError(
                    f"line {row.line}, column {column}: an open quote hides the next row"
                )


def _check_remarks(text: str, rows: list[Row], headings: list[str], source: str) -> None:
    """A title or a comment may state a unit for the whole table."""
    top = "\n".join(text[: 2**16].split("\n")[: rows[0].line - 1 if rows else 0])
    for unit in _REMARKED_UNIT.findall(top):
        if not any(unit.casefold() in simplified(heading).split() for heading in headings):
            warn_input(
                f"{source}: a remark names the unit {unit}, which is read only from a heading"
            )


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(UNIT, cell.strip("()[] "), re.IGNORECASE))


def _share_of_units(cells: list[str]) -> float:
    """Of the filled cells. An "in" is more often a word, and a row with numbers states values."""
    filled = [cell for cell in cells if cell]
    if not filled or any(map(is_number, filled)):
        return 0
    return sum(cell != "in" and _is_unit(cell) for cell in filled) / len(filled)


def _units_in(row: Row, delimiter: str) -> list[str]:
    first, *others = headings_in(row, delimiter) or [""]
    if _SPREADSHEET_ERROR.fullmatch(first):
        return []
    return [re.sub(r"(?i)^[# ]*(units? *[:=] *)?", "", first), *others]


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit.strip('()[]')})" if unit.strip("()[]-") else heading


def _stand_over_numbers(units: list[str], rows: list[Row]) -> bool:
    """Unlike a row of text that happens to hold an "S" or an "in", or one that ends early."""
    data = [row.cells for row in rows[:20] if any(map(is_number, row.cells))]
    known = (i for i, unit in enumerate(units) if _is_unit(unit))
    is_pair = len(units) == 2 and bool(data) and not NUMBER.match(data[0][0])  # a key and a value
    return (
        bool(data)
        and not is_pair
        and not any(map(is_number, data[0][len(units) :]))
        and all(any(NUMBER.match("".join(cells[i : i + 1])) for cells in data) for i in known)
    )


def _are_units(cells: list[str], width: int, is_plain: bool) -> bool:
    """A title or a comment must hold nothing else, or be mostly units and span the table."""
    filled = [cell for cell in cells if cell]
    known = sum(map(_is_unit, filled))
    marked = sum(cell[0] + cell[-1] in ("()", "[]", "--") for cell in filled)
    if len(cells) < 2 or len(cells) > width or {*filled} == {"-"} or any(map(NUMBER.match, filled)):
        return False
    if len(cells) == width and _share_of_units(cells) > 0.5:
        return True
    return marked == len(filled) > 0 or (known > 0 if is_plain else known + marked >= len(filled))


def _comment_test(header: list[str], rows: list[Row], source: str) -> Callable[[Row], bool]:
    """A row that starts with "#" is data if it has the cells of data. A space after it rules."""
    names, firsts = list(map(simplified, header)), [row.cells[0] for row in rows]
    plain = next((cell for cell in firsts if cell[:1] != "#"), "0")
    is_name = bool(_NAMES.search(names[0])) or header[0] == "#" or not NUMBER.match(plain)
    has_numbers = any(map(str.isdecimal, firsts))

    def is_comment(row: Row) -> bool:
        first, *others = row.cells
        if not first.startswith("#"):
            return False
        if _SPREADSHEET_ERROR.fullmatch(first) and (first[1] != "#" or any(others)):
            return False
        if not is_numeric(others):
            own = list(map(simplified, row.cells))  # the columns may change their order
            return own == names or sorted(own) != sorted(names)
        rest = first.lstrip("#")
        if not rest[:1].strip() and not (is_name and rest.strip().isdecimal()):
            return True
        is_data = (is_name or not is_number(rest)) and not rest.startswith(" ")
        if is_data and (not is_name or (rest.isdecimal() and not has_numbers)):
            return False
        fate = (
            'is read; start it with "# " to leave it out' if is_data else "is taken for a comment"
        )
        warn_input(f"{source}: line {row.line}, which starts with {brief(first)}, {fate}")
        return not is_data

    return is_comment


def _trimmed(row: Row, header: list[str], is_free: bool) -> Row:
    """Without a comment at its end."""
    last = max(place for place, heading in enumerate(header) if heading)
    for place, cell in enumerate(row.cells):
        before, mark, after = cell.partition("#")
        if not (place and mark) or _SPREADSHEET_ERROR.fullmatch(cell):
            continue
        follows_number = bool(NUMBER.match(before)) and not before.rstrip()[-1].isalpha()
        is_marked = follows_number or place > last or (after.startswith(" ") and not is_free)
        if is_marked and (place >= last or len(row.cells) != len(header)):
            return Row(row.line, [*row.cells[:place], before.strip()])
    return row


def _check_extra_cells(rows: list[Row], header: list[str], delimiter: str, source: str) -> None:
    """A column needs no heading, but a decimal comma or a column of row numbers shifts the rest."""
    width = len(header)
    longer = [row for row in rows if any(row.cells[width:])]
    numeric = [row for row in longer if NUMBER.match(row.cells[width])]
    if not longer:
        return
    place = f"line {(numeric or longer)[0].line}, column {width + 1}"
    problem = f"{place}: the row has more cells than the header's {width}"
    ends = {(len(row.cells) > width, is_number(row.cells[:width][-1])) for row in rows}
    if 0 < len(numeric) < len(rows) or (
        delimiter == "," and ends == {(True, True), (False, False)}
    ):
        raise ScatterkitError(f"{problem}. Is there a decimal comma?")
    if numeric and delimiter == "," and not any("." in c for row in rows for c in row.cells):
        raise ScatterkitError(f"{problem}. Are there decimal commas? If not, head that column")
    # R writes row numbers first, and no heading for them.
    firsts = {row.cells[0] for row in longer if row.cells[0].isdecimal()}
    is_numbered = len(firsts) == len(rows) and (len(rows) > 1 or bool(numeric))
    if is_numbered and numeric and not _NAMES.search(simplified(header[0])):
        raise ScatterkitError(f"{problem}. Does the first column number the rows? Head each column")
    is_split = all(cell.isdecimal() for row in rows for cell in row.cells[width - 1 : width + 1])
    if is_numbered or (numeric and is_split and delimiter == ","):
        warn_input(f"{source}: {problem}, and the last is not read; check which has no heading")
