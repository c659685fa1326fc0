"""A ground in the top scene's frame, and what it does to a wave."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.ground import Ground
from ..._model.motion import Rigid
from ..._model.pose import Pose

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@attrs.frozen(eq=False)
class Mirror:
    """The plane normal . x = level, for each look or for all. Vectors end in (looks or 1, 3)."""

    normal: Floats  # (looks or 1, 3)
    level: Floats  # (looks or 1,)
    ground: Ground

    @classmethod
    def of(cls, ground: Ground, pose: Pose) -> "Mirror":
        normal = pose.rotation[None, :, 2]
        return cls(normal, normal @ pose.position + ground.height, ground)

    def __getitem__(self, index: Any) -> "Mirror":
        normal, level = (x if len(x) == 1 else x[index] for x in (self.normal, self.level))
        return Mirror(normal, level, self.ground)

    def moved(self, shift: Rigid) -> "Mirror":
        normal = shift.turned(self.normal)
        return Mirror(normal, self.level + (normal * shift.offsets).sum(axis=1), self.ground)

    def along(self, vectors: Floats) -> Floats:
        return np.einsum("...i,...i", vectors, self.normal)

    def turned(self, vectors: Floats) -> Floats:
        return vectors - 2 * self.along(vectors)[..., None] * self.normal

    def turned_frames(self, frames: Floats) -> Floats:
        return frames - 2 * (frames @ self.normal[..., None]) * self.normal[:, None]

    def image(self, points: Floats) -> Floats:
        return self.turned(points) + 2 * self.level[:, None] * self.normal

    def reflected(self, matrices: Complexes, frames: Floats, k: Floats) -> Complexes:
        """Weight the rows by the reflection. The V and H of ``frames`` are mirror images."""
        if self.ground._is_perfect:
            return -matrices
        parts = (frames @ self.normal[..., None])[..., 0]
        te, tm = (r[..., None] for r in self.ground.reflection(parts[..., :1], k))
        # The TM direction in V and H. Straight down there is none, and te and tm are equal.
        v, h = np.moveaxis(
            parts[..., 1:] / np.hypot(parts[..., 1:2], parts[..., 2:]).clip(1e-150), -1, 0
        )[..., None, None]
        along = (tm - te) * (v * matrices[..., 0, :] + h * matrices[..., 1, :])
        return te[..., None] * matrices + np.stack([v * along, h * along], axis=-2)
