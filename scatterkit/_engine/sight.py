"""How the antennas reach the parts: from afar or from near by, directly or by way of the ground."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from .._errors import ScatterkitError
from .._model.looks import Looks
from .._optics.reciprocity import add_both_ways, closeness, one_antenna, symmetrise
from .._optics.rules import OPTICS
from ..kernels import _sums
from ..kernels._jit import Complexes, Floats, frozen
from .antennas import frames_along
from .mirror import Mirror
from .shadows import Shadows, Way
from .tree import Group, Leaves, Member

Path = tuple[bool, bool]  # whether the transmitter's leg meets the ground, and the receiver's

_DIRECT = ((False, False),)
_TX, _RX = 0, -1


class Leg(NamedTuple):
    """One antenna's way to some parts. Arrays start with (parts or 1, looks or 1)."""

    frames: Floats  # as the parts see them
    gain: Floats | float  # the spreading, relative to a target at the origin
    path: Floats | float  # beyond that of the plane wave along ``frames`` through the origin
    antenna: Floats | None  # or its image, if it is near
    mirror: Mirror | None


@attrs.frozen
class Sight:
    looks: Looks  # from the top scene's origin
    antennas: tuple[Floats, ...] = ()  # the positions of one or two, for a track
    offsets: Floats | None = None  # of all parts, look by look, where looks repeat for copies
    ground: Mirror | None = None
    lift: Floats | None = None  # of the ground, look by look, where it is copied with its parts
    paths: tuple[Path, ...] = _DIRECT
    blur: Floats | None = None  # the covariance of the parts' position over the ground
    shadows: Shadows | None = None

    def __len__(self) -> int:
        return len(self.looks)

    @property
    def is_free(self) -> bool:
        """Whether every part meets the same two plane waves and nothing else."""
        return not (self.antennas or self.shadows or self.ground) and self.offsets is None

    def within(self, group: Group) -> "Sight":
        sight = self._over(group.ground) if group.ground else self
        return attrs.evolve(sight, shadows=group.shadows) if group.shadows else sight

    def _over(self, ground: Mirror) -> "Sight":
        lift = None if self.offsets is None else self.offsets @ ground.normal
        level = ground.level + (0 if lift is None else lift)
        heights = [a @ ground.normal - level for a in self.antennas] or [
            frames[:, 0] @ ground.normal for frames in (self.looks.tx_frames, self.looks.rx_frames)
        ]
        if min(height.min() for height in heights) < -1e-12:
            raise ScatterkitError("an antenna is below the ground; keep the sweep above it")
        paths = tuple(itertools.product((False, True), (False, True)))
        return attrs.evolve(self, ground=ground, lift=lift, paths=paths, blur=None)

    def shaken(self, jitter: Floats | None) -> "Sight":
        if jitter is None or not self.ground:
            return self
        return attrs.evolve(self, blur=jitter if self.blur is None else self.blur + jitter)

    def repeated(self, offsets: Floats) -> "Sight":
        """These looks once for each offset."""
        index = np.tile(np.arange(len(self)), len(offsets))
        moved = np.repeat(offsets, len(self), axis=0)
        return attrs.evolve(
            self,
            looks=self.looks[index],
            antennas=tuple(positions[index] for positions in self.antennas),
            offsets=moved if self.offsets is None else moved + self.offsets[index],
            lift=None if self.lift is None else self.lift[index],
        )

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
        shape = (which.stop - which.start, len(self))
        for number, (tx, rx) in enumerate(self._legs(leaves, which)):
            gains = np.broadcast_to(tx.gain * rx.gain, shape)
            fields = self._along(tx, rx, leaves, which, k)
            if self.shadows:
                legs = [
                    Way(np.broadcast_to(leg.frames, (*shape, 3, 3)), leg.antenna, leg.mirror)
                    for leg in ((tx,) if tx is rx else (tx, rx))
                ]
                shares, veils = self.shadows.shares(leaves.first_id + which.start, legs, k, doubt)
                gains = gains * shares
                for row, veil in veils.items():
                    fields[row] = (veil @ fields[row, ..., None])[..., 0]
            _sums.add_delayed(
                fields,
                frozen(gains),
                frozen(np.broadcast_to(tx.path + rx.path, shape)),
                k,
                out[number % len(out)],
            )

    def _along(self, tx: Leg, rx: Leg, leaves: Leaves, which: slice, k: Floats) -> Complexes:
        """The amplitudes along one path, of shape (leaves, looks, frequencies, 4)."""

        def add(some: Looks, rows: Complexes) -> None:
            leaves.batch(which, some, k, rows.reshape(*rows.shape[:3], 2, 2))

        frames = [frozen(leg.frames.reshape(-1, 3, 3)) for leg in ((tx,) if tx is rx else (tx, rx))]
        looks = Looks._of(frames[0], frames[-1], len(tx.frames) * len(self))
        fields = np.zeros((which.stop - which.start, len(self), len(k), 4), dtype=np.complex128)
        # In backscatter the two paths that meet the ground once are each other's reverse.
        mean = (tx.mirror is not rx.mirror) and leaves.scatterers[0]._method_name == OPTICS
        weights = closeness(self.looks) if mean and not self._one_antenna else None
        add_both_ways(
            add, looks, None if weights is None else np.tile(weights, len(tx.frames)), fields
        )
        matrices = fields.reshape(*fields.shape[:3], 2, 2)
        if rx.mirror:
            matrices = rx.mirror.reflected(matrices, rx.frames, k)
        if tx.mirror:
            matrices = tx.mirror.reflected(matrices.swapaxes(-1, -2), tx.frames, k).swapaxes(-1, -2)
        fields = np.ascontiguousarray(matrices).reshape(fields.shape)
        if mean and self._one_antenna:
            symmetrise(fields)
        return fields

    @property
    def _one_antenna(self) -> bool:
        return len(self.antennas) == 1 if self.antennas else one_antenna(self.looks)

    def _legs(self, member: Member, which: slice) -> list[tuple[Leg, Leg]]:
        """For each path."""
        centres = member.centres[which] if self.antennas else None
        bounces = (False, True) if self.ground else (False,)
        out = {bounced: self._leg(_TX, bounced, centres) for bounced in bounces}
        back = out if self._one_antenna else {b: self._leg(_RX, b, centres) for b in bounces}
        return [(out[down], back[up]) for down, up in self.paths]

    def _leg(self, end: int, bounced: bool, centres: Floats | None) -> Leg:
        mirror = self.ground if bounced else None
        offsets = np.zeros(3) if self.offsets is None else self.offsets
        own = (self.looks.tx_frames, self.looks.rx_frames)[end]
        shift = np.zeros(3)  # from a mirrored point to its image
        if mirror:
            level = mirror.level if self.lift is None else mirror.level + self.lift[:, None]
            shift = 2 * level * mirror.normal
        if centres is None:
            frames = (mirror.turned(own) if mirror else own)[None]
            return Leg(
                frames, 1.0, (frames[:, :, 0] * (shift - offsets)).sum(axis=-1), None, mirror
            )

        antenna = mirror.turned(self.antennas[end]) if mirror else self.antennas[end]
        places = centres[:, None] + offsets - shift
        reference, rays = np.linalg.norm(antenna, axis=1), antenna - places
        ranges = np.sqrt(np.einsum("...i,...i", rays, rays))
        if not ranges.all():
            raise ScatterkitError("an antenna lies exactly on a part")
        # The range less the reference, in a form that does not cancel for a distant antenna.
        further = -(places * (antenna + rays)).sum(axis=-1) / (ranges + reference)
        rays /= ranges[..., None]
        if mirror:
            frames = mirror.turned(frames_along(mirror.turned(rays), own))
        else:
            frames = frames_along(rays, own)
        # A batch adds the plane wave's phase at each part, which is taken off again here.
        planar = np.einsum("pli,pi->pl", rays, centres)
        return Leg(frames, reference / ranges, further + planar, antenna + shift - offsets, mirror)
