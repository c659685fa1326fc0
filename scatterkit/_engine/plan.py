"""A scene sorted into what can be evaluated together, with every pose in the top scene's frame."""

import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, located
from .._model.material import Material
from .._model.pose import IDENTITY, Pose
from .._model.scatterer import Batch, Scatterer
from .._model.scene import Array, Part, Scene, Target, as_scene, kind_of
from .calls import Repeated, blaming
from .interactions import spelt_out, traced_together

if TYPE_CHECKING:
    from .shadows import Shadows

Floats = NDArray[np.float64]

_LARGEST_BATCH = 4096  # bounds the memory that preparing one takes
_planning = threading.RLock()


class Mirror(NamedTuple):
    """A ground, as the plane normal . x = level."""

    normal: Floats
    level: float
    material: Material


@attrs.define
class Leaves:
    """Scatterers that one call evaluates."""

    indices: NDArray[np.intp]  # among the parts of their group
    scatterers: list[Scatterer]
    poses: list[Pose]
    labels: list[str]
    positions: Floats
    batch: Batch
    first_id: int = 0  # in the shadows that fall on them

    @property
    def has_phase(self) -> bool:
        return self.scatterers[0].has_phase

    @property
    def is_pure(self) -> bool:
        return self.has_phase


@attrs.define
class Group:
    indices: NDArray[np.intp]
    pose: Pose
    label: str
    members: list["Member"]
    coherent: bool
    jitter: Floats | None  # the covariance of each member's position
    array: Array | None = None  # whose copies the one member stands for
    ground: Mirror | None = None
    shadows: "Shadows | None" = None
    has_phase = True

    @property
    def positions(self) -> Floats:
        return self.pose.position[None]

    @property
    def is_pure(self) -> bool:
        """Whether it returns an amplitude and no diffuse power."""
        return self.coherent and self.jitter is None and all(m.is_pure for m in self.members)

    def walk(self) -> Iterator[Leaves]:
        for member in self.members:
            yield from (member,) if isinstance(member, Leaves) else member.walk()


Member = Leaves | Group


class Plan(NamedTuple):
    root: Group
    doubts: list[str]


class _Placed(NamedTuple):
    number: int
    target: Target
    pose: Pose
    label: str


def label_of(part: Part, index: int) -> str:
    return f"part {part.name!r}" if part.name else f"part {index + 1} ({kind_of(part.scatterer)})"


def plan(scene: Scene, per_part: bool) -> Plan:
    """Scenes are immutable, so each is planned once, however often it is run."""
    if per_part and scene.interactions == "full":
        raise ScatterkitError(
            'with interactions="full" the parts return as one body, so per_part has no '
            'meaning; use "shadow", or put the interacting parts in a group'
        )
    with _planning:
        key = f"plan {per_part}"
        if key not in scene._memo:
            planner = _Planner()
            root = planner.group(_Placed(0, scene, Pose(), ""), dissolve=not per_part)
            scene._memo[key] = Plan(root, planner.doubts)
        return scene._memo[key]


def _is_plain(target: Target) -> bool:
    """Whether a scene only gives its parts a common pose."""
    if not isinstance(target, Scene):
        return False
    return target.summation == "coherent" and not (
        target.jitter or target.ground or target.interactions != "none"
    )


@attrs.define
class _Planner:
    doubts: list[str] = attrs.Factory(list)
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
        if isinstance(target, Array):
            group.array = target
            group.members = self._members([placed._replace(number=0, target=target.scatterer)])
            return group

        outer = self._ground, self._shadowed
        if target.ground:
            if self._ground:
                raise ScatterkitError(
                    f"{placed.label}it has a ground, but a scene around it has one"
                )
            normal = pose.rotation[:, 2]
            level = float(normal @ pose.position) + target.ground.height
            group.ground, self._ground = Mirror(normal, level, target.ground.material), True
        if target.interactions == "full":
            target = traced_together(target, placed.label, self.doubts)
        casts = target.interactions != "none" and not self._shadowed
        if casts:
            target, self._shadowed = spelt_out(target, placed.label, self.doubts), True
        dissolve &= group.coherent and group.jitter is None
        group.members = self._members(list(_parts(target, pose, placed.label, dissolve)))
        self._ground, self._shadowed = outer
        if casts:
            from .shadows import Shadows

            group.shadows = Shadows(group)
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
                inner, key = target._expansion, target.batch_key
            if inner:
                members.append(
                    self.group(
                        part._replace(target=inner if isinstance(inner, Array) else as_scene(inner))
                    )
                )
            else:
                alike[
                    type(target), target.has_phase, _identity(target) if key is None else key
                ].append(part)
        for kindred in alike.values():
            for start in range(0, len(kindred), _LARGEST_BATCH):
                members += _batched(kindred[start : start + _LARGEST_BATCH])
        return members


def _parts(scene: Scene, pose: Pose, path: str, dissolve: bool) -> Iterator[_Placed]:
    """A scene's parts and, where ``dissolve`` allows, those of its plain groups, for batching."""
    still = pose.rotation is IDENTITY and not pose.position.any()
    for index, part in enumerate(scene.parts):
        placed, label = part.pose if still else pose @ part.pose, f"{path}{label_of(part, index)}: "
        if dissolve and isinstance(part.scatterer, Scene) and _is_plain(part.scatterer):
            yield from _parts(part.scatterer, placed, label, dissolve)
        else:
            yield _Placed(index, part.scatterer, placed, label)


def _identity(scatterer: Scatterer) -> Hashable:
    """Equal scatterers are one, unless comparing them would mean reading a mesh."""
    if hasattr(scatterer, "faces"):
        return id(scatterer)
    try:
        hash(scatterer)
    except TypeError:
        return id(scatterer)
    return scatterer


def _batched(parts: list[_Placed]) -> list[Leaves]:
    scatterers = [part.target for part in parts if isinstance(part.target, Scatterer)]
    first, poses = scatterers[0], [part.pose for part in parts]
    batch: Batch | None = Repeated(first, poses) if first.batch_key is None else None
    with located(parts[0].label[:-2] + " or one like it" * (len(parts) > 1)), blaming(first):
        batch = batch or type(first).batch(scatterers, poses)
    if batch is None and len(parts) > 1:
        return [leaves for part in parts for leaves in _batched([part])]
    indices, positions = np.array([p.number for p in parts]), np.array([p.position for p in poses])
    return [
        Leaves(
            indices,
            scatterers,
            poses,
            [p.label for p in parts],
            positions,
            batch or Repeated(first, poses),
        )
    ]
