"""The loops that add up the fields of a scene's parts, and turn the total into results.

A field has the shape (looks, frequencies, 4), which some kernels take flattened. Its four
polarisation channels are VV, VH, HV and HH, with the receiver's polarisation first.
"""

import math

import numpy as np

from ._intrinsics import from_bits, stack_array, to_bits
from ._jit import Complexes, Floats, U, inline, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import add_scaled, dot, frame_axis, load_vector

_LEAST_RCS = 1e-30  # m^2; -300 dBsm stands for zero, so that no result holds an infinity
_BLOCK = 256  # phasors in one vectorised loop


@kernel
def all_finite(values: Floats) -> bool:
    """Return whether a flat array is free of NaN and infinity."""
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@kernel
def to_circular(amplitude: Complexes, out: Complexes) -> None:
    """Convert scattering matrices (n, 4) from linear polarisation to RR, RL, LR and LL.

    The result is U S U^T, where the rows of U are R = (V + jH) / sqrt 2 and L = (V - jH) / sqrt 2.
    It is written to ``out``, which may be ``amplitude`` itself.
    """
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
    turns = stack_array(_BLOCK)
    real, imag = stack_array(_BLOCK), stack_array(_BLOCK)
    # A sample is one look at one frequency. Blocks of samples run across looks, so that the
    # vectorised loop is long even when there is only one frequency.
    samples = fields.shape[1] // 4
    # The scatterers share their frames, unless there are more frames than looks.
    frames_per_row = samples // len(k) if max(len(tx), len(rx)) * len(k) > samples else 0
    for row in range(len(fields)):
        position = load_vector(positions, row, 0)
        frame = row * frames_per_row
        f = 0
        turns_per_k = 0.0
        for first in range(0, samples, _BLOCK):
            count = min(_BLOCK, samples - first)
            for i in range(count):
                if f == 0:
                    towards_tx, towards_rx = frame_axis(tx, frame, 0), frame_axis(rx, frame, 0)
                    direction_sum = add_scaled(towards_tx, 1.0, towards_rx)
                    turns_per_k = TURNS_PER_RADIAN * dot(direction_sum, position)
                turns[i] = k[f] * turns_per_k
                f += 1
                if f == len(k):
                    frame += 1
                    f = 0
            for i in range(count):
                real[i], imag[i] = phasor(turns[i])
            source = fields[row, 4 * first :]
            target = total[min(row, len(total) - 1), 4 * first :]
            for i in range(count):
                for channel in range(4):
                    index = U(4 * i + channel)
                    target[index] += complex(real[i], imag[i]) * source[index]


@kernel
def add_delayed(
    fields: Complexes, gains: Floats, paths: Floats, k: Floats, total: Complexes
) -> None:
    """Add fields to a total, each multiplied by gain * exp(-j k path).

    Parameters
    ----------
    fields : ndarray of complex, shape (scatterers, looks, len(k), 4)
        The fields to add.
    gains, paths : ndarray, shape (scatterers, looks)
        The factor on the amplitude, and the extra length of the path in metres.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    total : ndarray of complex, shape (scatterers or 1, looks, len(k), 4)
        The array to add to. A single row takes the sum of all the scatterers.
    """
    for row in range(len(fields)):
        target = total[min(row, len(total) - 1)]
        for look in range(fields.shape[1]):
            gain = gains[row, look]
            turns_per_k = -TURNS_PER_RADIAN * paths[row, look]
            for f in range(len(k)):
                real, imag = phasor(k[f] * turns_per_k)
                factor = complex(gain * real, gain * imag)
                for channel in range(4):
                    target[look, f, channel] += factor * fields[row, look, f, channel]


@kernel
def add_in_power(fields: Complexes, power: Floats) -> None:
    """Add the squared magnitudes of all the rows of ``fields`` (rows, n) to ``power`` (n,)."""
    for row in range(len(fields)):
        for i in range(len(power)):
            power[i] += fields[row, i].real ** 2 + fields[row, i].imag ** 2


# Bit patterns of IEEE 754 doubles, which have 52 bits of mantissa and an exponent biased by 1023.
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE_BITS = np.float64(1).view(np.uint64)
_TWO_TO_52_BITS = np.float64(2**52).view(np.uint64)
_MANTISSA_MASK = np.uint64(2**52 - 1)


@inline
def _decibels(power: float) -> float:
    """Return 10 log10 of a positive number. Unlike the C library's logarithm, this vectorises.

    The number is split into m 2^e, with m between sqrt(1/2) and sqrt(2). Then ln m = 2 atanh(t),
    where t = (m - 1) / (m + 1) is small enough for eight terms of the series.
    """
    # This offset makes the exponent step at sqrt(2), where it would step at 2.
    shifted = to_bits(power) + (_ONE_BITS - _ROOT_HALF_BITS)
    # An integer n in the mantissa of 2^52 reads as the float 2^52 + n.
    exponent: float = from_bits((shifted >> np.uint64(52)) | _TWO_TO_52_BITS) - (2.0**52 + 1023.0)
    mantissa: float = from_bits((shifted & _MANTISSA_MASK) + _ROOT_HALF_BITS)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    t2 = t * t
    t4 = t2 * t2
    series = (1 / 9 + t2 * (1 / 11)) + t4 * (1 / 13 + t2 * (1 / 15))
    series = (1.0 + t2 * (1 / 3)) + t4 * ((1 / 5 + t2 * (1 / 7)) + t4 * series)
    return exponent * (10 * math.log10(2.0)) + t * series * (20 / math.log(10.0))


@kernel
def to_dbsm(rcs: Floats, out: Floats) -> None:
    """Fill ``out`` with a flat array of cross sections (m^2) in dBsm, no lower than -300."""
    for i in range(len(rcs)):
        power = rcs[i]
        out[i] = _decibels(power if power > _LEAST_RCS else _LEAST_RCS)
