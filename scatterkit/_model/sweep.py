"""The frequencies and directions at which a scene is seen."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .angles import sin_cos
from .looks import Looks
from .parameter import comparable, parameter
from .quantity import quantities

Axis = tuple[str, NDArray[np.float64]]
POLARISATIONS = {"linear": ("V", "H"), "circular": ("R", "L")}


def _axis(value: Any, unit: str) -> NDArray[np.float64]:
    values = quantities(value, unit)
    if values.ndim > 1 or values.size == 0:
        raise ScatterkitError(f"expected a number or a list of numbers, got shape {values.shape}")
    return values


def _frequency(value: Any) -> NDArray[np.float64]:
    values = _axis(value, "Hz")
    if values.min() <= 0:
        raise ScatterkitError(f"must be positive, got {values.min():g} Hz")
    return values


def one_of(**spellings: ArrayLike | None) -> Axis:
    given = [(name, value) for name, value in spellings.items() if value is not None]
    if len(given) != 1:
        raise ScatterkitError(f"give {' or '.join(spellings)}{', not both' if given else ''}")
    [(name, value)] = given
    with located(name):
        return name, _axis(value, "deg")


def _comparable_axes(axes: tuple[Axis, ...]) -> Any:
    return tuple((name, comparable(values)) for name, values in axes)


@attrs.frozen(repr=False)
class Sweep:
    """Frequencies and directions. Build one with `monostatic` or `bistatic`.

    Each 1-D argument becomes a dimension of the result and each scalar a scalar coordinate, under
    the name by which it was given. Angles are in degrees, frequencies in hertz.
    """

    frequency: NDArray[np.float64] = parameter(convert=_frequency)
    _axes: tuple[Axis, ...] = attrs.field(default=(), eq=_comparable_axes)
    basis: str = parameter(default="linear", choices=tuple(POLARISATIONS))

    @classmethod
    def monostatic(
        cls,
        frequency: ArrayLike,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        azimuth: ArrayLike | None = None,
        elevation: ArrayLike | None = None,
        basis: str = "linear",
    ) -> "Sweep":
        """Backscatter over every combination of the two angles."""
        axes = one_of(theta=theta, elevation=elevation), one_of(phi=phi, azimuth=azimuth)
        return cls(frequency, axes, basis)  # type: ignore[arg-type]

    @classmethod
    def bistatic(
        cls,
        frequency: ArrayLike,
        tx_theta: ArrayLike | None = None,
        tx_phi: ArrayLike | None = None,
        rx_theta: ArrayLike | None = None,
        rx_phi: ArrayLike | None = None,
        *,
        tx_azimuth: ArrayLike | None = None,
        tx_elevation: ArrayLike | None = None,
        rx_azimuth: ArrayLike | None = None,
        rx_elevation: ArrayLike | None = None,
        basis: str = "linear",
    ) -> "Sweep":
        """Every combination of the transmitter's and the receiver's angles."""
        axes = (
            one_of(tx_theta=tx_theta, tx_elevation=tx_elevation),
            one_of(tx_phi=tx_phi, tx_azimuth=tx_azimuth),
            one_of(rx_theta=rx_theta, rx_elevation=rx_elevation),
            one_of(rx_phi=rx_phi, rx_azimuth=rx_azimuth),
        )
        return cls(frequency, axes, basis)  # type: ignore[arg-type]

    @property
    def angles(self) -> dict[str, NDArray[np.float64]]:
        """The angles as they were given, in the order of the result's dimensions."""
        return dict(self._axes)

    @property
    def is_monostatic(self) -> bool:
        return len(self._axes) == 2

    @property
    def look_count(self) -> int:
        """The number of directions, or pairs of directions."""
        return math.prod(values.size for _, values in self._axes)

    @cached_property
    def _tables(self) -> list[NDArray[np.float64]]:
        return [
            np.column_stack(sin_cos(90 - values if name.endswith("elevation") else values))
            for name, values in self._axes
        ]

    def looks(self, start: int = 0, stop: int | None = None) -> Looks:
        """A stretch of the looks in the scene's frame, with the last angle varying fastest."""
        from ..kernels._frames import grid_frames

        start, stop, _ = slice(start, stop).indices(self.look_count)
        *transmitter, theta, phi = self._tables
        tx = rx = grid_frames(theta, phi, start, stop, 1)
        if transmitter:
            tx = grid_frames(transmitter[0], transmitter[1], start, stop, len(theta) * len(phi))
        return Looks._of(tx, rx, stop - start)

    def __repr__(self) -> str:
        spans = [
            f"{name}={values.flat[0]:g}"
            + (f"..{values.flat[-1]:g} ({values.size})" if values.size > 1 else "")
            for name, values in (("frequency", self.frequency), *self._axes)
        ]
        geometry = "monostatic" if self.is_monostatic else "bistatic"
        return f"<Sweep: {geometry}, {', '.join(spans)}, {self.basis}>"
