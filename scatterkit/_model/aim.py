"""Pointing a reflector at the radar."""

from numpy.typing import ArrayLike

from .._errors import ScatterkitError, brief
from .angles import spherical_frames
from .pose import Pose
from .scatterer import Scatterer
from .scene import Part
from .sweep import one_of


def aim(
    scatterer: Scatterer,
    direction: ArrayLike | None = None,
    *,
    theta: float | None = None,
    phi: float | None = None,
    elevation: float | None = None,
    azimuth: float | None = None,
    position: ArrayLike = (0, 0, 0),
    name: str | None = None,
) -> Part:
    """A part whose boresight points along a vector, or at two angles, with its +z kept upright."""
    if not isinstance(scatterer, Scatterer):
        raise ScatterkitError(f"expected a scatterer to aim, got {brief(scatterer)}")
    if direction is None:
        spelling, polar = one_of(theta=theta, elevation=elevation)
        _, around = one_of(phi=phi, azimuth=azimuth)
        direction = spherical_frames(polar if spelling == "theta" else 90 - polar, around)[0]
    elif any(angle is not None for angle in (theta, phi, elevation, azimuth)):
        raise ScatterkitError("give a direction or its angles, not both")
    return Part(scatterer, Pose.from_boresight(direction, position, axis=scatterer.boresight), name)
