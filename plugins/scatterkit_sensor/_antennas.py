"""A radar's transmitters, or its receivers."""

import math
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._chirps import Complexes, Floats
from ._values import built, decibels

Pattern = tuple[Floats, Floats, Floats]

_NAMED = {"V": (1, 0), "H": (0, 1), "R": (1, 1j), "L": (1, -1j)}
_COLUMNS = {
    "azimuth": r"az(imuth)?( angle)?",
    "elevation": r"el(evation)?( angle)?",
    "gain": "gain",
}
_REACH, _STEPS = 3, 241  # beam widths to either side, where a Gaussian is 108 dB down


def _positions(value: Any) -> Floats:
    positions = np.atleast_2d(sk.files.quantities(value, "m"))
    if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
        raise sk.ScatterkitError(f"expected rows of x, y and z, got shape {positions.shape}")
    return positions


def _widths(value: Any) -> tuple[float, ...]:
    widths = sk.files.quantities(value, "deg")
    if widths.shape not in ((), (2,)) or widths.min() <= 0:
        raise sk.ScatterkitError("expected one positive angle, or two: in azimuth and elevation")
    return tuple(np.broadcast_to(widths, 2).tolist())


def _polarisation(value: Any) -> str | float:
    if isinstance(value, str) and value.strip().isalpha():
        if value.strip().upper() not in _NAMED:
            raise sk.files.unknown("value", value, _NAMED)
        return value.strip().upper()
    return sk.files.quantity(value, "deg")


def _pattern(value: Any) -> tuple[Any, ...]:
    """As nested tuples, which can be compared."""
    if isinstance(value, str | os.PathLike):
        with sk.files.located(value):
            value = _from_file(value)
    sk.Sweep.track(1e9, (1, 0, 0), tx_pattern=value)  # which checks it
    azimuth, elevation = (tuple(sk.files.quantities(v, "deg").tolist()) for v in value[:2])
    return azimuth, elevation, tuple(map(tuple, sk.files.quantities(value[2]).tolist()))


def _from_file(path: Any) -> Pattern:
    wanted = "the columns azimuth and gain, and perhaps elevation"
    table = sk.files.read_columns(
        path, _COLUMNS, lambda keys: {"azimuth", "gain"} <= {*keys}, wanted
    )
    columns = table.columns
    for column, heading in enumerate(table.header):
        if heading and column not in columns.values():
            raise sk.files.unknown("column", heading, _COLUMNS)
    gains = dict[tuple[float, float], float]()
    for row in table.rows:
        around, gain = (
            table.number(row, columns["azimuth"], "deg"),
            table.number(row, columns["gain"], "dB"),
        )
        ups = (
            [table.number(row, columns["elevation"], "deg")]
            if "elevation" in columns
            else [-90, 90]
        )
        around = math.remainder(around, 360)
        for place in (
            (up, a) for up in ups for a in ((-180, 180) if abs(around) == 180 else (around,))
        ):
            if abs(gains.setdefault(place, gain) - gain) > 1:
                raise sk.ScatterkitError(f"line {row.line}: this direction has another gain above")
    elevation, azimuth = (sorted({place[i] for place in gains}) for i in (0, 1))
    if len(gains) != len(elevation) * len(azimuth) or not gains:
        raise sk.ScatterkitError("it needs a gain for every combination of its two angles")
    levels = np.array([[gains[up, around] for around in azimuth] for up in elevation])
    return np.array(azimuth), np.array(elevation), levels


@attrs.frozen
class Antennas:
    """Like antennas at ``positions`` in the radar's axes, which look along its +x.

    They are isotropic, or have a Gaussian beam of this half-power ``beamwidth`` (one angle, or
    azimuth and elevation), or a ``pattern``: a CSV file, or (azimuth, elevation, gain). ``gain`` is
    the peak's, in dBi. By default it is a beam's directivity, or as a pattern has it.
    ``polarisation`` is "V", "H", "R", "L", or the degrees from V towards H. Positions are in
    metres, and angles in degrees.
    """

    positions: Floats = sk.parameter(default=((0, 0, 0),), convert=_positions)
    beamwidth: tuple[float, ...] | None = sk.parameter(default=None, convert=_widths)
    pattern: Any = sk.parameter(default=None, convert=_pattern)
    gain: float | None = sk.parameter(default=None, convert=decibels)
    polarisation: str | float = sk.parameter(default="V", convert=_polarisation)

    def __attrs_post_init__(self) -> None:
        if self.beamwidth and self.pattern:
            raise sk.ScatterkitError("give a beamwidth or a pattern, not both")

    @property
    def _vector(self) -> Complexes:
        if isinstance(self.polarisation, str):
            return (vector := np.array(_NAMED[self.polarisation], complex)) / np.linalg.norm(vector)
        angle = math.radians(self.polarisation)
        return np.array([math.cos(angle), math.sin(angle)], complex)

    @cached_property
    def _table(self) -> Pattern | None:
        if self.pattern:
            azimuth, elevation, levels = map(np.array, self.pattern)
        elif self.beamwidth:
            azimuth, elevation, levels = _gaussian(*self.beamwidth)
        elif self.gain is None:
            return None
        else:
            azimuth, elevation, levels = (
                np.array([-180, 180]),
                np.array([-90, 90]),
                np.zeros((2, 2)),
            )
        return (
            azimuth,
            elevation,
            levels if self.gain is None else levels - levels.max() + self.gain,
        )


def _gaussian(wide: float, tall: float) -> Pattern:
    """With no loss, so that its mean over the sphere is 1."""
    steps = np.linspace(-1, 1, _STEPS)
    azimuth, elevation = steps * min(_REACH * wide, 180), steps * min(_REACH * tall, 90)
    across, upward = 0.5 ** (2 * azimuth / wide) ** 2, 0.5 ** (2 * elevation / tall) ** 2
    solid = np.trapezoid(across, np.radians(azimuth))
    solid *= np.trapezoid(upward, np.sin(np.radians(elevation)))
    return azimuth, elevation, 10 * np.log10(4 * np.pi / solid * np.outer(upward, across))


def read_antennas(value: Any) -> Antennas:
    """Antennas, a table of their keys, or just their positions."""
    if isinstance(value, Antennas):
        return value
    return built(Antennas, value) if isinstance(value, Mapping) else Antennas(value)
