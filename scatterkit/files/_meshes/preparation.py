"""Normalising a file's tree of nodes, so that the builder can turn each node into a part.

`nodes` defines submeshes and assemblies. A node is marked if its key ``scatterer`` names a kind.
Object keys are those that make sense only on an object, such as a kind or a motion, although a user
may put them on a material.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, located
from .._scenes.vocabulary import PART_KEYS, move_file_to_params, pick
from .annotations import MATERIAL_KEYS, MESH_KEYS, is_ignored, override_keys, recognised_keys
from .material_inheritance import MaterialLevel, merge_materials
from .nodes import Floats, Node, Submesh
from .transforms import transform_keyframes, transform_points


def prepare(
    node: Node,
    file_to_scene: Floats,
    place: str = "the scene",
    inherited: tuple[MaterialLevel, ...] = (),
) -> bool:
    """Prepare a node and its descendants for the builder, in place.

    Hidden and ignored objects are emptied, other programs' keys are dropped, and a marked assembly
    becomes a single object. Transforms and keyframes are converted to metres with z up, but the
    vertices stay in the file's units and axes.

    Parameters
    ----------
    node : Node
        The top of the branch.
    file_to_scene : ndarray, shape (4, 4)
        The transform from the file's units and axes to metres with z up.
    place : str, optional
        What the node is called in errors and warnings.
    inherited : tuple of MaterialLevel, optional
        What the node's ancestors say about its material, outermost first.

    Returns
    -------
    bool
        Whether any node of the branch has an annotation.
    """
    with located(place):
        if node.is_hidden or (node.is_assembly and is_ignored(node.keys)):
            node.keys = {}
            node.submeshes = []
            node.children = []
        _promote_material_keys(node)
        inherited = merge_materials(node, inherited)
        node.keys = move_file_to_params(recognised_keys(node.keys, place))
    if node.submeshes:
        node.keys.pop("file", None)  # on a mesh it is a note of where that came from
    is_annotated = bool(node.keys.keys() - {"name", "units", "up"})
    name = node.keys.pop("name", node.name)
    node.name = str(name) if name else None
    # This is the same transform, acting on points in metres with z up.
    node.matrix = file_to_scene @ node.matrix @ np.linalg.inv(file_to_scene)
    if is_ignored(node.keys):  # its children stay
        node.submeshes = []
        node.keys = {}

    for child in node.children:
        is_annotated |= prepare(child, file_to_scene, f"object {child.name!r}", inherited)

    if node.keyframes:
        if any(member.submeshes or member.keys for member in node.walk()):
            node.keyframes = transform_keyframes(node.keyframes, file_to_scene)
        else:  # it moves nothing that scatters, as a camera does
            node.keyframes = None
    if node.is_assembly and "scatterer" in node.keys and node.children:
        has_marked_component = any("scatterer" in member.keys for member in node.descendants())
        if not node.has_origin or not has_marked_component:
            node.submeshes = list(_assembly_submeshes(node, file_to_scene, np.eye(4), {}))
            node.children = []
    return is_annotated


def _assembly_submeshes(
    node: Node, file_to_scene: Floats, to_assembly: Floats, material_key: dict[str, Any]
) -> Iterator[Submesh]:
    """Yield the submeshes of a node and its descendants, in the coordinates of their assembly.

    Parameters
    ----------
    node : Node
        The assembly or one of its components, already prepared.
    file_to_scene : ndarray, shape (4, 4)
        The transform from the file's units and axes, in which vertices stay, to metres with z up.
    to_assembly : ndarray, shape (4, 4)
        The transform from the node to the assembly, in metres with z up.
    material_key : dict
        The ``material`` key of the innermost component that has one, or an empty table. It is
        assigned to the submeshes, because the components themselves are about to be removed.
    """
    in_file_axes = np.linalg.inv(file_to_scene) @ to_assembly @ file_to_scene
    for submesh in node.submeshes:
        yield submesh._replace(
            vertices=transform_points(submesh.vertices, in_file_axes),
            assigned_keys=submesh.assigned_keys or material_key,
        )
    for child in node.children:
        child_material = pick(child.keys, ("material",)) or material_key
        yield from _assembly_submeshes(
            child, file_to_scene, to_assembly @ child.matrix, child_material
        )


def _object_keys(submesh: Submesh) -> dict[str, Any]:
    """Return a submesh's keys if any needs an object, as a kind or a motion does, or else {}."""
    keys = dict(submesh.keys)
    if not submesh.assigned_keys and "scatterer" not in keys:
        keys = pick(keys, (*PART_KEYS, *MESH_KEYS))  # the rest may belong to other programs
    if keys.keys() - MATERIAL_KEYS and not is_ignored(keys):
        return keys
    return {}


def _promote_material_keys(node: Node) -> None:
    """Move the keys that only an object can have from a node's materials to objects.

    If all of the node's materials have the same such keys, the node itself takes them. Otherwise
    the faces of each such material become a new child, unless the node is marked as one kind.
    """
    requests = [_object_keys(submesh) for submesh in node.submeshes]
    if any(requests) and all(keys == requests[0] for keys in requests):
        if node.submeshes[0].assigned_keys:
            node.keys = override_keys(node.keys, requests[0])
        else:
            node.keys = requests[0] | node.keys
    elif any(requests) and "scatterer" not in node.keys:
        _split_into_children(node, requests)
    elif not is_ignored(node.keys):
        for submesh, keys in zip(node.submeshes, requests, strict=True):
            if keys and submesh.assigned_keys:
                raise ScatterkitError(
                    f"it is marked as one kind, so {submesh.material_name!r} can only be given a "
                    "material"
                )


def _split_into_children(node: Node, requests: list[dict[str, Any]]) -> None:
    """Move a node's submeshes to new children, one for each material that has object keys.

    ``requests`` holds the `_object_keys` of each submesh. Submeshes that have none stay.
    """
    remaining = []
    new_children: dict[tuple[str, str], Node] = {}
    for submesh, keys in zip(node.submeshes, requests, strict=True):
        if not keys:
            remaining.append(submesh)
            continue
        identity = (submesh.material_name, repr(keys))
        if identity not in new_children:
            name = submesh.material_name or node.name
            new_children[identity] = Node(name, keys=keys, has_origin=node.has_origin)
        new_children[identity].submeshes.append(submesh)
    node.submeshes = remaining
    node.children = [*node.children, *new_children.values()]
