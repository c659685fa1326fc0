"""The time and memory that a number of unknowns take. The constants are from `make bench`."""

from typing import NamedTuple

import numpy as np

from scatterkit.runtime import thread_count

from ._mesh_plan import Layout
from ._moments.discretisation import Model
from ._moments.solution import COMPRESSED_FROM

_IN_A_CELL = 28.0  # unknowns of one sort on an area of the longest side squared
_NEAR = 4e-4  # seconds on one core for an unknown's near integrals
_ENTRY = 2.5e-8  # the same for an entry of the matrix
_FLOP = 1.5e-11  # and for an operation in single precision
_WAVE = 6e-8  # and for a plane wave on an unknown
_KEPT = 32.0  # entries that a compressed factor keeps, over its side to the power 1.5
_NEAR_BYTES = 2.5e4  # for an unknown


class Size(NamedTuple):
    unknowns: int  # in one class
    classes: int
    effort: float  # of an integral, against one on a conductor
    bytes: int  # of an entry
    is_guessed: bool

    @classmethod
    def of(cls, model: Model) -> "Size":
        effort, entry = (
            1 + (2 + 6 * model.is_faint) * np.mean(model.regions > 0),
            np.dtype(model.dtype).itemsize,
        )
        return cls(model.unknowns, 2**model.mirrors, float(effort), entry, False)

    @classmethod
    def guessed(cls, layout: Layout, mirrors: int) -> "Size":
        """From the area. Fine detail adds to it."""
        walls = [layout.body.walls[piece.wall] for piece in layout.pieces]
        counts = [
            _IN_A_CELL * piece.area / piece.cell**2 * (1 + (wall.material != "pec"))
            for piece, wall in zip(layout.pieces, walls, strict=True)
        ]
        effort = 1 + 2 * np.average([wall.region > 0 for wall in walls], weights=counts)
        return cls(round(sum(counts)) >> mirrors, 2**mirrors, float(effort), 8, True)

    def __str__(self) -> str:
        total = self.unknowns * self.classes
        count = f"about {float(f'{total:.2g}'):,.0f}" if self.is_guessed else f"{total:,}"
        return f"{count} unknowns" + f" in {self.classes} classes" * (self.classes > 1)

    @property
    def _entries(self) -> float:
        """Of the factor of one class."""
        n = float(self.unknowns)
        dense = n * (n + 400) / 2
        return min(dense, _KEPT * n**1.5) if n > COMPRESSED_FROM else dense

    @property
    def seconds(self) -> float:
        n = self.unknowns
        fill = self.effort * n * (_NEAR + _ENTRY * self.classes * n / 2)
        factor = self.classes * _FLOP * self.bytes * self._entries * (n / 3) ** 0.85 * 2
        return 0.1 + (fill + factor) / thread_count()

    @property
    def look(self) -> float:
        return 1e-5 + self.classes * (_WAVE * self.unknowns + 32 * _FLOP * self._entries)

    def memory(self, frequencies: int) -> float:
        """With the near integrals, and the waves and tiles that each thread works on."""
        work = self.unknowns * (_NEAR_BYTES * self.effort + 1e4 * self.classes)
        return work + frequencies * self.classes * self.bytes * self._entries
