"""Finding a mesh's sharp edges, and the borders of the facets that they bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import (
    RepairedMesh,
    connected_components,
    row_dots,
    row_norms,
    sum_by_label,
    unit_rows,
)

from ..arrays import Floats, Integers
from .borders import SIDE, Borders
from .curved_faces import STRAIGHT, TIE, describe_curves, describe_rims, smooth_faces


class _Segments(NamedTuple):
    """The half-edges round the sharp facets, each from its lower vertex a to its higher b."""

    half: Integers
    facet: Integers
    a: Integers
    b: Integers
    along: Floats
    inward: Floats
    normal: Floats


def find_borders(
    shape: RepairedMesh, sharp: NDArray[np.bool_], crease: Floats, orders: Integers
) -> tuple[Borders, Integers] | None:
    """The borders of the ``sharp`` facets and each one's facet, or None if no edge diffracts.

    ``crease`` (radians) and ``orders`` are indexed by ``shape.materials``.
    """
    if not sharp.any():
        return None
    crease, orders = crease[shape.materials], orders[shape.materials]
    areas = sum_by_label(shape.facets.astype(np.int64), shape.mesh.areas)
    segments = _segments(shape, sharp, areas)
    twins, wedges, order = _wedges(shape, sharp, segments, crease, orders)
    if (twins < 0).all():
        return None

    # Pieces of one straight border become one, so that nothing depends on how it was divided.
    points = shape.mesh.points.T
    neighbours = np.where(twins >= 0, segments.facet[twins // 2], -1).reshape(-1, 2)
    run = _runs(segments, neighbours)
    leader, first, last = _extremes(segments, run, points)
    facet = segments.facet[leader]
    lines = _lines(points[first], points[last], segments.inward[leader], segments.normal[leader])
    rank, rings = _rings(facet, lines, row_norms(areas))

    kept = (2 * leader[rank, None] + np.arange(2)).ravel()
    twins, border = twins[kept], np.argsort(rank)[run]
    sides = np.zeros(len(kept), SIDE)
    sides["twin"] = np.where(twins >= 0, 2 * border[twins // 2] + twins % 2, -1)
    sides["wedge"], sides["order"] = wedges[kept], order[kept]
    sides["first"], sides["last"], sides["convex"] = np.repeat(rings, 2, axis=0).T
    borders = Borders(np.column_stack(lines)[rank], sides)
    describe_curves(shape, smooth_faces(shape, crease), segments.half, facet[rank], borders)
    describe_rims(np.array([first, last])[:, rank], borders)
    return borders, facet[rank]


def _segments(shape: RepairedMesh, sharp: NDArray[np.bool_], areas: Floats) -> _Segments:
    mesh, points = shape.mesh, shape.mesh.points.T
    half = (3 * np.flatnonzero(sharp[shape.facets])[:, None] + np.arange(3)).ravel()
    half = half[_beside(shape, half) != shape.facets[half // 3]]
    facet = shape.facets[half // 3].astype(np.int64)
    a, b, tip = (mesh.corners[half // 3, (half + step) % 3].astype(np.int64) for step in range(3))
    a, b = np.minimum(a, b), np.maximum(a, b)
    along, normal = unit_rows(points[b] - points[a]), unit_rows(areas[facet])
    inward = unit_rows(np.cross(normal, along))
    inward *= np.sign(row_dots(inward, points[tip] - points[a]))[:, None]
    return _Segments(half, facet, a, b, along, inward, normal)


def _beside(shape: RepairedMesh, half: Integers) -> Integers:
    """The one facet across each half-edge, or -1."""
    return np.where(shape.opposite[half] >= 0, shape.facets[shape.opposite[half] // 3], -1)


def _wedges(
    shape: RepairedMesh,
    sharp: NDArray[np.bool_],
    segments: _Segments,
    crease: Floats,
    orders: Integers,
) -> tuple[Integers, Floats, Integers]:
    """Each side's twin, angle over pi and order, from each triangle's ``crease`` and ``orders``.

    A wedge diffracts if both of its faces have an order, and the gap that they leave is more than
    flat by the lower of their crease angles. It takes the higher order.
    """
    edge = np.unique(segments.a * shape.mesh.points.shape[1] + segments.b, return_inverse=True)[1]
    twins, wedges = _gaps(edge, segments.along, segments.inward, segments.normal)
    face, beside = np.repeat(segments.half // 3, 2), np.repeat(_beside(shape, segments.half), 2)
    outside = shape.mesh.sheets[face] | (np.arange(len(face)) % 2 == 0)
    # A facet that is not sharp has no segments, so its neighbour would seem to end in a rim.
    usable = outside & (orders[face] > 0) & ((beside < 0) | sharp[beside])
    turns = (wedges - 1) * np.pi > np.minimum(crease[face], crease[face[twins]]) + TIE
    order = np.maximum(orders[face], orders[face[twins]])
    return np.where(usable & usable[twins] & turns, twins, -1), wedges, order


def _gaps(edge: Integers, along: Floats, inward: Floats, normal: Floats) -> tuple[Integers, Floats]:
    """For each side of each face at an edge: the side that faces it, and their angle over pi."""
    zero = inward[np.unique(edge, return_index=True)[1]][edge]
    angle = np.arctan2(row_dots(np.cross(along, zero), inward), row_dots(zero, inward))
    order = np.lexsort((angle, edge))
    following = np.arange(1, len(order) + 1)
    last = np.r_[edge[order][1:] != edge[order][:-1], True]
    following[last] = np.flatnonzero(np.roll(last, 1))
    here, there = order, order[following]
    gap = (angle[there] - angle[here]) / np.pi + 2 * last
    backwards = row_dots(np.cross(along, inward), normal) < 0
    opening, closing = 2 * here + backwards[here], 2 * there + ~backwards[there]
    twins, wedges = np.empty(2 * len(edge), dtype=np.int64), np.empty(2 * len(edge))
    twins[opening], twins[closing] = closing, opening
    wedges[opening] = wedges[closing] = gap
    return twins, wedges


def _runs(segments: _Segments, neighbours: Integers) -> Integers:
    """Label the chains of segments that continue each other in a line between the same facets."""
    count, along = len(segments.a), segments.along
    segment = np.tile(np.arange(count), 2)
    keys = np.column_stack([segments.facet, neighbours])
    rows = np.column_stack([keys[segment], np.r_[segments.a, segments.b]])
    order = np.lexsort(rows.T)
    one, other = segment[order[:-1]], segment[order[1:]]
    straight = row_norms(np.cross(along[one], along[other])) < STRAIGHT
    joined = straight & (rows[order[:-1]] == rows[order[1:]]).all(axis=1)
    run = connected_components(np.column_stack([one, other])[joined], count)
    # A fine enough arc is straight at every joint. It shows itself by turning far more in all.
    leader = np.unique(run, return_index=True)[1][run]
    arc = np.bincount(run, row_norms(np.cross(along, along[leader])) > 100 * STRAIGHT) > 0
    return np.unique(np.where(arc[run], np.arange(count), leader), return_inverse=True)[1]


def _extremes(
    segments: _Segments, run: Integers, points: Floats
) -> tuple[Integers, Integers, Integers]:
    """One segment of each run, and the lower and the higher of the vertices at the run's ends."""
    leader = np.unique(run, return_index=True)[1]
    ends, member = np.r_[segments.a, segments.b], np.r_[run, run]
    order = np.lexsort((row_dots(points[ends], segments.along[leader][member]), member))
    bounds = np.searchsorted(member[order], np.arange(len(leader) + 1))
    first, last = np.sort([ends[order[bounds[:-1]]], ends[order[bounds[1:] - 1]]], axis=0)
    return leader, first, last


class _Lines(NamedTuple):
    """The columns of `Borders.lines`, in order."""

    start: Floats
    along: Floats
    inward: Floats
    normal: Floats
    corner: Floats
    curve: Floats
    length: Floats


def _lines(start: Floats, end: Floats, inside: Floats, normal: Floats) -> _Lines:
    left = unit_rows(np.cross(normal, end - start))
    anticlockwise = row_dots(left, inside)[:, None] > 0
    inward, corner = np.where(anticlockwise, left, -left), np.where(anticlockwise, start, end)
    span = end - start
    return _Lines(
        start, unit_rows(span), inward, normal, corner, np.zeros_like(span), row_norms(span)
    )


def _rings(facet: Integers, lines: _Lines, areas: Floats) -> tuple[Integers, Integers]:
    """An order that takes each facet's borders in turn, and their first, last and convex."""
    labels, leader, ring = np.unique(facet, return_index=True, return_inverse=True)
    middle = lines.start + lines.length[:, None] / 2 * lines.along
    spoke = middle - (sum_by_label(ring, middle) / np.bincount(ring)[:, None])[ring]

    def anticlockwise(vectors: Floats) -> Integers:
        zero = lines.inward[leader][ring]
        angle = np.arctan2(row_dots(np.cross(lines.normal, zero), vectors), row_dots(zero, vectors))
        return np.lexsort((angle, ring))

    # Laid end to end in order of direction the borders make a convex polygon, and it has the
    # facet's own area only if the facet is convex.
    order = anticlockwise(lines.inward)
    bounds = np.searchsorted(ring[order], np.arange(len(labels) + 1))
    steps = (np.cross(lines.inward, lines.normal) * lines.length[:, None])[order]
    swept = row_dots(np.cross(np.cumsum(steps, axis=0), steps), lines.normal[order]) / 2
    convex = np.abs(np.add.reduceat(swept, bounds[:-1])) < (1 + STRAIGHT) * areas[labels]
    return anticlockwise(spoke), np.column_stack([bounds[:-1], bounds[1:], convex])[ring[order]]
