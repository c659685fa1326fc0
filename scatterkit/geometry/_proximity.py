"""Which boxes overlap, which triangles meet, and which points are inside a solid."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers, inline, kernel, subroutine
from ..kernels._vectors import Vector, add_scaled, cross, dot, load_vector, unit_vector
from ._shells import PARALLEL
from ._triangles import Triangles, vertex_at

APART, MEETING, ABUTTING, OVERLAPPING = range(4)  # the last two lie in one plane

_Corners = tuple[Vector, Vector, Vector]
_PAIRS_AT_ONCE = 2**16


def overlapping(boxes: Floats, groups: Indices) -> Iterator[Integers]:
    """Blocks of pairs of boxes (rows of lows, then highs) that overlap and differ in group."""
    count = len(boxes)
    order = KDTree(boxes[:, :3] + boxes[:, 3:], leafsize=2).indices
    leaves = 1 << (count - 1).bit_length()
    # A heap: node i has the children 2 i and 2 i + 1.
    tree = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * leaves, 1))
    tree[leaves : leaves + count] = boxes[order]
    while leaves := leaves // 2:
        below = tree[2 * leaves : 4 * leaves]
        tree[leaves : 2 * leaves, :3] = np.minimum(below[::2, :3], below[1::2, :3])
        tree[leaves : 2 * leaves, 3:] = np.maximum(below[::2, 3:], below[1::2, 3:])
    pairs, box, groups = np.empty((_PAIRS_AT_ONCE + count, 2), dtype=np.int64), 0, groups[order]
    while box < count:
        found, box = _search(tree, groups, box, pairs)
        yield order[pairs[:found]]


@kernel
def _search(tree: Floats, groups: Indices, box: int, pairs: Integers) -> tuple[int, int]:
    leaves, found = len(tree) // 2, 0
    while box < len(groups) and found < _PAIRS_AT_ONCE:
        own = node = leaves + box
        while node & (node + 1):  # the last node of a level has nothing to its right
            while node & 1:
                node >>= 1
            node += 1
            while _boxes_meet(tree, own, node):
                if node >= leaves:
                    if groups[node - leaves] != groups[box]:
                        pairs[found, 0], pairs[found, 1] = box, node - leaves
                        found += 1
                    break
                node *= 2
        box += 1
    return found, box


@inline
def _boxes_meet(boxes: Floats, one: int, other: int) -> bool:
    meet = True
    for axis in range(3):
        meet &= boxes[one, axis] <= boxes[other, 3 + axis]
        meet &= boxes[other, axis] <= boxes[one, 3 + axis]
    return meet


@kernel
def bound(mesh: Triangles, faces: Indices, labels: Indices, boxes: Floats) -> None:
    """Widen the box that each of the faces is labelled with, so that it holds that face."""
    for i in range(len(faces)):
        for axis in range(3):
            for corner in range(3):
                x = mesh.points[axis, mesh.corners[faces[i], corner]]
                boxes[labels[i], axis] = min(boxes[labels[i], axis], x)
                boxes[labels[i], 3 + axis] = max(boxes[labels[i], 3 + axis], x)


@inline
def _corners(mesh: Triangles, face: int) -> _Corners:
    return (
        vertex_at(mesh.points, mesh.corners[face, 0]),
        vertex_at(mesh.points, mesh.corners[face, 1]),
        vertex_at(mesh.points, mesh.corners[face, 2]),
    )


@inline
def _span(corners: _Corners, axis: Vector) -> tuple[float, float]:
    a, b, c = dot(corners[0], axis), dot(corners[1], axis), dot(corners[2], axis)
    return min(a, min(b, c)), max(a, max(b, c))


@subroutine
def _gap(one: _Corners, other: _Corners, axis: Vector) -> float:
    """Between two triangles along an axis. It is negative where they overlap."""
    (low, high), (start, end) = _span(one, axis), _span(other, axis)
    length = math.sqrt(dot(axis, axis))
    return max(start - high, low - end) / length if length > 0.0 else -math.inf


@kernel
def classify(
    mesh: Triangles,
    facets: Indices,
    planes: Floats,
    pairs: Integers,
    tolerance: float,
    kinds: NDArray[np.int8],
) -> None:
    """How each pair of faces lies, by separating axes. ``planes`` are the facets' equations."""
    for pair in range(len(pairs)):
        one, other = _corners(mesh, pairs[pair, 0]), _corners(mesh, pairs[pair, 1])
        across, within, flush = -math.inf, -math.inf, False
        for turn in range(2):
            normal, facet = (
                unit_vector(load_vector(mesh.areas, pairs[pair, turn], 0)),
                facets[pairs[pair, turn]],
            )
            across = max(across, _gap(one, other, normal))
            low, high = _span(other, load_vector(planes, facet, 0))
            if max(high - planes[facet, 3], planes[facet, 3] - low) <= tolerance:
                beside = load_vector(planes, facets[pairs[pair, 1 - turn]], 0)
                flush |= abs(dot(load_vector(planes, facet, 0), beside)) > PARALLEL
            for i in range(3):
                side = add_scaled(one[(i + 1) % 3], -1.0, one[i])
                within = max(within, _gap(one, other, cross(normal, side)))
                for j in range(3 if turn and max(across, within) <= tolerance else 0):
                    skew = cross(side, add_scaled(other[(j + 1) % 3], -1.0, other[j]))
                    across = max(across, _gap(one, other, skew))
            one, other = other, one
        if flush and within <= tolerance:
            kinds[pair] = OVERLAPPING if within < -tolerance / 4 else ABUTTING
        else:
            kinds[pair] = MEETING if max(across, within) <= tolerance else APART


@kernel
def wind(mesh: Triangles, faces: Integers, points: Floats, turns: Integers) -> None:
    """Add how often a solid's faces wrap each point, by those above it. Points are sorted by y."""
    for face in faces:
        corners, area = _corners(mesh, face), load_vector(mesh.areas, face, 0)
        bottom, top = _span(corners, (0.0, 1.0, 0.0))
        first, last = 0, len(points)
        while first < last:
            middle = (first + last) // 2
            first, last = (middle + 1, last) if points[middle, 1] < bottom else (first, middle)
        while first < len(points) and points[first, 1] < top:
            point, under = load_vector(points, first, 0), False
            for i in range(3):
                # The two faces at an edge do the same sum, so exactly one of them counts.
                a, b = corners[i], corners[(i + 1) % 3]
                a, b = (a, b) if a[1] < b[1] else (b, a)
                if a[1] <= point[1] < b[1]:
                    under ^= point[0] < a[0] + (point[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
            if under and dot(area, add_scaled(corners[0], -1.0, point)) * area[2] > 0.0:
                turns[first] += 1 if area[2] > 0.0 else -1
            first += 1
