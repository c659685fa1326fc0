"""Turning the transforms of a mesh file, which may scale, shear and mirror, into rigid motion."""

import numpy as np

from ..._errors import ScatterkitError
from ..._model.keyframes import Keyframes
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene, Target
from .nodes import Floats

_MIRROR_X = np.diag([-1.0, 1, 1])


def transform_points(points: Floats, matrix: Floats) -> Floats:
    """Apply a 4x4 affine transform to points of shape (n, 3)."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def nearest_orthogonal(linear: Floats) -> Floats:
    """Return the rotation, or mirrored rotation, in a 3x3 matrix that may also scale and shear.

    This is the orthogonal factor of the matrix's polar decomposition.
    """
    left, scales, right = np.linalg.svd(linear)
    # An object that is scaled flat has no handedness, so the sign is chosen to give a rotation.
    if scales[2] <= 1e-12 * scales[0]:
        left[:, 2] *= np.linalg.det(left @ right)
    return left @ right


def nearest_pose(matrix: Floats) -> Pose:
    """Return the translation and rotation of a 4x4 transform, without its scale, shear or mirror.

    A transform that mirrors is taken to mirror its own x axis.
    """
    orthogonal = nearest_orthogonal(matrix[:3, :3])
    rotation = orthogonal if np.linalg.det(orthogonal) > 0 else orthogonal @ _MIRROR_X
    return Pose(matrix[:3, 3], rotation)


def transform_keyframes(keyframes: Keyframes, matrix: Floats) -> Keyframes:
    """Return keyframes in the coordinates to which a 4x4 transform maps those of their parent.

    The transform may scale and mirror. If the keyframes rotate, its scale must be uniform.
    """
    scales = np.linalg.svdvals(matrix[:3, :3])
    if keyframes.rotation and np.ptp(scales) > 1e-5 * scales[0]:
        raise ScatterkitError(
            "it turns inside a parent that is scaled unevenly, which would bend it; apply "
            "that scale"
        )
    return keyframes.mapped(matrix, nearest_orthogonal(matrix[:3, :3]))


def move_origin(target: Target, pose: Pose, pivot: Floats | None) -> tuple[Target, Pose]:
    """Return a target and a pose that leave the geometry in place, but have a pivot as origin.

    A part spins about its origin. ``pivot`` is a point in the parent's coordinates, in metres, or
    None for the centroid of the target's surface.
    """
    if pivot is None:
        pivot = _centroid(Scene((Part(target, pose),)))
    if np.allclose(pivot, pose.position, rtol=0, atol=1e-12):
        return target, pose
    return Scene((Part(target, Pose(-pivot) @ pose),)), Pose(pivot)


def _centroid(scene: Scene) -> Floats:
    """Return the area centroid of a scene's surfaces, which is on the axis of a balanced rotor.

    If no part has a surface, return the mean of the parts' positions.
    """
    parts = scene.flattened()
    triangles = [np.zeros((0, 3, 3))]
    for part in parts:
        surface = part.scatterer.surface() if isinstance(part.scatterer, Scatterer) else None
        if surface:
            triangles.append(part.pose.apply(surface.vertices)[surface.faces])
    a, b, c = np.vstack(triangles).swapaxes(0, 1)  # the three corners of every triangle
    if not len(a):
        return np.mean([part.pose.position for part in parts], axis=0)
    doubled_areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    return np.average((a + b + c) / 3, axis=0, weights=doubled_areas)
