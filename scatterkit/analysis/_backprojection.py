"""Forming an image from range profiles, for antennas near or far."""

import math

import numpy as np

from ..kernels._intrinsics import stack_array
from ..kernels._jit import Complexes, Floats, U, kernel
from ..kernels._phasor import phasor
from ..kernels._vectors import add_scaled, dot, load_vector

_BLOCK = 256  # pixels in one vectorised loop


@kernel
def backproject(
    profiles: Complexes,
    tx: Floats,
    rx: Floats,
    near: bool,
    depth: float,
    turns: float,
    pixels: Floats,
    out: Complexes,
) -> None:
    """Add each look's profile, at each pixel's range, to ``out`` (pixels, channels).

    ``profiles`` (looks, ranges + 1, channels) is at baseband and repeats after ``depth`` metres.
    ``turns`` is the carrier's phase for each metre of range.
    """
    x, y, z = stack_array(_BLOCK), stack_array(_BLOCK), stack_array(_BLOCK)
    places, carrier_real, carrier_imag = (
        stack_array(_BLOCK),
        stack_array(_BLOCK),
        stack_array(_BLOCK),
    )
    bins = profiles.shape[1] - 1
    # One look at a time, so that its profile stays in the cache.
    for look in range(len(profiles)):
        source, sink, profile = load_vector(tx, look, 0), load_vector(rx, look, 0), profiles[look]
        out_0, back_0 = math.sqrt(dot(source, source)), math.sqrt(dot(sink, sink))
        spread, periods = 1 / (out_0 * back_0), 1 / depth
        for first in range(0, len(pixels), _BLOCK):
            count = min(_BLOCK, len(pixels) - first)
            for i in range(count):
                x[i], y[i], z[i] = load_vector(pixels, first + i, 0)
            for i in range(count):
                pixel = x[i], y[i], z[i]
                reach, gain = -0.5 * dot(add_scaled(source, 1.0, sink), pixel), 1.0
                if near:
                    a, b = add_scaled(source, -1.0, pixel), add_scaled(sink, -1.0, pixel)
                    there, back = math.sqrt(dot(a, a)), math.sqrt(dot(b, b))
                    reach, gain = 0.5 * ((there - out_0) + (back - back_0)), there * back * spread
                real, imag = phasor(turns * reach)
                places[i] = (reach * periods - np.floor(reach * periods)) * bins
                carrier_real[i], carrier_imag[i] = gain * real, gain * imag
            for i in range(count):
                place = places[i]
                cell = min(int(place), bins - 1)
                share, carrier = place - cell, complex(carrier_real[i], carrier_imag[i])
                for channel in range(out.shape[1]):
                    low = profile[U(cell), U(channel)]
                    rise = profile[U(cell + 1), U(channel)] - low
                    value = complex(low.real + share * rise.real, low.imag + share * rise.imag)
                    out[U(first + i), U(channel)] += carrier * value
