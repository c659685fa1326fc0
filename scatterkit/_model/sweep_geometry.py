"""The antenna geometry of a sweep: a grid of angles, a list of angles, or a track of positions.

A look is one pair of a transmitter and a receiver. A geometry numbers its looks, computes any range
of them on demand, and supplies the dimensions and coordinates that label them in a result.
"""

import abc
import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .angles import frame_angles, frames_towards, sin_cos, spherical_frames
from .antenna import ISOTROPIC
from .looks import Looks
from .parameter import comparable

Floats = NDArray[np.float64]
Axis = tuple[str, Floats]  # the name under which the user gave some values, and those values
Axes = tuple[Axis, ...]
# For each name, the dimensions, values and attributes, as xarray takes them.
Coordinates = dict[str, tuple[tuple[str, ...], NDArray[Any], dict[str, str]]]

_DEGREES = {"units": "degree"}


def _comparable_axes(axes: Axes) -> Any:
    """Return a stand-in by which axes can be compared and hashed."""
    return tuple((name, comparable(values)) for name, values in axes)


def _as_theta_or_phi(name: str, degrees: Floats) -> Floats:
    """Convert the values of an elevation axis to theta, and return any others as they are."""
    return 90 - degrees if name.endswith("elevation") else degrees


def _angle_coordinate(values: Floats) -> tuple[tuple[str, ...], Floats, dict[str, str]]:
    """Return a result's coordinate for an angle in degrees that has one value for each look."""
    return ("look",), values, _DEGREES


@attrs.frozen
class SweepGeometry(abc.ABC):
    """The directions or positions of a sweep's antennas.

    Axes of angles are in degrees. They come in pairs of a polar angle (theta or elevation) and an
    azimuth: one pair for backscatter, or the transmitter's pair and then the receiver's.
    """

    axes: Axes = attrs.field(eq=_comparable_axes)

    @property
    @abc.abstractmethod
    def sizes(self) -> dict[str, int]:
        """The names and lengths of the result's dimensions over which the looks run."""

    @property
    @abc.abstractmethod
    def monostatic(self) -> bool:
        """Whether one antenna both transmits and receives."""

    @abc.abstractmethod
    def looks(self, start: int, stop: int) -> Looks:
        """Return the looks from ``start`` up to ``stop``, with the last dimension the fastest."""

    @abc.abstractmethod
    def coordinates(self) -> Coordinates:
        """Return the coordinates that label the looks in a result."""

    @abc.abstractmethod
    def sliced(self, slices: dict[str, slice]) -> "SweepGeometry":
        """Return the block of this geometry that a slice for each of its dimensions selects."""


@attrs.frozen
class AngleGrid(SweepGeometry):
    """Every combination of two angles, or of two for each antenna. A scalar has no dimension."""

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each axis that is not a scalar."""
        return {name: values.size for name, values in self.axes if values.ndim}

    @property
    def monostatic(self) -> bool:
        """Whether there is only one pair of angles."""
        return len(self.axes) == 2

    @cached_property
    def _sin_cos_tables(self) -> list[Floats]:
        """For each axis, the sines and cosines (n, 2) of its values as theta or phi."""
        return [np.column_stack(sin_cos(_as_theta_or_phi(*axis))) for axis in self.axes]

    def looks(self, start: int, stop: int) -> Looks:
        """Return the looks from ``start`` up to ``stop``, with the last angle the fastest."""
        from ..kernels._frames import grid_frames

        rx_theta, rx_phi = self._sin_cos_tables[-2:]
        rx = grid_frames(rx_theta, rx_phi, start, stop, 1)
        if len(self.axes) == 2:
            return Looks._of(rx, rx, stop - start)
        tx_theta, tx_phi = self._sin_cos_tables[:2]
        looks_per_transmitter = len(rx_theta) * len(rx_phi)
        tx = grid_frames(tx_theta, tx_phi, start, stop, looks_per_transmitter)

        # The angle between two unit vectors is at least the difference of their z components. That
        # bound is cheap for a fixed transmitter, since a row of the grid has one z, cos(theta).
        least_bistatic_angle = 0.0
        if len(tx) == 1:
            rows = np.arange(start // len(rx_phi), (stop - 1) // len(rx_phi) + 1) % len(rx_theta)
            # Column 1 holds the cosines, and 2 is the most by which two of them can differ.
            least_bistatic_angle = np.abs(rx_theta[rows, 1] - tx[0, 0, 2]).min(initial=2)
        return Looks._of(tx, rx, stop - start, least_bistatic_angle)

    def coordinates(self) -> Coordinates:
        """Return each angle as the coordinate of its own dimension, or as a scalar coordinate."""
        coordinates: Coordinates = {}
        for name, values in self.axes:
            dimensions = (name,) if values.ndim else ()
            coordinates[name] = dimensions, values.copy(), _DEGREES
        return coordinates

    def sliced(self, slices: dict[str, slice]) -> "AngleGrid":
        """Return the smaller grid that a slice for each axis that is not a scalar selects."""
        axes = [
            (name, values[slices[name]] if values.ndim else values) for name, values in self.axes
        ]
        return attrs.evolve(self, axes=tuple(axes))


@attrs.frozen
class BisectorGrid(AngleGrid):
    """A grid of bistatic bisectors, with the two antennas to either side of each along phi-hat."""

    angle: float  # the bistatic angle in degrees; the receiver is on the side of rising phi

    @property
    def monostatic(self) -> bool:
        """Whether the bistatic angle is zero."""
        return self.angle == 0

    def looks(self, start: int, stop: int) -> Looks:
        """Return the looks from ``start`` up to ``stop``, with the last angle the fastest."""
        bisector_frames = AngleGrid.looks(self, start, stop).tx_frames
        bisector = bisector_frames[:, 0]
        phi_hat = bisector_frames[:, 2]
        sine, cosine = sin_cos(self.angle / 2)
        tx = frames_towards(cosine * bisector - sine * phi_hat, at_pole=phi_hat)
        rx = frames_towards(cosine * bisector + sine * phi_hat, at_pole=phi_hat)
        return Looks._of(tx, rx, stop - start)

    def coordinates(self) -> Coordinates:
        """Return the angles of the bisector, and the bistatic angle as a scalar coordinate."""
        return AngleGrid.coordinates(self) | {
            "bistatic_angle": ((), np.array(self.angle), _DEGREES)
        }


@attrs.frozen
class LookList(SweepGeometry):
    """A list of looks along the dimension "look". Each axis has one value for each look."""

    @property
    def sizes(self) -> dict[str, int]:
        """The length of the only dimension, "look"."""
        _, first_values = self.axes[0]
        return {"look": len(first_values)}

    @property
    def monostatic(self) -> bool:
        """Whether there is only one pair of angles."""
        return len(self.axes) == 2

    def looks(self, start: int, stop: int) -> Looks:
        """Return the looks from ``start`` up to ``stop``."""
        angles = [_as_theta_or_phi(name, values[start:stop]) for name, values in self.axes]
        tx = spherical_frames(*angles[:2])
        rx = tx if self.monostatic else spherical_frames(*angles[2:])
        return Looks._of(tx, rx, stop - start)

    def coordinates(self) -> Coordinates:
        """Return the number and the angles of each look."""
        numbers: Coordinates = {"look": (("look",), np.arange(self.sizes["look"]), {})}
        return numbers | {name: _angle_coordinate(values.copy()) for name, values in self.axes}

    def sliced(self, slices: dict[str, slice]) -> "LookList":
        """Return the shorter list that the slice for "look" selects."""
        axes = tuple((name, values[slices["look"]]) for name, values in self.axes)
        return attrs.evolve(self, axes=axes)


@attrs.frozen
class Track(LookList):
    """Antennas at finite range. The axes "tx" and perhaps "rx" hold positions (n, 3) in metres."""

    reference: tuple[float, ...] = (0.0, 0.0, 0.0)  # the point to which level and phase refer
    # The antennas' gains, packed by `read_pattern`.
    tx_pattern: Floats = attrs.field(default=ISOTROPIC, eq=comparable)
    rx_pattern: Floats = attrs.field(default=ISOTROPIC, eq=comparable)
    retrace: float = 0.0  # the angle in radians within which looks may share one ray trace

    @property
    def monostatic(self) -> bool:
        """Whether the receiver has no positions of its own."""
        return len(self.axes) == 1

    def positions(self, start: int = 0, stop: int | None = None) -> list[Floats]:
        """Return the transmitter's positions for a range of looks, then any separate receiver's."""
        return [values[start:stop] for _, values in self.axes]

    def looks(self, start: int, stop: int) -> Looks:
        """Return a range of looks as plane waves, in the antennas' directions from `reference`."""
        frames = [frames_towards(points - self.reference) for points in self.positions(start, stop)]
        return Looks._of(frames[0], frames[-1], stop - start)

    def coordinates(self) -> Coordinates:
        """Return each look's number, positions and angles, and a reference off the origin."""
        look_count = math.prod(self.sizes.values())
        coordinates: Coordinates = {"look": (("look",), np.arange(look_count), {})}
        for antenna, positions in self.axes:
            for axis, values in zip("xyz", positions.T, strict=True):
                coordinates[f"{antenna}_{axis}"] = ("look",), values.copy(), {"units": "m"}
            theta, phi = frame_angles(frames_towards(positions - self.reference))
            prefix = "" if self.monostatic else f"{antenna}_"
            coordinates[f"{prefix}theta"] = _angle_coordinate(theta)
            coordinates[f"{prefix}phi"] = _angle_coordinate(phi)
        if any(self.reference):
            for axis, value in zip("xyz", self.reference, strict=True):
                coordinates[f"reference_{axis}"] = (), np.array(value), {"units": "m"}
        return coordinates
