"""The ground as a plane in the top scene's frame, and how it reflects a wave.

Paths by way of the ground are found by image theory: a part is lit by the antenna's mirror image,
and the wave is weighted by the ground's TE and TM reflection coefficients.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.ground import Ground
from ..._model.motion import RigidTransform
from ..._model.pose import Pose

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@attrs.frozen(eq=False)
class GroundPlane:
    """The plane ``normal . x = level``, which may differ from look to look if its scene moves.

    The vectors that its methods take and return have the shape (..., looks or 1, 3).
    """

    normal: Floats  # (looks or 1, 3), pointing up
    level: Floats  # (looks or 1,), in metres
    surface: Ground  # its material and roughness

    @classmethod
    def of(cls, ground: Ground, pose: Pose) -> "GroundPlane":
        """Return the plane of a scene's ground, given that scene's pose."""
        normal = pose.rotation[None, :, 2]
        return cls(normal, normal @ pose.position + ground.height, ground)

    def __getitem__(self, looks: Any) -> "GroundPlane":
        """Return the plane at some of the looks."""
        normal = self.normal if len(self.normal) == 1 else self.normal[looks]
        level = self.level if len(self.level) == 1 else self.level[looks]
        return GroundPlane(normal, level, self.surface)

    def moved(self, shift: RigidTransform) -> "GroundPlane":
        """Return the plane after a rigid motion for each look."""
        normal = shift.rotate(self.normal)
        level = self.level + (normal * shift.translations).sum(axis=1)
        return GroundPlane(normal, level, self.surface)

    def upward(self, vectors: Floats) -> Floats:
        """Return the component of each vector along the normal."""
        return np.einsum("...i,...i", vectors, self.normal)

    def mirrored(self, vectors: Floats) -> Floats:
        """Return the mirror images of directions."""
        return vectors - 2 * self.upward(vectors)[..., None] * self.normal

    def mirrored_frames(self, frames: Floats) -> Floats:
        """Return the mirror images of several directions a look, (..., looks or 1, rows, 3)."""
        return frames - 2 * (frames @ self.normal[..., None]) * self.normal[:, None]

    def image(self, points: Floats) -> Floats:
        """Return the mirror images of points."""
        return self.mirrored(points) + 2 * self.level[:, None] * self.normal

    def reflected(self, matrices: Complexes, frames: Floats, k: Floats) -> Complexes:
        """Return scattering matrices with their rows weighted by the ground's reflection.

        Each polarisation is split into a TE and a TM part about the plane of incidence. All of it
        is multiplied by the TE coefficient, and the TM part is then corrected by the difference.

        Parameters
        ----------
        matrices : ndarray, shape (parts, looks, frequencies, 2, 2)
            The second to last axis is the polarisation of the antenna whose path is reflected.
        frames : ndarray, shape (parts or 1, looks or 1, 3, 3)
            The direction, V and H of that antenna's image.
        k : ndarray, shape (frequencies,)
            The wavenumbers.
        """
        if self.surface._is_perfect:
            return -matrices
        local_normal = (frames @ self.normal[..., None])[..., 0]
        te, tm = self.surface.reflection(local_normal[..., :1], k)
        te = te[..., None]
        tm = tm[..., None]
        # The TM direction in V and H. Straight down there is none, but te and tm are then equal.
        sine = np.hypot(local_normal[..., 1:2], local_normal[..., 2:]).clip(1e-150)
        v, h = np.moveaxis(local_normal[..., 1:] / sine, -1, 0)[..., None, None]
        excess = (tm - te) * (v * matrices[..., 0, :] + h * matrices[..., 1, :])
        return te[..., None] * matrices + np.stack([v * excess, h * excess], axis=-2)
