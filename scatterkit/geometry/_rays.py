"""Ray casting: finding the first face of a mesh along each ray.

Embree does the work where it is installed. Elsewhere a compiled kernel searches a bounding volume
hierarchy (BVH), and tests triangles by the method of Möller and Trumbore (1997). A *leaf* is here a
box at the bottom of that tree, and holds a few faces.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError
from ..kernels._intrinsics import stack_array
from ..kernels._jit import Floats, Indices, Singles, inline, kernel
from ..kernels._vectors import Vector, add_scaled, cross, dot, load_vector
from ._arguments import as_mesh, as_vectors

_LONGEST_REACH = 1e37  # stands for infinity, and is finite in single precision
_FACES_PER_LEAF = 4
# Boxes are widened by this fraction of the mesh's largest coordinate, so that rounding lets no ray
# miss a flat one.
_BOX_MARGIN = 1e-9
# Faces are widened by this much in barycentric coordinates, so that no ray slips between two.
_EDGE_MARGIN = 1e-10


class RayCaster:
    """A mesh, prepared for finding the faces that rays hit.

    Rays are cast in single precision, so give coordinates relative to a point near the mesh. Faces
    are hit from either side. Several threads may use one caster at once.

    Parameters
    ----------
    vertices : array_like, shape (V, 3)
        The points of the mesh.
    faces : array_like of int, shape (F, 3)
        The vertices of each face.

    Examples
    --------
    >>> square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    >>> caster = sk.geometry.RayCaster(square, [(0, 1, 2), (0, 2, 3)])
    >>> origins = [(0.8, 0.2, 1), (0.2, 0.8, 1), (2, 2, 1)]
    >>> caster.first_hits(origins, [(0, 0, -1)] * 3).tolist()
    [0, 1, -1]
    """

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        points, corners = as_mesh(vertices, faces)
        self._embree_scene = None
        self._bvh = None
        if not len(corners):
            return
        try:
            from embreex import mesh_construction, rtcore_scene
        except ImportError:
            self._bvh = _build_bvh(points[corners])
        else:
            scene = rtcore_scene.EmbreeScene(robust=True)
            singles = np.ascontiguousarray(points, dtype=np.float32)
            mesh_construction.TriangleMesh(scene, singles, corners.astype(np.int32, copy=False))
            # The first ray builds Embree's own BVH, which two threads must not do at once.
            scene.run(singles[:1], np.ones((1, 3), dtype=np.float32))
            self._embree_scene = scene

    def first_hits(
        self, origins: ArrayLike, directions: ArrayLike, reach: ArrayLike = math.inf
    ) -> Indices:
        """Return the face that each ray hits first.

        Parameters
        ----------
        origins : array_like, shape (N, 3)
            Where the rays start. Lift a ray off the face that it leaves, or it may hit that face.
        directions : array_like, shape (N, 3)
            The unit vectors along which they travel.
        reach : float or array_like of shape (N,), default infinity
            The distance at which each ray ends.

        Returns
        -------
        ndarray of int32, shape (N,)
            The index of the face, or -1 for a ray that hits none.
        """
        starts = as_vectors("origins", origins, np.float32)
        headings = as_vectors("directions", directions, np.float32)
        if len(headings) != len(starts):
            raise ScatterkitError(f"got {len(starts)} origins but {len(headings)} directions")
        limits = np.full(len(starts), np.minimum(reach, _LONGEST_REACH), dtype=np.float32)
        if len(starts) and self._embree_scene is not None:
            return self._embree_scene.run(starts, headings, dists=limits)
        hits = np.full(len(starts), -1, dtype=np.int32)
        if len(starts) and self._bvh is not None:
            _traverse_bvh(*self._bvh, starts.astype(float), headings.astype(float), limits, hits)
        return hits


class _Bvh(NamedTuple):
    """A complete binary tree of boxes, in which node i has the children 2 i and 2 i + 1."""

    boxes: Floats  # (nodes, 6): the lowest corner, then the highest. The root is node 1
    triangles: Floats  # (slots, 9): the faces' coordinates, leaf by leaf
    faces: NDArray[np.intp]  # (slots,): the index of the face in each slot


def _build_bvh(triangles: Floats) -> _Bvh:
    """Return the BVH of ``triangles`` (F, 3, 3), halving each node along its widest axis."""
    depth = max(0, math.ceil(math.log2(len(triangles) / _FACES_PER_LEAF)))
    # Some faces are repeated, so that every leaf is full.
    order: NDArray[np.intp] = np.resize(np.arange(len(triangles)), _FACES_PER_LEAF << depth)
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
        siblings = levels[0].reshape(-1, 2, 6)
        parents = np.hstack([siblings[..., :3].min(axis=1), siblings[..., 3:].max(axis=1)])
        levels.insert(0, parents)
    boxes = np.vstack([levels[0], *levels])  # node 0 is unused, and repeats the root
    boxes += _BOX_MARGIN * np.abs(boxes[0]).max() * np.repeat([-1, 1], 3)
    return _Bvh(boxes, triangles.reshape(-1, 9), order)


@kernel
def _traverse_bvh(
    boxes: Floats,
    triangles: Floats,
    faces: NDArray[np.intp],
    origins: Floats,
    directions: Floats,
    limits: Singles,
    hits: Indices,
) -> None:
    """Write to ``hits`` the first face along each ray that hits one within its limit.

    The first three arguments are the fields of a `_Bvh`, which is searched depth first.
    """
    pending = stack_array(64)  # the nodes that are still to be visited
    first_leaf = len(boxes) // 2
    for ray in range(len(origins)):
        origin, direction = load_vector(origins, ray, 0), load_vector(directions, ray, 0)
        # The product turns the single-precision limit into a double.
        nearest = 1.0 * limits[ray]
        pending[0] = 1
        pending_count = 1
        while pending_count:
            pending_count -= 1
            node = int(pending[pending_count])
            if _misses_box(boxes, node, origin, direction, nearest):
                continue
            if node < first_leaf:
                pending[pending_count] = 2 * node
                pending[pending_count + 1] = 2 * node + 1
                pending_count += 2
                continue
            first_slot = _FACES_PER_LEAF * (node - first_leaf)
            for slot in range(first_slot, first_slot + _FACES_PER_LEAF):
                u, v, distance = _intersect_plane(triangles, slot, origin, direction)
                if min(u, v, 1.0 - u - v) >= -_EDGE_MARGIN and 0.0 < distance < nearest:
                    nearest = distance
                    hits[ray] = faces[slot]


@inline
def _misses_box(boxes: Floats, node: int, origin: Vector, direction: Vector, reach: float) -> bool:
    """Return whether a ray of length ``reach`` misses a node's box, by the slab test."""
    enter, leave = 0.0, reach
    for axis in range(3):
        inverse = 1.0 / (direction[axis] + 1e-300)
        to_low = (boxes[node, axis] - origin[axis]) * inverse
        to_high = (boxes[node, 3 + axis] - origin[axis]) * inverse
        enter = max(enter, min(to_low, to_high))
        leave = min(leave, max(to_low, to_high))
    return enter > leave


@inline
def _intersect_plane(triangles: Floats, slot: int, origin: Vector, direction: Vector) -> Vector:
    """Return (u, v, t) for which origin + t direction = a + u (b - a) + v (c - a) on a triangle."""
    a = load_vector(triangles, slot, 0)
    ab = add_scaled(load_vector(triangles, slot, 3), -1.0, a)
    ac = add_scaled(load_vector(triangles, slot, 6), -1.0, a)
    offset = add_scaled(origin, -1.0, a)
    normal = cross(ab, ac)
    moment = cross(offset, direction)
    scale = -1.0 / dot(direction, normal)
    return dot(ac, moment) * scale, -dot(ab, moment) * scale, dot(offset, normal) * scale
