"""The arithmetic of summation. Fields have shape (looks, frequencies, 4), in rx-major order."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ._jit import Complexes, Floats, inline, kernel
from ._phasor import TURNS_PER_RADIAN, phasor
from ._vectors import antenna, dot, load, plus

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
    child: Complexes, tx: Floats, rx: Floats, k: Floats, position: Floats, amplitude: Complexes
) -> None:
    """Add a child that lies at ``position``."""
    place = (position[0], position[1], position[2])
    for look in range(len(child)):
        delay = TURNS_PER_RADIAN * dot(plus(antenna(tx, look, 0), 1.0, antenna(rx, look, 0)), place)
        for f in range(len(k)):
            real, imag = phasor(k[f] * delay)
            shift = complex(real, imag)
            for pair in range(4):
                amplitude[look, f, pair] += shift * child[look, f, pair]


@kernel
def add_in_power(child: Complexes, diffuse: Floats) -> None:
    for i in range(len(child)):
        diffuse[i] += child[i].real ** 2 + child[i].imag ** 2


@kernel
def apply_jitter(
    child: Complexes,
    tx: Floats,
    rx: Floats,
    k: Floats,
    jitter: Floats,
    shrunk: Complexes,
    diffuse: Floats,
) -> None:
    """Shrink a child's amplitude by its position error, and add what it loses to ``diffuse``."""
    sx, sy, sz = load(jitter, 0, 0)
    for look in range(len(child)):
        x, y, z = plus(antenna(tx, look, 0), 1.0, antenna(rx, look, 0))
        variance = (x * sx) ** 2 + (y * sy) ** 2 + (z * sz) ** 2
        for f in range(len(k)):
            exponent = -variance * k[f] ** 2
            kept, lost = math.exp(0.5 * exponent), -math.expm1(exponent)
            for pair in range(4):
                value = child[look, f, pair]
                shrunk[look, f, pair] = kept * value
                diffuse[look, f, pair] += lost * (value.real**2 + value.imag**2)


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _, value: (target(source), generate))


_bits = _reinterpret(types.float64, types.uint64)
_from_bits = _reinterpret(types.uint64, types.float64)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE_BITS = np.float64(1).view(np.uint64)
_INTEGER_BITS = np.float64(2**52).view(np.uint64)
_MANTISSA = np.uint64(2**52 - 1)


@inline
def _decibels(power: float) -> float:
    """10 log10, in a form that vectorises: power = m 2^e, and log m = 2 atanh((m-1) / (m+1))."""
    shifted = _bits(power) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent: float = _from_bits((shifted >> np.uint64(52)) | _INTEGER_BITS) - (2.0**52 + 1023.0)
    m: float = _from_bits((shifted & _MANTISSA) + _ROOT_HALF_BITS)
    t = (m - 1.0) / (m + 1.0)
    z = t * t
    series = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17))))
    series = 1.0 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * series)))
    return exponent * (10 * math.log10(2.0)) + t * series * (20 / math.log(10.0))


@kernel
def to_dbsm(rcs: Floats, out: Floats) -> None:
    for i in range(len(rcs)):
        power = rcs[i]
        out[i] = _decibels(power if power > _LEAST_RCS else _LEAST_RCS)
