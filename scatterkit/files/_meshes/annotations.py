"""Which keys on an object or a material are scatterkit's annotations.

Mesh files carry the custom properties of other programs too. Those are dropped in silence, unless
one looks like a misspelt annotation.

A material can be given by the key ``material``, or by "loose" layer keys such as ``permittivity``
and ``thickness`` that stand directly among the other keys.

An object is marked if it has the key ``scatterer``, which names its kind. The unmarked objects of a
group form one mesh. A layer is one slab of a material, and its `MEDIUM_KEYS` are permittivity,
permeability and conductivity.
"""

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

LAYER_KEYS = tuple(key for key in attrs.fields_dict(Layer) if key != "name")
"""The keys of a layer that may stand loose.

A loose ``name`` is the object's own, so an object that is merely called "glass" is not made of it.
"""

MATERIAL_KEYS = ("material", *LAYER_KEYS)
"""The keys that say what faces are made of, and nothing else."""

MESH_KEYS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density", "smooth")
"""The solver options of the mesh that unmarked objects form."""

_COMMON_KEYS = (*RESERVED, *PART_KEYS, "fit", "format", *MATERIAL_KEYS)  # valid for every kind


def custom_properties(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Return the "extras" of a glTF item, with their names in lower case.

    Text that holds a table or a list in JSON or TOML is parsed.
    """
    extras = entry.get("extras")
    if not isinstance(extras, dict):
        return {}
    return {key.strip().casefold(): parsed(value) for key, value in extras.items()}


def is_ignored(keys: Mapping[str, Any]) -> bool:
    """Return whether the keys include ``scatterer = "ignore"``."""
    return str(keys.get("scatterer")).strip().casefold() == "ignore"


def kind_keys(keys: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the parameter names of the kind that the keys name, or else the `MESH_KEYS`."""
    if "scatterer" not in keys or is_ignored(keys):
        return MESH_KEYS
    return tuple(name.casefold() for name in parameters_of(find_kind(keys["scatterer"])))


def known_keys(keys: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the names of all keys that are valid on an object that has these keys."""
    return (*_COMMON_KEYS, *kind_keys(keys))


def check_known(keys: Collection[str], known: Collection[str]) -> None:
    """Refuse the first of the keys that is not among the known ones."""
    for key in keys:
        if key not in known:
            raise unknown("key", key, known)


def loose_layer_keys(keys: Mapping[str, Any]) -> list[str]:
    """Return the layer keys among an object's keys, except the parameters of its kind."""
    return [key for key in LAYER_KEYS if key in keys and key not in kind_keys(keys)]


def defines_material(keys: Mapping[str, Any]) -> bool:
    """Return whether the keys give a material, and not just a thickness or a backing for one."""
    return "material" in keys or any(key in keys for key in MEDIUM_KEYS)


def override_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Merge new keys over old ones, so that a new material replaces the old however each is given.

    An old loose thickness or backing stays, unless the new material is a table or a list.
    """
    replaced: Collection[str] = ()
    if "material" in new:
        replaced = MEDIUM_KEYS if isinstance(new["material"], str) else LAYER_KEYS
    elif new.keys() & MEDIUM_KEYS:
        replaced = ("material",)
    kept = {key: value for key, value in old.items() if key not in replaced}
    return kept | dict(new)


def recognised_keys(keys: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Return the keys that are annotations, with loose layer keys gathered under ``material``.

    A key that looks misspelt, and a method, aim or motion with an invalid value, are dropped with a
    warning. ``place`` names the object or the material in that warning.
    """
    known = known_keys(keys)
    for key in keys.keys() - known:
        suggestion = _similar_key(key, known)
        if suggestion and suggestion not in keys:
            warn_input(f"{place}: the property {key!r} is ignored. Did you mean {suggestion!r}?")
    kept = {key: value for key, value in keys.items() if key in known}
    if not isinstance(kept.get("part", []), list | dict):
        del kept["part"]  # CAD exports use it for a part number
    for key in PART_KEYS:
        if key not in kept:
            continue
        try:
            check_part_keys(kept, (key,))
        except ScatterkitError as error:  # other programs may have a property of this name
            warn_input(f"{place}: a property is ignored: {error}")
            del kept[key]
    layer = {key: kept.pop(key) for key in loose_layer_keys(kept)}
    material = kept.get("material")
    if layer and isinstance(material, str) and not is_pec(material):
        kept["material"] = {"name": material} | layer
    elif layer.keys() & MEDIUM_KEYS:
        kept.setdefault("material", layer)
    return kept


@lru_cache(maxsize=1024)
def _similar_key(key: str, known: tuple[str, ...]) -> str | None:
    """Return the known key of which ``key`` is probably a misspelling, or None."""
    cutoff = 0.8 if len(key) > 4 else 0.75  # one wrong letter in four is a similarity of 0.75
    matches = difflib.get_close_matches(key, known, n=1, cutoff=cutoff)
    return matches[0] if matches else None
