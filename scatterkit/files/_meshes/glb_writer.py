"""Writing a scene as an annotated GLB file, which Blender opens and `load` reads back.

Each part becomes a node with its keys as custom properties ("extras"). For a kind such as a sphere
the keys hold the exact parameters, and the node's mesh is only for display.
"""

import json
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
from .gltf_data import BINARY_CHUNK, CHUNK_HEADER, GLB_HEADER, GLB_MAGIC, JSON_CHUNK
from .nodes import Y_UP

# The parameters of a mesh that are stored as glTF geometry and materials, and not as keys.
_GEOMETRY_PARAMETERS = ("vertices", "faces", "material", "face_materials")

# glTF's codes for the "target" of a buffer view and the "componentType" of an accessor.
_VERTEX_BUFFER = 34962
_INDEX_BUFFER = 34963
_UINT32 = 5125
_FLOAT32 = 5126


def write_glb(scene: Scene, path: Path) -> None:
    """Write a scene to a .glb file. Its vertices are stored in single precision, with y up."""
    builder = _GltfBuilder()
    keys, parts = describe(scene)
    top_nodes = [builder.add_part(part) for part in parts]
    content: dict[str, Any] = {
        "asset": {"version": "2.0", "generator": "scatterkit"},
        "scene": 0,
        "scenes": [{"nodes": top_nodes, "extras": keys | {"scatterkit_format": SCENE_FORMAT}}],
    }
    if builder.buffer:
        content["buffers"] = [{"byteLength": len(builder.buffer)}]
    text = json.dumps(content | builder.tables, allow_nan=False).encode()
    padding = b" " * (-len(text) % 4)  # chunks start at multiples of four bytes
    body = _chunk(JSON_CHUNK, text + padding)
    if builder.buffer:
        body += _chunk(BINARY_CHUNK, bytes(builder.buffer))
    header = GLB_HEADER.pack(GLB_MAGIC, 2, GLB_HEADER.size + len(body))
    path.write_bytes(header + body)


def _chunk(chunk_type: bytes, data: bytes) -> bytes:
    """Return data with the header of a GLB chunk in front."""
    return CHUNK_HEADER.pack(len(data), chunk_type) + data


class _GltfBuilder:
    """Collects the binary buffer and the top-level tables ("nodes", "meshes", ...) of a file."""

    def __init__(self) -> None:
        self.buffer = bytearray()
        self.tables: dict[str, list[Any]] = {}
        # The index of each scatterer's mesh, by the scatterer's id, so that instances share a mesh.
        self._mesh_indices: dict[int, int] = {}

    def _add(self, table: str, item: dict[str, Any]) -> int:
        """Append an item to a top-level table, and return its index there."""
        self.tables.setdefault(table, []).append(item)
        return len(self.tables[table]) - 1

    def add_part(self, part: Part) -> int:
        """Add a part and all that it holds as nodes, and return the index of its own node."""
        target = part.scatterer
        is_mesh = _is_mesh(target)
        keys, nested_parts = describe_part(part, skip=_GEOMETRY_PARAMETERS if is_mesh else ())
        pose = part.pose
        entry: dict[str, Any] = {"name": part.name} if part.name else {}
        if nested_parts:
            # An explicit summation keeps a group of its own when the file is read.
            keys = {"summation": "coherent"} | keys
            entry["children"] = [self.add_part(nested) for nested in nested_parts]
        elif isinstance(target, Scatterer) and (surface := target.surface()):
            centre = np.zeros(3)
            if not is_mesh:
                keys["fit"] = False  # the node's pose is exact, and a fitted one would not be
            elif _is_far_from_origin(surface):
                if part.spin:  # its origin must stay where it is, so only an inner part is centred
                    return self.add_part(attrs.evolve(part, scatterer=Scene((Part(target),))))
                centre = surface.vertices.mean(axis=0)
            if id(target) not in self._mesh_indices:
                centred = surface.moved(Pose(-centre))
                self._mesh_indices[id(target)] = self._add_mesh(centred, with_materials=is_mesh)
            entry["mesh"] = self._mesh_indices[id(target)]
            pose = pose @ Pose(centre)
        # This is the same pose in glTF's axes, which have y up.
        matrix = Y_UP.T @ pose.matrix @ Y_UP
        entry["matrix"] = matrix.T.ravel().tolist()  # glTF lists it column by column
        entry["extras"] = keys
        return self._add("nodes", entry)

    def _add_mesh(self, surface: Surface, with_materials: bool) -> int:
        """Add a surface as a mesh with one primitive for each material, and return its index.

        With ``with_materials``, each glTF material is annotated with its radar material.
        """
        points = (surface.vertices @ Y_UP[:3, :3]).astype("<f4")
        position_fields = {
            "componentType": _FLOAT32,
            "type": "VEC3",
            "min": points.min(axis=0).tolist(),
            "max": points.max(axis=0).tolist(),
        }
        index_fields = {"componentType": _UINT32, "type": "SCALAR"}
        positions = self._add_accessor(points, _VERTEX_BUFFER, position_fields)
        primitives = []
        for index, material in enumerate(surface.materials):
            corners = surface.faces[surface.material_index == index].astype("<u4").ravel()
            gltf_material: dict[str, Any] = {"doubleSided": True}
            if with_materials:
                gltf_material["extras"] = {"material": to_plain(material)}
            primitive = {
                "attributes": {"POSITION": positions},
                "indices": self._add_accessor(corners, _INDEX_BUFFER, index_fields),
                "material": self._add("materials", gltf_material),
            }
            primitives.append(primitive)
        return self._add("meshes", {"primitives": primitives})

    def _add_accessor(self, values: NDArray[Any], target: int, fields: dict[str, Any]) -> int:
        """Append an array to the buffer, and return the index of a new accessor for it.

        An accessor is glTF's description of a typed array in the buffer. ``target`` says whether
        it holds vertices or indices, and ``fields`` are its other JSON fields, such as its type.
        """
        view = {
            "buffer": 0,
            "byteOffset": len(self.buffer),
            "byteLength": values.nbytes,
            "target": target,
        }
        self.buffer += values.tobytes()
        accessor = {"bufferView": self._add("bufferViews", view), "count": len(values)}
        return self._add("accessors", accessor | fields)


def _is_mesh(target: object) -> bool:
    """Return whether a target is of a kind that is defined by its vertices, faces and materials."""
    if not isinstance(target, Scatterer):
        return False
    return set(_GEOMETRY_PARAMETERS) <= parameters_of(type(target)).keys()


def _is_far_from_origin(surface: Surface) -> bool:
    """Return whether a surface should be centred, lest single precision lose its detail."""
    extent = np.ptp(surface.vertices, axis=0).max()
    return bool(np.abs(surface.vertices).max() > 2 * extent)
