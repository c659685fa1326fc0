"""One axis of a grid of samples, an angle or the frequency, and the search for a value on it."""

from typing import NamedTuple

import numpy as np

from .._engine.results.samples import gaps_among
from ._arrays import Bools, Floats, Indices

# Two values count as the same sample within these.
FREQUENCY_TOLERANCE = 1e-6  # relative
ANGLE_TOLERANCE = 6e-4  # degrees
# This many samples are repeated beyond each end of a closed circle, to make a spline periodic.
_WRAPPED_SAMPLES = 6
_ROUNDING = 1e-7  # degrees: an angle this far short of a whole turn still repeats the first


class Location(NamedTuple):
    """Where some values lie on an axis. Each field has the shape of those values."""

    value: Floats  # an angle is brought into the axis's turn, and a value at a sample is made exact
    below: Indices  # the index of the sample below the value
    above: Indices  # that of the sample above, which equals `below` for a value at a sample
    is_covered: Bools  # whether it lies among the samples, and in no gap


class SampledAxis(NamedTuple):
    """The distinct samples of an angle in degrees, or of the frequency in hertz."""

    name: str
    values: Floats  # rising, and extended beyond both ends if they close a circle
    source_indices: Indices  # the index of each value in the result's coordinate
    start: float  # the first value before that extension, where an angle's turn begins
    is_gap: Bools  # for each step, whether it is so long that nothing is interpolated across it

    @classmethod
    def from_coordinate(cls, name: str, coordinate: Floats) -> "SampledAxis":
        """Return the axis of a coordinate, whose values may be unsorted or repeated."""
        is_angle = name != "frequency"
        offsets = coordinate - coordinate.min()
        if is_angle:
            offsets = (offsets + _ROUNDING) % 360
        _, indices = np.unique(offsets.round(6), return_index=True)
        values = (coordinate.min() + offsets)[indices]
        if is_angle:
            values = values - _ROUNDING
        start = float(values[0])

        steps = np.diff(values)
        # The samples close a circle if the gap from the last to the first is at most 1.5 steps.
        if is_angle and len(values) > 3 and 360 - np.ptp(values) <= 1.5 * max(steps[0], steps[-1]):
            extended = np.arange(-_WRAPPED_SAMPLES, len(values) + _WRAPPED_SAMPLES)
            turns, within_turn = np.divmod(extended, len(values))
            values = values[within_turn] + 360 * turns
            indices = indices[within_turn]
        return cls(name, values, indices, start, gaps_among(np.diff(values)))

    @property
    def is_swept(self) -> bool:
        """Whether the axis has more than one sample."""
        return len(self.values) > 1

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last value that the axis covers, at most a turn apart for an angle."""
        if self.name == "frequency":
            return self.start, float(self.values[-1])
        return self.start, float(min(self.values[-1], self.start + 360))

    def locate(self, wanted: Floats) -> Location:
        """Return where each of the ``wanted`` values lies among the samples."""
        values = self.values
        if self.name == "frequency":
            tolerance = FREQUENCY_TOLERANCE * values[-1]
        else:
            tolerance = ANGLE_TOLERANCE
            wanted = self.start + (wanted - self.start + tolerance) % 360 - tolerance
        below = np.searchsorted(values, wanted + tolerance, "right") - 1
        above = np.searchsorted(values, wanted - tolerance).clip(below)
        is_covered = (below >= 0) & (above < len(values))
        below = below.clip(0)
        above = above.clip(0, len(values) - 1)
        is_at_sample = below == above
        is_gap_above = np.r_[self.is_gap, False][below]
        is_covered &= is_at_sample | ~is_gap_above
        return Location(np.where(is_at_sample, values[below], wanted), below, above, is_covered)
