"""The division of a mesh's facets into a few convex polygons, which are called pieces.

A convex facet is rebuilt from its outline, so the tracer's cost does not depend on how finely or
how badly it was triangulated. Any other facet keeps its triangles, unless triangulating its outline
anew saves many.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import RepairedMesh, Triangles, vertex_at
from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    kernel,
    load_vector,
    store_vector,
    subroutine,
    unit_vector,
)

from ..arrays import Floats, Indices, Integers, Vector

MOST_PIECE_CORNERS = 8
# The columns of `Pieces.planes`, after the three of the unit normal. A facet's vertices lie within
# THICKNESS metres of the plane normal . x = LEVEL. Its AREA is in square metres.
LEVEL, THICKNESS, AREA = 3, 4, 5

# A vertex within this share of the mesh repair's tolerance of a straight line is no corner. That
# allows for the rounding of single precision.
_STRAIGHTNESS = 0.02
_LEAST_SAVING = 8  # a facet is triangulated anew only if that saves this many triangles


class Pieces(NamedTuple):
    """A mesh as convex polygons, sorted by the facet that each belongs to."""

    points: Floats  # (vertices, 3)
    corners: Indices  # the vertices of each piece in turn, anticlockwise about its facet's normal
    first_corner: Indices  # (pieces + 1,): where each piece starts in `corners`
    first_piece: Indices  # (facets + 1,): the first piece of each facet
    facets: Indices  # (pieces,): the facet of each piece
    planes: Floats  # (facets, 6): the unit normal, LEVEL, THICKNESS and AREA
    sheets: NDArray[np.bool_]  # (facets,): whether any part of the facet has air on both sides
    classes: Integers  # (facets,): the class of face, which sets the material and bounce orders


class Topology(NamedTuple):
    """A repaired mesh's triangles and how they join, as one argument that a kernel can take.

    The half-edge 3 f + i is the side of face f from its corner i to its next corner.
    """

    mesh: Triangles
    opposite: Indices  # for each half-edge, that of the neighbouring face, or a negative number
    facets: Indices  # for each face, its facet


@inline
def face_corner(mesh: Triangles, face: int, corner: int) -> Vector:
    """Return the position of corner 0, 1 or 2 of a triangle."""
    return vertex_at(mesh.points, mesh.corners[face, corner])


@inline
def _is_anticlockwise(mesh: Triangles, face: int) -> bool:
    """Return whether a triangle's corners run anticlockwise about its outward normal."""
    a, b, c = face_corner(mesh, face, 0), face_corner(mesh, face, 1), face_corner(mesh, face, 2)
    winding = cross(add_scaled(b, -1.0, a), add_scaled(c, -1.0, a))
    return dot(winding, load_vector(mesh.areas, face, 0)) >= 0.0


@subroutine
def _fit_plane(mesh: Triangles, faces: Integers, planes: Floats, facet: int) -> None:
    """Fill a facet's row of ``planes`` from the triangles that make it up."""
    vector_area = (0.0, 0.0, 0.0)
    for face in faces:
        vector_area = add_scaled(vector_area, 1.0, load_vector(mesh.areas, face, 0))
    normal = unit_vector(vector_area)
    low, high = math.inf, -math.inf
    for face in faces:
        for i in range(3):
            height = dot(normal, face_corner(mesh, face, i))
            low, high = min(low, height), max(high, height)
    store_vector(planes, facet, 0, normal)
    planes[facet, LEVEL] = 0.5 * (low + high)
    planes[facet, THICKNESS] = 0.5 * (high - low)
    planes[facet, AREA] = dot(vector_area, normal)


@inline
def _link_boundary(topology: Topology, faces: Integers, next_vertex: Indices) -> tuple[int, int]:
    """Record in ``next_vertex`` which vertex follows each one round the boundary of a facet.

    The results are the number of sides on the boundary, and one vertex on it.
    """
    mesh, opposite, facets = topology
    side_count = 0
    start = 0
    for face in faces:
        is_anticlockwise = _is_anticlockwise(mesh, face)
        for i in range(3):
            neighbour = opposite[3 * face + i]
            if neighbour < 0 or facets[neighbour // 3] != facets[face]:
                start, end = mesh.corners[face, i], mesh.corners[face, (i + 1) % 3]
                if not is_anticlockwise:
                    start, end = end, start
                next_vertex[start] = end
                side_count += 1
    return side_count, start


@subroutine
def _convex_outline(
    topology: Topology,
    faces: Integers,
    normal: Vector,
    tolerance: float,
    next_vertex: Indices,
    outline: Indices,
) -> int:
    """Write a convex facet's corners to ``outline`` and return their number, or else return 0.

    ``faces`` are the facet's triangles. A vertex within ``tolerance`` metres of a straight side is
    no corner. ``next_vertex`` is scratch, with an entry for each vertex of the mesh.
    """
    points = topology.mesh.points
    side_count, start = _link_boundary(topology, faces, next_vertex)
    previous = start
    vertex = next_vertex[start]
    count = 0
    for step in range(1, side_count + 1):
        position = vertex_at(points, vertex)
        incoming = add_scaled(position, -1.0, vertex_at(points, previous))
        outgoing = add_scaled(vertex_at(points, next_vertex[vertex]), -1.0, position)
        turn = cross(incoming, outgoing)
        chord = add_scaled(incoming, 1.0, outgoing)
        is_off_chord = dot(turn, turn) > tolerance * tolerance * dot(chord, chord)
        if is_off_chord or dot(incoming, outgoing) < 0.0:
            if not dot(turn, normal) > 0.0:
                return 0
            outline[count] = vertex
            count += 1
            previous = vertex
        # A loop that closes before it has taken in every side means that the facet has holes.
        if (vertex == start) != (step == side_count):
            return 0
        vertex = next_vertex[vertex]
    return count if count > 2 else 0


@inline
def _append_triangles(mesh: Triangles, faces: Integers, out: Pieces, piece: int) -> int:
    """Write triangles as the pieces from number ``piece`` on, and return the next free number."""
    for face in faces:
        is_anticlockwise = _is_anticlockwise(mesh, face)
        start = out.first_corner[piece]
        for i in range(3):
            out.corners[start + i] = mesh.corners[face, i if is_anticlockwise else 2 - i]
        piece += 1
        out.first_corner[piece] = start + 3
    return piece


@inline
def _append_convex_polygon(outline: Indices, count: int, out: Pieces, piece: int) -> int:
    """Write a convex polygon as the pieces from ``piece`` on, and return the next free number.

    A polygon with too many corners for one piece has caps cut off all round, and then off what is
    left, so that no piece is a sliver. ``outline`` holds its ``count`` corners, and is overwritten.
    """
    while count > 2:
        is_too_large = count > MOST_PIECE_CORNERS
        stride = MOST_PIECE_CORNERS - 1 if is_too_large else count
        end = count + 1 if is_too_large else count  # the last cap closes on the first corner
        remaining = 0
        for first in range(0, count, stride):
            size = min(MOST_PIECE_CORNERS, end - first)
            if size > 2:
                start = out.first_corner[piece]
                for i in range(size):
                    out.corners[start + i] = outline[(first + i) % count]
                piece += 1
                out.first_corner[piece] = start + size
            outline[remaining] = outline[first]
            remaining += 1
        count = remaining
    return piece


@kernel
def _fill_pieces(
    topology: Topology,
    faces_by_facet: Integers,
    first_face: Integers,
    tolerance: float,
    next_vertex: Indices,
    outline: Indices,
    out: Pieces,
) -> None:
    """Fill the planes, the corners and the offsets of ``out``, facet by facet.

    The triangles of facet i are ``faces_by_facet[first_face[i] : first_face[i + 1]]``. The next
    three arguments are as for `_convex_outline`.
    """
    piece = 0
    for facet in range(len(out.planes)):
        faces = faces_by_facet[first_face[facet] : first_face[facet + 1]]
        _fit_plane(topology.mesh, faces, out.planes, facet)
        normal = load_vector(out.planes, facet, 0)
        count = _convex_outline(topology, faces, normal, tolerance, next_vertex, outline)
        if count:
            piece = _append_convex_polygon(outline, count, out, piece)
        else:
            piece = _append_triangles(topology.mesh, faces, out, piece)
        out.first_piece[facet + 1] = piece


def convex_pieces(shape: RepairedMesh) -> Pieces:
    """Return the facets of a repaired mesh, divided into convex pieces."""
    mesh = shape.mesh
    face_count = len(shape.facets)
    faces_by_facet = np.argsort(shape.facets, kind="stable")
    first_face = np.searchsorted(shape.facets[faces_by_facet], np.arange(shape.facet_count + 1))
    pieces = Pieces(
        points=np.ascontiguousarray(mesh.points.T),
        corners=np.empty(3 * face_count, dtype=np.int32),
        first_corner=np.zeros(face_count + 1, dtype=np.int32),
        first_piece=np.zeros(shape.facet_count + 1, dtype=np.int32),
        facets=np.empty(0, dtype=np.int32),
        planes=np.empty((shape.facet_count, 6)),
        sheets=np.logical_or.reduceat(mesh.sheets[faces_by_facet], first_face[:-1]),
        classes=shape.materials[faces_by_facet[first_face[:-1]]],
    )
    next_vertex = np.zeros(len(pieces.points), dtype=np.int32)
    outline = np.empty(3 * face_count, dtype=np.int32)
    tolerance = _STRAIGHTNESS * shape.tolerance
    topology = Topology(mesh, shape.opposite, shape.facets)
    _fill_pieces(topology, faces_by_facet, first_face, tolerance, next_vertex, outline, pieces)

    first_corner = pieces.first_corner[: pieces.first_piece[-1] + 1]
    pieces = pieces._replace(corners=pieces.corners[: first_corner[-1]], first_corner=first_corner)
    pieces = _retriangulated(pieces, np.diff(first_face), tolerance)
    facets = np.repeat(np.arange(shape.facet_count, dtype=np.int32), np.diff(pieces.first_piece))
    return pieces._replace(facets=facets)


def _retriangulated(pieces: Pieces, face_counts: Integers, tolerance: float) -> Pieces:
    """Return the pieces with fewer triangles on the facets that are not convex, where that pays.

    ``face_counts`` is each facet's number of triangles in the mesh. Only a facet that is flat to
    within ``tolerance`` metres is changed.
    """
    piece_counts = np.diff(pieces.first_piece)
    kept_its_triangles = piece_counts == face_counts
    is_flat = pieces.planes[:, THICKNESS] < tolerance
    candidates = np.flatnonzero(kept_its_triangles & (face_counts > _LEAST_SAVING) & is_flat)
    if not len(candidates):
        return pieces
    old_sizes = np.diff(pieces.first_corner)
    corners: list[Indices] = []
    sizes = [np.zeros(1, dtype=np.int32)]
    copied = 0  # the old pieces before this one are dealt with
    for facet in candidates:
        low, high = pieces.first_piece[facet : facet + 2]
        start, end = pieces.first_corner[[low, high]]
        old_corners = pieces.corners[start:end]
        triangles = _fewest_triangles(pieces.points, old_corners, pieces.planes[facet], tolerance)
        if 0 < len(triangles) <= high - low - _LEAST_SAVING:
            corners += [pieces.corners[pieces.first_corner[copied] : start], triangles.ravel()]
            sizes += [old_sizes[copied:low], np.full(len(triangles), 3, dtype=np.int32)]
            piece_counts[facet] = len(triangles)
            copied = high
    corners.append(pieces.corners[pieces.first_corner[copied] :])
    sizes.append(old_sizes[copied:])
    return pieces._replace(
        corners=np.concatenate(corners),
        first_corner=np.cumsum(np.concatenate(sizes), dtype=np.int32),
        first_piece=np.r_[0, np.cumsum(piece_counts)].astype(np.int32),
    )


def _fewest_triangles(points: Floats, corners: Indices, plane: Floats, tolerance: float) -> Indices:
    """Return the vertices (triangles, 3) of a triangulation of a facet that uses only its corners.

    ``corners`` lists the vertices of its present triangles, and ``plane`` is its row of
    `Pieces.planes`. The result is empty if those triangles do not tile a region of the plane.
    """
    import shapely

    normal = plane[:3]
    # These are two axes in the facet's plane. The next line makes them right-handed about the
    # normal.
    axes = np.linalg.svd(normal[None])[2][1:]
    axes[1] = np.cross(normal, axes[0])
    vertices, index = np.unique(corners, return_inverse=True)
    projected = points[vertices] @ axes.T
    try:
        region = shapely.coverage_union_all(shapely.polygons(projected[index].reshape(-1, 3, 2)))
        triangles = shapely.constrained_delaunay_triangles(shapely.simplify(region, tolerance))
    except shapely.errors.GEOSException:
        return corners[:0]
    # Simplifying moves the outline by at most the tolerance, so a larger change of area is a fault.
    if abs(triangles.area - plane[AREA]) > 2 * tolerance * region.length:
        return corners[:0]
    rings = shapely.get_coordinates(shapely.orient_polygons(shapely.get_parts(triangles)))
    vertex_of = dict(zip(map(tuple, projected.tolist()), vertices, strict=True))
    ring_vertices = np.array([vertex_of[tuple(point)] for point in rings.tolist()])
    return ring_vertices.reshape(-1, 4)[:, :3]  # each ring repeats its first point
