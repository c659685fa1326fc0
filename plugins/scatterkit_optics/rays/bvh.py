"""A bounding volume hierarchy (BVH) over the pieces of a mesh, with eight children to a node.

Each box lies along the principal axes of what it holds (Gottschalk, Lin and Manocha 1996). So a
sliver costs no more than a good triangle, and a rotated body no more than an upright one. Sets of
pieces are split by the surface area heuristic, evaluated over a few bins (Wald 2007).

A *piece* is one of the convex polygons that make up a facet. A *leaf* here is a child that holds
pieces in place of further nodes. The *surface* of a set of pieces is half that of its box.
"""

import math
from typing import NamedTuple

import numpy as np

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

from ..arrays import Floats, Indices, Singles, Vector
from .axes import Axes, to_axes
from .pieces import Pieces

CHILDREN = 8  # the most children that a node has
MOST_IN_LEAF = 8  # the most pieces that a leaf holds

# Up to this many pieces each have a leaf of their own. More share leaves, to save memory.
_MOST_LEAVES = 2**17
_SAMPLE_SIZE = 8192  # a larger set of pieces is judged by an even sample of at most this many
# Boxes are widened by this share of the body's size, because they are in single precision.
_PADDING = 1e-6
# First guesses for principal axes, along no direction that a modeller would choose.
_FIRST_GUESS = (0.53, 0.61, 0.59)
_SECOND_GUESS = (0.83, -0.47, 0.29)

# Pieces are binned by four criteria: their place along each of three axes, and their size.
_CRITERIA = 4
_BY_SIZE = 3
_BINS = 12  # for each criterion
# The columns of the table of bins: the box round a bin's pieces and their number, and then the
# surface and the number for all the earlier bins of its criterion together.
_LOW, _HIGH, _COUNT, _SURFACE_BEFORE, _COUNT_BEFORE = 0, 3, 6, 7, 8
_BIN_COLUMNS = 9

Matrix = tuple[Vector, Vector, Vector]  # symmetric, by rows
Box = tuple[Vector, Vector]  # the least and the greatest coordinates along some axes

_ZERO = (0.0, 0.0, 0.0)
_EMPTY_BOX = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)


class BVH(NamedTuple):
    """A bounding volume hierarchy of oriented boxes. Node 0 is its root."""

    # (nodes, 12 CHILDREN): twelve numbers for each child's box, which are its centre and its three
    # half-sides as vectors. Each number is stored for all the children together.
    boxes: Singles
    # (nodes, CHILDREN): a node's number, or 0 for no child. A leaf that holds ``count`` pieces from
    # ``order[first]`` on is the negative number ~(MOST_IN_LEAF first + count - 1).
    children: Indices
    order: Indices  # the pieces, in the order in which the leaves hold them


@inline
def _plus_outer_product(matrix: Matrix, x: Vector, weight: float) -> Matrix:
    """Return ``matrix + weight x x^T``."""
    a, b, c = scaled(x, weight)
    return add_scaled(matrix[0], a, x), add_scaled(matrix[1], b, x), add_scaled(matrix[2], c, x)


@inline
def _product(matrix: Matrix, x: Vector) -> Vector:
    """Return the product of a matrix and a vector."""
    return dot(matrix[0], x), dot(matrix[1], x), dot(matrix[2], x)


@subroutine
def _main_axis(scatter: Matrix, excluded: Vector) -> Vector:
    """Return the unit eigenvector with the largest eigenvalue that is perpendicular to another.

    ``excluded`` is a unit eigenvector of the matrix ``scatter``, or zero to exclude nothing. The
    matrix is raised to the power 64, so the first guess decides only between equal eigenvalues.
    """
    axis = _FIRST_GUESS
    if dot(excluded, excluded):
        axis = cross(_SECOND_GUESS, excluded)
        eigenvalue = dot(_product(scatter, excluded), excluded)
        scatter = _plus_outer_product(scatter, excluded, -eigenvalue)
    # Each pass squares the matrix, after dividing by its trace so that nothing overflows.
    for _ in range(6):
        scale = 1.0 / (abs(scatter[0][0] + scatter[1][1] + scatter[2][2]) + 1e-100)
        rows = scaled(scatter[0], scale), scaled(scatter[1], scale), scaled(scatter[2], scale)
        scatter = _product(rows, rows[0]), _product(rows, rows[1]), _product(rows, rows[2])
    # A little of the guess is kept, so that a zero matrix still gives a direction.
    axis = add_scaled(_product(scatter, axis), 1e-6, axis)
    return unit_vector(add_scaled(axis, -dot(axis, excluded), excluded))


@subroutine
def _principal_axes(pieces: Pieces, members: Indices) -> Axes:
    """Return the principal axes of the corners of the pieces in ``members``, longest first."""
    points, corners, first_corner = pieces.points, pieces.corners, pieces.first_corner
    reference = load_vector(points, corners[first_corner[members[0]]], 0)
    scatter = (_ZERO, _ZERO, _ZERO)
    total = _ZERO
    count = 0
    for piece in members[:: 1 + len(members) // _SAMPLE_SIZE]:
        for corner in range(first_corner[piece], first_corner[piece + 1]):
            offset = add_scaled(load_vector(points, corners[corner], 0), -1.0, reference)
            scatter = _plus_outer_product(scatter, offset, 1.0)
            total = add_scaled(total, 1.0, offset)
            count += 1
    scatter = _plus_outer_product(scatter, total, -1.0 / count)  # now about the mean
    along = _main_axis(scatter, _ZERO)
    across = _main_axis(scatter, along)
    across = unit_vector(add_scaled(across, -dot(across, along), along))
    return along, across, cross(along, across)


@inline
def _union(one: Box, other: Box) -> Box:
    """Return the smallest box that holds two boxes."""
    (low_1, high_1), (low_2, high_2) = one, other
    low = min(low_1[0], low_2[0]), min(low_1[1], low_2[1]), min(low_1[2], low_2[2])
    high = max(high_1[0], high_2[0]), max(high_1[1], high_2[1]), max(high_1[2], high_2[2])
    return low, high


@subroutine
def _bounding_box(pieces: Pieces, members: Indices, axes: Axes) -> Box:
    """Return the box along the given axes that holds the pieces in ``members``."""
    box = _EMPTY_BOX
    for piece in members:
        for corner in range(pieces.first_corner[piece], pieces.first_corner[piece + 1]):
            point = to_axes(axes, load_vector(pieces.points, pieces.corners[corner], 0))
            box = _union(box, (point, point))
    return box


@inline
def _surface(box: Box) -> float:
    """Return half the surface area of a box, which measures how likely a ray is to meet it."""
    x, y, z = add_scaled(box[1], -1.0, box[0])
    return x * y + y * z + z * x


@inline
def _bin_of(box: Box, whole: Box, criterion: int) -> int:
    """Return the bin of a piece's box, by its place in the ``whole`` box or else by its size.

    Size is a criterion because a few large pieces would otherwise swell every box.
    """
    if criterion == _BY_SIZE:
        share = math.sqrt(_surface(box) / (_surface(whole) + 1e-300))
    else:
        middle = 0.5 * (box[0][criterion] + box[1][criterion])
        low, high = whole[0][criterion], whole[1][criterion]
        share = (middle - low) / (high - low + 1e-300)
    return min(max(int(_BINS * share), 0), _BINS - 1)


@inline
def _bin_box(bins: Floats, row: int) -> Box:
    """Return the box round the pieces of one bin."""
    return load_vector(bins, row, _LOW), load_vector(bins, row, _HIGH)


@inline
def _fill_bins(pieces: Pieces, members: Indices, axes: Axes, bins: Floats) -> Box:
    """Count a sample of some pieces into the bins of each criterion, and return its box."""
    sample = range(0, len(members), 1 + len(members) // _SAMPLE_SIZE)
    whole = _EMPTY_BOX
    for i in sample:
        whole = _union(whole, _bounding_box(pieces, members[i : i + 1], axes))
    for row in range(len(bins)):
        store_vector(bins, row, _LOW, _EMPTY_BOX[0])
        store_vector(bins, row, _HIGH, _EMPTY_BOX[1])
        bins[row, _COUNT] = 0.0
    for i in sample:
        box = _bounding_box(pieces, members[i : i + 1], axes)
        for criterion in range(_CRITERIA):
            row = criterion * _BINS + _bin_of(box, whole, criterion)
            low, high = _union(box, _bin_box(bins, row))
            store_vector(bins, row, _LOW, low)
            store_vector(bins, row, _HIGH, high)
            bins[row, _COUNT] += 1.0
    return whole


@inline
def _cheapest_split(bins: Floats, whole: Box) -> tuple[int, float, float]:
    """Return the row of the bin before which it is best to split, and both parts' surfaces.

    The cost of a part is its surface times its number of pieces. The row is 0 if no split exists.
    """
    least_cost = math.inf
    best = 0, _surface(whole), _surface(whole)
    for criterion in range(_CRITERIA):
        first_row, end_row = criterion * _BINS, (criterion + 1) * _BINS
        box = _EMPTY_BOX
        count = 0.0
        for row in range(first_row, end_row):
            bins[row, _SURFACE_BEFORE] = _surface(box)
            bins[row, _COUNT_BEFORE] = count
            box = _union(box, _bin_box(bins, row))
            count += bins[row, _COUNT]
        box = _EMPTY_BOX
        count = 0.0
        for row in range(end_row - 1, first_row, -1):
            box = _union(box, _bin_box(bins, row))
            count += bins[row, _COUNT]
            cost = _surface(box) * count + bins[row, _SURFACE_BEFORE] * bins[row, _COUNT_BEFORE]
            if count and bins[row, _COUNT_BEFORE] and cost < least_cost:
                least_cost = cost
                best = row, bins[row, _SURFACE_BEFORE], _surface(box)
    return best


@subroutine
def _partition(pieces: Pieces, members: Indices, bins: Floats) -> tuple[int, float, float]:
    """Reorder ``members`` into the two sets of pieces whose boxes are cheapest to search.

    The results are the size of the first set, and the surfaces of both. ``bins`` is scratch.
    """
    axes = _principal_axes(pieces, members)
    whole = _fill_bins(pieces, members, axes, bins)
    row, first_surface, second_surface = _cheapest_split(bins, whole)
    criterion, split_bin = divmod(row, _BINS)
    first_size = 0
    for i in range(len(members)):
        box = _bounding_box(pieces, members[i : i + 1], axes)
        if _bin_of(box, whole, criterion) < split_bin:
            members[i], members[first_size] = members[first_size], members[i]
            first_size += 1
    # No criterion tells these pieces apart, so any two halves will do.
    if not first_size:
        first_size = len(members) // 2
    return first_size, first_surface, second_surface


@subroutine
def _store_box(pieces: Pieces, members: Indices, padding: float, out: Singles) -> None:
    """Write the twelve numbers of the box round some pieces to every eighth element of ``out``."""
    axes = _principal_axes(pieces, members)
    low, high = _bounding_box(pieces, members, axes)
    centre = _ZERO
    for side in range(3):
        centre = add_scaled(centre, 0.5 * (low[side] + high[side]), axes[side])
        half_length = 0.5 * (high[side] - low[side]) + padding
        for i in range(3):
            out[(3 + 3 * side + i) * CHILDREN] = axes[side][i] * half_length
    for i in range(3):
        out[i * CHILDREN] = centre[i]


@kernel
def _fill_bvh(
    pieces: Pieces, leaf_size: int, padding: float, bins: Floats, ranges: Indices, bvh: BVH
) -> int:
    """Build the hierarchy from the root down, and return its number of nodes.

    A node's pieces start as one child. The child with the largest surface is then split, until
    there are eight or none has more than ``leaf_size`` pieces. Boxes are widened by ``padding``
    metres. ``bins`` is scratch, and so is ``ranges``, for each node's part of ``bvh.order``.
    """
    order = bvh.order
    # For each child of the present node: its part of the order, and its surface.
    starts, ends, surfaces = stack_array(8), stack_array(8), stack_array(8)
    ranges[0, 0], ranges[0, 1] = 0, len(order)
    node = 0
    node_count = 1
    while node < node_count:
        starts[0], ends[0] = ranges[node, 0], ranges[node, 1]
        surfaces[0] = 1.0
        child_count = 1
        while child_count < CHILDREN:
            largest = -1
            for child in range(child_count):
                can_split = ends[child] - starts[child] > leaf_size
                if can_split and (largest < 0 or surfaces[child] > surfaces[largest]):
                    largest = child
            if largest < 0:
                break
            start, end = int(starts[largest]), int(ends[largest])
            first_size, first_surface, second_surface = _partition(pieces, order[start:end], bins)
            ends[largest] = start + first_size
            surfaces[largest] = first_surface
            starts[child_count], ends[child_count] = start + first_size, end
            surfaces[child_count] = second_surface
            child_count += 1
        for child in range(child_count):
            start, end = int(starts[child]), int(ends[child])
            _store_box(pieces, order[start:end], padding, bvh.boxes[node, child:])
            if end - start <= leaf_size:
                bvh.children[node, child] = ~(MOST_IN_LEAF * start + end - start - 1)
            else:
                bvh.children[node, child] = node_count
                ranges[node_count, 0], ranges[node_count, 1] = start, end
                node_count += 1
        node += 1
    return node_count


def build_bvh(pieces: Pieces, body_size: float) -> BVH:
    """Return the hierarchy over the pieces of a body whose size is given in metres."""
    count = len(pieces.facets)
    leaf_size = 1
    if count > _MOST_LEAVES:
        leaf_size = min(MOST_IN_LEAF, 2 * math.ceil(count / _MOST_LEAVES))
    bvh = _allocate(count, count)
    bins = np.empty((_CRITERIA * _BINS, _BIN_COLUMNS))
    ranges = np.empty((count, 2), dtype=np.int32)
    node_count = _fill_bvh(pieces, leaf_size, _PADDING * body_size, bins, ranges, bvh)
    return _trimmed(bvh, node_count)


def empty_bvh() -> BVH:
    """Return a hierarchy in which no ray meets anything."""
    return _trimmed(_allocate(1, 0), 1)


def _allocate(node_count: int, piece_count: int) -> BVH:
    """Return a hierarchy of nodes with no children. Zeros take no memory until they are written."""
    return BVH(
        np.zeros((node_count, 12 * CHILDREN), dtype=np.float32),
        np.zeros((node_count, CHILDREN), dtype=np.int32),
        np.arange(piece_count, dtype=np.int32),
    )


def _trimmed(bvh: BVH, node_count: int) -> BVH:
    """Return the first nodes of a hierarchy, with NaN in unused boxes, which no beam meets."""
    boxes, children = bvh.boxes[:node_count], bvh.children[:node_count]
    boxes[:, :CHILDREN][children == 0] = np.nan
    return BVH(boxes, children, bvh.order)
