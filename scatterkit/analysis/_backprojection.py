"""The compiled inner loop of backprojection, for antennas in the near or the far field."""

import math

import numpy as np

from ..kernels._intrinsics import stack_array
from ..kernels._jit import Complexes, Floats, U, kernel
from ..kernels._phasor import phasor
from ..kernels._vectors import add_scaled, dot, load_vector

_BLOCK = 256  # pixels in one vectorised loop


@kernel
def add_profiles(
    profiles: Complexes,
    tx: Floats,
    rx: Floats,
    is_near_field: bool,
    unambiguous_range: float,
    cycles_per_metre: float,
    pixels: Floats,
    image: Complexes,
) -> None:
    """Add each look's range profile, interpolated at each pixel's range, to the image.

    Parameters
    ----------
    profiles : ndarray, shape (looks, bins + 1, channels)
        The range profiles at baseband, from the range zero to the unambiguous range inclusive.
    tx, rx : ndarray, shape (looks, 3)
        The antennas' positions in the near field, and otherwise unit vectors towards them.
    is_near_field : bool
        Whether to use spherical wavefronts, and to undo their spreading loss.
    unambiguous_range : float
        The period of the profiles, in metres.
    cycles_per_metre : float
        The carrier's phase for each metre of range, in cycles: 2 f / c.
    pixels : ndarray, shape (pixels, 3)
        The positions, in metres from the phase reference.
    image : ndarray, shape (pixels, channels)
        The sums, which are updated in place.
    """
    x = stack_array(_BLOCK)
    y = stack_array(_BLOCK)
    z = stack_array(_BLOCK)
    bin_positions = stack_array(_BLOCK)
    carrier_real = stack_array(_BLOCK)
    carrier_imag = stack_array(_BLOCK)
    bins = profiles.shape[1] - 1
    # One look at a time, so that its profile stays in the cache.
    for look in range(len(profiles)):
        transmitter = load_vector(tx, look, 0)
        receiver = load_vector(rx, look, 0)
        profile = profiles[look]
        tx_to_reference = math.sqrt(dot(transmitter, transmitter))
        rx_to_reference = math.sqrt(dot(receiver, receiver))
        reference_spreading = 1 / (tx_to_reference * rx_to_reference)
        periods_per_metre = 1 / unambiguous_range
        for first in range(0, len(pixels), _BLOCK):
            count = min(_BLOCK, len(pixels) - first)
            # The geometry has a loop of its own, without look-ups, so that it can be vectorised.
            for i in range(count):
                x[i], y[i], z[i] = load_vector(pixels, first + i, 0)
            for i in range(count):
                pixel = x[i], y[i], z[i]
                pixel_range = -0.5 * dot(add_scaled(transmitter, 1.0, receiver), pixel)
                gain = 1.0
                if is_near_field:
                    tx_ray = add_scaled(transmitter, -1.0, pixel)
                    rx_ray = add_scaled(receiver, -1.0, pixel)
                    tx_distance = math.sqrt(dot(tx_ray, tx_ray))
                    rx_distance = math.sqrt(dot(rx_ray, rx_ray))
                    extra_path = (tx_distance - tx_to_reference) + (rx_distance - rx_to_reference)
                    pixel_range = 0.5 * extra_path
                    gain = tx_distance * rx_distance * reference_spreading
                real, imag = phasor(cycles_per_metre * pixel_range)
                periods = pixel_range * periods_per_metre
                bin_positions[i] = (periods - np.floor(periods)) * bins
                carrier_real[i] = gain * real
                carrier_imag[i] = gain * imag
            for i in range(count):
                position = bin_positions[i]
                # Rounding can make the position equal to `bins`, which has no bin above it.
                lower_bin = min(int(position), bins - 1)
                fraction = position - lower_bin
                carrier = complex(carrier_real[i], carrier_imag[i])
                for channel in range(image.shape[1]):
                    low = profile[U(lower_bin), U(channel)]
                    rise = profile[U(lower_bin + 1), U(channel)] - low
                    value = complex(
                        low.real + fraction * rise.real, low.imag + fraction * rise.imag
                    )
                    image[U(first + i), U(channel)] += carrier * value
