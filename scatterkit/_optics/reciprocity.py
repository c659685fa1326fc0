"""Making backscatter reciprocal.

Optics follows a wave from the transmitter alone, so swapping the antennas gives another estimate of
the same return. In backscatter the true matrix is symmetric, and the mean of the two makes ours so.
"""

from collections.abc import Callable

import numpy as np

from .._model.looks import Looks
from ..kernels import add_scaled, dot, frame_axis, kernel
from .arrays import Complexes, Floats

# The swapped estimate fades out up to this bistatic angle, so that a pattern has no step.
_FADE = np.radians(0.1)
_TRANSPOSED = [0, 2, 1, 3]


@kernel
def _count_close(tx: Floats, rx: Floats) -> int:
    count = 0
    for look in range(max(len(tx), len(rx))):
        gap = add_scaled(frame_axis(tx, look, 0), -1.0, frame_axis(rx, look, 0))
        count += dot(gap, gap) < _FADE**2
    return count


def closeness(looks: Looks) -> Floats | None:
    """For each look, from 1 in backscatter to 0 beyond the fade. None stands for all zeros."""
    if looks._apart > _FADE or not _count_close(looks.tx_frames, looks.rx_frames):
        return None
    angles = np.linalg.norm(looks.tx - looks.rx, axis=1)
    return np.cos(np.pi / 2 * (angles / _FADE).clip(max=1)) ** 2 * (angles < _FADE)


def one_antenna(looks: Looks) -> bool:
    tx, rx = looks.tx_frames, looks.rx_frames
    if looks._sources and looks._sources[0] is not looks._sources[1]:
        return False
    return tx is rx or np.array_equal(tx, rx)


def symmetrise(amplitude: Complexes) -> None:
    """In place, where the last dimension is the four pairs."""
    amplitude[..., 1] = amplitude[..., 2] = (amplitude[..., 1] + amplitude[..., 2]) / 2


def add_reciprocal(add: Callable[[Looks, Complexes], None], looks: Looks, out: Complexes) -> None:
    """Call ``add``, which takes looks and rows as a `Batch` does, for its reciprocal mean."""
    if one_antenna(looks):
        add(looks, own := np.zeros_like(out))
        symmetrise(own)
        out += own
    else:
        add_both_ways(add, looks, closeness(looks), out)


def add_both_ways(
    add: Callable[[Looks, Complexes], None], looks: Looks, weights: Floats | None, out: Complexes
) -> None:
    """Mix in the swapped looks, which count for half where their weight is 1."""
    if weights is None:
        add(looks, out)
        return
    weights = weights.reshape(-1, out.shape[1])
    add(looks, own := np.zeros((max(len(out), len(weights)), *out.shape[1:]), dtype=complex))
    columns = np.flatnonzero(weights.any(axis=0))
    some = looks[np.arange(len(looks)).reshape(-1, out.shape[1])[:, columns].ravel()]
    swapped = np.zeros_like(own[:, columns], order="C")
    if looks._sources and looks._sources[0].retrace:
        swapped = own[:, columns]  # antennas that share their traces are as good as one
    else:
        add(some._swapped(), swapped)
    own[:, columns] += (
        weights[:, columns, None, None] / 2 * (swapped[..., _TRANSPOSED] - own[:, columns])
    )
    out += own if len(own) == len(out) else own.sum(axis=0)
