"""The parts that a result holds apart, and their labels."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._model.angles import frame_angles, frames_towards
from ..._model.motion import Rigid, shift_of
from ..._model.paths import Path, labels, parts_along, path_to, rows_of
from ..._model.scene import Scene
from ..._model.sweep import Sweep
from ..planning.nodes import Group, Member
from ..propagation.ground import Floats

EVERY = "all"
_AT_ONCE = 65536  # looks


class Rows(NamedTuple):
    names: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
    has_angles: bool = False

    @classmethod
    def of(cls, scene: Scene, per_part: Any) -> "Rows":
        is_name = isinstance(per_part, str)
        if np.ndim(per_part) or (is_name and (per_part != EVERY or EVERY in scene.names)):
            names = tuple(np.atleast_1d(np.asarray(per_part, object)).tolist())
            return cls(names, tuple(path_to(scene, name) for name in names))
        paths = tuple(rows_of(scene, is_name)) if per_part else ()
        names = tuple(labels(scene)[path] for path in paths)
        for name in names if len({*names}) < len(names) else ():
            path_to(scene, name)  # which refuses one that two parts have
        return cls(names, paths, True)

    def coordinates(self, scene: Scene, root: Group, sweep: Sweep) -> dict[str, Any]:
        angles = _own_angles(scene, self.paths, root, sweep) if self.has_angles else {}
        return {"part": list(self.names)} | angles


def _members(group: Group, time: Floats | None, placing: Rigid) -> Iterator[tuple[Member, Rigid]]:
    placing = shift_of(group.motions, time, placing)
    for member in group.members:
        if isinstance(member, Group) and member.divided:
            yield from _members(member, time, placing)
        else:
            yield member, placing


def _own_angles(scene: Scene, paths: tuple[Path, ...], root: Group, sweep: Sweep) -> dict[str, Any]:
    """Each antenna's direction in each part's own frame."""
    from ..summation.illumination import Sight

    sizes = {name: size for name, size in sweep.sizes.items() if name != "frequency"}
    antennas = ("",) if sweep.is_monostatic else ("tx_", "rx_")
    angles = np.empty((len(antennas), 2, len(paths), sweep._row_count))
    for start in range(0, sweep._row_count, _AT_ONCE):
        stretch = slice(start, min(start + _AT_ONCE, sweep._row_count))
        sight = Sight.of(sweep, stretch.start, stretch.stop, 0.0)
        for member, placing in _members(root, sight.time, sight.placing):
            centres = placing.apply(member.centres_at(sight.time)) if sight.track else None
            for number, row in enumerate(member.indices):
                frames = [sight.looks.tx_frames, sight.looks.rx_frames]
                if centres is not None:
                    frames = [frames_towards(at - centres[number]) for at in sight.antennas]
                for part in parts_along(scene, paths[row]):
                    pose = shift_of(part._motions, sight.time) @ Rigid.of(part._start)
                    frames = [pose.frames_back(seen) for seen in frames]
                for pair, seen in zip(angles, frames, strict=False):
                    pair[:, row, stretch] = np.array(frame_angles(seen))
    return {
        f"local_{antenna}{name}": (
            ("part", *sizes),
            values.reshape(-1, *sizes.values()),
            {"units": "degree"},
        )
        for antenna, pair in zip(antennas, angles, strict=True)
        for name, values in zip(("theta", "phi"), pair, strict=True)
    }
