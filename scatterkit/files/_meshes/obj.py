"""Wavefront OBJ. trimesh would fill the notches of concave faces, and merge or rename objects."""

from pathlib import Path

import numpy as np

from ..._errors import ScatterkitError, brief, located
from ..._model.surface import Surface
from .._text import decode, read_bytes
from .gltf_data import MOST_BYTES
from .nodes import Node, Piece

# The garbage collector stops visiting a tuple of numbers, but would rescan a list for every face.
_Faces = list[tuple[int, ...]]


def read_obj(path: Path) -> Node:
    points: list[tuple[float, float, float]] = []
    objects: dict[str, dict[str, _Faces]] = {}
    owner = group = ""
    text = decode(read_bytes(path, MOST_BYTES), path).replace("\\\n", " ")
    for number, line in enumerate(text.split("\n"), 1):
        word, *rest = line.split() or [""]
        try:
            if word == "v":
                x, y, z = rest[:3]
                points.append(
                    (
                        float(x.replace(",", ".")),
                        float(y.replace(",", ".")),
                        float(z.replace(",", ".")),
                    )
                )
            elif word == "f":
                face = [
                    int(corner.partition("/")[0]) for corner in line.partition("#")[0].split()[1:]
                ]
                if len(face) < 3 or 0 in face:
                    raise ValueError
                face = [i - 1 if i > 0 else i + len(points) for i in face]
                objects.setdefault(owner, {}).setdefault(group, []).append(tuple(face))
            elif word in ("o", "g"):
                owner, group = (" ".join(rest), "") if word == "o" else (owner, " ".join(rest))
            elif word == "surf":
                raise ScatterkitError(
                    f"line {number}: free-form surfaces are not read; export a mesh"
                )
        except ValueError:
            raise ScatterkitError(f"line {number}: cannot read {brief(line)}") from None
    vertices = np.array(points).reshape(-1, 3)

    def node(name: str, faces: _Faces) -> Node:
        with located(f"object {name!r}"):
            used = np.unique([i for face in faces for i in face])
            if used[0] < 0 or used[-1] >= len(vertices):
                raise ScatterkitError(
                    f"a face's index is out of range for {len(vertices)} vertices"
                )
            place = dict(zip(used.tolist(), range(len(used)), strict=True))
            surface = Surface(vertices[used], [tuple(map(place.get, face)) for face in faces])
        return Node(name, pieces=[Piece(surface.vertices, surface.faces, {})], placed=False)

    children = []
    for owner, groups in objects.items():
        if owner:
            children.append(
                node(owner, [face for faces in groups.values() for face in faces])
                if len(groups) == 1
                else Node(
                    owner,
                    children=[node(g or owner, faces) for g, faces in groups.items()],
                    placed=False,
                )
            )
        else:
            children += [node(group or path.stem, faces) for group, faces in groups.items()]
    return Node(None, children=children)
