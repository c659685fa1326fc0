"""Telling our keys from other people's, and applying those of an annotation file."""

import difflib
import fnmatch
import warnings
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import attrs

from ..._errors import InputWarning, ScatterkitError, located, unknown
from ..._model.layer import MEDIUM_KEYS, Layer
from ..._registry.kinds import find_kind, parameters_of
from .._scenes.vocabulary import PART_KEYS, RESERVED, check_part_keys
from .._text import fold_keys, parsed
from .nodes import Node

# A loose `name` is the object's own, so one that is merely called "glass" is not made of it.
LAYER_KEYS = tuple(key for key in attrs.fields_dict(Layer) if key != "name")
MESH_KEYS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density", "smooth")
_COMMON = (*RESERVED, *PART_KEYS, "fit", "format", "material", *LAYER_KEYS)


def properties(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A glTF item's extras. A table or list may be typed as text, in JSON or TOML."""
    extras = entry.get("extras")
    if not isinstance(extras, dict):
        return {}
    return {key.strip().casefold(): parsed(value) for key, value in extras.items()}


def is_ignored(keys: Mapping[str, Any]) -> bool:
    return str(keys.get("scatterer")).strip().casefold() == "ignore"


def _known(keys: Mapping[str, Any]) -> tuple[str, ...]:
    if "scatterer" not in keys or is_ignored(keys):
        return (*_COMMON, *MESH_KEYS)
    return (*_COMMON, *(name.casefold() for name in parameters_of(find_kind(keys["scatterer"]))))


@lru_cache(maxsize=1024)
def _near(key: str, known: tuple[str, ...]) -> list[str]:
    return difflib.get_close_matches(key, known, 1, 0.8 if len(key) > 4 else 0.75)


def ours(keys: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The keys that mean something here, with a material's loose keys gathered under `material`."""
    known = _known(keys)
    for key in keys.keys() - known:
        if (near := _near(key, known)) and near[0] not in keys:
            message = f"{place}: the property {key!r} is ignored. Did you mean {near[0]!r}?"
            warnings.warn(message, InputWarning, stacklevel=2)
    kept = {key: value for key, value in keys.items() if key in known}
    if not isinstance(kept.get("part", []), list | dict):
        del kept["part"]  # CAD exports use it for a part number
    for key in (key for key in PART_KEYS if key in kept):
        try:
            check_part_keys(kept, (key,))
        except ScatterkitError as error:  # other programs may have a property of this name
            warnings.warn(f"{place}: a property is ignored: {error}", InputWarning, stacklevel=2)
            del kept[key]
    loose = {
        key: kept.pop(key) for key in LAYER_KEYS if key in kept and key not in known[len(_COMMON) :]
    }
    named = kept.get("material")
    if loose and isinstance(named, str) and named.strip().casefold() != "pec":
        kept["material"] = {"name": named} | loose
    elif loose.keys() & MEDIUM_KEYS:
        kept.setdefault("material", loose)
    return kept


def annotate(root: Node, tables: object) -> None:
    """Apply each table to the objects that its pattern matches. Later tables override earlier."""
    if not isinstance(tables, Mapping):
        raise ScatterkitError('annotate: expected tables such as [annotate."Corner*"]')
    named: dict[str, list[Node]] = {}
    for node in root.walk():
        if node.name:
            named.setdefault(node.name, []).append(node)
    for pattern, table in tables.items():
        with located(f'[annotate."{pattern}"]'):
            keys = fold_keys(table)
            names = (
                [pattern]
                if pattern in named
                else [n for n in named if fnmatch.fnmatchcase(n, pattern)]
            )
            if not names:
                raise ScatterkitError(
                    f"the pattern matches nothing: {unknown('object', pattern, named)}"
                )
            for node in (node for name in names for node in named[name]):
                node.keys = node.keys | keys
                check_known(keys, _known(node.keys))
                check_part_keys(node.keys, keys)


def check_known(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise unknown("key", key, known)
