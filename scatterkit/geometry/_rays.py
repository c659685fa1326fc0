"""Finding the first face along each ray: by Embree, or without it by a plain tree of boxes."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels._intrinsics import stack_array
from ..kernels._jit import Floats, Indices, Singles, kernel
from ..kernels._vectors import add_scaled, cross, dot, load_vector

ANY_REACH: Floats | float = 1e37
_LEAF = 4


class Caster:
    def __init__(self, points: Floats, corners: Indices) -> None:
        try:
            from embreex import mesh_construction, rtcore_scene
        except ImportError:
            self._scene, self._tree = None, _tree(points[corners])
        else:
            self._scene = rtcore_scene.EmbreeScene(robust=True)
            vertices = np.ascontiguousarray(points, dtype=np.float32)
            mesh_construction.TriangleMesh(self._scene, vertices, corners)
            # The first ray builds Embree's tree, which two threads must not do at once.
            self._scene.run(vertices[:1], np.ones((1, 3), dtype=np.float32))

    def first_hits(
        self, origins: Singles, directions: Singles, reach: float | Floats = ANY_REACH
    ) -> Indices:
        """The face that each ray meets first within ``reach``, or -1."""
        limits = np.full(len(origins), reach, dtype=np.float32)
        if self._scene is not None and len(origins):
            return self._scene.run(origins, directions, dists=limits)
        hits = np.empty(len(origins), dtype=np.int32)
        if len(origins):
            _walk(*self._tree, origins.astype(float), directions.astype(float), limits, hits)
        return hits


def _tree(triangles: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Boxes in a heap (node i has the children 2 i and 2 i + 1), and the faces in leaf order."""
    depth = max(0, math.ceil(math.log2(len(triangles) / _LEAF)))
    order: NDArray[np.intp] = np.resize(np.arange(len(triangles)), _LEAF << depth)
    centres = triangles.mean(axis=1)
    for level in range(depth):
        order = order.reshape(2**level, -1)
        widest = np.ptp(centres[order], axis=1).argmax(axis=1)
        halves = np.argpartition(centres[order, widest[:, None]], order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).ravel()
    triangles = triangles[order]
    leaves = triangles.reshape(2**depth, -1, 3)
    levels = [np.hstack([leaves.min(axis=1), leaves.max(axis=1)])]
    for _ in range(depth):
        pairs = levels[0].reshape(-1, 2, 6)
        levels.insert(0, np.hstack([pairs[..., :3].min(axis=1), pairs[..., 3:].max(axis=1)]))
    boxes = np.vstack([levels[0], *levels])
    boxes += 1e-9 * np.abs(boxes[0]).max() * np.repeat([-1, 1], 3)
    return boxes, triangles.reshape(-1, 9), order


@kernel
def _walk(
    boxes: Floats,
    triangles: Floats,
    order: NDArray[np.intp],
    origins: Floats,
    directions: Floats,
    limits: Singles,
    hits: Indices,
) -> None:
    pending, first_leaf = stack_array(64), len(boxes) // 2
    for ray in range(len(origins)):
        origin, direction = load_vector(origins, ray, 0), load_vector(directions, ray, 0)
        nearest, hits[ray], pending[0], top = 1.0 * limits[ray], -1, 1, 1
        while top:
            top -= 1
            node, enter, leave = int(pending[top]), 0.0, nearest
            for axis in range(3):
                rate = 1.0 / (direction[axis] + 1e-300)
                low = (boxes[node, axis] - origin[axis]) * rate
                high = (boxes[node, 3 + axis] - origin[axis]) * rate
                enter, leave = max(enter, min(low, high)), min(leave, max(low, high))
            if enter > leave:
                continue
            if node < first_leaf:
                pending[top], pending[top + 1] = 2 * node, 2 * node + 1
                top += 2
                continue
            for i in range(_LEAF * (node - first_leaf), _LEAF * (node - first_leaf + 1)):
                a = load_vector(triangles, i, 0)
                ab, ac = (
                    add_scaled(load_vector(triangles, i, 3), -1.0, a),
                    add_scaled(load_vector(triangles, i, 6), -1.0, a),
                )
                offset, normal = add_scaled(origin, -1.0, a), cross(ab, ac)
                turn, scale = cross(offset, direction), -1.0 / dot(direction, normal)
                u, v, t = dot(ac, turn) * scale, -dot(ab, turn) * scale, dot(offset, normal) * scale
                if min(u, v, 1.0 - u - v) >= -1e-10 and 0.0 < t < nearest:
                    nearest, hits[ray] = t, order[i]
