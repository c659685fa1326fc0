"""Process a radar cube into range-Doppler and range-angle maps of received power.

The Doppler transform comes first, and is matched to each sample's own frequency and time, as in a
keystone transform. A fast Fourier transform (FFT) over the samples then gives the range, and
delay-and-sum beamforming over the virtual array gives the angle.

A *cube* is the result of `Radar.observe`, with the dimensions chirp, tx, rx and sample. A *channel*
is one pair of a transmitter and a receiver.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from ._arrays import Complexes, Floats
from ._radar import CUBE_DIMS

if TYPE_CHECKING:
    import xarray as xr

C = sk.SPEED_OF_LIGHT

_DEFAULT_WINDOW = 6.0  # the Kaiser parameter for sidelobes of -44 dB
# The maps have this many bins for each sample and for each chirp, so that a peak between two bins
# loses under 0.08 dB along each axis.
_OVERSAMPLING = 4
_MIN_APERTURE = 0.1  # radians of phase across the virtual array; less gives no angle
# A wider array has narrower beams. For each this many radians of phase across it, the range-angle
# map has one more beam per degree.
_APERTURE_PER_BEAM = 50
_POWER_FLOOR = 1e-33  # watts; keeps the levels in dBm finite
_UNITS = {"range": "m", "velocity": "m/s", "angle": "degree"}


class _DopplerSpectra(NamedTuple):
    """A cube that is tapered and transformed over its chirps, ready for the FFT over range."""

    spectra: Complexes  # (channels, samples, velocities); a channel is a pair of tx and rx
    ranges: Floats  # metres, of each bin of the FFT over range, which is padded to this many
    velocities: Floats  # m/s, positive receding
    noise_power: float  # watts in a cell of the finished range-Doppler map


def range_doppler(cube: "xr.Dataset", window: float = _DEFAULT_WINDOW) -> "xr.Dataset":
    """Compute the received power over range and radial velocity, averaged over all channels.

    A point target's peak has the power of the radar equation, and lies at the target's range at
    the start of the frame. Range migration and range-Doppler coupling are compensated.

    Parameters
    ----------
    cube : xarray.Dataset
        A result of `Radar.observe`, or an evenly spaced selection from one.
    window : float, default 6
        The parameter of the Kaiser window over the chirps and the samples. Zero is no window.

    Returns
    -------
    xarray.Dataset
        ``power_dbm`` over ``range`` (m) and ``velocity`` (m/s, positive receding). The attribute
        ``noise_power`` is the thermal noise in a cell, in watts.

    Examples
    --------
    >>> from scatterkit_sensor import Chirps, Radar, range_doppler
    >>> radar = Radar(Chirps(77e9, 300e6, 20e-6, 25e-6, count=32, samples=128), "10 dBm")
    >>> car = sk.Part(sk.create("point", rcs=10), sk.Pose((20, 0, 0)), velocity=(-10, 0, 0))
    >>> power = range_doppler(radar.observe(car)).power_dbm
    >>> peak = power.isel(power.argmax(...))
    >>> round(peak.item()), round(peak["range"].item()), round(peak["velocity"].item())
    (-113, 20, -10)
    """
    cube = _checked_cube(cube)
    spectra, ranges, velocities, noise_power = _doppler_spectra(cube, window)
    power = np.zeros((len(ranges), len(velocities)))
    for channel in spectra:
        power += np.abs(np.fft.fft(channel, len(ranges), axis=0)) ** 2 / len(spectra)
    power_map = _power_map(power, {"range": ranges, "velocity": velocities}, cube)
    return power_map.assign_attrs(noise_power=noise_power)


def range_angle(cube: "xr.Dataset", window: float = _DEFAULT_WINDOW) -> "xr.Dataset":
    """Compute the received power over range and azimuth, by beamforming with all channels.

    The beams lie in the radar's x-y plane, have no taper across the antennas, and are focused at
    each range. Each cell holds the strongest of all the velocities.

    Parameters
    ----------
    cube : xarray.Dataset
        A result of `Radar.observe`, or an evenly spaced selection from one.
    window : float, default 6
        The parameter of the Kaiser window over the chirps and the samples. Zero is no window.

    Returns
    -------
    xarray.Dataset
        ``power_dbm`` over ``range`` (m) and ``angle`` (degrees from the radar's +x towards its +y).

    Raises
    ------
    ScatterkitError
        If the antennas do not lie apart along the radar's y axis.

    Examples
    --------
    >>> from scatterkit_sensor import Chirps, Radar, range_angle
    >>> chirps = Chirps(77e9, 300e6, 20e-6, 25e-6, count=4, samples=64)
    >>> radar = Radar(chirps, "10 dBm", rx=[(0, 0.00195 * i, 0) for i in range(8)])
    >>> post = sk.Part(sk.create("point", rcs=1), sk.Pose((10, 10, 0)))
    >>> power = range_angle(radar.observe(post)).power_dbm
    >>> power.isel(power.argmax(...))["angle"].item()
    45.0
    """
    cube = _checked_cube(cube)
    tx = np.column_stack([cube[f"tx_{axis}"] for axis in "xyz"])
    rx = np.column_stack([cube[f"rx_{axis}"] for axis in "xyz"])
    wavenumber = 2 * np.pi * float(cube.frequency.mean()) / C
    aperture = wavenumber * (np.ptp(tx[:, 1]) + np.ptp(rx[:, 1]))  # in radians of phase
    if aperture < _MIN_APERTURE:
        raise sk.ScatterkitError("an angle needs antennas that lie apart along the radar's y axis")
    beams_per_degree = int(np.ceil(aperture / _APERTURE_PER_BEAM))
    angles = np.linspace(-90, 90, 1 + 180 * beams_per_degree)
    directions = sk.Looks.from_angles(90, angles).tx
    array_centre = (tx.mean(axis=0) + rx.mean(axis=0)) / 2

    # The beams are formed in single precision, so scale the values into its range.
    spectra, ranges, _, _ = _doppler_spectra(cube, window)
    scale = np.abs(spectra).max() + 1e-300
    channel_maps = np.fft.fft((spectra / scale).astype(np.complex64), len(ranges), axis=1)
    peaks = np.empty((len(ranges), len(angles)))
    for row, distance in enumerate(ranges):
        weights = _steering_weights(array_centre + distance * directions, tx, rx, wavenumber)
        peaks[row] = np.abs(weights @ channel_maps[:, row]).max(axis=1)
    power = (scale / len(channel_maps) * peaks) ** 2
    return _power_map(power, {"range": ranges, "angle": angles}, cube)


def _steering_weights(
    foci: Floats, tx: Floats, rx: Floats, wavenumber: float
) -> NDArray[np.complex64]:
    """Return the weights that focus all channels on each point, of shape (foci, channels).

    ``foci``, ``tx`` and ``rx`` are rows of positions in metres, and ``wavenumber`` is in rad/m.
    """
    tx_phasors = np.exp(-1j * wavenumber * np.linalg.norm(foci[:, None] - tx, axis=2))
    rx_phasors = np.exp(-1j * wavenumber * np.linalg.norm(foci[:, None] - rx, axis=2))
    weights = tx_phasors[:, :, None] * rx_phasors[:, None]
    return weights.reshape(len(foci), -1).astype(np.complex64)


def _checked_cube(cube: Any) -> "xr.Dataset":
    """Return a cube with all four dimensions in their usual order, or refuse an unusable one."""
    if "signal" not in getattr(cube, "data_vars", ()):
        raise sk.ScatterkitError(f"expected the cube of Radar.observe, got {type(cube).__name__}")
    for dim in CUBE_DIMS:
        if dim not in cube.dims:  # a selection such as cube.isel(tx=0) has dropped it
            names = [name for name in cube.coords if name.startswith(f"{dim}_")]
            positions = {name: (dim, [cube[name].item()]) for name in names}
            cube = cube.expand_dims(dim).assign_coords(positions)
    sample_steps = np.diff(cube["sample"])
    if len(sample_steps) == 0 or np.ptp(sample_steps) or sample_steps[0] < 0:
        raise sk.ScatterkitError("the samples must be two or more, rising and evenly spaced")
    if len(set(np.diff(cube["chirp"]))) > 1:
        raise sk.ScatterkitError("the chirps must be evenly spaced")
    return cube.transpose(*CUBE_DIMS)


def _doppler_spectra(cube: "xr.Dataset", window: float) -> _DopplerSpectra:
    """Taper a cube with the Kaiser parameter ``window``, and transform its chirps to velocities.

    A velocity v gives a sample of frequency f, at the time t into the frame, the phase
    4 pi f v t / c. Matching each sample at its own f and t removes the range migration over the
    frame, the range-Doppler coupling, and the motion between the transmitters' turns.
    """
    from scipy.signal import czt

    signal = cube["signal"].values
    chirp_count, tx_count, rx_count, sample_count = signal.shape
    frequencies = cube.frequency.values
    starts = cube.time.broadcast_like(cube["signal"][..., 0, 0]).transpose("chirp", "tx").values
    starts = starts - starts.min()
    chirp_taper = sk.analysis.taper(chirp_count, window)
    sample_taper = sk.analysis.taper(sample_count, window)

    # The time between two chirps of one transmitter. A lone chirp has only the velocity zero.
    first_to_last = starts[-1, 0] - starts[0, 0]
    interval = first_to_last / (chirp_count - 1) if first_to_last else 1.0
    velocity_count = _OVERSAMPLING * chirp_count if chirp_count > 1 else 1
    velocity_step = C / (2 * frequencies.mean() * abs(interval) * velocity_count)
    velocities = (np.arange(velocity_count) - velocity_count // 2) * velocity_step

    spectra = np.empty((tx_count * rx_count, sample_count, velocity_count), dtype=np.complex128)
    sample_times = cube.elapsed.values
    for sample, (frequency, elapsed) in enumerate(zip(frequencies, sample_times, strict=True)):
        phase_per_metre = 4j * np.pi * frequency / C  # j times the two-way wavenumber
        tapered = signal[..., sample] * (sample_taper[sample] * chirp_taper[:, None, None])
        # The chirp z-transform evaluates every frequency at the same velocities, as no FFT can.
        spectrum = czt(
            tapered,
            m=velocity_count,
            w=np.exp(-phase_per_metre * interval * velocity_step),
            a=np.exp(phase_per_metre * interval * velocities[0]),
            axis=0,
        )
        # Refer the phase from this sample of each transmitter's first chirp to the frame's start.
        displacements = np.outer(velocities, starts[0] + elapsed)
        spectrum *= np.exp(-phase_per_metre * displacements)[..., None]
        spectra[:, sample] = spectrum.reshape(velocity_count, -1).T

    frequency_step = frequencies[1] - frequencies[0]
    range_bins = np.arange(_OVERSAMPLING * sample_count)
    ranges = range_bins * C / (2 * frequency_step * _OVERSAMPLING * sample_count)
    sample_noise = cube.attrs.get("noise_power", 0.0)
    noise_power = sample_noise * (chirp_taper @ chirp_taper) * (sample_taper @ sample_taper)
    return _DopplerSpectra(spectra, ranges, velocities, noise_power)


def _power_map(power: Floats, axes: dict[str, Floats], cube: "xr.Dataset") -> "xr.Dataset":
    """Return powers in watts as a dataset in dBm, with the radar's settings from the cube.

    ``axes`` has the name and the values of each axis of ``power``, in order.
    """
    import xarray as xr

    levels = 10 * np.log10(power.clip(_POWER_FLOOR)) + 30
    coords = {name: (name, values, {"units": _UNITS[name]}) for name, values in axes.items()}
    # The cube's noise power is that in a sample, which does not apply to a map.
    settings = {name: value for name, value in cube.attrs.items() if name != "noise_power"}
    return xr.Dataset({"power_dbm": (tuple(axes), levels, {"units": "dBm"})}, coords, settings)
