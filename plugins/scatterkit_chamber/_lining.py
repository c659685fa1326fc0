"""The description of the pyramidal absorber that lines one surface of the room."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit_targets import AbsorberPyramid


@attrs.frozen
class Absorber:
    """One type of absorber: identical pyramids at a given density.

    Parameters
    ----------
    pyramid : scatterkit_targets.AbsorberPyramid
        The shape and material of one pyramid.
    density : float or str
        The number of tips per square metre, or text such as ``"4 / ft^2"``.

    Examples
    --------
    >>> from scatterkit_chamber import Absorber
    >>> pyramid = sk.create("absorber_pyramid", apex_angle=25.3, permittivity="1.45-0.58j")
    >>> round(Absorber(pyramid, density="4 / ft^2").density, 1)
    43.1
    """

    pyramid: AbsorberPyramid
    density: float = sk.parameter("1/m^2", "Tips on a square metre.", above=0)


def _read_range(value: Any) -> tuple[float, float]:
    """Return the lower and the upper end of a range of coordinates, in metres."""
    ends = sk.files.quantities(value, "m")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise sk.ScatterkitError("expected two lengths, the lower first")
    return float(ends[0]), float(ends[1])


@attrs.frozen
class Zone:
    """A rectangular part of a surface that is lined with a different absorber.

    A cell of the surface belongs to the zone if its centre lies within all the ranges given.

    Parameters
    ----------
    absorber : Absorber
        The absorber within the zone.
    x, y, z : pair of float or str, optional
        The lowest and the highest coordinate in the chamber's axes, in metres or as text such as
        ``"12 ft"``. By default the zone has no limit along that axis.
    """

    absorber: Absorber
    x: tuple[float, float] | None = sk.parameter("m", default=None, convert=_read_range)
    y: tuple[float, float] | None = sk.parameter("m", default=None, convert=_read_range)
    z: tuple[float, float] | None = sk.parameter("m", default=None, convert=_read_range)

    def holds(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Tell which points lie within the zone's ranges.

        Parameters
        ----------
        points : ndarray, shape (n, 3)
            Positions in the chamber's axes, in metres.

        Returns
        -------
        ndarray of bool, shape (n,)
            True for each point that is inside the zone or on its boundary.
        """
        low, high = zone_bounds(self).T
        return np.all((low <= points) & (points <= high), axis=1)


def zone_bounds(zone: Zone) -> NDArray[np.float64]:
    """Return a zone's lowest and highest x, y and z, shape (3, 2), infinite where it has none."""
    unlimited = (-np.inf, np.inf)
    return np.array([limits or unlimited for limits in (zone.x, zone.y, zone.z)])


@attrs.frozen(kw_only=True)
class Lining:
    """The absorber on one surface of the room.

    Parameters
    ----------
    tips : float or str
        The coordinate of the plane of the pyramids' tips, in metres or as text such as
        ``"16.25 ft"``. It is x for the ceiling and the floor, and z for the back wall. The two
        side walls are at y = +tips and y = -tips.
    absorber : Absorber
        The absorber wherever no zone replaces it.
    zones : sequence of Zone, default ()
        Parts of the surface that have a different absorber. Where zones overlap, the later one
        applies.

    Examples
    --------
    >>> from scatterkit_chamber import Absorber, Lining, Zone
    >>> pyramid = sk.create("absorber_pyramid", apex_angle=25.3, permittivity="1.45-0.58j")
    >>> walkway = Zone(Absorber(pyramid, density=400), y=(-0.5, 0.5))
    >>> floor = Lining(tips="-3.5 ft", absorber=Absorber(pyramid, density=43), zones=[walkway])
    >>> round(floor.tips, 4)
    -1.0668
    """

    tips: float = sk.parameter("m", kw_only=True)
    absorber: Absorber = attrs.field()
    zones: tuple[Zone, ...] = attrs.field(default=(), converter=tuple[Zone, ...])
