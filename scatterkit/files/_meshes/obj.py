"""Wavefront OBJ. trimesh would fill the notches of concave faces, and merge or rename objects."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MOST_BYTES, Floats, Node, piece_of

# By material. The garbage collector stops visiting a tuple of numbers, but would rescan a list.
_Faces = dict[str, list[tuple[int, ...]]]

_REFUSED = {"surf": "free-form surfaces are", "call": "other files are"}
_COMMENT = re.compile(r"(?<!\.)#.*")  # but not in 1.#QNAN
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


@attrs.define
class _Object:
    name: str
    layer: str = ""  # a group that was opened before it, and that holds it
    groups: dict[str, _Faces] = attrs.Factory(dict)

    def corners(self) -> set[int]:
        rows = (rows for faces in self.groups.values() for rows in faces.values())
        return {corner for each in rows for row in each for corner in row}


def read_obj(path: Path) -> Node:
    points: list[tuple[float, ...]] = []
    objects, group, material = [_Object("")], "", ""
    strange, wires = dict[str, int](), dict[str, None]()
    for number, line in _statements(decode(read_bytes(path, MOST_BYTES), path)):
        word, *rest = (_COMMENT.sub("", line) if "#" in line else line).split() or [""]
        word, own = word.lower(), objects[-1]
        try:
            if word == "v":
                x, y, z = (value.replace(",", ".") for value in rest[:3])
                points.append((float(x), float(y), float(z)))
            elif word in ("f", "fo"):
                face = [int(corner.partition("/")[0]) for corner in rest]
                if len(face) < 3 or 0 in face:
                    raise ValueError
                faces = own.groups.setdefault(group, {}).setdefault(material, [])
                faces.append(tuple([i - 1 if i > 0 else i + len(points) for i in face]))
            elif word in ("o", "g", "usemtl"):
                name = " ".join(line.split()[1:])  # which may hold a "#"
                if word == "o":
                    layer = "" if group in own.groups else group
                    objects.append(_Object(name, layer if group else own.layer))
                group = {"o": "", "g": name}.get(word, group)
                material = name if word == "usemtl" else material
            elif word in _REFUSED:
                raise ScatterkitError(f"line {number}: {_REFUSED[word]} not read; export a mesh")
            elif word in _LINES:
                wires[own.name or group] = None
            elif word and not _WITHOUT_AREA.fullmatch(word):
                if re.match(r"\W*[vf](\W|\d|$)", word) or re.match(r"[-+.]?\d", word):
                    raise ValueError
                strange.setdefault(word, number)
        except ValueError:
            raise ScatterkitError(f"line {number}: cannot read {brief(line)}") from None
    root = _tree(_reopened(objects, points), np.array(points).reshape(-1, 3), path.stem)
    names = {name for node in root.walk() for name in (node.name, *node.aliases)}
    doubts = [f"line {number}: {brief(word)} is unknown" for word, number in strange.items()]
    doubts += [f"{name!r} has only lines" for name in wires if name and name not in names]
    if doubts and root.children:
        warn_input(f"{path}: {doubts[0]}, and is left out")
    return root


def _reopened(objects: list[_Object], points: list[tuple[float, ...]]) -> list[_Object]:
    """Objects of one name are one if they touch, and otherwise instances."""
    counts, kept = Counter(each.name for each in objects), list[_Object]()
    owners: dict[tuple[str, tuple[float, ...]], _Object] = {}
    for each in (each for each in objects if each.groups):
        corners = each.corners() if counts[each.name] > 1 else ()
        places = [(each.name, points[i]) for i in corners if 0 <= i < len(points)]
        owner = next((owners[place] for place in places if place in owners), each)
        owners |= dict.fromkeys(places, owner)
        if owner is each:
            kept.append(each)
        for group, faces in each.groups.items() if owner is not each else ():
            for material, rows in faces.items():
                owner.groups.setdefault(group, {}).setdefault(material, []).extend(rows)
    return kept


def _tree(objects: list[_Object], vertices: Floats, stem: str) -> Node:
    def node(name: str, group: str, faces: _Faces) -> Node:
        pieces = []
        with located(f"object {name!r}"):
            for material, rows in faces.items():
                corners = [corner for row in rows for corner in row]
                pieces += piece_of(vertices, corners, list(map(len, rows)), material)
        return Node(name, pieces=pieces, placed=False, aliases=(group, *group.split()))

    children = []
    for each in objects:
        owner, groups = each.name, each.groups.items()
        if owner and len(groups) == 1:
            children += [node(owner, group or each.layer, faces) for group, faces in groups]
            continue
        nodes = [
            node(group or owner or stem, group or each.layer, faces) for group, faces in groups
        ]
        children += [Node(owner, children=nodes, placed=False, is_whole=True)] if owner else nodes
    return Node(None, children=children)
