"""A still scene as the bodies and the grounds that the engine would see."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from .._engine.planning.clipping import Clipper
from .._model.ground import Ground
from .._model.pose import Pose
from .._model.scatterer import Scatterer
from .._model.scene import Array, Part, Scene, Target, as_scene, kind_of
from .._model.surface import Surface
from .._model.terrain import with_plain_grounds
from ._marks import Floats

Path = tuple[int, ...]  # the index of a part in each group around it

MOST_COPIES = 5000


class Body(NamedTuple):
    path: Path
    name: str
    kind: str
    pose: Pose
    points: Floats  # in the top scene's frame
    surface: Surface | None


class Floor(NamedTuple):
    path: Path
    pose: Pose  # of the scene that it belongs to
    ground: Ground


def opened(target: Target, most: int) -> tuple[Scene | None, int]:
    """A group, an array or a composite as a scene, and the copies that each part may then have."""
    while isinstance(target, Scatterer) and (inner := target._expansion):
        target = inner if isinstance(inner, Array) else as_scene(inner)
    if isinstance(target, Array):
        count = min(most, target.size)
        return target._as_scene(count), max(1, most // count)
    return (target if isinstance(target, Scene) else None), most


def members(scene: Scene, path: Path, name: str) -> Iterator[tuple[Path, str, Part]]:
    for index, (own, part) in enumerate(zip(scene.names, scene.parts, strict=True)):
        is_alone = bool(name) and len(scene.parts) == 1 and not part.name
        yield (*path, index), name if is_alone else f"{name}/{own}" if name else own, part


@attrs.define
class Contents:
    bodies: list[Body] = attrs.Factory(list)
    floors: list[Floor] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    _surfaces: dict[int, tuple[Target, Surface | None]] = attrs.Factory(dict)
    _within: dict[Path, list[Floats]] = attrs.Factory(dict)

    def add(
        self, target: Target, pose: Pose, path: Path = (), name: str = "", most: int = MOST_COPIES
    ) -> None:
        scene, share = opened(target, most)
        if scene is None:
            self._add_body(target, pose, path, name)
            return
        whole = getattr(target, "_expansion", target)
        if isinstance(whole, Array) and whole.size > most:
            self.notes.append(f"{name}: only {most:,} of its {whole.size:,} copies are drawn")
        scene = as_scene(with_plain_grounds(scene))
        if ground := scene.ground:
            self.floors.append(Floor(path, pose, ground))
            if ground.clip:
                label = f"{name}: " * bool(name)
                scene = Clipper(self.notes).above(scene, np.eye(3)[2], ground.height, label)
        for own_path, own_name, part in members(scene, path, name):
            self.add(part.scatterer, pose @ part.pose, own_path, own_name, share)

    def _add_body(self, target: Target, pose: Pose, path: Path, name: str) -> None:
        assert isinstance(target, Scatterer)
        if id(target) not in self._surfaces:
            self._surfaces[id(target)] = target, target.surface()  # held, so its id stays its own
        surface = self._surfaces[id(target)][1]
        points = pose.apply(surface.vertices if surface else np.zeros((1, 3)))
        self.bodies.append(Body(path, name, kind_of(target), pose, points, surface))
        for depth in range(len(path) + 1):
            self._within.setdefault(path[:depth], []).append(points)

    def points(self, path: Path = ()) -> Floats:
        """Those of all the bodies within a part."""
        return np.vstack(self._within.get(path, [np.empty((0, 3))]))
