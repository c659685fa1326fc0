"""An antenna at finite range as one body sees it, and the wave that an antenna sends."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from .ground import Ground
from .parameter import shaped

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

ISOTROPIC = np.zeros(0)  # the pattern of an antenna that has none
ISOTROPIC.flags.writeable = False

_MOST_GAIN = 100  # dBi; anything more was probably given as a ratio


class Wave(NamedTuple):
    """An antenna's wave at some points of a body, from `Looks.tx_wave` or `Looks.rx_wave`.

    Parameters
    ----------
    direction : ndarray, shape (looks, points, 3)
        The unit vector from each point towards the antenna. The wave travels against it.
    field : ndarray, shape (looks, points, frequencies, 2, 3)
        The complex electric field when the antenna sends V, and when it sends H. The magnetic
        field times the impedance of free space is ``cross(field, direction)``.
    """

    direction: Floats
    field: Complexes


@attrs.frozen(eq=False)
class NearAntenna:
    """An antenna at finite range, in a body's frame, for each of n looks.

    The engine makes these, and a method finds them in `Looks.tx_antenna` and `Looks.rx_antenna`.
    Most methods need only `Looks.tx_wave` and `Looks.rx_wave`; these fields are for compiled
    kernels. For a path by way of the ground this is the antenna's image, and all is mirrored.

    Parameters
    ----------
    ranges : ndarray, shape (n,)
        The distance from ``centre`` in metres, along `Looks.tx` or `Looks.rx`.
    centre : ndarray, shape (n, 3)
        The body's phase centre, in metres. There the wave equals the plane wave of the look.
    aim : ndarray, shape (n, 3)
        The unit vector from the sweep's reference point towards the antenna.
    vertical : ndarray, shape (n, 3)
        The antenna's V along ``aim``. `scatterkit.kernels.antenna_vertical` carries it to any ray.
    axes : ndarray, shape (n, 3, 3)
        The rows are the x, y and z axes of the antenna's pattern.
    normal : ndarray, shape (n, 3)
        The ground's unit normal, or zeros for a direct path.
    pattern : ndarray, optional
        The gain, packed for `scatterkit.kernels.antenna_gain`. It is empty if there is none for
        the method to apply, as is always so without the capability ``ray_patterns``.
    ground : Ground, optional
        The ground whose reflection the method must apply. It is None for a direct path, for a
        perfect conductor, whose sign the engine applies, and without ``ray_patterns``.
    retrace : float, default 0
        The angle in radians within which the user allows looks to share one trace.
    """

    ranges: Floats
    centre: Floats
    aim: Floats
    vertical: Floats
    axes: Floats
    normal: Floats
    pattern: Floats = ISOTROPIC
    ground: Ground | None = None
    retrace: float = 0.0

    def _picked(self, looks: NDArray[np.intp]) -> "NearAntenna":
        """Return this antenna for some of its looks."""
        per_look = self.ranges, self.centre, self.aim, self.vertical, self.axes, self.normal
        ranges, centre, aim, vertical, axes, normal = (values[looks] for values in per_look)
        return NearAntenna(
            ranges, centre, aim, vertical, axes, normal, self.pattern, self.ground, self.retrace
        )

    def _transformed(self, transform: Callable[[Floats], Floats]) -> "NearAntenna":
        """Return this antenna with all its vectors mapped as by `Looks.transformed`."""
        singles = np.stack([self.centre, self.aim, self.vertical, self.normal], axis=1)
        centre, aim, vertical, normal = transform(singles).swapaxes(0, 1)
        return attrs.evolve(
            self,
            centre=centre,
            aim=aim,
            vertical=vertical,
            axes=transform(self.axes),
            normal=normal,
        )


def plane_wave(frames: Floats, points: Floats, k: Floats) -> Wave:
    """Return the unit plane waves of antenna frames (looks, 3, 3), of zero phase at the origin.

    ``points`` (points, 3) is in metres, and ``k`` has the shape (frequencies,).
    """
    direction = np.broadcast_to(frames[:, None, 0], (len(frames), len(points), 3))
    lead = frames[:, 0] @ points.T
    phasor: Complexes = np.exp(1j * lead[..., None] * k)
    field = np.multiply(phasor[..., None, None], frames[:, None, None, 1:])
    return Wave(direction, field)


def spherical_wave(antenna: NearAntenna, toward: Floats, points: Floats, k: Floats) -> Wave:
    """Return the wave of a near antenna that lies along ``toward`` (looks, 3) from its centre."""
    from ..kernels._antennas import frames_along, gains_along

    # Lengths are in units of the range, in a form that does not cancel for a distant antenna.
    steps = points - antenna.centre[:, None]
    rays = toward[:, None] - steps / antenna.ranges[:, None, None]
    distance = np.linalg.norm(rays, axis=-1)
    direction = rays / distance[..., None]
    # How many metres nearer to the antenna each point is than the centre.
    lead = ((toward[:, None] + rays) * steps).sum(axis=-1) / (1 + distance)
    lead += (toward * antenna.centre).sum(axis=-1, keepdims=True)

    # The polarisation and the gain are defined in the antenna's own axes.
    to_antenna = antenna.axes.swapaxes(1, 2)
    local_rays = direction @ to_antenna
    horizontal = np.cross(antenna.aim, antenna.vertical)
    local_frame = np.stack([antenna.aim, antenna.vertical, horizontal], axis=1) @ to_antenna
    local_frames = frames_along(local_rays.swapaxes(0, 1), local_frame).swapaxes(0, 1)
    polarisation = local_frames[:, :, 1:] @ antenna.axes[:, None]
    strength = gains_along(local_rays, antenna.pattern) / distance

    phasor = strength[..., None] * np.exp(1j * lead[..., None] * k)
    field = phasor[..., None, None] * polarisation[:, :, None]
    if antenna.ground is not None:
        field = _reflected(field, direction, antenna.normal[:, None], antenna.ground, k)
    return Wave(direction, field)


def _reflected(
    field: Complexes, direction: Floats, normal: Floats, ground: Ground, k: Floats
) -> Complexes:
    """Weight the field of an antenna's image by the ground's TE and TM reflection coefficients."""
    cosine = (direction * normal).sum(axis=-1, keepdims=True)
    te, tm = (value[..., None, None] for value in ground.reflection(np.abs(cosine), k))
    # Straight down there is no TM direction, but te and tm are then equal.
    transverse = normal - cosine * direction
    tm_direction = transverse / np.linalg.norm(transverse, axis=-1, keepdims=True).clip(1e-150)
    tm_direction = tm_direction[:, :, None, None]
    tm_field = tm_direction * (tm_direction * field).sum(axis=-1, keepdims=True)
    return te * field + (tm - te) * tm_field


def read_pattern(value: Any) -> Floats:
    """Read an antenna pattern given as (azimuth, elevation, gain), in degrees and dBi.

    The result is one flat array, as kernels take it: the numbers of azimuths and elevations, both
    lists of angles in radians, and the field's gain with azimuth varying fastest.
    """
    if value is None:
        return ISOTROPIC
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise ScatterkitError(f"expected (azimuth, elevation, gain), got {brief(value)}")
    azimuth = _read_axis("azimuth", value[0], 180)
    elevation = _read_axis("elevation", value[1], 90)
    with located("gain"):
        levels = shaped(value[2], "", (len(elevation), len(azimuth)))
        if levels.max() > _MOST_GAIN:
            raise ScatterkitError(f"it is in dBi, so {levels.max():g} is too much")
    counts = [len(azimuth), len(elevation)]
    table = np.r_[counts, np.radians(azimuth), np.radians(elevation), 10 ** (levels.ravel() / 20)]
    table.flags.writeable = False
    return table


def _read_axis(name: str, value: Any, limit: float) -> Floats:
    """Read the rising angles of one axis of a pattern, in degrees within plus or minus a limit."""
    with located(name):
        angles = shaped(value, "deg", (None,))
        if len(angles) < 2 or np.diff(angles).min() <= 0 or np.abs(angles).max() > limit:
            raise ScatterkitError(f"expected two or more rising angles within +-{limit}")
    return angles
