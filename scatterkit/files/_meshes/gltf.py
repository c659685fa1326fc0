"""The nodes and meshes of a glTF or GLB file."""

import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..._errors import ScatterkitError, located, warn_input
from ..._model.keyframes import Curve, Keyframes, rotations
from .annotations import properties
from .gltf_animation import read_curves
from .gltf_data import Document
from .gltf_primitives import DRACO, Primitive
from .nodes import MOST_LEVELS, Floats, Node, Piece

_INSTANCING, _VISIBILITY = "EXT_mesh_gpu_instancing", "KHR_node_visibility"
_READ = (DRACO, _INSTANCING, _VISIBILITY, "KHR_mesh_quantization", "KHR_animation_pointer")
_LINES = (1, 2, 3)  # modes
_ONLY_LOOKS = re.compile(
    r"[A-Z0-9]+_(materials?|textures?|lights?|techniques?|xmp)(_(?!displace)\w+)?"
)


def read_gltf(path: Path) -> Node:
    try:
        return nodes_of(Document(path))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        what = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ScatterkitError(f"it is not valid glTF: {what}") from error


def nodes_of(document: Document) -> Node:
    for name in document.json.get("extensionsRequired", []):
        if name not in _READ and not _ONLY_LOOKS.fullmatch(name):
            raise ScatterkitError(
                f"it needs the extension {name}, which is not read; export without it"
            )
    return _Reader(document).root()


def _matrices(translation: Any, rotation: Any, scale: Any) -> Floats:
    """Of shape (n, 4, 4), from rows that broadcast. A rotation is a quaternion x, y, z, w."""
    shift, turn, size = (np.array(v, dtype=float, ndmin=2) for v in (translation, rotation, scale))
    if not turn.any(axis=1).all():
        raise ScatterkitError("its rotation is a quaternion of zeros")
    matrices = np.tile(np.eye(4), (max(len(shift), len(turn), len(size)), 1, 1))
    matrices[:, :3, :3] = rotations(turn) * size[:, None]
    matrices[:, :3, 3] = shift
    return matrices


_STILL = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def _is_one_of(values: Floats, *others: Floats) -> bool:
    return any((abs(values - other) <= 1e-4 + 1e-5 * abs(other)).all() for other in others)


def _placing(entry: dict[str, Any], curves: dict[str, Curve]) -> tuple[Floats, Keyframes | None]:
    """What is left of a node's transform that stands still, and the keyframes that carry that."""
    parts = {key: entry.get(key, still) for key, still in _STILL.items()}
    if "matrix" in entry and not curves:
        matrix = np.array(entry["matrix"], dtype=float).reshape(4, 4).T
        if not _is_one_of(matrix[3], np.array([0.0, 0, 0, 1])):
            raise ScatterkitError("its matrix is no transform; glTF lists one column by column")
        if entry.keys() & _STILL and not _is_one_of(_matrices(**parts)[0], np.eye(4), matrix):
            raise ScatterkitError("it has a matrix, and a different translation, rotation or scale")
        return matrix, None
    if "matrix" in entry:  # which glTF forbids
        raise ScatterkitError(
            "it is animated, but has a matrix in place of a translation and so on"
        )
    parts |= {key: curve.value[0] for key, curve in curves.items() if key in _STILL}
    moving = {key: curve for key, curve in curves.items() if curve.varies}
    if not moving:
        return _matrices(**parts)[0], None
    position = moving.get("translation") or Curve([0], [parts["translation"]])  # type: ignore[arg-type]
    parts |= {key: _STILL[key] for key in ("translation", *moving)}
    return _matrices(**parts)[0], Keyframes(position, moving.get("rotation"))


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._meshes: dict[tuple[Any, ...], list[Piece]] = {}
        self._seen: set[int] = set()
        self._curves = read_curves(document)
        self._parents = {
            child: index
            for index, node in enumerate(document.json.get("nodes", []))
            for child in node.get("children", [])
        }

    def root(self) -> Node:
        data = self._document.json
        if data.get("scenes"):
            scene = self._document.item("scenes", data.get("scene", 0))
            if "scene" not in data and len(data["scenes"]) > 1:
                warn_input(
                    f"the file has {len(data['scenes'])} scenes and names none; the first is read"
                )
        else:
            scene = {
                "nodes": [i for i in range(len(data.get("nodes", []))) if i not in self._parents]
            }
        children = [node for index in scene.get("nodes", []) for node in self._nodes(index, 1)]
        return Node(None, keys=properties(data) | properties(scene), children=children)

    def _nodes(self, index: int, level: int, is_hidden: bool = False) -> list[Node]:
        """One node, and after it each of its GPU instances."""
        entry = self._document.item("nodes", index)
        if index in self._seen:
            raise ScatterkitError(f"node {index} has two parents or contains itself")
        if level > MOST_LEVELS:
            raise ScatterkitError(f"its objects nest more than {MOST_LEVELS} deep")
        self._seen.add(index)
        is_hidden = is_hidden or not entry.get("extensions", {}).get(_VISIBILITY, {}).get(
            "visible", True
        )
        node = Node(str(entry["name"]) if entry.get("name") else None, keys=properties(entry))
        with located(f"object {node.name or index!r}"):
            node.matrix, node.keyframes = _placing(entry, self._curves.get(index, {}))
            if not np.isfinite(node.matrix).all():
                raise ScatterkitError("its transform is not finite")
            if "mesh" in entry:
                mesh = self._document.item("meshes", entry["mesh"])
                node.keys = properties(mesh) | node.keys
                node.mesh_name = str(mesh.get("name", ""))
                node.pieces = [] if is_hidden else self._pieces(index, entry, mesh)
            if is_hidden:  # it keeps its name, which an annotation file may use
                node.keys, node.is_hidden = {}, True
        node.children = [
            n
            for child in entry.get("children", [])
            for n in self._nodes(child, level + 1, is_hidden)
        ]
        # Some optimisers move an object's mesh to a child that has no name.
        node.is_whole = (
            "mesh" not in entry
            and bool(node.children)
            and not any(
                each.name or each.keys or each.keyframes or each.children for each in node.children
            )
        )
        if not (instancing := entry.get("extensions", {}).get(_INSTANCING)):
            return [node]
        given = {key.casefold(): place for key, place in instancing["attributes"].items()}
        rows = [
            self._document.accessor(given[key]) if key in given else _STILL[key] for key in _STILL
        ]
        copies = [
            attrs.evolve(
                node, matrix=node.matrix @ m, keys=dict(node.keys), children=[], keyframes=None
            )
            for m in _matrices(*rows)
        ]
        nodes = [Node(node.name, node.matrix, children=node.children), *copies]
        return (
            [Node(node.name, children=nodes, keyframes=node.keyframes)] if node.keyframes else nodes
        )

    def _pieces(self, index: int, entry: dict[str, Any], mesh: dict[str, Any]) -> list[Piece]:
        weights = entry.get("weights", mesh.get("weights", ()))
        if "weights" in self._curves.get(index, {}):
            weights = self._curves[index]["weights"].value[0]
        if (key := (entry["mesh"], index if "skin" in entry else None, *weights)) in self._meshes:
            return self._meshes[key]
        primitives = [Primitive(self._document, each) for each in mesh["primitives"]]
        joints, pieces = self._joints(index, entry) if "skin" in entry else None, []
        for primitive in (each for each in primitives if each.has_area):
            material = {}
            if "material" in primitive.entry:
                material = self._document.item("materials", primitive.entry["material"])
            vertices = primitive.vertices(weights, joints)
            if len(faces := primitive.faces(len(vertices))):
                keys = properties(material) | properties(primitive.entry)
                pieces.append(Piece(vertices, faces, keys, str(material.get("name", ""))))
        if not pieces and any(each.entry.get("mode") in _LINES for each in primitives):
            warn_input(f"object {entry.get('name') or index!r} has only lines, and is left out")
        self._meshes[key] = pieces
        return pieces

    def _lineage(self, index: int) -> list[int]:
        """From the top down to this node."""
        line = [index]
        while line[0] in self._parents and len(line) <= MOST_LEVELS:
            line.insert(0, self._parents[line[0]])
        return line

    def _world(self, index: int) -> Floats:
        """At the first keyframe."""
        matrix = np.eye(4)
        for each in self._lineage(index):
            curves = self._curves.get(each, {}).items()
            first = {key: Curve(np.zeros(1), curve.value[:1]) for key, curve in curves}
            matrix = matrix @ _placing(self._document.item("nodes", each), first)[0]
        return matrix

    def _joints(self, index: int, entry: dict[str, Any]) -> Floats:
        """The joints alone place a skinned mesh. These matrices end in its node's own axes."""
        skin = self._document.item("skins", entry["skin"])
        matrices = np.array([self._world(joint) for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            binds = self._document.accessor(skin["inverseBindMatrices"])[: len(matrices)]
            matrices = matrices @ binds.reshape(len(matrices), 4, 4).swapaxes(1, 2)
        movers = {
            tuple(
                n
                for n in self._lineage(each)
                if any(c.varies for c in self._curves.get(n, {}).values())
            )
            for each in (index, *skin["joints"])
        }
        if len(movers) > 1:
            warn_input(
                f"object {entry.get('name') or index!r} keeps the first pose of its armature"
            )
        return np.linalg.inv(self._world(index)) @ matrices
