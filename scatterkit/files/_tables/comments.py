"""The removal of comments from a table's rows.

A "#" does not always start a comment. It also begins names such as "#12", and a spreadsheet's
errors such as "#N/A". Dropping such a row in silence would lose data.
"""

import re
from collections.abc import Callable

from ..._errors import brief, warn_input
from .cells import NUMBER, SPREADSHEET_ERROR, Row, is_mostly_numeric, is_number
from .headings import simplified

# A word in the heading of a column that names or numbers the rows.
IDENTIFIER_HEADING = re.compile(r"\b(id|name|label|part|no|number|point|target)\b")


def make_comment_test(header: list[str], rows: list[Row], source: str) -> Callable[[Row], bool]:
    """Return a function that tells whether one of a table's rows is a comment.

    A row that starts with "#" is data if its other cells are mostly numbers and its first could be
    a name. A space after the "#" makes such a row a comment. Where either reading is plausible, the
    function warns, and names the file as ``source``.
    """
    headings = list(map(simplified, header))
    first_cells = [row.cells[0] for row in rows]
    typical_first_cell = next((cell for cell in first_cells if cell[:1] != "#"), "0")
    first_column_has_names = (
        bool(IDENTIFIER_HEADING.search(headings[0]))
        or header[0] == "#"
        or not NUMBER.match(typical_first_cell)
    )
    first_column_has_integers = any(map(str.isdecimal, first_cells))

    def is_comment(row: Row) -> bool:
        first, *others = row.cells
        if not first.startswith("#"):
            return False
        is_divider = first.startswith("##") and not any(others)
        if SPREADSHEET_ERROR.fullmatch(first) and not is_divider:
            return False
        if not is_mostly_numeric(others):
            # The header in another order is kept as a row, so that reading it raises an error.
            words = list(map(simplified, row.cells))
            is_reordered_header = words != headings and sorted(words) == sorted(headings)
            return not is_reordered_header

        after_hash = first.lstrip("#")
        starts_blank = not after_hash[:1].strip()
        could_be_name = first_column_has_names and after_hash.strip().isdecimal()  # as "# 12"
        if starts_blank and not could_be_name:
            return True
        is_disabled_number = is_number(after_hash) and not first_column_has_names
        if is_disabled_number or after_hash.startswith(" "):
            warn_input(f"{describe(row)}, is taken for a comment")
            return True
        # "#12" is surely a name, unless other rows are numbered with no "#".
        is_surely_name = after_hash.isdecimal() and not first_column_has_integers
        if first_column_has_names and not is_surely_name:
            warn_input(f'{describe(row)}, is read; start it with "# " to leave it out')
        return False

    def describe(row: Row) -> str:
        return f"{source}: line {row.line}, which starts with {brief(row.cells[0])}"

    return is_comment


def without_trailing_comment(row: Row, header: list[str], has_free_text: bool) -> Row:
    """Return a row without any comment at its end.

    A "#" starts a comment if it follows a number, lies beyond the last heading, or has a space
    after it. The last rule does not apply if the table ``has_free_text``, such as "see # 4". In a
    row with exactly the header's number of cells, no comment starts before the last column.
    """
    last_column = max(column for column, heading in enumerate(header) if heading)
    for column, cell in enumerate(row.cells):
        before, hash_sign, after = cell.partition("#")
        if column == 0 or not hash_sign or SPREADSHEET_ERROR.fullmatch(cell):
            continue
        follows_number = bool(NUMBER.match(before)) and not before.rstrip()[-1].isalpha()
        precedes_space = after.startswith(" ") and not has_free_text
        looks_like_comment = follows_number or column > last_column or precedes_space
        if looks_like_comment and (column >= last_column or len(row.cells) != len(header)):
            return Row(row.line, [*row.cells[:column], before.strip()])
    return row
