"""Applying the tables of an annotation file to what they name."""

import itertools
import os
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..._errors import ScatterkitError, located, unknown, warn_input
from ..._model.layer import MEDIUM_KEYS
from .._scenes.vocabulary import AIM, ARRAY_KEYS, MOTION_KEYS, POSE_KEYS, check_part_keys, pick
from .._text import fold_keys
from .annotations import LAYER_KEYS, PAINT, check_known, is_ignored, known_keys, own_keys
from .nodes import Node, Piece

_RELATIVE = {AIM, *POSE_KEYS, *MOTION_KEYS, *ARRAY_KEYS}  # to the parent


def updated(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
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
            is_paint = is_ignored(keys) or keys.keys() <= PAINT
            nodes, materials = names.matching(pattern, is_paint)
            inner = _nested(nodes, keys, pattern)
            for node in nodes:
                _apply(
                    node, {k: v for k, v in keys.items() if k not in _RELATIVE or node not in inner}
                )
            if (
                nodes
                and materials
                and is_ignored(keys)
                and (others := _made_of(root, materials, nodes))
            ):
                warn_input(
                    f"{pattern!r} is ignored here, but not that material in {others[0].name!r}"
                )
            if nodes:
                keys = {} if "scatterer" in keys else pick(keys, tuple(PAINT))
            for node in root.walk() if materials and keys else ():
                node.pieces = [_noted(p, keys) if p.name in materials else p for p in node.pieces]


def _made_of(root: Node, materials: set[str], besides: list[Node]) -> list[Node]:
    within = {each for node in besides for each in node.walk()}
    rest = (node for node in root.walk() if node not in within)
    return [node for node in rest if any(piece.name in materials for piece in node.pieces)]


def _apply(node: Node, keys: Mapping[str, Any]) -> None:
    node.keys = updated(node.keys, keys)
    if "material" in keys or keys.keys() & MEDIUM_KEYS:
        node.pieces = [p if is_ignored(p.noted) else p._replace(noted={}) for p in node.pieces]
    check_known(keys, known_keys(node.keys))
    check_part_keys(node.keys, keys)
    idle = {"format"}
    if "file" not in node.keys or node.pieces:
        idle |= {"units", "up", "file"} | (set() if "scatterer" in node.keys else {"params"})
    for key in (keys.keys() & idle) - {*own_keys(node.keys)}:
        warn_input(f"{key} has no meaning for this object under [annotate], and is ignored")


def _nested(nodes: list[Node], keys: Mapping[str, Any], pattern: str) -> set[Node]:
    """Those within another, which carries them along."""
    turns = keys.keys() & {AIM, "spin", "roll", "pitch", "yaw"}
    parts = [node for node in nodes if not node.placed and node.name != pattern in node.aliases]
    if len(parts) > 1 and (turns or "scatterer" in keys) and not is_ignored(keys):
        warn_input(
            f"the group {pattern!r} is {len(parts)} objects, each turned or marked by itself"
        )
    if not keys.keys() & _RELATIVE:
        return set()
    inner = {*nodes} & {each for node in nodes for child in node.children for each in child.walk()}
    if inner and turns:
        warn_input(f"{pattern!r} matches objects within each other; only the outermost is turned")
    return inner


def _noted(piece: Piece, keys: Mapping[str, Any]) -> Piece:
    noted = updated(piece.noted or piece.keys, keys)
    check_known(keys, known_keys(noted))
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
        materials = self._materials & {*names} if not nodes or is_exact else set()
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


def check_near_miss(path: Path, notes: Path) -> None:
    """An editor or a habit may have named the annotation file a little differently."""
    near = (
        rf"(?i){re.escape(path.stem)}({re.escape(path.suffix)})?[._-]scatter(kit)?(\.toml)?(\.txt)?"
    )
    with suppress(OSError):
        for name in (name for name in os.listdir(path.parent) if re.fullmatch(near, name)):
            warn_input(f"{name} is not read; to annotate {path.name}, call it {notes.name}")
