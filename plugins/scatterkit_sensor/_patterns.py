"""Antenna gain patterns: read from a file or a table, or computed for a Gaussian beam."""

import math
import os
from itertools import product
from typing import Any

import numpy as np

import scatterkit as sk

from ._arrays import Floats

# The azimuths (m,) and elevations (n,) in degrees, and the gains (n, m) in dBi.
Pattern = tuple[Floats, Floats, Floats]

# The headings that each column of a pattern file may have.
_HEADINGS = {
    "azimuth": r"az(imuth)?( angle)?",
    "elevation": r"el(evation)?( angle)?",
    "gain": "gain",
}
# The most dB by which two rows for one direction may differ, such as at azimuths 0 and 360.
_MAX_GAIN_MISMATCH = 1
_GAUSSIAN_EXTENT = 3  # beamwidths tabulated to either side; there the gain is 108 dB down
_GAUSSIAN_SAMPLES = 241  # the number of azimuths, and of elevations, in a Gaussian beam's table


def read_pattern(value: Any) -> tuple[Any, ...]:
    """Check a pattern, given as a file's path or as (azimuth, elevation, gain), and return it.

    The result is a `Pattern` made of nested tuples, so that antennas can be compared.
    """
    if isinstance(value, str | os.PathLike):
        with sk.files.located(value):
            value = _read_pattern_file(value)
    sk.Sweep.track(1e9, (1, 0, 0), tx_pattern=value)  # raises an error if the pattern is invalid
    azimuths = sk.files.quantities(value[0], "deg").tolist()
    elevations = sk.files.quantities(value[1], "deg").tolist()
    gains = sk.files.quantities(value[2]).tolist()
    return tuple(azimuths), tuple(elevations), tuple(tuple(row) for row in gains)


def _read_pattern_file(path: Any) -> Pattern:
    """Read a pattern from a delimited file that has a row for each direction of a full grid."""
    expected = "the columns azimuth and gain, and perhaps elevation"
    table = sk.files.read_columns(
        path, _HEADINGS, lambda keys: "azimuth" in keys and "gain" in keys, expected
    )
    for column, heading in enumerate(table.header):
        if heading and column not in table.columns.values():
            raise sk.files.unknown("column", heading, _HEADINGS)

    gains = _gains_by_direction(table)
    azimuths = sorted({azimuth for azimuth, _ in gains})
    elevations = sorted({elevation for _, elevation in gains})
    if len(gains) != len(elevations) * len(azimuths) or not gains:
        raise sk.ScatterkitError("it needs a gain for every combination of its two angles")
    rows = [[gains[azimuth, elevation] for azimuth in azimuths] for elevation in elevations]
    return np.array(azimuths), np.array(elevations), np.array(rows)


def _gains_by_direction(table: sk.files.Table) -> dict[tuple[float, float], float]:
    """Return a table's gains in dBi by (azimuth, elevation), with azimuths from -180 to 180."""
    columns = table.columns
    gains: dict[tuple[float, float], float] = {}
    for row in table.rows:
        azimuth = math.remainder(table.number(row, columns["azimuth"], "deg"), 360)
        gain = table.number(row, columns["gain"], "dB")
        # Straight back is at both ends of the grid, and a single cut holds at every elevation.
        azimuths = [-180, 180] if abs(azimuth) == 180 else [azimuth]
        if "elevation" in columns:
            elevations = [table.number(row, columns["elevation"], "deg")]
        else:
            elevations = [-90, 90]
        for direction in product(azimuths, elevations):
            first_gain = gains.setdefault(direction, gain)
            if abs(first_gain - gain) > _MAX_GAIN_MISMATCH:
                raise sk.ScatterkitError(f"line {row.line}: this direction has another gain above")
    return gains


def isotropic_pattern() -> Pattern:
    """Return a pattern of 0 dBi in every direction."""
    return np.array([-180, 180]), np.array([-90, 90]), np.zeros((2, 2))


def gaussian_pattern(azimuth_width: float, elevation_width: float) -> Pattern:
    """Return the pattern of a Gaussian beam with these half-power widths, in degrees.

    The antenna is lossless, so the mean of its gain over the sphere is one.
    """
    steps = np.linspace(-1, 1, _GAUSSIAN_SAMPLES)
    azimuths = steps * min(_GAUSSIAN_EXTENT * azimuth_width, 180)
    elevations = steps * min(_GAUSSIAN_EXTENT * elevation_width, 90)
    azimuth_cut = 0.5 ** (2 * azimuths / azimuth_width) ** 2
    elevation_cut = 0.5 ** (2 * elevations / elevation_width) ** 2
    beam_solid_angle = np.trapezoid(azimuth_cut, np.radians(azimuths))
    beam_solid_angle *= np.trapezoid(elevation_cut, np.sin(np.radians(elevations)))
    directivity = 4 * np.pi / beam_solid_angle
    return azimuths, elevations, 10 * np.log10(directivity * np.outer(elevation_cut, azimuth_cut))
