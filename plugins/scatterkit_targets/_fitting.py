"""Measuring a mesh for the kinds' `fit` methods. The caller judges how well each guess fits."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]
Fits = Iterable[tuple[dict[str, Any], sk.Pose]]

_PARALLEL = np.cos(np.radians(3))


def _faces(mesh: sk.Surface) -> tuple[Floats, Floats, Floats]:
    """The centroids, unit normals and areas of the faces that have an area."""
    a, b, c = mesh.vertices[mesh.faces].swapaxes(0, 1)
    doubled = np.cross(b - a, c - a)
    areas = np.linalg.norm(doubled, axis=1) / 2
    real = areas > 1e-12 * areas.max()
    return (a + b + c)[real] / 3, doubled[real] / (2 * areas[real, None]), areas[real]


def planes(mesh: sk.Surface, count: int) -> tuple[Floats, Floats]:
    """The normals and centroids of up to ``count`` planes, the largest first.

    Parallel faces count as one plane, so a plate with some thickness gives its middle.
    """
    centroids, normals, areas = _faces(mesh)
    found: list[tuple[Floats, Floats]] = []
    while len(found) < count and areas.any():
        trials = normals[
            np.argsort(-areas)[np.linspace(0, np.count_nonzero(areas) - 1, 40).astype(int)]
        ]
        cosines = max(
            (normals @ trial for trial in trials), key=lambda c: areas[abs(c) > _PARALLEL].sum()
        )
        weights = areas * (abs(cosines) > _PARALLEL)
        normal = (weights * np.sign(cosines)) @ normals
        found.append((normal / np.linalg.norm(normal), weights @ centroids / weights.sum()))
        areas = areas - weights
    return np.reshape([n for n, _ in found], (-1, 3)), np.reshape([c for _, c in found], (-1, 3))


def upright_first(frames: Iterable[Floats]) -> list[Floats]:
    """The right-handed frames (axes in columns), those nearest the mesh's own axes first."""
    proper = [frame for frame in frames if np.linalg.det(frame) > 0]
    return sorted(proper, key=lambda frame: -round(np.trace(frame), 5))


def squared_up(frame: Floats) -> Floats:
    """The rotation nearest to three axes that are roughly at right angles."""
    left, _, right = np.linalg.svd(frame)
    return left @ right


def about(axis: Floats, x: Floats | None = None) -> Floats:
    """A frame with this z axis, whose x axis is near the given one or else the mesh's own."""
    x = np.eye(3)[int(abs(axis[0]) > 0.99)] if x is None else x
    y = np.cross(axis, x)
    y /= np.linalg.norm(y)
    return np.column_stack([np.cross(y, axis), y, axis])


def corner(mesh: sk.Surface) -> tuple[Floats, Floats] | None:
    """Where the three largest planes meet, and their seams as columns that point into the mesh."""
    normals, centroids = planes(mesh, 3)
    if len(normals) < 3 or abs(np.linalg.det(normals)) < 0.1:
        return None
    apex = np.linalg.solve(normals, (normals * centroids).sum(axis=1))
    seams = np.linalg.inv(normals) * np.where(normals @ (centroids.mean(axis=0) - apex) < 0, -1, 1)
    return apex, seams / np.linalg.norm(seams, axis=0)


def turns(axes: Floats, signed: bool) -> list[Floats]:
    """The frames that reorder these axes, and if ``signed`` reverse them too."""
    signs = list(itertools.product((1, -1), repeat=3)) if signed else [(1, 1, 1)]
    return upright_first(axes[:, o] * s for o in itertools.permutations(range(3)) for s in signs)


def centroid(mesh: sk.Surface) -> Floats:
    centroids, _, areas = _faces(mesh)
    return areas @ centroids / areas.sum() if len(areas) else mesh.vertices[0]


def principal_axes(mesh: sk.Surface) -> Floats:
    """As rows. The axis of a body of revolution is among them."""
    points = np.unique(mesh.vertices, axis=0) - centroid(mesh)
    return np.linalg.eigh(points.T @ points)[1].T


def frustums(mesh: sk.Surface) -> Iterator[tuple[float, float, float, sk.Pose]]:
    """The bottom radius, top radius, length and pose about each likely axis, widest end down."""
    middle = centroid(mesh)
    points = mesh.vertices - middle
    for axis in (*planes(mesh, 1)[0], *principal_axes(mesh)):
        axis = axis * np.copysign(1, axis[np.argmax(abs(axis) * (1, 1, 1e6))])
        heights = points @ axis
        radii, length = np.linalg.norm(np.cross(points, axis), axis=1), np.ptp(heights)
        low, high = (
            radii[abs(heights - end) <= 1e-3 * length].max()
            for end in (heights.min(), heights.max())
        )
        centre = middle + axis * (heights.min() + length / 2)
        if high > 1.001 * low:
            axis, low, high = -axis, high, low
        yield low, high * (high > 1e-4 * low), length, sk.Pose(centre, about(axis))
