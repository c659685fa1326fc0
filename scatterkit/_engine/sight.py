"""How the antennas reach the parts: from afar or from near by, directly or by way of the ground."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from .._errors import ScatterkitError
from .._model.angles import frames_towards
from .._model.looks import Looks
from ..kernels import _sums
from ..kernels._jit import Complexes, Floats, frozen
from .plan import Leaves, Mirror

if TYPE_CHECKING:
    from .shadows import Shadows

_DIRECT = ((False, False),)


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
    offsets: Floats | None = (
        None  # moves all parts, look by look, where the looks repeat for copies
    )
    ground: Mirror | None = None
    paths: tuple[tuple[bool, bool], ...] = _DIRECT  # whether each antenna's leg meets the ground
    shadows: "Shadows | None" = None

    def __len__(self) -> int:
        return len(self.looks)

    @property
    def is_free(self) -> bool:
        """Whether every part meets the same two plane waves and nothing else."""
        return (
            not (self.antennas or self.shadows) and self.offsets is None and self.paths == _DIRECT
        )

    def over(self, ground: Mirror) -> "Sight":
        heights = [a @ ground.normal - ground.level for a in self.antennas] or [
            frames[:, 0] @ ground.normal for frames in (self.looks.tx_frames, self.looks.rx_frames)
        ]
        if min(height.min() for height in heights) < -1e-12:
            raise ScatterkitError("an antenna is below the ground; keep the sweep above it")
        return attrs.evolve(
            self, ground=ground, paths=tuple(itertools.product((False, True), (False, True)))
        )

    def each_path(self) -> Iterator["Sight"]:
        return (attrs.evolve(self, paths=(path,)) for path in self.paths)

    def repeated(self, offsets: Floats) -> "Sight":
        """These looks once for each offset."""
        index = np.tile(np.arange(len(self)), len(offsets))
        moved = np.repeat(offsets, len(self), axis=0) + (
            0 if self.offsets is None else self.offsets[index]
        )
        antennas = tuple(positions[index] for positions in self.antennas)
        return attrs.evolve(self, looks=self.looks[index], antennas=antennas, offsets=moved)

    def legs(self, path: tuple[bool, bool], positions: Floats) -> tuple[Leg, Leg]:
        tx = self._leg(0, path[0], positions)
        same = (
            len(self.antennas) == 1
            if self.antennas
            else self.looks.tx_frames is self.looks.rx_frames
        )
        return tx, tx if same and path[0] == path[1] else self._leg(-1, path[1], positions)

    def both_ways(self, positions: Floats) -> Floats:
        """tx + rx along the only path."""
        tx, rx = self.legs(self.paths[0], positions)
        return np.broadcast_to(
            tx.frames[:, :, 0] + rx.frames[:, :, 0], (len(tx.frames), len(self), 3)
        )

    def _leg(self, which: int, bounced: bool, positions: Floats) -> Leg:
        mirror = self.ground if bounced else None
        offsets = np.zeros(3) if self.offsets is None else self.offsets
        if not self.antennas:
            frames = (self.looks.tx_frames, self.looks.rx_frames)[which][None]
            detour: Floats | float = 0.0
            if mirror:
                detour = -2 * mirror.level * frames[:, :, 0] @ mirror.normal
                frames = _mirrored(frames, mirror)
            return Leg(frames, 1.0, detour - (frames[:, :, 0] * offsets).sum(axis=-1), None, mirror)
        antenna = self.antennas[which]
        reference = np.linalg.norm(antenna, axis=1)
        if mirror:
            antenna = _mirrored(antenna, mirror) + 2 * mirror.level * mirror.normal
        rays = antenna - offsets - positions[:, None]
        ranges = np.sqrt(np.einsum("...i,...i", rays, rays))
        if not ranges.all():
            raise ScatterkitError("an antenna lies exactly on a part")
        frames = (
            _mirrored(frames_towards(_mirrored(rays, mirror)), mirror)
            if mirror
            else frames_towards(rays)
        )
        # A batch adds the plane wave's phase at each position, which is taken off again here.
        planar = np.einsum("pli,pi->pl", frames[:, :, 0], positions)
        return Leg(
            frames, reference / ranges, ranges - reference + planar, antenna - offsets, mirror
        )

    def add(self, leaves: Leaves, which: slice, k: Floats, out: Complexes) -> None:
        """Add some leaves, over all paths, to ``out`` (leaves or 1, looks, frequencies, 4)."""
        if self.is_free:
            leaves.batch(which, self.looks, k, out.reshape(*out.shape[:3], 2, 2))
            return
        shape = (which.stop - which.start, len(self))
        for path in self.paths:
            tx, rx = self.legs(path, leaves.positions[which])
            count = len(tx.frames) * len(self)
            frames = [
                frozen(leg.frames.reshape(-1, 3, 3)) for leg in ((tx,) if tx is rx else (tx, rx))
            ]
            matrices = np.zeros((*shape, len(k), 2, 2), dtype=np.complex128)
            leaves.batch(which, Looks._of(frames[0], frames[-1], count), k, matrices)
            if rx.mirror:
                matrices = _reflected(matrices, rx, k)
            if tx.mirror:
                matrices = _reflected(matrices.swapaxes(-1, -2), tx, k).swapaxes(-1, -2)
            gains = np.broadcast_to(tx.gain * rx.gain, shape)
            if self.shadows:
                legs = [
                    (np.broadcast_to(leg.frames[:, :, 0], (*shape, 3)), leg.antenna, leg.mirror)
                    for leg in ((tx,) if tx is rx else (tx, rx))
                ]
                gains = gains * self.shadows.shares(leaves.first_id + which.start, legs)
            paths = frozen(np.broadcast_to(tx.path + rx.path, shape))
            fields = np.ascontiguousarray(matrices).reshape(*shape, len(k), 4)
            _sums.add_delayed(fields, frozen(gains), paths, k, out)


def _mirrored(vectors: Floats, mirror: Mirror) -> Floats:
    return vectors - 2 * (vectors @ mirror.normal)[..., None] * mirror.normal


def _reflected(matrices: Complexes, leg: Leg, k: Floats) -> Complexes:
    """Weight the rows by the ground's reflection. The leg's V and H are already mirror images."""
    from ..kernels._fresnel import reflection

    assert leg.mirror
    if leg.mirror.material == "pec":
        return -matrices
    parts = leg.frames @ leg.mirror.normal
    te, tm = (r[..., None] for r in reflection(leg.mirror.material, parts[..., :1], k))
    # The TM direction in V and H. Straight down there is none, and the two coefficients are equal.
    v, h = np.moveaxis(
        parts[..., 1:] / np.hypot(parts[..., 1:2], parts[..., 2:]).clip(1e-150), -1, 0
    )[..., None, None]
    along = (tm - te) * (v * matrices[..., 0, :] + h * matrices[..., 1, :])
    return te[..., None] * matrices + np.stack([v * along, h * along], axis=-2)
