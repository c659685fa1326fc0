"""The frequencies and directions at which a scene is seen."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located, unknown
from .antenna import read_pattern
from .geometry import Bisectors, Geometry, Grid, Listed, Track
from .looks import Looks
from .parameter import parameter, shaped
from .quantity import quantities, quantity

Axis = tuple[str, NDArray[np.float64]]
SYNONYMS = ("theta", "elevation"), ("phi", "azimuth")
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


def _positions(name: str, value: Any, reference: NDArray[np.float64]) -> Axis:
    with located(name):
        positions = np.atleast_2d(quantities(value, "m"))
        if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
            raise ScatterkitError(
                f"expected positions of shape (n, 3), got shape {positions.shape}"
            )
        if not (positions - reference).any(axis=1).all():
            raise ScatterkitError(
                f"an antenna is at the {'reference' if reference.any() else 'origin'}, to which "
                "level and phase are referred; give the track a reference in the scene"
            )
    return name, positions


def _in_step(axes: Sequence[Axis]) -> tuple[Axis, ...]:
    """Lists of one length, in which a single value stands for all."""
    lists = [(name, np.atleast_1d(values)) for name, values in axes]
    count = max(len(values) for _, values in lists)
    if any(len(values) not in (1, count) for _, values in lists):
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in lists)
        raise ScatterkitError(f"the lists must be of one length, but {lengths}")
    return tuple((name, np.broadcast_to(v, (count, *v.shape[1:]))) for name, v in lists)


@attrs.frozen(repr=False)
class Sweep:
    """Frequencies and directions. Build one with `monostatic`, `bistatic`, `track` or the like.

    Each 1-D argument becomes a dimension of the result and each scalar a scalar coordinate, under
    the name by which it was given. Angles are in degrees, frequencies in hertz, positions in metres
    and ``time`` in seconds.
    """

    frequency: NDArray[np.float64] = parameter(convert=_frequency)
    _geometry: Geometry = parameter(convert=lambda geometry: geometry)
    basis: str = parameter(default="linear", choices=tuple(POLARISATIONS))
    time: NDArray[np.float64] | None = parameter(
        default=None, convert=lambda value: _axis(value, "s"), kw_only=True
    )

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
        return cls(frequency, Grid(axes), basis)  # type: ignore[arg-type]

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
        return cls(frequency, Grid(axes), basis)  # type: ignore[arg-type]

    @classmethod
    def fixed_bistatic(
        cls,
        frequency: ArrayLike,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        bistatic_angle: float,
        azimuth: ArrayLike | None = None,
        elevation: ArrayLike | None = None,
        basis: str = "linear",
    ) -> "Sweep":
        """Two antennas ``bistatic_angle`` apart, whose bisector takes the two angles.

        The receiver is on the side of rising phi, so at theta 90 they are at phi -+ half the angle.
        """
        with located("bistatic_angle"):
            if abs(angle := quantity(bistatic_angle, "deg")) > 180:
                raise ScatterkitError(f"must be within +-180, got {angle:g}")
        axes = one_of(theta=theta, elevation=elevation), one_of(phi=phi, azimuth=azimuth)
        return cls(frequency, Bisectors(axes, angle), basis)  # type: ignore[arg-type]

    @classmethod
    def directions(
        cls,
        frequency: ArrayLike,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        basis: str = "linear",
        **angles: ArrayLike,
    ) -> "Sweep":
        """A plain list of looks along the dimension ``look``: one for each element of the angles.

        They have the names that `monostatic` or `bistatic` takes.
        """
        given = {
            name: v for name, v in {"theta": theta, "phi": phi, **angles}.items() if v is not None
        }
        antennas = (
            ("tx_", "rx_") if any(name.startswith(("tx_", "rx_")) for name in given) else ("",)
        )
        pairs = [(a + one, a + other) for a in antennas for one, other in SYNONYMS]
        for name in given.keys() - (known := {name for pair in pairs for name in pair}):
            raise unknown("angle", name, known)
        axes = [one_of(**{name: given.get(name) for name in pair}) for pair in pairs]
        return cls(frequency, Listed(_in_step(axes)), basis)  # type: ignore[arg-type]

    @classmethod
    def track(
        cls,
        frequency: ArrayLike,
        tx: ArrayLike,
        rx: ArrayLike | None = None,
        *,
        basis: str = "linear",
        reference: ArrayLike = (0, 0, 0),
        tx_pattern: Any = None,
        rx_pattern: Any = None,
        retrace: float = 0,
    ) -> "Sweep":
        """Antennas at the positions (n, 3), along the dimension ``look``. One position serves all.

        Level and phase are relative to a point target at ``reference``, between isotropic antennas.
        A pattern is (azimuth, elevation, gain), in the scene's axes and in dBi, with a row of gains
        for each elevation. A large mesh is traced once for all the transmitters that it sees
        within about ``retrace`` degrees of each other.
        """
        with located("reference"):
            origin = shaped(reference, "m", (3,))
        with located("tx_pattern"):
            sent = read_pattern(tx_pattern)
        with located("rx_pattern"):
            heard = read_pattern(rx_pattern)
        with located("retrace"):
            if not 0 <= (angle := quantity(retrace, "deg")) <= 1:
                raise ScatterkitError(f"must be from 0 to 1 degree, got {angle:g}")
        axes = [
            _positions(name, value, origin)
            for name, value in (("tx", tx), ("rx", rx))
            if value is not None
        ]
        if tx is None:
            raise ScatterkitError("a track needs the transmitter's positions")
        track = Track(_in_step(axes), tuple(origin.tolist()), sent, heard, math.radians(angle))
        return cls(frequency, track, basis)  # type: ignore[arg-type]

    @property
    def coordinates(self) -> dict[str, Any]:
        """A result's coordinates of time, direction and frequency, as xarray takes them."""
        band = ("frequency",) * self.frequency.ndim, self.frequency.copy(), {"units": "Hz"}
        found = {**self._geometry.coordinates(), "frequency": band}
        if self.time is None:
            return found
        return {"time": (("time",) * self.time.ndim, self.time.copy(), {"units": "s"})} | found

    @property
    def sizes(self) -> dict[str, int]:
        """A result's dimensions of time, direction and frequency, in their order."""
        band = {"frequency": self.frequency.size} if self.frequency.ndim else {}
        return (
            ({} if self._times is None else {"time": len(self._times)})
            | self._geometry.sizes
            | band
        )

    @property
    def _times(self) -> NDArray[np.float64] | None:
        """Those along a dimension."""
        return self.time if np.ndim(self.time) else None  # type: ignore[arg-type]

    @property
    def _row_count(self) -> int:
        """Of the looks at all times."""
        return self.look_count * self.sizes.get("time", 1)

    @property
    def is_monostatic(self) -> bool:
        """Whether the sweep was given as backscatter, with one antenna for both ends."""
        return self._geometry.monostatic

    @property
    def look_count(self) -> int:
        """The number of directions, or pairs of directions."""
        return math.prod(self._geometry.sizes.values())

    def looks(self, start: int = 0, stop: int | None = None) -> Looks:
        """A stretch of the looks, from the origin or the reference. The last angle is fastest."""
        return self._geometry.looks(*slice(start, stop).indices(self.look_count)[:2])

    def _sliced(self, slices: dict[str, slice]) -> "Sweep":
        frequency = self.frequency[slices["frequency"]] if self.frequency.ndim else self.frequency
        time = self.time if self._times is None else self._times[slices["time"]]
        return Sweep(frequency, self._geometry.sliced(slices), self.basis, time=time)

    def __repr__(self) -> str:
        spans = [
            f"{name} at {len(values):,} positions"
            if values.ndim > 1
            else f"{name}={values.flat[0]:g}"
            + f"..{values.flat[-1]:g} ({values.size})" * (values.size > 1)
            for name, values in (
                ("frequency", self.frequency),
                *self._geometry.axes,
                ("time", self.time),
            )
            if values is not None
        ]
        geometry = "monostatic" if self.is_monostatic else "bistatic"
        return f"<Sweep: {geometry}, {', '.join(spans)}, {self.basis}>"
