"""How the objects of a mesh file turn, and about what."""

import numpy as np

from ..._errors import ScatterkitError
from ..._model.keyframes import Keyframes
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene, Target
from .nodes import Floats


def nearest_turn(linear: Floats) -> Floats:
    """The rotation, or mirrored rotation, in a matrix that also scales and shears."""
    left, scales, right = np.linalg.svd(linear)
    if scales[2] <= 1e-12 * scales[0]:  # a flattened object is not a mirrored one
        left[:, 2] *= np.linalg.det(left @ right)
    return left @ right


def carried(keyframes: Keyframes, matrix: Floats) -> Keyframes:
    """By a 4x4 matrix, which may scale or mirror."""
    scales = np.linalg.svdvals(matrix[:3, :3])
    if keyframes.rotation and np.ptp(scales) > 1e-5 * scales[0]:
        raise ScatterkitError(
            "it turns inside a parent that is scaled unevenly, which would bend it; apply "
            "that scale"
        )
    return keyframes.mapped(matrix, nearest_turn(matrix[:3, :3]))


def about(pivot: Floats | None, target: Target, pose: Pose) -> tuple[Target, Pose]:
    """The same thing in the same place, with its origin at a pivot or else at its centroid."""
    pivot = _centroid(Scene((Part(target, pose),))) if pivot is None else pivot
    if np.allclose(pivot, pose.position, rtol=0, atol=1e-12):
        return target, pose
    return Scene((Part(target, Pose(-pivot) @ pose),)), Pose(pivot)


def _centroid(scene: Scene) -> Floats:
    """By area, so that it lies on the axis of any balanced rotor."""
    parts, triangles = scene.flattened(), [np.zeros((0, 3, 3))]
    for part in parts:
        if isinstance(part.scatterer, Scatterer) and (surface := part.scatterer.surface()):
            triangles.append(part.pose.apply(surface.vertices)[surface.faces])
    a, b, c = np.vstack(triangles).swapaxes(0, 1)
    if not len(a):
        return np.mean([part.pose.position for part in parts], axis=0)
    return np.average(
        (a + b + c) / 3, axis=0, weights=np.linalg.norm(np.cross(b - a, c - a), axis=1)
    )
