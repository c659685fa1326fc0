"""Small glTF files for the tests, written without the product's own writer."""

import base64
import json

import numpy as np


def node(name, extras=None, mesh=None, children=(), position=(0, 0, 0), scale=(1, 1, 1), yaw=0):
    """As in Blender, with z up. ``mesh`` is a list of (body, material extras), or one body."""
    (x, y, z), half = position, np.radians(yaw) / 2
    entry = {
        "name": name,
        "translation": [x, z, -y],
        "rotation": [0, np.sin(half), 0, np.cos(half)],
        "scale": [scale[0], scale[2], scale[1]],
        "extras": extras or {},
    }
    return entry, [(mesh, None)] if isinstance(mesh, dict) else mesh, children


def write(path, *roots, extras=None):
    tables = {
        name: [] for name in ("nodes", "meshes", "materials", "accessors", "bufferViews", "buffers")
    }

    def add(table, item):
        tables[table].append(item)
        return len(tables[table]) - 1

    def accessor(values, kind, width):
        uri = "data:application/octet-stream;base64," + base64.b64encode(values.tobytes()).decode()
        buffer = add("buffers", {"uri": uri, "byteLength": values.nbytes})
        view = add("bufferViews", {"buffer": buffer, "byteLength": values.nbytes})
        return add(
            "accessors",
            {"bufferView": view, "componentType": kind, "type": width, "count": len(values)},
        )

    def primitive(body, material):
        points = np.asarray(body["vertices"])[:, [0, 2, 1]] * (1, 1, -1)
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
