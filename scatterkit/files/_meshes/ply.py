"""PLY. trimesh ignores the declared counts, and misreads strips and faces of mixed sizes."""

import itertools
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MOST_BYTES, Node, is_padding, numbers, piece_of

_CODES = {"char": "b", "short": "h", "int": "i", "int8": "b", "int16": "h", "int32": "i"}
_CODES |= {"int64": "q"}
_CODES |= {f"u{name}": code.upper() for name, code in _CODES.items()}
_CODES |= {"float": "f", "float32": "f", "double": "d", "float64": "d", "float16": "e"}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Property(NamedTuple):
    name: str
    code: str
    count_code: str = ""  # if it is a list


class _Element(NamedTuple):
    name: str
    size: int
    properties: list[_Property]


class _Column(NamedTuple):
    values: NDArray[Any]  # end to end
    sizes: NDArray[Any] | None


def read_ply(path: Path) -> Node:
    data = read_bytes(path, MOST_BYTES)
    is_text = not re.match(rb"(?is)(?:(?!\send_header).)*?[\r\n]\s*format\s+binary", data[: 2**16])
    data = decode(data, path).encode() if is_text else data.removeprefix(b"\xef\xbb\xbf")
    order, elements, body = _header(data)
    if is_text:  # its words are read as a binary file of doubles would be
        body = numbers(_words(body.decode(), elements, path)).tobytes()
    found, place = list[tuple[_Element, dict[str, _Column]]](), 0
    for element in elements:
        with located(f"element {element.name} {element.size}"):
            columns, place = _columns(body, place, element, order)
        found.append((element, columns))
    if body[place:] if is_text else not is_padding(body[place:]):
        raise ScatterkitError("it is damaged: it holds more than its header counts")
    points = _points(found)
    faces = [
        _faces(e, columns) for e, columns in found if e.name in ("face", "tristrips") and e.size
    ]
    corners, sizes = (np.concatenate([face[i] for face in faces] or [[]]) for i in (0, 1))
    if not (np.abs(corners) < 2**53).all() or (corners % 1).any():
        raise ScatterkitError("it is damaged: a face's index is no whole number")
    if is_text and faces and not data[-1:].isspace():
        _check_end(next(e for e in elements[::-1] if e.size), corners, sizes, len(points))
    pieces = piece_of(points, corners, sizes)
    return Node(None, children=[Node(path.stem, pieces=pieces, placed=False)])


def _header(data: bytes) -> tuple[str, list[_Element], bytes]:
    if not (start := re.match(rb"(?i)\s*ply[ \t]*(\r*\n|\r)", data)):
        raise ScatterkitError("it is cut short, or is no PLY file")
    # The body may begin with the byte of a line end.
    ending = rb"\r" if start[1] == b"\r" else rb"\r*\n"
    if not (end := re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*" + ending, data)):
        raise ScatterkitError("it is cut short: its header has no end")
    form, elements = "", list[_Element]()
    for line in data[start.end() : end.start()].splitlines():
        word, *rest = line.decode(errors="replace").casefold().split() or [""]
        try:
            if word == "format":
                form = rest[0]
            elif word == "element":
                elements.append(_Element(rest[0], int(rest[1]), []))
            elif word == "property":
                codes = [_CODES[kind] for kind in rest[rest[0] == "list" : -1][::-1]]
                codes = ["d"] * len(codes) if form == "ascii" else codes
                elements[-1].properties.append(_Property(rest[-1], *codes))
        except (LookupError, ValueError, TypeError):
            raise ScatterkitError(
                f"its header has the line {brief(line.decode('latin-1'))}"
            ) from None
    if form not in _ORDERS or any(element.size < 0 for element in elements):
        raise ScatterkitError(f"its header is damaged, or has the unknown format {brief(form)}")
    return _ORDERS[form], elements, data[end.end() :]


def _words(text: str, elements: list[_Element], path: Path) -> list[str]:
    """Some programs add colours to a line without declaring them."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) != sum(element.size for element in elements):
        return text.split()
    words, rows, extra = list[str](), map(str.split, lines), 0
    for element in elements:
        for row in itertools.islice(rows, element.size):
            count = 0
            for each in element.properties:
                size = row[count] if each.count_code and count < len(row) else ""
                count += 1 + (int(size) if size.isdecimal() else 0)
            if count > len(row):
                raise ScatterkitError(
                    f"it is cut short or damaged: a {element.name} is {brief(' '.join(row))}"
                )
            extra += len(row) - count
            words += row[:count]
    if extra:
        warn_input(
            f"{path} has {extra:,} values that its header does not declare; they are ignored"
        )
    return words


def _row(body: bytes, place: int, element: _Element, order: str) -> tuple[list[Any], int]:
    row = []
    try:
        for _, code, count_code in element.properties:
            [count] = struct.unpack_from(order + count_code, body, place) if count_code else [1]
            place += struct.calcsize(order + count_code)
            if not count >= 0 or count % 1:
                raise ScatterkitError(f"it is damaged: a list has the length {count:g}")
            row.append(struct.unpack_from(layout := f"{order}{int(count)}{code}", body, place))
            place += struct.calcsize(layout)
    except struct.error:
        raise ScatterkitError("it is cut short: it has fewer than its header counts") from None
    return row, place


def _columns(
    body: bytes, place: int, element: _Element, order: str
) -> tuple[dict[str, _Column], int]:
    if not element.size or not element.properties:
        return {}, place
    first, fields = _row(body, place, element, order)[0], list[tuple[Any, ...]]()
    for number, (each, values) in enumerate(zip(element.properties, first, strict=True)):
        fields += [(f"n{number}", order + each.count_code)] if each.count_code else []
        fields += [(f"v{number}", order + each.code, (len(values),))]
    # Mostly every row is laid out as the first is.
    if (end := place + np.dtype(fields).itemsize * element.size) <= len(body):
        table = np.frombuffer(body, np.dtype(fields), element.size, place)
        sizes = {n: table[f"n{n}"] for n, each in enumerate(element.properties) if each.count_code}
        if all((counts == counts[0]).all() for counts in sizes.values()):
            return {
                each.name: _Column(table[f"v{n}"].ravel(), sizes.get(n))
                for n, each in enumerate(element.properties)
            }, end
    rows = []
    for _ in range(element.size):
        row, place = _row(body, place, element, order)
        rows.append(row)
    return {
        each.name: _Column(
            np.array([value for values in column for value in values]),
            np.array(list(map(len, column))) if each.count_code else None,
        )
        for each, column in zip(element.properties, zip(*rows, strict=True), strict=True)
    }, place


def _points(found: list[tuple[_Element, dict[str, _Column]]]) -> NDArray[np.float64]:
    vertices = [columns for element, columns in found if element.name == "vertex" and columns]
    if len(vertices) != 1 or any(
        a not in vertices[0] or vertices[0][a].sizes is not None for a in "xyz"
    ):
        raise ScatterkitError("it holds no surface: it needs one element vertex, with x, y and z")
    with np.errstate(invalid="ignore"):
        return np.column_stack([vertices[0][axis].values.astype(float) for axis in "xyz"])


def _faces(element: _Element, columns: dict[str, _Column]) -> tuple[Any, Any]:
    lists = [name for name, column in columns.items() if column.sizes is not None]
    named = [name for name in lists if re.fullmatch(r"vert\w*_ind\w*|indices", name)]
    if len(named or lists) != 1:
        raise ScatterkitError(f"the element {element.name} has no list vertex_indices")
    corners, sizes = columns[(named or lists)[0]]
    assert sizes is not None
    if element.name == "face":
        return corners, sizes
    # Within a list, -1 starts a new strip.
    corners = np.where(corners == 2**32 - 1, -1, corners.astype(float))
    corners = np.insert(corners, np.cumsum(sizes.astype(int)), -1)
    threes = np.column_stack([corners[:-2], corners[1:-1], corners[2:]])
    threes = threes[(threes != -1).all(axis=1)]
    return threes.ravel(), np.full(len(threes), 3)


def _check_end(last: _Element, corners: Any, sizes: Any, count: int) -> None:
    """With no line end, the last number may lack a digit."""
    final = last.properties[-1] if last.properties else _Property("", "")
    if last.name in ("face", "tristrips") and final.count_code:
        is_doubtful = 0 < 10 * corners[-1] < count and not _is_closed(corners, sizes.astype(int))
    else:
        is_doubtful = last.name == "vertex" and final.name in ("x", "y", "z")
    if is_doubtful:
        raise ScatterkitError(
            "it may be cut short in its last number; if not, end it with a line break"
        )


def _is_closed(corners: Any, sizes: Any) -> bool:
    following, ends = np.roll(corners, -1), np.cumsum(sizes)
    following[ends - 1] = corners[ends - sizes]
    uses = np.unique(np.sort([corners, following], axis=0), axis=1, return_counts=True)[1]
    return bool((uses == 2).all() and np.count_nonzero(corners == corners[-1]) > 2)
