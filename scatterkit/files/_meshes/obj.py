"""Reading Wavefront OBJ files.

Each line is a statement: ``v`` is a vertex, ``f`` is a face, and ``o``, ``g`` and ``usemtl`` name
the object, the group and the material of the faces that follow.

trimesh is not used here: it fills the notches of concave faces, and merges or renames objects.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from .._text import decode, read_bytes
from .nodes import MAX_FILE_BYTES, Floats, Node, submeshes_from_polygons

# A face is a tuple of vertex indices from zero. The garbage collector stops visiting a tuple of
# numbers, but would rescan a list.
_FacesByMaterial = dict[str, list[tuple[int, ...]]]
_Point = tuple[float, ...]

# Statements that hold geometry which cannot be read, with the subject of the error for each.
_UNSUPPORTED = {"surf": "free-form surfaces are", "call": "other files are"}
_LINE_KEYWORDS = ("l", "curv")
# Valid statements that add no surface: normals, textures, points, display settings and the like.
_SKIPPED_KEYWORD = re.compile(
    r"v[tnpc]|p|s|mg|mtllib|usemap|maplib|cstype|deg|bmat|step|curv2|parm|trim|hole|scrv|sp|end|con"
    r"|bevel|[cd]_interp|lod|shadow_obj|trace_obj|[cs]tech"
)
_COMMENT = re.compile(r"(?<!\.)#.*")  # but not the "#" in Windows' 1.#QNAN
# The start of a common statement or of a comment, which cannot be the rest of a continued line.
_STATEMENT_START = re.compile(r"\s*(?:(?:v[tn]?|[fgos]|usemtl|mtllib)\s|#)")


@attrs.define
class _ObjObject:
    """The faces between one ``o`` statement and the next."""

    name: str
    enclosing_group: str = ""  # a group that was opened before the object, and so contains it
    groups: dict[str, _FacesByMaterial] = attrs.Factory(dict)  # by name, with "" for no group

    def vertex_indices(self) -> set[int]:
        """Return the indices of all vertices that the object's faces use."""
        indices: set[int] = set()
        for faces_by_material in self.groups.values():
            for faces in faces_by_material.values():
                indices.update(*faces)
        return indices

    def absorb(self, other: "_ObjObject") -> None:
        """Add another object's faces to this one, keeping their groups and materials."""
        for group, faces_by_material in other.groups.items():
            for material, faces in faces_by_material.items():
                self.groups.setdefault(group, {}).setdefault(material, []).extend(faces)


@attrs.define
class _ObjContent:
    """All that the statements of a file define."""

    points: list[_Point] = attrs.Factory(list)
    objects: list[_ObjObject] = attrs.Factory(lambda: [_ObjObject("")])
    unknown_keywords: dict[str, int] = attrs.Factory(dict)  # the line where each first occurs
    # The names of the objects or groups that have lines or curves, as an ordered set.
    names_with_lines: dict[str, None] = attrs.Factory(dict)


def read_obj(path: Path) -> Node:
    """Return a root node with the objects of an OBJ file. Warn of the first thing left out."""
    content = _parse(decode(read_bytes(path, MAX_FILE_BYTES), path))
    objects = _merge_reopened(content.objects, content.points)
    root = _node_tree(objects, np.array(content.points).reshape(-1, 3), path.stem)

    omissions = [
        f"line {number}: {brief(keyword)} is unknown"
        for keyword, number in content.unknown_keywords.items()
    ]
    names_with_faces = {name for node in root.walk() for name in (node.name, *node.aliases)}
    for name in content.names_with_lines:
        if name and name not in names_with_faces:
            omissions.append(f"{name!r} has only lines")
    if omissions and root.children:
        warn_input(f"{path}: {omissions[0]}, and is left out")
    return root


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement of a file, after the number of the line on which it ends.

    A final backslash continues a statement on the next line. It does not if it ends a comment, or
    if the next line starts a statement of its own, as happens after a Windows path.
    """
    pending = ""
    for number, line in enumerate(text.replace("\ufeff", "").split("\n"), 1):
        if pending and _STATEMENT_START.match(line):
            yield number - 1, pending
            pending = ""
        if "\\" in line and line.rstrip().endswith("\\") and "#" not in line:
            pending += line.rstrip()[:-1] + " "
        else:
            yield number, pending + line
            pending = ""
    yield number, pending


def _parse(text: str) -> _ObjContent:
    """Return the vertices and objects in the text of an OBJ file, and refuse a damaged line."""
    content = _ObjContent()
    points = content.points
    current = content.objects[0]
    group = ""
    material = ""
    for number, line in _statements(text):
        uncommented = _COMMENT.sub("", line) if "#" in line else line
        keyword, *arguments = uncommented.split() or [""]
        keyword = keyword.lower()
        try:
            if keyword == "v":
                x, y, z = (value.replace(",", ".") for value in arguments[:3])
                points.append((float(x), float(y), float(z)))
            elif keyword in ("f", "fo"):
                # A corner is "vertex/texture/normal". Vertices count from 1, or back from -1.
                face = [int(corner.partition("/")[0]) for corner in arguments]
                if len(face) < 3 or 0 in face:
                    raise ValueError
                faces = current.groups.setdefault(group, {}).setdefault(material, [])
                faces.append(tuple([i - 1 if i > 0 else i + len(points) for i in face]))
            elif keyword == "o":
                current = _ObjObject(_name_in(line), _enclosing_group(current, group))
                content.objects.append(current)
                group = ""
            elif keyword == "g":
                group = _name_in(line)
            elif keyword == "usemtl":
                material = _name_in(line)
            elif keyword in _UNSUPPORTED:
                subject = _UNSUPPORTED[keyword]
                raise ScatterkitError(f"line {number}: {subject} not read; export a mesh")
            elif keyword in _LINE_KEYWORDS:
                content.names_with_lines[current.name or group] = None
            elif keyword and not _SKIPPED_KEYWORD.fullmatch(keyword):
                if _looks_like_damaged_geometry(keyword):
                    raise ValueError
                content.unknown_keywords.setdefault(keyword, number)
        except ValueError:
            raise ScatterkitError(f"line {number}: cannot read {brief(line)}") from None
    return content


def _name_in(statement: str) -> str:
    """Return all of a statement after its keyword. A "#" there is part of the name."""
    return " ".join(statement.split()[1:])


def _looks_like_damaged_geometry(keyword: str) -> bool:
    """Return whether an unknown keyword is a mangled "v" or "f", or a number astray from one."""
    return bool(re.match(r"\W*[vf](\W|\d|$)", keyword) or re.match(r"[-+.]?\d", keyword))


def _enclosing_group(previous: _ObjObject, open_group: str) -> str:
    """Return the name of the group that contains the object after ``previous``, or "".

    Some exporters write ``g`` as a layer, before the objects in it. A group is such a layer if it
    has no faces by the next ``o``, and it lasts until another group is opened.
    """
    if not open_group:
        return previous.enclosing_group
    if open_group in previous.groups:
        return ""
    return open_group


def _merge_reopened(objects: list[_ObjObject], points: list[_Point]) -> list[_ObjObject]:
    """Return the objects that have faces, merging those with the same name that share a point.

    A repeated name either continues an object, or starts another instance somewhere else.
    """
    name_counts = Counter(item.name for item in objects)
    owners: dict[tuple[str, _Point], _ObjObject] = {}  # by the object's name and a point of it
    merged = []
    for item in objects:
        if not item.groups:
            continue
        indices = item.vertex_indices() if name_counts[item.name] > 1 else ()
        named_points = [(item.name, points[i]) for i in indices if 0 <= i < len(points)]
        owner = next((owners[point] for point in named_points if point in owners), item)
        owners |= dict.fromkeys(named_points, owner)
        if owner is item:
            merged.append(item)
        else:
            owner.absorb(item)
    return merged


def _node_tree(objects: list[_ObjObject], vertices: Floats, file_stem: str) -> Node:
    """Return the root node for a file's objects.

    A named object with one group is one node, and with several it is an assembly of those groups.
    Groups outside any object are nodes of their own. Faces with no name at all take ``file_stem``.
    """
    children = []
    for item in objects:
        is_single_node = bool(item.name) and len(item.groups) == 1
        nodes = []
        for group, faces in item.groups.items():
            name = item.name if is_single_node else (group or item.name or file_stem)
            nodes.append(_group_node(name, group or item.enclosing_group, faces, vertices))
        if is_single_node or not item.name:
            children += nodes
        else:
            children.append(Node(item.name, children=nodes, has_origin=False, is_assembly=True))
    return Node(None, children=children)


def _group_node(
    name: str, group: str, faces_by_material: _FacesByMaterial, vertices: Floats
) -> Node:
    """Return the node for the faces of one group, whose indices refer to the file's ``vertices``.

    "g wing left" puts faces into two groups, so each word of ``group`` becomes an alias too.
    """
    submeshes = []
    with located(f"object {name!r}"):
        for material, faces in faces_by_material.items():
            corners = [corner for face in faces for corner in face]
            submeshes += submeshes_from_polygons(vertices, corners, list(map(len, faces)), material)
    return Node(name, submeshes=submeshes, has_origin=False, aliases=(group, *group.split()))
