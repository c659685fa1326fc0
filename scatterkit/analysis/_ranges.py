"""High-resolution range profiles, by the inverse Fourier transform of a stepped-frequency sweep."""

import warnings

import numpy as np
import xarray as xr

from .._engine.results.samples import POLARISATION
from .._errors import ScatterkitError, ValidityWarning
from .._model.quantity import SPEED_OF_LIGHT
from ._amplitudes import coherent_amplitude, result_from_amplitude
from ._antennas import antennas_of, scene_corners
from ._arrays import Complexes, Floats
from ._taper import DEFAULT_WINDOW, taper

OVERSAMPLING = 8  # range samples for each resolution cell
# Frequencies count as evenly spaced if their steps agree to this fraction of a step.
_STEP_TOLERANCE = 1e-4
# They also do if each is within this fraction of a step of an even grid, as when a file has rounded
# them. That turns the phase of an echo at half the unambiguous range by a degree.
_ROUNDING_TOLERANCE = 1 / 180
# A profile is centred on zero if the scene lies within this fraction of the unambiguous range.
_FITS_ABOUT_ZERO = 0.45


def range_profile(result: xr.Dataset, window: float = DEFAULT_WINDOW) -> xr.Dataset:
    """Return the range profile of every look.

    It is normalised so that a point target reads its true RCS.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement with a phase, at four or more evenly spaced frequencies.
    window : float, default 6
        The Kaiser parameter of the taper over frequency. Zero means no taper.

    Returns
    -------
    xarray.Dataset
        ``amplitude``, ``rcs`` and ``rcs_dbsm``, with ``range`` in place of ``frequency``. The range
        is in metres beyond the origin or the track's reference, and covers one unambiguous range.

    Raises
    ------
    ScatterkitError
        If there is no phase, or the frequencies are too few or uneven, or samples are missing.

    Warns
    -----
    ValidityWarning
        If the scene is deeper than the unambiguous range, or part of its power has no phase.

    Examples
    --------
    A point that is 1 m nearer to the radar than the origin:

    >>> point = sk.Part(sk.create("point", rcs=10), sk.Pose((1, 0, 0)))
    >>> sweep = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 101), theta=90, phi=0)
    >>> profile = sk.analysis.range_profile(sk.simulate(point, sweep))
    >>> vv = profile.rcs_dbsm.sel(rx_pol="V", tx_pol="V")
    >>> round(float(vv.idxmax()), 1), round(float(vv.max()), 1)
    (-1.0, 10.0)
    """
    amplitude, frequencies, unambiguous_range = stepped_frequency_data(result)
    frequency_last = amplitude.transpose(..., "frequency")
    tapered = frequency_last.values * taper(len(frequencies), window)

    centre = 0.0
    if (span := scene_range_span(result, amplitude)) is not None:
        warn_of_range_aliasing(span, unambiguous_range)
        nearest, farthest = span
        if max(abs(nearest), abs(farthest)) >= _FITS_ABOUT_ZERO * unambiguous_range:
            centre = (nearest + farthest) / 2
    count = OVERSAMPLING * len(frequencies)
    ranges = centre + (np.arange(count) - count // 2) * unambiguous_range / count

    labels = frequency_last.isel(frequency=0, drop=True)
    values = _range_transform(tapered, frequencies, ranges)
    profile = xr.DataArray(values, labels.coords, (*labels.dims, "range"))
    profile = profile.assign_coords(range=("range", ranges, {"units": "m"}))
    dims = ["range" if dim == "frequency" else dim for dim in amplitude.dims]
    return result_from_amplitude(profile.transpose(*dims), result.attrs)


def _range_transform(values: Complexes, frequencies: Floats, ranges: Floats) -> Complexes:
    """Return the sum of ``values`` x exp(2 j k range) over their last axis, at each range.

    The ranges must divide one unambiguous range evenly, which makes the sum an inverse FFT.
    """
    phase_rate = 4j * np.pi / SPEED_OF_LIGHT
    shifted = values * np.exp(phase_rate * (frequencies - frequencies[0]) * ranges[0])
    baseband = np.fft.ifft(shifted, len(ranges), norm="forward")
    return baseband * np.exp(phase_rate * frequencies[0] * ranges)


def stepped_frequency_data(result: xr.Dataset) -> tuple[xr.DataArray, Floats, float]:
    """Check that a result can be transformed to range, and return what the transform needs.

    Returns
    -------
    amplitude : xarray.DataArray
        The complex amplitude, sorted by frequency.
    frequencies : ndarray
        The evenly spaced frequencies, in hertz.
    unambiguous_range : float
        The distance c / (2 step) after which a profile repeats, in metres.
    """
    amplitude = coherent_amplitude(result)
    if amplitude.sizes.get("frequency", 0) < 4:
        raise ScatterkitError(
            "range comes from bandwidth, so the result needs four or more frequencies"
        )
    # A polarisation pair may be missing altogether, but not in part.
    missing = amplitude.isnull().sum([dim for dim in amplitude.dims if dim not in POLARISATION])
    samples_per_pair = amplitude.size / missing.size
    partly_missing = missing.where(missing < samples_per_pair, 0)
    if partly_missing.any():
        raise ScatterkitError(
            f"{int(partly_missing.max()):,} samples of a pair were not taken; fill them in"
        )
    amplitude = amplitude.sortby("frequency")
    frequencies = amplitude.frequency.values
    even_grid, step = np.linspace(frequencies[0], frequencies[-1], len(frequencies), retstep=True)
    steps = np.diff(frequencies)
    is_uneven = abs(steps - step).max() > _STEP_TOLERANCE * step
    is_only_rounded = abs(frequencies - even_grid).max() < _ROUNDING_TOLERANCE * step
    if not step or (is_uneven and not is_only_rounded):
        raise ScatterkitError(
            f"the frequencies must be evenly spaced, and their steps are {steps.min():.7g} to "
            f"{steps.max():.7g} Hz"
        )
    return amplitude, frequencies, SPEED_OF_LIGHT / (2 * step)


def scene_range_span(result: xr.Dataset, amplitude: xr.DataArray) -> tuple[float, float] | None:
    """Return the scene's nearest and farthest range in metres, over the looks of ``amplitude``.

    Ranges are measured from the phase reference, so they may be negative, and they cover the
    scene's image in any ground. The result is None if ``result`` does not record the scene's size,
    as is the case for a measurement.
    """
    corners = scene_corners(result, with_ground_images=True)
    if corners is None:
        return None
    ranges = antennas_of(amplitude).ranges(corners)
    return float(ranges.min()), float(ranges.max())


def warn_of_range_aliasing(
    span: tuple[float, float], unambiguous_range: float, gate: tuple[float, float] | None = None
) -> None:
    """Warn if the scene aliases onto itself, or else if an alias of it may fall into the gate.

    ``span`` is the scene's nearest and farthest range, and ``gate`` is a time gate's, in metres.
    """
    nearest, farthest = span
    depth = farthest - nearest
    if depth > unambiguous_range:
        message = (
            f"the scene spans up to {depth:.3g} m of range, but the frequency step tells "
            f"only {unambiguous_range:.3g} m apart, so ranges may alias; use a step under "
            f"{SPEED_OF_LIGHT / 2e6 / depth:.3g} MHz"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
    elif gate and max(gate[1] - nearest, farthest - gate[0]) > unambiguous_range:
        message = (
            f"ranges repeat every {unambiguous_range:.3g} m, so the gate may hold an alias of the "
            f"scene, which lies from {nearest:.3g} to {farthest:.3g} m"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
