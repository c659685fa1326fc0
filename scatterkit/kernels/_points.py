"""The far field of isotropic point scatterers, computed for many points in one call."""

from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import add_scaled, dot, frame_axis, load_vector

_BLOCK = 256  # wavenumbers in one vectorised loop


@kernel
def _add_points(
    strengths: Floats, positions: Floats, tx: Floats, rx: Floats, k: Floats, out: Complexes
) -> None:
    """Do the work of `add_points`, for ``out`` of shape (points or 1, looks, len(k), 4)."""
    real, imag = stack_array(_BLOCK), stack_array(_BLOCK)
    look_count = out.shape[1]
    # The points share their frames, unless there are more frames than looks.
    frames_per_point = look_count if max(len(tx), len(rx)) > look_count else 0
    for point in range(len(strengths)):
        field = out[min(point, len(out) - 1)]
        for look in range(look_count):
            frame = point * frames_per_point + look
            spectrum = field[look]
            direction_sum = add_scaled(frame_axis(tx, frame, 0), 1.0, frame_axis(rx, frame, 0))
            turns_per_k = TURNS_PER_RADIAN * dot(direction_sum, load_vector(positions, point, 0))
            strength = strengths[point]
            vv = dot(frame_axis(rx, frame, 1), frame_axis(tx, frame, 1))
            vh = dot(frame_axis(rx, frame, 1), frame_axis(tx, frame, 2))
            hv = dot(frame_axis(rx, frame, 2), frame_axis(tx, frame, 1))
            hh = dot(frame_axis(rx, frame, 2), frame_axis(tx, frame, 2))
            for first in range(0, len(k), _BLOCK):
                wavenumbers = k[first : first + _BLOCK]
                # The phasors have a loop of their own, so that it can be vectorised.
                for f in range(len(wavenumbers)):
                    real[f], imag[f] = phasor(turns_per_k * wavenumbers[f])
                for f in range(len(wavenumbers)):
                    x, y = strength * real[f], strength * imag[f]
                    for channel, weight in enumerate((vv, vh, hv, hh)):
                        spectrum[first + f, channel] += complex(weight * x, weight * y)


def add_points(
    strengths: Floats, positions: Floats, tx: Floats, rx: Floats, k: Floats, out: Complexes
) -> None:
    """Add the scattering amplitudes of isotropic points to an array, as a `Batch` must.

    A point at p adds strength (rx_pol . tx_pol) exp(j k (t + r) . p), where t and r are the
    directions towards the transmitter and the receiver.

    Parameters
    ----------
    strengths : ndarray, shape (points,)
        The square root of each point's radar cross section, in metres.
    positions : ndarray, shape (points, 3)
        The points' positions, in metres.
    tx, rx : ndarray, shape (n, 3, 3)
        The antennas' frames, from ``Looks.tx_frames`` and ``Looks.rx_frames``. There is one frame
        in all, one for each look, or one for each look of each point in turn.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    out : ndarray of complex, shape (points or 1, looks, frequencies, 2, 2)
        The contiguous array to add to. A single row takes the sum of all the points.
    """
    channels = out.reshape(*out.shape[:3], 4)
    _add_points(frozen(strengths), frozen(positions), tx, rx, frozen(k), channels)
