"""The antennas of a set of looks, packed into the arrays that the solver takes.

An antenna is a *frame*: an array whose rows are vectors. A plane wave has the first three of the
rows that are named below, and an antenna at a finite range has all five.
"""

import numpy as np

import scatterkit as sk

from ._arrays import Floats

DIRECTION = 0  # the unit vector towards the antenna
VERTICAL = 1  # its V polarisation
HORIZONTAL = 2  # its H polarisation
CENTRE = 3  # the point at which its spherical wave equals the plane wave, in metres
RANGE_VECTOR = 4  # from that point to the antenna, in metres


def antenna_frames(looks: sk.Looks, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Return the frames of the transmitters and of the receivers, each of shape (looks, rows, 3).

    The row `CENTRE` is measured from ``origin``, in metres.
    """

    def frames(directions: Floats, polarisations: Floats, ranges: Floats) -> Floats:
        rows = [directions, *polarisations.swapaxes(0, 1)]
        if not np.isinf(ranges).all():
            rows += [looks.centre - origin, ranges[:, None] * directions]
        return np.stack(rows, axis=1)

    tx = frames(looks.tx, looks.tx_pol, looks.tx_range)
    rx = frames(looks.rx, looks.rx_pol, looks.rx_range)
    return tx, rx


def at_finite_range(frames: Floats) -> bool:
    """Return whether frames of shape (antennas, rows, 3) are near-field antennas."""
    return frames.shape[1] > CENTRE
