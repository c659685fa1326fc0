"""Reading binary and text STL files.

trimesh is not used here: it drops a solid that is cut short, and refuses a file with padding.
"""

import contextlib
import re
from pathlib import Path

import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MAX_FILE_BYTES, Node, Submesh, is_padding, parse_numbers, submeshes_from_polygons

# A binary file has 80 bytes of free text, a 32-bit count, and then that many facets.
_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])

# A solid's name is in group 1 if a facet or the end follows on the same line, or else in group 2.
_SOLID_START = re.compile(r"(?i)[\s\ufeff]*solid(?:(.*?)(?=\bfacet\s+normal|\bendsolid\b)|(.*))")
_SOLID_END = re.compile(r"(?i)end ?solid.*")
_VERTEX = re.compile(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)(?=\s+(?:vertex|end ?loop))")


def read_stl(path: Path) -> Node:
    """Return a root node with one child for each solid of an STL file."""
    data = read_bytes(path, MAX_FILE_BYTES)
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    surplus_bytes = len(data) - _HEADER_BYTES - _FACET.itemsize * count
    # A binary file's header may start with "solid" too, so the length is the first test.
    if surplus_bytes != 0:
        text = _as_text(data, path)
        if _SOLID_START.match(text):
            return Node(None, children=_text_solids(text, path.stem))
    submeshes = _binary_facets(data, count, surplus_bytes, path)
    return Node(None, children=[Node(path.stem, submeshes=submeshes, has_origin=False)])


def _as_text(data: bytes, path: Path) -> str:
    """Decode a file's bytes, or return "" if they are binary."""
    has_run_of_zeros = b"\0" * 4 in data[:1024].rstrip(b"\0")  # which not even UTF-32 text has
    if not has_run_of_zeros:
        with contextlib.suppress(ScatterkitError):
            return decode(data, path)
    return ""


def _binary_facets(data: bytes, count: int, surplus_bytes: int, path: Path) -> list[Submesh]:
    """Return the triangles of a binary file as a list of at most one submesh.

    ``count`` is the number of facets that the header declares. ``surplus_bytes`` is how much longer
    the file is than they need, and is negative if it is too short.
    """
    if surplus_bytes < 0:
        raise ScatterkitError("it is cut short, or is no STL file")
    if surplus_bytes >= _FACET.itemsize and not is_padding(data[-surplus_bytes:]):
        raise ScatterkitError(
            f"it is damaged: its header counts {count:,} facets, but it has room for "
            f"{count + surplus_bytes // _FACET.itemsize:,}"
        )
    end = _HEADER_BYTES + _FACET.itemsize * count
    if count and not any(data[end - _FACET.itemsize : end]):
        warn_input(
            f"{path} ends in facets that are all zeros; it may not have been written to its end"
        )
    facets = np.frombuffer(data, _FACET, count, _HEADER_BYTES)
    # A damaged file may hold signalling NaNs, which would make the conversion warn.
    with np.errstate(invalid="ignore"):
        points = facets["corners"].reshape(-1, 3).astype(float)
    return submeshes_from_polygons(points, np.arange(3 * count), np.full(count, 3))


def _text_solids(text: str, file_stem: str) -> list[Node]:
    """Return a node for each solid of a text file. A solid without a name takes ``file_stem``."""
    nodes = []
    position = 0
    while start := _SOLID_START.match(text, position):
        name = (start[1] or start[2] or "").strip()
        with located(f"solid {name!r}"):
            end = _SOLID_END.search(text, start.end())
            if not end:
                raise ScatterkitError("it is cut short: there is no endsolid")
            submeshes = _text_facets(text[start.end() : end.start()].casefold())
        # An annotation file may also select a solid that has no name as "geometry".
        aliases = () if name else ("geometry",)
        node = Node(name or file_stem, submeshes=submeshes, has_origin=False, aliases=aliases)
        nodes.append(node)
        position = end.end()
    rest = text[position:].strip()  # a remark may follow, but not the start of another solid
    if rest and ("solid".startswith(rest.casefold()) or re.search("(?i)facet|vertex", rest)):
        raise ScatterkitError(f"it is cut short or damaged: after a solid comes {brief(rest[:80])}")
    return nodes


def _text_facets(body: str) -> list[Submesh]:
    """Return the facets in the lower-case text of one solid, as a list of at most one submesh.

    A facet is "facet normal ... outer loop", three or more vertices, and "endloop endfacet".
    """
    *loops, after_last_loop = body.replace("end loop", "endloop").split("endloop")
    sizes = [loop.count("vertex") for loop in loops]
    words = [word for vertex in _VERTEX.findall(body) for word in vertex]
    points = parse_numbers(words).reshape(-1, 3)
    lacks_vertex = len(points) != sum(sizes) or min(sizes, default=3) < 3
    # Each whole facet has one "outer", and has "facet" twice, since "endfacet" contains it.
    lacks_end = (
        "vertex" in after_last_loop
        or body.count("outer") > len(loops)
        or body.count("facet") > 2 * len(loops)
    )
    if lacks_vertex or lacks_end:
        raise ScatterkitError("it is cut short or damaged: a facet lacks a vertex or its end")
    not_finite = np.flatnonzero(~np.isfinite(points))
    if len(not_finite):
        raise ScatterkitError(f"a vertex has the coordinate {brief(words[not_finite[0]])}")
    return submeshes_from_polygons(points, np.arange(len(points)), sizes)
