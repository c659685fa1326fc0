"""How far a scene extends in space and in speed.

A result records both, so that an analysis can tell whether its sampling aliases the scene.
"""

import json
from typing import Any

import numpy as np

from ..._model.extent import bounds, box_corners
from ..._model.hull import HullFinder
from ..._model.scene import Scene
from ..._model.sweep import Sweep
from ..._model.sweep_geometry import Track
from ..propagation.ground import Floats

_MOST_SAMPLES = 61  # about the most times, and the most looks, at which the reach is found
_INSTANT = 1e-7  # the step in seconds of the finite difference that gives a velocity
_GOLDEN_FRACTION = (5**0.5 - 1) / 2  # its multiples never fall into step with a rotor


def reach_attributes(scene: Scene, sweep: Sweep, has_ground: bool) -> dict[str, Any]:
    """Return a result's ``scene_bounds``, ``echo_bounds`` and ``radial_speed``, where they apply.

    The bounds are two opposite corners of a box, as JSON. ``echo_bounds`` takes in ground images.
    """
    times = sweep._time_axis
    moving_times = _thinned(times) if times is not None and scene._has_motion else None
    with_images = {"scene_bounds": False}
    if has_ground:
        with_images["echo_bounds"] = True

    attributes = dict[str, Any]()
    for name, images in with_images.items():
        if moving_times is None:
            if name not in scene._cache:
                scene._cache[name] = _box_as_json(bounds(scene, images))
            attributes[name] = scene._cache[name]
        elif sweep.frequency.size > 1:  # one frequency has no range that could alias
            bodies = HullFinder(moving_times, images).of(scene)
            points = np.vstack([body.reshape(-1, 3) for body in bodies])
            attributes[name] = _box_as_json(box_corners(points))
    if times is not None:
        attributes["radial_speed"] = (
            _radial_speed(scene, sweep, times) if scene._has_motion else 0.0
        )
    return attributes


def _box_as_json(corners: Floats) -> str:
    """Return the lowest and the highest of a box's eight corners, as JSON."""
    return json.dumps(corners[[0, -1]].tolist())


def _thinned(values: Any, most: int = _MOST_SAMPLES) -> Any:
    """Return at most so many of the values, evenly spread."""
    return values[np.linspace(0, len(values) - 1, min(len(values), most), dtype=int)]


def _radial_speed(scene: Scene, sweep: Sweep, times: Floats) -> float:
    """Return the greatest rate of change of half the path by way of any part or its ground image.

    It is in metres per second. Velocities are taken at instants between the sweep's times, where a
    rotor may be at its fastest, and also from one time to the next, over which a keyframe may jump.
    """
    times = np.unique(times)
    if len(times) > 1:
        sample_times = _thinned(times[:-1])
        steps = _thinned(np.diff(times))
    else:
        sample_times = times
        steps = np.full(1, _INSTANT)
    between = sample_times + steps * (np.arange(len(steps)) * _GOLDEN_FRACTION % 1)
    starts = np.r_[between, sample_times]
    spans = np.r_[np.full(len(steps), _INSTANT), steps]

    bodies = HullFinder(np.r_[starts, starts + spans], True).of(scene)
    moving_bodies = [body for body in bodies if body.shape[1] > 1]
    # The more bodies move, the fewer looks are tried, which bounds the work.
    looks = _thinned(np.arange(sweep.look_count), 3 + _MOST_SAMPLES // (1 + len(moving_bodies)))
    fastest = 0.0
    for body in moving_bodies:
        before, after = np.split(body, 2, axis=1)
        velocities = (after - before) / spans[:, None]
        speeds = np.linalg.norm(velocities, axis=-1).max(axis=0)
        middles = (after + before) / 2
        for look in looks.tolist():
            rays, cosine = _mean_rays(sweep, look, middles)
            rates = np.abs((velocities * rays).sum(axis=-1)).max(axis=0)
            # A face between its corners may move more nearly along its ray than they do.
            fastest = max(fastest, np.minimum((rates + 1e-300) / cosine, speeds).max())
    return float(f"{fastest:.5g}")


def _mean_rays(sweep: Sweep, look: int, points: Floats) -> tuple[Floats, Floats]:
    """Return (tx + rx) / 2 for one look, at a body's points of shape (points, times, 3).

    For far antennas it is one vector for all points, and otherwise one for each.
    The second result is, for each time, the cosine of the half angle that the body fills.
    """
    if not isinstance(sweep._geometry, Track):
        far = sweep.looks(look, look + 1)
        return (far.tx + far.rx) / 2, np.ones(1)
    antennas = sweep._geometry.positions(look, look + 1)
    rays = _normalised(np.array([positions[0] - points for positions in antennas]))
    central_rays = _normalised(rays.mean(axis=1, keepdims=True))
    cosines = (rays * central_rays).sum(axis=-1).min(axis=(0, 1))
    return rays.mean(axis=0), cosines.clip(1e-300)


def _normalised(vectors: Floats) -> Floats:
    """Return unit vectors along the last axis. A zero vector stays zero."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)
