"""Between time and Doppler shift."""

import math
import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._errors import ScatterkitError, ValidityWarning, located
from .._model.quantity import SPEED_OF_LIGHT, quantity
from ..runtime._memory import require_memory
from ._ranges import KAISER, phased, with_power
from ._taper import taper

_PADDING = 8  # so that a line between two bins loses under 0.03 dB
_MOST_WINDOWS = 1024
_AT_THE_EDGE = 0.02  # of the power, in the outermost twentieth of the band


def doppler_spectrum(result: xr.Dataset, window: float = KAISER) -> xr.Dataset:
    """The return against ``doppler``, in hertz. What approaches has a positive shift.

    The coordinate ``velocity`` is in m/s, and positive for what recedes. A point at a steady speed
    reads its true RCS. ``window`` is the Kaiser parameter; 0 means none.
    """
    amplitude, step = _series(result)
    last = amplitude.transpose(..., "time")
    spectrum = _spectra(last.values, last.isel(time=0, drop=True), step, window, result)
    return spectrum.transpose(*("doppler" if dim == "time" else dim for dim in amplitude.dims))


def spectrogram(
    result: xr.Dataset, duration: float | str | None = None, window: float = KAISER
) -> xr.Dataset:
    """The `doppler_spectrum` of a sliding window of this ``duration``, against its middle ``time``.

    ``duration`` is in seconds. By default the window holds the square root of twice the number of
    samples.
    """
    amplitude, step = _series(result)
    count = amplitude.sizes["time"]
    with located("duration"):
        length = max(
            4, round(math.sqrt(2 * count) if duration is None else quantity(duration, "s") / step)
        )
        if (
            duration is not None
            and not 3.5 * step <= quantity(duration, "s") < (count + 0.5) * step
        ):
            raise ScatterkitError(f"must be from {4 * step:.3g} to {count * step:.3g} s")
    starts = slice(0, count - length + 1, max(1, length // 8, count // _MOST_WINDOWS))
    last = amplitude.transpose(..., "time")
    windows = np.lib.stride_tricks.sliding_window_view(last.values, length, -1)[..., starts, :]
    labels = last.isel(time=starts)
    middles = ("time", labels.time.values + (length - 1) / 2 * step, {"units": "s"})
    spectra = _spectra(windows, labels.assign_coords(time=middles), step, window, result)
    order = [("doppler", "time") if dim == "time" else (dim,) for dim in amplitude.dims]
    return spectra.transpose(*(dim for dims in order for dim in dims))


def _series(result: xr.Dataset) -> tuple[xr.DataArray, float]:
    """The amplitude in order of time, and its step."""
    amplitude = phased(result)
    if amplitude.sizes.get("time", 0) < 4:
        raise ScatterkitError("Doppler comes from change, so the result needs four or more times")
    amplitude = amplitude.sortby("time")
    times = amplitude.time.values
    step = np.ptp(times) / (len(times) - 1)
    if not step or np.abs(np.diff(times) - step).max() > 1e-4 * step:
        raise ScatterkitError("the times must be evenly spaced")
    return amplitude, float(step)


def _spectra(
    values: NDArray[Any], labels: xr.DataArray, step: float, window: float, result: xr.Dataset
) -> xr.Dataset:
    """Along the last axis, with the phase of its middle. ``labels`` has the other dimensions."""
    length = values.shape[-1]
    require_memory(80 * _PADDING * values.size, "the spectra", "Select some looks or frequencies.")
    shifts = np.fft.fftshift(np.fft.fftfreq(_PADDING * length, step))
    sums = np.fft.fftshift(np.fft.fft(values * taper(length, window), len(shifts)), axes=-1)
    sums *= np.exp(1j * np.pi * shifts * (length - 1) * step)
    spectra = xr.DataArray(sums, labels.coords, (*labels.dims, "doppler"))
    spectra = spectra.assign_coords(doppler=("doppler", shifts, {"units": "Hz"}))
    if "frequency" in spectra.coords:
        speeds = -SPEED_OF_LIGHT / 2 * spectra.doppler.variable / spectra.frequency.variable
        spectra = spectra.assign_coords(velocity=(speeds.dims, speeds.values, {"units": "m/s"}))
    if doubt := _aliasing(spectra, step, result.attrs.get("radial_speed")):
        warnings.warn(doubt, ValidityWarning, stacklevel=3)
    return with_power(spectra, result.attrs)


def _aliasing(spectra: xr.DataArray, step: float, speed: float | None) -> str:
    """From the scene's own speed or, as for a measurement, from the spectrum."""
    if speed is not None and "frequency" in spectra.coords:
        shift = 2 * speed * float(spectra.frequency.max()) / SPEED_OF_LIGHT
        return (
            f"parts move at up to {speed:.3g} m/s in range, a Doppler shift of {shift:.4g} Hz, but "
            f"the time step tells only +-{0.5 / step:.4g} Hz apart, so it may alias; use a step "
            f"under {0.5 / max(shift, 1e-300):.3g} s"
        ) * bool(shift * step > 0.5)
    powers = (abs(spectra.values) ** 2).reshape(-1, spectra.sizes["doppler"]).sum(axis=0)
    edge = powers[np.abs(spectra.doppler.values) * step > 0.475].sum()
    text = "the spectrum reaches the edge of its band, so it may alias; use a shorter time step"
    return text * bool(edge > _AT_THE_EDGE * powers.sum())
