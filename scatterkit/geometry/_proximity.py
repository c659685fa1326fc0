"""Compiled collision tests: which boxes overlap, which triangles meet, and what is inside a solid.

A box is a row of six numbers: its lowest x, y and z, and then its highest.

The ``tolerance`` is the distance in metres within which faces touch.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers, inline, kernel, subroutine
from ..kernels._vectors import Vector, add_scaled, cross, dot, load_vector, unit_vector
from ._topology import PARALLEL_COSINE
from ._triangles import Triangles, vertex_at

# How two faces lie, within the tolerance.
APART = 0
MEETING = 1  # they touch or cross, in different planes
ABUTTING = 2  # they lie in one plane, and touch at their rims
OVERLAPPING = 3  # they lie in one plane, and share some area

_Triangle = tuple[Vector, Vector, Vector]
_PAIRS_AT_ONCE = 2**16  # the pairs in one block of `overlapping_boxes`, which bounds the memory


def empty_boxes(count: int) -> Floats:
    """Return boxes that hold nothing and overlap nothing, ready to be widened."""
    return np.tile(np.repeat([np.inf, -np.inf], 3), (count, 1))


def overlapping_boxes(boxes: Floats, groups: Indices) -> Iterator[Integers]:
    """Yield the pairs of boxes that overlap and are in different ``groups``, in blocks (pairs, 2).

    The search uses a bounding volume hierarchy (BVH), in which node i has the children 2 i and
    2 i + 1. The boxes are its leaves, in the order of a k-d tree so that siblings lie close.
    """
    count = len(boxes)
    order = KDTree(boxes[:, :3] + boxes[:, 3:], leafsize=2).indices
    leaf_count = 1 << (count - 1).bit_length()
    bvh = empty_boxes(2 * leaf_count)
    bvh[leaf_count : leaf_count + count] = boxes[order]
    level_size = leaf_count // 2
    while level_size:
        parents = bvh[level_size : 2 * level_size]
        children = bvh[2 * level_size : 4 * level_size]
        parents[:, :3] = np.minimum(children[::2, :3], children[1::2, :3])
        parents[:, 3:] = np.maximum(children[::2, 3:], children[1::2, 3:])
        level_size //= 2

    # A block ends only between leaves, so it needs room for all the pairs of one more leaf.
    pairs = np.empty((_PAIRS_AT_ONCE + count, 2), dtype=np.int64)
    leaf_groups = groups[order]
    next_leaf = 0
    while next_leaf < count:
        pair_count, next_leaf = _find_overlaps(bvh, leaf_groups, next_leaf, pairs)
        yield order[pairs[:pair_count]]


@kernel
def _find_overlaps(bvh: Floats, groups: Indices, leaf: int, pairs: Integers) -> tuple[int, int]:
    """Write the overlapping pairs of leaves to ``pairs``, from ``leaf`` on, until a block is full.

    Each leaf is compared with the subtrees to its right, which needs no stack. Returns the number
    of pairs written, and the leaf at which to resume.
    """
    leaf_count = len(bvh) // 2
    pair_count = 0
    while leaf < len(groups) and pair_count < _PAIRS_AT_ONCE:
        leaf_node = leaf_count + leaf
        node = leaf_node
        while node & (node + 1):  # the last node of a level has nothing to its right
            while node & 1:  # climb out of right children
                node >>= 1
            node += 1
            while _boxes_overlap(bvh, leaf_node, node):
                if node >= leaf_count:
                    if groups[node - leaf_count] != groups[leaf]:
                        pairs[pair_count, 0] = leaf
                        pairs[pair_count, 1] = node - leaf_count
                        pair_count += 1
                    break
                node *= 2
        leaf += 1
    return pair_count, leaf


@inline
def _boxes_overlap(boxes: Floats, first: int, second: int) -> bool:
    """Return whether two rows of ``boxes`` overlap or touch."""
    overlap = True
    for axis in range(3):
        overlap &= boxes[first, axis] <= boxes[second, 3 + axis]
        overlap &= boxes[second, axis] <= boxes[first, 3 + axis]
    return overlap


@kernel
def widen_boxes(mesh: Triangles, faces: Indices, labels: Indices, boxes: Floats) -> None:
    """Widen ``boxes[labels[i]]`` so that it holds the face ``faces[i]``, for each i."""
    for i in range(len(faces)):
        for axis in range(3):
            for corner in range(3):
                x = mesh.points[axis, mesh.corners[faces[i], corner]]
                boxes[labels[i], axis] = min(boxes[labels[i], axis], x)
                boxes[labels[i], 3 + axis] = max(boxes[labels[i], 3 + axis], x)


@inline
def _triangle(mesh: Triangles, face: int) -> _Triangle:
    """Return the positions of a face's three corners."""
    return (
        vertex_at(mesh.points, mesh.corners[face, 0]),
        vertex_at(mesh.points, mesh.corners[face, 1]),
        vertex_at(mesh.points, mesh.corners[face, 2]),
    )


@inline
def _projection(triangle: _Triangle, axis: Vector) -> tuple[float, float]:
    """Return the least and the greatest value of axis . x over a triangle."""
    a, b, c = dot(triangle[0], axis), dot(triangle[1], axis), dot(triangle[2], axis)
    return min(a, min(b, c)), max(a, max(b, c))


@subroutine
def _gap(first: _Triangle, second: _Triangle, axis: Vector) -> float:
    """Return the gap between two triangles along an axis, which is negative if they overlap."""
    first_low, first_high = _projection(first, axis)
    second_low, second_high = _projection(second, axis)
    length = math.sqrt(dot(axis, axis))
    if length > 0.0:
        return max(second_low - first_high, first_low - second_high) / length
    return -math.inf


@kernel
def classify_pairs(
    mesh: Triangles,
    facets: Indices,
    planes: Floats,
    pairs: Integers,
    tolerance: float,
    kinds: NDArray[np.int8],
) -> None:
    """Write to ``kinds`` how each pair of faces lies, found by the separating axis theorem.

    A kind is APART, MEETING, ABUTTING or OVERLAPPING. ``facets`` gives each face's facet, and
    ``planes`` each facet's normal and level.
    """
    for pair in range(len(pairs)):
        this, other = _triangle(mesh, pairs[pair, 0]), _triangle(mesh, pairs[pair, 1])
        gap_in_plane = -math.inf  # the widest along the axes that lie in either face
        gap_in_space = -math.inf  # the widest along the other axes
        is_coplanar = False
        for turn in range(2):  # each face takes the part of `this` in turn
            face, other_face = pairs[pair, turn], pairs[pair, 1 - turn]
            normal = unit_vector(load_vector(mesh.areas, face, 0))
            gap_in_space = max(gap_in_space, _gap(this, other, normal))

            facet_normal = load_vector(planes, facets[face], 0)
            level = planes[facets[face], 3]
            low, high = _projection(other, facet_normal)
            if max(high - level, level - low) <= tolerance:
                other_normal = load_vector(planes, facets[other_face], 0)
                is_coplanar |= abs(dot(facet_normal, other_normal)) > PARALLEL_COSINE

            for i in range(3):
                side = add_scaled(this[(i + 1) % 3], -1.0, this[i])
                gap_in_plane = max(gap_in_plane, _gap(this, other, cross(normal, side)))
                # The axes square to a side of each are tried once, and only if still needed.
                if turn and max(gap_in_space, gap_in_plane) <= tolerance:
                    for j in range(3):
                        other_side = add_scaled(other[(j + 1) % 3], -1.0, other[j])
                        gap_in_space = max(gap_in_space, _gap(this, other, cross(side, other_side)))
            this, other = other, this
        if is_coplanar and gap_in_plane <= tolerance:
            kinds[pair] = OVERLAPPING if gap_in_plane < -tolerance / 4 else ABUTTING
        else:
            kinds[pair] = MEETING if max(gap_in_space, gap_in_plane) <= tolerance else APART


@kernel
def add_windings(mesh: Triangles, faces: Integers, points: Floats, windings: Integers) -> None:
    """Add each point's winding number about a solid's ``faces``, which is 0 outside the solid.

    It is the signed count of the faces that a ray along +z crosses. ``points`` (N, 3) must be
    sorted by y.
    """
    for face in faces:
        triangle = _triangle(mesh, face)
        area = load_vector(mesh.areas, face, 0)
        least_y, greatest_y = _projection(triangle, (0.0, 1.0, 0.0))
        i = _first_at_or_beyond(points, least_y)
        while i < len(points) and points[i, 1] < greatest_y:
            point = load_vector(points, i, 0)
            if _covers_in_plan(triangle, point):
                is_above = dot(area, add_scaled(triangle[0], -1.0, point)) * area[2] > 0.0
                if is_above:
                    windings[i] += 1 if area[2] > 0.0 else -1
            i += 1


@inline
def _first_at_or_beyond(points: Floats, y: float) -> int:
    """Return the index of the first of the sorted points whose y is at least ``y``."""
    low, high = 0, len(points)
    while low < high:
        middle = (low + high) // 2
        if points[middle, 1] < y:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _covers_in_plan(triangle: _Triangle, point: Vector) -> bool:
    """Return whether a triangle covers a point when seen along z, by the even-odd rule."""
    covers = False
    for i in range(3):
        # Both faces at an edge do the same arithmetic, so exactly one of them covers a point on it.
        a, b = triangle[i], triangle[(i + 1) % 3]
        a, b = (a, b) if a[1] < b[1] else (b, a)
        if a[1] <= point[1] < b[1]:
            covers ^= point[0] < a[0] + (point[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    return covers
