"""The parts that ``per_part`` keeps apart in a result, and their coordinates.

A row is an index along the result's dimension ``part``. A path is the index of a part at each level
of nested scenes. A group is divided if its parts have rows of their own.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._model.angles import frame_angles, frames_towards
from ..._model.motion import RigidTransform, displacement_of
from ..._model.paths import Path, labels, parts_along, path_to, per_part_paths
from ..._model.scene import Scene
from ..._model.sweep import Sweep
from ..planning.nodes import Group, Member
from ..propagation.ground import Floats

if TYPE_CHECKING:
    from ..summation.illumination import Illumination

EVERY = "all"  # the value of per_part that enters every group
_LOOKS_AT_ONCE = 65536


class Rows(NamedTuple):
    """The name and the path of the part in each row. There are none if all parts are summed."""

    names: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
    has_angles: bool = False  # whether the result gives the look angles in each part's frame

    @classmethod
    def of(cls, scene: Scene, per_part: Any) -> "Rows":
        """Read ``per_part``: a switch, "all", or the names of one or more parts."""
        is_text = isinstance(per_part, str)
        # A part that is itself named "all" takes precedence.
        means_every = is_text and per_part == EVERY and EVERY not in scene.names
        if np.ndim(per_part) or (is_text and not means_every):
            names = tuple(np.atleast_1d(np.asarray(per_part, object)).tolist())
            return cls(names, tuple(path_to(scene, name) for name in names))
        paths = tuple(per_part_paths(scene, means_every)) if per_part else ()
        names = tuple(labels(scene)[path] for path in paths)
        if len(set(names)) < len(names):
            for name in names:
                path_to(scene, name)  # which refuses a name that two parts have
        return cls(names, paths, has_angles=True)

    def coordinates(self, scene: Scene, root: Group, sweep: Sweep) -> dict[str, Any]:
        """Return the coordinate ``part``, and perhaps ``local_theta`` and the other angles."""
        angles = _local_angles(scene, self.paths, root, sweep) if self.has_angles else {}
        return {"part": list(self.names)} | angles


def _local_angles(
    scene: Scene, paths: tuple[Path, ...], root: Group, sweep: Sweep
) -> dict[str, Any]:
    """Return each antenna's theta and phi in each part's own frame, as xarray coordinates."""
    from ..summation.illumination import Illumination

    prefixes = ("",) if sweep.is_monostatic else ("tx_", "rx_")
    angles = np.empty((len(prefixes), 2, len(paths), sweep._row_count))
    for start in range(0, sweep._row_count, _LOOKS_AT_ONCE):
        stop = min(start + _LOOKS_AT_ONCE, sweep._row_count)
        illumination = Illumination.of(sweep, start, stop, 0.0)
        for row, frames in _local_frames(scene, paths, root, illumination):
            for antenna in range(len(prefixes)):
                angles[antenna, :, row, start:stop] = np.array(frame_angles(frames[antenna]))

    sizes = {name: size for name, size in sweep.sizes.items() if name != "frequency"}
    coordinates = {}
    for prefix, antenna_angles in zip(prefixes, angles, strict=True):
        for name, values in zip(("theta", "phi"), antenna_angles, strict=True):
            values = values.reshape(-1, *sizes.values())
            coordinates[f"local_{prefix}{name}"] = ("part", *sizes), values, {"units": "degree"}
    return coordinates


def _local_frames(
    scene: Scene, paths: tuple[Path, ...], root: Group, illumination: "Illumination"
) -> Iterator[tuple[int, list[Floats]]]:
    """Yield each row's number, with the antennas' frames in the axes of that row's part."""
    time = illumination.time
    for member, placing in _members_with_rows(root, time, illumination.placing):
        centres = placing.apply(member.centres_at(time)) if illumination.track else None
        for index, row in enumerate(member.rows):
            if centres is None:
                frames = [illumination.looks.tx_frames, illumination.looks.rx_frames]
            else:
                rays = [positions - centres[index] for positions in illumination.antennas]
                frames = [frames_towards(ray) for ray in rays]
            for part in parts_along(scene, paths[row]):
                pose = displacement_of(part._motions, time) @ RigidTransform.from_pose(
                    part._initial_pose
                )
                frames = [pose.rotate_frames_back(outer) for outer in frames]
            yield row, frames


def _members_with_rows(
    group: Group, time: Floats | None, placing: RigidTransform
) -> Iterator[tuple[Member, RigidTransform]]:
    """Yield the members of a group and of its divided groups, each with how its parent moves."""
    placing = displacement_of(group.motions, time, placing)
    for member in group.members:
        if isinstance(member, Group) and member.divided:
            yield from _members_with_rows(member, time, placing)
        else:
            yield member, placing
