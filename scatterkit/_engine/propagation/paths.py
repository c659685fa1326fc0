"""One antenna's way to some parts: from afar or from near by, directly or by way of the ground."""

from typing import NamedTuple

import numpy as np

from ..._errors import ScatterkitError
from ..._model.antenna import ISOTROPIC
from .ground import Floats, Mirror

_ASIDE = 1e-9  # metres


class Leg(NamedTuple):
    """In the top scene's axes, about the reference. Arrays start with (parts or 1, looks or 1)."""

    frames: Floats  # as the parts see them
    gain: Floats | float  # the spreading, relative to a target at the reference
    path: Floats | float  # beyond that of the plane wave along ``frames`` through the reference
    mirror: Mirror | None
    antenna: Floats | None = None  # (looks, 3), or its image, if it is near
    ranges: Floats | None = None
    own: Floats | None = None  # (looks, 3, 3): that antenna's frames
    pattern: Floats = ISOTROPIC

    @classmethod
    def from_afar(cls, own: Floats, mirror: Mirror | None) -> "Leg":
        if mirror is None:
            return cls(own[None], 1.0, 0.0, None)
        frames = mirror.turned_frames(own)[None]
        return cls(frames, 1.0, 2 * mirror.level * mirror.along(frames[:, :, 0]), mirror)

    @classmethod
    def from_near(
        cls,
        antenna: Floats,
        own: Floats,
        pattern: Floats,
        mirror: Mirror | None,
        centres: Floats,
        hollow: bool,
    ) -> "Leg":
        """Parts that may be ``hollow`` can have an antenna at their very centre."""
        from ...kernels._antennas import frames_along

        places = mirror.image(centres) if mirror else centres
        reference, rays = np.linalg.norm(antenna, axis=1), antenna - places
        if hollow and not rays.any(axis=-1).all():
            rays = np.where(rays.any(axis=-1, keepdims=True), rays, _ASIDE * own[:, 0])
        ranges = np.sqrt(np.einsum("...i,...i", rays, rays))
        if not ranges.all():
            raise ScatterkitError("an antenna lies exactly on a part")
        # The range less the reference, in a form that does not cancel for a distant antenna.
        further = -(places * (antenna + rays)).sum(axis=-1) / (ranges + reference)
        frames = frames_along(rays / ranges[..., None], own)
        if mirror:
            frames, antenna = mirror.turned_frames(frames), mirror.image(antenna)
        planar = np.einsum("...i,...i", frames[:, :, 0], centres)
        return cls(
            frames, reference / ranges, further + planar, mirror, antenna, ranges, own, pattern
        )

    def directivity(self, rays: Floats) -> Floats:
        """The gain of the antenna's field along rays (..., looks, 3)."""
        from ...kernels._antennas import gains_along

        return gains_along(self.mirror.turned(rays) if self.mirror else rays, self.pattern)
