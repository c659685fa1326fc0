"""A tree of boxes over a mesh's pieces, with eight children to a node.

Each box lies along what it holds, so a sliver costs no more than a good triangle, and a turned
body no more than an upright one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    kernel,
    load_vector,
    scaled,
    stack_array,
    store_vector,
    subroutine,
    unit_vector,
)

from ..arrays import Floats, Indices, Vector
from .pieces import Pieces

WAYS = 8
LEAF = 8  # the most pieces in one
_MOST_LEAVES = 2**17  # beyond which pieces share them, to save memory
_BINS = 12  # the places at which a set may be halved
_ENOUGH = 8192  # pieces, to judge a set by
_PADDING = 1e-6  # of the body's size, for single precision
_SKEW, _ASKEW = (
    (0.53, 0.61, 0.59),
    (0.83, -0.47, 0.29),
)  # along no axis that a modeller would choose

Spread = tuple[Vector, Vector, Vector]  # a matrix
Box = tuple[Vector, Vector]  # the least and the greatest coordinates

_ZERO = (0.0, 0.0, 0.0)
_EMPTY = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)


class Tree(NamedTuple):
    boxes: NDArray[np.float32]  # (nodes, 12 WAYS): rows of the centres, then of three half-sides
    children: Indices  # (nodes, WAYS): a node, 0 for none, or ~(LEAF first + count - 1) for a leaf
    order: Indices  # the pieces, as the leaves hold them


@inline
def _added(spread: Spread, x: Vector, weight: float) -> Spread:
    a, b, c = scaled(x, weight)
    return add_scaled(spread[0], a, x), add_scaled(spread[1], b, x), add_scaled(spread[2], c, x)


@inline
def _times(spread: Spread, x: Vector) -> Vector:
    return dot(spread[0], x), dot(spread[1], x), dot(spread[2], x)


@subroutine
def _main_axis(spread: Spread, square_to: Vector) -> Vector:
    """By squaring the matrix again and again, so that the frame decides only between equals."""
    lean, axis = _times(spread, square_to), _SKEW
    if dot(square_to, square_to):
        axis = cross(_ASKEW, square_to)
        spread = _added(spread, square_to, -dot(lean, square_to))
    for _ in range(6):
        scale = 1.0 / (abs(spread[0][0] + spread[1][1] + spread[2][2]) + 1e-100)
        x, y, z = scaled(spread[0], scale), scaled(spread[1], scale), scaled(spread[2], scale)
        spread = _times((x, y, z), x), _times((x, y, z), y), _times((x, y, z), z)
    axis = add_scaled(_times(spread, axis), 1e-6, axis)
    return unit_vector(add_scaled(axis, -dot(axis, square_to), square_to))


@subroutine
def _axes(pieces: Pieces, order: Indices) -> Spread:
    """The principal axes of some pieces' corners."""
    points, corners, first = pieces.points, pieces.corners, pieces.first_corner
    base = load_vector(points, corners[first[order[0]]], 0)
    spread, total, count = (_ZERO, _ZERO, _ZERO), _ZERO, 0
    for piece in order[:: 1 + len(order) // _ENOUGH]:
        for corner in range(first[piece], first[piece + 1]):
            x = add_scaled(load_vector(points, corners[corner], 0), -1.0, base)
            spread, total, count = _added(spread, x, 1.0), add_scaled(total, 1.0, x), count + 1
    spread = _added(spread, total, -1.0 / count)
    along = _main_axis(spread, _ZERO)
    across = _main_axis(spread, along)
    across = unit_vector(add_scaled(across, -dot(across, along), along))
    return along, across, cross(along, across)


@inline
def _united(one: Box, other: Box) -> Box:
    (a, b), (c, d) = one, other
    low = min(a[0], c[0]), min(a[1], c[1]), min(a[2], c[2])
    return low, (max(b[0], d[0]), max(b[1], d[1]), max(b[2], d[2]))


@subroutine
def _box(pieces: Pieces, order: Indices, axes: Spread) -> Box:
    box = _EMPTY
    for piece in order:
        for corner in range(pieces.first_corner[piece], pieces.first_corner[piece + 1]):
            x = load_vector(pieces.points, pieces.corners[corner], 0)
            x = dot(axes[0], x), dot(axes[1], x), dot(axes[2], x)
            box = _united(box, (x, x))
    return box


@inline
def _surface(box: Box) -> float:
    x, y, z = add_scaled(box[1], -1.0, box[0])
    return x * y + y * z + z * x


@inline
def _bin(own: Box, whole: Box, way: int) -> int:
    """By a piece's place along an axis, or else by its size: large ones would swell every box."""
    if way == 3:
        share = math.sqrt(_surface(own) / (_surface(whole) + 1e-300))
    else:
        middle = 0.5 * (own[0][way] + own[1][way])
        share = (middle - whole[0][way]) / (whole[1][way] - whole[0][way] + 1e-300)
    return min(max(int(_BINS * share), 0), _BINS - 1)


@subroutine
def _halve(pieces: Pieces, order: Indices, bins: Floats) -> tuple[int, float, float]:
    """Sort some pieces into the two sets whose boxes are least likely to be met.

    Returns the size of the first set, and the surfaces of both.
    """
    axes, sample = _axes(pieces, order), range(0, len(order), 1 + len(order) // _ENOUGH)
    whole = _EMPTY
    for i in sample:
        whole = _united(whole, _box(pieces, order[i : i + 1], axes))
    for row in range(len(bins)):
        store_vector(bins, row, 0, _EMPTY[0])
        store_vector(bins, row, 3, _EMPTY[1])
        bins[row, 6] = 0.0
    for i in sample:
        own = _box(pieces, order[i : i + 1], axes)
        for way in range(4):
            row = way * _BINS + _bin(own, whole, way)
            low, high = _united(own, (load_vector(bins, row, 0), load_vector(bins, row, 3)))
            store_vector(bins, row, 0, low)
            store_vector(bins, row, 3, high)
            bins[row, 6] += 1.0
    least, chosen, sizes = math.inf, 0, (_surface(whole), _surface(whole))
    for way in range(4):
        box, count = _EMPTY, 0.0
        for row in range(way * _BINS, (way + 1) * _BINS):
            bins[row, 7], bins[row, 8] = _surface(box), count
            box = _united(box, (load_vector(bins, row, 0), load_vector(bins, row, 3)))
            count += bins[row, 6]
        box, count = _EMPTY, 0.0
        for row in range((way + 1) * _BINS - 1, way * _BINS, -1):
            box = _united(box, (load_vector(bins, row, 0), load_vector(bins, row, 3)))
            count += bins[row, 6]
            cost = _surface(box) * count + bins[row, 7] * bins[row, 8]
            if count and bins[row, 8] and cost < least:
                least, chosen, sizes = cost, row, (bins[row, 7], _surface(box))
    first = 0
    for i in range(len(order)):
        if _bin(_box(pieces, order[i : i + 1], axes), whole, chosen // _BINS) < chosen % _BINS:
            order[i], order[first], first = order[first], order[i], first + 1
    return first if first else len(order) // 2, sizes[0], sizes[1]


@subroutine
def _fit(pieces: Pieces, order: Indices, padding: float, lane: NDArray[np.float32]) -> None:
    axes, centre = _axes(pieces, order), _ZERO
    low, high = _box(pieces, order, axes)
    for side in range(3):
        centre = add_scaled(centre, 0.5 * (low[side] + high[side]), axes[side])
        for i in range(3):
            half = 0.5 * (high[side] - low[side]) + padding
            lane[(3 + 3 * side + i) * WAYS] = axes[side][i] * half
    for i in range(3):
        lane[i * WAYS] = centre[i]


@kernel
def _build(
    pieces: Pieces, leaf: int, padding: float, bins: Floats, spans: Indices, tree: Tree
) -> int:
    """Returns the number of nodes. ``spans`` is scratch, for each node's part of the order."""
    order, lows, highs, sizes = tree.order, stack_array(8), stack_array(8), stack_array(8)
    spans[0, 0], spans[0, 1], node, nodes = 0, len(order), 0, 1
    while node < nodes:
        lows[0], highs[0], sizes[0], ways = spans[node, 0], spans[node, 1], 1.0, 1
        while ways < WAYS:
            largest = -1
            for way in range(ways):
                if highs[way] - lows[way] > leaf and (largest < 0 or sizes[way] > sizes[largest]):
                    largest = way
            if largest < 0:
                break
            low, high = int(lows[largest]), int(highs[largest])
            first, sizes[largest], sizes[ways] = _halve(pieces, order[low:high], bins)
            highs[largest], lows[ways], highs[ways], ways = low + first, low + first, high, ways + 1
        for way in range(ways):
            low, high = int(lows[way]), int(highs[way])
            _fit(pieces, order[low:high], padding, tree.boxes[node, way:])
            if high - low <= leaf:
                tree.children[node, way] = ~(LEAF * low + high - low - 1)
            else:
                tree.children[node, way], spans[nodes, 0], spans[nodes, 1] = nodes, low, high
                nodes += 1
        node += 1
    return nodes


def _room(nodes: int, pieces: int) -> Tree:
    """Zeros take no memory until they are written."""
    return Tree(
        np.zeros((nodes, 12 * WAYS), dtype=np.float32),
        np.zeros((nodes, WAYS), dtype=np.int32),
        np.arange(pieces, dtype=np.int32),
    )


def tree_of(pieces: Pieces | None, size: float) -> Tree:
    """Without pieces, a tree in which no ray meets anything."""
    if pieces is None:
        return _closed(_room(1, 0), 1)
    count = len(pieces.facets)
    leaf = 1 if count <= _MOST_LEAVES else min(LEAF, 2 * math.ceil(count / _MOST_LEAVES))
    tree, spans = _room(count, count), np.empty((count, 2), dtype=np.int32)
    nodes = _build(pieces, leaf, _PADDING * size, np.empty((4 * _BINS, 9)), spans, tree)
    return _closed(tree, nodes)


def _closed(tree: Tree, nodes: int) -> Tree:
    """With NaN in the lanes that are not used, which no beam meets."""
    boxes, children = tree.boxes[:nodes], tree.children[:nodes]
    boxes[:, :WAYS][children == 0] = np.nan
    return Tree(boxes, children, tree.order)
