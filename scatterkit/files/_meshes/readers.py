"""The reader of all mesh formats, which combines a file, its annotation file and the options."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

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
from .annotation_file import annotate, warn_if_misnamed
from .annotations import MESH_KEYS, check_known
from .builder import SceneBuilder
from .gltf import read_gltf
from .nodes import Y_UP, Floats, Node
from .obj import read_obj
from .ply import read_ply
from .step import STEP_SUFFIXES, read_step
from .stl import read_stl
from .threemf import read_3mf
from .units import metres_per_unit, missing_units_error, units_in_comment

_GLTF_SUFFIXES = (".glb", ".gltf")
_UNITLESS_READERS = {".obj": read_obj, ".ply": read_ply, ".stl": read_stl}

# The keys at the top of an annotation file, which apply to the whole mesh file.
_FILE_KEYS = ("format", "units", "up", "material", *PART_KEYS, *GROUP_KEYS, *POSE_KEYS, *MESH_KEYS)

# The reader's options, each with its help on the command line.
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


class _MeshFile(NamedTuple):
    """The content of a mesh file, whatever its format."""

    root: Node
    # The length in metres of one unit of the nodes' coordinates, or None if the format has none.
    unit: float | None
    declared_units: set[float]  # the units that the file mentions, in metres
    up: str = "z"  # the axis that points up, by the format's convention


@hookimpl
def scatterkit_readers() -> list[Reader]:
    """Register the one reader of all mesh formats."""
    suffixes = (*_GLTF_SUFFIXES, ".stl", ".obj", ".ply", ".3mf", *STEP_SUFFIXES)
    return [Reader(suffixes, _read_scene, _OPTIONS)]


def _read_scene(path: Path, **options: Any) -> Scene:
    """Read a mesh file as a scene.

    The options override the annotation file, NAME.scatter.toml, which in turn overrides the
    annotations in the mesh file itself.
    """
    content = _read_mesh_file(path)
    annotation_file = annotation_path(path)
    has_annotation_file = annotation_file.is_file()
    if has_annotation_file:
        with located(annotation_file.name):
            _apply_annotation_file(content.root, annotation_file)
    else:
        warn_if_misnamed(path, annotation_file)
    mesh_options = _mesh_options(options)
    content.root.keys |= mesh_options

    builder = SceneBuilder(path.parent, _file_to_scene(content, path, options))
    scene = builder.build(content.root, path.stem)

    solver_options = sorted(mesh_options.keys() - {"material"})
    if solver_options and not builder.has_unmarked_mesh:
        warn_input(
            f"{path}: every object is marked as a kind, so none takes {', '.join(solver_options)}"
        )
    is_gltf = path.suffix.casefold() in _GLTF_SUFFIXES
    if is_gltf and not builder.has_annotations and not has_annotation_file:
        warn_input(
            f"{path} has no annotation, so all of it is one metal mesh. If you marked objects in "
            "Blender, export again with Include > Custom Properties ticked"
        )
    return scene


def _read_mesh_file(path: Path) -> _MeshFile:
    """Read a file's nodes and units with the parser that its extension selects."""
    suffix = path.suffix.casefold()
    if suffix in _GLTF_SUFFIXES:
        root = read_gltf(path)
        # glTF fixes its units and axes, so properties of these names are another program's.
        for key in ("units", "up", "format"):
            root.keys.pop(key, None)
        check_format(root.keys.pop("scatterkit_format", 1), SCENE_FORMAT)
        return _MeshFile(root, 1.0, set(), up="y")
    if suffix in STEP_SUFFIXES:
        root, declared_units = read_step(path)
        return _MeshFile(root, 1.0, declared_units)
    if suffix == ".3mf":
        root, unit = read_3mf(path)
        return _MeshFile(root, unit, {unit})
    root = _UNITLESS_READERS[suffix](path)
    return _MeshFile(root, None, units_in_comment(path))


def _apply_annotation_file(root: Node, annotation_file: Path) -> None:
    """Add the keys of an annotation file to the nodes. Its top-level keys go to the root."""
    table = fold_keys(read_toml(annotation_file))
    check_format(table.pop("format", 1), SCENE_FORMAT)
    check_known(table, (*_FILE_KEYS, "annotate", *RUN_TABLES))
    check_part_keys(table, table)
    annotate(root, table.get("annotate", {}))
    root.keys |= pick(table, _FILE_KEYS)


def _mesh_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the reader's options that are parameters of the kind "mesh", parsed."""
    given = pick(options, ("material", *MESH_KEYS))
    mesh_options = {key: parsed(value) for key, value in given.items()}
    bounces = mesh_options.get("bounces")
    if isinstance(bounces, str) and "," in bounces:
        mesh_options["bounces"] = bounces.split(",")
    check_fields(find_kind("mesh"), mesh_options)  # now, so that an error blames no object
    return mesh_options


def _file_to_scene(content: _MeshFile, path: Path, options: Mapping[str, Any]) -> Floats:
    """Return the 4x4 transform from a file's coordinates to metres with z up.

    ``units`` and ``up`` come from the options, or else from the annotation file, whose keys are by
    now on the root, or else from the format.
    """
    annotation_file = annotation_path(path)
    settings = {"up": content.up} | content.root.keys | dict(options)

    units_are_annotated = "units" in settings and "units" not in options
    with located(annotation_file.name) if units_are_annotated else nullcontext():
        scale = metres_per_unit(settings.get("units"), content.unit, content.declared_units, path)
    if scale is None:
        raise missing_units_error(content.root, annotation_file)

    with nullcontext() if "up" in options else located(annotation_file.name), located("up"):
        up = choice(str(settings["up"]).strip().removeprefix("+"), ("y", "z"))
    rotation = Y_UP if up == "y" else np.eye(4)
    return rotation @ np.diag([scale, scale, scale, 1])
