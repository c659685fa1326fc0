"""Refining a mesh towards the curved surface that its flat faces stand for.

Each corner of each face is given a normal, and each edge becomes the cubic curve that is
perpendicular to the normals at its ends, much as in PN triangles (Vlachos et al. 2001). Edges are
then halved until they lie close to their curves. The given vertices stay where they are, and a mesh
that is inscribed in a sphere or a cylinder gives exactly that shape.

The *sag* is how far the middle of an edge lies from its curve. A *crease* is an edge that stays
sharp. `_corner_normals` finds the normals, and defines a half-edge. The mesh has F faces and E
edges, and its lengths are in metres.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit.geometry import Edges, row_dots, subdivide, weld

from ._corner_normals import area_vectors, corner_normals, next_half_edges, normalised

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Smoothing adds about this many faces at most. Beyond that, it allows a larger sag.
MOST_FACES = 400_000
# Vertices are merged within this fraction of the body's size, which is the root of twice its area,
# or of one metre if that is less.
_WELD_TOLERANCE = 5e-6
_ANGLE_MARGIN = 1e-7  # radians: a fold that equals the crease angle is smooth, however it rounds
_MOST_LEVELS = 12  # the most times that an edge is halved
# The squared sine of about 6 degrees. Two normals that are closer than that are too nearly parallel
# for their cross product to give the direction of a crease.
_LEAST_CREASE_SINE_SQUARED = 0.01


class _CurvedFaces(NamedTuple):
    """The F faces that may still need dividing."""

    corners: Integers  # (F, 3): indices of vertices
    normals: Floats  # (F, 3, 3): at each corner; zero at a tip such as a cone's, which has none
    materials: Integers  # (F,): indices into the surface's materials
    is_final: Flags  # (F, 3): the sides that were found straight enough, and stay whole


def smoothed(surface: sk.Surface, crease_angle: float, sag: float) -> sk.Surface:
    """Return a finer mesh that follows the curved surface through a mesh's vertices.

    Parameters
    ----------
    surface : Surface
        The coarse mesh. It is returned itself if it is fine enough.
    crease_angle : float
        Edges at which the surface turns by more than this, in degrees, stay sharp.
    sag : float
        How far an edge of the result may lie from the curved surface, in metres.
    """
    crease = math.radians(crease_angle) + _ANGLE_MARGIN
    points, corners, materials = _distinct_faces(surface)
    if not len(corners):
        return surface
    corners, normals = corner_normals(points, corners, crease)
    faces = _CurvedFaces(corners, normals, materials, np.zeros(corners.shape, dtype=np.bool_))
    finished_corners, finished_materials = [], []
    for level in range(_MOST_LEVELS):
        edges = Edges(faces.corners)
        bulges, middle_normals = _edge_curves(points, faces, edges, crease)
        heights = np.linalg.norm(bulges, axis=1)
        # A face becomes about 2 height / sag faces, so raise the sag to keep within the limit.
        if level == 0:
            sag = max(sag, 2 * heights[edges.of_face].max(axis=1).sum() / MOST_FACES)
        is_halved = heights > sag
        is_halved[edges.of_face[faces.is_final]] = False
        if not is_halved.any():
            if level == 0:
                return surface
            break
        stays_whole = ~is_halved[edges.of_face].any(axis=1)
        finished_corners.append(faces.corners[stays_whole])
        finished_materials.append(faces.materials[stays_whole])
        middles = points[edges.ends].mean(axis=1) + bulges
        points, faces = _halve_edges(points, faces, edges, is_halved, middles, middle_normals)
    corners = np.concatenate([*finished_corners, faces.corners])
    materials = np.concatenate([*finished_materials, faces.materials])
    return sk.Surface(
        points, corners, face_materials={"palette": surface.materials, "index": materials}
    )


def _distinct_faces(surface: sk.Surface) -> tuple[Floats, Integers, Integers]:
    """Weld a surface, and drop its repeated and degenerate faces.

    Returns the points, the faces and their material indices. The points are sorted by position, so
    that their given order has no effect.
    """
    area = np.linalg.norm(area_vectors(surface.vertices, surface.faces), axis=1).sum()
    tolerance = _WELD_TOLERANCE * min(1.0, math.sqrt(2 * area))
    sorted_points, new_index = np.unique(surface.vertices, axis=0, return_inverse=True)
    points, corners = weld(sorted_points, new_index.ravel()[surface.faces], tolerance)
    face_keys = np.column_stack([np.sort(corners, axis=1), surface.material_index])
    kept = np.sort(np.unique(face_keys, axis=0, return_index=True)[1])
    kept = kept[np.linalg.norm(area_vectors(points, corners[kept]), axis=1) > 1e-3 * tolerance**2]
    return points, corners[kept], surface.material_index[kept]


def _edge_curves(
    points: Floats, faces: _CurvedFaces, edges: Edges, crease: float
) -> tuple[Floats, Floats]:
    """Fit a cubic curve to each edge.

    Returns the vector from each edge's middle to its curve's, of shape (E, 3), and the normal at
    the middle of each side of each face, of shape (F, 3, 3). ``crease`` is in radians.
    """
    start_normals, stop_normals = _half_edge_normals(faces.normals)
    # Each edge is taken to run as its first half-edge does.
    first, last = edges.first_half_edge, edges.last_half_edge
    vertices = faces.corners.ravel()
    chords = points[vertices[next_half_edges(first)]] - points[vertices[first]]
    along = normalised(chords)
    last_is_reversed = (vertices[last] != vertices[first])[:, None]
    last_at_start = np.where(last_is_reversed, stop_normals[last], start_normals[last])
    last_at_stop = np.where(last_is_reversed, start_normals[last], stop_normals[last])
    start_tangents = _tangents(along, start_normals[first], last_at_start, crease)
    stop_tangents = _tangents(along, stop_normals[first], last_at_stop, crease)

    # The cubic's control points are placed so that its middle is on the circle of these tangents.
    cosines = _column_dots(start_tangents + stop_tangents, along) / 2
    lengths = np.sqrt(_column_dots(chords, chords))
    bulges = lengths / (4 + 4 * cosines) * (start_tangents - stop_tangents)
    bulges -= _column_dots(bulges, along) * along

    # The normal at the middle is the mean of those at the ends, made perpendicular to the curve.
    middle_tangents = normalised((3 + 3 * cosines) * along - start_tangents - stop_tangents)
    middle_tangents = middle_tangents[edges.of_face.ravel()]
    normals = start_normals + stop_normals
    normals = normalised(normals - _column_dots(normals, middle_tangents) * middle_tangents)
    return bulges, normals.reshape(-1, 3, 3)


def _half_edge_normals(normals: Floats) -> tuple[Floats, Floats]:
    """Return the normals at the start and at the stop of each half-edge, each of shape (3 F, 3).

    At a tip, a half-edge takes the normal of its other end, and so runs straight.
    """
    starts = normals.reshape(-1, 3)
    stops = np.roll(normals, -1, axis=1).reshape(-1, 3)
    return (
        np.where(_column_dots(starts, starts) > 0, starts, stops),
        np.where(_column_dots(stops, stops) > 0, stops, starts),
    )


def _tangents(along: Floats, first: Floats, last: Floats, crease: float) -> Floats:
    """Return the unit tangent of each edge's curve at one of its ends.

    ``along`` is the edge's direction, and ``first`` and ``last`` are the normals of its two faces
    at that end. The edge stays straight if the tangent would leave it by more than ``crease``
    radians. The vectors have the shape (E, 3).
    """
    # A crease runs perpendicular to both normals.
    crossed = np.cross(first, last)
    on_crease = normalised(crossed) * np.sign(_column_dots(crossed, along))
    # Elsewhere the edge is projected onto the tangent plane.
    normals = normalised(first + last * np.sign(_column_dots(first, last)))
    on_smooth = normalised(along - _column_dots(along, normals) * normals)
    is_crease = _column_dots(crossed, crossed) > _LEAST_CREASE_SINE_SQUARED
    tangents = np.where(is_crease, on_crease, on_smooth)
    return np.where(_column_dots(tangents, along) > math.cos(crease), tangents, along)


def _halve_edges(
    points: Floats,
    faces: _CurvedFaces,
    edges: Edges,
    is_halved: Flags,
    middles: Floats,
    middle_normals: Floats,
) -> tuple[Floats, _CurvedFaces]:
    """Split the chosen edges, and return all the points and the pieces of the faces beside them.

    ``middles`` (E, 3) is the middle of each edge's curve, and ``middle_normals`` (F, 3, 3) is the
    normal there on each side of each face.
    """
    # A quadrilateral is cut along the diagonal on which the surface bends less.
    opposite_side = [1, 2, 0]
    diagonals = points[faces.corners] - middles[edges.of_face[:, opposite_side]]
    bending = np.abs(row_dots(faces.normals - middle_normals[:, opposite_side], diagonals))
    fractions = np.where(is_halved, 0.5, np.nan)
    _, corners, parents, weights = subdivide(
        points, faces.corners, fractions, edges=edges, diagonal_costs=bending
    )
    is_piece = is_halved[edges.of_face[parents]].any(axis=1)
    corners, parents, weights = corners[is_piece], parents[is_piece], weights[is_piece]

    # A piece's corner is its parent's corner (node 0 to 2) or the middle of a side (node 3 to 5).
    # ``weights`` are barycentric in the parent, so a middle has none of the opposite corner.
    is_old = corners < len(points)
    side = (weights.argmin(axis=2) + 1) % 3
    nodes = np.where(is_old, weights.argmax(axis=2), 3 + side)
    normals = np.hstack([faces.normals, middle_normals])[parents[:, None], nodes]
    # A side between two old corners was not halved, so it is already straight enough.
    is_final = is_old & np.roll(is_old, -1, axis=1)
    pieces = _CurvedFaces(corners, normals, faces.materials[parents], is_final)
    return np.vstack([points, middles[is_halved]]), pieces


def _column_dots(a: Floats, b: Floats) -> Floats:
    """Return the dot products of rows, with a last axis of length 1 so that they scale vectors."""
    return row_dots(a, b)[..., None]
