"""Text files, however they were saved."""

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

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp936", "cp949", "cp950"]
_LABEL = re.compile(r"(?<!file_)(?<![a-z])(label|name|title|notes?|comment|description|id|tag)$")


def check_readable(path: Path, limit: float = float("inf")) -> None:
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
    check_readable(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise ScatterkitError(f"cannot read it: {error.strerror}") from error


def read_text(path: PathLike) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or a Windows code page, with its line ends made LF."""
    return decode(read_bytes(Path(path), MAX_TEXT_BYTES), path)


def decode(data: bytes, path: PathLike) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        odd, even = data[1:200:2].count(0), data[0:200:2].count(0)
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        if max(odd, even) < len(data[:200]) // 4:
            raise ScatterkitError("it is not a text file")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ScatterkitError(f"it is damaged, or not {encoding} text: {error}") from None
        text = _from_code_page(data, path)
    text = re.sub(r"\r\r+\n", "\n", text) if "\r\r" in text else text
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ScatterkitError("it is not a text file")
    return text


def _from_code_page(data: bytes, path: PathLike) -> str:
    """Only names can differ between code pages. Western text has lone accents among plain
    letters; whole words of other bytes are another script."""
    mended = data.decode("utf-8", errors="replace")
    if 2 * mended.count("\ufffd") < len(re.findall(r"[^\x00-\x7f\ufffd]", mended)):
        warn_input(f"{path} is UTF-8 with stray bytes, which were replaced; check its names")
        return mended
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return data.decode("cp1252")
    import charset_normalizer

    guess = charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES).best()
    if guess is None:
        raise ScatterkitError("its text encoding cannot be told; save it as UTF-8")
    warn_input(f"{path} is not UTF-8 and was read as {guess.encoding}; check its names")
    return str(guess)


def read_toml(path: PathLike) -> dict[str, Any]:
    """A TOML file, decoded by `read_text`."""
    text = _with_plain_paths(read_text(path))
    try:
        table = tomllib.loads(text)
        if in_command():
            _note_named(table, Path(path).parent)
        return table
    except RecursionError:
        raise ScatterkitError("its lists or tables nest too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = f": {brief(line)}" if line else ""
        if re.search(r"=\s*[-+]?\d[\d.]*(,\d|\s*[^\W\d])", line):
            hint += '. A value with a unit or a decimal comma needs quotes, as in "0,5 m"'
        raise ScatterkitError(f"it is not valid TOML: {error}{hint}") from None


def _note_named(value: Any, folder: Path) -> None:
    """A file that is named is an input, even if an option overrides it in this run."""
    if isinstance(value, dict):
        value = [item for key, item in value.items() if not is_label(key)]
    if isinstance(value, list):
        for item in (item for item in value if isinstance(item, str | list | dict)):
            _note_named(item, folder)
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
    """Whether its value is only text, however like a file's name it looks."""
    return bool(_LABEL.search(key.casefold()))


def is_file_name(text: str) -> bool:
    return "://" not in text and bool(re.search(r"[^.]\.\d?[a-zA-Z]\w*\s*$", text))


def _with_plain_paths(text: str) -> str:
    """In file = "parts\\new.stl" a backslash is a Windows separator, not TOML's escape."""

    def mend(match: re.Match[str]) -> str:
        return match[1] + re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", match[2])

    return re.sub(r'(?im)^([ \t]*file[ \t]*=[ \t]*)("[^"\n]*")', mend, text)


def fold_keys(table: object) -> dict[str, Any]:
    """A table with its keys trimmed and in lower case."""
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
    """Refuse a format version that this release does not know."""
    if isinstance(found, str) and found.strip().isdecimal():
        found = int(found)
    if isinstance(found, bool) or found not in range(1, newest + 1):
        raise ScatterkitError(
            f"it has format {brief(found)}, and this release reads up to format {newest}. "
            "Upgrade scatterkit-radar."
        )


def parsed(value: Any) -> Any:
    """A table or a list that was typed as text, in JSON or TOML. Anything else stays as it is."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(value)
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {value}")["value"]
    return value
