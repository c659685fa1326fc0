"""Doppler spectra and micro-Doppler spectrograms, by the Fourier transform over slow time."""

import math
import warnings

import numpy as np
import xarray as xr

from .._errors import ScatterkitError, ValidityWarning, located
from .._model.quantity import SPEED_OF_LIGHT, quantity
from ..runtime._memory import require_memory
from ._amplitudes import coherent_amplitude, result_from_amplitude
from ._arrays import TINY, Complexes
from ._taper import DEFAULT_WINDOW, taper

# The transform is this many times as long as the data, so a line between two bins loses under 0.03
# dB.
_ZERO_PADDING = 8
_BYTES_PER_BIN = 80  # the memory that one Doppler bin takes, with its temporary arrays
_MIN_SAMPLES = 4  # the fewest times in a spectrum, or in a spectrogram's segment
_STEP_TOLERANCE = 1e-4  # the fraction by which the steps of evenly spaced times may differ
_HOPS_PER_SEGMENT = 8  # a spectrogram's segments advance by their length over this
_MAX_SEGMENTS = 1024  # the hop is lengthened so that there are not many more segments than this
# A spectrum may alias if this fraction of its power lies in the outermost twentieth of its band.
_MAX_EDGE_POWER = 0.02
_BAND_EDGE = 0.475  # where that twentieth begins, in cycles per sample to either side of zero


def doppler_spectrum(result: xr.Dataset, window: float = DEFAULT_WINDOW) -> xr.Dataset:
    """Return the Doppler spectrum of a result over time.

    It is normalised so that a point target at a steady speed reads its true RCS.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement with a phase, at four or more evenly spaced times.
    window : float, default 6
        The Kaiser parameter of the taper over time. Zero means no taper.

    Returns
    -------
    xarray.Dataset
        ``amplitude``, ``rcs`` and ``rcs_dbsm``, with ``doppler`` in place of ``time``. The shift
        ``doppler`` is in hertz, and positive for a target that approaches. The coordinate
        ``velocity`` is in m/s, and positive for one that recedes.

    Raises
    ------
    ScatterkitError
        If there is no phase, or the times are too few or uneven.

    Warns
    -----
    ValidityWarning
        If the time step is so long that the spectrum may alias.

    Examples
    --------
    >>> point = sk.Part(sk.create("point", rcs=10), velocity=(7, 0, 0))
    >>> sweep = sk.Sweep.monostatic(10e9, theta=90, phi=0)
    >>> result = sk.simulate(point, sweep, time=np.arange(200) * 5e-4)
    >>> spectrum = sk.analysis.doppler_spectrum(result).sel(rx_pol="V", tx_pol="V")
    >>> round(float(sk.analysis.peak(spectrum, "doppler").velocity), 1)
    -7.0
    """
    amplitude, time_step = _time_series(result)
    time_last = amplitude.transpose(..., "time")
    labels = time_last.isel(time=0, drop=True)
    spectrum = _spectra(time_last.values, labels, time_step, window, result)
    return spectrum.transpose(*("doppler" if dim == "time" else dim for dim in amplitude.dims))


def spectrogram(
    result: xr.Dataset, duration: float | str | None = None, window: float = DEFAULT_WINDOW
) -> xr.Dataset:
    """Return the Doppler spectrum of a sliding segment: the short-time Fourier transform.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement with a phase, at four or more evenly spaced times.
    duration : float or str, optional
        The length of a segment, in seconds. By default it holds sqrt(2 n) of the n samples.
    window : float, default 6
        The Kaiser parameter of the taper over each segment. Zero means no taper.

    Returns
    -------
    xarray.Dataset
        The `doppler_spectrum` of each segment, against the ``time`` of its middle.

    Raises
    ------
    ScatterkitError
        If there is no phase, the times are too few or uneven, or a segment would hold fewer than
        four samples or more than there are.

    Warns
    -----
    ValidityWarning
        If the time step is so long that the spectra may alias.

    Examples
    --------
    >>> point = sk.Part(sk.create("point", rcs=10), velocity=(7, 0, 0))
    >>> sweep = sk.Sweep.monostatic(10e9, theta=90, phi=0)
    >>> result = sk.simulate(point, sweep, time=np.arange(200) * 5e-4)
    >>> sk.analysis.spectrogram(result, "10 ms").rcs.dims
    ('doppler', 'time', 'rx_pol', 'tx_pol')
    """
    amplitude, time_step = _time_series(result)
    count = amplitude.sizes["time"]
    length = _segment_length(duration, count, time_step)
    hop = max(1, length // _HOPS_PER_SEGMENT, count // _MAX_SEGMENTS)
    starts = slice(0, count - length + 1, hop)

    time_last = amplitude.transpose(..., "time")
    segments = np.lib.stride_tricks.sliding_window_view(time_last.values, length, -1)[
        ..., starts, :
    ]
    labels = time_last.isel(time=starts)
    middle_times = labels.time.values + (length - 1) / 2 * time_step
    labels = labels.assign_coords(time=("time", middle_times, {"units": "s"}))
    spectra = _spectra(segments, labels, time_step, window, result)

    dims = list(amplitude.dims)
    dims.insert(dims.index("time"), "doppler")
    return spectra.transpose(*dims)


def _segment_length(duration: float | str | None, count: int, time_step: float) -> int:
    """Return the number of samples in a spectrogram's segment, out of ``count`` in all."""
    if duration is None:
        return max(_MIN_SAMPLES, round(math.sqrt(2 * count)))
    with located("duration"):
        seconds = quantity(duration, "s")
        length = max(_MIN_SAMPLES, round(seconds / time_step))
        if not (_MIN_SAMPLES - 0.5) * time_step <= seconds < (count + 0.5) * time_step:
            raise ScatterkitError(
                f"must be from {_MIN_SAMPLES * time_step:.3g} to {count * time_step:.3g} s"
            )
    return length


def _time_series(result: xr.Dataset) -> tuple[xr.DataArray, float]:
    """Return the amplitude sorted by time, and the time step in seconds, which must be even."""
    amplitude = coherent_amplitude(result)
    if amplitude.sizes.get("time", 0) < _MIN_SAMPLES:
        raise ScatterkitError("Doppler comes from change, so the result needs four or more times")
    amplitude = amplitude.sortby("time")
    times = amplitude.time.values
    step = np.ptp(times) / (len(times) - 1)
    if not step or np.abs(np.diff(times) - step).max() > _STEP_TOLERANCE * step:
        raise ScatterkitError("the times must be evenly spaced")
    return amplitude, float(step)


def _spectra(
    values: Complexes, labels: xr.DataArray, time_step: float, window: float, result: xr.Dataset
) -> xr.Dataset:
    """Return the Doppler spectra of time series, with the phase referred to the middle of each.

    Parameters
    ----------
    values : ndarray, shape (..., times)
        The amplitudes.
    labels : xarray.DataArray
        An array with the dimensions and the coordinates of all axes but the last.
    time_step : float
        The interval between samples, in seconds.
    window : float
        The Kaiser parameter.
    result : xarray.Dataset
        The source of the amplitudes, whose attributes are passed on.
    """
    length = values.shape[-1]
    memory = _BYTES_PER_BIN * _ZERO_PADDING * values.size
    require_memory(memory, "the spectra", "Select some looks or frequencies.")
    shifts = np.fft.fftshift(np.fft.fftfreq(_ZERO_PADDING * length, time_step))
    transform = np.fft.fftshift(np.fft.fft(values * taper(length, window), len(shifts)), axes=-1)
    # The FFT refers the phase to the first sample, and this moves it to the middle one.
    transform *= np.exp(1j * np.pi * shifts * (length - 1) * time_step)

    spectra = xr.DataArray(transform, labels.coords, (*labels.dims, "doppler"))
    spectra = spectra.assign_coords(doppler=("doppler", shifts, {"units": "Hz"}))
    if "frequency" in spectra.coords:
        velocity = -SPEED_OF_LIGHT / 2 * spectra.doppler.variable / spectra.frequency.variable
        spectra = spectra.assign_coords(velocity=(velocity.dims, velocity.values, {"units": "m/s"}))
    if message := _aliasing_warning(spectra, time_step, result.attrs.get("radial_speed")):
        warnings.warn(message, ValidityWarning, stacklevel=3)
    return result_from_amplitude(spectra, result.attrs)


def _aliasing_warning(spectra: xr.DataArray, time_step: float, speed: float | None) -> str | None:
    """Return a warning if the spectra may alias, and otherwise None.

    A simulated result records its greatest radial ``speed`` in m/s, which settles the question. For
    a measurement, the only sign is power at the edge of the band.
    """
    if speed is not None and "frequency" in spectra.coords:
        shift = 2 * speed * float(spectra.frequency.max()) / SPEED_OF_LIGHT
        if shift * time_step > 0.5:
            return (
                f"parts move at up to {speed:.3g} m/s in range, a Doppler shift of {shift:.4g} Hz, "
                f"but the time step tells only +-{0.5 / time_step:.4g} Hz apart, so it may alias; "
                f"use a step under {0.5 / max(shift, TINY):.3g} s"
            )
        return None
    powers = (abs(spectra.values) ** 2).reshape(-1, spectra.sizes["doppler"]).sum(axis=0)
    edge_power = powers[np.abs(spectra.doppler.values) * time_step > _BAND_EDGE].sum()
    if edge_power > _MAX_EDGE_POWER * powers.sum():
        return "the spectrum reaches the edge of its band, so it may alias; use a shorter time step"
    return None
