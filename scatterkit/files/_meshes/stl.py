"""STL. trimesh would drop a solid that is cut short, and refuses padding."""

import contextlib
import re
from pathlib import Path

import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MOST_BYTES, Node, Piece, is_padding, numbers, piece_of

_HEAD = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_START = re.compile(r"(?i)[\s\ufeff]*solid(?:(.*?)(?=\bfacet\s+normal|\bendsolid\b)|(.*))")
_END = re.compile(r"(?i)end ?solid.*")
_VERTEX = re.compile(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)(?=\s+(?:vertex|end ?loop))")


def read_stl(path: Path) -> Node:
    data, text = read_bytes(path, MOST_BYTES), ""
    count = int.from_bytes(data[_HEAD - 4 : _HEAD], "little")
    rest = len(data) - _HEAD - _FACET.itemsize * count
    if rest != 0:  # a binary file's header may start with "solid" too
        with contextlib.suppress(ScatterkitError):
            text = decode(data, path) if b"\0" * 4 not in data[:1024].rstrip(b"\0") else ""
    if _START.match(text):
        return Node(None, children=_solids(text, path.stem))
    if rest < 0:
        raise ScatterkitError("it is cut short, or is no STL file")
    if rest >= _FACET.itemsize and not is_padding(data[-rest:]):
        raise ScatterkitError(
            f"it is damaged: its header counts {count:,} facets, but it has room for "
            f"{count + rest // _FACET.itemsize:,}"
        )
    if count and not any(data[_HEAD + _FACET.itemsize * (count - 1) :][: _FACET.itemsize]):
        warn_input(
            f"{path} ends in facets that are all zeros; it may not have been written to its end"
        )
    with np.errstate(invalid="ignore"):
        points = np.frombuffer(data, _FACET, count, _HEAD)["corners"].reshape(-1, 3).astype(float)
    pieces = piece_of(points, np.arange(3 * count), np.full(count, 3))
    return Node(None, children=[Node(path.stem, pieces=pieces, placed=False)])


def _solids(text: str, stem: str) -> list[Node]:
    nodes, place = list[Node](), 0
    while start := _START.match(text, place):
        name = (start[1] or start[2] or "").strip()
        with located(f"solid {name!r}"):
            if not (end := _END.search(text, start.end())):
                raise ScatterkitError("it is cut short: there is no endsolid")
            pieces = _facets(text[start.end() : end.start()].casefold())
        aliases = () if name else ("geometry",)
        nodes.append(Node(name or stem, pieces=pieces, placed=False, aliases=aliases))
        place = end.end()
    rest = text[place:].strip()  # a remark may follow, but not the start of another solid
    if rest and ("solid".startswith(rest.casefold()) or re.search("(?i)facet|vertex", rest)):
        raise ScatterkitError(f"it is cut short or damaged: after a solid comes {brief(rest[:80])}")
    return nodes


def _facets(body: str) -> list[Piece]:
    sizes = [loop.count("vertex") for loop in body.replace("end loop", "endloop").split("endloop")]
    words = [word for vertex in _VERTEX.findall(body) for word in vertex]
    points = numbers(words).reshape(-1, 3)
    is_whole = not sizes.pop() and len(points) == sum(sizes) and min(sizes, default=3) >= 3
    if not is_whole or body.count("outer") > len(sizes) or body.count("facet") > 2 * len(sizes):
        raise ScatterkitError("it is cut short or damaged: a facet lacks a vertex or its end")
    for place in np.flatnonzero(~np.isfinite(points))[:1]:
        raise ScatterkitError(f"a vertex has the coordinate {brief(words[place])}")
    return piece_of(points, np.arange(len(points)), sizes)
