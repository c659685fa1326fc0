"""From a cube of samples to maps of power."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from ._chirps import Floats

if TYPE_CHECKING:
    import xarray as xr

C = sk.SPEED_OF_LIGHT

_KAISER = 6.0  # side lobes of -44 dB
_PADDING = 4  # so that a peak between two bins loses under 0.08 dB along each axis
_DIMS = ("chirp", "tx", "rx", "sample")
_UNITS = {"range": "m", "velocity": "m/s", "angle": "degree"}


def range_doppler(cube: "xr.Dataset", window: float = _KAISER) -> "xr.Dataset":
    """``power_dbm`` over ``range`` and ``velocity`` (positive receding): the mean of all channels.

    A point target's peak reads the radar equation, at its range when the frame starts. ``window``
    is the Kaiser parameter; 0 means none.
    """
    focused, ranges, velocities, noise = _focused(cube := _checked(cube), window)
    power = np.zeros((len(ranges), len(velocities)))
    for channel in focused:
        power += np.abs(np.fft.fft(channel, len(ranges), axis=0)) ** 2 / len(focused)
    return _map(power, cube, {"noise_power": noise}, range=ranges, velocity=velocities)


def range_angle(cube: "xr.Dataset", window: float = _KAISER) -> "xr.Dataset":
    """``power_dbm`` over ``range`` and ``angle``, the azimuth from the radar's +x towards its +y.

    All channels form level beams with no taper, focused at each range. Each cell is the strongest
    of all velocities.
    """
    cube = _checked(cube)
    tx, rx = (np.column_stack([cube[f"{end}_{a}"] for a in "xyz"]) for end in ("tx", "rx"))
    k = 2 * np.pi * float(cube.frequency.mean()) / C
    if (aperture := k * (np.ptp(tx[:, 1]) + np.ptp(rx[:, 1]))) < 0.1:
        raise sk.ScatterkitError("an angle needs antennas that lie apart along the radar's y axis")
    focused, ranges, _, _ = _focused(cube, window)
    angles = np.linspace(-90, 90, 1 + 180 * int(np.ceil(aperture / 50)))
    toward, middle = sk.Looks.from_angles(90, angles).tx, (tx.mean(axis=0) + rx.mean(axis=0)) / 2
    scale = np.abs(focused).max() + 1e-300  # into the range of single precision
    cells = np.fft.fft((focused / scale).astype(np.complex64), len(ranges), axis=1)
    peaks = np.empty((len(ranges), len(angles)))
    for row, distance in enumerate(ranges):
        spots = (middle + distance * toward)[:, None]
        out, back = (np.exp(-1j * k * np.linalg.norm(spots - at, axis=2)) for at in (tx, rx))
        beams = (out[:, :, None] * back[:, None]).reshape(len(angles), -1).astype(np.complex64)
        peaks[row] = np.abs(beams @ cells[:, row]).max(axis=1)
    return _map((scale / len(cells) * peaks) ** 2, cube, {}, range=ranges, angle=angles)


def _checked(cube: Any) -> "xr.Dataset":
    if "signal" not in getattr(cube, "data_vars", ()):
        raise sk.ScatterkitError(f"expected the cube of Radar.observe, got {type(cube).__name__}")
    for dim in (dim for dim in _DIMS if dim not in cube.dims):  # where one was selected
        own = [name for name in cube.coords if name.startswith(f"{dim}_")]
        cube = cube.expand_dims(dim).assign_coords({n: (dim, [cube[n].item()]) for n in own})
    if cube.sizes["sample"] < 2 or np.ptp(steps := np.diff(cube["sample"])) or steps[0] < 0:
        raise sk.ScatterkitError("the samples must be two or more, rising and evenly spaced")
    if len(set(np.diff(cube["chirp"]))) > 1:
        raise sk.ScatterkitError("the chirps must be evenly spaced")
    return cube.transpose(*_DIMS)


def _focused(cube: "xr.Dataset", window: float) -> tuple[NDArray[Any], Floats, Floats, float]:
    """(channels, samples, velocities), the ranges and velocities, and the noise in a cell.

    Each sample is matched at its own time and frequency. That undoes the walk in range over the
    frame, the shift of range by Doppler, and the motion between the transmitters' turns.
    """
    from scipy.signal import czt

    signal, tones = cube["signal"].values, cube.frequency.values
    starts = cube.time.broadcast_like(cube["signal"][..., 0, 0]).transpose(*_DIMS[:2]).values
    starts = starts - starts.min()
    slow, fast = sk.analysis.taper(len(signal), window), sk.analysis.taper(len(tones), window)
    count, step = _PADDING * len(signal) if len(signal) > 1 else 1, starts[-1, 0] - starts[0, 0]
    step = step / (len(signal) - 1) if step else 1.0
    spacing = C / (2 * tones.mean() * abs(step) * count)
    velocities = (np.arange(count) - count // 2) * spacing
    out = np.empty((signal[0, :, :, 0].size, len(tones), count), dtype=np.complex128)
    for sample, (tone, elapsed) in enumerate(zip(tones, cube.elapsed.values, strict=True)):
        rate, rows = (
            4j * np.pi * tone / C,
            signal[..., sample] * (fast[sample] * slow[:, None, None]),
        )
        sums = czt(
            rows, count, np.exp(-rate * step * spacing), np.exp(rate * step * velocities[0]), axis=0
        )
        sums *= np.exp(-rate * np.outer(velocities, starts[0] + elapsed))[..., None]
        out[:, sample] = sums.reshape(count, -1).T
    ranges = (
        np.arange(_PADDING * len(tones)) * C / (2 * (tones[1] - tones[0]) * _PADDING * len(tones))
    )
    return (
        out,
        ranges,
        velocities,
        cube.attrs.get("noise_power", 0.0) * (slow @ slow) * (fast @ fast),
    )


def _map(
    power: Floats, cube: "xr.Dataset", notes: dict[str, float], **axes: Floats
) -> "xr.Dataset":
    import xarray as xr

    levels = 10 * np.log10(power.clip(1e-33)) + 30
    coords = {name: (name, values, {"units": _UNITS[name]}) for name, values in axes.items()}
    kept = {name: value for name, value in cube.attrs.items() if name != "noise_power"}
    return xr.Dataset({"power_dbm": (tuple(axes), levels, {"units": "dBm"})}, coords, kept | notes)
