"""Arrows and paths for the parts that move."""

from collections.abc import Iterator

import numpy as np

from .._model.motion import Rigid
from .._model.pose import Pose
from .._model.scene import Part, Scene, Target, moves
from ._contents import MOST_COPIES, Contents, Path, members, opened
from ._marks import MOTION, Floats, Mark, arrow, middle_of, unit

_PATH_SAMPLES = 200


def motion_marks(scene: Scene, time: float, contents: Contents, size: float) -> Iterator[Mark]:
    """Each part's own motion, within whatever carries it. ``size`` is the view's radius."""

    def walk(target: Target, frame: Pose, path: Path, most: int, carried: bool) -> Iterator[Mark]:
        group, share = opened(target, most) if moves(target) else (None, most)
        for own, _, part in members(group, path, "") if group else ():
            pose = frame @ part._at(time).pose
            if part._motions and len(points := contents.points(own)):
                for mark in _marks(part, frame, pose, points, size):
                    words = " in its group" * (carried and bool(mark.label))
                    yield mark._replace(label=mark.label + words)
            yield from walk(part.scatterer, pose, own, share, carried or bool(part._motions))

    return walk(scene, Pose(), (), MOST_COPIES, False)


def _marks(part: Part, frame: Pose, pose: Pose, points: Floats, size: float) -> Iterator[Mark]:
    middle = middle_of(points)
    if speed := np.linalg.norm(part.velocity or 0):
        heading = unit(frame.rotation @ part.velocity)
        front = middle + ((points - middle) @ heading).max() * heading
        yield arrow(front, heading, 0.2 * size, MOTION, f"{speed:.3g} m/s")
    if np.any(part.spin or 0):
        yield from _spin(frame.rotation @ part.spin, pose.position, points, size)
    if part.keyframes:
        yield from _keyframes(part, frame, pose.inverse().apply(middle))


def _spin(spin: Floats, origin: Floats, points: Floats, size: float) -> Iterator[Mark]:
    """The axis, and three quarters of a circle about it in the sense of the turn."""
    axis, rate = unit(spin), np.linalg.norm(spin)
    along = (points - origin) @ axis
    radius = max(1.15 * np.linalg.norm(np.cross(points - origin, axis), axis=1).max(), 0.03 * size)
    first = unit(np.cross(axis, np.eye(3)[np.abs(axis).argmin()]))
    angles = np.linspace(0, 1.5 * np.pi, 37)[:, None]
    hub = origin + (along.min() + along.max()) / 2 * axis
    ring = hub + radius * (np.cos(angles) * first + np.sin(angles) * np.cross(axis, first))
    half = np.ptp(along) / 2 + 0.4 * radius
    yield Mark("line", np.array([[hub - half * axis, hub + half * axis]]), MOTION)
    label = f"{rate / 6:.5g} rpm" if rate >= 360 else f"{rate:.3g}°/s"
    yield Mark("arrow", ring[None], MOTION, label)


def _keyframes(part: Part, frame: Pose, middle: Floats) -> Iterator[Mark]:
    """The way that a point of its own frame goes, with a dot at each key."""
    curves = filter(None, (part.keyframes.position, part.keyframes.rotation))
    keys = np.unique(np.concatenate([curve.time for curve in curves]))
    times = np.union1d(keys, np.linspace(keys[0], keys[-1], _PATH_SAMPLES))
    way = frame.apply(Rigid(*part.keyframes.at(times)).apply(part.pose.apply(middle)))
    turning = ", turning" * bool(part.keyframes.rotation and part.keyframes.rotation.varies)
    label = f"keyframes, {keys[0]:.4g} to {keys[-1]:.4g} s{turning}"
    yield Mark("arrow", way[None], MOTION, label)
    yield Mark("dots", way[None, np.isin(times, keys)], MOTION)
