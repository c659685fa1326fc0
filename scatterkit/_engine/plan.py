"""Sorting a scene into what can be evaluated together."""

import itertools
import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._errors import ScatterkitError, located
from .._model.pose import IDENTITY, Pose
from .._model.scatterer import Batch, Scatterer
from .._model.scene import Array, Scene, Target, as_scene
from .budget import Budget, Demand
from .calls import Repeated, blaming
from .clipping import Clipper
from .interactions import MOST_COPIES, Joiner, count, interacts, is_shaken, spelt_out
from .joined import Joined, is_shown
from .methods import Choice, Solvers
from .mirror import Mirror
from .screens import shadows_in
from .tree import Group, Leaves, Member, label_of

_LARGEST_BATCH = 4096  # bounds the memory that preparing one takes
_UP = np.array([0.0, 0.0, 1.0])
_planning = threading.RLock()


class Plan(NamedTuple):
    root: Group
    doubts: list[str]
    chosen: frozenset[int] = frozenset()  # the bodies that "auto" solves by full wave


class _Placed(NamedTuple):
    number: int
    target: Target
    pose: Pose
    label: str
    choice: Choice


def plan(
    scene: Scene, per_part: bool, method: Any = None, asked: Demand | frozenset[int] = frozenset()
) -> Plan:
    """Scenes are immutable, so each is planned once, however often it is run.

    "auto" is ``asked`` either to choose for a demand, or to repeat what another plan has chosen.
    """
    if per_part and scene.interactions == "full":
        raise ScatterkitError(
            'with interactions="full" the parts return as one body, so per_part has no '
            'meaning; use "shadow", or put the interacting parts in a group'
        )
    choice = Choice().inside(method)

    def planned(chosen: frozenset[int]) -> tuple[Plan, Budget]:
        if (key := ("plan", per_part, choice, chosen)) not in scene._memo:
            planner = _Planner(Solvers(budget := Budget(chosen)))
            root = planner.group(_Placed(0, scene, Pose(), "", choice), dissolve=not per_part)
            scene._memo[key] = Plan(root, planner.doubts, chosen), budget
        return scene._memo[key]

    with _planning:
        chosen = planned(frozenset())[1].choose(asked) if isinstance(asked, Demand) else asked
        return planned(chosen)[0]


def _is_plain(target: Target) -> bool:
    """Whether a scene only gives its parts a common pose."""
    if not isinstance(target, Scene):
        return False
    return target.summation == "coherent" and not (
        is_shaken(target) or target.ground or target.interactions != "none"
    )


@attrs.define
class _Planner:
    _solvers: Solvers
    doubts: list[str] = attrs.Factory(list)
    _numbers: Iterator[int] = attrs.Factory(itertools.count)
    _ground: bool = False
    _shadowed: bool = False

    def group(self, placed: _Placed, dissolve: bool = True) -> Group:
        target, pose = placed.target, placed.pose
        assert not isinstance(target, Scatterer)
        spread = pose.rotation * np.broadcast_to(target.jitter, 3)
        group = Group(
            np.array([placed.number]),
            pose,
            placed.label,
            [],
            target.summation == "coherent",
            spread @ spread.T if spread.any() else None,
        )
        if isinstance(target, Array) and self._ground and interacts(target):
            # Shadows by way of the ground depend on each copy's height.
            if count(target) <= MOST_COPIES:
                target = target._as_scene()
            else:
                self.doubts.append(
                    f"{placed.label}with over {MOST_COPIES:,} copies, shadows by way of the ground "
                    "are those of a copy at the array's origin"
                )
        if isinstance(target, Array):
            group.array = target
            element = placed._replace(
                number=0, target=target.scatterer, choice=placed.choice.inside(None)
            )
            group.members = self._members([element])
            return group

        outer = self._ground, self._shadowed
        if target.ground:
            if self._ground:
                raise ScatterkitError(
                    f"{placed.label}it has a ground, but a scene around it has one"
                )
            group.ground, self._ground = Mirror.of(target.ground, pose), True
            if target.ground.clip:
                target = Clipper(self.doubts).above(target, _UP, target.ground.height, placed.label)
        choice = _inside(placed.choice, target.method, placed.label)
        if target.interactions == "full":
            target = Joiner(
                placed.label, choice.method, self._solvers, self.doubts
            ).traced_together(target)
        casts = target.interactions != "none" and not self._shadowed
        if casts:
            target, self._shadowed = spelt_out(target, placed.label, self.doubts), True
        dissolve &= group.adds_in_phase
        group.members = self._members(list(_parts(target, pose, placed.label, choice, dissolve)))
        self._ground, self._shadowed = outer
        _tie_shares(group.members)
        if casts:
            group.shadows = shadows_in(group)
        return group

    def _members(self, parts: list[_Placed]) -> list[Member]:
        members: list[Member] = []
        alike = defaultdict[Hashable, list[_Placed]](list)
        for part in parts:
            target = part.target
            if not isinstance(target, Scatterer):
                members.append(self.group(part))
                continue
            with located(part.label[:-2]), blaming(target):
                if not (inner := target._expansion):
                    target = self._solvers.solving(target, part.choice)
                    key = target.batch_key
            if inner:
                inner = inner if isinstance(inner, Array) else as_scene(inner)
                members.append(self.group(part._replace(target=inner)))
                continue
            alike[type(target), target.has_phase, _identity(target) if key is None else key].append(
                part if target is part.target else part._replace(target=target)
            )
        for kindred in alike.values():
            for start in range(0, len(kindred), _LARGEST_BATCH):
                members += self._batched(kindred[start : start + _LARGEST_BATCH])
        return members

    def _batched(self, parts: list[_Placed]) -> list[Leaves]:
        scatterers = [part.target for part in parts if isinstance(part.target, Scatterer)]
        first, poses = scatterers[0], [part.pose for part in parts]
        batch: Batch | None = Repeated(first, poses) if first.batch_key is None else None
        with located(parts[0].label[:-2] + " or one like it" * (len(parts) > 1)), blaming(first):
            batch = batch or type(first).batch(scatterers, poses)
        if batch is None and len(parts) > 1:
            return [leaves for part in parts for leaves in self._batched([part])]
        indices, labels = np.array([p.number for p in parts]), [p.label for p in parts]
        batch = batch or Repeated(first, poses)
        return [Leaves(next(self._numbers), indices, scatterers, poses, labels, batch)]


def _tie_shares(members: list[Member]) -> None:
    """Facets that are taken off a joined body cancel only if they are lit as it is."""
    leaves = [member for member in members if isinstance(member, Leaves)]
    body = next((each for each in leaves if isinstance(each.scatterers[0], Joined)), None)
    for each in leaves:
        if not is_shown(each.scatterers[0]):
            each.seen_as = body


def _inside(choice: Choice, method: Any, label: str, insisted: bool = False) -> Choice:
    if method is None or not label:
        return choice.inside(method, insisted)
    with located(label[:-2]):
        return choice.inside(method, insisted)


def _parts(scene: Scene, pose: Pose, path: str, outer: Choice, dissolve: bool) -> Iterator[_Placed]:
    """A scene's parts and, where ``dissolve`` allows, those of its plain groups, for batching."""
    still = pose.rotation is IDENTITY and not pose.position.any()
    for index, part in enumerate(scene.parts):
        placed, label = part.pose if still else pose @ part.pose, f"{path}{label_of(part, index)}: "
        target, choice = part.scatterer, _inside(outer, part.method, label, insisted=True)
        if dissolve and isinstance(target, Scene) and _is_plain(target):
            yield from _parts(
                target, placed, label, _inside(choice, target.method, label), dissolve
            )
        else:
            yield _Placed(index, target, placed, label, choice)


def _identity(scatterer: Scatterer) -> Hashable:
    """Equal scatterers are one, unless comparing them would mean reading a mesh."""
    if hasattr(scatterer, "faces"):
        return id(scatterer)
    try:
        hash(scatterer)
    except TypeError:
        return id(scatterer)
    return scatterer
