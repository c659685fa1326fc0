"""The declared costs of a whole run, by which it is divided into blocks.

Nothing is ever timed for that, so a repeated run is divided alike and gives the same bits.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

_STORING_SECONDS = 1e-7  # the time to finish and store one look at one frequency


@attrs.frozen(eq=False)
class Costs:
    """Times in seconds on one core. Apart from ``setup``, each is for one look at one frequency."""

    per_batch: list[float]  # for each batch, the time of one of its parts
    calls: float  # the time of all the calls to kinds and methods
    array_factors: float  # the time of all the arrays' factors
    setup: float  # the time of all the preparations, for the whole run
    memory: float  # bytes: the sum over the bodies of each one's largest preparation
    # A number for each frequency, which goes up by one wherever a costly preparation changes.
    stages: NDArray[np.int64]
    highest_k: float  # the largest wavenumber of the whole sweep
    looks_share_work: bool  # whether neighbouring looks in a block share their traced beams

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
