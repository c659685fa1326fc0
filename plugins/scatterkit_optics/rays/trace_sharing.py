"""The directions that are traced, each for a stretch of looks whose transmitters are close to it.

Such a look keeps the traced footprints, and has its own phase on each of them.
"""

from typing import NamedTuple

import numpy as np

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    frame_axis,
    frozen,
    kernel,
    load_vector,
    store_vector,
    unit_vector,
)

from ..arrays import Complexes, Floats, Integers
from ..grazing_limit import ESCAPE, GRAZING, NUDGE


class Sources(NamedTuple):
    frames: Floats
    looks: Integers  # the first that each serves, and their number
    seen: Floats  # each look's transmitter, in the axes of its source

    @property
    def widest(self) -> float:
        """The angle between a look and its source, if any serves more than one direction."""
        return (
            float(np.hypot(*self.seen[:, 0, 1:].T).max())
            if len(self.frames) < len(self.seen)
            else 0.0
        )

    def projected(self, amplitudes: Complexes) -> Complexes:
        """From the polarisations of the sources to those of the looks."""
        turn = self.seen[:, None, None, 1:, 1:]
        pairs = amplitudes.reshape(*amplitudes.shape[:2], 2, 2)
        return (pairs[..., :1] * turn[..., 0] + pairs[..., 1:] * turn[..., 1]).reshape(
            amplitudes.shape
        )


@kernel
def _choose(tx: Floats, planes: Floats, reach: float, frames: Floats, looks: Integers) -> int:
    """Each source is the last look within ``reach`` of the first that is not yet served."""
    count, first = 0, 0
    while first < len(tx):
        middle = last = first
        for end in range(2):
            hub = frame_axis(tx, middle, 0)
            while last + 1 < len(tx):
                gap = add_scaled(frame_axis(tx, last + 1, 0), -1.0, hub)
                if dot(gap, gap) > reach * reach:
                    break
                last += 1
            middle = middle if end else last
        toward = frame_axis(tx, middle, 0)
        for facet in range(len(planes)):  # no beam could land on a face in whose plane it lies
            if abs(dot(load_vector(planes, facet, 0), toward)) < GRAZING:
                toward = unit_vector(add_scaled(toward, NUDGE, ESCAPE))
                break
        store_vector(frames[count], 0, 0, toward)
        # Its polarisations come from its direction, so that those of the looks change no beam.
        across = cross(toward, ESCAPE if abs(dot(toward, ESCAPE)) < 0.9 else (0.0, 0.0, 1.0))
        store_vector(frames[count], 1, 0, unit_vector(across))
        store_vector(frames[count], 2, 0, cross(toward, unit_vector(across)))
        looks[count], count, first = first, count + 1, last + 1
    return count


def sources_for(tx: Floats, count: int, planes: Floats, reach: float) -> Sources:
    """For ``count`` looks, which may share one frame. ``reach`` is in radians."""
    frames, looks = np.empty(tx.shape), np.empty(len(tx) + 1, dtype=np.int64)
    made = _choose(tx, planes, reach, frames, looks)
    frames, looks = frames[:made], looks[: made + 1]
    looks[-1] = len(tx)
    seen = tx @ np.repeat(frames, np.diff(looks), axis=0).swapaxes(1, 2)
    looks[-1] = count
    return Sources(frozen(frames), looks, frozen(seen))
