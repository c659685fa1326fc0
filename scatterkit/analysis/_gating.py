"""Software time gating: keeping only the part of a frequency response from a span of ranges."""

import contextlib
import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import ScatterkitError, located
from .._model.quantity import SPEED_OF_LIGHT, quantity
from ._amplitudes import result_from_amplitude
from ._arrays import Complexes, Floats
from ._ranges import OVERSAMPLING, scene_range_span, stepped_frequency_data, warn_of_range_aliasing
from ._taper import DEFAULT_WINDOW, taper

GATES_ATTRIBUTE = "gates"  # the attribute that lists in JSON the gates that a result has passed


def time_gate(
    result: xr.Dataset, start: float | str, stop: float | str, window: float = DEFAULT_WINDOW
) -> xr.Dataset:
    """Return the frequency response of only what lies between two ranges.

    The gate is a Kaiser window in range (Joseph 1988, section 6.2), so a target keeps its level at
    the gate's centre and fades towards its limits. The ends of the band are the least accurate.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement with a phase, at four or more evenly spaced frequencies.
    start, stop : float or str
        The limits, in metres beyond the origin or the track's reference, or as round-trip times
        such as "-2 ns".
    window : float, default 6
        The Kaiser parameter of the gate. Zero makes it rectangular.

    Returns
    -------
    xarray.Dataset
        ``amplitude``, ``rcs`` and ``rcs_dbsm`` against frequency. The gate is recorded in an
        attribute, so that `fit` can apply it to a model too.

    Raises
    ------
    ScatterkitError
        If the gate is shorter than two resolution cells or longer than the unambiguous range, or
        the data have no `range_profile`.

    Warns
    -----
    ValidityWarning
        If the gate may hold an alias of the scene.

    Examples
    --------
    A target of 1 m^2 at the origin is separated from clutter 2 m behind it:

    >>> clutter = sk.Part(sk.create("point", rcs=10), sk.Pose((-2, 0, 0)))
    >>> scene = sk.Scene([sk.create("point", rcs=1), clutter])
    >>> sweep = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 101), theta=90, phi=0)
    >>> gated = sk.analysis.time_gate(sk.simulate(scene, sweep), -0.5, 0.5)
    >>> round(float(gated.rcs.sel(frequency=10e9, rx_pol="V", tx_pol="V")), 1)
    1.0
    """
    amplitude, frequencies, unambiguous_range = stepped_frequency_data(result)
    with located("gate"):
        start_range = _as_range(start)
        stop_range = _as_range(stop)
        length = stop_range - start_range
        min_length = 2 * unambiguous_range / len(frequencies)
        if not min_length <= length <= unambiguous_range:
            raise ScatterkitError(
                f"it is {length:.3g} m long, and must be between two resolution cells "
                f"({min_length:.3g} m) and the unambiguous range ({unambiguous_range:.3g} m)"
            )
    if (span := scene_range_span(result, amplitude)) is not None:
        warn_of_range_aliasing(span, unambiguous_range, (start_range, stop_range))
    taper(1, window)  # which refuses an invalid Kaiser parameter
    gate = Gate(
        start_range, stop_range, quantity(window), frequencies[0], frequencies[-1], len(frequencies)
    )
    frequency_last = amplitude.transpose(..., "frequency")
    gated = frequency_last.copy(data=gate.apply(frequency_last.values)).transpose(*amplitude.dims)
    record = json.dumps([*recorded_gates(result), gate])
    return result_from_amplitude(gated, result.attrs | {GATES_ATTRIBUTE: record})


def _as_range(limit: float | str) -> float:
    """Return a gate's limit in metres, whether it is given as a length or as a round-trip time."""
    try:
        return quantity(limit, "m")  # first, because a number with no unit is a length
    except ScatterkitError as length_error:
        with contextlib.suppress(ScatterkitError):
            return quantity(limit, "s") * SPEED_OF_LIGHT / 2
        raise ScatterkitError(
            f'{length_error}; a limit may also be a round-trip time, such as "-2 ns"'
        ) from None


class Gate(NamedTuple):
    """A time gate, with the band that it was applied to. Results store its fields in this order."""

    start: float  # the near limit, in metres of range beyond the phase reference
    stop: float  # the far limit
    window: float  # the Kaiser parameter
    first_frequency: float  # in hertz
    last_frequency: float
    frequency_count: int

    def has_band(self, frequencies: Floats) -> bool:
        """Return whether the gate was made for as many frequencies, with the same ends."""
        ends = self.first_frequency, self.last_frequency
        return len(frequencies) == self.frequency_count and np.allclose(frequencies[[0, -1]], ends)

    def apply(self, values: Complexes) -> Complexes:
        """Return amplitudes (..., frequencies) after the gate."""
        frequencies, step = np.linspace(
            self.first_frequency, self.last_frequency, self.frequency_count, retstep=True
        )
        centre = (self.start + self.stop) / 2
        # This phase moves the gate's centre to the range zero, about which the weights are built.
        to_centre = np.exp(4j * np.pi / SPEED_OF_LIGHT * frequencies * centre)
        bins = OVERSAMPLING * self.frequency_count
        # Each range bin's distance from the centre, which is -1 and 1 at the gate's limits.
        offsets = np.fft.fftfreq(bins) * SPEED_OF_LIGHT / (2 * step) / (self.stop - centre)
        kaiser = np.i0(self.window * np.sqrt((1 - offsets**2).clip(0)))
        weights = np.where(np.abs(offsets) <= 1, kaiser, 0)

        def filtered(spectrum: np.ndarray) -> Complexes:
            profile = np.fft.ifft(spectrum, bins)
            return np.fft.fft(weights * profile)[..., : self.frequency_count]

        # Dividing by the effect on a point at the centre undoes the droop at the band's ends.
        return filtered(values * to_centre) / filtered(np.ones(self.frequency_count)) / to_centre


def recorded_gates(result: xr.Dataset) -> list[Gate]:
    """Return the gates that a result has passed, in their order."""
    return [Gate(*fields) for fields in json.loads(result.attrs.get(GATES_ATTRIBUTE, "[]"))]
