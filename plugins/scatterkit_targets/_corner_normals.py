"""Estimating the normal of the curved surface at each corner of each face of a mesh.

The corners at one vertex that no crease divides form a *fan*, and share one normal. That is the
mean of their faces' normals with the weights of Max (1999), which is exact on a sphere, however it
is divided. Those weights would make a plane bulge beside a fillet or a bevel, so there the plane's
own normal is preferred.

The mesh is ``points`` (vertices, 3) in metres, and ``corners`` (F, 3), the indices of each face's
vertices. A *half-edge* is one side of one face: number 3 f + i runs from corner i of face f to the
next. Two faces are *wound alike* if they run along their shared edge in opposite directions, so
that their normals point to the same side. A *crease* is an edge that is not smooth.
"""

import math

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import Edges, connected_components, fold_angles, row_dots

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_FLAT = 3e-5  # radians; a smaller fold between faces is only single precision's rounding
# A facet with less than this share of the area of its fan's largest may be part of a fillet.
_SMALL_FACET = 0.7
_MUCH_LESS = 0.1  # the ratio at which one squared misfit counts as much less than another


def corner_normals(points: Floats, corners: Integers, crease: float) -> tuple[Integers, Floats]:
    """Return the faces, wound alike across their smooth edges, and the normals at their corners.

    An edge is smooth if it folds by less than ``crease`` radians. The normals have the shape
    (F, 3, 3), and are zero at a tip such as a cone's.
    """
    corners = _wound_alike(points, corners, crease)
    edges = Edges(corners)
    folds = np.abs(fold_angles(points, corners, edges=edges))
    is_smooth = (edges.face_counts == 2) & (folds < crease) & _faces_agree(edges)
    facets = edges.components(is_smooth & (folds < _FLAT))

    # Corner i of face f has the number of the half-edge that starts there, 3 f + i.
    first, last = edges.first_half_edge[is_smooth], edges.last_half_edge[is_smooth]
    at_one_end = np.column_stack([first, next_half_edges(last)])
    at_other_end = np.column_stack([next_half_edges(first), last])
    fan_numbers = connected_components(np.vstack([at_one_end, at_other_end]), corners.size)
    fans = fan_numbers.astype(np.int64).reshape(-1, 3)

    areas = area_vectors(points, corners)
    normals = _fan_normals(points, corners, areas, fans, facets)[fans]
    # At a tip, the mean normal lies more than the crease angle from the normal of one of its faces.
    leans_too_far = row_dots(normals, normalised(areas)[:, None]) < math.cos(crease)
    is_tip = np.zeros(fans.max() + 1, dtype=np.bool_)
    is_tip[fans[leans_too_far]] = True
    normals[is_tip[fans]] = 0.0
    return corners, normals


def area_vectors(points: Floats, corners: Integers) -> Floats:
    """Return each face's area times its unit normal, of shape (F, 3)."""
    a, b, c = points[corners.T]
    return np.cross(b - a, c - a) / 2


def normalised(vectors: Floats) -> Floats:
    """Return the unit vector of each row, or zeros for a row of zeros."""
    return vectors / np.sqrt(row_dots(vectors, vectors) + 1e-300)[..., None]


def next_half_edges(half_edges: Integers) -> Integers:
    """Return the half-edge that follows each one around its face."""
    return half_edges - half_edges % 3 + (half_edges + 1) % 3


def _faces_agree(edges: Edges) -> Flags:
    """Return whether the first and the last face at each edge are wound alike."""
    return edges.signs.flat[edges.first_half_edge] != edges.signs.flat[edges.last_half_edge]


def _wound_alike(points: Floats, corners: Integers, crease: float) -> Integers:
    """Reverse some faces, so that those which meet at a smooth edge are wound alike."""
    edges = Edges(corners)
    folds = np.abs(fold_angles(points, corners, edges=edges))
    is_smooth = (edges.face_counts == 2) & (folds < crease)
    first, last = edges.first_face[is_smooth], edges.last_face[is_smooth]
    agree = _faces_agree(edges)[is_smooth]

    # Node f is face f as given, and node f + F is that face reversed. Nodes wound alike are linked.
    count = len(corners)
    with_first_given = np.column_stack([first, np.where(agree, last, last + count)])
    with_first_reversed = np.column_stack([first + count, np.where(agree, last + count, last)])
    labels = connected_components(np.vstack([with_first_given, with_first_reversed]), 2 * count)
    # A smooth region gives two components, one for each winding. Keep that with the lower label.
    is_reversed = labels[:count] > labels[count:]
    return np.where(is_reversed[:, None], corners[:, ::-1], corners)


def _fan_normals(
    points: Floats, corners: Integers, areas: Floats, fans: Integers, facets: Integers
) -> Floats:
    """Return the unit normal of each fan, of shape (fans, 3).

    Parameters
    ----------
    points, corners, areas : ndarray
        The mesh, and its faces' area vectors.
    fans : ndarray of int, shape (F, 3)
        The fan of each corner.
    facets : ndarray of int, shape (F,)
        A label that neighbouring faces in one plane share.
    """
    fan_count = fans.max() + 1
    sides = points[np.roll(corners, -1, axis=1)] - points[corners]
    squared_lengths = row_dots(sides, sides)
    directions = normalised(sides)

    facet_areas = np.bincount(facets, np.linalg.norm(areas, axis=1))[facets]
    corners_by_area = np.argsort(facet_areas.repeat(3))
    largest_face = np.zeros(fan_count, dtype=np.int64)  # a face of each fan's largest facet
    # The corners are in order of rising area, and the last write to each fan is the one kept.
    largest_face[fans.flat[corners_by_area]] = corners_by_area // 3
    relative_areas = facet_areas[:, None] / facet_areas[largest_face][fans]

    def weighted_normals(factors: Floats | float) -> Floats:
        """Return each fan's mean normal, with Max's weight of each corner times a factor."""
        weights = factors / (squared_lengths * np.roll(squared_lengths, 1, axis=1))
        sums = np.zeros((fan_count, 3))
        np.add.at(sums, fans, weights[..., None] * areas[:, None])
        return normalised(sums)

    curved = weighted_normals(1.0)

    def misfit(normals: Floats, counted: Flags | bool = True) -> Floats:
        """Return how far the sides at each fan are from being circular arcs, given its normal.

        The normals at the two ends of an arc sum to a vector that is perpendicular to its chord.
        ``normals`` (fans, 3) are on trial, and the far end of each side keeps its ``curved`` one.
        The result (fans,) sums the squared errors of the corners that ``counted`` (F, 3) marks.
        """
        at_next = curved[np.roll(fans, -1, axis=1)]
        at_previous = curved[np.roll(fans, 1, axis=1)]
        errors = row_dots(normals[fans] + at_next, directions) ** 2
        errors += row_dots(normals[fans] + at_previous, np.roll(directions, 1, axis=1)) ** 2
        return np.bincount(fans.ravel(), (errors * counted).ravel()).astype(float)

    # Beside a plane, or where arcs fit badly, small facets are taken for bevels. Their weight rises
    # from 0 at an eighth of the largest facet's area to 1 at a quarter. A fan is beside a plane if
    # its largest facet has several faces.
    has_plane = np.bincount(facets)[facets[largest_face]] > 1
    # With the normal reversed, the sum becomes a difference, which measures how the sides turn.
    total_turning = misfit(-curved)
    arcs_fit_badly = misfit(curved) > _MUCH_LESS * total_turning
    without_bevels = weighted_normals((8 * relative_areas - 1).clip(0, 1))
    normals = np.where((has_plane | arcs_fit_badly)[:, None], without_bevels, curved)

    # At a fillet, the small facets are arcs that leave the plane along a tangent.
    of_plane = normalised(areas)[largest_face]
    is_small = relative_areas < _SMALL_FACET
    plane_fits = misfit(of_plane, is_small) < _MUCH_LESS * misfit(curved, is_small) - _FLAT**2
    return np.where((has_plane & plane_fits)[:, None], of_plane, normals)
