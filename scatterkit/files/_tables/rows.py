"""The separation of a table's data from its titles, units and comments.

The checks here refuse a table in which a row could be lost, or a cell could shift to the wrong
column, without anyone noticing.
"""

from ..._collector import uncollected
from ..._errors import ScatterkitError, warn_input
from .cells import NUMBER, SPACES, Row, is_mostly_numeric, is_number, split_rows, starts_with_hash
from .comments import IDENTIFIER_HEADING, make_comment_test, without_trailing_comment
from .headings import simplified
from .units import merge_unit_rows, warn_of_units_in_remarks


def data_rows(
    text: str,
    header: Row,
    delimiter: str,
    source: str,
    has_comments: bool = True,
    has_free_text: bool = False,
) -> tuple[list[str], list[Row]]:
    """Return a table's headings, with any row of units merged into them, and its rows of data.

    Parameters
    ----------
    text : str
        The whole file.
    header : Row
        The header, from `find_header`. Its line is 0 if the file has none.
    delimiter : str
        The delimiter, from `find_header`.
    source : str
        The name of the file, for warnings.
    has_comments : bool, default True
        Whether to remove comments, which start with "#".
    has_free_text : bool, default False
        Whether cells may hold arbitrary text, within which a "#" starts no comment.
    """
    rows_above, rows = _split_at_header(text, header, delimiter)
    headings, rows = merge_unit_rows(header, rows_above, rows, delimiter, source)
    if has_comments and "#" in text:
        is_comment = make_comment_test(header.cells, rows, source)
        rows = [
            without_trailing_comment(row, headings, has_free_text)
            for row in rows
            if not is_comment(row)
        ]
    if rows:
        _check_no_data_above(header, rows_above, rows[0])
    _check_extra_cells(rows, headings, delimiter, source)
    if delimiter == SPACES:
        for row in rows:
            if len(row.cells) < len(headings):
                raise ScatterkitError(f"line {row.line} lacks a cell, and spaces do not show which")
    warn_of_units_in_remarks(text, rows, headings, source)
    return headings, rows


def _split_at_header(text: str, header: Row, delimiter: str) -> tuple[list[Row], list[Row]]:
    """Return the rows above the header and those below it, leaving out repeats of the header."""
    with uncollected():
        all_rows = list(split_rows(text, delimiter))
    rows_above: list[Row] = []
    rows_below: list[Row] = []
    for row, next_row in zip(all_rows, [*all_rows[1:], None], strict=False):
        if row.line == header.line:
            continue
        may_span_lines = next_row is None or next_row.line > row.line + 1
        if may_span_lines:
            _check_open_quotes(row, delimiter, len(header.cells))
        if row.cells == header.cells:
            continue
        if row.line > header.line:
            rows_below.append(row)
        else:
            rows_above.append(row)
    return rows_above, rows_below


def _check_open_quotes(row: Row, delimiter: str, column_count: int) -> None:
    """Raise an error if a quoted cell has swallowed a line that looks like a row of data."""
    for column, cell in enumerate(row.cells, 1):
        for line in cell.split("\n")[1:]:
            hidden_cells = line.split(delimiter)
            # A hidden line counts as a row if it has more than half as many cells as the header.
            if 2 * len(hidden_cells) > column_count and is_mostly_numeric(hidden_cells):
                raise ScatterkitError(
                    f"line {row.line}, column {column}: an open quote hides the next row"
                )


def _numeric_columns(row: Row) -> list[int]:
    """Return the indices of the cells of a row that are numbers."""
    return [column for column, cell in enumerate(row.cells) if is_number(cell)]


def _check_no_data_above(header: Row, rows_above: list[Row], first_row: Row) -> None:
    """Raise an error if a row above the header has numbers where the first row of data has.

    A spreadsheet leaves such rows when it sorts the header together with the data.
    """
    data_columns = _numeric_columns(first_row)
    if len(data_columns) < 2:  # a single number could as well belong to a title or a setting
        return
    for row in rows_above:
        if _numeric_columns(row) == data_columns and not starts_with_hash(row):
            raise ScatterkitError(
                f"line {row.line} is a row of data above the header, which is on line "
                f"{header.line}; move the header to the top"
            )


def _check_extra_cells(rows: list[Row], header: list[str], delimiter: str, source: str) -> None:
    """Raise an error, or warn, if cells beyond the header suggest that the columns have shifted.

    A last column with no heading is harmless. But a decimal comma in a comma-separated file, or a
    first column of row numbers with no heading, moves the later cells to the right.
    """
    width = len(header)
    long_rows = [row for row in rows if any(row.cells[width:])]
    if not long_rows:
        return
    rows_with_extra_number = [row for row in long_rows if NUMBER.match(row.cells[width])]
    has_extra_numbers = bool(rows_with_extra_number)
    example = (rows_with_extra_number or long_rows)[0]
    problem = (
        f"line {example.line}, column {width + 1}: the row has more cells than the header's {width}"
    )

    is_comma_separated = delimiter == ","
    only_some_have_extra_numbers = 0 < len(rows_with_extra_number) < len(rows)
    if only_some_have_extra_numbers or (is_comma_separated and _is_text_pushed_out(rows, width)):
        raise ScatterkitError(f"{problem}. Is there a decimal comma?")
    if has_extra_numbers and is_comma_separated:
        has_decimal_points = any("." in cell for row in rows for cell in row.cells)
        if not has_decimal_points:
            raise ScatterkitError(f"{problem}. Are there decimal commas? If not, head that column")

    # R writes row numbers first, and no heading for them.
    row_numbers = {row.cells[0] for row in long_rows if row.cells[0].isdecimal()}
    is_numbered = len(row_numbers) == len(rows) and (len(rows) > 1 or has_extra_numbers)
    if is_numbered and has_extra_numbers and not IDENTIFIER_HEADING.search(simplified(header[0])):
        raise ScatterkitError(f"{problem}. Does the first column number the rows? Head each column")

    # A decimal comma in the last column leaves digits on both sides of the header's end.
    ends_in_digits = all(
        cell.isdecimal() for row in rows for cell in row.cells[width - 1 : width + 1]
    )
    if is_numbered or (has_extra_numbers and ends_in_digits and is_comma_separated):
        warn_input(f"{source}: {problem}, and the last is not read; check which has no heading")


def _is_text_pushed_out(rows: list[Row], width: int) -> bool:
    """Return whether a last column of text seems to have been pushed to the right in some rows.

    That is so if some rows are longer than the header's ``width`` and some are not, and exactly
    the long ones have a number under the last heading.
    """
    long_and_numeric = {(len(row.cells) > width, is_number(row.cells[:width][-1])) for row in rows}
    return long_and_numeric == {(True, True), (False, False)}
