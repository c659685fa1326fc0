"""The parts that a result holds apart, and their labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._model.angles import frame_angles, frames_towards
from .._model.motion import Rigid, shift_of
from .._model.scene import Scene
from .._model.sweep import Sweep
from .tree import Group


def _own_angles(scene: Scene, root: Group, sweep: Sweep, dims: Sequence[str]) -> dict[str, Any]:
    """Each antenna's direction in each top-level part's own frame."""
    from .sight import Sight

    shape = (len(scene.parts), *(sweep.sizes[name] for name in dims))
    antennas = ("",) if sweep.is_monostatic else ("tx_", "rx_")
    angles = np.empty((len(antennas), 2, len(scene.parts), sweep._row_count))
    for start in range(0, sweep._row_count, 65536):
        stretch = slice(start, min(start + 65536, sweep._row_count))
        sight = Sight.of(sweep, stretch.start, stretch.stop, 0.0)
        for member in root.members:
            centres = sight.placing.apply(member.centres_at(sight.time)) if sight.track else None
            for number, row in enumerate(member.indices):
                frames, part = [sight.looks.tx_frames, sight.looks.rx_frames], scene.parts[row]
                if centres is not None:
                    frames = [frames_towards(at - centres[number]) for at in sight.antennas]
                pose = shift_of(part._motions, sight.time) @ Rigid.of(part._start)
                for pair, seen in zip(angles, frames, strict=False):
                    pair[:, row, stretch] = np.array(frame_angles(pose.frames_back(seen)))
    return {
        f"local_{antenna}{name}": (("part", *dims), values.reshape(shape), {"units": "degree"})
        for antenna, pair in zip(antennas, angles, strict=True)
        for name, values in zip(("theta", "phi"), pair, strict=True)
    }
