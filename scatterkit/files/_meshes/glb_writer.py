"""A scene as an annotated GLB, which Blender opens and `load` reads back."""

import json
import struct
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene
from ..._model.surface import Surface
from ..._registry.kinds import parameters_of
from .._scenes.description import describe, describe_part, to_plain
from .._scenes.toml import SCENE_FORMAT
from .gltf_data import BINARY_CHUNK, JSON_CHUNK
from .nodes import Y_UP

_SHAPE_KEYS = ("vertices", "faces", "material", "face_materials")


def write_glb(scene: Scene, path: Path) -> None:
    writer = _Writer()
    keys, parts = describe(scene)
    root = {"nodes": [writer.node(part) for part in parts]}
    head = {
        "asset": {"version": "2.0", "generator": "scatterkit"},
        "scene": 0,
        "scenes": [root | {"extras": keys | {"scatterkit_format": SCENE_FORMAT}}],
        "buffers": [{"byteLength": len(writer.data)}] if writer.data else [],
    }
    tables = {name: items for name, items in (head | writer.tables).items() if items != []}
    text = json.dumps(tables, allow_nan=False).encode()
    chunks = [(JSON_CHUNK, text + b" " * (-len(text) % 4)), (BINARY_CHUNK, bytes(writer.data))]
    body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks if data)
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray()
        self.tables: dict[str, list[Any]] = {}
        self._meshes: dict[int, int] = {}

    def _add(self, table: str, item: dict[str, Any]) -> int:
        self.tables.setdefault(table, []).append(item)
        return len(self.tables[table]) - 1

    def node(self, part: Part) -> int:
        keys, inner = describe_part(part, skip=_SHAPE_KEYS if _is_mesh(part.scatterer) else ())
        pose, entry = part.pose, dict[str, Any]()
        if part.name:
            entry["name"] = part.name
        if inner:
            # An explicit summation keeps a group of its own when the file is read.
            keys = {"summation": "coherent"} | keys
            entry["children"] = [self.node(each) for each in inner]
        elif isinstance(part.scatterer, Scatterer) and (surface := part.scatterer.surface()):
            centre = np.zeros(3)
            if not _is_mesh(part.scatterer):
                keys["fit"] = False
            elif np.abs(surface.vertices).max() > 2 * np.ptp(surface.vertices, axis=0).max():
                if part.spin:  # about an origin that must stay where it is
                    return self.node(attrs.evolve(part, scatterer=Scene((Part(part.scatterer),))))
                centre = surface.vertices.mean(axis=0)  # glTF has single precision only
            if id(part.scatterer) not in self._meshes:
                self._meshes[id(part.scatterer)] = self._mesh(
                    surface.moved(Pose(-centre)), _is_mesh(part.scatterer)
                )
            entry["mesh"], pose = self._meshes[id(part.scatterer)], pose @ Pose(centre)
        matrix = (Y_UP.T @ pose.matrix @ Y_UP).T.ravel().tolist()
        return self._add("nodes", entry | {"matrix": matrix, "extras": keys})

    def _mesh(self, surface: Surface, with_materials: bool) -> int:
        points = (surface.vertices @ Y_UP[:3, :3]).astype("<f4")
        bounds = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
        position = self._accessor(points, 34962, {"componentType": 5126, "type": "VEC3"} | bounds)
        primitives = []
        for index, material in enumerate(surface.materials):
            order = surface.faces[surface.material_index == index].astype("<u4").ravel()
            look: dict[str, Any] = {"doubleSided": True}
            if with_materials:
                look["extras"] = {"material": to_plain(material)}
            primitives.append(
                {
                    "attributes": {"POSITION": position},
                    "indices": self._accessor(
                        order, 34963, {"componentType": 5125, "type": "SCALAR"}
                    ),
                    "material": self._add("materials", look),
                }
            )
        return self._add("meshes", {"primitives": primitives})

    def _accessor(self, values: NDArray[Any], target: int, notes: dict[str, Any]) -> int:
        view = {
            "buffer": 0,
            "byteOffset": len(self.data),
            "byteLength": values.nbytes,
            "target": target,
        }
        self.data += values.tobytes()
        return self._add(
            "accessors",
            {"bufferView": self._add("bufferViews", view), "count": len(values)} | notes,
        )


def _is_mesh(target: object) -> bool:
    return isinstance(target, Scatterer) and set(_SHAPE_KEYS) <= parameters_of(type(target)).keys()
