"""Pointing a reflector's boresight, the direction of its strongest return, at the radar."""

from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief
from .angles import spherical_frames
from .pose import Pose
from .scatterer import Scatterer
from .scene import Array, Part, Scene, Target
from .sweep_arguments import read_angle

Floats = NDArray[np.float64]


class Bearing(NamedTuple):
    """A direction in which to point a boresight, with the vector that fixes the roll about it."""

    direction: ArrayLike
    up: ArrayLike = (0, 0, 1)  # the scatterer's +z is turned as near to this as it can be

    def pose_of(self, kind: Scatterer, position: ArrayLike = (0, 0, 0)) -> Pose:
        """Return the pose, at a position in metres, that points a scatterer along this bearing."""
        return Pose.from_boresight(self.direction, position, axis=kind.boresight, up=self.up)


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
    """Return a part whose boresight points in a given direction.

    Give the direction as a vector or as two angles. The roll about it keeps the scatterer's own +z
    as nearly upright as it can be.

    Parameters
    ----------
    scatterer : Scatterer
        What is aimed. Its `Scatterer.boresight` is the axis that is pointed.
    direction : array_like, shape (3,), optional
        A vector of any length from the scatterer towards the radar, in the scene's axes.
    theta, phi : float, optional
        The direction's angle from +z, and its angle from +x towards +y, in degrees.
    elevation, azimuth : float, optional
        Alternatives to ``theta`` and ``phi``, in degrees. The elevation is 90 - theta, and the
        azimuth is phi.
    position : array_like, shape (3,), default (0, 0, 0)
        The position of the scatterer's origin, in metres.
    name : str, optional
        The part's name in results and messages.

    Returns
    -------
    Part
        The scatterer with its pose. To add a motion or a method, pass it on to `Part`.

    Examples
    --------
    >>> corner = sk.create("trihedral", leg=0.3)
    >>> part = sk.aim(corner, azimuth=0, elevation=30, position=(5, 0, 1))
    >>> (part.pose.rotation @ corner.boresight).round(3) + 0.0
    array([0.866, 0.   , 0.5  ])
    """
    if not isinstance(scatterer, Scatterer):
        raise ScatterkitError(f"expected a scatterer to aim, got {brief(scatterer)}")
    angles = {"theta": theta, "phi": phi, "elevation": elevation, "azimuth": azimuth}
    if direction is not None and any(angle is not None for angle in angles.values()):
        raise ScatterkitError("give a direction or its angles, not both")
    bearing = bearing_at(angles) if direction is None else Bearing(direction)
    return Part(scatterer, bearing.pose_of(scatterer, position), name)


def bearing_at(angles: dict[str, Any]) -> Bearing:
    """Return the bearing given by "theta" or "elevation" and by "phi" or "azimuth", in degrees.

    Straight up or down, +z cannot fix the roll. The roll is then its limit as the direction
    approaches the pole at the given azimuth.
    """
    polar_name, polar = read_angle(theta=angles.get("theta"), elevation=angles.get("elevation"))
    _, phi = read_angle(phi=angles.get("phi"), azimuth=angles.get("azimuth"))
    theta = polar if polar_name == "theta" else 90 - polar
    direction = spherical_frames(theta, phi)[0]
    if np.hypot(*direction[:2]) > 1e-9:
        return Bearing(direction)
    pole_theta = 180 if direction[2] < 0 else 0
    theta_hat = spherical_frames(pole_theta, phi)[1]
    return Bearing(direction, up=-theta_hat)


def aimed(target: Target, pose: Pose, bearing: Bearing) -> tuple[Target, Pose]:
    """Return a target and its pose, changed so that its only scatterer points along a bearing."""
    kind, _ = kind_and_rotation(target, pose)
    return with_rotation(target, pose, bearing.pose_of(kind).rotation)


def kind_and_rotation(target: Target, pose: Pose) -> tuple[Scatterer, Floats]:
    """Return the only scatterer in a posed target, and its rotation in the target's parent."""
    if isinstance(target, Scatterer):
        return target, pose.rotation
    part = _only_part(target)
    return kind_and_rotation(part.scatterer, pose @ part.pose)


def with_rotation(target: Target, pose: Pose, rotation: Floats) -> tuple[Target, Pose]:
    """Return a target and its pose, changed so that its only scatterer has the given rotation.

    The rotation (3, 3) is in the axes of the target's parent. Only the scatterer turns, about its
    own origin, so the positions of an array's copies and a group's ground stay as they are.
    """
    if isinstance(target, Scatterer):
        return target, Pose(pose.position, rotation)
    part = _only_part(target)
    inner_target, inner_pose = with_rotation(part.scatterer, part.pose, pose.rotation.T @ rotation)
    part = attrs.evolve(part, scatterer=inner_target, pose=inner_pose)
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=Scene((part,))), pose
    return attrs.evolve(target, parts=(part,)), pose


def _only_part(target: Scene | Array) -> Part:
    """Return an array's element or a scene's single part, and refuse a scene of several."""
    if isinstance(target, Array):
        return Part(target.scatterer)
    if len(target.parts) > 1:
        raise ScatterkitError("a group of several parts has no boresight; aim each, or give angles")
    return target.parts[0]
