"""STL, PLY, 3MF and STEP, through trimesh."""

import importlib.util
import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, needs_extra
from ..._model.memory import require_memory
from ..._model.surface import Surface
from .._text import decode, read_bytes
from . import ply
from .gltf_data import MOST_BYTES
from .nodes import Node, Piece


def read_cad(path: Path) -> tuple[Node, str | None]:
    """The objects, and the units if the file records them."""
    import trimesh

    kind, data = path.suffix.casefold()[1:], read_bytes(path, MOST_BYTES)
    options: dict[str, Any] = {"process": False, "skip_materials": True, "fix_texture": False}
    if kind in ("step", "stp"):
        if importlib.util.find_spec("cascadio") is None:
            raise needs_extra("STEP", "step")
        options = {"tol_linear": 0.05, "tol_angular": 0.1}  # millimetres and radians
    try:
        if kind == "stl" and len(data) != 84 + 50 * int.from_bytes(data[80:84], "little"):
            data = _ascii_stl(data, path)
        if kind == "3mf":
            unpacked = sum(
                entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()
            )
            require_memory(10 * unpacked, "its unpacked content", "Export a coarser mesh.")
        data = ply.tidied(data, path) if kind == "ply" else data
        try:
            scene = trimesh.load_scene(io.BytesIO(data), file_type=kind, **options)
        except ValueError:
            if kind != "ply" or b"format binary" not in data[:4096]:
                raise
            scene = trimesh.load_scene(io.BytesIO(ply.as_text(data)), file_type=kind, **options)
        pieces = {name: _pieces(geometry) for name, geometry in scene.geometry.items()}
    except (ScatterkitError, MemoryError):
        raise
    except Exception as error:  # each of trimesh's readers fails in its own way
        raise ScatterkitError(f"it is damaged, or is no {kind.upper()} file ({error})") from error

    graph = scene.graph
    if kind in ("stl", "ply"):
        names = [str(name) for name in pieces]
        if len(names) == 1:
            names = [next(iter(scene.geometry.values())).metadata.get("name") or path.stem]
        return Node(
            None,
            children=[
                Node(n, pieces=p, placed=False) for n, p in zip(names, pieces.values(), strict=True)
            ],
        ), None
    nodes = {name: Node(str(name)) for name in graph.nodes}
    for parent, child, edge in graph.to_edgelist():
        nodes[child].matrix = np.array(edge.get("matrix", np.eye(4)), dtype=float)
        nodes[child].pieces = pieces.get(edge.get("geometry"), [])
        nodes[parent].children.append(nodes[child])
    root = Node(None, children=nodes[graph.base_frame].children if nodes else [])
    return root, scene.units or ("mm" if kind == "3mf" else "m")


def _ascii_stl(data: bytes, path: Path) -> bytes:
    try:
        text = decode(data, path)
    except ScatterkitError:
        text = ""
    if "endsolid" not in text.casefold():
        raise ScatterkitError("it is cut short, or is no STL file")
    return text.encode()


def _pieces(geometry: Any) -> list[Piece]:
    faces = getattr(geometry, "faces", ())
    if not len(faces):
        return []
    # trimesh makes a fan of each polygon, which is wrong for a concave one.
    raw = geometry.metadata.get("_ply_raw", {}).get("face", {}).get("data")
    if raw is not None:
        key = next(
            name for name in (raw if isinstance(raw, dict) else raw.dtype.names) if "ind" in name
        )
        faces = raw[key]["f1"] if raw[key].dtype.names else raw[key]
        faces = list(faces) if faces.dtype == object else faces.reshape(-1, faces.shape[-1])
    surface = Surface(
        np.array(geometry.vertices), faces if isinstance(faces, list) else np.array(faces)
    )
    return [Piece(surface.vertices, surface.faces, {})]
