"""Sorting a scene into what can be evaluated together."""

import itertools
import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.motion import Motion
from ..._model.paths import Path
from ..._model.pose import IDENTITY, Pose
from ..._model.scatterer import Batch, Scatterer
from ..._model.scene import Array, Scene, Target, is_shaken
from ..._model.terrain import with_plain_grounds
from ..._model.traits import expansion_of
from ..calls import Repeated, blaming
from ..propagation.ground import Mirror
from .auto import Budget, Demand
from .clipping import Clipper
from .interactions import MOST_COPIES, Joiner, count, interacts, spelt_out
from .methods import Choice, Solvers
from .nodes import UNWANTED, Group, Leaves, Member, identity, label_of
from .occlusion import shadows_in

_LARGEST_BATCH = 4096  # bounds the memory that preparing one takes
_UP = np.array([0.0, 0.0, 1.0])
_planning = threading.RLock()


class Plan(NamedTuple):
    root: Group
    doubts: list[str]
    chosen: frozenset[int] = frozenset()  # the bodies that "auto" solves by full wave


class _Placed(NamedTuple):
    wanted: Any  # its row in the result, or a table of those of its parts
    target: Target
    pose: Pose
    label: str
    choice: Choice
    motions: tuple[Motion, ...] = ()

    @property
    def row(self) -> int:
        return 0 if isinstance(self.wanted, dict) else self.wanted


def plan(
    scene: Scene,
    per_part: tuple[Path, ...],
    method: Any = None,
    asked: Demand | frozenset[int] = frozenset(),
) -> Plan:
    """Scenes are immutable, so each is planned once, however often it is run.

    "auto" is ``asked`` either to choose for a demand, or to repeat what another plan has chosen.
    """
    choice = Choice().inside(method)

    def planned(chosen: frozenset[int]) -> tuple[Plan, Budget]:
        if (key := ("plan", per_part, choice, chosen)) not in scene._memo:
            planner = _Planner(Solvers(budget := Budget(chosen)))
            root = planner.group(_Placed(_rows(per_part), scene, Pose(), "", choice))
            scene._memo[key] = Plan(root, planner.doubts, chosen), budget
        return scene._memo[key]

    with _planning:
        chosen = planned(frozenset())[1].choose(asked) if isinstance(asked, Demand) else asked
        return planned(chosen)[0]


def _rows(per_part: tuple[Path, ...]) -> Any:
    if not per_part:
        return 0
    rows = dict[int, Any]()
    for row, path in enumerate(per_part):
        table = rows
        for index in path[:-1]:
            table = table.setdefault(index, {}) if isinstance(table, dict) else table
        if not isinstance(table, dict) or table.setdefault(path[-1], row) != row:
            raise ScatterkitError("per_part lists a part twice, or with a group that holds it")
    return rows


def _check_divisible(scene: Scene, wanted: dict[int, Any], label: str) -> None:
    if scene.interactions == "full":
        raise ScatterkitError(
            f'{label}with interactions="full" the parts return as one body, so per_part has no '
            'meaning; use "shadow", or put the interacting parts in a group'
        )
    if is_shaken(scene) and any(isinstance(each, dict) for each in wanted.values()):
        raise ScatterkitError(
            f"{label}jitter moves its groups whole, so per_part cannot enter them"
        )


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

    def group(self, placed: _Placed) -> Group:
        target, pose = with_plain_grounds(placed.target), placed.pose
        if placed.motions and not isinstance(target, Scene):
            members = self._members([placed._replace(motions=())])
            return Group(
                np.array([placed.row]),
                pose,
                placed.label,
                members,
                True,
                None,
                motions=placed.motions,
            )
        assert not isinstance(target, Scatterer)
        spread = pose.rotation * np.broadcast_to(target.jitter, 3)
        group = Group(
            np.array([placed.row]),
            pose,
            placed.label,
            [],
            target.summation == "coherent",
            spread @ spread.T if spread.any() else None,
            motions=placed.motions,
            divided=isinstance(placed.wanted, dict),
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
            element = placed._replace(target=target.scatterer, choice=placed.choice.inside(None))
            group.members = self._members([element])
            return group

        if group.divided:
            _check_divisible(target, placed.wanted, placed.label)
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
                placed.label, choice.method, self._solvers, self.doubts, target._memo
            ).traced_together(target)
        casts = target.interactions != "none" and not self._shadowed
        if casts:
            target, self._shadowed = spelt_out(target, placed.label, self.doubts), True
        dissolve = group.adds_in_phase and not group.divided
        group.members = self._members(
            list(_parts(placed._replace(target=target, choice=choice), dissolve))
        )
        self._ground, self._shadowed = outer
        if casts:
            group.shadows = shadows_in(group)
        return group

    def _members(self, parts: list[_Placed]) -> list[Member]:
        members: list[Member] = []
        alike = defaultdict[Hashable, list[_Placed]](list)
        for part in parts:
            target = part.target
            if part.motions or not isinstance(target, Scatterer):
                members.append(self.group(part))
                continue
            with located(part.label[:-2]), blaming(target):
                if not (inner := expansion_of(target)):
                    target = self._solvers.solving(target, part.choice)
                    key = target.batch_key
            if inner:
                members.append(self.group(part._replace(target=inner)))
                continue
            sort = type(target), target.has_phase, part.row == UNWANTED
            alike[*sort, identity(target) if key is None else key].append(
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
        indices, labels = np.array([p.row for p in parts]), [p.label for p in parts]
        batch = batch or Repeated(first, poses)
        return [Leaves(next(self._numbers), indices, scatterers, poses, labels, batch)]


def _inside(choice: Choice, method: Any, label: str, insisted: bool = False) -> Choice:
    if method is None or not label:
        return choice.inside(method, insisted)
    with located(label[:-2]):
        return choice.inside(method, insisted)


def _parts(outer: _Placed, dissolve: bool) -> Iterator[_Placed]:
    """A scene's parts and, where ``dissolve`` allows, those of its plain groups, for batching."""
    wanted, scene, pose, path = outer[:4]
    assert isinstance(scene, Scene)
    still = pose.rotation is IDENTITY and not pose.position.any()
    for index, part in enumerate(scene.parts):
        target, label = part.scatterer, f"{path}{label_of(part, index)}: "
        is_wrapper = isinstance(target, Scene) and not part.name
        if len(scene.parts) == 1 and (is_wrapper or path.endswith(label[len(path) :])):
            label = path  # which says as much
        placed = _Placed(
            wanted.get(index, UNWANTED) if isinstance(wanted, dict) else wanted,
            target,
            part._start if still else pose @ part._start,
            label,
            _inside(outer.choice, part.method, label, insisted=True),
            tuple(motion.within(pose) for motion in part._motions),
        )
        if dissolve and isinstance(target, Scene) and _is_plain(target) and not placed.motions:
            yield from _parts(
                placed._replace(choice=_inside(placed.choice, target.method, label)), True
            )
        else:
            yield placed
