"""Finding the wedges of a mesh that diffract, and building the tables of their borders.

Any number of faces may meet along an edge of the mesh. Each gap of air between two of them is the
exterior of a wedge, which diffracts if that gap exceeds pi by more than the crease angle. The rim
of a sheet is the wedge between the sheet's own front and back, with an exterior angle of 2 pi.

Like a border, segment i of an outline has the sides 2 i on its front and 2 i + 1 on its back.

outlines.py defines segments, and borders.py borders, sides and twins. A facet is *sharp* if it has
a rim or a sharp crease. A *class* of faces is those with the same material and settings.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import RepairedMesh, row_dots, row_norms, sum_by_label

from ..arrays import Floats, Integers
from .borders import SIDE, Borders
from .curved_edges import set_edge_curvatures
from .curved_faces import CREASE_MARGIN, set_face_shapes, smooth_faces
from .outlines import (
    Segments,
    border_lines,
    facet_across,
    order_round_facets,
    outline_segments,
    run_ends,
    straight_runs,
)


def find_borders(
    shape: RepairedMesh, sharp: NDArray[np.bool_], crease: Floats, orders: Integers
) -> tuple[Borders, Integers] | None:
    """Return the borders of a mesh's sharp facets, or None if no edge diffracts.

    Parameters
    ----------
    shape : RepairedMesh
        The mesh.
    sharp : ndarray of bool, shape (facets,)
        Whether each facet has a sharp crease or a rim.
    crease : ndarray, shape (classes,)
        The crease angle of each class in ``shape.materials``, in radians.
    orders : ndarray of int, shape (classes,)
        The order of diffraction of each class, or zero for none.

    Returns
    -------
    borders : Borders
        The borders, sorted by facet.
    facets : ndarray of int, shape (borders,)
        The facet that each border bounds.
    """
    if not sharp.any():
        return None
    triangle_creases = crease[shape.materials]
    triangle_orders = orders[shape.materials]
    facet_areas = sum_by_label(shape.facets.astype(np.int64), shape.mesh.areas)
    segments = outline_segments(shape, sharp, facet_areas)
    twins, wedge_angles, wedge_orders = _diffracting_wedges(
        shape, sharp, segments, triangle_creases, triangle_orders
    )
    if (twins < 0).all():
        return None

    # Each straight run of segments becomes one border.
    points = shape.mesh.points.T
    neighbours = np.where(twins >= 0, segments.facet[twins // 2], -1).reshape(-1, 2)
    run = straight_runs(segments, neighbours)
    representative, start, end = run_ends(segments, run, points)
    run_facets = segments.facet[representative]
    lines = border_lines(
        points[start], points[end], segments.inward[representative], segments.normal[representative]
    )
    run_of_border, ranges = order_round_facets(run_facets, lines, row_norms(facet_areas))
    border_of_segment = np.argsort(run_of_border)[run]

    # A border's two sides take their wedges from those of its run's representative segment.
    segment_sides = (2 * representative[run_of_border, None] + np.arange(2)).ravel()
    twins = twins[segment_sides]
    sides = np.zeros(len(segment_sides), SIDE)
    sides["twin"] = np.where(twins >= 0, 2 * border_of_segment[twins // 2] + twins % 2, -1)
    sides["wedge"] = wedge_angles[segment_sides]
    sides["order"] = wedge_orders[segment_sides]
    sides["first"], sides["last"], sides["convex"] = np.repeat(ranges, 2, axis=0).T

    borders = Borders(np.column_stack(lines)[run_of_border], sides)
    facets = run_facets[run_of_border]
    faces = smooth_faces(shape, triangle_creases)
    set_face_shapes(shape, faces, segments.half_edge, facets, borders)
    set_edge_curvatures(np.array([start, end])[:, run_of_border], borders)
    return borders, facets


def _diffracting_wedges(
    shape: RepairedMesh,
    sharp: NDArray[np.bool_],
    segments: Segments,
    crease: Floats,
    orders: Integers,
) -> tuple[Integers, Floats, Integers]:
    """Return the wedge that each side of each segment belongs to.

    A wedge diffracts if both of its faces have an order, and its exterior angle exceeds pi by more
    than the lower of their crease angles. ``crease`` (radians) and ``orders`` have an entry for
    each triangle, and ``sharp`` has one for each facet.

    Returns
    -------
    twins : ndarray of int, shape (2 segments,)
        The other side of the wedge, or -1 if it does not diffract.
    angles : ndarray, shape (2 segments,)
        The wedge's exterior angle, divided by pi.
    orders : ndarray of int, shape (2 segments,)
        The higher of the orders of its two faces.
    """
    vertex_count = shape.mesh.points.shape[1]
    mesh_edge = np.unique(segments.start * vertex_count + segments.end, return_inverse=True)[1]
    twins, angles = _facing_sides(mesh_edge, segments)

    triangle = np.repeat(segments.half_edge // 3, 2)
    twin_triangle = triangle[twins]
    is_front = np.arange(len(triangle)) % 2 == 0
    in_air = shape.mesh.sheets[triangle] | is_front
    # A facet that is not sharp has no segments, so its neighbour would seem to end in a rim.
    neighbour = np.repeat(facet_across(shape, segments.half_edge), 2)
    neighbour_is_known = (neighbour < 0) | sharp[neighbour]
    usable = in_air & (orders[triangle] > 0) & neighbour_is_known

    least_turn = np.minimum(crease[triangle], crease[twin_triangle]) + CREASE_MARGIN
    is_convex = (angles - 1) * np.pi > least_turn
    diffracts = usable & usable[twins] & is_convex
    wedge_orders = np.maximum(orders[triangle], orders[twin_triangle])
    return np.where(diffracts, twins, -1), angles, wedge_orders


def _facing_sides(mesh_edge: Integers, segments: Segments) -> tuple[Integers, Floats]:
    """Pair each side of each segment with the side that it faces, going round their common edge.

    ``mesh_edge`` (segments,) labels the segments that have the same two vertices alike, from 0. The
    results have shape (2 segments,): the facing side, and the angle to it divided by pi.
    """
    along, inward = segments.along, segments.inward
    x_axis = inward[np.unique(mesh_edge, return_index=True)[1]][mesh_edge]
    y_axis = np.cross(along, x_axis)
    azimuth = np.arctan2(row_dots(y_axis, inward), row_dots(x_axis, inward))

    # Sort the faces round each edge. The last of them is followed by the first, a turn later.
    face = np.lexsort((azimuth, mesh_edge))
    is_last = np.r_[mesh_edge[face][1:] != mesh_edge[face][:-1], True]
    following = np.arange(1, len(face) + 1)
    following[is_last] = np.flatnonzero(np.roll(is_last, 1))
    next_face = face[following]
    gap = (azimuth[next_face] - azimuth[face]) / np.pi + np.where(is_last, 2, 0)

    # A gap opens on the side of one face that looks towards growing azimuth, and closes on the
    # side of the next face that looks the other way.
    back_leads = row_dots(np.cross(along, inward), segments.normal) < 0
    opening = 2 * face + np.where(back_leads[face], 1, 0)
    closing = 2 * next_face + np.where(back_leads[next_face], 0, 1)
    twins = np.empty(2 * len(mesh_edge), dtype=np.int64)
    twins[opening] = closing
    twins[closing] = opening
    angles = np.empty(2 * len(mesh_edge))
    angles[opening] = gap
    angles[closing] = gap
    return twins, angles
