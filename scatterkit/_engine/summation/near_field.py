"""Calling the parts whose antennas are too near for plane waves.

Only a kind or a method that declares itself ``spherical`` comes here. It is given `Looks` with a
`NearAntenna` at each end, in its own frame.

A pair is one part at one look. A part's row is its index within the slice ``which`` of its batch.
"""

from collections.abc import Callable, Iterator
from functools import partial

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError
from ..._model.antenna import ISOTROPIC, NearAntenna
from ..._model.looks import Looks
from ..._model.motion import RigidTransform
from ..._model.scatterer import Scatterer
from ..._solving.method import capabilities_of
from ..._solving.reciprocity import add_both_ways
from ...kernels._jit import Complexes, Floats, Integers, frozen
from ...kernels._sums import add_delayed
from ..calls import checked_scatter
from ..planning.nodes import LeafBatch
from ..planning.placement import needs_spherical_wave
from ..propagation.paths import PathSegment
from .illumination import Illumination

# The angle in radians off its broadside at which a short dipole has lost half a decibel.
_WIDE_ANGLE = 0.35
_ONE_DECIBEL = 0.11  # the share of its strength that a field loses in 1 dB

Pairs = tuple[Integers, ...]  # two arrays: the row of a part, and a look

# The rows of the array in which a near antenna's vectors are turned into a part's frame together.
_FRAME = slice(0, 3)
_CENTRE, _AIM, _VERTICAL = 3, 4, 5
_AXES = slice(6, 9)
_NORMAL = 9


@attrs.frozen
class NearParts:
    """Some parts of a batch along one path, and the looks at which they need a spherical wave."""

    leaves: LeafBatch
    which: slice
    tx: PathSegment
    rx: PathSegment
    placing: RigidTransform  # how the parts have moved from their poses in the plan, at each look
    retrace: float  # the angle in radians within which looks may share one ray trace
    is_near: NDArray[np.bool_]  # (parts, looks)

    @classmethod
    def of(
        cls,
        illumination: Illumination,
        leaves: LeafBatch,
        which: slice,
        tx: PathSegment,
        rx: PathSegment,
    ) -> "NearParts | None":
        """Return the near parts along a path, or None if plane waves serve at every look."""
        assert illumination.track is not None
        ranges = np.minimum(tx.ranges, rx.ranges)  # type: ignore[arg-type]
        is_near = needs_spherical_wave(leaves.radii[which, None], ranges, illumination.highest_k)
        if not is_near.any():
            return None
        return cls(leaves, which, tx, rx, illumination.placing, illumination.track.retrace, is_near)

    def add(
        self, k: Floats, weights: Floats | None, fields: Complexes, warn: Callable[[str], None]
    ) -> None:
        """Add the amplitudes at the near looks to ``fields`` (parts, looks, frequencies, 4).

        Equal kinds are called together. ``weights`` (looks,) is from `swap_weights`: how far each
        look is mixed with the one whose antennas are swapped, for reciprocity.
        """
        first_equal = self.leaves.first_equal[self.which]
        for index in np.unique(first_equal[self.is_near.any(axis=1)]).tolist():
            kind = self.leaves.scatterers[index]
            pairs = np.nonzero(self.is_near & (first_equal == index)[:, None])
            looks = self._local_looks(pairs)
            label = self.leaves.labels[self.which.start + pairs[0][0]]
            for text in self._warnings(index, pairs, looks, k):
                warn(label + text)

            amplitude = np.zeros((1, len(looks), len(k), 4), dtype=np.complex128)
            pair_weights = None if weights is None else weights[pairs[1]]
            add_both_ways(partial(_add_scatter, kind, k), looks, pair_weights, amplitude)
            fields[pairs] += self._posed(kind, pairs, amplitude, k)

    def _posed(self, kind: Scatterer, pairs: Pairs, amplitude: Complexes, k: Floats) -> Complexes:
        """Return amplitudes with the plane wave's phase at each part's position, as in a batch."""
        rows, looks = pairs
        toward = self.tx.frames[pairs][:, 0] + self.rx.frames[pairs][:, 0]
        toward = self.placing[looks].rotate_back(toward)
        leads = (toward * self.leaves.positions[self.which][rows]).sum(axis=1)[None]
        # A method that weights each ray is not given a perfect ground, whose coefficient is -1.
        sign = 1
        if capabilities_of(kind).ray_patterns:
            for segment in (self.tx, self.rx):
                if segment.ground and segment.ground.surface._is_perfect:
                    sign = -sign
        posed = np.zeros_like(amplitude)
        add_delayed(amplitude, frozen(np.full(leads.shape, sign)), frozen(-leads), k, posed)
        return posed[0]

    def _local_looks(self, pairs: Pairs) -> Looks:
        """Return one look for each pair, in the frame of that pair's part."""
        tx_frames, tx_antenna = self._local_antenna(self.tx, pairs)
        if self.rx is self.tx:
            rx_frames, rx_antenna = tx_frames, tx_antenna
        else:
            rx_frames, rx_antenna = self._local_antenna(self.rx, pairs)
        return Looks._of(tx_frames, rx_frames, len(pairs[0]), antennas=(tx_antenna, rx_antenna))

    def _local_antenna(self, segment: PathSegment, pairs: Pairs) -> tuple[Floats, NearAntenna]:
        """Return the frames and the antenna at the end of one segment, in each part's own frame."""
        assert segment.antenna_frames is not None
        assert segment.ranges is not None
        parts = pairs[0] + self.which.start
        looks = pairs[1]
        ground = segment.ground and segment.ground[looks]

        vectors = np.zeros((len(looks), 10, 3))
        antenna_frames = segment.antenna_frames[looks % len(segment.antenna_frames)]
        vectors[:, _AIM] = antenna_frames[:, 0]
        vectors[:, _VERTICAL] = antenna_frames[:, 1]
        vectors[:, _AXES] = np.eye(3)
        if ground:
            vectors = ground.mirrored_frames(vectors)
            vectors[:, _NORMAL] = ground.normal
        vectors[:, _FRAME] = segment.frames[pairs]
        vectors = self.placing[looks].rotate_frames_back(vectors)
        vectors[:, _CENTRE] = self.leaves.centres[parts] - self.leaves.positions[parts]
        vectors = vectors @ self.leaves.rotations[parts]

        weights_each_ray = capabilities_of(self.leaves.scatterers[0]).ray_patterns
        lossy_ground = ground.surface if ground and not ground.surface._is_perfect else None
        antenna = NearAntenna(
            ranges=segment.ranges[pairs],
            centre=vectors[:, _CENTRE],
            aim=vectors[:, _AIM],
            vertical=vectors[:, _VERTICAL],
            axes=vectors[:, _AXES],
            normal=vectors[:, _NORMAL],
            pattern=segment.pattern if weights_each_ray else ISOTROPIC,
            ground=lossy_ground if weights_each_ray else None,
            retrace=self.retrace,
        )
        return frozen(vectors[:, _FRAME]), antenna

    def _warnings(self, index: int, pairs: Pairs, looks: Looks, k: Floats) -> Iterator[str]:
        """Yield the warnings about both antennas, for the parts that equal part ``index``."""
        kind = self.leaves.scatterers[index]
        ends = [(self.tx, looks.tx_antenna, looks.tx)]
        if self.rx is not self.tx:
            ends.append((self.rx, looks.rx_antenna, looks.rx))
        for segment, antenna, toward in ends:
            assert antenna is not None
            if not segment.ground:
                yield from self._clearance_warnings(index, antenna, toward, 2 * np.pi / k.min())
            if not (capabilities_of(kind).ray_patterns or kind.exact):
                half_widths = (self.leaves.radii[index] / antenna.ranges).clip(max=1)
                yield from _uneven_wave_warnings(segment, pairs, half_widths, k)

    def _clearance_warnings(
        self, index: int, antenna: NearAntenna, toward: Floats, wavelength: float
    ) -> Iterator[str]:
        """Refuse an antenna that is inside a part, and warn of one that almost touches it."""
        clearance = capabilities_of(self.leaves.scatterers[index]).antenna_clearance * wavelength
        is_close = antenna.ranges < self.leaves.radii[index] + max(wavelength, clearance)
        if not is_close.any():
            return

        from ...geometry._distance import closest_points, winding_numbers

        positions = (antenna.centre + antenna.ranges[:, None] * toward)[is_close]
        vertices, faces, is_solid = self.leaves.mesh(index)
        # The winding number is 1 inside a closed shell, and 0 outside.
        if np.abs(winding_numbers(vertices, faces[is_solid], positions)).max() > 0.5:
            raise ScatterkitError(
                "an antenna is inside it. A closed shell of opaque faces is solid; leave a "
                "face out to make it a room"
            )
        _, distances, _ = closest_points(vertices, faces, positions)
        if distances.min() < clearance:
            yield "an antenna all but touches it, and is still taken to be a point"


def _add_scatter(kind: Scatterer, k: Floats, looks: Looks, out: Complexes) -> None:
    """Add a kind's amplitudes to ``out`` (1, looks, frequencies, 4)."""
    out += checked_scatter(kind, looks, k).reshape(out.shape)


def _uneven_wave_warnings(
    segment: PathSegment, pairs: Pairs, half_widths: Floats, k: Floats
) -> Iterator[str]:
    """Warn where the wave varies across a part whose method takes only the ray to its centre.

    ``half_widths`` is, for each pair, the part's radius as an angle seen from the antenna.
    """
    if half_widths.max() > _WIDE_ANGLE:
        yield (
            "it fills so much of an antenna's view that the pattern matters. Its method takes "
            "a short dipole, broadside to its centre"
        )
    # Four rays to the part's rim: up and down along V, and along H.
    frames = np.broadcast_to(segment.frames[pairs], (len(half_widths), 3, 3))
    offsets = [sign * half_widths[:, None] * frames[:, axis] for axis in (1, 2) for sign in (1, -1)]
    rays = frames[:, 0] + np.array(offsets)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)

    ground = segment.ground and segment.ground[pairs[1]]
    gains = segment._replace(ground=ground).antenna_gain(rays)[None] + 0j
    if ground:
        gains = gains * ground.surface.reflection(ground.upward(rays), k[:1])
    variation = np.abs(gains - gains.mean(axis=1, keepdims=True)).max()
    if variation > _ONE_DECIBEL * np.abs(gains).max():
        yield (
            "an antenna's pattern or the ground's reflection changes by over 1 dB across it, "
            "but its method takes those at its centre"
        )
