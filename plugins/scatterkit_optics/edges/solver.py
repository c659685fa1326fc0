"""A body's diffracting edges, and the return of those that a transmitter lights."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit import Looks
from scatterkit.geometry import RayCaster, RepairedMesh
from scatterkit.kernels import frozen, transmission_matrix

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats, Integers, Material
from ..layers import TransmissiveFaces, transmissive_mask
from ..near_looks import NearLooks, frames_from
from .borders import LENGTH, Borders, Stretches
from .currents import Work, work_for
from .multiple_diffraction import radiate_edges
from .near_field import radiate_near_edges
from .shadows import Shadows
from .sunahara import radiate_strips
from .wedges import find_borders

_RAYS_AT_ONCE = 2**16
_VEILED_AT_ONCE = 2**17  # edges x looks x frequencies


class _Each(NamedTuple):
    """Lit stretches, listed look by look."""

    look: Integers
    sides: Integers
    ends: Floats
    middles: Floats


def find_edges(
    shape: RepairedMesh,
    sharp: NDArray[np.bool_],
    crease: Floats,
    orders: Integers,
    materials: Sequence[Material] | None,
) -> "Edges | None":
    """The edges of the ``sharp`` facets, or None if none diffracts.

    ``crease`` (radians) and ``orders`` are indexed by ``shape.materials``. Faces of order zero
    have no fringe currents. An edge takes the lower crease and the higher order of its two faces,
    and a wave keeps the order of the edge where it began.
    """
    found = find_borders(shape, sharp, crease, orders)
    return found and Edges(shape, *found, materials)


class Edges:
    def __init__(
        self,
        shape: RepairedMesh,
        borders: Borders,
        facets: Integers,
        materials: Sequence[Material] | None,
    ) -> None:
        """Without the ``materials`` of the classes, only its own wedge can hide an edge."""
        self._borders = borders
        self._sides = sides = np.flatnonzero(borders.sides["twin"] > np.arange(len(borders.sides)))
        self._orders = borders.sides["order"][sides]
        self._shadows, self._veil = None, None
        if materials is not None:
            opaque = ~transmissive_mask(shape, materials)
            caster = RayCaster(shape.mesh.points.T, shape.mesh.corners[opaque])
            self._shadows = Shadows(borders, sides, facets, shape.facets[opaque], caster)
            self._veil = TransmissiveFaces.of(shape, materials)

    @cached_property
    def cost(self) -> float:
        """Rough seconds for one look at one frequency. A long edge's waves are cut up more."""
        lengths = self._borders.lines[self._sides >> 1, LENGTH]
        shares = (lengths / self._borders.sides["size"][self._sides]).clip(max=1)
        return float((2**self._orders * (3e-7 + 2.5e-6 * shares)).sum())

    def __len__(self) -> int:
        return len(self._sides)

    def add(self, looks: Looks, k: Floats, strips: bool, out: Complexes) -> None:
        """Add the fringe waves, or else Sunahara's strips, to ``out`` (looks, frequencies, 4)."""
        work = work_for(int(self._orders.max()), frozen(k))
        step = self._at_once(len(looks), len(k), one_source=len(looks.tx_frames) <= 1)
        for start in range(0, len(looks), step):
            block, rows = looks[start : start + step], out[start : start + step]
            tx, rx = block.tx_frames, block.rx_frames
            lit = self._lit(tx[:, 0])
            if strips:
                own = np.zeros_like(rows)
                radiate_strips(self._borders, lit, tx, k, own)
                turned = block.projection()[:, None] @ own.reshape(len(rows), -1, 2, 2)
                rows += turned.reshape(own.shape)
                continue
            if self._veil is not None:
                lit = self._add_veiled(lit, block, work, rows)
            radiate_edges(self._borders, lit, tx, rx, work, rows)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        work = work_for(int(self._orders.max()), near.k)
        step = self._at_once(len(out), len(near.k), one_source=False)
        own = np.zeros((len(near.k) * near.has_ground, 4), dtype=np.complex128)
        traced = np.repeat(np.arange(len(near.first) - 1), np.diff(near.first))

        def radiate(lit: Stretches, looks: Integers, sources: Integers, rows: Complexes) -> None:
            antennas = near.tx, near.rx, near.top
            radiate_near_edges(self._borders, lit, looks, sources, *antennas, work, own, rows)

        for start in range(0, len(out), step):
            rows, sources = out[start : start + step], traced[start : start + step]
            lit = self._lit(near.traced[STRIDE * sources[0] : STRIDE * (sources[-1] + 1)])
            looks, sources = start + np.arange(len(rows)), sources - sources[0]
            if self._veil is not None:
                lit = self._add_veiled_near(lit, near, looks, sources, radiate, rows)
                sources = looks - start
            radiate(lit, looks, sources * (self._shadows is not None), rows)

    def _at_once(self, looks: int, tones: int, one_source: bool) -> int:
        """How many of the looks go in one block."""
        if self._shadows is not None and not one_source:
            looks = _RAYS_AT_ONCE // max(len(self), len(self._shadows))
        if self._veil is not None:
            looks = min(looks, _VEILED_AT_ONCE // (len(self) * tones))
        return max(1, looks)

    def _add_veiled(self, lit: Stretches, looks: Looks, work: Work, out: Complexes) -> Stretches:
        """Add the stretches whose middles an antenna sees through layers, and return the rest."""
        each = self._for_each(lit, np.arange(len(looks)) * (len(lit.first) > 2))
        own = looks[each.look]
        antennas = (own.tx_frames,) if looks.one_antenna else (own.tx_frames, own.rx_frames)

        def radiate(veiled: Integers, stretches: Stretches, rows: Complexes) -> None:
            some = own[veiled]
            radiate_edges(self._borders, stretches, some.tx_frames, some.rx_frames, work, rows)

        legs = [
            (np.broadcast_to(end, (len(own), 3, 3)), np.full(len(own), np.inf)) for end in antennas
        ]
        return self._through_layers(each, legs, radiate, work.k, out)

    def _add_veiled_near(
        self,
        lit: Stretches,
        near: NearLooks,
        looks: Integers,
        sources: Integers,
        radiate: Callable[[Stretches, Integers, Integers, Complexes], None],
        out: Complexes,
    ) -> Stretches:
        each = self._for_each(lit, sources)
        own = looks[each.look]

        def radiate_some(veiled: Integers, stretches: Stretches, rows: Complexes) -> None:
            radiate(stretches, own[veiled], np.arange(len(veiled)), rows)

        legs = [frames_from(end.table, own, each.middles) for end in (near.tx, near.rx)]
        return self._through_layers(each, legs, radiate_some, near.k, out)

    def _for_each(self, lit: Stretches, sources: Integers) -> _Each:
        """The stretches of each look's source."""
        assert self._shadows is not None
        counts = np.diff(lit.first)[sources]
        look = np.repeat(np.arange(len(sources)), counts)
        rows = np.arange(len(look)) + (lit.first[sources] - np.cumsum(counts) + counts)[look]
        sides, ends = lit.sides[rows], lit.ends[rows]
        return _Each(look, sides, ends, self._shadows.beside(sides, ends.mean(axis=1)))

    def _through_layers(
        self,
        each: _Each,
        legs: list[tuple[Floats, Floats]],
        radiate: Callable[[Integers, Stretches, Complexes], None],
        k: Floats,
        out: Complexes,
    ) -> Stretches:
        """A leg is the frames of the rays from the middles, and their lengths."""
        assert self._veil is not None
        look, sides, ends, middles = each
        steps = [self._veil.crossings(middles, frames[:, 0], reach) for frames, reach in legs]
        veiled = np.zeros(len(look), dtype=np.bool_)
        for crossings in filter(None, steps):
            veiled[crossings[0].rays] = True
        if count := int(veiled.sum()):
            number, own = np.cumsum(veiled) - 1, np.zeros((count, len(k), 4), dtype=np.complex128)
            one_each = Stretches(np.arange(count + 1), sides[veiled], ends[veiled])
            radiate(np.flatnonzero(veiled), one_each, own)
            renumbered = [[c._replace(rays=number[c.rays]) for c in way] for way in steps]
            ways = [
                transmission_matrix(way, frames[veiled], self._veil.palette, k)
                for way, (frames, _) in zip(renumbered, legs, strict=True)
            ]
            both = ways[-1] @ own.reshape(ways[0].shape) @ ways[0].swapaxes(2, 3)
            np.add.at(out, look[veiled], both.reshape(own.shape))
        first = np.searchsorted(look[~veiled], np.arange(len(out) + 1))
        return Stretches(first, sides[~veiled], ends[~veiled])

    def _lit(self, sources: Floats) -> Stretches:
        if self._shadows is not None:
            return self._shadows.lit(sources)
        ends = np.column_stack([np.zeros(len(self)), self._borders.lines[self._sides >> 1, LENGTH]])
        return Stretches(np.array([0, len(self)]), self._sides, ends)
