"""The path between one antenna and some parts: far or near, and direct or by way of the ground."""

from typing import NamedTuple

import numpy as np

from ..._errors import ScatterkitError
from ..._model.antenna import ISOTROPIC
from .ground import Floats, GroundPlane

_OFF_CENTRE = 1e-9  # metres by which an antenna is moved off the very centre of a hollow part


class PathSegment(NamedTuple):
    """One way of a round trip. A transmitter's and a receiver's segment make a propagation path.

    Vectors are in the top scene's axes, and positions are about the sweep's reference point. The
    first three fields, and ``ranges``, have shapes that start with (parts or 1, looks or 1).
    """

    frames: Floats  # the direction, V and H of the antenna or its image, as each part sees them
    spreading: Floats | float  # the field's strength, relative to that at the reference
    # The metres by which the true path is longer than a plane wave along ``frames`` makes it, where
    # that wave has zero phase at the reference.
    extra_path: Floats | float
    ground: GroundPlane | None  # None for a direct path
    # The rest are given only for a near antenna.
    antenna: Floats | None = None  # (looks, 3): its position, or that of its image
    ranges: Floats | None = None  # the distance in metres from each part's centre
    antenna_frames: Floats | None = None  # (looks, 3, 3): its own frame, seen from the reference
    pattern: Floats = ISOTROPIC  # its gain, as `read_pattern` packs it

    @classmethod
    def to_far_antenna(cls, antenna_frames: Floats, ground: GroundPlane | None) -> "PathSegment":
        """Return the segment of a plane wave, given its frames (looks or 1, 3, 3)."""
        if ground is None:
            return cls(antenna_frames[None], 1.0, 0.0, None)
        frames = ground.mirrored_frames(antenna_frames)[None]
        return cls(frames, 1.0, 2 * ground.level * ground.upward(frames[:, :, 0]), ground)

    @classmethod
    def to_near_antenna(
        cls,
        antenna: Floats,
        antenna_frames: Floats,
        pattern: Floats,
        ground: GroundPlane | None,
        centres: Floats,
        may_be_hollow: bool,
    ) -> "PathSegment":
        """Return the segment from an antenna at finite range to the centres of some parts.

        Parameters
        ----------
        antenna : ndarray, shape (looks, 3)
            The antenna's position.
        antenna_frames : ndarray, shape (looks, 3, 3)
            Its direction, V and H, seen from the reference.
        pattern : ndarray
            Its packed gain, or an empty array.
        ground : GroundPlane or None
            The ground that the segment reflects from, if any.
        centres : ndarray, shape (parts, looks or 1, 3)
            The parts' phase centres.
        may_be_hollow : bool
            Whether the parts may surround the antenna, as a room does. Otherwise an antenna at a
            part's centre is an error.
        """
        from ...kernels._antennas import frames_along

        # A reflected ray is first followed from the real antenna to the part's image.
        targets = ground.image(centres) if ground else centres
        reference_range = np.linalg.norm(antenna, axis=1)
        rays = antenna - targets
        if may_be_hollow and not rays.any(axis=-1).all():
            is_apart = rays.any(axis=-1, keepdims=True)
            rays = np.where(is_apart, rays, _OFF_CENTRE * antenna_frames[:, 0])
        ranges = np.sqrt(np.einsum("...i,...i", rays, rays))
        if not ranges.all():
            raise ScatterkitError("an antenna lies exactly on a part")

        # This is ranges - reference_range, in a form that does not cancel for a distant antenna.
        further = -(targets * (antenna + rays)).sum(axis=-1) / (ranges + reference_range)
        frames = frames_along(rays / ranges[..., None], antenna_frames)
        if ground:
            frames = ground.mirrored_frames(frames)
            antenna = ground.image(antenna)
        # A batch adds the plane wave's phase at each part itself, so that lead is taken out again.
        plane_wave_lead = np.einsum("...i,...i", frames[:, :, 0], centres)
        return cls(
            frames=frames,
            spreading=reference_range / ranges,
            extra_path=further + plane_wave_lead,
            ground=ground,
            antenna=antenna,
            ranges=ranges,
            antenna_frames=antenna_frames,
            pattern=pattern,
        )

    def antenna_gain(self, rays: Floats) -> Floats:
        """Return the gain of the field along rays (..., looks, 3) towards the antenna or image."""
        from ...kernels._antennas import gains_along

        return gains_along(self.ground.mirrored(rays) if self.ground else rays, self.pattern)
