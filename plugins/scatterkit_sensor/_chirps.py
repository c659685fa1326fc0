"""The radar's waveform: a sequence of linear frequency sweeps, or chirps."""

from functools import partial

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._values import read_integer


@attrs.frozen
class Chirps:
    """The waveform of one frame: a sequence of identical chirps that rise linearly in frequency.

    The transmitters take turns, so a frame lasts ``count * transmitters * period``. A frequency or
    a time may also be text with a unit, such as ``"77 GHz"``.

    Parameters
    ----------
    frequency : float
        The centre frequency, in hertz.
    bandwidth : float
        The frequency that a chirp sweeps over, in hertz. It is at most ``frequency``.
    duration : float
        The length of a chirp, in seconds. It is at most ``period``.
    period : float
        The time from the start of one chirp to that of the next, in seconds, whichever transmitter
        sends it.
    count : int
        The number of chirps that each transmitter sends.
    samples : int
        The number of complex samples of each chirp, at least 2. They fill its duration evenly.

    Examples
    --------
    >>> from scatterkit_sensor import Chirps
    >>> chirps = Chirps("77 GHz", "300 MHz", "20 us", "25 us", count=32, samples=128)
    >>> round(sk.SPEED_OF_LIGHT / (2 * chirps.bandwidth), 2)  # the range resolution, in metres
    0.5
    """

    frequency: float = sk.parameter("Hz", above=0)
    bandwidth: float = sk.parameter("Hz", above=0)
    duration: float = sk.parameter("s", above=0)
    period: float = sk.parameter("s", above=0)
    count: int = sk.parameter(convert=partial(read_integer, minimum=1))
    samples: int = sk.parameter(convert=partial(read_integer, minimum=2))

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
    def _sample_fractions(self) -> Floats:
        """The fraction of a chirp's duration that has elapsed at each sample."""
        return np.arange(self.samples) / self.samples

    @property
    def _sample_frequencies(self) -> Floats:
        """The frequency that is being transmitted at each sample, in hertz."""
        return self.frequency + (self._sample_fractions - 0.5) * self.bandwidth

    @property
    def _slope(self) -> float:
        """The rate at which the frequency rises, in Hz/s."""
        return self.bandwidth / self.duration
