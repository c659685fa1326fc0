"""How far a scene reaches in range and in speed, from which analyses tell whether it aliases."""

import json
from typing import Any

import numpy as np

from ..._model.extent import bounds, box_corners
from ..._model.geometry import Track
from ..._model.hull import Hulls
from ..._model.scene import Scene
from ..._model.sweep import Sweep
from ..propagation.ground import Floats

_MOST = 61  # times, and looks, at which it is worked out
_INSTANT = 1e-7  # seconds
_GOLDEN = (5**0.5 - 1) / 2


def reach(scene: Scene, sweep: Sweep, has_ground: bool) -> dict[str, Any]:
    """A result's attributes."""
    found, times = dict[str, Any](), sweep._times
    moments = _some(times) if times is not None and scene._moves else None
    for name, images in [("scene_bounds", False)] + [("echo_bounds", True)] * has_ground:
        if moments is not None and sweep.frequency.size > 1:
            corners = box_corners(
                np.vstack([b.reshape(-1, 3) for b in Hulls(moments, images).of(scene)])
            )
            found[name] = json.dumps(corners[[0, -1]].tolist())
        elif moments is None:
            if name not in scene._memo:
                scene._memo[name] = json.dumps(bounds(scene, images)[[0, -1]].tolist())
            found[name] = scene._memo[name]
    if times is not None:
        found["radial_speed"] = 0.0 if moments is None else _fastest(scene, sweep, times)
    return found


def _some(values: Any, most: int = _MOST) -> Any:
    return values[np.linspace(0, len(values) - 1, min(len(values), most), dtype=int)]


def _fastest(scene: Scene, sweep: Sweep, times: Floats) -> float:
    """The greatest rate of half the path by way of any part, or of its image in a ground.

    It is taken between the samples, where a rotor may be at its fastest, and from one sample to
    the next, over which a keyframe may jump.
    """
    times = np.unique(times)
    starts, steps = (
        (_some(each) for each in (times[:-1], np.diff(times)))
        if len(times) > 1
        else (times, np.full(1, _INSTANT))
    )
    between = starts + steps * (np.arange(len(steps)) * _GOLDEN % 1)
    spans = np.r_[np.full(len(steps), _INSTANT), steps]
    moments = np.r_[between, starts]
    bodies = [b for b in Hulls(np.r_[moments, moments + spans], True).of(scene) if b.shape[1] > 1]
    looks, fastest = _some(np.arange(sweep.look_count), 3 + _MOST // (1 + len(bodies))), 0.0
    for before, after in (np.split(each, 2, axis=1) for each in bodies):
        velocities, middles = (after - before) / spans[:, None], (after + before) / 2
        for look in looks.tolist():
            rays, cosine = _rays(sweep, look, middles)
            rates = np.abs((velocities * rays).sum(axis=-1)).max(axis=0)
            speeds = np.linalg.norm(velocities, axis=-1).max(axis=0)
            # A face between its corners may move more nearly along its ray than they do.
            fastest = max(fastest, np.minimum((rates + 1e-300) / cosine, speeds).max())
    return float(f"{fastest:.5g}")


def _rays(sweep: Sweep, look: int, points: Floats) -> tuple[Floats, Floats]:
    """The mean of both at each point, and for each time the cosine of the angle that they fill."""
    if not isinstance(track := sweep._geometry, Track):
        one = sweep.looks(look, look + 1)
        return (one.tx + one.rx) / 2, np.ones(1)
    rays = _units(np.array([at[0] - points for at in track.positions(look, look + 1)]))
    cosines = (rays * _units(rays.mean(axis=1, keepdims=True))).sum(axis=-1).min(axis=(0, 1))
    return rays.mean(axis=0), cosines.clip(1e-300)


def _units(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)
