"""Traversal of the bounding volume hierarchy (BVH): its shared steps, and the search for one ray.

What is left to visit is kept as a linked list in the rows of `TraversalScratch.visits`. It is given
by ``head``, its first row or -1, and ``used``, the first free row. When a beam is cut, all of its
parts can then share the rest of the list without copying it.

A *piece* is one of the convex polygons that make up a facet, and a *leaf* is a child in the
hierarchy that holds pieces, in the encoding of `BVH.children`. A *depth* is a distance along the
beam in metres, and `frustum` describes the volume that boxes are tested against.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, subroutine

from ..arrays import Floats, Indices, Integers, Singles, U, Vector
from ..vectors import spanning
from .bundle import Plane, RayBundle
from .bvh import BVH, CHILDREN, MOST_IN_LEAF
from .frustum import FRUSTUM_SIZE, boxes_met, enclose_middle_ray
from .pieces import LEVEL, MOST_PIECE_CORNERS, THICKNESS, Pieces
from .polygons import POLYGON_ROWS

# Results that stand in place of a facet's number.
NO_FACET = -1  # nothing is met
NO_ROOM = -2  # the scratch arrays are too small

CHILD, NEXT = 0, 1  # the columns of `TraversalScratch.visits`

# A single ray passes a face by, if its cosine of incidence is below this.
_LEAST_COSINE = 1e-4
# For each mask of a node's children, the number of its lowest set bit.
_LOWEST_BIT = np.array([(i & -i).bit_length() - 1 for i in range(2**CHILDREN)], dtype=np.int8)

# A facet, and the sign of normal . direction for a beam that leaves it or meets it.
Crossing = tuple[int, float]


class TraceGeometry(NamedTuple):
    """A mesh as the tracer takes it. Nothing here depends on the frequency or on the look."""

    pieces: Pieces
    bvh: BVH
    facet_order: Integers  # the order in which the facets are lit, with neighbours together
    no_length: float  # the size of rounding noise, in metres
    no_area: float  # the same in square metres


class TraversalScratch(NamedTuple):
    """The working arrays for finding which facets a ray or a beam meets, and the results."""

    visits: Indices  # (rows, 2): an entry of `BVH.children`, and the next row of its list or -1
    visit_depths: Floats  # for each visit, the least depth of its box along the beam
    parts: Integers  # a stack of the parts of a beam that wait for their turn, as in `visibility`
    polygons: Floats  # a pool: five scratch polygons, and then those of the waiting parts
    half_planes: Floats  # (rows, 3): the (a, b, c) of each a u + b v + c >= 0 that bounds a piece
    frustum: Singles  # as in `frustum`
    box_depths: Floats  # the least depth of each box of the latest node
    # The polygons into which a beam was divided. Each follows a header row that holds its count,
    # and the header row of the previous polygon on the same facet or -1.
    results: Floats
    last_result: Indices  # for each facet, the header row of its latest polygon, or -1
    reached_facets: Indices  # the facets that have a result


def allocate_scratch(facet_count: int, capacity: int) -> TraversalScratch:
    """Return the scratch for a mesh. The arrays that can fill grow in step with ``capacity``."""
    return TraversalScratch(
        visits=np.empty((capacity, 2), dtype=np.int32),
        visit_depths=np.empty(capacity),
        parts=np.empty((capacity // 4, 6), dtype=np.int64),
        polygons=np.empty((16 * POLYGON_ROWS + capacity, 2)),
        half_planes=np.empty((MOST_PIECE_CORNERS + 3, 3)),
        frustum=np.empty(FRUSTUM_SIZE, dtype=np.float32),
        box_depths=np.empty(CHILDREN),
        results=np.empty((capacity, 2)),
        last_result=np.full(facet_count, -1, dtype=np.int32),
        reached_facets=np.empty(capacity // 4, dtype=np.int32),
    )


@inline
def facet_plane(pieces: Pieces, facet: int) -> Plane:
    """Return the plane of a facet."""
    return load_vector(pieces.planes, facet, 0), pieces.planes[U(facet), LEVEL]


@inline
def oriented_plane(pieces: Pieces, crossing: Crossing, sense: float) -> Plane:
    """Return a facet's plane, facing along the beam for a ``sense`` of 1 and against it for -1."""
    facet, sign = crossing
    normal, level = facet_plane(pieces, facet)
    return scaled(normal, sense * sign), level * sense * sign


@inline
def corner_from(pieces: Pieces, corner: int, origin: Vector) -> Vector:
    """Return the vector from ``origin`` to the vertex ``pieces.corners[corner]``."""
    return add_scaled(load_vector(pieces.points, pieces.corners[U(corner)], 0), -1.0, origin)


@inline
def push_children(
    bvh: BVH,
    node: int,
    deepest: float,
    sense: float,
    scratch: TraversalScratch,
    head: int,
    used: int,
) -> tuple[int, int]:
    """Put the children of a node that the frustum may meet at the front of the list of visits.

    Those beyond the depth ``deepest`` are left out. With a ``sense`` of 1 the nearest comes first,
    and with -1 the furthest, and the stored depths are negated. The results are the list's new
    ``head`` and ``used``.
    """
    visits, visit_depths = scratch.visits, scratch.visit_depths
    first_new = used
    met = boxes_met(bvh.boxes[U(node)], scratch.frustum, deepest, scratch.box_depths)
    while met:
        child = _LOWEST_BIT[U(met)]
        met &= met - 1
        depth = sense * scratch.box_depths[U(child)]
        # An insertion sort, by falling depth, as the last row becomes the head.
        row = used
        while row > first_new and visit_depths[U(row - 1)] < depth:
            visits[U(row), CHILD] = visits[U(row - 1), CHILD]
            visit_depths[U(row)] = visit_depths[U(row - 1)]
            row -= 1
        visits[U(row), CHILD] = bvh.children[U(node), U(child)]
        visit_depths[U(row)] = depth
        visits[U(used), NEXT] = head
        head = used
        used += 1
    return head, used


@inline
def take_piece(
    bvh: BVH, leaf: int, scratch: TraversalScratch, head: int, used: int
) -> tuple[int, int, int]:
    """Return the first piece of a leaf, and the new ``head`` and ``used`` of the list of visits.

    If the leaf holds more pieces, they are put at the front of the list as a smaller leaf.
    """
    code = ~leaf  # MOST_IN_LEAF first + count - 1
    # The low bits are count - 1. The smaller leaf has first + 1 and count - 1.
    if code & (MOST_IN_LEAF - 1):
        scratch.visits[U(used), CHILD] = ~(code + MOST_IN_LEAF - 1)
        scratch.visits[U(used), NEXT] = head
        scratch.visit_depths[U(used)] = -math.inf
        head = used
        used += 1
    return bvh.order[U(code // MOST_IN_LEAF)], head, used


@inline
def sides_reached(
    geometry: TraceGeometry, piece: int, plane: Plane, facet: int
) -> tuple[bool, bool]:
    """Return whether a piece reaches in front of a facet's plane, and whether it reaches behind.

    It must do so by more than the thickness of ``facet``, of which ``plane`` is the oriented plane.
    """
    pieces = geometry.pieces
    normal, level = plane
    low, high = math.inf, -math.inf
    for i in range(U(pieces.first_corner[U(piece)]), U(pieces.first_corner[U(piece + 1)])):
        height = dot(normal, load_vector(pieces.points, pieces.corners[i], 0)) - level
        low, high = spanning(low, high, height)
    slack = pieces.planes[U(facet), THICKNESS] + geometry.no_length
    return high > slack, low < -slack


@inline
def _pierces(pieces: Pieces, piece: int, origin: Vector, direction: Vector, cosine: float) -> bool:
    """Return whether a line passes through a piece. ``cosine`` is its normal . direction."""
    first, end = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
    previous = corner_from(pieces, end - 1, origin)
    is_inside = True
    for i in range(U(first), U(end)):
        corner = corner_from(pieces, i, origin)
        is_inside &= cosine * dot(direction, cross(previous, corner)) >= 0.0
        previous = corner
    return is_inside


@subroutine
def first_hit(
    geometry: TraceGeometry, bundle: RayBundle, start: Crossing, scratch: TraversalScratch
) -> tuple[int, float]:
    """Return the facet that a bundle's middle ray meets first, and the distance to it in metres.

    The ray leaves the facet ``start``. In place of a facet the result may be NO_FACET or NO_ROOM.
    """
    pieces, bvh, visits = geometry.pieces, geometry.bvh, scratch.visits
    origin, direction = bundle.origin, bundle.direction
    start_plane = oriented_plane(pieces, start, 1.0)
    enclose_middle_ray(scratch.frustum, bundle, start_plane)
    nearest_facet = NO_FACET
    nearest_distance = math.inf
    visits[0, CHILD] = 0  # the root
    visits[0, NEXT] = -1
    head = 0
    while head >= 0:
        used = head  # no other list shares these rows, so the head's row is free once it is read
        child = visits[U(used), CHILD]
        head = visits[U(used), NEXT]
        if nearest_facet >= 0 and scratch.visit_depths[U(used)] > nearest_distance:
            continue
        if child >= 0:
            if used + CHILDREN >= len(visits):
                return NO_ROOM, 0.0
            head, used = push_children(bvh, child, nearest_distance, 1.0, scratch, head, used)
            continue
        piece, head, used = take_piece(bvh, child, scratch, head, used)
        facet = pieces.facets[U(piece)]
        normal, level = facet_plane(pieces, facet)
        cosine = dot(normal, direction)
        distance = (level - dot(normal, origin)) / cosine
        faces_ray = cosine < -_LEAST_COSINE or (cosine > _LEAST_COSINE and pieces.sheets[U(facet)])
        is_nearer = geometry.no_length < distance < nearest_distance
        if not (faces_ray and is_nearer) or facet == start[0]:
            continue
        is_met = _pierces(pieces, piece, origin, direction, cosine)
        if is_met and sides_reached(geometry, piece, start_plane, start[0])[0]:
            nearest_facet = facet
            nearest_distance = distance
    return nearest_facet, nearest_distance
