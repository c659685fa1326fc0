"""Isotropic points, many at a time."""

from ._intrinsics import stack_array
from ._jit import Complexes, Floats, frozen, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import add_scaled, dot, frame_axis, load_vector

_BLOCK = 256  # wavenumbers in one vectorised loop


@kernel
def _add(
    strengths: Floats, positions: Floats, tx: Floats, rx: Floats, k: Floats, out: Complexes
) -> None:
    real, imag = stack_array(_BLOCK), stack_array(_BLOCK)
    count = out.shape[1]
    stride = count if max(len(tx), len(rx)) > count else 0
    for point in range(len(strengths)):
        row = out[min(point, len(out) - 1)]
        for look in range(count):
            at, band = point * stride + look, row[look]
            both = add_scaled(frame_axis(tx, at, 0), 1.0, frame_axis(rx, at, 0))
            turns, strength = (
                TURNS_PER_RADIAN * dot(both, load_vector(positions, point, 0)),
                strengths[point],
            )
            vv, vh = (
                dot(frame_axis(rx, at, 1), frame_axis(tx, at, 1)),
                dot(frame_axis(rx, at, 1), frame_axis(tx, at, 2)),
            )
            hv, hh = (
                dot(frame_axis(rx, at, 2), frame_axis(tx, at, 1)),
                dot(frame_axis(rx, at, 2), frame_axis(tx, at, 2)),
            )
            for first in range(0, len(k), _BLOCK):
                tones = k[first : first + _BLOCK]
                for f in range(len(tones)):
                    real[f], imag[f] = phasor(turns * tones[f])
                for f in range(len(tones)):
                    x, y = strength * real[f], strength * imag[f]
                    for pair, weight in enumerate((vv, vh, hv, hh)):
                        band[first + f, pair] += complex(weight * x, weight * y)


def add_points(
    strengths: Floats, positions: Floats, tx: Floats, rx: Floats, k: Floats, out: Complexes
) -> None:
    """Add strength rx_pol . tx_pol at each position, for the frames and ``out`` of a `Batch`."""
    _add(frozen(strengths), frozen(positions), tx, rx, frozen(k), out.reshape(*out.shape[:3], 4))
