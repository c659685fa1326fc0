"""The arrows and paths in a scene's picture that show velocities, spins and keyframes.

A part's ``path`` is its index in each of the groups around it. ``view_radius`` is the radius of the
picture's contents in metres, which sets the size of the arrows.
"""

from collections.abc import Iterator

import numpy as np

from .._model.motion import RigidTransform
from .._model.pose import Pose
from .._model.scene import Part, Scene, Target, has_motion
from ._contents import MAX_COPIES, PartPath, SceneContents, expand_group, named_members
from ._marks import MOTION_COLOUR, Floats, Mark, arrow, box_centre, unit

_PATH_SAMPLES = 200  # the points that draw the route of a part with keyframes
_RING_SAMPLES = 37  # the points that draw the arrow around a spin axis


def motion_marks(
    scene: Scene, time: float, contents: SceneContents, view_radius: float
) -> Iterator[Mark]:
    """Yield the marks that show each part's own motion, relative to the group that carries it.

    Parameters
    ----------
    scene : Scene
        The scene, with its motions.
    time : float
        The instant of the picture, in seconds.
    contents : SceneContents
        The same scene flattened at that instant, which gives each part's extent.
    view_radius : float
        The radius of the view in metres, which scales the arrows.
    """

    def walk(
        target: Target, group_pose: Pose, path: PartPath, max_copies: int, group_moves: bool
    ) -> Iterator[Mark]:
        """Yield the marks of all the parts within a target, at any depth."""
        if not has_motion(target):
            return
        group, copies_per_part = expand_group(target, max_copies)
        if not group:
            return
        for part_path, _, part in named_members(group, path, ""):
            pose = group_pose @ part._still_at(time).pose
            part_moves = bool(part._motions)
            if part_moves:
                points = contents.points(part_path)
                for mark in _part_marks(part, group_pose, pose, points, view_radius):
                    if group_moves and mark.label:
                        mark = mark._replace(label=f"{mark.label} in its group")
                    yield mark
            yield from walk(
                part.scatterer, pose, part_path, copies_per_part, group_moves or part_moves
            )

    return walk(scene, Pose(), (), MAX_COPIES, group_moves=False)


def _part_marks(
    part: Part, group_pose: Pose, pose: Pose, points: Floats, view_radius: float
) -> Iterator[Mark]:
    """Yield the marks for one part's velocity, spin and keyframes.

    The poses of the part and of its group, and its ``points`` (n, 3), are in the whole scene's
    frame. A part of which nothing is drawn has no points, and gets no marks.
    """
    if not len(points):
        return
    centre = box_centre(points)
    speed = np.linalg.norm(part.velocity or 0)
    if speed:
        heading = unit(group_pose.rotation @ part.velocity)
        front = centre + ((points - centre) @ heading).max() * heading
        yield arrow(front, heading, 0.2 * view_radius, MOTION_COLOUR, f"{speed:.3g} m/s")
    if np.any(part.spin or 0):
        yield from _spin_marks(group_pose.rotation @ part.spin, pose.position, points, view_radius)
    if part.keyframes:
        yield from _keyframe_marks(part, group_pose, pose.inverse().apply(centre))


def _spin_marks(spin: Floats, origin: Floats, points: Floats, view_radius: float) -> Iterator[Mark]:
    """Yield a spin's axis, and an arrow three quarters of the way around the part's ``points``.

    ``spin`` is the angular velocity in degrees per second, about an axis through ``origin``.
    """
    axis = unit(spin)
    rate = np.linalg.norm(spin)
    axial = (points - origin) @ axis
    radial = np.linalg.norm(np.cross(points - origin, axis), axis=1)
    ring_radius = max(1.15 * radial.max(), 0.03 * view_radius)
    ring_centre = origin + (axial.min() + axial.max()) / 2 * axis

    # u, v and the axis are right-handed, so the ring runs in the sense of the spin.
    least_parallel = np.eye(3)[np.abs(axis).argmin()]
    u = unit(np.cross(axis, least_parallel))
    v = np.cross(axis, u)
    angles = np.linspace(0, 1.5 * np.pi, _RING_SAMPLES)[:, None]
    ring = ring_centre + ring_radius * (np.cos(angles) * u + np.sin(angles) * v)

    half_length = np.ptp(axial) / 2 + 0.4 * ring_radius
    axis_ends = [ring_centre - half_length * axis, ring_centre + half_length * axis]
    yield Mark("line", np.array([axis_ends]), MOTION_COLOUR)
    rpm = rate / 6  # one revolution a minute is 6 degrees a second
    label = f"{rpm:.5g} rpm" if rate >= 360 else f"{rate:.3g}°/s"
    yield Mark("arrow", ring[None], MOTION_COLOUR, label)


def _keyframe_marks(part: Part, group_pose: Pose, local_point: Floats) -> Iterator[Mark]:
    """Yield the path of a point that is fixed in the part's frame, and a dot at each keyframe."""
    keyframes = part.keyframes
    curves = [curve for curve in (keyframes.position, keyframes.rotation) if curve]
    key_times = np.unique(np.concatenate([curve.time for curve in curves]))
    times = np.union1d(key_times, np.linspace(key_times[0], key_times[-1], _PATH_SAMPLES))
    path_in_group = RigidTransform(*keyframes.at(times)).apply(part.pose.apply(local_point))
    path = group_pose.apply(path_in_group)
    label = f"keyframes, {key_times[0]:.4g} to {key_times[-1]:.4g} s"
    if keyframes.rotation and keyframes.rotation.varies:
        label += ", turning"
    yield Mark("arrow", path[None], MOTION_COLOUR, label)
    yield Mark("dots", path[None, np.isin(times, key_times)], MOTION_COLOUR)
