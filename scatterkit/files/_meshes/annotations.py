"""Telling our keys from other people's, and applying those of an annotation file."""

import difflib
import itertools
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

import attrs

from ..._errors import InputWarning, ScatterkitError, located, unknown
from ..._model.layer import MEDIUM_KEYS, Layer
from ..._registry.kinds import find_kind, parameters_of
from .._scenes.vocabulary import PART_KEYS, RESERVED, check_part_keys
from .._text import fold_keys, parsed
from .nodes import Node, Piece

# A loose `name` is the object's own, so one that is merely called "glass" is not made of it.
LAYER_KEYS = tuple(key for key in attrs.fields_dict(Layer) if key != "name")
MESH_KEYS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density", "smooth")
_PAINT = {"material", *LAYER_KEYS}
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


def _updated(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A new material replaces the old one, whichever way each is spelt."""
    dropped: Collection[str] = ()
    if "material" in new:
        dropped = MEDIUM_KEYS if isinstance(new["material"], str) else LAYER_KEYS
    elif new.keys() & MEDIUM_KEYS:
        dropped = ("material",)
    return {key: value for key, value in old.items() if key not in dropped} | dict(new)


def annotate(root: Node, tables: object) -> None:
    """Apply each table to all that its pattern matches. Later tables override earlier."""
    if not isinstance(tables, Mapping):
        raise ScatterkitError('annotate: expected tables such as [annotate."Corner*"]')
    names = _Names(root)
    for pattern, table in tables.items():
        with located(f'[annotate."{pattern}"]'):
            keys = fold_keys(table)
            is_paint = is_ignored(keys) or keys.keys() <= _PAINT
            nodes, materials = names.matching(pattern, is_paint)
            for node in nodes:
                node.keys = _updated(node.keys, keys)
                if "material" in keys or keys.keys() & MEDIUM_KEYS:
                    node.pieces = [
                        p if is_ignored(p.noted) else p._replace(noted={}) for p in node.pieces
                    ]
                check_known(keys, _known(node.keys))
                check_part_keys(node.keys, keys)
            for node in root.walk() if materials else ():
                node.pieces = [_noted(p, keys) if p.name in materials else p for p in node.pieces]


def _noted(piece: Piece, keys: Mapping[str, Any]) -> Piece:
    noted = _updated(piece.noted or piece.keys, keys)
    check_known(keys, _known(noted))
    check_part_keys(noted, keys)
    return piece._replace(noted=noted)


class _Names:
    """Those of a file's objects, groups, meshes and materials."""

    def __init__(self, root: Node) -> None:
        self._objects, self._meshes = (defaultdict[str, list[Node]](list) for _ in range(2))
        self._materials = {piece.name for node in root.walk() for piece in node.pieces} - {""}
        for node in root.walk():
            for name in filter(None, {node.name, *node.aliases}):
                self._objects[name].append(node)
            if node.mesh_name:
                self._meshes[node.mesh_name].append(node)

    def matching(self, pattern: str, is_paint: bool) -> tuple[list[Node], set[str]]:
        """Wildcards and kinds are for objects, so they reach materials only if none matches."""
        every = {*self._objects, *self._meshes, *self._materials}
        is_exact = pattern in every
        names = [pattern] if is_exact else sorted(n for n in every if fnmatchcase(n, pattern))
        nodes = [node for name in names for node in self._objects.get(name, ())]
        materials = self._materials & {*names} if not nodes or (is_paint and is_exact) else set()
        if not nodes and not (is_paint and materials):
            nodes = [node for name in names for node in self._meshes.get(name, ())]
            materials = set() if nodes else materials
        if numbered := not names and re.fullmatch(r"(.+)_([1-9]\d*)", pattern):
            nodes = self._objects.get(numbered[1], [])[int(numbered[2]) :][:1]
        if not nodes and not materials:
            raise ScatterkitError(f"the pattern matches nothing: {unknown('name', pattern, every)}")
        return list(dict.fromkeys(nodes)) if is_paint else _once(nodes, is_exact), materials


def _once(nodes: list[Node], is_exact: bool) -> list[Node]:
    """An assembly and its own parts may both match, and must not both be moved or marked."""
    found, dropped = dict.fromkeys(nodes), set[Node]()
    for node in (node for node in found if node.is_whole):
        if inner := found.keys() & itertools.islice(node.walk(), 1, None):
            dropped |= inner if is_exact or not node.placed else {node}
    return [node for node in found if node not in dropped]


def check_known(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise unknown("key", key, known)


def split_off(node: Node) -> None:
    """Faces whose material says more than what they are made of become an object of their own."""

    def asked(piece: Piece) -> dict[str, Any]:
        keys = dict(piece.noted or piece.keys)
        is_more = keys.keys() - _PAINT if piece.noted else "scatterer" in keys
        return keys if is_more and not is_ignored(keys) else {}

    wishes = [asked(piece) for piece in node.pieces]
    if any(wishes) and all(keys == wishes[0] for keys in wishes):
        node.keys = (
            _updated(node.keys, wishes[0]) if node.pieces[0].noted else wishes[0] | node.keys
        )
    elif any(wishes) and "scatterer" not in node.keys:
        apart = dict[tuple[str, str], Node]()
        for piece, keys in zip(node.pieces, wishes, strict=True):
            if keys:
                own = Node(piece.name or node.name, keys=keys, placed=node.placed)
                apart.setdefault((piece.name, repr(keys)), own).pieces.append(piece)
        node.pieces = [piece for piece, keys in zip(node.pieces, wishes, strict=True) if not keys]
        node.children = [*node.children, *apart.values()]
    elif not is_ignored(node.keys):
        for piece in (p for p, keys in zip(node.pieces, wishes, strict=True) if keys and p.noted):
            raise ScatterkitError(
                f"it is marked as one kind, so {piece.name!r} can only be given a material"
            )
