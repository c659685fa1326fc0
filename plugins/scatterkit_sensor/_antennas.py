"""The description of a radar's transmitting antennas, or of its receiving antennas."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Complexes, Floats
from ._patterns import Pattern, gaussian_pattern, isotropic_pattern, read_pattern
from ._values import build_from_table, read_decibels

# The V and H components of each named polarisation, before they are normalised.
_JONES_VECTORS = {"V": (1, 0), "H": (0, 1), "R": (1, 1j), "L": (1, -1j)}


def _read_positions(value: Any) -> Floats:
    """Return one position or several as an array of shape (n, 3), in metres."""
    positions = np.atleast_2d(sk.files.quantities(value, "m"))
    if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
        raise sk.ScatterkitError(f"expected rows of x, y and z, got shape {positions.shape}")
    return positions


def _read_beamwidths(value: Any) -> tuple[float, ...]:
    """Return the beamwidths in azimuth and elevation, in degrees. One angle serves for both."""
    widths = sk.files.quantities(value, "deg")
    if widths.shape not in ((), (2,)) or widths.min() <= 0:
        raise sk.ScatterkitError("expected one positive angle, or two: in azimuth and elevation")
    return tuple(np.broadcast_to(widths, 2).tolist())


def _read_polarisation(value: Any) -> str | float:
    """Return a polarisation as its capital letter, or as a linear one's angle from V in degrees."""
    if isinstance(value, str) and value.strip().isalpha():
        letter = value.strip().upper()
        if letter not in _JONES_VECTORS:
            raise sk.files.unknown("value", value, _JONES_VECTORS)
        return letter
    return sk.files.quantity(value, "deg")


@attrs.frozen
class Antennas:
    """A set of identical antennas that look along the radar's +x axis.

    They are isotropic unless they have a ``beamwidth`` or a ``pattern``.

    Parameters
    ----------
    positions : array_like, shape (n, 3) or (3,), default ((0, 0, 0),)
        The position of each antenna in the radar's axes, in metres.
    beamwidth : float or pair of float, optional
        The half-power width of a Gaussian beam, in degrees: one angle, or those in azimuth and in
        elevation.
    pattern : str, path-like or tuple, optional
        A tabulated pattern, in place of ``beamwidth``. It is a CSV file with the columns azimuth,
        gain and perhaps elevation, or the arrays (azimuth, elevation, gain), with a row of gains
        for each elevation. Angles are in degrees and gains in dBi.
    gain : float or str, optional
        The peak gain, in dBi. By default it is the directivity of the Gaussian beam, or the peak
        of the pattern as given.
    polarisation : {"V", "H", "R", "L"} or float, default "V"
        A named polarisation, or the angle of a linear one from V towards H, in degrees.

    Examples
    --------
    >>> from scatterkit_sensor import Antennas
    >>> pair = Antennas([(0, 0, 0), (0, "1.95 mm", 0)], beamwidth=(70, 24), polarisation="H")
    >>> pair.positions.shape, pair.beamwidth
    ((2, 3), (70.0, 24.0))
    """

    positions: Floats = sk.parameter(default=((0, 0, 0),), convert=_read_positions)
    beamwidth: tuple[float, ...] | None = sk.parameter(default=None, convert=_read_beamwidths)
    pattern: Any = sk.parameter(default=None, convert=read_pattern)
    gain: float | None = sk.parameter(default=None, convert=read_decibels)
    polarisation: str | float = sk.parameter(default="V", convert=_read_polarisation)

    def __attrs_post_init__(self) -> None:
        if self.beamwidth and self.pattern:
            raise sk.ScatterkitError("give a beamwidth or a pattern, not both")

    @property
    def _jones_vector(self) -> Complexes:
        """The polarisation as a unit vector of its V and H components."""
        if isinstance(self.polarisation, str):
            vector = np.array(_JONES_VECTORS[self.polarisation], complex)
            return vector / np.linalg.norm(vector)
        angle = math.radians(self.polarisation)
        return np.array([math.cos(angle), math.sin(angle)], complex)

    @cached_property
    def _gain_pattern(self) -> Pattern | None:
        """The pattern in the form that `Sweep.track` takes, or None for 0 dBi everywhere."""
        if self.pattern:
            azimuths, elevations, gains = map(np.array, self.pattern)
        elif self.beamwidth:
            azimuths, elevations, gains = gaussian_pattern(*self.beamwidth)
        elif self.gain is not None:
            azimuths, elevations, gains = isotropic_pattern()
        else:
            return None
        if self.gain is not None:
            gains = gains - gains.max() + self.gain
        return azimuths, elevations, gains


def read_antennas(value: Any) -> Antennas:
    """Return `Antennas` from an instance, a mapping of their parameters, or just positions."""
    if isinstance(value, Antennas):
        return value
    if isinstance(value, Mapping):
        return build_from_table(Antennas, value)
    return Antennas(value)
