"""Units that a table states outside its header, in a row of their own or in a remark."""

import itertools
import re

from ..._errors import warn_input
from .cells import NUMBER, SPREADSHEET_ERROR, Row, is_number, starts_with_hash
from .header import headings_in
from .headings import UNIT, simplified

# A unit in a title or a comment: "units: km", "in km.", "# km" or "Position (km)".
_UNIT_IN_REMARK = re.compile(
    r"(?im)(?:\bunits?\W+|\bin +(?=\w+ *(?:[.,;)]|$))|# *(?=\w+ *$)"
    r"|[(\[](?=\w+[)\]][^\d\n]*$))"
    r"([ckm]m|ft|feet|inches|rad|radians|[kmg]hz|linear)\b"
)
_SAMPLED_ROWS = 20  # how many rows are examined to tell which columns hold numbers


def merge_unit_rows(
    header: Row, rows_above: list[Row], rows: list[Row], delimiter: str, source: str
) -> tuple[list[str], list[Row]]:
    """Move any row of units into the headings, so that "x" over "km" becomes "x (km)".

    Units may stand in the comments just below the header, or else in the first row below it, and
    on the line just above it.

    Parameters
    ----------
    header : Row
        The header.
    rows_above, rows : list of Row
        The rows above the header, and those below it.
    delimiter : str
        The table's delimiter.
    source : str
        The name of the file, for warnings.

    Returns
    -------
    headings : list of str
        The header's cells, with their units.
    rows : list of Row
        The rows below the header, without those of units.
    """
    candidates = list(itertools.takewhile(starts_with_hash, rows)) or rows[:1]
    if rows_above and rows_above[-1].line == header.line - 1:
        candidates.append(rows_above[-1])
    headings = header.cells
    for row in candidates:
        units = _unit_cells(row, delimiter)
        is_first_data_row = row in rows[:1] and not starts_with_hash(row)
        if _are_units(units, len(headings), is_first_data_row) and _fit_the_data(units, rows):
            padded_units = itertools.chain(units, itertools.repeat(""))
            headings = list(map(_with_unit, headings, padded_units))
            rows = [other for other in rows if other.cells != row.cells]
        elif not is_first_data_row and len(units) > 1 and _fraction_of_units(units) >= 0.5:
            warn_input(
                f"{source}: line {row.line} is skipped; a row of units needs one in each column"
            )
    return headings, rows


def warn_of_units_in_remarks(text: str, rows: list[Row], headings: list[str], source: str) -> None:
    """Warn if a title or a comment above the data states a unit that no heading has."""
    lines_above_data = rows[0].line - 1 if rows else 0
    top = "\n".join(text[: 2**16].split("\n")[:lines_above_data])
    for unit in _UNIT_IN_REMARK.findall(top):
        if not any(unit.casefold() in simplified(heading).split() for heading in headings):
            warn_input(
                f"{source}: a remark names the unit {unit}, which is read only from a heading"
            )


def _is_unit(cell: str) -> bool:
    """Return whether a cell holds only a known unit, with or without brackets."""
    return bool(re.fullmatch(UNIT, cell.strip("()[] "), re.IGNORECASE))


def _fraction_of_units(cells: list[str]) -> float:
    """Return the fraction of the filled cells that are units, or zero if any is a number.

    An "in" does not count, since it is more often the word than the inch.
    """
    filled = [cell for cell in cells if cell]
    if not filled or any(map(is_number, filled)):
        return 0
    return sum(cell != "in" and _is_unit(cell) for cell in filled) / len(filled)


def _unit_cells(row: Row, delimiter: str) -> list[str]:
    """Return the cells that a row would have as a row of units, without a leading "# units:"."""
    first, *others = headings_in(row, delimiter) or [""]
    if SPREADSHEET_ERROR.fullmatch(first):
        return []
    return [re.sub(r"(?i)^[# ]*(units? *[:=] *)?", "", first), *others]


def _with_unit(heading: str, unit: str) -> str:
    """Return a heading with a unit in brackets after it, unless the unit is blank or a dash."""
    return f"{heading} ({unit.strip('()[]')})" if unit.strip("()[]-") else heading


def _are_units(cells: list[str], column_count: int, is_first_data_row: bool) -> bool:
    """Return whether a row's cells look like the units of a table's columns.

    In the place of the first row of data, one known unit among cells of text is enough. A title or
    a comment must hold nothing but units, or be mostly units and have a cell for every column.
    There a known unit in brackets counts twice, so it makes up for one other word.
    """
    filled = [cell for cell in cells if cell]
    if not 2 <= len(cells) <= column_count:
        return False
    if set(filled) == {"-"} or any(map(NUMBER.match, filled)):
        return False
    if len(cells) == column_count and _fraction_of_units(cells) > 0.5:
        return True
    # Brackets mark even an unknown word as a unit, and dashes mark a column that has none.
    marked_count = sum(cell[0] + cell[-1] in ("()", "[]", "--") for cell in filled)
    if filled and marked_count == len(filled):
        return True
    known_count = sum(map(_is_unit, filled))
    if is_first_data_row:
        return known_count > 0
    return known_count + marked_count >= len(filled)


def _fit_the_data(units: list[str], rows: list[Row]) -> bool:
    """Return whether each known unit stands over numbers, and no numbers lie beyond the last.

    This tells a row of units from a row of text that happens to hold an "S" or an "in".
    """
    data = [row.cells for row in rows[:_SAMPLED_ROWS] if any(map(is_number, row.cells))]
    if not data:
        return False
    # In two columns of names and values, a row such as "Unit, mm" is a setting and heads nothing.
    is_key_value_table = len(units) == 2 and not NUMBER.match(data[0][0])
    if is_key_value_table or any(map(is_number, data[0][len(units) :])):
        return False

    def has_numbers(column: int) -> bool:
        return any(NUMBER.match(cells[column]) for cells in data if column < len(cells))

    return all(has_numbers(column) for column, unit in enumerate(units) if _is_unit(unit))
