"""Turning a tree of annotated nodes into a scene.

A node becomes a part of its own if it is marked with a kind, includes a file, moves, or has a key
that only a part or a group can have. All other ("unmarked") objects of a group are joined into one
mesh, so that they shadow each other and reflect onto each other.

A part's pose is rigid. Whatever scale, shear or mirror a node has is applied to its vertices.

To be marked is to have the key ``scatterer``. A branch is a node with all its descendants. `nodes`
defines nodes and submeshes, and `_scenes.vocabulary` the sets of keys.
"""

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.material import material as read_material
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene, Target
from ..._model.surface import Surface
from ..._registry.kinds import create
from ...runtime._memory import require_memory
from .._scenes.toml import target_from
from .._scenes.vocabulary import (
    ARRAY_KEYS,
    GROUP_KEYS,
    MOTION_KEYS,
    PART_KEYS,
    POSE_KEYS,
    apply_aim,
    apply_group_keys,
    method_from,
    part_from,
    part_keys,
    pick,
    pose_from,
    without_part_keys,
)
from .annotations import MESH_KEYS, is_ignored, recognised_keys
from .marked_objects import annotated_parameters, create_scatterer, mesh_parameters
from .mesh_options import MeshOptions
from .nodes import Floats, Node
from .preparation import prepare
from .transforms import move_origin, nearest_pose, transform_keyframes, transform_points

# Any of these keys makes a node a part of its own.
_SEPARATE_PART_KEYS = ("scatterer", "file", "part", *PART_KEYS, *GROUP_KEYS, *ARRAY_KEYS)
_BYTES_PER_FACE = 400  # an estimate of the memory that building a mesh takes

_NamedSurface = tuple[str | None, Surface]  # an unmarked object's name and its faces


class _Context(NamedTuple):
    """Where a node lies in the group or part that is being built, and what it inherits."""

    matrix: Floats  # (4, 4), from the node's coordinates to those of that group or part, in metres
    keys: dict[str, Any]  # the material and the mesh options that its ancestors give

    def of_child(self, child: Node) -> "_Context":
        """Return the context of one of this node's children."""
        return _Context(self.matrix @ child.matrix, self.keys)


@attrs.define
class SceneBuilder:
    """Builds the scene of one mesh file from its tree of nodes.

    Attributes
    ----------
    folder : pathlib.Path
        The file's folder, to which the names of included files are relative.
    file_to_scene : ndarray, shape (4, 4)
        The transform from the file's units and axes to metres with z up.
    has_annotations : bool
        After `build`, whether any object or material had an annotation.
    has_unmarked_mesh : bool
        After `build`, whether any unmarked objects became a mesh.
    """

    folder: Path
    file_to_scene: Floats
    has_annotations: bool = False
    has_unmarked_mesh: bool = False
    # The scatterers of marked objects, so that the instances of one object are fitted only once.
    _scatterers: dict[Any, tuple[Scatterer, Pose]] = attrs.Factory(dict)

    def build(self, root: Node, name: str) -> Scene:
        """Return the scene of a file's root node, which is given ``name``. The tree is modified."""
        self.has_annotations = prepare(root, self.file_to_scene)
        face_count = sum(len(submesh.faces) for node in root.walk() for submesh in node.submeshes)
        require_memory(
            _BYTES_PER_FACE * face_count,
            "the mesh, with all its instances,",
            'Mark some objects as "ignore", or export a coarser one.',
        )
        root.name = name
        scene = self._group(root, _Context(np.eye(4), {}))
        if scene is None:
            raise ScatterkitError("it holds no surface and no annotated object")
        scene = attrs.evolve(scene, method=method_from(root.keys))

        # A scene has no pose or motion, so those of the whole file need a part around it.
        placement = pick(root.keys, (*POSE_KEYS, *ARRAY_KEYS))
        motion = pick(root.keys, MOTION_KEYS)
        target, pose = apply_aim(_as_array_if_asked(scene, root), pose_from(placement), root.keys)
        if placement or motion or target is not scene:
            return Scene((Part(target, pose, **motion),))
        return scene

    def _group(self, node: Node, context: _Context) -> Scene | None:
        """Return the scene of a node's own faces and its children, or None if it would be empty."""
        parts: list[Part] = []
        unmarked: list[_NamedSurface] = []
        if "scatterer" in node.keys:
            scatterer, pose = self._scatterer(node, context)
            parts.append(Part(scatterer, pose, node.name))
        else:
            inheritable = pick(node.keys, (*MESH_KEYS, "material"))
            context = context._replace(keys=context.keys | inheritable)
            if surface := self._surface(node, context):
                unmarked.append((node.name, surface))

        mesh_options = MeshOptions(inherited=pick(context.keys, MESH_KEYS))
        for child in node.children:
            # Empty containers are left out of error messages, to keep those short.
            is_empty = not child.keys and not child.submeshes
            with contextlib.nullcontext() if is_empty else located(f"object {child.name!r}"):
                if _is_unmarked_branch(child):
                    mesh_options.add_branch(child)
                    self._collect_surfaces(child, context.of_child(child), unmarked)
                    continue
                if child.keyframes:
                    part = self._animated_part(child, context)
                else:
                    part = self._part(child, context.of_child(child))
                if part:
                    parts.append(part)

        if unmarked:
            self.has_unmarked_mesh = True
            joined = Surface.joined(surface for _, surface in unmarked)
            mesh = create("mesh", **mesh_parameters(joined), **mesh_options.merged())
            parts.append(Part(mesh, name=_joined_name(unmarked) or node.name))
        if not parts:
            return None
        if node.keys.keys() & ARRAY_KEYS:
            return Scene(tuple(parts))  # the group keys then apply among the array's copies
        return Scene(tuple(parts), **pick(node.keys, GROUP_KEYS))

    def _animated_part(self, node: Node, parent: _Context) -> Part | None:
        """Return the part of a node that has keyframes, given the context of the node's parent."""
        assert node.keyframes is not None
        # The parent's translation goes into the keyframes, so it must not be in the pose as well.
        untranslated = parent.matrix.copy()
        untranslated[:3, 3] = 0
        part = self._part(node, _Context(untranslated @ node.matrix, parent.keys))
        if part is None:
            return None
        if part._motions:  # a part cannot have these keyframes beside an annotated motion
            part = Part(Scene((part,)), name=part.name)
        return attrs.evolve(part, keyframes=transform_keyframes(node.keyframes, parent.matrix))

    def _part(self, node: Node, context: _Context) -> Part | None:
        """Return the part that a node and its descendants become, or None if they are empty."""
        rigid = nearest_pose(context.matrix)
        # What the rigid pose cannot hold (scale, shear and mirror) is left for the vertices.
        inside = _Context(rigid.inverse().matrix @ context.matrix, context.keys)
        node_pose = rigid @ pose_from(node.keys)
        pose = node_pose
        if "scatterer" in node.keys and not node.children:
            target, fitted_pose = self._marked_target(node, inside)
            pose = node_pose @ fitted_pose
        elif "file" in node.keys or "part" in node.keys:
            table = without_part_keys(node.keys)
            table.pop("fit", None)
            target = target_from(table, self.folder, depth=1)
        else:
            group = self._group(node, inside)
            if group is None:
                return None
            target = _as_array_if_asked(group, node)
        if part_keys(node.keys, ("spin",)):
            # It must spin about the object's origin, and not about that of a fitted kind.
            pivot = node_pose.position if node.has_origin else None
            target, pose = move_origin(target, pose, pivot)
        return part_from(target, pose, node.name, node.keys, is_group=bool(node.children))

    def _collect_surfaces(
        self, node: Node, context: _Context, surfaces: list[_NamedSurface]
    ) -> None:
        """Append the faces of every object in an unmarked branch to ``surfaces``."""
        context = _Context(
            context.matrix @ pose_from(node.keys).matrix,
            context.keys | pick(node.keys, ("material",)),
        )
        if surface := self._surface(node, context):
            surfaces.append((node.name, surface))
        for child in node.children:
            self._collect_surfaces(child, context.of_child(child), surfaces)

    def _surface(self, node: Node, context: _Context) -> Surface | None:
        """Return a node's own faces with their materials, in metres and placed by the context.

        Faces of ignored materials are left out. If no faces remain, return None.
        """
        matrix = context.matrix @ self.file_to_scene
        surfaces = []
        for submesh in node.submeshes:
            submesh_keys = recognised_keys(submesh.keys, f"a material of {node.name!r}")
            self.has_annotations |= bool(submesh_keys)
            if is_ignored(submesh_keys):
                continue
            # What an annotation file assigns to a material overrides the object's keys, whereas the
            # material's own properties yield to them.
            if submesh.assigned_keys:
                keys = context.keys | node.keys | submesh_keys
            else:
                keys = context.keys | submesh_keys | node.keys
            with located("material"):
                material = read_material(submesh.merged_material or keys.get("material", "pec"))
            vertices = transform_points(submesh.vertices, matrix)
            surfaces.append(Surface(vertices, submesh.faces, material))
        if not surfaces:
            return None
        return surfaces[0] if len(surfaces) == 1 else Surface.joined(surfaces)

    def _marked_target(self, node: Node, context: _Context) -> tuple[Target, Pose]:
        """Return a marked node's scatterer and pose, in an array or group if its keys ask so."""
        scatterer, pose = self._scatterer(node, context)
        keys = pick(node.keys, (*GROUP_KEYS, *ARRAY_KEYS))
        if not keys:
            return scatterer, pose
        # Copies and jitter follow the object's own axes, so the fitted pose goes inside.
        element = scatterer if pose == Pose() else Scene((Part(scatterer, pose),))
        return apply_group_keys(element, keys), Pose()

    def _scatterer(self, node: Node, context: _Context) -> tuple[Scatterer, Pose]:
        """Return a marked node's scatterer and its pose, reusing those of an equal instance."""
        # Instances of one mesh share their arrays, so the arrays' ids identify the geometry.
        arrays = tuple((id(submesh.vertices), id(submesh.faces)) for submesh in node.submeshes)
        materials = [(submesh.assigned_keys, submesh.merged_material) for submesh in node.submeshes]
        annotations = repr((materials, node.keys, context.keys))
        identity = (arrays, context.matrix.round(12).tobytes(), annotations)
        if identity not in self._scatterers:
            given = annotated_parameters(node)
            mesh = self._surface(node, context)
            default_material = context.keys.get("material", "pec")
            self._scatterers[identity] = create_scatterer(
                node, given, mesh, context.matrix, default_material
            )
        return self._scatterers[identity]


def _as_array_if_asked(group: Scene, node: Node) -> Target:
    """Return an array of a node's group if the node has ``positions`` or ``grid``, or the group."""
    if node.keys.keys() & ARRAY_KEYS:
        return apply_group_keys(group, node.keys)
    return group


def _joined_name(surfaces: list[_NamedSurface]) -> str:
    """Return a name for several objects that form one mesh, as "a + b" or "a + 7 more"."""
    names = list(dict.fromkeys(name for name, _ in surfaces if name))
    if len(names) > 3:
        return f"{names[0]} + {len(names) - 1} more"
    return " + ".join(names)


def _is_unmarked_branch(node: Node) -> bool:
    """Return whether neither a node nor any of its descendants needs to be a part of its own."""
    return not any(
        member.keyframes or member.keys.keys() & _SEPARATE_PART_KEYS for member in node.walk()
    )
