"""Making backscatter reciprocal, for methods that declare ``needs_reciprocity``.

A method that follows a wave from the transmitter alone gives a second estimate of the same return
when the antennas are swapped. In backscatter the true scattering matrix is symmetric, and the mean
of the two estimates is symmetric too.

Amplitudes in this module end in an axis of the four polarisation pairs, with rx varying slowest.
"""

from collections.abc import Callable

import attrs
import numpy as np

from .._model.looks import Looks
from .._model.scatterer import Batch
from ..kernels._jit import Complexes, Floats, kernel
from ..kernels._vectors import add_scaled, dot, frame_axis

# A function that adds the amplitudes of some looks to an array (rows, looks, frequencies, 4).
Adder = Callable[[Looks, Complexes], None]

# The bistatic angle in radians by which the swapped estimate has faded out. It fades gradually, so
# that a pattern has no step.
_FADE_ANGLE = np.radians(0.1)
_TRANSPOSED_PAIRS = [0, 2, 1, 3]  # exchanges VH and HV, as swapping the antennas does


@kernel
def _count_near_backscatter(tx: Floats, rx: Floats) -> int:
    """Count the looks whose bistatic angle is below the fade angle, given the antennas' frames."""
    count = 0
    for look in range(max(len(tx), len(rx))):
        gap = add_scaled(frame_axis(tx, look, 0), -1.0, frame_axis(rx, look, 0))
        if dot(gap, gap) < _FADE_ANGLE**2:
            count += 1
    return count


def swap_weights(looks: Looks) -> Floats | None:
    """Return a weight for each look, from 1 in backscatter to 0 at the fade angle and beyond.

    The result is None where all the weights would be zero.
    """
    if looks._least_bistatic_angle > _FADE_ANGLE:
        return None
    if not _count_near_backscatter(looks.tx_frames, looks.rx_frames):
        return None
    # At such small angles the chord between two unit vectors is the angle in radians.
    angles = np.linalg.norm(looks.tx - looks.rx, axis=1)
    return np.cos(np.pi / 2 * (angles / _FADE_ANGLE).clip(max=1)) ** 2 * (angles < _FADE_ANGLE)


def symmetrise(amplitude: Complexes) -> None:
    """Replace both cross-polar amplitudes by their mean, in place."""
    amplitude[..., 1] = amplitude[..., 2] = (amplitude[..., 1] + amplitude[..., 2]) / 2


def is_reciprocal(solution: object, looks: Looks) -> bool:
    """Return whether a solution or a batch says that these looks need no reciprocal mean."""
    declared = getattr(solution, "is_reciprocal", None)
    return declared is not None and declared(looks)


def reciprocal_mean(
    evaluate: Callable[[Looks], Complexes], looks: Looks, frequency_count: int
) -> Complexes:
    """Return the amplitudes (looks, frequencies, 2, 2) of ``evaluate``, made reciprocal."""
    if looks.one_antenna:
        amplitude = np.array(evaluate(looks), dtype=np.complex128, order="C")
        symmetrise(amplitude.reshape(-1, 4))
        return amplitude
    weights = swap_weights(looks)
    if weights is None:
        return evaluate(looks)

    def add(chosen: Looks, rows: Complexes) -> None:
        rows += evaluate(chosen).reshape(rows.shape)

    total = np.zeros((1, len(looks), frequency_count, 4), dtype=np.complex128)
    add_both_ways(add, looks, weights, total)
    return total.reshape(len(looks), frequency_count, 2, 2)


@attrs.frozen
class ReciprocalBatch:
    """A `Batch` that adds the reciprocal mean of another one."""

    _batch: Batch

    def __call__(self, which: slice, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes of the members ``which`` to ``out``, as any `Batch` does."""
        if is_reciprocal(self._batch, looks):
            self._batch(which, looks, k, out)
            return

        def add(chosen: Looks, rows: Complexes) -> None:
            self._batch(which, chosen, k, rows.reshape(*rows.shape[:3], 2, 2))

        total = out.reshape(*out.shape[:3], 4)
        if looks.one_antenna:
            amplitude = np.zeros_like(total)
            add(looks, amplitude)
            symmetrise(amplitude)
            total += amplitude
        else:
            add_both_ways(add, looks, swap_weights(looks), total)


def add_both_ways(add: Adder, looks: Looks, weights: Floats | None, out: Complexes) -> None:
    """Add the amplitudes of some looks to ``out``, mixed with those of the swapped looks.

    Parameters
    ----------
    add : callable
        Adds the unmixed amplitudes to an array that is shaped like ``out``.
    looks : Looks
        One set of looks for all rows, or a set for each row in turn.
    weights : ndarray, shape (len(looks),), or None
        From `swap_weights`. Where a weight is 1, the swapped look counts for half.
    out : ndarray, shape (rows or 1, looks, frequencies, 4)
        A single row takes the sum of all rows.
    """
    if weights is None:
        add(looks, out)
        return
    look_count = out.shape[1]
    weights = weights.reshape(-1, look_count)
    forward = np.zeros((max(len(out), len(weights)), *out.shape[1:]), dtype=complex)
    add(looks, forward)

    mixed = np.flatnonzero(weights.any(axis=0))
    if looks.tx_antenna is not None and looks.tx_antenna.retrace:
        swapped = forward[:, mixed]  # antennas that share their traces are as good as one
    else:
        indices = np.arange(len(looks)).reshape(-1, look_count)[:, mixed].ravel()
        swapped = np.zeros_like(forward[:, mixed], order="C")
        add(looks[indices]._swapped(), swapped)
    difference = swapped[..., _TRANSPOSED_PAIRS] - forward[:, mixed]
    forward[:, mixed] += weights[:, mixed, None, None] / 2 * difference
    out += forward if len(forward) == len(out) else forward.sum(axis=0)
