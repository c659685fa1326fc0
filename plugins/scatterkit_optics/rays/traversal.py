"""Going down the tree: the steps that beams and rays share, and the search for a lone ray."""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, subroutine

from ..arrays import Floats, Indices, Integers, Singles, U
from ..vectors import spanning
from .bundle import Bundle, Facet
from .bvh import LEAF, WAYS, Tree
from .frustum import BOUND, Plane, bound_ray, boxes_met
from .pieces import LEVEL, MOST_CORNERS, THICKNESS, Pieces
from .polygons import ROOM

NOTHING, NO_ROOM = -1, -2
_GLANCING = 1e-4  # a lone ray that meets a face more obliquely than this passes it by

Side = tuple[int, float]  # a facet, and the sign of normal . direction where a beam crosses it


class Scenery(NamedTuple):
    pieces: Pieces
    tree: Tree
    roots: Integers  # the facets, with neighbours together
    no_length: float
    no_area: float


class Scratch(NamedTuple):
    visits: Indices  # linked lists of what is left to visit: a child of the tree, and the next row
    distances: Floats  # for each visit, the least depth of its box
    parts: Integers  # that wait: start, count, nearest facet, its sign, first visit, visits in use
    cuts: Floats  # five scratch polygons, and then those of the parts
    lines: Floats
    bound: Singles
    depths: Floats
    found: Floats  # polygons, each after its count and the row of the last one on the same facet
    heads: Indices  # for each facet, its latest row in ``found``, or -1
    facets: Indices  # those that have one


def scratch_for(facets: int, room: int) -> Scratch:
    return Scratch(
        np.empty((room, 2), dtype=np.int32),
        np.empty(room),
        np.empty((room // 4, 6), dtype=np.int64),
        np.empty((16 * ROOM + room, 2)),
        np.empty((MOST_CORNERS + 3, 3)),
        np.empty(BOUND, dtype=np.float32),
        np.empty(WAYS),
        np.empty((room, 2)),
        np.full(facets, -1, dtype=np.int32),
        np.empty(room // 4, dtype=np.int32),
    )


@inline
def facet_at(pieces: Pieces, facet: int) -> Facet:
    return load_vector(pieces.planes, facet, 0), pieces.planes[U(facet), LEVEL]


@inline
def beyond(pieces: Pieces, side: Side, sense: float) -> Plane:
    normal, level = facet_at(pieces, side[0])
    return scaled(normal, sense * side[1]), level * sense * side[1]


@inline
def open_node(
    tree: Tree, node: int, deepest: float, sense: float, scratch: Scratch, head: int, used: int
) -> tuple[int, int]:
    """List a node's children that the bounded beam may meet. Returns the head and the end.

    The nearest comes first, or with a negative ``sense`` the furthest.
    """
    visits, distances, depths, first = scratch.visits, scratch.distances, scratch.depths, used
    met = boxes_met(tree.boxes[U(node)], scratch.bound, deepest, depths)
    while met:
        lane, at = _LOWEST_BIT[U(met)], used
        met &= met - 1
        depth = sense * depths[U(lane)]
        while at > first and distances[U(at - 1)] < depth:
            visits[U(at), 0], distances[U(at)] = visits[U(at - 1), 0], distances[U(at - 1)]
            at -= 1
        visits[U(at), 0], distances[U(at)] = tree.children[U(node), U(lane)], depth
        visits[U(used), 1], head, used = head, used, used + 1
    return head, used


_LOWEST_BIT = np.array([(i & -i).bit_length() - 1 for i in range(2**WAYS)], dtype=np.int8)


@inline
def piece_of(tree: Tree, leaf: int, scratch: Scratch, head: int, used: int) -> tuple[int, int, int]:
    """The first piece of a leaf. The rest are listed."""
    if ~leaf & (LEAF - 1):
        visits = scratch.visits
        visits[U(used), 0], visits[U(used), 1] = ~(~leaf + LEAF - 1), head
        scratch.distances[U(used)], head, used = -math.inf, used, used + 1
    return tree.order[U(~leaf // LEAF)], head, used


@inline
def heights(scenery: Scenery, piece: int, plane: Plane, facet: int) -> tuple[bool, bool]:
    """Whether a piece reaches into one side of a facet, and whether into the other."""
    pieces, low, high = scenery.pieces, math.inf, -math.inf
    for i in range(U(pieces.first_corner[U(piece)]), U(pieces.first_corner[U(piece + 1)])):
        height = dot(plane[0], load_vector(pieces.points, pieces.corners[i], 0)) - plane[1]
        low, high = spanning(low, high, height)
    slack = pieces.planes[U(facet), THICKNESS] + scenery.no_length
    return high > slack, low < -slack


@subroutine
def first_hit(scenery: Scenery, bundle: Bundle, start: Side, scratch: Scratch) -> tuple[int, float]:
    """The facet that the middle ray meets first, and how far away."""
    pieces, tree, visits = scenery.pieces, scenery.tree, scratch.visits
    origin, direction = bundle.origin, bundle.direction
    near, best, nearest = beyond(pieces, start, 1.0), NOTHING, math.inf
    bound_ray(scratch.bound, bundle, near)
    visits[0, 0], visits[0, 1], head, used = 0, -1, 0, 1
    while head >= 0:
        child, used, head = visits[U(head), 0], head, visits[U(head), 1]
        if best >= 0 and scratch.distances[U(used)] > nearest:
            continue
        if child >= 0:
            if used + WAYS >= len(visits):
                return NO_ROOM, 0.0
            head, used = open_node(tree, child, nearest, 1.0, scratch, head, used)
            continue
        piece, head, used = piece_of(tree, child, scratch, head, used)
        facet = pieces.facets[U(piece)]
        normal, level = facet_at(pieces, facet)
        slope = dot(normal, direction)
        run = (level - dot(normal, origin)) / slope
        faces = slope < -_GLANCING or (slope > _GLANCING and pieces.sheets[U(facet)])
        if not (faces and scenery.no_length < run < nearest) or facet == start[0]:
            continue
        low, high = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
        last = add_scaled(load_vector(pieces.points, pieces.corners[U(high - 1)], 0), -1.0, origin)
        for i in range(U(low), U(high)):
            corner = add_scaled(load_vector(pieces.points, pieces.corners[i], 0), -1.0, origin)
            faces &= slope * dot(direction, cross(last, corner)) >= 0.0
            last = corner
        if faces and heights(scenery, piece, near, start[0])[0]:
            best, nearest = facet, run
    return best, nearest
