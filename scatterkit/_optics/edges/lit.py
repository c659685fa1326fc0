"""A body's diffracting edges, and the return of those that a transmitter lights."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._mending.repair import Mended
from ..._model.looks import Looks
from ..._model.material import Material, transmits
from ...kernels._jit import Complexes, Floats, Integers, frozen
from ...kernels._rays import Caster
from ..reciprocity import one_antenna
from ..veils import Veil, passed
from .borders import LENGTH, Borders, Stretches
from .currents import Work, work_for
from .shadows import Shadows
from .strips import radiate_strips
from .waves import radiate_edges
from .wedges import find_borders

_RAYS_AT_ONCE = 2**16
_VEILED_AT_ONCE = 2**17  # edges x looks x frequencies


def find_edges(
    shape: Mended,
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
        shape: Mended,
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
            points, faces = shape.mesh.points.T, shape.mesh.corners
            clear = (
                np.array([transmits(each) for each in materials])[shape.materials]
                & shape.mesh.sheets
            )
            caster = Caster(points, faces[~clear])
            self._shadows = Shadows(borders, sides, facets, shape.facets[~clear], caster)
            if clear.any():
                self._veil = Veil(points, faces[clear], shape.materials[clear], materials)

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
        work, step = work_for(int(self._orders.max()), frozen(k)), max(1, len(looks))
        if self._shadows is not None and len(looks.tx_frames) > 1:
            step = max(1, _RAYS_AT_ONCE // max(len(self), len(self._shadows)))
        if self._veil is not None:
            step = min(step, max(1, _VEILED_AT_ONCE // (len(self) * len(k))))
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
                lit = self._add_veiled(self._veil, lit, block, work, rows)
            radiate_edges(self._borders, lit, tx, rx, work, rows)

    def _add_veiled(
        self, veil: Veil, lit: Stretches, looks: Looks, work: Work, out: Complexes
    ) -> Stretches:
        """Add the stretches whose middles an antenna sees through layers, and return the rest."""
        look, rows = (
            np.repeat(np.arange(len(lit.first) - 1), np.diff(lit.first)),
            np.arange(len(lit.sides)),
        )
        if len(lit.first) - 1 < len(looks):
            look, rows = np.divmod(np.arange(len(looks) * len(rows)), max(len(rows), 1))
        assert self._shadows is not None
        sides, ends, each = lit.sides[rows], lit.ends[rows], looks[look]
        middles = self._shadows.beside(sides, ends.mean(axis=1))
        antennas = (each.tx_frames,) if one_antenna(looks) else (each.tx_frames, each.rx_frames)
        frames = [each._each(end) for end in antennas]
        steps = [veil.crossings(middles, end[:, 0]) for end in frames]
        veiled = np.zeros(len(rows), dtype=np.bool_)
        for crossings in filter(None, steps):
            veiled[crossings[0].rays] = True
        if veiled.any():
            number, some = np.cumsum(veiled) - 1, each[np.flatnonzero(veiled)]
            own = np.zeros((len(some), *out.shape[1:]), dtype=np.complex128)
            one_each = Stretches(np.arange(len(some) + 1), sides[veiled], ends[veiled])
            radiate_edges(self._borders, one_each, some.tx_frames, some.rx_frames, work, own)
            ways = [
                passed(
                    [c._replace(rays=number[c.rays]) for c in way],
                    end[veiled],
                    veil.palette,
                    work.k,
                )
                for way, end in zip(steps, frames, strict=True)
            ]
            tx, rx = ways[0], ways[-1]
            np.add.at(
                out,
                look[veiled],
                (rx @ own.reshape(tx.shape) @ tx.swapaxes(2, 3)).reshape(own.shape),
            )
        first = np.searchsorted(look[~veiled], np.arange(len(looks) + 1))
        return Stretches(first, sides[~veiled], ends[~veiled])

    def _lit(self, toward: Floats) -> Stretches:
        if self._shadows is not None:
            return self._shadows.lit(toward)
        ends = np.column_stack([np.zeros(len(self)), self._borders.lines[self._sides >> 1, LENGTH]])
        return Stretches(np.array([0, len(self)]), self._sides, ends)
