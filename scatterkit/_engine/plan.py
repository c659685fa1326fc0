"""A scene sorted into what can be evaluated together."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.scatterer import Batch, Scatterer
from .._model.scene import Scene
from .calls import blaming


class Member(NamedTuple):
    """Parts of one scene that one call evaluates: a batch, or a single part."""

    indices: NDArray[np.intp]
    target: "Scatterer | Group"  # of a batch, its first
    batch: Batch | None = None


class Group(NamedTuple):
    scene: Scene
    members: list[Member]


def plan(scene: Scene) -> Group:
    """Scenes are immutable, so each is planned once, however often it is placed or run."""
    if "plan" not in scene._memo:
        scene._memo["plan"] = _members(scene)
    return Group(scene, scene._memo["plan"])


def _members(scene: Scene) -> list[Member]:
    members, alike = [], defaultdict[Hashable, list[int]](list)
    for index, part in enumerate(scene.parts):
        target = part.scatterer
        if isinstance(target, Scene):
            members.append(Member(np.array([index]), plan(target)))
        elif (key := target.batch_key) is None:
            members.append(Member(np.array([index]), target))
        else:
            alike[type(target), key].append(index)
    for indices in alike.values():
        members += _batched(scene, indices)
    return members


def _batched(scene: Scene, indices: list[int]) -> list[Member]:
    parts = [scene.parts[index] for index in indices]
    targets = [part.scatterer for part in parts if isinstance(part.scatterer, Scatterer)]
    with blaming(targets[0]):
        batch = type(targets[0]).batch(targets, [part.pose for part in parts])
    if batch is None:
        return [Member(np.array([i]), target) for i, target in zip(indices, targets, strict=True)]
    return [Member(np.array(indices), targets[0], batch)]
