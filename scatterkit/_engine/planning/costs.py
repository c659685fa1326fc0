"""The declared costs of a whole run, by which it is divided. Nothing is ever timed for that."""

import attrs
import numpy as np
from numpy.typing import NDArray

_STORING = 1e-7  # seconds to finish and store one sample


@attrs.frozen(eq=False)
class Costs:
    """Seconds are on one core, and for one look at one frequency unless they are for setting up."""

    each: list[float]  # for each batch of leaves, those of one part
    calls: float  # of all that is called
    factors: float  # of the array factors
    setup: float
    memory: float  # bytes, of what has to be prepared for any one frequency
    stages: NDArray[np.int64]  # for each frequency; it changes where a dear preparation does
    top: float  # the highest wavenumber
    shared: bool  # whether the looks of a block share much of their work

    @property
    def sample(self) -> float:
        return self.calls + self.factors

    @property
    def dearest(self) -> float:
        return max(self.each)

    def seconds(self, looks: int, threads: int) -> float:
        return self.setup + (self.sample + _STORING) * looks * len(self.stages) / threads

    def bands(self) -> list[slice]:
        """The stretches of frequencies that share their dear preparations."""
        ends = [0, *(np.flatnonzero(np.diff(self.stages)) + 1).tolist(), len(self.stages)]
        return list(map(slice, ends[:-1], ends[1:]))
