"""The declared costs of a whole run, by which it is divided into blocks.

Nothing is ever timed for that, so a repeated run is divided alike and gives the same bits.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

_STORING_SECONDS = 1e-7  # to finish and store one sample


@attrs.frozen(eq=False)
class Costs:
    """Times in seconds on one core. Apart from ``setup``, each is for one look at one frequency."""

    per_batch: list[float]  # for each batch, the time of one of its parts
    calls: float  # of all the calls to kinds and methods
    array_factors: float
    setup: float  # of all the preparations
    memory: float  # bytes, of what has to be prepared for any one frequency
    stages: NDArray[np.int64]  # for each frequency; it changes where a costly preparation does
    highest_k: float
    looks_share_work: bool  # whether neighbouring looks in a block share their traces

    @property
    def sample(self) -> float:
        """The time of the whole scene for one look at one frequency."""
        return self.calls + self.array_factors

    @property
    def costliest_part(self) -> float:
        """The longest time of any one part."""
        return max(self.per_batch)

    def seconds(self, looks: int, threads: int) -> float:
        """Return the duration of a run of so many looks, at all the frequencies."""
        return self.setup + (self.sample + _STORING_SECONDS) * looks * len(self.stages) / threads

    def bands(self) -> list[slice]:
        """Return the runs of frequencies that share their costly preparations."""
        ends = [0, *(np.flatnonzero(np.diff(self.stages)) + 1).tolist(), len(self.stages)]
        return list(map(slice, ends[:-1], ends[1:]))
