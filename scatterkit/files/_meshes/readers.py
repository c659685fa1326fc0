"""The readers of mesh files, and their units and up axis."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import located, warn_input
from ..._model.parameter import check_fields, choice
from ..._model.scene import Scene
from ..._registry.hooks import Reader, hookimpl
from ..._registry.kinds import find_kind
from .._scenes.toml import SCENE_FORMAT
from .._scenes.vocabulary import (
    GROUP_KEYS,
    PART_KEYS,
    POSE_KEYS,
    RUN_TABLES,
    annotation_path,
    check_part_keys,
    pick,
)
from .._text import check_format, fold_keys, parsed, read_toml
from .annotation_file import annotate, check_near_miss
from .annotations import MESH_KEYS, check_known
from .builder import Builder
from .gltf import read_gltf
from .nodes import Y_UP, Node
from .obj import read_obj
from .ply import read_ply
from .step import STEP, read_step
from .stl import read_stl
from .threemf import read_3mf
from .units import no_units, noted_units, scale_of

_GLTF = (".glb", ".gltf")
_FILE_KEYS = ("format", "units", "up", "material", *PART_KEYS, *GROUP_KEYS, *POSE_KEYS, *MESH_KEYS)
_OF_MESH = ("material", *MESH_KEYS)
_OPTIONS = {
    "units": "Mesh files: the length of one unit, as mm, m or in.",
    "up": "Mesh files: the axis that points up, y or z.",
    "material": "Mesh files: that of the faces that name none, as concrete or a table.",
    "smooth": "Mesh files: solve the curved surface that the facets stand for.",
    "bounces": "Mesh files: the highest bounce order, or a list of orders as 1,3.",
    "edges": "Mesh files: false leaves out the waves of edges.",
    "edge_order": "Mesh files: how many edges in turn a wave may meet.",
    "shadowing": "Mesh files: false lets no face hide another.",
    "crease_angle": "Mesh files: the degrees of turn above which faces meet in an edge.",
    "ray_density": "Mesh files: above 2 traces more finely, and takes longer.",
}


@hookimpl
def scatterkit_readers() -> list[Reader]:
    return [Reader((*_GLTF, ".stl", ".obj", ".ply", ".3mf", *STEP), _read, _OPTIONS)]


def _read(path: Path, **options: Any) -> Scene:
    is_gltf = path.suffix.casefold() in _GLTF
    root, metres, declared = _objects(path)
    notes = annotation_path(path)
    if notes.is_file():
        with located(notes.name):
            table = fold_keys(read_toml(notes))
            check_format(table.pop("format", 1), SCENE_FORMAT)
            check_known(table, (*_FILE_KEYS, "annotate", *RUN_TABLES))
            check_part_keys(table, table)
            annotate(root, table.get("annotate", {}))
            root.keys |= {key: table[key] for key in _FILE_KEYS if key in table}
    else:
        check_near_miss(path, notes)
    of_mesh = {key: parsed(value) for key, value in pick(options, _OF_MESH).items()}
    if isinstance(orders := of_mesh.get("bounces"), str) and "," in orders:
        of_mesh["bounces"] = orders.split(",")
    check_fields(find_kind("mesh"), of_mesh)  # by themselves, so that no object is blamed
    root.keys |= of_mesh
    chosen = {"up": "y" if is_gltf else "z"} | root.keys | options
    with located(notes.name) if "units" not in options and "units" in chosen else nullcontext():
        scale = scale_of(chosen.get("units"), metres, declared, path)
    if scale is None:
        raise no_units(root, notes)
    with located(notes.name) if "up" not in options else nullcontext(), located("up"):
        is_y_up = choice(str(chosen["up"]).strip().removeprefix("+"), ("y", "z")) == "y"
    builder = Builder(path.parent, (Y_UP if is_y_up else np.eye(4)) @ np.diag([scale] * 3 + [1]))
    scene = builder.scene(root, path.stem)
    if (unused := of_mesh.keys() - {"material"}) and not builder.unmarked:
        warn_input(
            f"{path}: every object is marked as a kind, so none takes {', '.join(sorted(unused))}"
        )
    if is_gltf and not builder.annotated and not notes.is_file():
        warn_input(
            f"{path} has no annotation, so all of it is one metal mesh. If you marked objects in "
            "Blender, export again with Include > Custom Properties ticked"
        )
    return scene


def _objects(path: Path) -> tuple[Node, float | None, set[float]]:
    """With the metres in one unit of their coordinates, and in each that the file declares."""
    suffix = path.suffix.casefold()
    if suffix in _GLTF:
        root = read_gltf(path)
        root.keys = {k: v for k, v in root.keys.items() if k not in ("units", "up", "format")}
        check_format(root.keys.pop("scatterkit_format", 1), SCENE_FORMAT)
        return root, 1.0, set()
    if suffix in STEP:
        root, declared = read_step(path)
        return root, 1.0, declared
    if suffix == ".3mf":
        root, metres = read_3mf(path)
        return root, metres, {metres}
    return (
        {".obj": read_obj, ".ply": read_ply, ".stl": read_stl}[suffix](path),
        None,
        noted_units(path),
    )
