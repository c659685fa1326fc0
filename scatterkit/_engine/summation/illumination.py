"""How the antennas reach the parts at each look and time, and what those return along each path."""

import itertools
from collections.abc import Callable

import attrs
import numpy as np

from ..._errors import ScatterkitError
from ..._model.geometry import Track
from ..._model.looks import Looks
from ..._model.motion import STILL, Rigid, shift_of
from ..._model.sweep import Sweep
from ..._solving.method import capabilities_of
from ..._solving.reciprocity import add_both_ways, swap_weights, symmetrise
from ...kernels import _sums
from ...kernels._jit import Complexes, Floats, Integers, frozen
from ..planning.nodes import Group, Leaves, Member
from ..propagation.ground import Mirror
from ..propagation.paths import Leg
from ..propagation.shadows import Stage
from .near_field import Nearness

Path = tuple[bool, bool]  # whether the transmitter's leg meets the ground, and the receiver's

_DIRECT = ((False, False),)
_TX, _RX = 0, -1


@attrs.frozen
class Sight:
    """A plan has all parts where they are at time zero. ``placing`` takes them on from there."""

    looks: Looks  # from the reference
    track: Track | None = None
    antennas: tuple[Floats, ...] = ()  # on that track, about its reference
    top: float = 0.0  # the highest wavenumber of the whole sweep
    time: Floats | None = None
    originals: Integers | None = None  # looks of one number differ in nothing that matters so far
    placing: Rigid = STILL
    ground: Mirror | None = None
    paths: tuple[Path, ...] = _DIRECT
    blur: Floats | None = None  # the covariance of the parts' position over the ground
    shadows: Stage | None = None

    @classmethod
    def of(cls, sweep: Sweep, start: int, stop: int, top: float) -> "Sight":
        """Of some of the looks at all times, where time varies slowest."""
        track = sweep._geometry if isinstance(sweep._geometry, Track) else None
        if (times := sweep._times) is not None:
            moments, looks = np.divmod(np.arange(start, stop), sweep.look_count)
            start, stop = int(looks.min()), int(looks.max()) + 1
        sight = cls(sweep.looks(start, stop), track, top=top)
        if track:
            antennas = tuple(at - track.reference for at in track.positions(start, stop))
            placing = Rigid(None, -np.array([track.reference]))
            sight = attrs.evolve(sight, antennas=antennas, placing=placing)
        if times is None:
            return sight
        return attrs.evolve(sight[looks - start], time=times[moments], originals=looks)

    def __len__(self) -> int:
        return len(self.looks)

    def __getitem__(self, index: Integers) -> "Sight":
        """Some of its looks, with no shadows."""
        return attrs.evolve(
            self,
            looks=self.looks[index],
            antennas=tuple(positions[index] for positions in self.antennas),
            time=None if self.time is None else self.time[index],
            originals=None,
            placing=self.placing if self.placing is STILL else self.placing[index],
            ground=self.ground and self.ground[index],
            blur=self.blur if self.blur is None or len(self.blur) == 1 else self.blur[index],
            shadows=None,
        )

    @property
    def is_free(self) -> bool:
        """Whether every part meets the same two plane waves, once, and nothing else."""
        return self.placing is STILL and not (self.shadows or self.ground) and self.time is None

    @property
    def normals(self) -> Floats | None:
        """Of the ground, as the planned parts have it."""
        return self.ground and self.placing.turned_back(self.ground.normal)  # type: ignore[return-value]

    def within(self, group: Group) -> "Sight":
        sight = self
        if group.motions and self.time is not None:
            placing = shift_of(group.motions, self.time, self.placing)
            alike = placing.turns is None and not self.track
            sight = attrs.evolve(self, placing=placing, originals=self.originals if alike else None)
        sight = sight._over(group.ground.moved(sight.placing)) if group.ground else sight
        if group.shadows:
            return attrs.evolve(sight, shadows=group.shadows.staged(sight.placing, sight.time))
        return sight

    def _over(self, ground: Mirror) -> "Sight":
        heights = [ground.along(a) - ground.level for a in self.antennas] or [
            ground.along(frames[:, 0]) for frames in (self.looks.tx_frames, self.looks.rx_frames)
        ]
        if min(height.min() for height in heights) < -1e-12:
            raise ScatterkitError("an antenna is below the ground; keep the sweep above it")
        paths = tuple(itertools.product((False, True), (False, True)))
        return attrs.evolve(self, ground=ground, paths=paths, blur=None)

    def spread(self, jitter: Floats | None) -> Floats | None:
        """A planned covariance, of shape (looks or 1, 3, 3)."""
        if jitter is None or (turns := self.placing.turns) is None:
            return None if jitter is None else jitter[None]
        return turns @ jitter @ turns.swapaxes(1, 2)

    def shaken(self, jitter: Floats | None) -> "Sight":
        if jitter is None or not self.ground:
            return self
        return attrs.evolve(self, blur=jitter if self.blur is None else self.blur + jitter)

    def repeated(self, offsets: Floats) -> "Sight":
        """These looks once for each offset."""
        tall = self[np.tile(np.arange(len(self)), len(offsets))]
        copies = Rigid(None, np.repeat(offsets, len(self), axis=0))
        return attrs.evolve(tall, placing=tall.placing @ copies)

    def both_ways(self, member: Member, which: slice) -> list[Floats]:
        """For each path, tx + rx at some parts, of shape (parts or 1, looks, 3)."""
        return [
            np.broadcast_to(tx.frames[:, :, 0] + rx.frames[:, :, 0], (len(tx.frames), len(self), 3))
            for tx, rx in self._legs(member, which)
        ]

    def add(
        self, leaves: Leaves, which: slice, k: Floats, out: Complexes, doubt: Callable[[str], None]
    ) -> None:
        """Add some leaves to ``out`` (paths or 1, leaves or 1, looks, frequencies, 4)."""
        if self.is_free:
            leaves.batch(which, self.looks, k, out.reshape(*out.shape[1:4], 2, 2))
            return
        shape, legs = (which.stop - which.start, len(self)), self._legs(leaves, which)
        few, each = self, slice(None)
        if self.originals is not None:
            _, firsts, each = np.unique(self.originals, True, True)  # type: ignore[assignment]
            few = self[firsts]
        for number, ends in enumerate(legs if few is self else few._legs(leaves, which)):
            fields = np.ascontiguousarray(few._along(*ends, leaves, which, k, doubt)[:, each])
            tx, rx = legs[number]
            gains = np.broadcast_to(tx.gain * rx.gain, shape)
            if self.shadows:
                ways = [tx] if tx is rx else [tx, rx]
                shares, veils = self.shadows.shares(
                    leaves.first_id, which, ways, shape[1], k, doubt
                )
                gains = gains * shares
                for row, veil in veils.items():
                    fields[row] = (veil @ fields[row, ..., None])[..., 0]
            # A batch adds the plane wave's phase at each planned pose, and this is the rest.
            toward = tx.frames[:, :, 0] + rx.frames[:, :, 0]
            paths = tx.path + rx.path - np.einsum("...i,...i", toward, self.placing.offsets)
            paths = frozen(np.broadcast_to(paths, shape))
            _sums.add_delayed(fields, frozen(gains), paths, k, out[number % len(out)])

    def _along(
        self,
        tx: Leg,
        rx: Leg,
        leaves: Leaves,
        which: slice,
        k: Floats,
        doubt: Callable[[str], None],
    ) -> Complexes:
        """The amplitudes along one path, of shape (leaves, looks, frequencies, 4)."""
        rows = len(tx.frames)
        capabilities = capabilities_of(leaves.scatterers[0])
        frames = [self.placing.frames_back(leg.frames) for leg in ((tx,) if tx is rx else (tx, rx))]
        frames = [frozen(each.reshape(-1, 3, 3)) for each in frames]
        looks = Looks._of(frames[0], frames[-1], rows * len(self))
        fields = np.zeros((which.stop - which.start, len(self), len(k), 4), dtype=np.complex128)
        # In backscatter the two paths that meet the ground once are each other's reverse.
        mean = tx.mirror is not rx.mirror and capabilities.needs_reciprocity
        weights = swap_weights(self.looks) if mean and not self._one_antenna else None
        near = None
        if self.track and leaves.scatterers[0].spherical:
            near = Nearness.of(leaves, which, (tx, rx), self.placing, self.top, self.track.retrace)
        for members, chosen in near.distant() if near else [(which, None)]:
            _add_plane(leaves, members, which.start, looks, chosen, weights, k, fields)
        # The engine applies the patterns and the ground to all but what a method has weighted.
        weights_itself = near is not None and capabilities.ray_patterns
        if near and not weights_itself:
            near.add(k, weights, fields, doubt)
        if not (near and weights_itself and near.chosen.all()):
            fields = _weighted(fields, tx, rx, k)
        if near and weights_itself:
            near.add(k, weights, fields, doubt)
        if mean and self._one_antenna:
            symmetrise(fields)
        return fields

    @property
    def _one_antenna(self) -> bool:
        if not self.track:
            return self.looks.one_antenna
        return self.track.monostatic and np.array_equal(
            self.track.tx_pattern, self.track.rx_pattern
        )

    def _legs(self, member: Member, which: slice) -> list[tuple[Leg, Leg]]:
        """For each path."""
        bounces = (False, True) if self.ground else (False,)
        out = {bounced: self._leg(_TX, bounced, member, which) for bounced in bounces}
        back = out if self._one_antenna else {b: self._leg(_RX, b, member, which) for b in bounces}
        return [(out[down], back[up]) for down, up in self.paths]

    def _leg(self, end: int, bounced: bool, member: Member, which: slice) -> Leg:
        mirror = self.ground if bounced else None
        own = (self.looks.tx_frames, self.looks.rx_frames)[end]
        if not self.track:
            return Leg.from_afar(own, mirror)
        pattern = (self.track.tx_pattern, self.track.rx_pattern)[end]
        centres = self.placing.apply(member.centres_at(self.time)[which])
        hollow = isinstance(member, Group) or member.scatterers[0].spherical
        return Leg.from_near(self.antennas[end], own, pattern, mirror, centres, hollow)


def _add_plane(
    leaves: Leaves,
    members: slice,
    first: int,
    looks: Looks,
    chosen: Integers | None,
    weights: Floats | None,
    k: Floats,
    fields: Complexes,
) -> None:
    """Under plane waves: all the rows of ``fields``, or the ``chosen`` looks of one."""

    def add(some: Looks, rows: Complexes) -> None:
        leaves.batch(members, some, k, rows.reshape(*rows.shape[:3], 2, 2))

    if chosen is None:
        rows = len(looks) // fields.shape[1]
        add_both_ways(add, looks, None if weights is None else np.tile(weights, rows), fields)
        return
    row = members.start - first
    own = np.zeros((1, len(chosen), *fields.shape[2:]), dtype=np.complex128)
    some = looks[row * fields.shape[1] + chosen]
    add_both_ways(add, some, None if weights is None else weights[chosen], own)
    fields[row, chosen] = own[0]


def _weighted(fields: Complexes, tx: Leg, rx: Leg, k: Floats) -> Complexes:
    """By the ground and the antennas' patterns, along the rays to the parts' centres."""
    matrices = fields.reshape(*fields.shape[:3], 2, 2)
    if rx.mirror:
        matrices = rx.mirror.reflected(matrices, rx.frames, k)
    if tx.mirror:
        matrices = tx.mirror.reflected(matrices.swapaxes(-1, -2), tx.frames, k).swapaxes(-1, -2)
    for leg in (tx, rx):
        if len(leg.pattern):
            matrices = matrices * leg.directivity(leg.frames[:, :, 0])[..., None, None, None]
    return np.ascontiguousarray(matrices).reshape(fields.shape)
