"""The waveform."""

from functools import partial

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from ._values import whole

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@attrs.frozen
class Chirps:
    """A frame of rising linear chirps about ``frequency``, which start every ``period``.

    The transmitters take turns, and each sends ``count`` of them. The ``samples`` fill a chirp.
    ``frequency`` and ``bandwidth`` are in hertz, and ``duration`` and ``period`` in seconds.
    """

    frequency: float = sk.parameter("Hz", above=0)
    bandwidth: float = sk.parameter("Hz", above=0)
    duration: float = sk.parameter("s", above=0)
    period: float = sk.parameter("s", above=0)
    count: int = sk.parameter(convert=partial(whole, 1))
    samples: int = sk.parameter(convert=partial(whole, 2))

    def __attrs_post_init__(self) -> None:
        if self.duration > self.period * (1 + 1e-9):
            raise sk.ScatterkitError(
                f"a chirp's duration of {self.duration:g} s is longer than its period of "
                f"{self.period:g} s"
            )
        if self.bandwidth > self.frequency:
            raise sk.ScatterkitError(
                f"the bandwidth of {self.bandwidth:g} Hz is more than the frequency of "
                f"{self.frequency:g} Hz"
            )

    @property
    def _shares(self) -> Floats:
        """Of a chirp, at each sample."""
        return np.arange(self.samples) / self.samples

    @property
    def _tones(self) -> Floats:
        return self.frequency + (self._shares - 0.5) * self.bandwidth

    @property
    def _slope(self) -> float:
        return self.bandwidth / self.duration
