"""The choice of the directions that are traced for far antennas, which are called sources.

Successive looks whose transmitters lie close together share one source. Each such look uses the
source's footprints, with its own phase on each of them.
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
    """The directions that are traced, and the looks that each serves."""

    frames: Floats  # (sources, 3, 3): the unit vector towards each, and its two polarisations
    first_look: (
        Integers  # (sources + 1,): the first look that each serves, then the number of looks
    )
    relative_tx: Floats  # (looks or 1, 3, 3): each transmitter's frame, in the axes of its source

    @property
    def largest_offset(self) -> float:
        """The largest angle in radians from a look to its source, or 0 if none is shared."""
        if len(self.frames) >= len(self.relative_tx):
            return 0.0
        across = self.relative_tx[:, 0, 1:]
        return float(np.hypot(*across.T).max())

    def to_look_polarisations(self, amplitudes: Complexes) -> Complexes:
        """Convert amplitudes (looks, frequencies, 4) from the sources' polarisation basis.

        The transmitted polarisations become each look's own V and H. The received ones already are.
        """
        rotation = self.relative_tx[:, None, None, 1:, 1:]
        matrices = amplitudes.reshape(*amplitudes.shape[:2], 2, 2)
        rotated = matrices[..., :1] * rotation[..., 0] + matrices[..., 1:] * rotation[..., 1]
        return rotated.reshape(amplitudes.shape)


@kernel
def _fill_sources(
    tx: Floats, planes: Floats, reach: float, frames: Floats, first_look: Integers
) -> int:
    """Write each source's frame and its first look, and return the number of sources.

    A source is the last look within ``reach`` radians of the first look that is not yet served. It
    also serves the looks after it, for as long as they lie within ``reach`` of it.
    """
    count = 0
    first = 0
    while first < len(tx):
        middle = last = first
        for stage in range(2):  # from the first look to the middle one, and from that to the last
            anchor = frame_axis(tx, middle, 0)
            while last + 1 < len(tx):
                gap = add_scaled(frame_axis(tx, last + 1, 0), -1.0, anchor)
                if dot(gap, gap) > reach * reach:
                    break
                last += 1
            if stage == 0:
                middle = last
        toward = frame_axis(tx, middle, 0)
        for facet in range(len(planes)):  # no beam could meet a facet in whose plane it lies
            if abs(dot(load_vector(planes, facet, 0), toward)) < GRAZING:
                toward = unit_vector(add_scaled(toward, NUDGE, ESCAPE))
                break
        # The polarisations follow from the direction, so that those of the looks change no beam.
        not_parallel = ESCAPE if abs(dot(toward, ESCAPE)) < 0.9 else (0.0, 0.0, 1.0)
        e1 = unit_vector(cross(toward, not_parallel))
        store_vector(frames[count], 0, 0, toward)
        store_vector(frames[count], 1, 0, e1)
        store_vector(frames[count], 2, 0, cross(toward, e1))
        first_look[count] = first
        count += 1
        first = last + 1
    return count


def choose_sources(tx: Floats, look_count: int, planes: Floats, reach: float) -> Sources:
    """Return sources such that every look lies within ``reach`` radians of its own.

    ``tx`` holds the transmitter's frame (3, 3) for each of ``look_count`` looks, or one frame for
    all. ``planes`` is that of the mesh's `Pieces`.
    """
    frames = np.empty(tx.shape)
    first_look = np.empty(len(tx) + 1, dtype=np.int64)
    count = _fill_sources(tx, planes, reach, frames, first_look)
    frames = frames[:count]
    first_look = first_look[: count + 1]
    first_look[-1] = len(tx)
    relative_tx = tx @ np.repeat(frames, np.diff(first_look), axis=0).swapaxes(1, 2)
    # One frame may stand for all the looks, so the true count goes in only after the repeat.
    first_look[-1] = look_count
    return Sources(frozen(frames), first_look, frozen(relative_tx))
