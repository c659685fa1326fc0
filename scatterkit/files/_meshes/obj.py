"""Wavefront OBJ. trimesh would fill the notches of concave faces, and merge or rename objects."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..._errors import InputWarning, ScatterkitError, brief, located
from .._text import decode, read_bytes
from .nodes import MOST_BYTES, Floats, Node, piece_of

# By material. The garbage collector stops visiting a tuple of numbers, but would rescan a list.
_Faces = dict[str, list[tuple[int, ...]]]

_REFUSED = {"surf": "free-form surfaces are", "call": "other files are"}
_LINES = ("l", "curv")
_WITHOUT_AREA = re.compile(
    r"v[tnpc]|p|s|mg|mtllib|usemap|maplib|cstype|deg|bmat|step|curv2|parm|trim|hole|scrv|sp|end|con"
    r"|bevel|[cd]_interp|lod|shadow_obj|trace_obj|[cs]tech"
)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """A backslash continues a line, unless it ends a comment or a Windows path."""
    held = ""
    for number, line in enumerate(text.replace("\ufeff", "").split("\n"), 1):
        if held and re.match(r"\s*(?:(?:v[tn]?|[fgos]|usemtl|mtllib)\s|#)", line):
            yield number - 1, held
            held = ""
        if "\\" in line and line.rstrip().endswith("\\") and "#" not in line:
            held += line.rstrip()[:-1] + " "
        else:
            yield number, held + line
            held = ""
    yield number, held


def read_obj(path: Path) -> Node:
    points: list[tuple[float, ...]] = []
    objects: dict[str, dict[str, _Faces]] = {}
    owner = group = material = ""
    strange, wires = dict[str, int](), dict[str, None]()
    for number, line in _statements(decode(read_bytes(path, MOST_BYTES), path)):
        word, *rest = line.partition("#")[0].split() or [""]
        word = word.lower()
        try:
            if word == "v":
                x, y, z = (value.replace(",", ".") for value in rest[:3])
                points.append((float(x), float(y), float(z)))
            elif word in ("f", "fo"):
                face = [int(corner.partition("/")[0]) for corner in rest]
                if len(face) < 3 or 0 in face:
                    raise ValueError
                faces = objects.setdefault(owner, {}).setdefault(group, {}).setdefault(material, [])
                faces.append(tuple([i - 1 if i > 0 else i + len(points) for i in face]))
            elif word in ("o", "g", "usemtl"):
                name = " ".join(line.split()[1:])  # which may hold a "#"
                material = name if word == "usemtl" else material
                owner, group = {"o": (name, ""), "g": (owner, name)}.get(word, (owner, group))
            elif word in _REFUSED:
                raise ScatterkitError(f"line {number}: {_REFUSED[word]} not read; export a mesh")
            elif word in _LINES:
                wires[owner or group] = None
            elif word and not _WITHOUT_AREA.fullmatch(word):
                if re.match(r"\W*[vf](\W|\d|$)", word) or re.match(r"[-+.]?\d", word):
                    raise ValueError
                strange.setdefault(word, number)
        except ValueError:
            raise ScatterkitError(f"line {number}: cannot read {brief(line)}") from None
    root = _tree(objects, np.array(points).reshape(-1, 3), path.stem)
    names = {name for node in root.walk() for name in (node.name, *node.aliases)}
    doubts = [f"line {number}: {brief(word)} is unknown" for word, number in strange.items()]
    doubts += [f"{name!r} has only lines" for name in wires if name and name not in names]
    if doubts and objects:
        warnings.warn(f"{path}: {doubts[0]}, and is left out", InputWarning, stacklevel=2)
    return root


def _tree(objects: dict[str, dict[str, _Faces]], vertices: Floats, stem: str) -> Node:
    def node(name: str, group: str, faces: _Faces) -> Node:
        with located(f"object {name!r}"):
            pieces = [
                piece
                for material, rows in faces.items()
                for piece in piece_of(
                    vertices, [i for row in rows for i in row], [*map(len, rows)], material
                )
            ]
        aliases = (group, *group.split()) if group else ()
        return Node(name, pieces=pieces, placed=False, aliases=aliases)

    children = []
    for owner, groups in objects.items():
        if owner and len(groups) == 1:
            children += [node(owner, *each) for each in groups.items()]
            continue
        nodes = [node(group or owner or stem, group, faces) for group, faces in groups.items()]
        children += [Node(owner, children=nodes, placed=False, is_whole=True)] if owner else nodes
    return Node(None, children=children)
