"""Scenes with one part changed, left out, or left alone."""

import math
from collections.abc import Collection
from typing import Any

import attrs
import numpy as np

from ..._model.aim import kind_and_rotation, with_rotation
from ..._model.paths import Path, parts_along
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Part, Scene, Target
from ..._registry.kinds import parameters_of
from .._arrays import Floats

POSITION, SCALE = "position", "scale"
EULER, AIM = ("roll", "pitch", "yaw"), ("azimuth", "elevation")


def kind_in(target: Target) -> Scatterer | None:
    """The one scatterer that it is, copies or holds."""
    if isinstance(target, Scene):
        return kind_in(target.parts[0].scatterer) if len(target.parts) == 1 else None
    return kind_in(target.scatterer) if isinstance(target, Array) else target


def aim_of(part: Part) -> tuple[float, float]:
    kind, rotation = kind_and_rotation(part.scatterer, part.pose)
    return azimuth_and_elevation(rotation @ np.asarray(kind.boresight))


def azimuth_and_elevation(vector: Floats) -> tuple[float, float]:
    x, y, z = vector
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def with_values(part: Part, of_kind: dict[str, Floats], of_part: dict[str, Floats]) -> Part:
    changes: dict[str, Any] = {
        key: value if value.ndim > 1 else tuple(value.tolist()) if value.ndim else float(value)
        for key, value in of_kind.items()
    }
    if SCALE in of_part:
        vertices: Any = changes.get("vertices", kind_in(part.scatterer).vertices)  # type: ignore[union-attr]
        changes["vertices"] = np.multiply(vertices, of_part[SCALE])
    target = _rebuilt(part.scatterer, changes) if changes else part.scatterer
    pose = Pose(of_part.get(POSITION, part.pose.position), part.pose.rotation)
    if of_part.keys() & EULER:
        angles = zip(EULER, part.pose.euler, strict=True)
        turn = Pose.from_euler(*(float(of_part.get(*angle)) for angle in angles))
        pose = Pose(pose.position, turn.rotation)
    elif of_part.keys() & AIM:
        old = aim_of(part)
        new = [float(of_part.get(*angle)) for angle in zip(AIM, old, strict=True)]
        before, after = (Pose.from_euler(0, -up, around).rotation for around, up in (old, new))
        rotation = after @ before.T @ kind_and_rotation(target, pose)[1]
        target, pose = with_rotation(target, pose, rotation)
    return attrs.evolve(part, scatterer=target, pose=pose)


def _rebuilt(target: Target, changes: dict[str, Any]) -> Target:
    if isinstance(target, Scene):
        part = target.parts[0]
        return changed_at(
            target, (0,), attrs.evolve(part, scatterer=_rebuilt(part.scatterer, changes))
        )
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=_rebuilt(target.scatterer, changes))
    if attrs.has(type(target)):
        return attrs.evolve(target, **changes)  # type: ignore[misc]
    return type(target)(
        **{name: getattr(target, name) for name in parameters_of(type(target))} | changes
    )


def changed_at(scene: Scene, path: Path, part: Part) -> Scene:
    if path[1:]:
        group: Any = scene.parts[path[0]]
        part = attrs.evolve(group, scatterer=changed_at(group.scatterer, path[1:], part))
    return attrs.evolve(scene, parts=(*scene.parts[: path[0]], part, *scene.parts[path[0] + 1 :]))


def only(scene: Scene, path: Path) -> Scene:
    part: Any = scene.parts[path[0]]
    part = attrs.evolve(part, scatterer=only(part.scatterer, path[1:])) if path[1:] else part
    return attrs.evolve(scene, parts=(part,))


def without(scene: Scene, paths: Collection[Path]) -> Scene | None:
    parts = []
    for index, part in enumerate(scene.parts):
        within = [path[1:] for path in paths if path[0] == index]
        if not within:
            parts.append(part)
        elif () not in within and (rest := without(part.scatterer, within)):  # type: ignore[arg-type]
            parts.append(attrs.evolve(part, scatterer=rest))
    return attrs.evolve(scene, parts=tuple(parts)) if parts else None


def simply_adds(scene: Scene, path: Path) -> bool:
    """Whether the part's return is the same with the others as without."""
    groups: list[Any] = [scene, *(part.scatterer for part in parts_along(scene, path)[:-1])]
    return all(group.interactions == "none" for group in groups)


def placing_of(scene: Scene, path: Path) -> tuple[Floats, Floats]:
    """The part's origin, and its parent's axes as columns, in the scene's frame."""
    *outer, part = parts_along(scene, path)
    frame = Pose()
    for group in outer:
        frame = frame @ group._start
    return frame.apply(part._start.position), frame.rotation
