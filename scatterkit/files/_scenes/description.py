"""Describing a scene by the keys of scene files, which is the reverse of reading one.

The TOML and GLB writers both store these descriptions.
"""

import enum
import os
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from ..._errors import ScatterkitError, brief, located
from ..._model.ground import Ground
from ..._model.lattice import Lattice
from ..._model.layer import Layer
from ..._model.material import FaceMaterials
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Part, Scene, Target
from ..._registry.kinds import create_method, find_kind, parameters_of
from ..._solving.method import Method
from .named_files import saved_name
from .vocabulary import GROUP_KEYS, METHOD, MOTION_KEYS, RESERVED, is_kind_parameter

Description = tuple[dict[str, Any], tuple[Part, ...]]
"""The keys of one table of a scene file, and the parts that are to be nested in that table."""

# The values of a group's keys that need not be written.
_GROUP_DEFAULTS = {"summation": "coherent", "jitter": 0, "interactions": "none", "ground": None}


def to_plain(value: Any) -> Any:
    """Convert a parameter's value to the numbers, text, lists and tables of TOML and JSON."""
    if isinstance(value, np.ndarray | np.generic):
        is_real = value.dtype.kind in "biuf"
        return value.tolist() if is_real else to_plain(value.tolist())
    if isinstance(value, enum.Enum):
        return to_plain(value.value)
    if isinstance(value, os.PathLike):
        return saved_name(value)
    if isinstance(value, complex):
        return repr(value).strip("()") if value.imag else value.real
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, FaceMaterials):
        return _face_materials_table(value)
    if isinstance(value, Layer | Ground):
        value = _fields_to_save(value)
    elif attrs.has(type(value)) and not isinstance(value, Scatterer | Scene):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items() if item is not None}
    raise ScatterkitError(f"{brief(value)} cannot be written to a scene file")


def _face_materials_table(materials: FaceMaterials) -> dict[str, Any]:
    """Return per-face materials as {face: material} if sparse, or else as a palette and index.

    Sparse materials cover only some faces, and the others have the body's material. A palette lists
    the distinct materials, and the index has each face's entry in it.
    """
    if not materials.sparse:
        return {"palette": to_plain(materials.palette), "index": to_plain(materials.index)}
    return {
        str(face): to_plain(materials.palette[entry])
        for face, entry in enumerate(materials.index)
        if entry >= 0
    }


def _fields_to_save(value: Layer | Ground) -> dict[str, Any]:
    """Return the fields of a layer or a ground that are to be written.

    Fields at their defaults are left out, so that an older release which does not know them can
    still read the file. A few are written regardless, because an empty table is not valid.
    """
    always = {"height", "material", "permittivity", "permeability"}
    if isinstance(value, Layer) and value.name:
        always = set()  # the name fills the table, and must not be given a permittivity
    return attrs.asdict(
        value,
        recurse=False,
        filter=lambda field, item: field.name in always or item != field.default,
    )


def _parameters_to_save(owner: Scatterer | Method, skip: Collection[str] = ()) -> dict[str, Any]:
    """Return the parameters that are required or differ from their defaults, except ``skip``."""
    cls: Any = type(owner)
    attribute_names = {}
    if attrs.has(cls):
        attribute_names = {field.alias: field.name for field in attrs.fields(cls)}
    parameters = {}
    for name, info in parameters_of(type(owner)).items():
        value = getattr(owner, attribute_names.get(name, name))
        if name in skip:
            continue
        if info.required or isinstance(value, np.ndarray) or value != info.default:
            parameters[name] = value
    return parameters


def _method_key(method: Any) -> dict[str, Any]:
    """Return the key that chooses a method: its name, or a table with its settings too.

    ``method`` is a `Method`, a name or a table. For None the result is empty.
    """
    if method is None:
        return {}
    if isinstance(method, Method):
        settings = _parameters_to_save(method)
        if type(create_method({"name": method.name, **settings})) is not type(method):
            raise ScatterkitError(f"{type(method).__name__} is not the installed {method.name!r}")
        method = {"name": method.name, **settings} if settings else method.name
    return {METHOD: to_plain(method)}


def describe_part(part: Part, skip: Collection[str] = ()) -> Description:
    """Return the keys of a part's target, method and motion, and the parts nested in it.

    The part's name and pose are left to the writer, since each format stores them in its own way.
    ``skip`` names the scatterer's parameters that are left out too.
    """
    target_keys, nested_parts = describe(part.scatterer, skip)
    part_keys = _method_key(part.method)
    for key in MOTION_KEYS:
        if motion := getattr(part, key):
            part_keys[key] = to_plain(motion)
    kind = target_keys.get("scatterer")
    if kind is not None and any(is_kind_parameter(key, kind) for key in part_keys):
        # A reader would give the key to the scatterer, so it is put on a group around that.
        return part_keys, (Part(part.scatterer),)
    # If both a part and its group choose a method, the group's is the inner one, and wins.
    return part_keys | target_keys, nested_parts


def describe(target: Target, skip: Collection[str] = ()) -> Description:
    """Return the keys of a scene, an array or a scatterer, and the parts nested in it.

    If the target is a scatterer, the parameters that are named in ``skip`` are left out.
    """
    if isinstance(target, Scene):
        return _group_keys(target, GROUP_KEYS) | _method_key(target.method), target.parts
    if isinstance(target, Array):
        return _describe_array(target)
    return _scatterer_keys(target, skip), ()


def _group_keys(group: Scene | Array, names: Collection[str]) -> dict[str, Any]:
    """Return those of the named settings of a scene or an array that differ from the defaults."""
    values = {name: getattr(group, name) for name in names}
    return {key: to_plain(value) for key, value in values.items() if value != _GROUP_DEFAULTS[key]}


def _describe_array(array: Array) -> Description:
    """Return the keys of an array, with its element in the same table or as a nested part."""
    layout = array._positions
    layout_key = "grid" if isinstance(layout, Lattice) else "positions"
    array_keys = {layout_key: to_plain(layout)} | _group_keys(array, ("summation", "jitter"))
    element = array.scatterer
    element_keys, nested_parts = describe(element)
    # A mesh needs a node of its own in GLB, and a group's own keys would be taken for the array's.
    is_simple_scatterer = isinstance(element, Scatterer) and "faces" not in element_keys
    if is_simple_scatterer or not element_keys:
        return element_keys | array_keys, nested_parts
    return array_keys, (Part(element),)


def _scatterer_keys(scatterer: Scatterer, skip: Collection[str]) -> dict[str, Any]:
    """Return a scatterer's kind and parameters. Those with reserved names go under ``params``."""
    kind = scatterer.kind
    if find_kind(kind) is not type(scatterer):
        raise ScatterkitError(f"{type(scatterer).__name__} is not the installed kind {kind!r}")
    keys: dict[str, Any] = {"scatterer": kind}
    for name, value in _parameters_to_save(scatterer, skip).items():
        with located(f"{kind}: {name}"):
            if name in (*RESERVED, "fit", "format"):
                keys.setdefault("params", {})[name] = to_plain(value)
            else:
                keys[name] = to_plain(value)
    return keys
