"""The motion of parts, as rigid transforms from where they are at time zero."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .keyframes import Keyframes, quaternion_matrices
from .pose import IDENTITY, Pose

Floats = NDArray[np.float64]


@attrs.frozen(eq=False)
class RigidTransform:
    """A rotation and then a translation for each of n moments, like an array of poses.

    It acts on vectors of shape (..., n or 1, 3). A field of length one holds at every moment.
    """

    rotations: Floats | None  # (n or 1, 3, 3), or None if nothing rotates
    translations: Floats  # (n or 1, 3), in metres

    def __getitem__(self, index: Any) -> "RigidTransform":
        """Return the transforms at the moments that a slice or an array of indices picks."""
        matrices = self.rotations
        if matrices is not None and len(matrices) != 1:
            matrices = matrices[index]
        vectors = self.translations if len(self.translations) == 1 else self.translations[index]
        return RigidTransform(matrices, vectors)

    def __matmul__(self, inner: "RigidTransform") -> "RigidTransform":
        """Return the transform that applies ``inner`` first, and then this one."""
        if self.rotations is None:
            matrices = inner.rotations
        elif inner.rotations is None:
            matrices = self.rotations
        else:
            matrices = self.rotations @ inner.rotations
        return RigidTransform(matrices, self.apply(inner.translations))

    @classmethod
    def from_pose(cls, pose: Pose) -> "RigidTransform":
        """Return the transform that equals a pose at every moment."""
        matrices = None if pose.rotation is IDENTITY else pose.rotation[None]
        return cls(matrices, pose.position[None])

    def rotate(self, vectors: Floats) -> Floats:
        """Rotate vectors from the part's axes to the outer ones."""
        if self.rotations is None:
            return vectors
        return np.einsum("...ij,...j->...i", self.rotations, vectors)

    def rotate_back(self, vectors: Floats) -> Floats:
        """Rotate vectors from the outer axes to the part's."""
        if self.rotations is None:
            return vectors
        return np.einsum("...ji,...j->...i", self.rotations, vectors)

    def rotate_frames_back(self, frames: Floats) -> Floats:
        """Rotate the rows of frames (..., n or 1, rows, 3) from the outer axes to the part's."""
        return frames if self.rotations is None else frames @ self.rotations

    def apply(self, points: Floats) -> Floats:
        """Rotate and translate points from the part's frame to the outer one."""
        return self.rotate(points) + self.translations

    def pose(self) -> Pose:
        """Return the transform at the first moment, as a pose."""
        return Pose(self.translations[0], IDENTITY if self.rotations is None else self.rotations[0])


IDENTITY_TRANSFORM = RigidTransform(None, np.zeros((1, 3)))  # the identity at every moment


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
            return self.keyframes, self.frame._rounded_key
        velocity = self.frame.rotation @ self.velocity
        spin = self.frame.rotation @ self.spin
        # This locates the axis of spin, and is the same wherever the origin lies along it.
        axis_moment = np.cross(spin, self.frame.apply(self.origin))
        return tuple(np.r_[velocity, spin, axis_moment].round(9).tolist())

    def displacement(self, time: Floats) -> RigidTransform:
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
            return RigidTransform(None, travel)
        return RigidTransform(matrices, travel + pivot - matrices @ pivot)


def _spin_matrices(spin: Floats, time: Floats) -> Floats:
    """Return the rotations (n, 3, 3) after n times at an angular velocity (3,) in rad/s."""
    rate = np.linalg.norm(spin)
    half_angles = rate * time / 2
    vector_parts = np.outer(np.sin(half_angles), spin / rate)
    return quaternion_matrices(np.column_stack([vector_parts, np.cos(half_angles)]))


def displacement_of(
    motions: Iterable[Motion], time: Floats | None, outer: RigidTransform = IDENTITY_TRANSFORM
) -> RigidTransform:
    """Return the combined displacement since time zero of motions that carry one another.

    Parameters
    ----------
    motions : iterable of Motion
        The motions, the outermost first: a car's, and then its wheel's.
    time : ndarray, shape (n,), or None
        The times in seconds. With None, nothing has moved.
    outer : RigidTransform, optional
        A transform to apply after all the motions.
    """
    if time is None:
        return outer
    combined = outer
    for motion in motions:
        combined = combined @ motion.displacement(time)
    return combined
