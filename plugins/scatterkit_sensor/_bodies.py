"""Split a scene into bodies, and bound how fast the echo of each can change during a frame.

A body is a part of the scene that is simulated as a whole. Groups are split into their parts as
long as the parts' echoes simply add, because a smaller body needs fewer frequencies and times.

Here a *frame* is the radar's whole sequence of chirps, and a *path* is a part's name within its
groups, such as "car/wheel". A body's *corners* are the points of `scatterkit.hull`, which span it.
`_sampling` turns the bounds into numbers of frequencies and times.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Floats

_TIME_STEP = 1e-7  # seconds, for velocities by finite differences
_PROBE_TIMES = 66  # instants at which the bodies' motion is examined, besides the frame's end
_MAX_COPIES = 256  # the most copies that an array may have, if each is to be treated alone
# A shadow is larger than its occluder by the ratio of their ranges. This limits that ratio, for an
# occluder that is very close to the radar.
_MAX_SHADOW_ENLARGEMENT = 20


class MotionBounds(NamedTuple):
    """Bounds on a body's extent and motion over a frame, as the radar sees them.

    The body's centre is the mean of the corners that `scatterkit.hull` gives.
    """

    centre: Floats  # (3,): metres from the antennas, near the middle of the frame
    radius: float  # metres from the centre to the furthest corner
    depth: float  # metres by which the range of any point may differ from the centre's
    min_centre_range: float  # metres
    max_range: float  # metres, of any point
    max_range_rate: float  # m/s, of any point, whether it approaches or recedes
    range_rate_spread: float  # m/s by which any point's range rate may differ from the centre's
    max_speed: float  # m/s, of the fastest corner
    angular_speed: float  # rad/s


class SceneBody(NamedTuple):
    """A part of the scene that is simulated as a whole."""

    path: str  # the names of its groups and itself, joined by slashes
    min_surface_size: float  # metres across its smallest scatterer; zero if one has no surface
    casts_shadows: bool
    receives_shadows: bool
    moves: bool  # relative to the radar, or within itself
    bounds: MotionBounds


def _simply_adds(group: sk.Scene | sk.Array) -> bool:
    """Tell whether a group's echo is the coherent sum of its parts' separate echoes."""
    is_coherent = group.summation == "coherent" and not np.any(group.jitter)
    return is_coherent and getattr(group, "interactions", None) != "full"


def expand_arrays(target: Any) -> Any:
    """Return a target with each small `Array` in it replaced by a `Scene` of its copies.

    Each copy then becomes a body, which is far shallower in range than the whole array.
    """
    if isinstance(target, sk.Array) and _simply_adds(target) and target.size <= _MAX_COPIES:
        element = expand_arrays(target.scatterer)
        copies = [
            sk.Part(element, sk.Pose(position), str(number))
            for number, position in enumerate(target.positions, 1)
        ]
        return sk.Scene(tuple(copies))
    if not (isinstance(target, sk.Scene) and _simply_adds(target)):
        return target

    parts = []
    for name, part in zip(target.names, target.parts, strict=True):
        expanded = expand_arrays(part.scatterer)
        if expanded is part.scatterer:
            parts.append(part)
        else:  # fix the name, since the default one follows the type of the scatterer
            parts.append(attrs.evolve(part, scatterer=expanded, name=name))
    return attrs.evolve(target, parts=tuple(parts))


def find_bodies(scene: sk.Scene, span: tuple[float, float], antenna: Floats) -> list[SceneBody]:
    """Return the bodies of a scene, with bounds on their motion.

    Parameters
    ----------
    scene : Scene
        The scene, in the radar's axes.
    span : tuple of float
        The start and the end of the frame, in seconds.
    antenna : ndarray, shape (3,)
        The point from which ranges are measured, in metres.
    """
    # Steps of the golden ratio are so uneven that no rotor shows the same angle at all of them.
    fractions = np.arange(_PROBE_TIMES) * (5**0.5 - 1) / 2 % 1
    times = span[0] + np.ptp(span) * np.sort(np.append(fractions, 1))

    bodies = []
    sizes_by_target: dict[int, list[float]] = {}  # the copies of an array share one target
    for path, target, shadowed, moves in _walk_bodies(scene, "", shadowed=False, moves=False):
        if id(target) not in sizes_by_target:
            leaves: Any = sk.Scene((target,)).flattened(_MAX_COPIES, expand=True)
            surfaces = [leaf.scatterer.surface() for leaf in leaves]
            sizes_by_target[id(target)] = [_surface_size(surface) for surface in surfaces]
        sizes = sizes_by_target[id(target)]

        hulls = sk.hull(scene, np.concatenate([times, times + _TIME_STEP]), path) - antenna
        corners, later_corners = np.split(hulls, 2)
        velocities = (later_corners - corners) / _TIME_STEP
        body = SceneBody(
            path=path,
            min_surface_size=min(sizes),
            casts_shadows=shadowed and any(sizes),
            receives_shadows=shadowed,
            moves=moves,
            bounds=_motion_bounds(corners, velocities),
        )
        bodies.append(body)
    return bodies


def _surface_size(surface: sk.Surface | None) -> float:
    """Return the longest side of a surface's bounding box in metres, or zero for no surface."""
    return np.ptp(surface.vertices, axis=0).max() if surface else 0.0


def _walk_bodies(
    scene: sk.Scene, prefix: str, shadowed: bool, moves: bool
) -> Iterator[tuple[str, Any, bool, bool]]:
    """Yield each body's path, its target, whether shadows apply to it, and whether it moves.

    ``prefix`` is the path of ``scene``. ``shadowed`` and ``moves`` tell whether any of the groups
    around ``scene`` has shadows, or is moving.
    """
    shadowed |= scene.interactions != "none"
    for name, part in zip(scene.names, scene.parts, strict=True):
        target = part.scatterer
        part_moves = moves or _has_motion(part)
        if isinstance(target, sk.Scene) and _simply_adds(target):
            yield from _walk_bodies(target, f"{prefix}{name}/", shadowed, part_moves)
        else:
            yield prefix + name, target, shadowed, part_moves or _moves_within(target)


def _has_motion(part: sk.Part) -> bool:
    """Tell whether a part moves relative to the group that holds it."""
    return bool(part.keyframes or np.any(part.velocity) or np.any(part.spin))


def _moves_within(target: Any) -> bool:
    """Tell whether anything inside a target moves."""
    scene = sk.Scene((sk.Part(target),))
    return scene.at(0) is not scene  # a static scene returns itself


def _motion_bounds(corners: Floats, velocities: Floats) -> MotionBounds:
    """Bound a body's extent and motion from the corners of its hull.

    The corners are those of `scatterkit.hull`, which approximates the convex hull. Both arguments
    have shape (times, corners, 3), and are relative to the antennas, in m and m/s.
    """
    points = _with_centre_first(corners)
    ranges = np.linalg.norm(points, axis=-1)
    directions = points / ranges[..., None].clip(1e-300)
    range_rates = (_with_centre_first(velocities) * directions).sum(axis=-1)
    centre_ranges = ranges[:, :1]
    centre_rates = range_rates[:, :1]
    max_speed = np.linalg.norm(velocities, axis=-1).max()
    radius = np.linalg.norm(corners - points[:, :1], axis=-1).max()

    # The middle of a face of the hull is nearer than its corners, and may approach faster. Let c be
    # the cosine of the widest angle that the radar sees between the centre and a corner. To allow
    # for such points, the corners' ranges are multiplied by c, and their range rates divided by it.
    cosines = (directions * directions[:, :1]).sum(axis=-1).min(axis=1, keepdims=True)
    face_ranges = ranges * cosines.clip(0)
    face_rates = (range_rates / cosines.clip(1e-9)).clip(-max_speed, max_speed)
    # Where that angle is over 90 degrees, a point may move straight to or from the radar.
    extreme_rates = np.where(cosines > 0, centre_rates, (-max_speed, max_speed))
    all_rates = np.hstack([range_rates, face_rates, extreme_rates])
    depth = np.abs(np.hstack([ranges, face_ranges]) - centre_ranges).max()

    return MotionBounds(
        centre=points[len(points) // 2, 0],
        radius=radius,
        depth=min(radius, depth),
        min_centre_range=centre_ranges.min(),
        max_range=ranges.max(),
        max_range_rate=np.abs(all_rates).max(),
        range_rate_spread=np.abs(all_rates - centre_rates).max(),
        max_speed=max_speed,
        angular_speed=_angular_speed(corners, velocities, radius),
    )


def _with_centre_first(vectors: Floats) -> Floats:
    """Insert the mean of the corners before them: (times, n, 3) becomes (times, 1 + n, 3)."""
    return np.hstack([vectors.mean(axis=1, keepdims=True), vectors])


def _angular_speed(corners: Floats, velocities: Floats, radius: float) -> float:
    """Estimate a body's angular speed in rad/s, as two corners' relative speed over their distance.

    ``corners`` (m) and ``velocities`` (m/s) have shape (times, corners, 3), and ``radius`` is the
    body's, in metres. The greatest ratio of any pair is returned.
    """
    # The cost grows with the square of the number of corners, so take at most 64, at 4 instants.
    subset = np.s_[:: _PROBE_TIMES // 3, :: 1 + corners.shape[1] // 64]
    distances = _pairwise_distances(corners[subset])
    relative_speeds = _pairwise_distances(velocities[subset])
    min_distance = radius / 50 + 1e-9  # corners of separately moving parts may nearly coincide
    return (relative_speeds / distances.clip(min_distance)).max()


def _pairwise_distances(vectors: Floats) -> Floats:
    """Return the norm of the difference of each pair of vectors: (times, n, 3) to (times, n, n)."""
    return np.linalg.norm(vectors[:, None] - vectors[:, :, None], axis=-1)


def shadow_speeds(bodies: list[SceneBody], duration: float) -> list[float]:
    """Return, for each body, the greatest speed in m/s at which another's shadow may cross it.

    It is zero if no occluder comes near the body's line of sight in a frame of ``duration``
    seconds. A passing shadow changes even a still body's echo, which then needs more times.
    """
    occluders = [body for body in bodies if body.casts_shadows]
    centres = np.reshape([occluder.bounds.centre for occluder in occluders], (-1, 3))
    radii = np.array([occluder.bounds.radius for occluder in occluders])
    speeds = np.array([occluder.bounds.max_speed for occluder in occluders])

    fastest_shadows = []
    for body in bodies:
        if not body.receives_shadows:
            fastest_shadows.append(0.0)
            continue
        bounds = body.bounds
        # Where each occluder is closest to the line of sight: 0 at the radar, 1 at the body.
        fractions = centres @ bounds.centre / (bounds.centre @ bounds.centre + 1e-300)
        fractions = fractions.clip(0, 1)
        miss_distances = np.linalg.norm(centres - fractions[:, None] * bounds.centre, axis=1)
        # How near an occluder must be to touch the cone from the radar to the body, allowing for
        # both to move throughout the frame.
        reach = radii + fractions * bounds.radius + duration * (speeds + bounds.max_speed)
        is_other = np.array([occluder is not body for occluder in occluders], dtype=np.bool_)
        may_shadow = (miss_distances < reach) & is_other
        # A shadow is enlarged, and moves faster, by the ratio of the two ranges.
        crossing_speeds = speeds / fractions.clip(1 / _MAX_SHADOW_ENLARGEMENT) + bounds.max_speed
        fastest_shadows.append(float(crossing_speeds[may_shadow].max(initial=0)))
    return fastest_shadows
