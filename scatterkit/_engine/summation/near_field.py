"""Calling the parts whose antennas are too near for plane waves."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError
from ..._model.antenna import ISOTROPIC, NearAntenna
from ..._model.looks import Looks
from ..._model.motion import Rigid
from ..._solving.method import capabilities_of
from ..._solving.reciprocity import add_both_ways
from ...kernels._jit import Complexes, Floats, Integers, frozen
from ...kernels._sums import add_delayed
from ..calls import scattered
from ..planning.nodes import Leaves
from ..planning.placement import is_near
from ..propagation.paths import Leg

_WIDE = 0.35  # radians off its broadside, at which a dipole has lost half a decibel
_UNEVEN = 0.11  # of a field: one decibel

Pairs = tuple[Integers, ...]  # of a part and a look


@attrs.frozen
class Nearness:
    """Some leaves along one path."""

    leaves: Leaves
    which: slice
    legs: tuple[Leg, Leg]
    placing: Rigid
    retrace: float
    chosen: NDArray[np.bool_]  # (parts, looks)

    @classmethod
    def of(
        cls,
        leaves: Leaves,
        which: slice,
        legs: tuple[Leg, Leg],
        placing: Rigid,
        top: float,
        retrace: float,
    ) -> "Nearness | None":
        ranges = np.minimum(legs[0].ranges, legs[1].ranges)  # type: ignore[arg-type]
        chosen = is_near(leaves.radii[which, None], ranges, top)
        return cls(leaves, which, legs, placing, retrace, chosen) if chosen.any() else None

    def distant(self) -> Iterator[tuple[slice, Integers]]:
        """Each part that has other looks, with those."""
        for row in np.flatnonzero(~self.chosen.all(axis=1)).tolist():
            index = self.which.start + row
            yield slice(index, index + 1), np.flatnonzero(~self.chosen[row])

    def add(
        self, k: Floats, weights: Floats | None, fields: Complexes, doubt: Callable[[str], None]
    ) -> None:
        """Equal kinds are called together. ``weights`` are those of the swapped looks."""
        twins, (tx, rx) = self.leaves.twins[self.which], self.legs
        for index in np.unique(twins[self.chosen.any(axis=1)]).tolist():
            kind, pairs = (
                self.leaves.scatterers[index],
                np.nonzero(self.chosen & (twins == index)[:, None]),
            )
            ends = [self._seen(leg, pairs) for leg in ((tx,) if tx is rx else (tx, rx))]
            looks = Looks._of(
                ends[0][0], ends[-1][0], len(pairs[0]), antennas=(ends[0][1], ends[-1][1])
            )
            for leg, (frames, source) in zip(self.legs, ends, strict=False):
                label = self.leaves.labels[self.which.start + pairs[0][0]]
                for text in self._doubts(index, leg, pairs, frames[:, 0], source, k):
                    doubt(label + text)

            def add(some: Looks, rows: Complexes) -> None:
                rows += scattered(kind, some, k).reshape(rows.shape)  # noqa: B023

            own, posed = np.zeros((2, 1, len(looks), len(k), 4), dtype=np.complex128)
            add_both_ways(add, looks, None if weights is None else weights[pairs[1]], own)
            toward = self.placing[pairs[1]].turned_back(
                tx.frames[pairs][:, 0] + rx.frames[pairs][:, 0]
            )
            leads = (toward * self.leaves.positions[self.which][pairs[0]]).sum(axis=1)[None]
            flips = sum(bool(leg.mirror and leg.mirror.ground._is_perfect) for leg in self.legs)
            sign = (-1) ** flips if capabilities_of(kind).ray_patterns else 1
            add_delayed(own, frozen(np.full(leads.shape, sign)), frozen(-leads), k, posed)
            fields[pairs] += posed[0]

    def _seen(self, leg: Leg, pairs: Pairs) -> tuple[Floats, NearAntenna]:
        """In each part's own frame."""
        assert leg.own is not None
        assert leg.ranges is not None
        parts, looks = pairs[0] + self.which.start, pairs[1]
        vectors, mirror = np.zeros((len(looks), 10, 3)), leg.mirror and leg.mirror[looks]
        vectors[:, 4:6], vectors[:, 6:9] = leg.own[looks % len(leg.own), :2], np.eye(3)
        if mirror:
            vectors = mirror.turned_frames(vectors)
            vectors[:, 9] = mirror.normal
        vectors[:, :3] = leg.frames[pairs]
        vectors = self.placing[looks].frames_back(vectors)
        vectors[:, 3] = self.leaves.centres[parts] - self.leaves.positions[parts]
        vectors = vectors @ self.leaves.rotations[parts]
        pattern = ISOTROPIC
        ground = None
        if capabilities_of(self.leaves.scatterers[0]).ray_patterns:
            pattern = leg.pattern
            ground = None if not mirror or mirror.ground._is_perfect else mirror.ground
        centre, aim, vertical = vectors[:, 3:6].swapaxes(0, 1)
        source = NearAntenna(
            ranges=leg.ranges[pairs],
            centre=centre,
            aim=aim,
            vertical=vertical,
            axes=vectors[:, 6:9],
            normal=vectors[:, 9],
            pattern=pattern,
            ground=ground,
            retrace=self.retrace,
        )
        return frozen(vectors[:, :3]), source

    def _doubts(
        self, index: int, leg: Leg, pairs: Pairs, toward: Floats, source: NearAntenna, k: Floats
    ) -> Iterator[str]:
        kind, radius = self.leaves.scatterers[index], self.leaves.radii[index]
        capabilities = capabilities_of(kind)
        wavelength = 2 * np.pi / k.min()
        needed = capabilities.antenna_clearance * wavelength
        if not leg.mirror and (close := source.ranges < radius + max(wavelength, needed)).any():
            from ...geometry._distance import closest_points, winding_numbers

            points = (source.centre + source.ranges[:, None] * toward)[close]
            vertices, faces, is_solid = self.leaves.skin(index)
            if np.abs(winding_numbers(vertices, faces[is_solid], points)).max() > 0.5:
                raise ScatterkitError(
                    "an antenna is inside it. A closed shell of opaque faces is solid; leave a "
                    "face out to make it a room"
                )
            clearance = closest_points(vertices, faces, points)[1].min()
            if clearance < needed:
                yield "an antenna all but touches it, and is still taken to be a point"
        if capabilities.ray_patterns or kind.exact:
            return
        widths = (radius / source.ranges).clip(max=1)
        if widths.max() > _WIDE:
            yield (
                "it fills so much of an antenna's view that the pattern matters. Its method takes "
                "a short dipole, broadside to its centre"
            )
        frames = np.broadcast_to(leg.frames[pairs], (len(widths), 3, 3))
        rays = frames[:, 0] + np.array(
            [s * widths[:, None] * frames[:, i] for i in (1, 2) for s in (1, -1)]
        )
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        own = leg._replace(mirror=leg.mirror and leg.mirror[pairs[1]])
        gains = own.directivity(rays)[None] + 0j
        if own.mirror:
            gains = gains * own.mirror.ground.reflection(own.mirror.along(rays), k[:1])
        if np.abs(gains - gains.mean(axis=1, keepdims=True)).max() > _UNEVEN * np.abs(gains).max():
            yield (
                "an antenna's pattern or the ground's reflection changes by over 1 dB across it, "
                "but its method takes those at its centre"
            )
