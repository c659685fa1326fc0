"""The nodes and meshes of a glTF or GLB file."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputWarning, ScatterkitError, located, needs_extra
from ..._model.keyframes import Curve, Keyframes, rotations
from .annotations import properties
from .gltf_animation import read_curves
from .gltf_data import Document
from .nodes import MOST_LEVELS, Floats, Node, Piece

_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"
_KNOWN = (_DRACO, _INSTANCING, "KHR_mesh_quantization")
_ONLY_LOOKS = ("material", "texture", "light", "technique", "xmp")
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


def read_gltf(path: Path) -> Node:
    try:
        return _Reader(Document(path)).root()
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        what = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ScatterkitError(f"it is not valid glTF: {what}") from error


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


def _placing(entry: dict[str, Any], curves: dict[str, Curve]) -> tuple[Floats, Keyframes | None]:
    """What is left of a node's transform that stands still, and the keyframes that carry that."""
    if "matrix" in entry and not curves:
        return np.array(entry["matrix"], dtype=float).reshape(4, 4).T, None
    parts = {key: entry.get(key, still) for key, still in _STILL.items()}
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

    def root(self) -> Node:
        data = self._document.json
        for name in data.get("extensionsRequired", []):
            if name not in _KNOWN and not any(word in name for word in _ONLY_LOOKS):
                raise ScatterkitError(
                    f"it needs the extension {name}, which is not read; export without it"
                )
        if data.get("scenes"):
            scene = self._document.item("scenes", data.get("scene", 0))
        else:
            inner = {child for node in data.get("nodes", []) for child in node.get("children", [])}
            scene = {"nodes": [i for i in range(len(data.get("nodes", []))) if i not in inner]}
        children = [node for index in scene.get("nodes", []) for node in self._nodes(index, 1)]
        return Node(None, keys=properties(data) | properties(scene), children=children)

    def _nodes(self, index: int, level: int) -> list[Node]:
        """One node, and after it each of its GPU instances."""
        entry = self._document.item("nodes", index)
        if index in self._seen:
            raise ScatterkitError(f"node {index} has two parents or contains itself")
        if level > MOST_LEVELS:
            raise ScatterkitError(f"its objects nest more than {MOST_LEVELS} deep")
        self._seen.add(index)
        node = Node(str(entry["name"]) if entry.get("name") else None, keys=properties(entry))
        with located(f"object {node.name or index!r}"):
            node.matrix, node.keyframes = _placing(entry, self._curves.get(index, {}))
            if not np.isfinite(node.matrix).all():
                raise ScatterkitError("its transform is not finite")
            if "mesh" in entry:
                mesh = self._document.item("meshes", entry["mesh"])
                node.keys = properties(mesh) | node.keys
                node.pieces = self._pieces(
                    entry["mesh"], entry.get("weights", mesh.get("weights", ()))
                )
            if "skin" in entry:
                message = f"object {node.name or index!r} has an armature and is read at rest"
                warnings.warn(message, InputWarning, stacklevel=2)
        node.children = [
            n for child in entry.get("children", []) for n in self._nodes(child, level + 1)
        ]
        if not (instancing := entry.get("extensions", {}).get(_INSTANCING)):
            return [node]
        given = {key.casefold(): place for key, place in instancing["attributes"].items()}
        rows = [
            self._document.accessor(given[key]) if key in given else _STILL[key] for key in _STILL
        ]
        copies = [
            Node(node.name, node.matrix @ m, dict(node.keys), node.pieces) for m in _matrices(*rows)
        ]
        nodes = [Node(node.name, node.matrix, children=node.children), *copies]
        return (
            [Node(node.name, children=nodes, keyframes=node.keyframes)] if node.keyframes else nodes
        )

    def _pieces(self, index: int, weights: Any) -> list[Piece]:
        if (key := (index, *weights)) not in self._meshes:
            pieces = []
            for primitive in self._document.item("meshes", index)["primitives"]:
                mode = primitive.get("mode", _TRIANGLES)
                if mode in (_TRIANGLES, _STRIP, _FAN) and "POSITION" in primitive["attributes"]:
                    vertices, order = self._arrays(primitive)
                    for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
                        if weight and "POSITION" in target:
                            vertices = vertices + weight * self._document.accessor(
                                target["POSITION"]
                            )
                    keys = properties(primitive)
                    if "material" in primitive:
                        keys = (
                            properties(self._document.item("materials", primitive["material"]))
                            | keys
                        )
                    if len(order) >= 3:
                        pieces.append(Piece(vertices, _triangles(order, mode), keys))
            self._meshes[key] = pieces
        return self._meshes[key]

    def _arrays(self, primitive: dict[str, Any]) -> tuple[Floats, NDArray[np.int64]]:
        position = primitive["attributes"]["POSITION"]
        draco = primitive.get("extensions", {}).get(_DRACO)
        if draco and "bufferView" not in self._document.item("accessors", position):
            try:
                import DracoPy
            except ImportError:
                raise needs_extra(f"Draco compression ({_DRACO})", "draco") from None
            data = bytes(self._document.view(draco["bufferView"]))
            try:
                decoded = DracoPy.decode(data)
            except Exception as error:  # its errors have no common base
                raise ScatterkitError(f"its Draco data is damaged: {error}") from error
            return np.array(decoded.points, dtype=float), np.ravel(decoded.faces).astype(np.int64)
        vertices = self._document.accessor(position).astype(float)
        if vertices.shape[1] != 3:
            raise ScatterkitError("its positions are not three-dimensional")
        if "indices" not in primitive:
            return vertices, np.arange(len(vertices))
        return vertices, self._document.accessor(primitive["indices"])[:, 0].astype(np.int64)


def _triangles(order: NDArray[np.int64], mode: int) -> NDArray[np.int64]:
    if mode == _TRIANGLES:
        return order[: len(order) // 3 * 3].reshape(-1, 3)
    first = order[:-2] if mode == _STRIP else np.full(len(order) - 2, order[0])
    return np.column_stack([first, order[1:-1], order[2:]])
