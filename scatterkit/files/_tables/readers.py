"""The functions that read a delimited file into a `Table`."""

import re
from collections.abc import Callable, Collection

from ..._errors import ScatterkitError
from .._atomic import PathLike
from .._text import read_text
from .header import find_header
from .headings import Patterns, find_columns, matching_columns, simplified
from .rows import data_rows
from .table import Table


def table_text(path: PathLike) -> str:
    """Return a table's text, with "#" in place of the "%" that starts a comment in MATLAB."""
    return re.sub(r"(?m)^%+(?=\s)", "#", read_text(path))


def read_table(path: PathLike, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """Read a delimited file, whose columns the caller will identify.

    The delimiter may be a comma, a semicolon, a tab, a vertical bar or spaces, and is found with
    the header. Titles above the header, blank rows, comments and repeats of the header are
    skipped. A row of units is merged into the header.

    Parameters
    ----------
    path : str or path-like
        The file, in any encoding that `read_text` accepts.
    is_header : callable
        Returns whether a row is the header. It is passed the row's cells in lower case, with
        single spaces in place of punctuation.
    expected : str
        A description of the header, such as "the columns x and y", for the error if there is none.

    Returns
    -------
    Table
        The header and the rows of data. Its `Table.columns` is empty.

    Raises
    ------
    ScatterkitError
        If the file cannot be read, has no header in its first 200 lines, or has rows that do not
        line up with the header. The message does not name the file, so use `located`.

    See Also
    --------
    read_columns : Also finds the columns, by patterns for their headings.

    Examples
    --------
    >>> table = sk.files.read_table("scenes/pattern.csv", lambda row: "az" in row, "a column az")
    >>> table.headings
    ['az', 'el', 'rcs dbsm']
    """
    text = table_text(path)

    def accepts(cells: list[str]) -> bool:
        return is_header([simplified(cell) for cell in cells])

    header, delimiter = find_header(text, accepts, expected)
    headings, rows = data_rows(text, header, delimiter, str(path), has_free_text=True)
    return Table(headings, rows, delimiter)


def read_columns(
    path: PathLike,
    patterns: Patterns,
    is_enough: Callable[[Collection[str]], bool],
    expected: str,
    near: str = "",
) -> Table:
    """Read a delimited file as `read_table` does, and find its columns by their headings.

    Parameters
    ----------
    path : str or path-like
        The file, in any encoding that `read_text` accepts.
    patterns : mapping of str to str or sequence of str
        For each key, a regular expression for its heading, or several in order of preference. It
        must match the whole heading in lower case, with or without its unit, and with single
        spaces in place of punctuation.
    is_enough : callable
        Returns whether a row is the header. It is passed the keys that the row's cells match.
    expected : str
        A description of the header, such as "the columns x and y", for the error if there is none.
    near : str, default ""
        A regular expression for headings that look relevant. A column that matches no key gives a
        warning if this is found in its heading.

    Returns
    -------
    Table
        The table, whose `Table.columns` has the index of the column of each key that was found.

    Raises
    ------
    ScatterkitError
        As for `read_table`, and if there are no rows, or two columns match one key.

    Warns
    -----
    InputWarning
        If an ignored column resembles a missing key, or matches ``near``.

    Examples
    --------
    >>> patterns = {"latitude": "lat(itude)?", "side": "side( length)?"}
    >>> table = sk.files.read_columns(
    ...     "scenes/site_survey.csv", patterns, lambda keys: "side" in keys, "a side length"
    ... )
    >>> table.columns
    {'latitude': 1, 'side': 6}
    >>> table.number(table.rows[0], table.columns["side"], "m")
    2.4
    """
    return parse_columns(table_text(path), str(path), patterns, is_enough, expected, near)


def parse_columns(
    text: str,
    source: str,
    patterns: Patterns,
    is_enough: Callable[[Collection[str]], bool],
    expected: str,
    near: str,
) -> Table:
    """Do what `read_columns` does, for the text of a file that warnings name as ``source``."""

    def accepts(cells: list[str]) -> bool:
        return is_enough(matching_columns(cells, patterns))

    header, delimiter = find_header(text, accepts, expected)
    headings, rows = data_rows(text, header, delimiter, source)
    if not rows:
        raise ScatterkitError("the table has a header but no rows")
    return Table(headings, rows, delimiter, columns=find_columns(headings, patterns, near, source))
