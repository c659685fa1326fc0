"""The rewriting of a scene with ``Ground(each=True)`` into groups that have ordinary grounds.

Each part is wrapped in a level group of its own, whose origin is the part's origin and which holds
the ground. The rest of the code then needs to know only one kind of ground.

A path is the index of a part at each level of nested scenes. A group is traced as one if it has
``interactions="full"``.
"""

import attrs

from .._errors import ScatterkitError
from .ground import Ground
from .paths import Path
from .pose import Pose
from .scene import Array, Part, Scene, Target


def expand_part_grounds(target: Target) -> Target:
    """Return an equivalent of a scene that has a ground for each part, or any other target as is.

    Every new ground is level in the target's axes. Every part keeps its path of indices, unless it
    is inside a group that is traced as one; see `path_after_expansion`.
    """
    if not (isinstance(target, Scene) and target.ground and target.ground.each):
        return target
    if "part grounds" not in target._cache:
        without_ground = attrs.evolve(target, ground=None)
        ground = attrs.evolve(target.ground, each=False)
        rewritten = _with_own_ground(Part(without_ground), Pose(), ground, is_top=True)
        target._cache["part grounds"] = rewritten.scatterer
    return target._cache["part grounds"]


def path_after_expansion(scene: Scene, path: Path) -> Path:
    """Return the path of a scene's part in what `expand_part_grounds` makes of that scene.

    A group that is traced as one is wrapped whole, so a path that enters it gains a step.
    """
    group: Target = scene
    for depth, index in enumerate(path[:-1], start=1):
        assert isinstance(group, Scene)
        group = group.parts[index].scatterer
        if isinstance(group, Scene) and group.interactions == "full":
            return (*path[:depth], 0, *path[depth:])
    return path


def _with_own_ground(part: Part, parent_axes: Pose, ground: Ground, is_top: bool = False) -> Part:
    """Return a part in which each scatterer, or group that is traced as one, has its own ground.

    Parameters
    ----------
    part : Part
        The part to rewrite.
    parent_axes : Pose
        The rotation of the part's parent in the top scene, in whose axes the grounds are level.
    ground : Ground
        The ground that each one gets.
    is_top : bool, default False
        Whether the part holds the top scene, which is divided even if its parts interact fully.
    """
    target = part.scatterer
    part_axes = Pose(rotation=parent_axes.rotation @ part.pose.rotation)  # type: ignore[arg-type]
    if isinstance(target, Scene) and target.ground:
        raise ScatterkitError("a group has a ground, but a scene around it has one for each part")
    if isinstance(target, Array):
        element = _with_own_ground(Part(target.scatterer), part_axes, ground)
        return attrs.evolve(part, scatterer=attrs.evolve(target, scatterer=Scene((element,))))
    if isinstance(target, Scene) and (is_top or target.interactions != "full"):
        # The names are fixed first, because a wrapped part would by default be called "scene".
        members = [
            _with_own_ground(attrs.evolve(member, name=name), part_axes, ground)
            for member, name in zip(target.parts, target.names, strict=True)
        ]
        return attrs.evolve(part, scatterer=attrs.evolve(target, parts=tuple(members)))
    group = Scene((Part(target, part_axes, method=part.method),), ground=ground)
    level_pose = Pose(part.pose.position, parent_axes.rotation.T)
    return Part(group, level_pose, part.name)
