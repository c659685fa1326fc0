"""Pointing a reflector at the radar."""

from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief
from .angles import spherical_frames
from .pose import Pose
from .scatterer import Scatterer
from .scene import Array, Part, Scene, Target
from .sweep import one_of

Floats = NDArray[np.float64]


class Bearing(NamedTuple):
    direction: ArrayLike
    up: ArrayLike = (0, 0, 1)

    def pose_of(self, kind: Scatterer, position: ArrayLike = (0, 0, 0)) -> Pose:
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
    """A part whose boresight points along a vector, or at two angles, with its +z kept upright.

    The angles are in degrees, and ``position`` is in metres.
    """
    if not isinstance(scatterer, Scatterer):
        raise ScatterkitError(f"expected a scatterer to aim, got {brief(scatterer)}")
    angles = {"theta": theta, "phi": phi, "elevation": elevation, "azimuth": azimuth}
    if direction is not None and any(angle is not None for angle in angles.values()):
        raise ScatterkitError("give a direction or its angles, not both")
    bearing = bearing_at(angles) if direction is None else Bearing(direction)
    return Part(scatterer, bearing.pose_of(scatterer, position), name)


def bearing_at(angles: dict[str, Any]) -> Bearing:
    """At a pole it is the limit along that azimuth."""
    spelling, polar = one_of(theta=angles.get("theta"), elevation=angles.get("elevation"))
    _, around = one_of(phi=angles.get("phi"), azimuth=angles.get("azimuth"))
    towards = spherical_frames(polar if spelling == "theta" else 90 - polar, around)[0]
    if np.hypot(*towards[:2]) > 1e-9:
        return Bearing(towards)
    return Bearing(towards, -spherical_frames(180 * (towards[2] < 0), around)[1])


def aimed(target: Target, pose: Pose, bearing: Bearing) -> tuple[Target, Pose]:
    kind, _ = kind_and_rotation(target, pose)
    return with_rotation(target, pose, bearing.pose_of(kind).rotation)


def kind_and_rotation(target: Target, pose: Pose) -> tuple[Scatterer, Floats]:
    """Its one scatterer, and that one's rotation in the target's parent."""
    if isinstance(target, Scatterer):
        return target, pose.rotation
    part = _only_part(target)
    return kind_and_rotation(part.scatterer, pose @ part.pose)


def with_rotation(target: Target, pose: Pose, rotation: Floats) -> tuple[Target, Pose]:
    """With its one scatterer turned about its origin. Any copies' places and ground stay put."""
    if isinstance(target, Scatterer):
        return target, Pose(pose.position, rotation)
    part = _only_part(target)
    inner, turned = with_rotation(part.scatterer, part.pose, pose.rotation.T @ rotation)
    part = attrs.evolve(part, scatterer=inner, pose=turned)
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=Scene((part,))), pose
    return attrs.evolve(target, parts=(part,)), pose


def _only_part(target: Scene | Array) -> Part:
    if isinstance(target, Array):
        return Part(target.scatterer)
    if len(target.parts) > 1:
        raise ScatterkitError("a group of several parts has no boresight; aim each, or give angles")
    return target.parts[0]
