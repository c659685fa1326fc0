"""Copies of a scene in which a part is changed, removed or isolated.

Here a "path" is the indices that lead to a part through the nested groups of a scene. A part's
"aim" is the azimuth and the elevation of its boresight.
"""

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

# The names of the parameters that belong to a part, and not to its kind of scatterer.
POSITION = "position"
SCALE = "scale"  # a factor on the vertices of a mesh
EULER_ANGLES = ("roll", "pitch", "yaw")
AIM_ANGLES = ("azimuth", "elevation")  # the direction of the boresight


def single_kind(target: Target) -> Scatterer | None:
    """Return the one scatterer that a target is, repeats or wraps, or None if it has several."""
    if isinstance(target, Scene):
        return single_kind(target.parts[0].scatterer) if len(target.parts) == 1 else None
    if isinstance(target, Array):
        return single_kind(target.scatterer)
    return target


def aim_angles(part: Part) -> tuple[float, float]:
    """Return the azimuth and the elevation of a part's boresight, in degrees."""
    kind, rotation = kind_and_rotation(part.scatterer, part.pose)
    return azimuth_and_elevation(rotation @ np.asarray(kind.boresight))


def azimuth_and_elevation(vector: Floats) -> tuple[float, float]:
    """Return the azimuth and the elevation of a vector, in degrees."""
    x, y, z = vector
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def aim_rotation(azimuth: float, elevation: float) -> Floats:
    """Return the rotation matrix that points +x along a direction given in degrees."""
    return Pose.from_euler(0, -elevation, azimuth).rotation


def with_values(part: Part, kind_values: dict[str, Floats], part_values: dict[str, Floats]) -> Part:
    """Return a copy of a part with new values.

    Parameters
    ----------
    part : Part
        The part to copy.
    kind_values : dict of str to ndarray
        New values for parameters of its scatterer.
    part_values : dict of str to ndarray
        New values for any of its position, its scale, and its Euler angles or its aim, under the
        names in this module's constants. Positions are in metres, and angles in degrees.
    """
    changes = {key: _as_argument(value) for key, value in kind_values.items()}
    if SCALE in part_values:
        kind: Any = single_kind(part.scatterer)
        changes["vertices"] = np.multiply(
            changes.get("vertices", kind.vertices), part_values[SCALE]
        )
    target = _with_kind_changed(part.scatterer, changes) if changes else part.scatterer

    pose = Pose(part_values.get(POSITION, part.pose.position), part.pose.rotation)
    if part_values.keys() & EULER_ANGLES:
        old_angles = zip(EULER_ANGLES, part.pose.euler, strict=True)
        roll, pitch, yaw = (float(part_values.get(name, old)) for name, old in old_angles)
        pose = Pose(pose.position, Pose.from_euler(roll, pitch, yaw).rotation)
    elif part_values.keys() & AIM_ANGLES:
        old_azimuth, old_elevation = aim_angles(part)
        azimuth = float(part_values.get("azimuth", old_azimuth))
        elevation = float(part_values.get("elevation", old_elevation))
        # Turning from the old aim to the new one keeps the roll about the boresight.
        change = aim_rotation(azimuth, elevation) @ aim_rotation(old_azimuth, old_elevation).T
        _, old_rotation = kind_and_rotation(target, pose)
        target, pose = with_rotation(target, pose, change @ old_rotation)
    return attrs.evolve(part, scatterer=target, pose=pose)


def _as_argument(value: Floats) -> Any:
    """Return an array in the form that a kind takes: a float, a tuple, or else the array."""
    if value.ndim == 0:
        return float(value)
    if value.ndim == 1:
        return tuple(value.tolist())
    return value


def _with_kind_changed(target: Target, changes: dict[str, Any]) -> Target:
    """Return a copy of a target in which its `single_kind` has new values of its parameters."""
    if isinstance(target, Scene):
        part = target.parts[0]
        part = attrs.evolve(part, scatterer=_with_kind_changed(part.scatterer, changes))
        return replace_part(target, (0,), part)
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=_with_kind_changed(target.scatterer, changes))
    if attrs.has(type(target)):
        return attrs.evolve(target, **changes)  # type: ignore[misc]
    arguments = {name: getattr(target, name) for name in parameters_of(type(target))}
    return type(target)(**arguments | changes)


def replace_part(scene: Scene, path: Path, part: Part) -> Scene:
    """Return a copy of a scene with ``part`` in place of the part at ``path``."""
    index = path[0]
    if len(path) > 1:
        group: Any = scene.parts[index]
        part = attrs.evolve(group, scatterer=replace_part(group.scatterer, path[1:], part))
    return attrs.evolve(scene, parts=(*scene.parts[:index], part, *scene.parts[index + 1 :]))


def isolate_part(scene: Scene, path: Path) -> Scene:
    """Return a scene with only the part at ``path``, within its groups and over its ground."""
    part: Any = scene.parts[path[0]]
    if len(path) > 1:
        part = attrs.evolve(part, scatterer=isolate_part(part.scatterer, path[1:]))
    return attrs.evolve(scene, parts=(part,))


def remove_parts(scene: Scene, paths: Collection[Path]) -> Scene | None:
    """Return a scene without the parts at ``paths``, or None if no part is left."""
    parts = []
    for index, part in enumerate(scene.parts):
        inner_paths = [path[1:] for path in paths if path[0] == index]
        if not inner_paths:
            parts.append(part)
        elif () not in inner_paths:  # the group stays, and loses some of its members
            remainder = remove_parts(part.scatterer, inner_paths)  # type: ignore[arg-type]
            if remainder:
                parts.append(attrs.evolve(part, scatterer=remainder))
    return attrs.evolve(scene, parts=tuple(parts)) if parts else None


def are_nested(path: Path, other: Path) -> bool:
    """Return whether two paths lead to the same part, or one to a group that holds the other."""
    return path[: len(other)] == other[: len(path)]


def is_independent(scene: Scene, path: Path) -> bool:
    """Return whether a part interacts with no other, so that its echo simply adds to theirs."""
    groups: list[Any] = [scene, *(part.scatterer for part in parts_along(scene, path)[:-1])]
    return all(group.interactions == "none" for group in groups)


def origin_and_parent_axes(scene: Scene, path: Path) -> tuple[Floats, Floats]:
    """Return a part's origin (3,) and its parent's axes as columns (3, 3), in the scene's frame."""
    *groups, part = parts_along(scene, path)
    parent_frame = Pose()
    for group in groups:
        parent_frame = parent_frame @ group._initial_pose
    return parent_frame.apply(part._initial_pose.position), parent_frame.rotation
