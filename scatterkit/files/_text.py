"""Readers of text and TOML files, which accept any common encoding and line ending.

The module also has the checks that the readers of scene files share: of keys, format versions and
the names of other files.
"""

import codecs
import contextlib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._errors import ScatterkitError, brief, warn_input
from ._atomic import PathLike
from ._inputs import in_command, note_input

MAX_TEXT_BYTES = 256 * 2**20  # the size of the largest file that `read_text` reads

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFFED_BYTES = 200  # how much of a file with no byte order mark is examined for UTF-16
# Windows' code pages for Western, Central European, Cyrillic, Greek and East Asian text.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp936", "cp949", "cp950"]
# Three non-ASCII bytes in a row, or a byte that the Western code page does not define.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
# The end of a key whose value is free text. The key "file_name" is not one.
_LABEL_KEY = re.compile(
    r"(?<!file_)(?<![a-z])(label|name|title|notes?|comment|description|id|tag)$"
)
# An unquoted TOML value such as 0,5 or 3 m.
_UNQUOTED_QUANTITY = re.compile(r"=\s*[-+]?\d[\d.]*(,\d|\s*[^\W\d])")


def check_readable(path: Path, limit: float = float("inf")) -> None:
    """Raise an error unless a path is a file of at most ``limit`` bytes, and note it as input."""
    try:
        if not path.is_file():
            raise ScatterkitError("it is not a file" if path.exists() else "no such file")
        size = path.stat().st_size
    except (OSError, ValueError) as error:
        raise ScatterkitError(f"cannot read it: {error}") from error
    note_input(path)
    if size > limit:
        raise ScatterkitError(
            f"the file has {size / 2**20:,.0f} MiB, above the limit of {limit / 2**20:,.0f} MiB"
        )


def read_bytes(path: Path, limit: float) -> bytes:
    """Return the contents of a file, which may have at most ``limit`` bytes."""
    check_readable(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise ScatterkitError(f"cannot read it: {error.strerror}") from error


def read_text(path: PathLike) -> str:
    """Read a text file in UTF-8, UTF-16, UTF-32 or a Windows code page.

    Parameters
    ----------
    path : str or path-like
        The file, of at most 256 MiB.

    Returns
    -------
    str
        The text, with a line feed at each line's end and no byte order mark.

    Raises
    ------
    ScatterkitError
        If the file is missing, unreadable, too large or not text. The message does not name the
        file, so call this function within `located`.

    Warns
    -----
    InputWarning
        If the encoding had to be guessed, or stray bytes were replaced.
    """
    return decode(read_bytes(Path(path), MAX_TEXT_BYTES), path)


def decode(data: bytes, path: PathLike) -> str:
    """Return a file's bytes as text, as `read_text` does. ``path`` is used only in warnings."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ScatterkitError(f"it is damaged, or not {encoding} text: {error}") from None
        text = _decode_invalid_utf8(data, path)
    if "\r\r" in text:  # Windows line ends that have been translated twice
        text = re.sub(r"\r\r+\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Remove a byte order mark, and the end-of-file mark of DOS or any padding.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ScatterkitError("it is not a text file")
    return text


def _unicode_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark or the zero bytes of UTF-16 show, or None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_SNIFFED_BYTES]
    if b"\0" not in start:
        return None
    # In UTF-16, the high byte of every ASCII character is zero.
    odd_zeros = start[1::2].count(0)
    even_zeros = start[0::2].count(0)
    # Text is taken to be at least half ASCII, so at least a quarter of its bytes are zeros.
    if max(odd_zeros, even_zeros) < len(start) // 4:
        raise ScatterkitError("it is not a text file")
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _decode_invalid_utf8(data: bytes, path: PathLike) -> str:
    """Decode bytes that are not valid UTF-8, as damaged UTF-8 or in a Windows code page.

    The code pages agree on ASCII, so a wrong guess can spoil names but not numbers. Western text
    has single accented letters among plain ones, whereas runs of non-ASCII bytes mean another
    script, whose code page is then guessed.
    """
    as_utf8 = data.decode("utf-8", errors="replace")
    invalid_count = as_utf8.count("\ufffd")
    valid_non_ascii_count = len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8))
    # Text in a code page seldom forms valid UTF-8 sequences, so many of those mean UTF-8.
    if 2 * invalid_count < valid_non_ascii_count:
        warn_input(f"{path} is UTF-8 with stray bytes, which were replaced; check its names")
        return as_utf8
    if not _NOT_WESTERN.search(data):
        return data.decode("cp1252")
    import charset_normalizer

    guess = charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES).best()
    if guess is None:
        raise ScatterkitError("its text encoding cannot be told; save it as UTF-8")
    warn_input(f"{path} is not UTF-8 and was read as {guess.encoding}; check its names")
    return str(guess)


def read_toml(path: PathLike) -> dict[str, Any]:
    """Read a TOML file in any encoding that `read_text` accepts.

    In the value of a key ``file``, a backslash is read as a Windows path separator. Within a
    command, the files that the TOML names count as inputs, so the command cannot overwrite them.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    dict
        The top-level table, with its keys as they were written.

    Raises
    ------
    ScatterkitError
        If the file cannot be read, or is not valid TOML. The message quotes the faulty line but
        does not name the file, so call this function within `located`.

    Examples
    --------
    >>> "part" in sk.files.read_toml("scenes/street.toml")
    True
    """
    text = _with_forward_slashes(read_text(path))
    try:
        table = tomllib.loads(text)
        if in_command():
            _note_named_files(table, Path(path).parent)
        return table
    except RecursionError:
        raise ScatterkitError("its lists or tables nest too deeply") from None
    except ValueError as error:
        line_number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(line_number[1]) - 1].strip() if line_number else ""
        hint = f": {brief(line)}" if line else ""
        if _UNQUOTED_QUANTITY.search(line):
            hint += '. A value with a unit or a decimal comma needs quotes, as in "0,5 m"'
        raise ScatterkitError(f"it is not valid TOML: {error}{hint}") from None


def _note_named_files(value: Any, folder: Path) -> None:
    """Record as an input every file that a TOML value names, at any depth, relative to a folder.

    This protects a file even when an option overrides it, so that this run never opens it.
    """
    if isinstance(value, dict):
        value = [item for key, item in value.items() if not is_label(key)]
    if isinstance(value, list):
        for item in value:
            if isinstance(item, str | list | dict):
                _note_named_files(item, folder)
    elif isinstance(value, str) and is_file_name(value):
        note_input(local_path(value, folder))


def local_path(name: object, folder: Path) -> Path:
    """Find a file that another file names, such as an antenna pattern beside a scene.

    Parameters
    ----------
    name : str
        The name as it was written. It may be absolute, and may use Windows' backslashes.
    folder : pathlib.Path
        The folder of the file in which the name was written.

    Returns
    -------
    pathlib.Path
        The path of the named file, which need not exist.

    Raises
    ------
    ScatterkitError
        If the name is a URL, or is not text.
    """
    if not isinstance(name, str) or "://" in name:
        raise ScatterkitError(f"expected the path of a local file, got {brief(name)}")
    return folder / name.strip().replace("\\", "/")


def is_label(key: str) -> bool:
    """Return whether a key, such as "name" or "comment", holds free text and never a file name."""
    return bool(_LABEL_KEY.search(key.casefold()))


def is_file_name(text: str) -> bool:
    """Return whether text ends in a suffix such as ".stl" or ".3mf", and is not a URL."""
    return "://" not in text and bool(re.search(r"[^.]\.\d?[a-zA-Z]\w*\s*$", text))


def _with_forward_slashes(text: str) -> str:
    """Return TOML text with slashes for the backslashes in the values of its ``file`` keys.

    TOML would read the backslash of a Windows path as an escape. Unicode escapes are left alone.
    """

    def replace_backslashes(assignment: re.Match[str]) -> str:
        key, quoted_path = assignment.groups()
        return key + re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", quoted_path)

    return re.sub(r'(?im)^([ \t]*file[ \t]*=[ \t]*)("[^"\n]*")', replace_backslashes, text)


def fold_keys(table: object) -> dict[str, Any]:
    """Return a copy of a table with its keys trimmed and in lower case.

    Parameters
    ----------
    table : mapping
        A table from a TOML or JSON file. Tables within it are not changed.

    Returns
    -------
    dict
        The same values, under the new keys.

    Raises
    ------
    ScatterkitError
        If ``table`` is not a mapping, or two of its keys become the same.

    Examples
    --------
    >>> sk.files.fold_keys({" Radius": "5 cm"})
    {'radius': '5 cm'}
    """
    if not isinstance(table, Mapping):
        raise ScatterkitError(f"expected a table, got {brief(table)}")
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().casefold()
        if name in folded:
            raise ScatterkitError(f"the key {name!r} is given twice")
        folded[name] = value
    return folded


def check_format(found: object, newest: int) -> None:
    """Check that a file's format version is one that this release can read.

    Parameters
    ----------
    found : int or str
        The version that the file states.
    newest : int
        The newest version that the reader knows. Versions count from 1.

    Raises
    ------
    ScatterkitError
        If ``found`` is not a whole number from 1 to ``newest``.
    """
    if isinstance(found, str) and found.strip().isdecimal():
        found = int(found)
    if isinstance(found, bool) or found not in range(1, newest + 1):
        raise ScatterkitError(
            f"it has format {brief(found)}, and this release reads up to format {newest}. "
            "Upgrade scatterkit-radar."
        )


def parsed(value: Any) -> Any:
    """Parse text that is a table or a list in JSON or TOML. Return any other value unchanged."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(value)
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {value}")["value"]
    return value
