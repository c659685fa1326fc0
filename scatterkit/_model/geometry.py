"""The ways in which a sweep lists its looks."""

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
Axes = tuple[tuple[str, Floats], ...]
Coordinates = dict[str, tuple[tuple[str, ...], NDArray[Any], dict[str, str]]]

_DEGREES = {"units": "degree"}


def _comparable(axes: Axes) -> Any:
    return tuple((name, comparable(values)) for name, values in axes)


def _polar(name: str, values: Floats) -> Floats:
    return 90 - values if name.endswith("elevation") else values


@attrs.frozen
class Geometry(abc.ABC):
    axes: Axes = attrs.field(eq=_comparable)

    @property
    @abc.abstractmethod
    def sizes(self) -> dict[str, int]:
        """The result's dimensions."""

    @property
    @abc.abstractmethod
    def monostatic(self) -> bool: ...

    @abc.abstractmethod
    def looks(self, start: int, stop: int) -> Looks: ...

    @abc.abstractmethod
    def coordinates(self) -> Coordinates: ...

    @abc.abstractmethod
    def sliced(self, slices: dict[str, slice]) -> "Geometry": ...


@attrs.frozen
class Grid(Geometry):
    """Every combination of two angles, or of two for each antenna."""

    @property
    def sizes(self) -> dict[str, int]:
        return {name: values.size for name, values in self.axes if values.ndim}

    @property
    def monostatic(self) -> bool:
        return len(self.axes) == 2

    @cached_property
    def _tables(self) -> list[Floats]:
        return [np.column_stack(sin_cos(_polar(*axis))) for axis in self.axes]

    def looks(self, start: int, stop: int) -> Looks:
        from ..kernels._frames import grid_frames

        *transmitter, theta, phi = self._tables
        rx = grid_frames(theta, phi, start, stop, 1)
        if not transmitter:
            return Looks._of(rx, rx, stop - start)
        tx = grid_frames(transmitter[0], transmitter[1], start, stop, len(theta) * len(phi))
        # Two directions are at least as far apart as their heights, and a row has one height.
        rows = np.arange(start // len(phi), (stop - 1) // len(phi) + 1) % len(theta)
        apart = np.abs(theta[rows, 1] - tx[0, 0, 2]).min(initial=2) if len(tx) == 1 else 0.0
        return Looks._of(tx, rx, stop - start, apart)

    def coordinates(self) -> Coordinates:
        return {
            name: ((name,) * values.ndim, values.copy(), _DEGREES) for name, values in self.axes
        }

    def sliced(self, slices: dict[str, slice]) -> "Grid":
        return attrs.evolve(
            self, axes=tuple((n, v[slices[n]] if v.ndim else v) for n, v in self.axes)
        )


@attrs.frozen
class Bisectors(Grid):
    """A grid of bisectors, with the antennas to either side along phi-hat."""

    angle: float

    @property
    def monostatic(self) -> bool:
        return self.angle == 0

    def looks(self, start: int, stop: int) -> Looks:
        middle = Grid.looks(self, start, stop).tx_frames
        sine, cosine = sin_cos(self.angle / 2)
        tx, rx = (
            frames_towards(cosine * middle[:, 0] + s * sine * middle[:, 2], middle[:, 2])
            for s in (-1, 1)
        )
        return Looks._of(tx, rx, stop - start)

    def coordinates(self) -> Coordinates:
        return Grid.coordinates(self) | {"bistatic_angle": ((), np.array(self.angle), _DEGREES)}


@attrs.frozen
class Listed(Geometry):
    """One value of each angle for each look."""

    @property
    def sizes(self) -> dict[str, int]:
        return {"look": len(self.axes[0][1])}

    @property
    def monostatic(self) -> bool:
        return len(self.axes) == 2

    def looks(self, start: int, stop: int) -> Looks:
        angles = [_polar(name, values[start:stop]) for name, values in self.axes]
        tx = spherical_frames(*angles[:2])
        return Looks._of(tx, tx if self.monostatic else spherical_frames(*angles[2:]), stop - start)

    def coordinates(self) -> Coordinates:
        index: Coordinates = {"look": (("look",), np.arange(self.sizes["look"]), {})}
        return index | {name: (("look",), values.copy(), _DEGREES) for name, values in self.axes}

    def sliced(self, slices: dict[str, slice]) -> "Listed":
        return attrs.evolve(self, axes=tuple((name, v[slices["look"]]) for name, v in self.axes))


@attrs.frozen
class Track(Listed):
    """The positions "tx" and perhaps "rx" for each look. Its looks are from the reference."""

    reference: tuple[float, ...] = (0.0, 0.0, 0.0)
    tx_pattern: Floats = attrs.field(default=ISOTROPIC, eq=comparable)
    rx_pattern: Floats = attrs.field(default=ISOTROPIC, eq=comparable)
    retrace: float = 0.0  # radians

    @property
    def monostatic(self) -> bool:
        return len(self.axes) == 1

    def positions(self, start: int = 0, stop: int | None = None) -> list[Floats]:
        return [values[start:stop] for _, values in self.axes]

    def looks(self, start: int, stop: int) -> Looks:
        frames = [frames_towards(at - self.reference) for at in self.positions(start, stop)]
        return Looks._of(frames[0], frames[-1], stop - start)

    def coordinates(self) -> Coordinates:
        found: Coordinates = {"look": (("look",), np.arange(math.prod(self.sizes.values())), {})}
        for antenna, positions in self.axes:
            for axis, values in zip("xyz", positions.T, strict=True):
                found[f"{antenna}_{axis}"] = ("look",), values.copy(), {"units": "m"}
            for name, values in zip(
                ("theta", "phi"),
                frame_angles(frames_towards(positions - self.reference)),
                strict=True,
            ):
                found[name if self.monostatic else f"{antenna}_{name}"] = (
                    ("look",),
                    values,
                    _DEGREES,
                )
        for axis, value in zip("xyz", self.reference if any(self.reference) else (), strict=False):
            found[f"reference_{axis}"] = (), np.array(value), {"units": "m"}
        return found
