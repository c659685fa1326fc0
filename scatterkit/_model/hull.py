"""The outermost points of a scene's parts, followed over time as the parts move.

The points approximate the vertices of a convex hull. They serve to bound the ranges and the speeds
that a radar can meet.

A path is the index of a part at each level of nested scenes.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import located
from .extent import box_corners
from .motion import RigidTransform, displacement_of
from .part_grounds import expand_part_grounds, path_after_expansion
from .paths import Path, path_to
from .quantity import quantities
from .scatterer import Scatterer
from .scene import Array, Part, Scene, Target, as_scene
from .traits import expansion_of, spanning_points

Floats = NDArray[np.float64]

# The 98 vectors along which the furthest point is kept. Any direction is within 20 degrees of one.
_PROBES = np.array([p for p in itertools.product(range(-2, 3), repeat=3) if max(map(abs, p)) == 2])
_FEW_POINTS = 32  # a set of at most so many points is kept whole


def hull(target: Target | Part, time: ArrayLike = 0, part: str | None = None) -> Floats:
    """Return points that ride on the outermost corners of a target as it moves.

    They approximate its convex hull, and include its mirror images in any ground. Use them to find
    the span of ranges or of speeds that a radar will see.

    Parameters
    ----------
    target : Scatterer, Array, Scene or Part
        What to enclose.
    time : array_like, default 0
        One time or several, in seconds.
    part : str, optional
        The one part to enclose, as a path of names such as "car/wheel". By default all are.

    Returns
    -------
    ndarray, shape (times, n, 3)
        Positions in metres, in the target's frame. An index along the second axis follows the same
        point of the target through all the times.

    Examples
    --------
    >>> plate = sk.Part(sk.create("plate", size=(1, 1)), velocity=(10, 0, 0))
    >>> points = sk.hull(plate, time=[0, 1])
    >>> points[..., 0].max(axis=1)
    array([ 0.5, 10.5])
    """
    scene = as_scene(target)
    with located("time"):
        times = quantities(time, "s").reshape(-1)
    path = () if part is None else path_to(scene, part)
    # With only one time, a moving body could not be told from a still one, and would be merged.
    padded_times = np.r_[times, 0]
    bodies = HullFinder(padded_times, images=True).of(scene, path)
    at_all_times = [np.broadcast_to(body, (len(body), len(padded_times), 3)) for body in bodies]
    return np.vstack(at_all_times).swapaxes(0, 1)[:-1]


def _extreme_points(points: Floats) -> Floats:
    """Return those of the points (n, 3) that lie furthest along a probe, or all if they are few."""
    if len(points) <= _FEW_POINTS:
        return points
    # Scaling to a unit box keeps the corners of a long, thin body.
    sizes = np.ptp(points, axis=0)
    scaled = points / np.where(sizes > 0, sizes, 1)
    return points[np.unique([(scaled @ probe).argmax() for probe in _PROBES])]


class HullFinder:
    """Finds the outermost points of targets at some times, and remembers them for each target.

    A target's points are a list of arrays, one for each rigid body in it. A moving body's array has
    shape (points, times, 3). All that is still is merged into one array of shape (points, 1, 3).

    Parameters
    ----------
    time : ndarray, shape (times,)
        The times in seconds.
    images : bool
        Whether to include the mirror images of parts in their grounds.
    """

    def __init__(self, time: Floats, images: bool) -> None:
        self._time = time
        self._images = images
        self._bodies_by_id: dict[int, list[Floats]] = {}

    def of(self, target: Target, path: Path = ()) -> list[Floats]:
        """Return the bodies of a target, or of only the part at ``path``, in the target's frame."""
        expanded = expand_part_grounds(target)
        if isinstance(target, Scene) and expanded is not target:
            path = path_after_expansion(target, path)
        target = expanded
        if id(target) not in self._bodies_by_id:
            bodies = self._unmerged_bodies(target, path)
            still = [body[:, 0] for body in bodies if body.shape[1] == 1]
            moving = [body for body in bodies if body.shape[1] > 1]
            merged = [_extreme_points(np.vstack(still))[:, None]] if still else []
            self._bodies_by_id[id(target)] = merged + moving
        return self._bodies_by_id[id(target)]

    def _unmerged_bodies(self, target: Target, path: Path) -> list[Floats]:
        """Return the bodies of a target's contents, before the still ones are merged."""
        if isinstance(target, Scatterer):
            if expansion_of(target):
                return self.of(expansion_of(target))
            points = spanning_points(target)
            if len(points) <= 1:
                points = np.reshape(target.phase_centre, (1, 3))
            return [points[:, None]]
        if isinstance(target, Array):
            offsets = _extreme_points(target._spanning_positions())
            if len(offsets) > _FEW_POINTS:
                offsets = box_corners(offsets)
            return [body + offset for body in self.of(target.scatterer) for offset in offsets]
        parts = [target.parts[path[0]]] if path else target.parts
        bodies: list[Floats] = []
        for part in parts:
            transform = displacement_of(part._motions, self._time) @ RigidTransform.from_pose(
                part._initial_pose
            )
            bodies += map(transform.apply, self.of(part.scatterer, path[1:]))
        if self._images and target.ground:
            bodies += [target.ground._image_of(body) for body in bodies]
        return bodies
