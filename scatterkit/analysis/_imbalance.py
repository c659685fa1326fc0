"""The channel imbalance of a polarimetric radar: the one-way gain of one port over the other.

Co-polar returns pass a port twice, so they give only the square of the imbalance. This module
resolves the sign of the root, on the assumption that the two ports differ mainly by a delay.
"""

import warnings

import numpy as np
import xarray as xr

from .._errors import ValidityWarning
from ._arrays import Floats

# The tolerated error, in radians, of the phase of the imbalance's square. At twice this, the other
# root would be as likely.
_MAX_PHASE_ERROR = np.pi / 2


def channel_imbalance(square: xr.DataArray, measured_root: xr.DataArray) -> xr.DataArray:
    """Return the imbalance: the root that is continuous over frequency, and nearest to a delay.

    Parameters
    ----------
    square : xarray.DataArray
        The ratio of the two co-polar gains.
    measured_root : xarray.DataArray
        The root where a cross-polar return measured it, and zero elsewhere. It settles the sign.
    """
    if "frequency" in square.dims:
        return _root_over_band(square, measured_root)
    # A single frequency is treated as a band of one sample, whose value is never used.
    square = square.expand_dims(frequency=[1.0])
    measured_root = measured_root.expand_dims(frequency=[1.0])
    return _root_over_band(square, measured_root).squeeze("frequency", drop=True)


def _root_over_band(square: xr.DataArray, measured_root: xr.DataArray) -> xr.DataArray:
    """Return the `channel_imbalance` of data with a frequency dimension, and warn if uncertain."""
    square = square.transpose(..., "frequency")
    order = np.argsort(square.frequency.values)
    frequencies = square.frequency.values[order].astype(float)
    # Both arrays are (looks, frequencies), with the frequencies rising.
    squares = square.values.reshape(-1, len(order))[:, order]
    measured_roots = measured_root.transpose(*square.dims).values.reshape(-1, len(order))[:, order]
    phase, uncertainty, largest_step = _unwrap_as_delay(np.angle(squares), frequencies)
    root = np.sqrt(abs(squares)) * np.exp(0.5j * phase)

    agreement = (measured_roots * root.conj()).real.sum(axis=1)
    root[agreement < 0] *= -1
    uncertainty[agreement != 0] = 0
    # A look whose sign is uncertain is at least made to agree with the most certain look.
    opposes_best_look = (root @ root[uncertainty.argmin()].conj()).real < 0
    root[(uncertainty > _MAX_PHASE_ERROR) & opposes_best_look] *= -1

    if largest_step > _MAX_PHASE_ERROR:
        message = (
            f"the ratio of the co-polar gains turns by {np.degrees(largest_step):.0f} degrees "
            "between frequencies, so the sign of the cross-polar channels may be wrong at any of "
            "them. Use finer steps, or a calibration target with a cross-polar return"
        )
        warnings.warn(message, ValidityWarning, stacklevel=5)
    elif uncertainty.max() > _MAX_PHASE_ERROR:
        message = (
            "the co-polar gains do not show the ports to differ by a mere delay, so the sign of "
            "the cross-polar channels may be wrong, alike at every frequency. Use a wider band, or "
            "a calibration target with a cross-polar return"
        )
        warnings.warn(message, ValidityWarning, stacklevel=5)
    return square.copy(data=root[:, np.argsort(order)].reshape(square.shape))


def _unwrap_as_delay(wrapped: Floats, frequencies: Floats) -> tuple[Floats, Floats, float]:
    """Unwrap phases (looks, frequencies), so that each look's straight line is near zero at 0 Hz.

    A delay's phase is proportional to the frequency. So extending the fitted line to 0 Hz shows how
    many whole cycles the phase has, and each cycle of the square flips the sign of its root.

    Returns
    -------
    phase : ndarray, shape (looks, frequencies)
        The unwrapped phase, in radians.
    uncertainty : ndarray, shape (looks,)
        How far from zero the line may be at 0 Hz, in radians. A pure delay gives zero.
    largest_step : float
        The largest step between two frequencies, in radians, that unwrapping had to assume.
    """
    steps = np.diff(frequencies)
    if not steps.any():
        phase = np.unwrap(wrapped)
        return phase, abs(phase).max(axis=1), 0.0
    # The closely spaced frequencies give the delay, which then bridges any gaps between bands.
    is_close = steps <= np.median(steps[steps > 0]) * (1 + 1e-6)
    phase_steps = np.diff(np.unwrap(wrapped))[:, is_close]
    trend = np.outer(phase_steps.sum(axis=1) / steps[is_close].sum(), frequencies - frequencies[0])
    detrended = np.unwrap(wrapped - trend)
    phase = detrended + trend
    largest_step = max(abs(phase_steps).max(), abs(np.diff(detrended)).max())

    offsets = frequencies - frequencies.mean()
    slope = phase @ offsets / (offsets @ offsets)
    intercept = phase.mean(axis=1) - slope * frequencies.mean()
    whole_cycles = 2 * np.pi * np.round(intercept / (2 * np.pi))
    # Ripple and dispersion do not average out as noise does, so more frequencies are no help.
    scatter = (phase - np.outer(slope, offsets)).std(axis=1)
    intercept_error = scatter * np.hypot(1, frequencies.mean() / frequencies.std())
    uncertainty = abs(intercept - whole_cycles) + intercept_error
    return phase - whole_cycles[:, None], uncertainty, float(largest_step)
