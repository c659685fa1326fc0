"""The regular grid of an array's positions, which is not listed unless it has to be."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from ..runtime._memory import require_memory
from .quantity import quantities

_BYTES_PER_POSITION = 60  # the peak while positions are listed, with the temporary arrays


@attrs.frozen
class Lattice:
    """A rectangular grid of points, centred on the origin and numbered with z varying fastest."""

    count: tuple[int, ...]  # the numbers of points along x, y and z
    spacing: tuple[float, ...]  # the steps along x, y and z, in metres

    @classmethod
    def read(cls, count: Any, spacing: Any) -> "Lattice":
        """Read the arguments of `Array.grid`: one to three counts, and one spacing or as many."""
        with located("count"):
            counts = np.atleast_1d(quantities(count))
            has_valid_shape = counts.ndim == 1 and 1 <= len(counts) <= 3
            if not has_valid_shape or np.any((counts < 1) | (counts % 1 > 0)):
                raise ScatterkitError(
                    f"expected one to three whole numbers from 1, got {brief(count)}"
                )
        with located("spacing"):
            steps = quantities(spacing, "m")
            if steps.shape not in ((), counts.shape) or np.any((steps <= 0) & (counts > 1)):
                raise ScatterkitError(
                    f"expected one positive length, or one for each count, got {brief(spacing)}"
                )
        missing_axes = 3 - len(counts)
        all_counts = [int(number) for number in counts] + [1] * missing_axes
        all_steps = np.broadcast_to(steps, counts.shape).tolist() + [0.0] * missing_axes
        return cls(tuple(all_counts), tuple(all_steps))

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.count)

    def corners(self) -> NDArray[np.float64]:
        """Return the grid's corner points (8, 3) in metres. Those of a flat grid repeat."""
        unit_cube = np.array(np.unravel_index(range(8), (2, 2, 2))).T - 0.5
        return unit_cube * (np.array(self.count, dtype=float) - 1) * self.spacing

    def positions(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """Return the points (n, 3) numbered from ``start`` up to ``stop``, in metres."""
        stop = self.size if stop is None else min(stop, self.size)
        length = stop - start
        require_memory(
            _BYTES_PER_POSITION * length, f"a list of {length:,} positions", "Use a smaller grid."
        )
        indices = np.column_stack(np.unravel_index(np.arange(start, stop), self.count))
        return (indices - (np.array(self.count) - 1) / 2) * self.spacing
