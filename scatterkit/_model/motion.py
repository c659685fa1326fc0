"""How far a moving part has come from where it is at time zero."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .keyframes import Keyframes, rotations
from .pose import IDENTITY, Pose

Floats = NDArray[np.float64]


@attrs.frozen(eq=False)
class Rigid:
    """A rigid map for each of n moments. It acts on vectors of shape (..., n or 1, 3)."""

    turns: Floats | None  # (n or 1, 3, 3)
    offsets: Floats  # (n or 1, 3)

    def __getitem__(self, index: Any) -> "Rigid":
        turns, offsets = (
            x if x is None or len(x) == 1 else x[index] for x in (self.turns, self.offsets)
        )
        return Rigid(turns, offsets)  # type: ignore[arg-type]

    def __matmul__(self, inner: "Rigid") -> "Rigid":
        if self.turns is None or inner.turns is None:
            return Rigid(
                inner.turns if self.turns is None else self.turns, self.apply(inner.offsets)
            )
        return Rigid(self.turns @ inner.turns, self.apply(inner.offsets))

    @classmethod
    def of(cls, pose: Pose) -> "Rigid":
        return cls(None if pose.rotation is IDENTITY else pose.rotation[None], pose.position[None])

    def turned(self, vectors: Floats) -> Floats:
        return vectors if self.turns is None else np.einsum("...ij,...j->...i", self.turns, vectors)

    def turned_back(self, vectors: Floats) -> Floats:
        return vectors if self.turns is None else np.einsum("...ji,...j->...i", self.turns, vectors)

    def frames_back(self, frames: Floats) -> Floats:
        """Of shape (..., n or 1, rows, 3)."""
        return frames if self.turns is None else frames @ self.turns

    def apply(self, points: Floats) -> Floats:
        return self.turned(points) + self.offsets

    def pose(self) -> Pose:
        """At the first moment."""
        return Pose(self.offsets[0], IDENTITY if self.turns is None else self.turns[0])


STILL = Rigid(None, np.zeros((1, 3)))


class Motion(NamedTuple):
    """That of one part, whose parent has the pose ``frame``."""

    frame: Pose
    origin: Floats  # the part's, in its parent
    velocity: tuple[float, ...]
    spin: tuple[float, ...]
    keyframes: Keyframes | None

    def within(self, pose: Pose) -> "Motion":
        return self._replace(frame=pose @ self.frame)

    @property
    def key(self) -> Hashable:
        """The same for motions that move parts alike."""
        if self.keyframes:
            return self.keyframes, self.frame._place
        spin = self.frame.rotation @ self.spin
        axis = np.cross(spin, self.frame.apply(self.origin))
        return tuple(np.r_[self.frame.rotation @ self.velocity, spin, axis].round(9).tolist())

    def shift(self, time: Floats) -> Rigid:
        turn = self.frame.rotation
        if self.keyframes:
            turns, places = self.keyframes.at(np.r_[0, time])
            pivot, steps = self.frame.apply(places[0]), (places[1:] - places[0]) @ turn.T
            turns = None if turns is None else turn @ turns[1:] @ (turn @ turns[0]).T
        else:
            pivot, steps = self.frame.apply(self.origin), np.outer(time, turn @ self.velocity)
            turns = _spun(turn @ np.radians(self.spin), time) if any(self.spin) else None
        return Rigid(turns, steps if turns is None else steps + pivot - turns @ pivot)


def _spun(spin: Floats, time: Floats) -> Floats:
    halves = np.linalg.norm(spin) * time / 2
    axes = np.outer(np.sin(halves), spin / np.linalg.norm(spin))
    return rotations(np.column_stack([axes, np.cos(halves)]))


def shift_of(motions: Iterable[Motion], time: Floats | None, outer: Rigid = STILL) -> Rigid:
    """By motions that carry each other, the outermost first."""
    for motion in motions if time is not None else ():
        outer = outer @ motion.shift(time)  # type: ignore[arg-type]
    return outer
