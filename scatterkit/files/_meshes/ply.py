"""Reading text and binary PLY (Stanford polygon) files.

The header declares elements such as "vertex" and "face", each with a number of rows and a list of
properties. A property is one number, or a list of numbers that is preceded by its length. The body
then holds the rows of each element in turn.

trimesh is not used here: it ignores the declared counts, and misreads triangle strips and faces of
mixed sizes.
"""

import itertools
import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MAX_FILE_BYTES, Node, is_padding, parse_numbers, submeshes_from_polygons

# PLY's types and formats as the characters by which `struct` and NumPy know types and byte orders.
_SIGNED_CODES = {
    "char": "b",
    "short": "h",
    "int": "i",
    "int8": "b",
    "int16": "h",
    "int32": "i",
    "int64": "q",
}
_UNSIGNED_CODES = {f"u{name}": code.upper() for name, code in _SIGNED_CODES.items()}
_FLOAT_CODES = {"float": "f", "float32": "f", "double": "d", "float64": "d", "float16": "e"}
_TYPE_CODES = _SIGNED_CODES | _UNSIGNED_CODES | _FLOAT_CODES
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}

# Matches a file in which a line "format binary..." comes before the end of the header.
_BINARY_HEADER = re.compile(rb"(?is)(?:(?!\send_header).)*?[\r\n]\s*format\s+binary")
_FACE_ELEMENTS = ("face", "tristrips")
_STRIP_RESTART = -1  # the index that starts a new strip within a list


class _Property(NamedTuple):
    """A property as the header declares it."""

    name: str
    code: str  # the `struct` code of its values
    length_code: str = ""  # the `struct` code of its length if it is a list, or else ""


class _Element(NamedTuple):
    """An element as the header declares it."""

    name: str
    row_count: int
    properties: list[_Property]


class _Column(NamedTuple):
    """The values of one property in all rows of an element."""

    values: NDArray[Any]  # one row after the other, in one dimension
    lengths: NDArray[Any] | None  # of the list in each row, or None if the property is no list


_Columns = dict[str, _Column]  # by the property's name


def read_ply(path: Path) -> Node:
    """Return a root node whose one child holds the faces of a PLY file."""
    data = read_bytes(path, MAX_FILE_BYTES)
    is_text = not _BINARY_HEADER.match(data[: 2**16])
    data = decode(data, path).encode() if is_text else data.removeprefix(b"\xef\xbb\xbf")
    byte_order, elements, body = _split_header(data)
    if is_text:  # from here on it is read as a binary file in which every type is a double
        body = parse_numbers(_body_words(body.decode(), elements, path)).tobytes()

    tables: list[tuple[_Element, _Columns]] = []
    offset = 0
    for element in elements:
        with located(f"element {element.name} {element.row_count}"):
            columns, offset = _read_element(body, offset, element, byte_order)
        tables.append((element, columns))
    surplus = body[offset:]
    if surplus and (is_text or not is_padding(surplus)):
        raise ScatterkitError("it is damaged: it holds more than its header counts")

    points = _vertex_positions(tables)
    polygons = [
        _polygons(element, columns)
        for element, columns in tables
        if element.name in _FACE_ELEMENTS and element.row_count
    ]
    corners = np.concatenate([indices for indices, _ in polygons] or [np.empty(0)])
    sizes = np.concatenate([lengths for _, lengths in polygons] or [np.empty(0)])
    # Beyond 2**53 a double cannot hold every whole number. NaN fails this test too.
    if not (np.abs(corners) < 2**53).all() or (corners % 1).any():
        raise ScatterkitError("it is damaged: a face's index is no whole number")
    if is_text and polygons and not data[-1:].isspace():
        last_element = next(element for element in reversed(elements) if element.row_count)
        _check_last_number(last_element, corners, sizes, len(points))
    submeshes = submeshes_from_polygons(points, corners, sizes)
    return Node(None, children=[Node(path.stem, submeshes=submeshes, has_origin=False)])


def _split_header(data: bytes) -> tuple[str, list[_Element], bytes]:
    """Parse a file's header, and return its `struct` byte order, its elements and the body."""
    start = re.match(rb"(?i)\s*ply[ \t]*(\r*\n|\r)", data)
    if not start:
        raise ScatterkitError("it is cut short, or is no PLY file")
    # A binary body may begin with the byte of a line end, so the first line tells which is used.
    line_end = rb"\r" if start[1] == b"\r" else rb"\r*\n"
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*" + line_end, data)
    if not end:
        raise ScatterkitError("it is cut short: its header has no end")
    file_format = ""
    elements: list[_Element] = []
    for line in data[start.end() : end.start()].splitlines():
        keyword, *arguments = line.decode(errors="replace").casefold().split() or [""]
        try:
            if keyword == "format":
                file_format = arguments[0]
            elif keyword == "element":
                elements.append(_Element(arguments[0], int(arguments[1]), []))
            elif keyword == "property":
                elements[-1].properties.append(_parse_property(arguments, file_format == "ascii"))
        except (LookupError, ValueError, TypeError):
            raise ScatterkitError(
                f"its header has the line {brief(line.decode('latin-1'))}"
            ) from None
    if file_format not in _BYTE_ORDERS or any(element.row_count < 0 for element in elements):
        raise ScatterkitError(
            f"its header is damaged, or has the unknown format {brief(file_format)}"
        )
    return _BYTE_ORDERS[file_format], elements, data[end.end() :]


def _parse_property(words: list[str], is_text: bool) -> _Property:
    """Return the property for the words "TYPE NAME" or "list LENGTH_TYPE TYPE NAME".

    In a text file every type counts as a double, since its body is converted to doubles.
    """
    *types, name = words[1:] if words[0] == "list" else words
    codes = [_TYPE_CODES[type_name] for type_name in reversed(types)]
    if is_text:
        codes = ["d"] * len(codes)
    return _Property(name, *codes)


def _body_words(text: str, elements: list[_Element], path: Path) -> list[str]:
    """Return the words of a text body, without any that the header does not declare.

    Some programs add colours to a row without declaring them. That can be seen only if each row is
    one line, and otherwise all words are returned.
    """
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) != sum(element.row_count for element in elements):
        return text.split()
    rows = map(str.split, lines)
    words: list[str] = []
    undeclared = 0
    for element in elements:
        for row in itertools.islice(rows, element.row_count):
            declared = 0
            for prop in element.properties:
                if prop.length_code and declared < len(row) and row[declared].isdecimal():
                    declared += int(row[declared])
                declared += 1
            if declared > len(row):
                raise ScatterkitError(
                    f"it is cut short or damaged: a {element.name} is {brief(' '.join(row))}"
                )
            undeclared += len(row) - declared
            words += row[:declared]
    if undeclared:
        warn_input(
            f"{path} has {undeclared:,} values that its header does not declare; they are ignored"
        )
    return words


def _read_row(
    body: bytes, offset: int, element: _Element, byte_order: str
) -> tuple[list[tuple[Any, ...]], int]:
    """Read the row at a byte offset. Return a tuple for each property, and the next offset."""
    row = []
    try:
        for _, code, length_code in element.properties:
            length = 1
            if length_code:
                (length,) = struct.unpack_from(byte_order + length_code, body, offset)
                offset += struct.calcsize(byte_order + length_code)
                if not length >= 0 or length % 1:  # written so that NaN fails too
                    raise ScatterkitError(f"it is damaged: a list has the length {length:g}")
            layout = f"{byte_order}{int(length)}{code}"
            row.append(struct.unpack_from(layout, body, offset))
            offset += struct.calcsize(layout)
    except struct.error:
        raise ScatterkitError("it is cut short: it has fewer than its header counts") from None
    return row, offset


def _read_element(
    body: bytes, offset: int, element: _Element, byte_order: str
) -> tuple[_Columns, int]:
    """Read all rows of an element from a byte offset. Return its columns and the next offset."""
    if not element.row_count or not element.properties:
        return {}, offset
    uniform = _read_uniform_rows(body, offset, element, byte_order)
    if uniform is not None:
        return uniform
    rows = []
    for _ in range(element.row_count):
        row, offset = _read_row(body, offset, element, byte_order)
        rows.append(row)
    columns = {}
    for prop, cells in zip(element.properties, zip(*rows, strict=True), strict=True):
        values = np.array([value for cell in cells for value in cell])
        lengths = np.array(list(map(len, cells))) if prop.length_code else None
        columns[prop.name] = _Column(values, lengths)
    return columns, offset


def _read_uniform_rows(
    body: bytes, offset: int, element: _Element, byte_order: str
) -> tuple[_Columns, int] | None:
    """Read all rows of an element as one structured array. Return its columns and next offset.

    This fast path needs every row's lists to be as long as the first row's, as when all faces are
    triangles. Otherwise it returns None.
    """
    first_row, _ = _read_row(body, offset, element, byte_order)
    fields: list[tuple[Any, ...]] = []
    for index, (prop, values) in enumerate(zip(element.properties, first_row, strict=True)):
        if prop.length_code:
            fields.append((f"length{index}", byte_order + prop.length_code))
        fields.append((f"values{index}", byte_order + prop.code, (len(values),)))
    row_type = np.dtype(fields)
    end = offset + row_type.itemsize * element.row_count
    if end > len(body):
        return None
    table = np.frombuffer(body, row_type, element.row_count, offset)
    columns = {}
    for index, prop in enumerate(element.properties):
        lengths = table[f"length{index}"] if prop.length_code else None
        if lengths is not None and not (lengths == lengths[0]).all():
            return None
        columns[prop.name] = _Column(table[f"values{index}"].ravel(), lengths)
    return columns, end


def _vertex_positions(tables: list[tuple[_Element, _Columns]]) -> NDArray[np.float64]:
    """Return the x, y and z of a file's one "vertex" element, with shape (n, 3)."""
    candidates = [columns for element, columns in tables if element.name == "vertex" and columns]
    vertex = candidates[0] if len(candidates) == 1 else {}
    if not all(axis in vertex and vertex[axis].lengths is None for axis in "xyz"):
        raise ScatterkitError("it holds no surface: it needs one element vertex, with x, y and z")
    # A damaged file may hold signalling NaNs, which would make the conversion warn.
    with np.errstate(invalid="ignore"):
        return np.column_stack([vertex[axis].values.astype(float) for axis in "xyz"])


def _polygons(element: _Element, columns: _Columns) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the polygons of a "face" or "tristrips" element.

    The result is the vertex indices of all polygons, one after the other, and the size of each.
    The indices are in the list with a name such as "vertex_indices", or else in the only list.
    """
    lists = [name for name, column in columns.items() if column.lengths is not None]
    named_as_indices = [name for name in lists if re.fullmatch(r"vert\w*_ind\w*|indices", name)]
    candidates = named_as_indices or lists
    if len(candidates) != 1:
        raise ScatterkitError(f"the element {element.name} has no list vertex_indices")
    corners, sizes = columns[candidates[0]]
    assert sizes is not None
    if element.name == "face":
        return corners, sizes
    # In a strip, any three indices in a row are a triangle. An unsigned restart reads 2**32 - 1.
    strips = np.where(corners == 2**32 - 1, _STRIP_RESTART, corners.astype(float))
    strips = np.insert(strips, np.cumsum(sizes.astype(int)), _STRIP_RESTART)
    triples = np.column_stack([strips[:-2], strips[1:-1], strips[2:]])
    triangles = triples[(triples != _STRIP_RESTART).all(axis=1)]
    return triangles.ravel(), np.full(len(triangles), 3)


def _check_last_number(
    last_element: _Element, corners: NDArray[Any], sizes: NDArray[Any], vertex_count: int
) -> None:
    """Refuse a text file with no final line break if its last number could have lost a digit.

    A coordinate always could. A vertex index could if it would still be valid with another digit,
    unless the mesh is closed as it stands. ``corners`` holds the vertex indices of all polygons,
    one polygon after the other, and ``sizes`` the number of corners of each.
    """
    properties = last_element.properties
    last_property = properties[-1] if properties else _Property("", "")
    if last_element.name in _FACE_ELEMENTS and last_property.length_code:
        has_room_for_digit = 0 < 10 * corners[-1] < vertex_count
        may_be_cut = has_room_for_digit and not _is_closed(corners, sizes.astype(int))
    else:
        may_be_cut = last_element.name == "vertex" and last_property.name in ("x", "y", "z")
    if may_be_cut:
        raise ScatterkitError(
            "it may be cut short in its last number; if not, end it with a line break"
        )


def _is_closed(corners: NDArray[Any], sizes: NDArray[Any]) -> bool:
    """Return whether polygons form a closed surface, so that their last index cannot be wrong.

    Every edge must belong to exactly two polygons, and the last vertex to at least three.
    """
    ends = np.cumsum(sizes)
    next_corners = np.roll(corners, -1)
    next_corners[ends - 1] = corners[ends - sizes]  # each polygon returns to its first corner
    edges = np.sort([corners, next_corners], axis=0)
    _, uses = np.unique(edges, axis=1, return_counts=True)
    return bool((uses == 2).all() and np.count_nonzero(corners == corners[-1]) > 2)
