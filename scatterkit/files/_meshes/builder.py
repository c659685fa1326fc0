"""Turning a tree of annotated nodes into a scene."""

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.material import material as read_material
from ..._model.parameter import switch
from ..._model.pose import IDENTITY, Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene, Target
from ..._model.surface import Surface
from ..._registry.kinds import create, find_kind, parameters_of
from ...runtime._memory import require_memory
from .._scenes.named_files import resolve_file_names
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
    parameters_from,
    part_from,
    part_keys,
    pick,
    pose_from,
    without_part_keys,
)
from .annotations import MESH_KEYS, is_ignored, ours
from .fitting import best_fit, materials_of
from .nodes import Floats, Node
from .preparation import prepare
from .transforms import about, carried, nearest_turn

_OWN_PART = ("scatterer", "file", "part", *PART_KEYS, *GROUP_KEYS, *ARRAY_KEYS)
_FLIP = np.diag([-1.0, 1, 1])


class Context(NamedTuple):
    """What a node inherits: the map from its parent's coordinates to its group's, and mesh keys."""

    matrix: Floats
    keys: dict[str, Any]


@attrs.define
class Builder:
    folder: Path
    axes: Floats  # from the file's coordinates to metres with z up
    annotated: bool = False
    unmarked: bool = False  # whether any faces have become a plain mesh
    _fits: dict[Any, Any] = attrs.Factory(dict)

    def scene(self, root: Node, name: str) -> Scene:
        self.annotated = prepare(root, self.axes)
        require_memory(
            400 * sum(len(piece.faces) for node in root.walk() for piece in node.pieces),
            "the mesh, with all its instances,",
            'Mark some objects as "ignore", or export a coarser one.',
        )
        root.name = name
        scene = self._group(root, Context(np.eye(4), {}))
        if scene is None:
            raise ScatterkitError("it holds no surface and no annotated object")
        scene = attrs.evolve(scene, method=method_from(root.keys))
        placed, motion = pick(root.keys, (*POSE_KEYS, *ARRAY_KEYS)), pick(root.keys, MOTION_KEYS)
        target, pose = apply_aim(_copied(scene, root), pose_from(placed), root.keys)
        whole = Part(target, pose, **motion)
        return Scene((whole,)) if placed or motion or target is not scene else scene

    def _group(self, node: Node, context: Context) -> Scene | None:
        """The node's own shape and its children. ``context`` maps from the node to the group."""
        if "scatterer" not in node.keys:
            context = context._replace(
                keys=context.keys | pick(node.keys, (*MESH_KEYS, "material"))
            )
        parts: list[Part] = []
        loose: list[tuple[str | None, Surface]] = []
        options = pick(context.keys, MESH_KEYS)
        if "scatterer" in node.keys:
            parts.append(self._marked(node, context, grouped=False))
        else:
            self._gather(node, context, loose, deep=False)
        for child in node.children:
            with (
                located(f"object {child.name!r}")
                if child.keys or child.pieces
                else contextlib.nullcontext()
            ):
                inner = Context(context.matrix @ child.matrix, context.keys)
                if _is_plain(child):
                    for each in child.walk():
                        _agree(options, pick(each.keys, MESH_KEYS), context.keys)
                    self._gather(child, inner, loose, deep=True)
                elif (
                    part := self._animated(child, context)
                    if child.keyframes
                    else self._part(child, inner)
                ):
                    parts.append(part)
        if loose:
            self.unmarked = True
            surface = Surface.joined(surface for _, surface in loose)
            mesh = create("mesh", **_geometry(surface), **options)
            parts.append(Part(mesh, name=_joint_name([name for name, _ in loose]) or node.name))
        # With copies, the summation is that among them.
        own = {} if node.keys.keys() & ARRAY_KEYS else pick(node.keys, GROUP_KEYS)
        return Scene(tuple(parts), **own) if parts else None

    def _animated(self, node: Node, parent: Context) -> Part | None:
        linear = parent.matrix.copy()
        linear[:3, 3] = 0
        if (part := self._part(node, Context(linear @ node.matrix, parent.keys))) is None:
            return None
        assert node.keyframes is not None
        part = Part(Scene((part,)), name=part.name) if part._motions else part
        return attrs.evolve(part, keyframes=carried(node.keyframes, parent.matrix))

    def _part(self, node: Node, context: Context) -> Part | None:
        rotation = nearest_turn(context.matrix[:3, :3])
        pose = Pose(
            context.matrix[:3, 3], rotation if np.linalg.det(rotation) > 0 else rotation @ _FLIP
        )
        own = Context(pose.inverse().matrix @ context.matrix, context.keys)
        pose = origin = pose @ pose_from(node.keys)
        if "scatterer" in node.keys and not node.children:
            part = self._marked(node, own, grouped=True)
            target, pose = part.scatterer, pose @ part.pose
        elif node.keys.keys() & {"file", "part"}:
            target = target_from(
                {k: v for k, v in without_part_keys(node.keys).items() if k != "fit"},
                self.folder,
                1,
            )
        elif (group := self._group(node, own)) is None:
            return None
        else:
            target = _copied(group, node)
        if part_keys(node.keys, ("spin",)):
            target, pose = about(origin.position if node.placed else None, target, pose)
        return part_from(target, pose, node.name, node.keys, bool(node.children))

    def _gather(
        self, node: Node, context: Context, loose: list[tuple[str | None, Surface]], deep: bool
    ) -> None:
        if deep:
            context = Context(
                context.matrix @ pose_from(node.keys).matrix,
                context.keys | pick(node.keys, ("material",)),
            )
        if surface := self._surface(node, context):
            loose.append((node.name, surface))
        for child in node.children if deep else ():
            self._gather(child, Context(context.matrix @ child.matrix, context.keys), loose, deep)

    def _surface(self, node: Node, context: Context) -> Surface | None:
        matrix, surfaces = context.matrix @ self.axes, []
        for piece in node.pieces:
            keys = ours(piece.noted or piece.keys, f"a material of {node.name!r}")
            chosen = node.keys | keys if piece.noted else keys | node.keys
            self.annotated |= bool(keys)
            if not is_ignored(keys):
                with located("material"):
                    material = read_material(
                        piece.finished or (context.keys | chosen).get("material", "pec")
                    )
                surfaces.append(
                    Surface(
                        piece.vertices @ matrix[:3, :3].T + matrix[:3, 3], piece.faces, material
                    )
                )
        return Surface.joined(surfaces) if len(surfaces) > 1 else next(iter(surfaces), None)

    def _marked(self, node: Node, context: Context, grouped: bool) -> Part:
        """The node's own scatterer. ``context`` maps from the node to the part's parent."""
        key = (
            tuple(
                (id(piece.vertices), id(piece.faces), repr((piece.noted, piece.finished)))
                for piece in node.pieces
            ),
            context.matrix.round(12).tobytes(),
            repr((node.keys, context.keys)),
        )
        if key not in self._fits:
            self._fits[key] = self._scatterer(node, context)
        target, pose = self._fits[key]
        if grouped and (wrapping := pick(node.keys, (*GROUP_KEYS, *ARRAY_KEYS))):
            # Copies and jitter follow the object's own axes, not the fitted ones.
            if pose == Pose():
                return Part(apply_group_keys(target, wrapping))
            return Part(apply_group_keys(Scene((Part(target, pose),)), wrapping))
        return Part(target, pose, node.name)

    def _scatterer(self, node: Node, context: Context) -> tuple[Scatterer, Pose]:
        kind = find_kind(node.keys["scatterer"])
        names = parameters_of(kind)
        keys = without_part_keys(node.keys)
        given = parameters_from({k: v for k, v in keys.items() if k not in ("fit", "format")})
        given, mesh = resolve_file_names(given, kind), self._surface(node, context)
        if mesh and {"vertices", "faces"} <= names.keys() and "vertices" not in given:
            return create(kind.kind, **given | _geometry(mesh)), Pose()
        fitted, pose = dict[str, Any](), None
        try:
            target = create(kind.kind, **given)
        except ScatterkitError as error:
            blamed = str(error).removeprefix(f"{kind.kind}: ").partition(":")[0]
            if node.pieces and not mesh and blamed not in given:
                raise ScatterkitError(
                    "all its faces are of ignored materials; ignore it too"
                ) from None
            if not (mesh and _can_fit(kind)) or blamed in given:
                raise
            fitted, pose = best_fit(kind, mesh, given)
            target = create(kind.kind, **fitted | given)
        if pose is None and mesh and _can_fit(kind) and switch(node.keys.get("fit", True)):
            # With its sizes given, the mesh may be a mere stand-in.
            with contextlib.suppress(ScatterkitError):
                pose = best_fit(kind, mesh, given)[1]
        if pose is None:
            centre = (
                np.zeros(3)
                if node.placed or not mesh
                else (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
            )
            pose = Pose(centre, _unmirrored(context.matrix[:3, :3], target))
        made_of = mesh.materials if mesh else (context.keys.get("material", "pec"),)
        if (
            "material" in names
            and "face_materials" not in given
            and (
                any(piece.noted or piece.finished for piece in node.pieces)
                or ("material" not in given and made_of != ("pec",))
            )
        ):
            more = (
                materials_of(target, mesh.moved(pose.inverse()))
                if mesh
                else {"material": made_of[0]}
            )
            target = create(kind.kind, **fitted | given | more)
        return target, pose


def _copied(group: Scene, node: Node) -> Target:
    return apply_group_keys(group, node.keys) if node.keys.keys() & ARRAY_KEYS else group


def _joint_name(names: list[str | None]) -> str:
    distinct = list(dict.fromkeys(filter(None, names)))
    return " + ".join(
        distinct if len(distinct) <= 3 else [distinct[0], f"{len(distinct) - 1} more"]
    )


def _can_fit(kind: type[Scatterer]) -> bool:
    return kind.fit.__func__ is not Scatterer.fit.__func__  # type: ignore[attr-defined]


def _is_plain(node: Node) -> bool:
    """Whether nothing in this branch asks to be a part of its own."""
    return not any(each.keyframes or each.keys.keys() & _OWN_PART for each in node.walk())


def _agree(options: dict[str, Any], own: dict[str, Any], inherited: dict[str, Any]) -> None:
    for key, value in own.items():
        if key in options and options[key] != value and options[key] != inherited.get(key):
            raise ScatterkitError(
                f"{key}: the unmarked objects of a group form one mesh, so they must agree on it. "
                'Give this one scatterer = "mesh" to keep it apart'
            )
        options[key] = value


def _geometry(surface: Surface) -> dict[str, Any]:
    shape = {"vertices": surface.vertices, "faces": surface.faces}
    if len(surface.materials) == 1:
        return shape | {"material": surface.materials[0]}
    return shape | {"face_materials": surface.face_materials}


def _unmirrored(linear: Floats, target: Scatterer) -> Floats:
    """The rotation that puts a target where a mirror would, by way of its own symmetry."""
    if np.linalg.det(nearest_turn(linear)) > 0:
        return IDENTITY
    for symmetry in map(np.asarray, target.symmetries):
        if np.linalg.det(symmetry) < 0:
            return nearest_turn(linear) @ symmetry
    raise ScatterkitError(
        f"it is mirrored, and this {target.kind} is not its own mirror image; remove the "
        "negative scale"
    )
