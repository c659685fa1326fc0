"""A ground for each part, spelt out as scenes of one part."""

import attrs

from .._errors import ScatterkitError
from .ground import Ground
from .pose import Pose
from .scene import Array, Part, Scene, Target


def with_plain_grounds(target: Target) -> Target:
    """Every part keeps its path of indices, and every new ground is level in the target's axes."""
    if not (isinstance(target, Scene) and target.ground and target.ground.each):
        return target
    if "terrain" not in target._memo:
        bare, ground = attrs.evolve(target, ground=None), attrs.evolve(target.ground, each=False)
        target._memo["terrain"] = _grounded(Part(bare), Pose(), ground, is_top=True).scatterer
    return target._memo["terrain"]


def _grounded(part: Part, outer: Pose, ground: Ground, is_top: bool = False) -> Part:
    target, frame = part.scatterer, Pose(rotation=outer.rotation @ part.pose.rotation)  # type: ignore[arg-type]
    if isinstance(target, Scene) and target.ground:
        raise ScatterkitError("a group has a ground, but a scene around it has one for each part")
    if isinstance(target, Array):
        element = _grounded(Part(target.scatterer), frame, ground)
        return attrs.evolve(part, scatterer=attrs.evolve(target, scatterer=Scene((element,))))
    if isinstance(target, Scene) and (is_top or target.interactions != "full"):
        named = (attrs.evolve(p, name=n) for p, n in zip(target.parts, target.names, strict=True))
        parts = tuple(_grounded(each, frame, ground) for each in named)
        return attrs.evolve(part, scatterer=attrs.evolve(target, parts=parts))
    level = Pose(part.pose.position, outer.rotation.T)
    return Part(Scene((Part(target, frame, method=part.method),), ground=ground), level, part.name)
