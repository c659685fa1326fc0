"""The flattening of a scene, at one instant, into the scatterers and the grounds to draw.

Groups, arrays and composite kinds are expanded, and a ground that clips is applied, so that the
picture shows what the engine would simulate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from .._engine.planning.clipping import Clipper
from .._model.ground import Ground
from .._model.part_grounds import expand_part_grounds
from .._model.pose import Pose
from .._model.scatterer import Scatterer
from .._model.scene import Array, Part, Scene, Target, as_scene, kind_of
from .._model.surface import Surface
from .._model.traits import expansion_of
from ._marks import Floats

# The address of a part: its index in each of the groups around it, the outermost first.
PartPath = tuple[int, ...]

MAX_COPIES = 5000  # the most copies of an array's element that are drawn


class PlacedScatterer(NamedTuple):
    """One scatterer, placed in the frame of the whole scene."""

    path: PartPath
    name: str  # such as "car/wheel"
    kind: str
    pose: Pose
    points: Floats  # (n, 3): the vertices of its surface, or its origin if it has none
    surface: Surface | None  # in its own frame


class PlacedGround(NamedTuple):
    """A ground, with the path and the pose of the group that it belongs to."""

    path: PartPath
    pose: Pose
    ground: Ground


def expand_group(target: Target, max_copies: int) -> tuple[Scene | None, int]:
    """Return a group, an array or a composite kind as a scene, or None for a plain scatterer.

    An array is cut short at ``max_copies``. The second value returned is the limit that is left for
    each of the scene's parts, so that nested arrays stay within ``max_copies`` in all.
    """
    while isinstance(target, Scatterer):
        expansion = expansion_of(target)
        if not expansion:
            break
        target = expansion
    if isinstance(target, Array):
        count = min(max_copies, target.size)
        return target._as_scene(count), max(1, max_copies // count)
    if isinstance(target, Scene):
        return target, max_copies
    return None, max_copies


def named_members(scene: Scene, path: PartPath, name: str) -> Iterator[tuple[PartPath, str, Part]]:
    """Yield (path, full name, part) for each part of the group at ``path``, called ``name``."""
    for index, (part_name, part) in enumerate(zip(scene.names, scene.parts, strict=True)):
        if not name:
            full_name = part_name
        elif len(scene.parts) == 1 and not part.name:
            full_name = name  # A group's only part needs no name of its own.
        else:
            full_name = f"{name}/{part_name}"
        yield (*path, index), full_name, part


@attrs.define
class SceneContents:
    """A collector of a scene's scatterers and grounds, and of notes about what is not drawn."""

    scatterers: list[PlacedScatterer] = attrs.Factory(list)
    grounds: list[PlacedGround] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    # Each scatterer's surface by its id. The scatterer is kept too, so that its id is not reused.
    _surfaces: dict[int, tuple[Target, Surface | None]] = attrs.Factory(dict)
    # The points of all the scatterers within each part or group.
    _points_by_path: dict[PartPath, list[Floats]] = attrs.Factory(dict)

    def add(
        self,
        target: Target,
        pose: Pose,
        path: PartPath = (),
        name: str = "",
        max_copies: int = MAX_COPIES,
    ) -> None:
        """Add a target that has ``pose`` in the whole scene, and everything within it."""
        scene, copies_per_part = expand_group(target, max_copies)
        if scene is None:
            self._add_scatterer(target, pose, path, name)
            return
        expansion = expansion_of(target) if isinstance(target, Scatterer) else target
        if isinstance(expansion, Array) and expansion.size > max_copies:
            self.notes.append(
                f"{name}: only {max_copies:,} of its {expansion.size:,} copies are drawn"
            )
        scene = as_scene(expand_part_grounds(scene))
        ground = scene.ground
        if ground:
            self.grounds.append(PlacedGround(path, pose, ground))
            if ground.clip:
                label = f"{name}: " if name else ""
                scene = Clipper(self.notes).above(scene, np.eye(3)[2], ground.height, label)
        for part_path, part_name, part in named_members(scene, path, name):
            self.add(part.scatterer, pose @ part.pose, part_path, part_name, copies_per_part)

    def _add_scatterer(self, target: Target, pose: Pose, path: PartPath, name: str) -> None:
        """Add one scatterer, and record its points under its own path and that of each group."""
        assert isinstance(target, Scatterer)
        if id(target) not in self._surfaces:
            self._surfaces[id(target)] = target, target.surface()
        _, surface = self._surfaces[id(target)]
        points = pose.apply(surface.vertices if surface else np.zeros((1, 3)))
        self.scatterers.append(PlacedScatterer(path, name, kind_of(target), pose, points, surface))
        for depth in range(len(path) + 1):
            self._points_by_path.setdefault(path[:depth], []).append(points)

    def points(self, path: PartPath = ()) -> Floats:
        """Return the points (n, 3) of all scatterers within a part; by default, the whole scene."""
        return np.vstack(self._points_by_path.get(path, [np.empty((0, 3))]))
