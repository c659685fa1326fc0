"""Turning the outlines of a mesh's facets into straight borders.

An outline is made of segments, which are the sides of triangles. Segments that continue each other
in a line are joined into one border, so that no result depends on how a flat face was divided.

Half-edge 3 f + i of a mesh runs from corner i of triangle f to its next corner.

borders.py describes the table of borders that these steps lead to, and the record `SIDE`.
"""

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

STRAIGHT = 2e-4  # radians: a smaller turn is the rounding of single-precision vertices
_LEAST_ARC = 100 * STRAIGHT  # radians: a chain of segments that turns by more in all is an arc


class Segments(NamedTuple):
    """The half-edges on the outlines of some facets. Each array has a row for each of them."""

    half_edge: Integers  # its index in the mesh
    facet: Integers  # the facet that it bounds
    start: Integers  # the lower of its two vertex numbers
    end: Integers  # the higher
    along: Floats  # the unit vector from start to end
    inward: Floats  # the unit vector into the facet, perpendicular to the segment
    normal: Floats  # the unit normal of the facet


class BorderLines(NamedTuple):
    """The columns of `Borders.lines`, in order, as borders.py describes them."""

    start: Floats
    along: Floats
    inward: Floats
    normal: Floats
    corner: Floats
    curve: Floats
    length: Floats


def outline_segments(
    shape: RepairedMesh, chosen: NDArray[np.bool_], facet_areas: Floats
) -> Segments:
    """Return the segments of the outlines of the facets that ``chosen`` (facets,) marks.

    ``facet_areas`` (facets, 3) holds each facet's area times its unit normal.
    """
    points = shape.mesh.points.T
    triangles = np.flatnonzero(chosen[shape.facets])
    half_edges = (3 * triangles[:, None] + np.arange(3)).ravel()
    on_outline = facet_across(shape, half_edges) != shape.facets[half_edges // 3]
    half_edges = half_edges[on_outline]

    facet = shape.facets[half_edges // 3].astype(np.int64)
    tail, head, apex = (
        shape.mesh.corners[half_edges // 3, (half_edges + step) % 3].astype(np.int64)
        for step in range(3)
    )
    start, end = np.minimum(tail, head), np.maximum(tail, head)
    along = unit_rows(points[end] - points[start])
    normal = unit_rows(facet_areas[facet])
    inward = unit_rows(np.cross(normal, along))
    inward *= np.sign(row_dots(inward, points[apex] - points[start]))[:, None]
    return Segments(half_edges, facet, start, end, along, inward, normal)


def facet_across(shape: RepairedMesh, half_edges: Integers) -> Integers:
    """Return the facet across each half-edge, or -1 on a rim or where more than two faces meet."""
    opposite = shape.opposite[half_edges]
    return np.where(opposite >= 0, shape.facets[opposite // 3], -1)


def straight_runs(segments: Segments, neighbours: Integers) -> Integers:
    """Return the run that each segment belongs to, as a label that counts from 0.

    A run is a chain of segments that continue each other in a line between the same facets.
    ``neighbours`` (segments, 2) holds the facet with which each side of a segment makes a
    diffracting wedge, or -1.
    """
    count = len(segments.start)
    along = segments.along
    # List both ends of every segment. Sorting brings together those with the same facets and
    # the same vertex.
    segment = np.tile(np.arange(count), 2)
    facets = np.column_stack([segments.facet, neighbours])
    keys = np.column_stack([facets[segment], np.r_[segments.start, segments.end]])
    order = np.lexsort(keys.T)
    one, other = segment[order[:-1]], segment[order[1:]]
    meet = (keys[order[:-1]] == keys[order[1:]]).all(axis=1)
    straight = row_norms(np.cross(along[one], along[other])) < STRAIGHT
    chain = connected_components(np.column_stack([one, other])[straight & meet], count)

    # A fine enough arc is straight at every joint, but turns far more in all. Its segments stay
    # separate.
    first_of_chain = np.unique(chain, return_index=True)[1][chain]
    has_turned = row_norms(np.cross(along, along[first_of_chain])) > _LEAST_ARC
    is_arc = np.bincount(chain, has_turned) > 0
    first_of_run = np.where(is_arc[chain], np.arange(count), first_of_chain)
    return np.unique(first_of_run, return_inverse=True)[1]


def run_ends(
    segments: Segments, run: Integers, points: Floats
) -> tuple[Integers, Integers, Integers]:
    """Return one segment of each straight run, and the vertices at the run's two ends.

    ``run`` holds each segment's label from `straight_runs`, and ``points`` has shape (vertices, 3).
    The three results have shape (runs,), and the vertex with the lower number comes first.
    """
    representative = np.unique(run, return_index=True)[1]
    vertices = np.r_[segments.start, segments.end]
    vertex_run = np.r_[run, run]
    distance_along = row_dots(points[vertices], segments.along[representative][vertex_run])
    order = np.lexsort((distance_along, vertex_run))
    bounds = np.searchsorted(vertex_run[order], np.arange(len(representative) + 1))
    rearmost = vertices[order[bounds[:-1]]]
    foremost = vertices[order[bounds[1:] - 1]]
    start, end = np.sort([rearmost, foremost], axis=0)
    return representative, start, end


def border_lines(start: Floats, end: Floats, inside: Floats, normal: Floats) -> BorderLines:
    """Return the geometry of the borders between the points ``start`` and ``end``, uncurved.

    ``inside`` points roughly into each border's facet, and ``normal`` is that facet's unit normal.
    All four arguments have shape (borders, 3).
    """
    span = end - start
    left = unit_rows(np.cross(normal, span))
    anticlockwise = row_dots(left, inside)[:, None] > 0
    return BorderLines(
        start=start,
        along=unit_rows(span),
        inward=np.where(anticlockwise, left, -left),
        normal=normal,
        corner=np.where(anticlockwise, start, end),
        curve=np.zeros_like(span),
        length=row_norms(span),
    )


def order_round_facets(
    facet: Integers, lines: BorderLines, facet_areas: Floats
) -> tuple[Integers, Integers]:
    """Sort borders by facet and then anticlockwise, and find which facets are convex.

    Parameters
    ----------
    facet : ndarray of int, shape (borders,)
        The facet that each border bounds.
    lines : BorderLines
        The borders' geometry.
    facet_areas : ndarray, shape (facets,)
        The area of every facet of the mesh, in square metres.

    Returns
    -------
    order : ndarray of int, shape (borders,)
        The indices that sort the borders. Round a convex facet, they then follow each other.
    ranges : ndarray of int, shape (borders, 3)
        For each border in that order, the fields ``first``, ``last`` and ``convex`` of `SIDE`.
    """
    facets, first_border, outline = np.unique(facet, return_index=True, return_inverse=True)
    middles = lines.start + lines.length[:, None] / 2 * lines.along
    centres = sum_by_label(outline, middles) / np.bincount(outline)[:, None]
    from_centre = middles - centres[outline]

    def anticlockwise_order(vectors: Floats) -> Integers:
        """Return the order by facet, and then by the angle of each border's vector in its plane."""
        x_axis = lines.inward[first_border][outline]
        y_axis = np.cross(lines.normal, x_axis)
        angle = np.arctan2(row_dots(y_axis, vectors), row_dots(x_axis, vectors))
        return np.lexsort((angle, outline))

    # Laid end to end in order of direction the borders make a convex polygon, and it has the
    # facet's own area only if the facet is convex.
    by_direction = anticlockwise_order(lines.inward)
    bounds = np.searchsorted(outline[by_direction], np.arange(len(facets) + 1))
    steps = (np.cross(lines.inward, lines.normal) * lines.length[:, None])[by_direction]
    corners = np.cumsum(steps, axis=0)
    swept_areas = row_dots(np.cross(corners, steps), lines.normal[by_direction]) / 2
    polygon_areas = np.abs(np.add.reduceat(swept_areas, bounds[:-1]))
    convex = polygon_areas < (1 + STRAIGHT) * facet_areas[facets]

    ranges = np.column_stack([bounds[:-1], bounds[1:], convex])
    return anticlockwise_order(from_centre), ranges[outline[by_direction]]
