"""The arithmetic of summation. Fields have shape (looks, frequencies, 4), in rx-major order."""

import math

import numpy as np

from ._intrinsics import from_bits, stack_array, to_bits
from ._jit import Complexes, Floats, U, inline, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import add_scaled, dot, frame_axis, load_vector

_LEAST_RCS = 1e-30  # -300 dBsm stands for zero, so that no result holds an infinity


@kernel
def all_finite(values: Floats) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@kernel
def to_circular(amplitude: Complexes, out: Complexes) -> None:
    """U S U^T, where the rows of U are R = (V + jH) / sqrt 2 and L = (V - jH) / sqrt 2."""
    for i in range(len(amplitude)):
        vv, vh, hv, hh = amplitude[i, 0], amplitude[i, 1], amplitude[i, 2], amplitude[i, 3]
        out[i, 0] = 0.5 * (vv - hh + 1j * (vh + hv))
        out[i, 1] = 0.5 * (vv + hh - 1j * (vh - hv))
        out[i, 2] = 0.5 * (vv + hh + 1j * (vh - hv))
        out[i, 3] = 0.5 * (vv - hh - 1j * (vh + hv))


@kernel
def add_in_phase(
    fields: Complexes, tx: Floats, rx: Floats, k: Floats, positions: Floats, total: Complexes
) -> None:
    """Add the far fields of scatterers to a total, each with the phase of its position.

    Each field is multiplied by exp(j k (t + r) . p), where t and r are the directions towards the
    transmitter and the receiver, and p is the position. This is a kernel: it takes contiguous
    arrays, and does not check their shapes.

    Parameters
    ----------
    fields : ndarray of complex, shape (scatterers, looks * len(k) * 4)
        Each scatterer's amplitudes about its own origin, flattened from (looks, len(k), 2, 2).
    tx, rx : ndarray, shape (n, 3, 3)
        The antennas' frames, as in `scatterkit.Looks`. There is one frame in all, one for each
        look, or one for each look of each scatterer in turn.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    positions : ndarray, shape (scatterers, 3)
        Each scatterer's origin, in metres.
    total : ndarray of complex, shape (scatterers or 1, looks * len(k) * 4)
        The array to add to. A single row takes the sum of all the scatterers.
    """
    turns, real, imag = stack_array(256), stack_array(256), stack_array(256)
    samples = fields.shape[1] // 4
    stride = samples // len(k) if max(len(tx), len(rx)) * len(k) > samples else 0
    for row in range(len(fields)):
        place, look, f, delay = load_vector(positions, row, 0), row * stride, 0, 0.0
        for first in range(0, samples, 256):
            count = min(256, samples - first)
            for i in range(count):
                if f == 0:
                    both = add_scaled(frame_axis(tx, look, 0), 1.0, frame_axis(rx, look, 0))
                    delay = TURNS_PER_RADIAN * dot(both, place)
                turns[i] = k[f] * delay
                f += 1
                if f == len(k):
                    look, f = look + 1, 0
            for i in range(count):
                real[i], imag[i] = phasor(turns[i])
            source, target = (
                fields[row, 4 * first :],
                total[min(row, len(total) - 1), 4 * first :],
            )
            for i in range(count):
                for pair in range(4):
                    target[U(4 * i + pair)] += complex(real[i], imag[i]) * source[U(4 * i + pair)]


@kernel
def add_delayed(
    children: Complexes, gains: Floats, paths: Floats, k: Floats, total: Complexes
) -> None:
    """Add each row and look of ``children``, times its gain and exp(-j k path)."""
    for row in range(len(children)):
        target = total[min(row, len(total) - 1)]
        for look in range(children.shape[1]):
            gain, turns = gains[row, look], -TURNS_PER_RADIAN * paths[row, look]
            for f in range(len(k)):
                real, imag = phasor(k[f] * turns)
                for pair in range(4):
                    target[look, f, pair] += (
                        complex(gain * real, gain * imag) * children[row, look, f, pair]
                    )


@kernel
def add_in_power(children: Complexes, diffuse: Floats) -> None:
    """Add the power of each row of ``children``."""
    for row in range(len(children)):
        for i in range(len(diffuse)):
            diffuse[i] += children[row, i].real ** 2 + children[row, i].imag ** 2


_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE_BITS = np.float64(1).view(np.uint64)
_INTEGER_BITS = np.float64(2**52).view(np.uint64)
_MANTISSA = np.uint64(2**52 - 1)


@inline
def _decibels(power: float) -> float:
    """10 log10, in a form that vectorises: power = m 2^e, and log m = 2 atanh((m-1) / (m+1))."""
    shifted = to_bits(power) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent: float = from_bits((shifted >> np.uint64(52)) | _INTEGER_BITS) - (2.0**52 + 1023.0)
    m: float = from_bits((shifted & _MANTISSA) + _ROOT_HALF_BITS)
    t = (m - 1.0) / (m + 1.0)
    z = t * t
    zz = z * z
    series = (1 / 9 + z * (1 / 11)) + zz * (1 / 13 + z * (1 / 15))
    series = (1.0 + z * (1 / 3)) + zz * ((1 / 5 + z * (1 / 7)) + zz * series)
    return exponent * (10 * math.log10(2.0)) + t * series * (20 / math.log(10.0))


@kernel
def to_dbsm(rcs: Floats, out: Floats) -> None:
    for i in range(len(rcs)):
        power = rcs[i]
        out[i] = _decibels(power if power > _LEAST_RCS else _LEAST_RCS)
