"""A scene in the vocabulary of scene files: the reverse of reading one."""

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
from .vocabulary import GROUP_KEYS, METHOD, MOTION_KEYS, RESERVED, is_kinds_own

_DEFAULTS = {"summation": "coherent", "jitter": 0, "interactions": "none", "ground": None}


def plain(value: Any) -> Any:
    """A parameter as the numbers, text, lists and tables that TOML and JSON hold."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.dtype.kind in "biuf" else plain(value.tolist())
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if isinstance(value, os.PathLike):
        return saved_name(value)
    if isinstance(value, complex):
        return repr(value).strip("()") if value.imag else value.real
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, FaceMaterials):
        if value.sparse:
            return {
                str(face): plain(value.palette[i]) for face, i in enumerate(value.index) if i >= 0
            }
        return {"palette": plain(value.palette), "index": plain(value.index)}
    if isinstance(value, Layer | Ground):
        # A table cannot be empty, and a key left out is one that an older reader need not know.
        always = {"height", "material", "permittivity", "permeability"}
        if isinstance(value, Layer) and value.name:
            always = set()
        value = attrs.asdict(
            value, recurse=False, filter=lambda key, item: key.name in always or item != key.default
        )
    if attrs.has(type(value)) and not isinstance(value, Scatterer | Scene):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    raise ScatterkitError(f"{brief(value)} cannot be written to a scene file")


def own_parameters(scatterer: Scatterer | Method, skip: Collection[str] = ()) -> dict[str, Any]:
    """The parameters that differ from their defaults."""
    kind: Any = type(scatterer)
    fields = {f.alias: f.name for f in attrs.fields(kind)} if attrs.has(kind) else {}
    found = {}
    for name, info in parameters_of(type(scatterer)).items():
        value = getattr(scatterer, fields.get(name, name))
        if name not in skip and (
            info.required or isinstance(value, np.ndarray) or value != info.default
        ):
            found[name] = value
    return found


def _method_key(method: Any) -> dict[str, Any]:
    if isinstance(method, Method):
        settings = own_parameters(method)
        if type(create_method({"name": method.name, **settings})) is not type(method):
            raise ScatterkitError(f"{type(method).__name__} is not the installed {method.name!r}")
        method = {"name": method.name, **settings} if settings else method.name
    return {} if method is None else {METHOD: plain(method)}


def describe_part(
    part: Part, skip: Collection[str] = ()
) -> tuple[dict[str, Any], tuple[Part, ...]]:
    """As `describe`, with the part's method and motion."""
    keys, parts = describe(part.scatterer, skip)
    own = _method_key(part.method)
    own |= {key: plain(value) for key in MOTION_KEYS if (value := getattr(part, key))}
    if "scatterer" in keys and any(is_kinds_own(key, keys["scatterer"]) for key in own):
        return own, (Part(part.scatterer),)
    return own | keys, parts  # a group's own method is the inner one


def describe(target: Target, skip: Collection[str] = ()) -> tuple[dict[str, Any], tuple[Part, ...]]:
    """A target's keys, and its parts if it is a group."""
    if isinstance(target, Scene):
        grouping = {key: getattr(target, key) for key in GROUP_KEYS}
        keys = {k: plain(v) for k, v in grouping.items() if v != _DEFAULTS[k]}
        return keys | _method_key(target.method), target.parts
    if isinstance(target, Array):
        layout, element = target._positions, target.scatterer
        copies = {"grid" if isinstance(layout, Lattice) else "positions": plain(layout)}
        copies |= {
            k: plain(v)
            for k in ("summation", "jitter")
            if (v := getattr(target, k)) != _DEFAULTS[k]
        }
        keys, parts = describe(element)
        if (isinstance(element, Scatterer) and "faces" not in keys) or not keys:
            return keys | copies, parts
        return copies, (Part(element),)
    if find_kind(target.kind) is not type(target):
        raise ScatterkitError(f"{type(target).__name__} is not the installed kind {target.kind!r}")
    keys = {"scatterer": target.kind}
    for name, value in own_parameters(target, skip).items():
        with located(f"{target.kind}: {name}"):
            clashes = name in (*RESERVED, "fit", "format")
            (keys.setdefault("params", {}) if clashes else keys)[name] = plain(value)
    return keys, ()
