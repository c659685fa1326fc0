"""Finding the parts of edges on which a test holds, by sampling and then bisection.

The test is made at evenly spaced points. Where two neighbours disagree, bisection finds the place
at which it changes. A part that is narrower than the spacing may be missed.

A *place* is a distance along an edge in metres, and a *stretch* is the part between two places.
shadows.py uses this module to find what a transmitter lights.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers

Flags = NDArray[np.bool_]

_SAMPLES_ACROSS = 64  # the samples in a length of edge that equals the size of its larger face
# The number of samples that even a body with few edges can afford. So many rays cost little more
# than the calls that cast them.
_SPARE_SAMPLES = 1024
# How many times the gap between two samples is halved, to find where a shadow begins.
_BISECTIONS = 9
# The share of a stretch's length by which its end samples lie inside it, so that they stay clear of
# the faces that meet it there.
_INSET = 1e-3


class Samples(NamedTuple):
    """Points in order along some stretches of edges. Each array has an entry for each point."""

    edge: Integers  # the edge that the point lies on
    place: Floats  # its distance along that edge, in metres
    low: Floats  # the places at which its whole stretch begins and ends
    high: Floats
    has_next: Flags  # whether the next point is on the same stretch


def sample_spacing(lengths: Floats, face_sizes: Floats) -> Floats:
    """Return the distance between samples on each edge, from its length and its larger face's size.

    All are in metres. The spacing is a fixed share of the face's size, but thousands of small faces
    cannot all have so many samples. So it has a floor, which gives an average edge about one sample
    beyond its ends, and is never wider than the spacing on the largest face.
    """
    mean_length = lengths.sum() / max(len(lengths), _SPARE_SAMPLES)
    # A power of two, so that a few more edges leave it as it is.
    affordable = 2 ** np.ceil(np.log2(mean_length))
    floor = min(affordable, face_sizes.max() / _SAMPLES_ACROSS)
    return np.maximum(face_sizes / _SAMPLES_ACROSS, floor)


def sample_stretches(edge: Integers, low: Floats, high: Floats, spacing: Floats) -> Samples:
    """Return evenly spaced points on some stretches, with one just inside each end.

    Stretch i runs from ``low[i]`` to ``high[i]`` metres along the edge ``edge[i]``, and its points
    are at most ``spacing[edge[i]]`` apart.
    """
    # The inset also keeps a whole number of gaps from being rounded either way.
    gaps = np.ceil((high - low) / spacing[edge] + _INSET).astype(np.intp)
    stretch = np.repeat(np.arange(len(edge)), gaps + 1)
    index_in_stretch = np.arange(len(stretch)) - np.searchsorted(stretch, stretch)
    fraction = (index_in_stretch / gaps[stretch]).clip(_INSET, 1 - _INSET)
    low, high = low[stretch], high[stretch]
    place = low + fraction * (high - low)
    return Samples(edge[stretch], place, low, high, index_in_stretch < gaps[stretch])


def intervals_where(
    samples: Samples, test: Callable[[Integers, Floats], Flags]
) -> tuple[Integers, Floats, Floats]:
    """Return the intervals of the sampled stretches on which a test holds.

    ``test(indices, places)`` says whether it holds at each place, on the stretch of the sample that
    has the matching index.

    Returns
    -------
    first_sample : ndarray of int, shape (intervals,)
        The index of each interval's first sample, in ascending order.
    low, high : ndarray, shape (intervals,)
        The places at which each interval begins and ends, in metres along its edge.
    """
    holds = test(np.arange(len(samples.place)), samples.place)
    next_holds = np.roll(holds, -1)
    changes = np.flatnonzero(samples.has_next & (holds != next_holds))
    before, after = samples.place[changes], samples.place[changes + 1]
    if len(changes):
        for _ in range(_BISECTIONS):
            middle = (before + after) / 2
            unchanged = test(changes, middle) == holds[changes]
            before = np.where(unchanged, middle, before)
            after = np.where(unchanged, after, middle)

    boundary = (before + after) / 2
    low, high = samples.low.copy(), samples.high.copy()
    high[changes] = boundary
    low[changes + 1] = boundary
    continues_previous = np.roll(holds & samples.has_next, 1)
    continued_by_next = samples.has_next & next_holds
    first_sample = np.flatnonzero(holds & ~continues_previous)
    return first_sample, low[first_sample], high[holds & ~continued_by_next]
