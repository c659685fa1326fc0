"""Where a scene's parts reach as they move."""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import located
from .extent import box_corners
from .motion import Rigid, shift_of
from .paths import Path, path_to
from .quantity import quantities
from .scatterer import Scatterer
from .scene import Array, Part, Target, as_scene
from .terrain import with_plain_grounds
from .traits import expansion_of, spanning_points

Floats = NDArray[np.float64]

# Along these a hull is probed. No direction is more than 20 degrees from one of them.
_PROBES = np.array([p for p in itertools.product(range(-2, 3), repeat=3) if max(map(abs, p)) == 2])
_FEW = 32


def hull(target: Target | Part, time: ArrayLike = 0, part: str | None = None) -> Floats:
    """Points (times, n, 3) that ride on the outermost corners of a scene, or of one ``part`` in it.

    They take in its images in any ground. ``part`` is a path of names, such as "car/wheel".
    ``time`` is in seconds, and the points are in metres.
    """
    scene = as_scene(target)
    with located("time"):
        moments = quantities(time, "s").reshape(-1)
    times = np.r_[moments, 0]  # with only one, moving bodies would be merged as still ones are
    bodies = Hulls(times, images=True).of(scene, () if part is None else path_to(scene, part))
    return np.vstack([np.broadcast_to(b, (len(b), len(times), 3)) for b in bodies]).swapaxes(0, 1)[
        :-1
    ]


def _outermost(points: Floats) -> Floats:
    if len(points) <= _FEW:
        return points
    sizes = np.ptp(points, axis=0)
    scaled = points / np.where(sizes > 0, sizes, 1)
    return points[np.unique([(scaled @ probe).argmax() for probe in _PROBES])]


class Hulls:
    """A target is a list of the bodies that move in it, each of shape (points, times or 1, 3)."""

    def __init__(self, time: Floats, images: bool) -> None:
        self._time, self._images, self._known = time, images, dict[int, list[Floats]]()

    def of(self, target: Target, path: Path = ()) -> list[Floats]:
        if id(target := with_plain_grounds(target)) not in self._known:
            bodies = self._of(target, path)
            still = [points[:, 0] for points in bodies if points.shape[1] == 1]
            merged = [_outermost(np.vstack(still))[:, None]] if still else []
            self._known[id(target)] = merged + [each for each in bodies if each.shape[1] > 1]
        return self._known[id(target)]

    def _of(self, target: Target, path: Path) -> list[Floats]:
        if isinstance(target, Scatterer):
            if expansion_of(target):
                return self.of(expansion_of(target))
            points = spanning_points(target)
            return [
                (points if len(points) > 1 else np.reshape(target.phase_centre, (1, 3)))[:, None]
            ]
        if isinstance(target, Array):
            offsets = _outermost(target._outermost())
            offsets = offsets if len(offsets) <= _FEW else box_corners(offsets)
            return [own + offset for own in self.of(target.scatterer) for offset in offsets]
        bodies = list[Floats]()
        for part in target.parts[path[0] : path[0] + 1] if path else target.parts:
            placing = shift_of(part._motions, self._time) @ Rigid.of(part._start)
            bodies += map(placing.apply, self.of(part.scatterer, path[1:]))
        if self._images and target.ground:
            bodies += [each * (1, 1, -1) + (0, 0, 2 * target.ground.height) for each in bodies]
        return bodies
