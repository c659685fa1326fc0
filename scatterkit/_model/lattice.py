"""A regular grid of positions, which is never listed unless it has to be."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from ..runtime._memory import require_memory
from .quantity import quantities


@attrs.frozen
class Lattice:
    """Centred on the origin, with z varying fastest."""

    count: tuple[int, ...]
    spacing: tuple[float, ...]

    @classmethod
    def read(cls, count: Any, spacing: Any) -> "Lattice":
        with located("count"):
            counts = np.atleast_1d(quantities(count))
            if (
                counts.ndim > 1
                or not 0 < len(counts) <= 3
                or np.any((counts < 1) | (counts % 1 > 0))
            ):
                raise ScatterkitError(
                    f"expected one to three whole numbers from 1, got {brief(count)}"
                )
        with located("spacing"):
            steps = quantities(spacing, "m")
            if steps.shape not in ((), counts.shape) or np.any((steps <= 0) & (counts > 1)):
                raise ScatterkitError(
                    f"expected one positive length, or one for each count, got {brief(spacing)}"
                )
        rest = 3 - len(counts)
        steps = np.broadcast_to(steps, counts.shape)
        return cls((*map(int, counts), *[1] * rest), (*steps.tolist(), *[0.0] * rest))

    @property
    def size(self) -> int:
        return math.prod(self.count)

    def corners(self) -> NDArray[np.float64]:
        signs = np.array(np.unravel_index(range(8), (2, 2, 2))).T - 0.5
        return signs * (np.array(self.count, dtype=float) - 1) * self.spacing

    def positions(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        stop = self.size if stop is None else min(stop, self.size)
        require_memory(
            60 * (stop - start), f"a list of {stop - start:,} positions", "Use a smaller grid."
        )
        indices = np.column_stack(np.unravel_index(np.arange(start, stop), self.count))
        return (indices - (np.array(self.count) - 1) / 2) * self.spacing
