"""Between frequency and range."""

import json
import warnings
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._engine.results.labels import decibels, require
from .._engine.results.samples import POLARISATION, on_a_grid, reference_of
from .._errors import ScatterkitError, ValidityWarning, located
from .._model.angles import spherical_frames
from .._model.extent import box_corners
from .._model.quantity import SPEED_OF_LIGHT, quantity
from ._taper import taper

Floats = NDArray[np.float64]

KAISER = 6.0  # side lobes of -44 dB
_ROUNDED = 1 / 180  # of a step: a frequency so far off turns the farthest echo by a degree
GATES = "gates"  # an attribute
NO_LOOKS = ("part", "time", "frequency", "rx_pol", "tx_pol")


def phased(result: xr.Dataset) -> xr.DataArray:
    whole = float(require(result, "rcs").sum())
    if "amplitude" not in result:
        raise ScatterkitError("this needs a phase, and the data hold only levels")
    amplitude = on_a_grid(result).amplitude.compute()
    coherent = float((abs(result.amplitude) ** 2).sum())
    if whole and coherent < 1e-12 * whole:
        raise ScatterkitError(
            "the result has no phase: its parts are added in power, or their model has none"
        )
    if coherent < 0.99 * whole:
        message = f"{1 - coherent / whole:.0%} of the result's power has no phase, and is left out"
        warnings.warn(message, ValidityWarning, stacklevel=3)
    return amplitude


def band_of(result: xr.Dataset) -> tuple[xr.DataArray, Floats, float]:
    """The amplitude in order of frequency, the frequencies, and the unambiguous depth in metres."""
    amplitude = phased(result)
    if amplitude.sizes.get("frequency", 0) < 4:
        raise ScatterkitError(
            "range comes from bandwidth, so the result needs four or more frequencies"
        )
    gaps = amplitude.isnull().sum([dim for dim in amplitude.dims if dim not in POLARISATION])
    if (partial := gaps.where(gaps < amplitude.size / gaps.size, 0)).any():
        raise ScatterkitError(
            f"{int(partial.max()):,} samples of a pair were not taken; fill them in"
        )
    amplitude = amplitude.sortby("frequency")
    tones = amplitude.frequency.values
    even, step = np.linspace(tones[0], tones[-1], len(tones), retstep=True)
    steps, is_rounded = np.diff(tones), abs(tones - even).max() < _ROUNDED * step
    if not step or (abs(steps - step).max() > 1e-4 * step and not is_rounded):
        raise ScatterkitError(
            f"the frequencies must be evenly spaced, and their steps are {steps.min():.7g} to "
            f"{steps.max():.7g} Hz"
        )
    return amplitude, tones, SPEED_OF_LIGHT / (2 * step)


def scene_corners(result: xr.Dataset, echoes: bool = False) -> Floats | None:
    """About the reference. ``echoes`` takes in its image in the ground, where they seem to be."""
    text = (echoes and result.attrs.get("echo_bounds")) or result.attrs.get("scene_bounds")
    return box_corners(np.array(json.loads(text)) - reference_of(result)) if text else None


def antennas(data: xr.DataArray) -> tuple[list[str], Floats, Floats, bool]:
    """The looks' dimensions; each one's tx and rx; and if those are places about the reference."""
    dims = [str(dim) for dim in data.dims if dim not in NO_LOOKS]
    grid = xr.DataArray(np.zeros([data.sizes[dim] for dim in dims]), dims=dims)

    def each(name: str) -> Floats:
        if name not in data.coords:
            raise ScatterkitError(f"the data do not say their {name}; use open_measurement")
        return (
            data[name].reset_coords(drop=True).broadcast_like(grid).transpose(*dims).values.ravel()
        )

    def angles(antenna: str) -> tuple[Floats, Floats]:
        theta = (
            each(f"{antenna}theta")
            if f"{antenna}theta" in data.coords
            else 90 - each(f"{antenna}elevation")
        )
        return theta, each(
            f"{antenna}phi" if f"{antenna}phi" in data.coords else f"{antenna}azimuth"
        )

    if "tx_x" in data.coords:
        tx, rx = (
            np.column_stack([each(f"{a}_{axis}") for axis in "xyz"]) - reference_of(data)
            for a in ("tx", "rx" if "rx_x" in data.coords else "tx")
        )
        return dims, tx, rx, True
    if any(str(name).startswith("tx_") and name != "tx_pol" for name in data.coords):
        tx, rx = (spherical_frames(*angles(antenna))[:, 0] for antenna in ("tx_", "rx_"))
        return dims, tx, rx, False
    frames = spherical_frames(*angles(""))
    half = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
    tx, rx = (np.cos(half) * frames[:, 0] + side * np.sin(half) * frames[:, 2] for side in (-1, 1))
    return dims, tx, rx, False


def ranges_of(points: Floats, tx: Floats, rx: Floats, near: bool) -> Floats:
    """Half of each look's path by way of each point, beyond that by way of the reference."""
    if not near:
        return -(tx + rx) @ points.T / 2
    legs = [
        np.linalg.norm(a[:, None] - points, axis=2) - np.linalg.norm(a, axis=1)[:, None]
        for a in (tx, rx)
    ]
    return (legs[0] + legs[1]) / 2


def _span(result: xr.Dataset, amplitude: xr.DataArray, depth: float, *gate: float) -> float:
    """The middle of the ranges that the scene takes up, or zero if they fit about that."""
    if (corners := scene_corners(result, echoes=True)) is None:
        return 0.0
    ranges = ranges_of(corners, *antennas(amplitude)[1:])
    if np.ptp(ranges) > depth:
        message = (
            f"the scene spans up to {np.ptp(ranges):.3g} m of range, but the frequency step tells "
            f"only {depth:.3g} m apart, so ranges may alias; use a step under "
            f"{SPEED_OF_LIGHT / 2e6 / np.ptp(ranges):.3g} MHz"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
    elif gate and max(gate[1] - ranges.min(), ranges.max() - gate[0]) > depth:
        message = (
            f"ranges repeat every {depth:.3g} m, so the gate may hold an alias of the scene, which "
            f"lies from {ranges.min():.3g} to {ranges.max():.3g} m"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
    return 0.0 if np.abs(ranges).max() < 0.45 * depth else float(ranges.min() + ranges.max()) / 2


def _to_range(
    values: NDArray[Any], tones: Floats, depth: float, middle: float, count: int
) -> tuple[Floats, NDArray[Any]]:
    """The sum over the last axis of values times exp(2 j k range), at ``count`` ranges."""
    ranges = middle + (np.arange(count) - count // 2) * depth / count
    rate = 4j * np.pi / SPEED_OF_LIGHT
    sums = np.fft.ifft(
        values * np.exp(rate * (tones - tones[0]) * ranges[0]), count, norm="forward"
    )
    return ranges, sums * np.exp(rate * tones[0] * ranges)


def with_power(amplitude: xr.DataArray, attrs: dict[Any, Any]) -> xr.Dataset:
    amplitude = amplitude.drop_attrs(deep=False)
    rcs = (abs(amplitude) ** 2).assign_attrs(units="m2")
    return xr.Dataset(
        {"amplitude": amplitude.assign_attrs(units="m"), "rcs": rcs, "rcs_dbsm": decibels(rcs)},
        attrs=attrs,
    )


def range_profile(result: xr.Dataset, window: float = KAISER) -> xr.Dataset:
    """The return against ``range``, in metres beyond the origin or reference, for every look.

    A point target reads its true RCS. ``window`` is the Kaiser parameter; 0 means none.
    """
    amplitude, tones, depth = band_of(result)
    last = amplitude.transpose(..., "frequency")
    weighted = last.values * taper(len(tones), window)
    ranges, values = _to_range(
        weighted, tones, depth, _span(result, amplitude, depth), 8 * len(tones)
    )
    labels = last.isel(frequency=0, drop=True)
    profile = xr.DataArray(values, labels.coords, (*labels.dims, "range"))
    profile = profile.assign_coords(range=("range", ranges, {"units": "m"}))
    return with_power(
        profile.transpose(*("range" if d == "frequency" else d for d in amplitude.dims)),
        result.attrs,
    )


def _as_range(value: float | str) -> float:
    if isinstance(value, str) and value.strip().casefold().endswith("s") and "inch" not in value:
        return quantity(value, "s") * SPEED_OF_LIGHT / 2
    return quantity(value, "m")


def time_gate(
    result: xr.Dataset, start: float | str, stop: float | str, window: float = KAISER
) -> xr.Dataset:
    """The result with only what returns from between two ranges, against frequency again.

    The limits are metres beyond the origin or reference, or round-trip times such as "-2 ns". The
    gate is a Kaiser window (Joseph 1988, section 6.2), so a target keeps its level at the middle
    and fades towards the limits.
    """
    amplitude, tones, depth = band_of(result)
    with located("gate"):
        low, high = _as_range(start), _as_range(stop)
        if not 2 * depth / len(tones) <= high - low <= depth:
            raise ScatterkitError(
                f"it is {high - low:.3g} m long, and must be between two resolution cells "
                f"({2 * depth / len(tones):.3g} m) and the unambiguous range ({depth:.3g} m)"
            )
    _span(result, amplitude, depth, low, high)
    taper(1, window)
    gate = Gate(low, high, quantity(window), tones[0], tones[-1], len(tones))
    last = amplitude.transpose(..., "frequency")
    kept = last.copy(data=gate(last.values)).transpose(*amplitude.dims)
    return with_power(kept, result.attrs | {GATES: json.dumps([*gates_of(result), gate])})


class Gate(NamedTuple):
    """A result records those that it has passed, so that a model can be gated alike."""

    low: float
    high: float
    window: float
    first: float  # frequency
    last: float
    tones: int

    def __call__(self, values: NDArray[Any]) -> NDArray[Any]:
        """Along the last axis."""
        tones, step = np.linspace(self.first, self.last, self.tones, retstep=True)
        middle, count = (self.low + self.high) / 2, 8 * self.tones
        shift = np.exp(4j * np.pi / SPEED_OF_LIGHT * tones * middle)
        offsets = np.fft.fftfreq(count) * SPEED_OF_LIGHT / (2 * step) / (self.high - middle)
        gate = np.i0(self.window * np.sqrt((1 - offsets**2).clip(0))) * (np.abs(offsets) <= 1)

        def gated(values: NDArray[Any]) -> NDArray[Any]:
            return np.fft.fft(gate * np.fft.ifft(values, count))[..., : self.tones]

        # Dividing by its effect on a point at its middle undoes the droop at the band's ends.
        return gated(values * shift) / gated(np.ones(self.tones)) / shift


def gates_of(result: xr.Dataset) -> list[Gate]:
    return [Gate(*each) for each in json.loads(result.attrs.get(GATES, "[]"))]
