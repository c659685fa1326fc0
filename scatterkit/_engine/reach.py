"""How far a scene reaches in range and in speed, from which analyses tell whether it aliases."""

import json
from typing import Any

import numpy as np

from .._model.extent import bounds, box_corners
from .._model.geometry import Track
from .._model.hull import Hulls
from .._model.scene import Scene
from .._model.sweep import Sweep
from .mirror import Floats

_MOST = 61  # times, and looks, at which it is worked out
_INSTANT = 1e-7  # seconds


def reach(scene: Scene, sweep: Sweep, has_ground: bool) -> dict[str, Any]:
    """A result's attributes."""
    found, times = dict[str, Any](), sweep._times
    moments = _some(times) if times is not None and scene._moves else None
    for name, images in [("scene_bounds", False)] + [("echo_bounds", True)] * has_ground:
        if sweep.frequency.size > 1 and moments is not None:
            corners = box_corners(Hulls(moments, images).of(scene).reshape(-1, 3))
            found[name] = json.dumps(corners[[0, -1]].tolist())
        elif sweep.frequency.size > 1:
            if name not in scene._memo:
                scene._memo[name] = json.dumps(bounds(scene, images)[[0, -1]].tolist())
            found[name] = scene._memo[name]
    if times is not None:
        found["radial_speed"] = 0.0 if moments is None else _fastest(scene, sweep, moments)
    return found


def _some(values: Any) -> Any:
    return values[np.linspace(0, len(values) - 1, min(len(values), _MOST), dtype=int)]


def _fastest(scene: Scene, sweep: Sweep, times: Floats) -> float:
    """The greatest rate of half the path by way of any corner, or of its image in a ground."""
    before, after = np.split(Hulls(np.r_[times, times + _INSTANT], True).of(scene), 2, axis=1)
    velocities, fastest = (after - before) / _INSTANT, 0.0
    for look in _some(np.arange(sweep.look_count)).tolist():
        if isinstance(track := sweep._geometry, Track):
            rays = [at[0] - before for at in track.positions(look, look + 1)]
            rays = [ray / np.linalg.norm(ray, axis=-1, keepdims=True).clip(1e-300) for ray in rays]
        else:
            rays = [(one := sweep.looks(look, look + 1)).tx, one.rx]
        fastest = max(fastest, np.abs((velocities * (rays[0] + rays[-1])).sum(axis=-1)).max() / 2)
    return float(f"{fastest:.5g}")
