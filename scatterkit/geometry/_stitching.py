"""Closing T-junctions, where a vertex of one face lies in the middle of a side of its neighbour.

The neighbour is split at that vertex, so that the two share whole edges.

A *rim* is an edge with only one face, as each side of a T-junction is. `_soup` defines the soup,
half-edges and the ``tolerance``.
"""

import itertools

import numpy as np
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers
from ._labels import AnyIntegers, Flags
from ._soup import SLIVER_SCALE, TriangleSoup, has_area, weld_soup
from ._topology import RIM

_SEGMENTS_AT_ONCE = 1024  # bounds the memory of the search in `vertices_on_segments`
_TOLERANCE_FACTORS = 1, 2, 4, 8  # `close_solids` multiplies the tolerance by each of these in turn


def stitch(
    soup: TriangleSoup, tolerance: float, extra_vertices: AnyIntegers | None = None
) -> tuple[TriangleSoup, Indices]:
    """Close the T-junctions along rims, and return the soup with each half-edge's opposite.

    Rims are split at the vertices of other rims, and at any ``extra_vertices`` that lie on them.
    """
    opposite = soup.opposite_half_edges()
    for _ in range(3):  # once for each side of a face
        split = split_at_t_junctions(soup, opposite == RIM, tolerance / 2, extra_vertices)
        if split is None:
            break
        soup = split
        opposite = soup.opposite_half_edges()
    return soup, opposite


def close_solids(soup: TriangleSoup, tolerance: float) -> TriangleSoup | None:
    """Weld and stitch the faces of solids until they are watertight, or return None on failure.

    A step about as high as the tolerance can be kept by one face and not by the next. It is closed
    by keeping thinner pieces, or else by widening the tolerance.
    """
    soup = soup.compacted()
    piece_tolerances = tolerance, SLIVER_SCALE * tolerance
    for factor, piece_tolerance in itertools.product(_TOLERANCE_FACTORS, piece_tolerances):
        widened = factor * tolerance
        attempt = weld_soup(soup, widened)
        attempt = attempt.select(has_area(attempt, tolerance))
        for _ in range(6):  # the three sides of a face, and then those of its pieces
            is_open = unbalanced_half_edges(attempt)
            if not is_open.any():
                return attempt if len(attempt.corners) else None
            split = split_at_t_junctions(attempt, is_open, widened / 2)
            if split is None:
                break
            attempt = split.select(has_area(split, piece_tolerance))
    return None


def unbalanced_half_edges(soup: TriangleSoup) -> Flags:
    """Mark the half-edges whose edge is not traversed equally often in both directions.

    The surface of a solid has none, so they show where it is open.
    """
    starts, stops = soup.half_edge_ends()
    edges = np.unique(soup.edge_keys(), return_inverse=True)[1]
    return np.bincount(edges, np.sign(stops - starts))[edges] != 0


def split_at_t_junctions(
    soup: TriangleSoup, candidates: Flags, reach: float, extra_vertices: AnyIntegers | None = None
) -> TriangleSoup | None:
    """Split faces where a vertex lies on a side, or return None if there is no such face.

    Only one side of each face is split in a call.

    Parameters
    ----------
    soup : TriangleSoup
        The faces.
    candidates : ndarray of bool, shape (3 F,)
        The half-edges that may be split. Their ends are the vertices at which they may be split.
    reach : float
        How far a vertex may be from a side and still lie on it.
    extra_vertices : ndarray of int, optional
        Further vertices at which to split.
    """
    faces, sides = np.divmod(np.flatnonzero(candidates), 3)
    if not len(faces):
        return None
    starts, stops, apexes = (soup.corners[faces, (sides + step) % 3] for step in range(3))
    vertices = np.r_[starts, stops]
    if extra_vertices is not None:
        vertices = np.r_[vertices, extra_vertices]
    segments, junctions = vertices_on_segments(
        soup.points, starts, stops, np.unique(vertices), reach
    )
    # A sliver's third corner may lie on its own side, and splitting there would gain nothing.
    not_own_apex = junctions != apexes[segments]
    segments, junctions = segments[not_own_apex], junctions[not_own_apex]
    if not len(segments):
        return None

    one_per_face = segments[np.unique(faces[segments], return_index=True)[1]]
    pieces, parents = split_segments(soup.points, starts, stops, segments, junctions, one_per_face)
    unsplit = np.setdiff1d(np.arange(len(soup.corners)), faces[one_per_face])
    corners = np.vstack([soup.corners[unsplit], np.column_stack([pieces, apexes[parents]])])
    return soup.select(np.r_[unsplit, faces[parents]])._replace(corners=corners.astype(np.int32))


def vertices_on_segments(
    points: Floats, starts: AnyIntegers, stops: AnyIntegers, vertices: AnyIntegers, reach: float
) -> tuple[Integers, Integers]:
    """Find the ``vertices`` that lie within ``reach`` of a segment, and between its ends.

    Segment i runs from ``points[starts[i]]`` to ``points[stops[i]]``. The two arrays returned hold
    the segment and the vertex of each such pair.
    """
    spans = points[stops] - points[starts]
    lengths = np.linalg.norm(spans, axis=1)
    tree = KDTree(points[vertices])
    all_segments, all_vertices = [], []
    for first in range(0, len(starts), _SEGMENTS_AT_ONCE):
        block = np.arange(first, min(first + _SEGMENTS_AT_ONCE, len(starts)))
        middles = points[starts[block]] + spans[block] / 2
        radii = lengths[block] / 2 - reach / 4  # the ends themselves are left out
        nearby = tree.query_ball_point(middles, radii)
        segment = np.repeat(block, [len(neighbours) for neighbours in nearby])
        vertex = vertices[np.concatenate(nearby).astype(np.intp)]
        offsets = points[vertex] - points[starts[segment]]
        distance_times_length = np.linalg.norm(np.cross(offsets, spans[segment]), axis=1)
        lies_on = distance_times_length <= reach * lengths[segment]
        all_segments.append(segment[lies_on])
        all_vertices.append(vertex[lies_on])
    return (
        np.concatenate(all_segments).astype(np.int64),
        np.concatenate(all_vertices).astype(np.int64),
    )


def split_segments(
    points: Floats,
    starts: AnyIntegers,
    stops: AnyIntegers,
    segments: Integers,
    junctions: Integers,
    chosen: Integers,
) -> tuple[Integers, Integers]:
    """Cut the ``chosen`` segments at the vertices that lie on them.

    ``segments`` and ``junctions`` are the pairs that `vertices_on_segments` found. Returns the two
    vertices of each piece, of shape (pieces, 2), and the segment that each piece is part of.
    """
    is_chosen = np.isin(segments, chosen)
    segment = np.r_[segments[is_chosen], chosen, chosen]
    vertex = np.r_[junctions[is_chosen], starts[chosen], stops[chosen]]
    origins = points[starts[segment]]
    progress = ((points[vertex] - origins) * (points[stops[segment]] - origins)).sum(axis=1)
    order = np.lexsort((progress, segment))
    segment, vertex = segment[order], vertex[order]
    piece_starts = np.flatnonzero(segment[1:] == segment[:-1])
    return np.column_stack([vertex[piece_starts], vertex[piece_starts + 1]]), segment[piece_starts]
