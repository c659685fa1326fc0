"""Planning a scene: sorting its parts into a tree of batches that can each be called at once.

Poses are composed into the top scene's frame, composites are expanded, grounds clip what they cut,
interacting parts are joined, and each part gets its method. All parts are placed at time zero.

A label is the text that goes in front of a message about a part, such as "part 'car': ". A row is
an index along the result's dimension ``part``. A group is divided if its parts have rows of their
own.
"""

import itertools
import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, located
from ..._model.motion import Motion
from ..._model.part_grounds import expand_part_grounds
from ..._model.paths import Path
from ..._model.pose import IDENTITY, Pose
from ..._model.scatterer import Batch, Scatterer
from ..._model.scene import Array, Scene, Target, has_jitter
from ..._model.traits import expansion_of
from ..calls import RepeatedBatch, blaming
from ..propagation.ground import GroundPlane
from .auto import Budget, Workload
from .clipping import Clipper
from .interactions import MOST_COPIES, count_scatterers, has_interactions, with_arrays_as_scenes
from .joining import Joiner
from .methods import MethodChoice, SolvedBodies
from .nodes import NO_ROW, Group, LeafBatch, Member, equality_key, label_of, location_of
from .occlusion import shadows_in

_LARGEST_BATCH = 4096  # the most parts in a batch, which bounds the memory to prepare one
_UP = np.array([0.0, 0.0, 1.0])
_planning_lock = threading.RLock()

# A target's row in the result, or for a group that is divided, the rows of its parts by index.
_Rows = int | dict[int, Any]


class Plan(NamedTuple):
    """A planned scene, which does not depend on the sweep apart from what "auto" has chosen."""

    root: Group
    warnings: list[str]
    chosen: frozenset[int]  # the bodies that "auto" solves by full wave
    # For the frequencies of the latest run, the warnings about models, by the id of each node.
    validity_warnings: dict[bytes, dict[int, list[str]]]


class _Placed(NamedTuple):
    """A target on its way into the plan, with all that it has from the scenes around it."""

    rows: _Rows
    target: Target
    pose: Pose  # in the top scene's frame
    label: str
    choice: MethodChoice
    motions: tuple[Motion, ...] = ()

    @property
    def row(self) -> int:
        """Its own row in the result. That of a divided group is not used."""
        return 0 if isinstance(self.rows, dict) else self.rows


def plan(
    scene: Scene,
    per_part: tuple[Path, ...],
    method: Any = None,
    auto: Workload | frozenset[int] = frozenset(),
) -> Plan:
    """Return a scene's plan. Scenes are immutable, so each is planned once, however often it runs.

    Parameters
    ----------
    scene : Scene
        The scene.
    per_part : tuple of Path
        The parts that have rows of their own in the result. If it is empty, all add up in one.
    method : optional
        The method for the parts that the scene chooses none for.
    auto : Workload or frozenset of int
        What the method "auto" should choose for, or the `Plan.chosen` of a plan to repeat.
    """
    choice = MethodChoice().inside(method)

    def planned(chosen: frozenset[int]) -> tuple[Plan, Budget]:
        key = "plan", per_part, choice, chosen
        if key not in scene._cache:
            budget = Budget(chosen)
            planner = _Planner(SolvedBodies(budget))
            root = planner.group(_Placed(_row_table(per_part), scene, Pose(), "", choice))
            scene._cache[key] = Plan(root, planner.warnings, chosen, {}), budget
        return scene._cache[key]

    with _planning_lock:
        if isinstance(auto, Workload):
            # A first pass with nothing chosen lists the bodies that "auto" can choose from.
            _, candidates = planned(frozenset())
            auto = candidates.choose(auto)
        return planned(auto)[0]


@attrs.define
class _Planner:
    """One pass of planning, which walks a scene from the top down."""

    _bodies: SolvedBodies
    warnings: list[str] = attrs.Factory(list)
    _batch_numbers: Iterator[int] = attrs.Factory(itertools.count)
    # Whether a scene around the one being planned has a ground, and whether one has shadows.
    _is_over_ground: bool = False
    _is_shadowed: bool = False

    def group(self, placed: _Placed) -> Group:
        """Return the node for a scene, for an array, or for anything that moves."""
        target = expand_part_grounds(placed.target)
        rows = np.array([placed.row])
        if placed.motions and not isinstance(target, Scene):
            members = self._members([placed._replace(motions=())])
            return Group(
                rows,
                placed.pose,
                placed.label,
                members,
                coherent=True,
                jitter=None,
                motions=placed.motions,
            )

        assert not isinstance(target, Scatterer)
        jitter_axes = placed.pose.rotation * np.broadcast_to(target.jitter, 3)
        group = Group(
            rows,
            placed.pose,
            placed.label,
            members=[],
            coherent=target.summation == "coherent",
            jitter=jitter_axes @ jitter_axes.T if jitter_axes.any() else None,
            motions=placed.motions,
            divided=isinstance(placed.rows, dict),
        )
        if isinstance(target, Array):
            self._fill_array(group, target, placed)
        else:
            self._fill_scene(group, target, placed)
        return group

    def _fill_array(self, group: Group, array: Array, placed: _Placed) -> None:
        """Give an array's node its one element, or all its copies if their shadows differ."""
        if self._is_over_ground and has_interactions(array):
            # Shadows by way of the ground depend on each copy's height.
            if count_scatterers(array) <= MOST_COPIES:
                self._fill_scene(group, array._as_scene(), placed)
                return
            self.warnings.append(
                f"{placed.label}with over {MOST_COPIES:,} copies, shadows by way of the ground "
                "are those of a copy at the array's origin"
            )
        group.array = array
        element = placed._replace(target=array.scatterer, choice=placed.choice.inside(None))
        group.members = self._members([element])

    def _fill_scene(self, group: Group, scene: Scene, placed: _Placed) -> None:
        """Give a scene's node its ground, its members and its shadows."""
        label = placed.label
        if isinstance(placed.rows, dict):
            _check_divisible(scene, placed.rows, label)
        outer_state = self._is_over_ground, self._is_shadowed

        if scene.ground:
            if self._is_over_ground:
                raise ScatterkitError(f"{label}it has a ground, but a scene around it has one")
            self._is_over_ground = True
            group.ground = GroundPlane.of(scene.ground, placed.pose)
            if scene.ground.clip:
                scene = Clipper(self.warnings).above(scene, _UP, scene.ground.height, label)
        choice = _choice_inside(placed.choice, scene.method, label)
        if scene.interactions == "full":
            joiner = Joiner(label, choice.method, self._bodies, self.warnings, scene._cache)
            scene = joiner.join(scene)
        # The outermost scene with interactions finds the shadows of all the parts within it.
        has_shadows = scene.interactions != "none" and not self._is_shadowed
        if has_shadows:
            self._is_shadowed = True
            scene = with_arrays_as_scenes(scene, label, self.warnings)

        dissolve_groups = group.adds_in_phase and not group.divided
        parts = _placed_parts(placed._replace(target=scene, choice=choice), dissolve_groups)
        group.members = self._members(list(parts))
        self._is_over_ground, self._is_shadowed = outer_state
        if has_shadows:
            group.shadows = shadows_in(group)

    def _members(self, parts: list[_Placed]) -> list[Member]:
        """Return the nodes for a group's parts: its inner groups, then batches of like kinds."""
        members: list[Member] = []
        alike = defaultdict[Hashable, list[_Placed]](list)
        for part in parts:
            target = part.target
            if part.motions or not isinstance(target, Scatterer):
                members.append(self.group(part))
                continue
            try:
                expansion = expansion_of(target)
                if not expansion:
                    target = self._bodies.scatterer_for(target, part.choice)
                    batch_key = target.batch_key
            except Exception:
                # These are entered only now, as they are slow for many parts.
                with located(location_of(part.label)), blaming(part.target):  # type: ignore[arg-type]
                    raise
            if expansion:
                members.append(self.group(part._replace(target=expansion)))
                continue
            if batch_key is None:  # it can still share a call with kinds that equal it
                batch_key = equality_key(target)
            if target is not part.target:
                part = part._replace(target=target)
            alike[type(target), target.has_phase, part.row == NO_ROW, batch_key].append(part)
        for like_parts in alike.values():
            for start in range(0, len(like_parts), _LARGEST_BATCH):
                members += self._batches(like_parts[start : start + _LARGEST_BATCH])
        return members

    def _batches(self, parts: list[_Placed]) -> list[LeafBatch]:
        """Return one batch for some like kinds, or one for each if their class offers no batch."""
        scatterers = [part.target for part in parts if isinstance(part.target, Scatterer)]
        poses = [part.pose for part in parts]
        first = scatterers[0]
        batch: Batch | None = None
        if first.batch_key is not None:
            with located(location_of(parts[0].label, len(parts))), blaming(first):
                batch = type(first).batch(scatterers, poses)
            if batch is None and len(parts) > 1:
                return [leaves for part in parts for leaves in self._batches([part])]
        rows = np.array([part.row for part in parts])
        labels = [part.label for part in parts]
        batch = batch or RepeatedBatch(first, poses)
        return [LeafBatch(next(self._batch_numbers), rows, scatterers, poses, labels, batch)]


def _row_table(per_part: tuple[Path, ...]) -> _Rows:
    """Return the result's rows as nested tables, by the index of each part on a path.

    For the paths (0,) and (2, 1) that is ``{0: 0, 2: {1: 1}}``. With no paths it is the one row 0.
    """
    if not per_part:
        return 0
    rows = dict[int, Any]()
    for row, path in enumerate(per_part):
        table = rows
        for index in path[:-1]:
            if isinstance(table, dict):
                table = table.setdefault(index, {})
        if not isinstance(table, dict) or table.setdefault(path[-1], row) != row:
            raise ScatterkitError("per_part lists a part twice, or with a group that holds it")
    return rows


def _check_divisible(scene: Scene, rows: dict[int, Any], label: str) -> None:
    """Refuse to give a scene's parts rows of their own where those would have no meaning."""
    if scene.interactions == "full":
        raise ScatterkitError(
            f'{label}with interactions="full" the parts return as one body, so per_part has no '
            'meaning; use "shadow", or put the interacting parts in a group'
        )
    if has_jitter(scene) and any(isinstance(inner, dict) for inner in rows.values()):
        raise ScatterkitError(
            f"{label}jitter moves its groups whole, so per_part cannot enter them"
        )


def _only_poses_parts(scene: Scene) -> bool:
    """Return whether a scene does nothing but give its parts a common pose and method."""
    return (
        scene.summation == "coherent"
        and scene.interactions == "none"
        and not scene.ground
        and not has_jitter(scene)
    )


def _choice_inside(
    choice: MethodChoice, method: Any, label: str, is_explicit: bool = False
) -> MethodChoice:
    """Return `MethodChoice.inside`, with the label in front of any error about the method."""
    if method is None or not label:
        return choice.inside(method, is_explicit)
    with located(location_of(label)):
        return choice.inside(method, is_explicit)


def _placed_parts(outer: _Placed, dissolve_groups: bool) -> Iterator[_Placed]:
    """Yield a scene's parts in the top scene's frame.

    With ``dissolve_groups``, a still group that only poses its parts is replaced by those parts,
    so that they can share a batch with the others.
    """
    scene = outer.target
    assert isinstance(scene, Scene)
    pose = outer.pose
    is_unposed = pose.rotation is IDENTITY and not pose.position.any()
    for index, part in enumerate(scene.parts):
        target = part.scatterer
        own_label = f"{label_of(part, index)}: "
        label = outer.label + own_label
        if len(scene.parts) == 1:
            is_wrapper = isinstance(target, Scene) and not part.name
            if is_wrapper or outer.label.endswith(own_label):
                label = outer.label  # which already says as much
        placed = _Placed(
            outer.rows.get(index, NO_ROW) if isinstance(outer.rows, dict) else outer.rows,
            target,
            part._initial_pose if is_unposed else pose @ part._initial_pose,
            label,
            _choice_inside(outer.choice, part.method, label, is_explicit=True),
            tuple(motion.within(pose) for motion in part._motions),
        )
        may_dissolve = dissolve_groups and not placed.motions
        if may_dissolve and isinstance(target, Scene) and _only_poses_parts(target):
            choice = _choice_inside(placed.choice, target.method, label)
            yield from _placed_parts(placed._replace(choice=choice), True)
        else:
            yield placed
