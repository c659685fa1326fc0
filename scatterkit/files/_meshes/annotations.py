"""Telling our keys from other people's."""

import difflib
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import attrs

from ..._errors import ScatterkitError, unknown, warn_input
from ..._model.layer import MEDIUM_KEYS, Layer
from ..._model.material import is_pec
from ..._registry.kinds import find_kind, parameters_of
from .._scenes.vocabulary import PART_KEYS, RESERVED, check_part_keys
from .._text import parsed

# A loose `name` is the object's own, so one that is merely called "glass" is not made of it.
LAYER_KEYS = tuple(key for key in attrs.fields_dict(Layer) if key != "name")
MESH_KEYS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density", "smooth")
PAINT = {"material", *LAYER_KEYS}
_COMMON = (*RESERVED, *PART_KEYS, "fit", "format", "material", *LAYER_KEYS)


def properties(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A glTF item's extras. A table or list may be typed as text, in JSON or TOML."""
    extras = entry.get("extras")
    if not isinstance(extras, dict):
        return {}
    return {key.strip().casefold(): parsed(value) for key, value in extras.items()}


def is_ignored(keys: Mapping[str, Any]) -> bool:
    return str(keys.get("scatterer")).strip().casefold() == "ignore"


def own_keys(keys: Mapping[str, Any]) -> tuple[str, ...]:
    """Those of the kind that the keys name."""
    if "scatterer" not in keys or is_ignored(keys):
        return MESH_KEYS
    return tuple(name.casefold() for name in parameters_of(find_kind(keys["scatterer"])))


def known_keys(keys: Mapping[str, Any]) -> tuple[str, ...]:
    return (*_COMMON, *own_keys(keys))


def loose_keys(keys: Mapping[str, Any]) -> list[str]:
    """Those of a layer that stand by themselves, unless the kind has them as its own."""
    return [key for key in LAYER_KEYS if key in keys and key not in own_keys(keys)]


@lru_cache(maxsize=1024)
def _near(key: str, known: tuple[str, ...]) -> list[str]:
    return difflib.get_close_matches(key, known, 1, 0.8 if len(key) > 4 else 0.75)


def ours(keys: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The keys that mean something here, with a material's loose keys gathered under `material`."""
    known = known_keys(keys)
    for key in keys.keys() - known:
        if (near := _near(key, known)) and near[0] not in keys:
            warn_input(f"{place}: the property {key!r} is ignored. Did you mean {near[0]!r}?")
    kept = {key: value for key, value in keys.items() if key in known}
    if not isinstance(kept.get("part", []), list | dict):
        del kept["part"]  # CAD exports use it for a part number
    for key in (key for key in PART_KEYS if key in kept):
        try:
            check_part_keys(kept, (key,))
        except ScatterkitError as error:  # other programs may have a property of this name
            warn_input(f"{place}: a property is ignored: {error}")
            del kept[key]
    loose = {key: kept.pop(key) for key in loose_keys(kept)}
    named = kept.get("material")
    if loose and isinstance(named, str) and not is_pec(named):
        kept["material"] = {"name": named} | loose
    elif loose.keys() & MEDIUM_KEYS:
        kept.setdefault("material", loose)
    return kept


def check_known(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise unknown("key", key, known)
