"""What planning needs to know of a scene whose parts hide or light each other."""

import attrs

from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Scene, Target
from ..._model.traits import expansion_of

MOST_COPIES = 20_000  # the most scatterers with which an array still takes part in interactions


class ShapeChanges(Exception):
    """A body changes its shape over time, so that no one plan serves all times.

    It is a signal and no error: `simulate` catches it, and plans each time separately.
    """


def count_scatterers(target: Target) -> int:
    """Return the number of scatterers in a target, with every copy and composite spelt out."""
    if isinstance(target, Scatterer):
        expansion = expansion_of(target)
        return count_scatterers(expansion) if expansion else 1
    if isinstance(target, Array):
        return target.size * count_scatterers(target.scatterer)
    return sum(count_scatterers(part.scatterer) for part in target.parts)


def has_interactions(target: Target) -> bool:
    """Return whether any parts within a target hide or light each other."""
    if isinstance(target, Scatterer):
        expansion = expansion_of(target)
        return bool(expansion) and has_interactions(expansion)
    if isinstance(target, Array):
        return has_interactions(target.scatterer)
    if target.interactions != "none":
        return True
    return any(has_interactions(part.scatterer) for part in target.parts)


def with_arrays_as_scenes(scene: Scene, label: str, warnings: list[str]) -> Scene:
    """Return a scene with its arrays and composites as groups, so that each copy has its shadows.

    An array with too many copies stays as it is, and a warning about it is added to ``warnings``.
    ``label`` goes in front of that warning, to say where the scene is.
    """
    parts = []
    for name, part in zip(scene.names, scene.parts, strict=True):
        target = part.scatterer
        part_label = f"{label}part {name!r}: "
        if isinstance(target, Scatterer):
            target = expansion_of(target) or target
        if isinstance(target, Array):
            if count_scatterers(target) > MOST_COPIES:
                warnings.append(
                    f"{part_label}with over {MOST_COPIES:,} copies it takes no part in interactions"
                )
            else:
                target = target._as_scene()
        if isinstance(target, Scene):
            target = with_arrays_as_scenes(target, part_label, warnings)
        if target is not part.scatterer:
            part = attrs.evolve(part, scatterer=target, name=name)
        parts.append(part)
    is_unchanged = all(new is old for new, old in zip(parts, scene.parts, strict=True))
    return scene if is_unchanged else attrs.evolve(scene, parts=tuple(parts))
