"""How the antennas reach the parts at each look and time: the propagation paths of a block.

In free space there is one path. Over a ground there are four, since the transmitter's segment and
the receiver's may each be direct or reflected.

A member is a group or a batch in the plan, and ``which`` is a slice of its parts. The planned axes
are those of the top scene, with every part where it is at time zero.
"""

import itertools

import attrs
import numpy as np

from ..._errors import ScatterkitError
from ..._model.looks import Looks
from ..._model.motion import IDENTITY_TRANSFORM, RigidTransform, displacement_of
from ..._model.sweep import Sweep
from ..._model.sweep_geometry import Track
from ...kernels._jit import Floats, Integers
from ..planning.nodes import Group, Member
from ..propagation.ground import GroundPlane
from ..propagation.paths import PathSegment
from ..propagation.visibility import Visibility

Path = tuple[bool, bool]  # whether the transmitter's segment meets the ground, and the receiver's

_FREE_SPACE_PATHS = ((False, False),)
_GROUND_PATHS = tuple(itertools.product((False, True), (False, True)))
_TX, _RX = 0, -1  # indices into a pair, or into a single item that serves both antennas


@attrs.frozen
class Illumination:
    """Some looks of a sweep, with all that the groups around a part add to them.

    The summation carries one down the plan's tree. A time is treated as just another look: the plan
    has all parts where they are at time zero, and ``placing`` moves them on from there.
    """

    looks: Looks  # as seen from the sweep's reference point
    track: Track | None = None  # None if the antennas are infinitely far away
    antennas: tuple[Floats, ...] = ()  # their positions on that track, about its reference
    # The whole sweep's largest wavenumber, so that the choice between plane and spherical waves
    # does not depend on the block.
    highest_k: float = 0.0
    time: Floats | None = None  # each look's time in seconds, if the sweep has several
    # Looks with equal numbers here differ only by a shift of the parts, so they share one call.
    equivalent_looks: Integers | None = None
    placing: RigidTransform = IDENTITY_TRANSFORM
    ground: GroundPlane | None = None
    paths: tuple[Path, ...] = _FREE_SPACE_PATHS
    # The covariance (looks or 1, 3, 3) of the parts' position errors relative to the ground.
    jitter_over_ground: Floats | None = None
    visibility: Visibility | None = None

    @classmethod
    def of(cls, sweep: Sweep, start: int, stop: int, highest_k: float) -> "Illumination":
        """Return the rows ``start`` to ``stop`` of a sweep's looks at all times, time slowest."""
        track = sweep._geometry if isinstance(sweep._geometry, Track) else None
        times = sweep._time_axis
        if times is not None:
            time_index, look_index = np.divmod(np.arange(start, stop), sweep.look_count)
            start = int(look_index.min())
            stop = int(look_index.max()) + 1
        still = cls(sweep.looks(start, stop), track, highest_k=highest_k)
        if track:
            positions = track.positions(start, stop)
            antennas = tuple(position - track.reference for position in positions)
            to_reference = RigidTransform(None, -np.array([track.reference]))
            still = attrs.evolve(still, antennas=antennas, placing=to_reference)
        if times is None:
            return still
        repeated = still[look_index - start]
        return attrs.evolve(repeated, time=times[time_index], equivalent_looks=look_index)

    def __len__(self) -> int:
        return len(self.looks)

    def __getitem__(self, index: Integers) -> "Illumination":
        """Return some of the looks, without their shadows."""
        jitter = self.jitter_over_ground
        if jitter is not None and len(jitter) > 1:
            jitter = jitter[index]
        return attrs.evolve(
            self,
            looks=self.looks[index],
            antennas=tuple(positions[index] for positions in self.antennas),
            time=None if self.time is None else self.time[index],
            equivalent_looks=None,
            placing=self.placing if self.placing is IDENTITY_TRANSFORM else self.placing[index],
            ground=self.ground and self.ground[index],
            jitter_over_ground=jitter,
            visibility=None,
        )

    @property
    def is_free_space(self) -> bool:
        """Whether every part meets the same two plane waves, once, and nothing else."""
        return (
            self.placing is IDENTITY_TRANSFORM
            and not (self.visibility or self.ground)
            and self.time is None
        )

    @property
    def one_antenna(self) -> bool:
        """Whether one antenna both sends and receives, so that a segment serves both ways."""
        if not self.track:
            return self.looks.one_antenna
        same_pattern = np.array_equal(self.track.tx_pattern, self.track.rx_pattern)
        return self.track.monostatic and same_pattern

    @property
    def ground_normals(self) -> Floats | None:
        """The ground's normal at each look, in the axes in which the parts were planned."""
        return self.placing.rotate_back(self.ground.normal) if self.ground else None

    def within(self, group: Group) -> "Illumination":
        """Return the illumination of a group's members, with its motion, ground and shadows."""
        inner = self
        if group.motions and self.time is not None:
            placing = displacement_of(group.motions, self.time, self.placing)
            only_shifts = placing.rotations is None and not self.track
            equivalent = self.equivalent_looks if only_shifts else None
            inner = attrs.evolve(self, placing=placing, equivalent_looks=equivalent)
        if group.ground:
            inner = inner._over(group.ground.moved(inner.placing))
        if group.shadows:
            visibility = Visibility.of(group.shadows, inner.placing, inner.time)
            inner = attrs.evolve(inner, visibility=visibility)
        return inner

    def turned_covariance(self, jitter: Floats | None) -> Floats | None:
        """Return a planned covariance (3, 3) as it is at each look, of shape (looks or 1, 3, 3)."""
        if jitter is None:
            return None
        turns = self.placing.rotations
        return jitter[None] if turns is None else turns @ jitter @ turns.swapaxes(1, 2)

    def with_jitter(self, jitter: Floats | None) -> "Illumination":
        """Return the illumination of parts with a further position error, by its covariance.

        The error matters to the parts inside only over a ground, whose paths it decorrelates.
        """
        if jitter is None or not self.ground:
            return self
        if self.jitter_over_ground is not None:
            jitter = self.jitter_over_ground + jitter
        return attrs.evolve(self, jitter_over_ground=jitter)

    def repeated(self, offsets: Floats) -> "Illumination":
        """Return these looks once for each offset (copies, 3), with the parts shifted by it."""
        repeated = self[np.tile(np.arange(len(self)), len(offsets))]
        shifts = RigidTransform(None, np.repeat(offsets, len(self), axis=0))
        return attrs.evolve(repeated, placing=repeated.placing @ shifts)

    def scattering_vectors(self, member: Member, which: slice) -> list[Floats]:
        """Return tx + rx at some of a member's parts, as (parts or 1, looks, 3) for each path."""
        return [
            np.broadcast_to(tx.frames[:, :, 0] + rx.frames[:, :, 0], (len(tx.frames), len(self), 3))
            for tx, rx in self.segments(member, which)
        ]

    def segments(self, member: Member, which: slice) -> list[tuple[PathSegment, PathSegment]]:
        """Return the transmitter's and the receiver's segment of each path to some parts."""
        options = (False, True) if self.ground else (False,)
        tx = {reflects: self._segment(_TX, reflects, member, which) for reflects in options}
        rx = tx
        if not self.one_antenna:
            rx = {reflects: self._segment(_RX, reflects, member, which) for reflects in options}
        return [(tx[tx_reflects], rx[rx_reflects]) for tx_reflects, rx_reflects in self.paths]

    def _segment(self, end: int, reflects: bool, member: Member, which: slice) -> PathSegment:
        """Return the segment from one antenna, ``_TX`` or ``_RX``, to some of a member's parts."""
        ground = self.ground if reflects else None
        frames = self.looks.tx_frames if end == _TX else self.looks.rx_frames
        if not self.track:
            return PathSegment.to_far_antenna(frames, ground)
        pattern = self.track.tx_pattern if end == _TX else self.track.rx_pattern
        centres = self.placing.apply(member.centres_at(self.time)[which])
        may_be_hollow = isinstance(member, Group) or member.scatterers[0].spherical
        return PathSegment.to_near_antenna(
            self.antennas[end], frames, pattern, ground, centres, may_be_hollow
        )

    def _over(self, ground: GroundPlane) -> "Illumination":
        """Return this illumination with the paths by way of a ground, which antennas must clear."""
        if self.antennas:
            heights = [ground.upward(positions) - ground.level for positions in self.antennas]
        else:
            all_frames = self.looks.tx_frames, self.looks.rx_frames
            heights = [ground.upward(frames[:, 0]) for frames in all_frames]
        if min(height.min() for height in heights) < -1e-12:
            raise ScatterkitError("an antenna is below the ground; keep the sweep above it")
        return attrs.evolve(self, ground=ground, paths=_GROUND_PATHS, jitter_over_ground=None)
