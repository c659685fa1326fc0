"""Applying the [annotate."pattern"] tables of an annotation file to a tree of nodes.

A pattern is a name or a shell-style wildcard. It selects objects, or failing that materials or glTF
meshes, and the table's keys are added to the annotations of all that it selects.

An annotation file is the NAME.scatter.toml beside a mesh file. To mark an object is to give it the
key ``scatterer``. `nodes` defines submeshes, aliases and assemblies.
"""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..._errors import ScatterkitError, located, unknown, warn_input
from .._scenes.vocabulary import AIM, ARRAY_KEYS, MOTION_KEYS, POSE_KEYS, check_part_keys, pick
from .._text import fold_keys
from .annotations import (
    MATERIAL_KEYS,
    check_known,
    defines_material,
    is_ignored,
    kind_keys,
    known_keys,
    override_keys,
)
from .nodes import Node, Submesh

# These keys move an object relative to its parent, and so move all of its descendants too.
_MOVING_KEYS = {AIM, *POSE_KEYS, *MOTION_KEYS, *ARRAY_KEYS}
_ROTATING_KEYS = {AIM, "spin", "roll", "pitch", "yaw"}


def annotate(root: Node, tables: object) -> None:
    """Apply each table of {pattern: table} to the nodes under ``root``. Later tables override."""
    if not isinstance(tables, Mapping):
        raise ScatterkitError('annotate: expected tables such as [annotate."Corner*"]')
    names = _NameIndex(root)
    for pattern, table in tables.items():
        with located(f'[annotate."{pattern}"]'):
            _apply_table(root, names, pattern, fold_keys(table))


def _apply_table(root: Node, names: "_NameIndex", pattern: str, keys: dict[str, Any]) -> None:
    """Add one table's keys to the objects and the materials that its pattern selects."""
    is_material_table = is_ignored(keys) or all(key in MATERIAL_KEYS for key in keys)
    nodes, materials = names.select(pattern, is_material_table)

    _warn_if_group_is_split(nodes, keys, pattern)
    carried = _carried_nodes(nodes, keys, pattern)
    keys_if_carried = {key: value for key, value in keys.items() if key not in _MOVING_KEYS}
    for node in nodes:
        _annotate_node(node, keys_if_carried if node in carried else keys)

    if not materials:
        return
    if nodes:
        # The name is both an object's and a material's. The material takes only material keys.
        if is_ignored(keys) and (others := _other_users(root, materials, nodes)):
            warn_input(f"{pattern!r} is ignored here, but not that material in {others[0].name!r}")
        keys = {} if "scatterer" in keys else pick(keys, MATERIAL_KEYS)
    if keys:
        for node in root.walk():
            node.submeshes = [
                _annotated_submesh(submesh, keys) if submesh.material_name in materials else submesh
                for submesh in node.submeshes
            ]


def _other_users(root: Node, materials: set[str], selected: list[Node]) -> list[Node]:
    """Return the nodes outside the selected branches that have faces of the named materials."""
    excluded = {member for node in selected for member in node.walk()}
    return [
        node
        for node in root.walk()
        if node not in excluded
        and any(submesh.material_name in materials for submesh in node.submeshes)
    ]


def _annotate_node(node: Node, keys: Mapping[str, Any]) -> None:
    """Add keys to a node. Refuse those that are unknown or invalid, and warn of useless ones."""
    node.keys = override_keys(node.keys, keys)
    if defines_material(keys):
        # This replaces what earlier tables assigned to its materials, but ignored faces stay so.
        node.submeshes = [
            submesh if is_ignored(submesh.assigned_keys) else submesh._replace(assigned_keys={})
            for submesh in node.submeshes
        ]
    check_known(keys, known_keys(node.keys))
    check_part_keys(node.keys, keys)

    # These keys are known, but act only at the top of the file, on an included file or on a kind.
    useless = {"format"}
    includes_file = "file" in node.keys and not node.submeshes
    if not includes_file:
        useless |= {"units", "up", "file"}
        if "scatterer" not in node.keys:
            useless.add("params")
    for key in (keys.keys() & useless) - set(kind_keys(node.keys)):
        warn_input(f"{key} has no meaning for this object under [annotate], and is ignored")


def _annotated_submesh(submesh: Submesh, keys: Mapping[str, Any]) -> Submesh:
    """Return a submesh with keys assigned to its material. Refuse unknown or invalid ones."""
    assigned = override_keys(submesh.keys, keys)
    check_known(keys, known_keys(assigned))
    check_part_keys(assigned, keys)
    return submesh._replace(assigned_keys=assigned)


def _warn_if_group_is_split(nodes: list[Node], keys: Mapping[str, Any], pattern: str) -> None:
    """Warn if a table rotates or marks an OBJ group that was read as several separate objects."""
    members = [
        node
        for node in nodes
        if not node.has_origin and node.name != pattern and pattern in node.aliases
    ]
    rotates_or_marks = bool(keys.keys() & _ROTATING_KEYS) or "scatterer" in keys
    if len(members) > 1 and rotates_or_marks and not is_ignored(keys):
        warn_input(
            f"the group {pattern!r} is {len(members)} objects, each turned or marked by itself"
        )


def _carried_nodes(nodes: list[Node], keys: Mapping[str, Any], pattern: str) -> set[Node]:
    """Return the selected nodes that a table already moves by moving one of their ancestors.

    They must not be moved a second time. If the table rotates, that may be a surprise, so it warns.
    """
    if not keys.keys() & _MOVING_KEYS:
        return set()
    descendants = {descendant for node in nodes for descendant in node.descendants()}
    carried = descendants.intersection(nodes)
    if carried and keys.keys() & _ROTATING_KEYS:
        warn_input(f"{pattern!r} matches objects within each other; only the outermost is turned")
    return carried


class _NameIndex:
    """The names of a file's objects, groups, glTF meshes and materials, for matching patterns."""

    def __init__(self, root: Node) -> None:
        self._objects: dict[str, list[Node]] = defaultdict(list)  # by their names and aliases
        self._meshes: dict[str, list[Node]] = defaultdict(list)  # the nodes that use each mesh
        self._materials: set[str] = set()
        for node in root.walk():
            for name in filter(None, {node.name, *node.aliases}):
                self._objects[name].append(node)
            if node.mesh_name:
                self._meshes[node.mesh_name].append(node)
            self._materials.update(submesh.material_name for submesh in node.submeshes)
        self._materials.discard("")

    def select(self, pattern: str, is_material_table: bool) -> tuple[list[Node], set[str]]:
        """Return the nodes and the names of the materials that a pattern selects.

        Objects come first. A wildcard selects materials only if it matches no object, while an
        exact name may select both. The name of a mesh counts only if no object matches. Last of
        all, "bolt_1" selects the second of the objects that are called "bolt".

        ``is_material_table`` says that the table only gives a material or ignores what it selects.
        Such a table prefers a material to a mesh of the same name, and any other prefers the mesh.
        """
        all_names = {*self._objects, *self._meshes, *self._materials}
        is_exact = pattern in all_names
        if is_exact:
            names = [pattern]
        else:
            names = sorted(name for name in all_names if fnmatchcase(name, pattern))

        nodes = [node for name in names for node in self._objects.get(name, ())]
        materials: set[str] = set()
        if is_exact or not nodes:
            materials = self._materials.intersection(names)
        if not nodes and not (is_material_table and materials):
            nodes = [node for name in names for node in self._meshes.get(name, ())]
            if nodes:
                materials = set()
        if not names and (numbered := re.fullmatch(r"(.+)_([1-9]\d*)", pattern)):
            index = int(numbered[2])
            nodes = self._objects.get(numbered[1], [])[index : index + 1]
        if not nodes and not materials:
            error = unknown("name", pattern, all_names)
            raise ScatterkitError(f"the pattern matches nothing: {error}")

        nodes = list(dict.fromkeys(nodes))  # a node may have matched by several of its names
        if not is_material_table:
            nodes = _without_overlaps(nodes, is_exact)
        return nodes, materials


def _without_overlaps(nodes: list[Node], is_exact: bool) -> list[Node]:
    """Where both an assembly and its components are selected, keep only one of the two.

    Otherwise the same faces would be moved or marked twice. An exact name keeps the assembly. A
    wildcard keeps the components, except in OBJ, where those are only the groups of one object.
    """
    selected = set(nodes)
    dropped: set[Node] = set()
    for node in nodes:
        if not node.is_assembly:
            continue
        components = selected.intersection(node.descendants())
        if is_exact or not node.has_origin:
            dropped |= components
        elif components:
            dropped.add(node)
    return [node for node in nodes if node not in dropped]


def warn_if_misnamed(mesh_file: Path, annotation_file: Path) -> None:
    """Warn of files that were probably meant as the annotation file, as mast.stl.scatter.toml."""
    stem = re.escape(mesh_file.stem)
    suffix = re.escape(mesh_file.suffix)
    similar = rf"(?i){stem}({suffix})?[._-]scatter(kit)?(\.toml)?(\.txt)?"
    with suppress(OSError):
        for name in os.listdir(mesh_file.parent):
            if re.fullmatch(similar, name):
                warn_input(
                    f"{name} is not read; to annotate {mesh_file.name}, call it "
                    f"{annotation_file.name}"
                )
