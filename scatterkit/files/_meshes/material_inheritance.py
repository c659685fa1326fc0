"""Assembling a material whose keys are spread over several levels of the node tree.

For example, a Blender material says ``material = "glass"``, and the object that uses it, or a group
above that, says ``thickness = "6 mm"``. Together they make a pane of 6 mm glass.

A level is one node or one submesh (see `nodes`). Loose keys are those of a layer, such as
``thickness``, that stand among the other keys and not inside ``material``. The `MEDIUM_KEYS` among
them (permittivity, permeability and conductivity) define a material by themselves.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._model.layer import MEDIUM_KEYS
from ..._model.material import is_pec
from .annotations import is_ignored, kind_keys, loose_layer_keys
from .nodes import Node


class MaterialLevel(NamedTuple):
    """What one node or one submesh says about its material."""

    material: Any = None  # a name, a table or a list of layers, or None if it gives no material
    layer_keys: Mapping[str, Any] = {}  # the loose keys that modify a material, as its thickness

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any]) -> "MaterialLevel":
        """Extract the level from annotations. A loose permittivity or the like is a material."""
        layer_keys = {key: keys[key] for key in loose_layer_keys(keys)}
        if "material" not in keys and layer_keys.keys() & MEDIUM_KEYS:
            return cls(material=layer_keys)
        return cls(keys.get("material"), layer_keys)


def merge_materials(node: Node, inherited: tuple[MaterialLevel, ...]) -> tuple[MaterialLevel, ...]:
    """Set the merged material of a node's submeshes, and return the levels for its children.

    ``inherited`` holds the levels of the node's ancestors, outermost first. If the node has no
    faces but its kind takes a material, the merged material is stored in its keys.
    """
    node_level = MaterialLevel.from_keys(node.keys)
    submeshes = []
    for submesh in node.submeshes:
        submesh_level = MaterialLevel.from_keys(submesh.keys)
        # What an annotation file assigns to a material overrides the object's keys, whereas the
        # material's own properties yield to them.
        if submesh.assigned_keys:
            levels = (*inherited, node_level, submesh_level)
        else:
            levels = (*inherited, submesh_level, node_level)
        material = None if is_ignored(submesh.keys) else _merge_levels(levels)
        if material is not None:
            submesh = submesh._replace(merged_material=material)
        submeshes.append(submesh)
    node.submeshes = submeshes

    if not submeshes and "material" in kind_keys(node.keys):
        material = _merge_levels((*inherited, node_level))
        if material:
            node.keys = node.keys | {"material": material}

    # The material of a marked object is its own, and not that of the objects attached to it.
    children_inherit = node.is_assembly or "scatterer" not in node.keys
    if children_inherit and (node_level.material or node_level.layer_keys):
        return (*inherited, node_level)
    return inherited


def _merge_levels(levels: tuple[MaterialLevel, ...]) -> dict[str, Any] | None:
    """Return the table of the layer that some levels describe together. Later levels override.

    The last level with a material supplies it. The loose keys of that level and of later ones
    override the material's own, and those of earlier levels only fill in what it lacks. The result
    is None if there is nothing to merge, or if the material is a conductor or a list of layers.
    """
    with_material = [index for index, level in enumerate(levels) if level.material is not None]
    if not with_material or not any(level.layer_keys for level in levels):
        return None
    chosen = with_material[-1]
    material = levels[chosen].material
    if isinstance(material, str) and not is_pec(material):
        material = {"name": material}
    if not isinstance(material, Mapping):
        return None
    merged: dict[str, Any] = {}
    for level in levels[:chosen]:
        merged |= {key: value for key, value in level.layer_keys.items() if key not in MEDIUM_KEYS}
    merged |= {str(key).casefold(): value for key, value in material.items()}
    for level in levels[chosen:]:
        merged.update(level.layer_keys)
    return merged
