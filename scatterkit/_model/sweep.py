"""The sweep: the frequencies, antenna directions or positions, and times of a simulation."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .antenna import read_pattern
from .looks import Looks
from .parameter import parameter, shaped
from .quantity import quantity
from .sweep_arguments import (
    broadcast_axes,
    read_angle,
    read_axis_values,
    read_frequency,
    read_named_angles,
    read_positions,
)
from .sweep_geometry import AngleGrid, BisectorGrid, LookList, SweepGeometry, Track

POLARISATIONS = {"linear": ("V", "H"), "circular": ("R", "L")}  # the labels of each basis


@attrs.frozen(repr=False)
class Sweep:
    """The frequencies and the antenna directions at which a scene is simulated.

    Build one with `monostatic`, `bistatic`, `fixed_bistatic`, `directions` or `track`. Each list
    among their arguments becomes a dimension of the result, and each scalar a scalar coordinate,
    under the name by which it was given. Any value may be text with a unit, such as "10 GHz".

    A direction points from the scene towards the antenna, for transmitter and receiver alike. One
    pair of a transmitter and a receiver is called a look.

    Parameters
    ----------
    frequency : float or array_like, shape (n,)
        The frequencies in hertz.
    geometry : object
        The antennas' directions or positions, which the class methods supply.
    basis : {"linear", "circular"}, default "linear"
        The polarisations of the result: V and H, or R and L.
    time : float or array_like, shape (n,), optional
        The times in seconds at which a moving scene is seen. `simulate` also takes them.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic([9e9, 10e9], elevation=0, azimuth=np.arange(-45, 46))
    >>> sweep
    <Sweep: monostatic, frequency=9e+09..1e+10 (2), elevation=0, azimuth=-45..45 (91), linear>
    >>> sweep.sizes
    {'azimuth': 91, 'frequency': 2}
    """

    frequency: NDArray[np.float64] = parameter(convert=read_frequency)
    _geometry: SweepGeometry = parameter(convert=lambda geometry: geometry)
    basis: str = parameter(default="linear", choices=tuple(POLARISATIONS))
    time: NDArray[np.float64] | None = parameter(
        default=None, convert=lambda value: read_axis_values(value, "s"), kw_only=True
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
        """Return a far-field backscatter sweep over every combination of two angles.

        Parameters
        ----------
        frequency : float or array_like, shape (n,)
            The frequencies in hertz.
        theta, phi : float or array_like, shape (n,), optional
            The radar's angle from +z, and its angle from +x towards +y, in degrees.
        azimuth, elevation : float or array_like, shape (n,), optional
            Alternatives to ``phi`` and ``theta``, in degrees. The azimuth is phi, and the elevation
            is 90 - theta. Give each of the two angles under one of its names.
        basis : {"linear", "circular"}, default "linear"
            The polarisations of the result: V and H, or R and L.

        Returns
        -------
        Sweep
            A sweep with a dimension for each argument that is a list.

        Examples
        --------
        >>> sk.Sweep.monostatic("10 GHz", theta=[0, 30, 60], phi=[0, 90]).sizes
        {'theta': 3, 'phi': 2}
        """
        axes = read_angle(theta=theta, elevation=elevation), read_angle(phi=phi, azimuth=azimuth)
        return cls(frequency, AngleGrid(axes), basis)  # type: ignore[arg-type]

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
        """Return a far-field sweep over every combination of both antennas' angles.

        Both directions point away from the scene, so equal angles give backscatter.

        Parameters
        ----------
        frequency : float or array_like, shape (n,)
            The frequencies in hertz.
        tx_theta, tx_phi : float or array_like, shape (n,), optional
            The transmitter's angle from +z, and its angle from +x towards +y, in degrees.
        rx_theta, rx_phi : float or array_like, shape (n,), optional
            The receiver's angles, likewise.
        tx_azimuth, tx_elevation, rx_azimuth, rx_elevation : float or array_like, optional
            Alternatives to those four, in degrees. The azimuth is phi, and the elevation is
            90 - theta. Give each of the four angles under one of its names.
        basis : {"linear", "circular"}, default "linear"
            The polarisations of the result: V and H, or R and L.

        Returns
        -------
        Sweep
            A sweep with a dimension for each argument that is a list.

        Examples
        --------
        >>> sk.Sweep.bistatic(10e9, tx_theta=90, tx_phi=0, rx_theta=90, rx_phi=range(360)).sizes
        {'rx_phi': 360}
        """
        axes = (
            read_angle(tx_theta=tx_theta, tx_elevation=tx_elevation),
            read_angle(tx_phi=tx_phi, tx_azimuth=tx_azimuth),
            read_angle(rx_theta=rx_theta, rx_elevation=rx_elevation),
            read_angle(rx_phi=rx_phi, rx_azimuth=rx_azimuth),
        )
        return cls(frequency, AngleGrid(axes), basis)  # type: ignore[arg-type]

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
        """Return a far-field sweep of two antennas a fixed angle apart, as on a turntable range.

        The swept angles are those of the bisector. The receiver is on its side of rising phi, so at
        theta = 90 it is half the bistatic angle above phi, and the transmitter as far below.

        Parameters
        ----------
        frequency : float or array_like, shape (n,)
            The frequencies in hertz.
        theta, phi : float or array_like, shape (n,), optional
            The bisector's angle from +z, and its angle from +x towards +y, in degrees.
        bistatic_angle : float
            The angle between the two antennas, from -180 to 180 degrees.
        azimuth, elevation : float or array_like, shape (n,), optional
            Alternatives to ``phi`` and ``theta``, as in `monostatic`.
        basis : {"linear", "circular"}, default "linear"
            The polarisations of the result: V and H, or R and L.

        Returns
        -------
        Sweep
            A sweep with a dimension for each argument that is a list.

        Examples
        --------
        >>> looks = sk.Sweep.fixed_bistatic(10e9, theta=90, phi=0, bistatic_angle=60).looks()
        >>> looks.rx.round(3)
        array([[0.866, 0.5  , 0.   ]])
        """
        with located("bistatic_angle"):
            angle = quantity(bistatic_angle, "deg")
            if abs(angle) > 180:
                raise ScatterkitError(f"must be within +-180, got {angle:g}")
        axes = read_angle(theta=theta, elevation=elevation), read_angle(phi=phi, azimuth=azimuth)
        return cls(frequency, BisectorGrid(axes, angle), basis)  # type: ignore[arg-type]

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
        """Return a far-field sweep over a list of looks, one for each element of the angles.

        The lists of angles must be of one length. A single value serves for all the looks.

        Parameters
        ----------
        frequency : float or array_like, shape (n,)
            The frequencies in hertz.
        theta, phi : float or array_like, shape (looks,), optional
            For backscatter, the angle from +z and the angle from +x towards +y, in degrees.
        basis : {"linear", "circular"}, default "linear"
            The polarisations of the result: V and H, or R and L.
        **angles : float or array_like, shape (looks,)
            Angles in degrees under any other names that `monostatic` or `bistatic` takes.

        Returns
        -------
        Sweep
            A sweep whose angles all lie along the dimension ``look``.

        Examples
        --------
        >>> sk.Sweep.directions(10e9, azimuth=[0, 10, 20], elevation=[5, 6, 7]).sizes
        {'look': 3}
        """
        axes = read_named_angles({"theta": theta, "phi": phi, **angles})
        return cls(frequency, LookList(broadcast_axes(axes)), basis)  # type: ignore[arg-type]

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
        """Return a sweep of antennas at finite range, which send and receive spherical waves.

        Parameters
        ----------
        frequency : float or array_like, shape (n,)
            The frequencies in hertz.
        tx : array_like, shape (looks, 3) or (3,)
            The transmitter's positions in metres. A single position serves for all the looks.
        rx : array_like, shape (looks, 3) or (3,), optional
            The receiver's positions. By default they are the transmitter's.
        basis : {"linear", "circular"}, default "linear"
            The polarisations of the result: V and H, or R and L.
        reference : array_like, shape (3,), default (0, 0, 0)
            A position in metres. Level and phase are relative to those of a point target there,
            between isotropic antennas. No antenna may be at it.
        tx_pattern, rx_pattern : tuple of array_like, optional
            Each antenna's gain as (azimuth, elevation, gain). The angles are rising lists in
            degrees, in the scene's axes. The gain is in dBi, with a row for each elevation. By
            default the antennas are isotropic.
        retrace : float, default 0
            An angle from 0 to 1 degree. A large mesh is ray traced only once for all the
            transmitters that it sees within about this angle of each other.

        Returns
        -------
        Sweep
            A sweep whose positions lie along the dimension ``look``.

        Examples
        --------
        >>> rail = np.linspace((-1, -10, 2), (1, -10, 2), 101)
        >>> sk.Sweep.track(np.linspace(9e9, 10e9, 51), tx=rail).sizes
        {'look': 101, 'frequency': 51}
        """
        with located("reference"):
            reference_point = shaped(reference, "m", (3,))
        with located("tx_pattern"):
            tx_gains = read_pattern(tx_pattern)
        with located("rx_pattern"):
            rx_gains = read_pattern(rx_pattern)
        with located("retrace"):
            retrace_degrees = quantity(retrace, "deg")
            if not 0 <= retrace_degrees <= 1:
                raise ScatterkitError(f"must be from 0 to 1 degree, got {retrace_degrees:g}")
        axes = [
            read_positions(name, positions, reference_point)
            for name, positions in (("tx", tx), ("rx", rx))
            if positions is not None
        ]
        if tx is None:
            raise ScatterkitError("a track needs the transmitter's positions")
        track = Track(
            broadcast_axes(axes),
            reference=tuple(reference_point.tolist()),
            tx_pattern=tx_gains,
            rx_pattern=rx_gains,
            retrace=math.radians(retrace_degrees),
        )
        return cls(frequency, track, basis)  # type: ignore[arg-type]

    @property
    def coordinates(self) -> dict[str, Any]:
        """A result's coordinates of time, direction and frequency, as xarray takes them."""
        coordinates: dict[str, Any] = {}
        if self.time is not None:
            coordinates["time"] = _coordinate("time", self.time, "s")
        coordinates |= self._geometry.coordinates()
        coordinates["frequency"] = _coordinate("frequency", self.frequency, "Hz")
        return coordinates

    @property
    def sizes(self) -> dict[str, int]:
        """The lengths of a result's dimensions of time, direction and frequency, in that order."""
        sizes = {}
        if self._time_axis is not None:
            sizes["time"] = len(self._time_axis)
        sizes |= self._geometry.sizes
        if self.frequency.ndim:
            sizes["frequency"] = self.frequency.size
        return sizes

    @property
    def _time_axis(self) -> NDArray[np.float64] | None:
        """The times in seconds if they form a dimension, or None for a single time or none."""
        return self.time if np.ndim(self.time) else None  # type: ignore[arg-type]

    @property
    def _row_count(self) -> int:
        """The number of rows that the engine computes, one for each look at each time."""
        return self.look_count * self.sizes.get("time", 1)

    @property
    def is_monostatic(self) -> bool:
        """Whether the sweep was given as backscatter, with one antenna for both ends."""
        return self._geometry.monostatic

    @property
    def look_count(self) -> int:
        """The number of looks, not counting the times and the frequencies."""
        return math.prod(self._geometry.sizes.values())

    def looks(self, start: int = 0, stop: int | None = None) -> Looks:
        """Return the direction and polarisation vectors of a range of the sweep's looks.

        Parameters
        ----------
        start, stop : int, optional
            The range, as in a slice. The looks are numbered with the last angle varying fastest.
            By default all are returned.

        Returns
        -------
        Looks
            Plane waves in the scene's axes. For a track they come from the directions in which the
            reference point sees the antennas.
        """
        first, end, _ = slice(start, stop).indices(self.look_count)
        return self._geometry.looks(first, end)

    def _sliced(self, slices: dict[str, slice]) -> "Sweep":
        """Return the block of this sweep that a slice for each dimension in `sizes` selects."""
        frequency = self.frequency[slices["frequency"]] if self.frequency.ndim else self.frequency
        time = self.time if self._time_axis is None else self._time_axis[slices["time"]]
        return Sweep(frequency, self._geometry.sliced(slices), self.basis, time=time)

    def __repr__(self) -> str:
        axes = [("frequency", self.frequency), *self._geometry.axes]
        if self.time is not None:
            axes.append(("time", self.time))
        spans = ", ".join(_describe_axis(name, values) for name, values in axes)
        geometry = "monostatic" if self.is_monostatic else "bistatic"
        return f"<Sweep: {geometry}, {spans}, {self.basis}>"


def _coordinate(name: str, values: NDArray[np.float64], unit: str) -> tuple[Any, ...]:
    """Return xarray's (dimensions, values, attributes) for a scalar or for a list of values."""
    dimensions = (name,) if values.ndim else ()
    return dimensions, values.copy(), {"units": unit}


def _describe_axis(name: str, values: NDArray[np.float64]) -> str:
    """Return text such as "phi=0..90 (91)" for an axis, or the number of an antenna's positions."""
    if values.ndim > 1:
        return f"{name} at {len(values):,} positions"
    if values.size == 1:
        return f"{name}={values.flat[0]:g}"
    return f"{name}={values[0]:g}..{values[-1]:g} ({values.size})"
