"""The motion of parts, as rigid transforms from where they are at time zero."""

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
    """A rotation and then a translation for each of n moments, like an array of poses.

    It acts on vectors of shape (..., n or 1, 3). A field of length one holds at every moment.
    """

    turns: Floats | None  # (n or 1, 3, 3), or None if nothing rotates
    offsets: Floats  # (n or 1, 3), in metres

    def __getitem__(self, index: Any) -> "Rigid":
        """Return the transforms at the moments that a slice or an array of indices picks."""
        matrices = self.turns
        if matrices is not None and len(matrices) != 1:
            matrices = matrices[index]
        vectors = self.offsets if len(self.offsets) == 1 else self.offsets[index]
        return Rigid(matrices, vectors)

    def __matmul__(self, inner: "Rigid") -> "Rigid":
        """Return the transform that applies ``inner`` first, and then this one."""
        if self.turns is None:
            matrices = inner.turns
        elif inner.turns is None:
            matrices = self.turns
        else:
            matrices = self.turns @ inner.turns
        return Rigid(matrices, self.apply(inner.offsets))

    @classmethod
    def of(cls, pose: Pose) -> "Rigid":
        """Return the transform that equals a pose at every moment."""
        matrices = None if pose.rotation is IDENTITY else pose.rotation[None]
        return cls(matrices, pose.position[None])

    def turned(self, vectors: Floats) -> Floats:
        """Rotate vectors from the part's axes to the outer ones."""
        if self.turns is None:
            return vectors
        return np.einsum("...ij,...j->...i", self.turns, vectors)

    def turned_back(self, vectors: Floats) -> Floats:
        """Rotate vectors from the outer axes to the part's."""
        if self.turns is None:
            return vectors
        return np.einsum("...ji,...j->...i", self.turns, vectors)

    def frames_back(self, frames: Floats) -> Floats:
        """Rotate the rows of frames (..., n or 1, rows, 3) from the outer axes to the part's."""
        return frames if self.turns is None else frames @ self.turns

    def apply(self, points: Floats) -> Floats:
        """Rotate and translate points from the part's frame to the outer one."""
        return self.turned(points) + self.offsets

    def pose(self) -> Pose:
        """Return the transform at the first moment, as a pose."""
        return Pose(self.offsets[0], IDENTITY if self.turns is None else self.turns[0])


STILL = Rigid(None, np.zeros((1, 3)))  # the identity at every moment


class Motion(NamedTuple):
    """The motion of one part, given in its parent's frame and seen from an outer frame."""

    frame: Pose  # the pose of the parent in the outer frame
    origin: Floats  # the part's position in its parent at time zero, about which it spins
    velocity: tuple[float, ...]  # in metres per second
    spin: tuple[float, ...]  # the angular velocity, in degrees per second
    keyframes: Keyframes | None  # in place of the velocity and the spin

    def within(self, pose: Pose) -> "Motion":
        """Return this motion seen from further out, where its present outer frame has ``pose``."""
        return self._replace(frame=pose @ self.frame)

    @property
    def key(self) -> Hashable:
        """A value that is equal for two motions if they carry their parts as one rigid body."""
        if self.keyframes:
            return self.keyframes, self.frame._place
        velocity = self.frame.rotation @ self.velocity
        spin = self.frame.rotation @ self.spin
        # This moment is the same wherever the origin lies along the axis of spin.
        axis_moment = np.cross(spin, self.frame.apply(self.origin))
        return tuple(np.r_[velocity, spin, axis_moment].round(9).tolist())

    def displacement(self, time: Floats) -> Rigid:
        """Return the transforms in the outer frame from time zero to each time, in seconds."""
        to_outer = self.frame.rotation
        matrices = None
        if self.keyframes:
            orientations, positions = self.keyframes.at(np.r_[0, time])
            pivot = self.frame.apply(positions[0])
            travel = (positions[1:] - positions[0]) @ to_outer.T
            if orientations is not None:
                matrices = to_outer @ orientations[1:] @ (to_outer @ orientations[0]).T
        else:
            pivot = self.frame.apply(self.origin)
            travel = np.outer(time, to_outer @ self.velocity)
            if any(self.spin):
                matrices = _spin_matrices(to_outer @ np.radians(self.spin), time)
        if matrices is None:
            return Rigid(None, travel)
        return Rigid(matrices, travel + pivot - matrices @ pivot)


def _spin_matrices(spin: Floats, time: Floats) -> Floats:
    """Return the rotations (n, 3, 3) after n times at an angular velocity (3,) in rad/s."""
    rate = np.linalg.norm(spin)
    half_angles = rate * time / 2
    vector_parts = np.outer(np.sin(half_angles), spin / rate)
    return rotations(np.column_stack([vector_parts, np.cos(half_angles)]))


def shift_of(motions: Iterable[Motion], time: Floats | None, outer: Rigid = STILL) -> Rigid:
    """Return the combined displacement since time zero of motions that carry one another.

    Parameters
    ----------
    motions : iterable of Motion
        The motions, the outermost first: a car's, and then its wheel's.
    time : ndarray, shape (n,), or None
        The times in seconds. With None, nothing has moved.
    outer : Rigid, optional
        A transform to apply after all the motions.
    """
    if time is None:
        return outer
    combined = outer
    for motion in motions:
        combined = combined @ motion.displacement(time)
    return combined
