"""At how many times and frequencies a body's echo must be found."""

import math
from typing import NamedTuple

import scatterkit as sk

from ._bodies import Body
from ._chebyshev import count_for
from ._chirps import Chirps

STILL, EVERY_CHIRP = 1, 0

_DEEPER = 0.2  # of its radius: how far beyond a body its usual bounces seem to lie
# Radians of phase that stand for slower changes: of gain and spreading, as a body moves by its
# range; of polarisation, as it turns by a radian; and of a shadow, as that crosses it.
_GAIN_TURNS, _ROLL_TURNS, _SHADOW_TURNS = 30.0, 3.0, 4.0
_MOST_WEIGHTS = 3e7  # from the nodes of a frame to those of all its chirps


class Grid(NamedTuple):
    times: int  # over the frame
    in_chirp: int
    tones: int
    again: bool = False  # whether a coarser one has failed

    @classmethod
    def of(cls, body: Body, crossing: float, chirps: Chirps, count: int) -> "Grid":
        """For ``count`` chirps in all. Shadows cross it at the speed ``crossing``."""
        per_hertz, half = 2 * math.pi / sk.SPEED_OF_LIGHT, count * chirps.period / 2
        rate = per_hertz * (2 * chirps.frequency + chirps.bandwidth) * body.spread
        rate += _GAIN_TURNS * body.speed / max(body.ranges[0], body.radius, 1e-9)
        rate += _ROLL_TURNS * body.turning
        if not (body.moves or crossing):
            times = STILL
        elif body.size:
            times = max(3, count_for(half * (rate + _SHADOW_TURNS * crossing / body.size)))
        else:  # nothing says how its model changes as it turns, so there are some to check by
            times = EVERY_CHIRP if crossing else count_for(half * rate) + 4
        tones = count_for(per_hertz * chirps.bandwidth * (body.depth + _DEEPER * body.radius)) + 2
        return cls(times, count_for(rate * chirps.duration / 2), tones)._fitted(count)

    @property
    def sort(self) -> tuple[int, ...]:
        """Bodies that need about as many are simulated together."""
        return tuple(round(3 * math.log(1 + count)) for count in self)

    def with_more_times(self, chirps: Chirps, count: int) -> "Grid":
        in_chirp = count_for(2 * self.times * chirps.duration / (count * chirps.period))
        return Grid(4 * self.times, max(self.in_chirp, in_chirp), self.tones, True)._fitted(count)

    def _fitted(self, count: int) -> "Grid":
        moments = count * self.in_chirp
        saves = self.times == STILL or self.times < min(moments, _MOST_WEIGHTS / moments)
        return self if saves else self._replace(times=EVERY_CHIRP)
