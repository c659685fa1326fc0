"""Small glTF files for the tests, written without the product's own writer."""

import base64
import json

import numpy as np


def node(name, extras=None, mesh=None, children=(), position=(0, 0, 0), scale=(1, 1, 1), yaw=0):
    """Describe an object for `write`, in Blender's axes with z up and with ``yaw`` in degrees.

    ``extras`` are its custom properties. ``mesh`` is one body, which is a table of vertices and
    faces, or a list of (body, custom properties of its material).
    """
    x, y, z = position
    half_angle = np.radians(yaw) / 2
    entry = {
        "name": name,
        "translation": [x, z, -y],
        "rotation": [0, np.sin(half_angle), 0, np.cos(half_angle)],
        "scale": [scale[0], scale[2], scale[1]],
        "extras": extras or {},
    }
    primitives = [(mesh, None)] if isinstance(mesh, dict) else mesh
    return entry, primitives, children


def write(path, *roots, extras=None):
    """Write `node` objects to a .gltf file and return its path. The scene gets ``extras``."""
    tables = {
        name: [] for name in ("nodes", "meshes", "materials", "accessors", "bufferViews", "buffers")
    }

    def add(table, item):
        tables[table].append(item)
        return len(tables[table]) - 1

    def accessor(values, component_type, element_type):
        uri = "data:application/octet-stream;base64," + base64.b64encode(values.tobytes()).decode()
        buffer = add("buffers", {"uri": uri, "byteLength": values.nbytes})
        view = add("bufferViews", {"buffer": buffer, "byteLength": values.nbytes})
        return add(
            "accessors",
            {
                "bufferView": view,
                "componentType": component_type,
                "type": element_type,
                "count": len(values),
            },
        )

    def primitive(body, material):
        points = np.asarray(body["vertices"])[:, [0, 2, 1]] * (1, 1, -1)  # glTF has y up
        return {
            "attributes": {"POSITION": accessor(points.astype("<f4"), 5126, "VEC3")},
            "indices": accessor(np.ravel(body["faces"]).astype("<u4"), 5125, "SCALAR"),
            "material": add("materials", {"extras": material}),
        }

    def visit(entry, mesh, children):
        if mesh:
            entry = entry | {"mesh": add("meshes", {"primitives": [primitive(*p) for p in mesh]})}
        return add("nodes", entry | {"children": [visit(*child) for child in children]})

    scene = {"nodes": [visit(*root) for root in roots], "extras": extras or {}}
    path.write_text(json.dumps({"asset": {"version": "2.0"}, "scenes": [scene], **tables}))
    return path
