"""Imprinting: giving sheets common edges with whatever they cross or stand on.

Current can pass between two faces only across an edge that they share. The ``tolerance`` in this
module is the distance within which faces touch.

A *T-junction* is a vertex of one face that lies in the middle of a neighbour's side.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._arrays import Flags, Floats, Integers, dots, lengths, runs, units
from .flat_mesh import FlatMesh

# Two faces can cross only if the sine of their angle is above this, indexed by whether they share
# no, one, or two corners. No sine reaches the last, since such faces already have a common edge.
_LEAST_SINES = np.array([0.01, 0.2, 2.0])
# The lines in a face are rounded to this fraction of the tolerance, so that they meet.
_GRID = 0.25
_SHEETS_AT_ONCE = 2000  # faces whose neighbours are sought together, which bounds the memory
_MOST_PASSES = 64  # passes that close T-junctions, each of which splits an edge at most once


def imprinted(mesh: FlatMesh, is_sheet: Flags, tolerance: float) -> FlatMesh:
    """Return the mesh with its faces split along the lines on which sheets meet other faces.

    ``is_sheet`` is indexed by the faces' labels, ``mesh.labels``, and tells which belong to thin
    sheets. Solids that meet, and faces in one plane, need no splitting here, because mesh repair
    has already united them.
    """
    on_sheet = is_sheet[mesh.labels]
    if not on_sheet.any():
        return mesh
    pairs, segments = _find_intersections(mesh, on_sheet, tolerance)
    if not len(pairs):
        return mesh
    crossed = np.unique(pairs)
    # Give each face its segments. Entry i of the flattened pairs belongs to segment i // 2.
    by_face = np.argsort(pairs, axis=None)
    boundaries = np.searchsorted(pairs.flat[by_face], crossed[1:])
    segments_of_face = np.split(segments[by_face // 2], boundaries)
    pieces = [
        _split_face(mesh.corners[face], face_segments, tolerance)
        for face, face_segments in zip(crossed, segments_of_face, strict=True)
    ]

    new_points = np.concatenate(pieces).reshape(-1, 3)
    new_faces = len(mesh.points) + np.arange(len(new_points)).reshape(-1, 3)
    parents = np.repeat(crossed, [len(triangles) for triangles in pieces])
    uncrossed = np.setdiff1d(np.arange(len(mesh.faces)), crossed)
    split = FlatMesh(
        np.vstack([mesh.points, new_points]),
        np.vstack([mesh.faces[uncrossed], new_faces]),
        mesh.labels[np.r_[uncrossed, parents]],
    )
    return _close_t_junctions(split.welded(tolerance), new_points, tolerance)


def _find_intersections(
    mesh: FlatMesh, on_sheet: Flags, tolerance: float
) -> tuple[Integers, Floats]:
    """Find where a face of a sheet meets another face along a segment that is not an edge of both.

    Returns the pairs of faces, of shape (N, 2), and the ends of their segments, (N, 2, 3).
    """
    low = mesh.corners.min(axis=1) - tolerance
    high = mesh.corners.max(axis=1) + tolerance
    # Shapely's R-tree is two-dimensional, so it takes the two axes that best separate the faces.
    relative_sizes = np.median(high - low, axis=0) / np.ptp(np.vstack([low, high]), axis=0)
    x, y, z = np.argsort(relative_sizes)
    boxes = shapely.box(low[:, x], low[:, y], high[:, x], high[:, y])
    tree = shapely.STRtree(boxes)
    all_pairs, all_segments = [], []
    for batch in np.array_split(np.flatnonzero(on_sheet), 1 + on_sheet.sum() // _SHEETS_AT_ONCE):
        in_batch, second = tree.query(boxes[batch])
        first = batch[in_batch]
        # Two faces of sheets find each other twice, and only one of the two orders is kept.
        is_new_pair = (first < second) | ~on_sheet[second]
        overlap_in_z = (low[first, z] < high[second, z]) & (low[second, z] < high[first, z])
        near = is_new_pair & overlap_in_z
        pairs, segments = _intersect_pairs(mesh, first[near], second[near], tolerance)
        all_pairs.append(pairs)
        all_segments.append(segments)
    return np.concatenate(all_pairs), np.concatenate(all_segments)


def _intersect_pairs(
    mesh: FlatMesh, first: Integers, second: Integers, tolerance: float
) -> tuple[Integers, Floats]:
    """Return the pairs of faces ``first`` and ``second`` that meet, and their common segments.

    Each face meets the other's plane in an interval of the line that the planes share, and the
    segment is the overlap of those intervals (Möller 1997).
    """
    lines = np.cross(mesh.normals[first], mesh.normals[second])
    shared_corners = (mesh.faces[first, :, None] == mesh.faces[second, None]).sum(axis=(1, 2))
    may_cross = lengths(lines) > _LEAST_SINES[shared_corners.clip(0, 2)]
    first, second = first[may_cross], second[may_cross]
    directions = units(lines[may_cross])

    on_first = _plane_section(mesh, first, second, directions, tolerance)
    on_second = _plane_section(mesh, second, first, directions, tolerance)
    differences = on_first - on_second
    # The overlap runs from the later start to the earlier stop. A NaN in either spreads to it.
    first_is_inner = (dots(differences, directions[:, None]) * (1, -1) > 0)[..., None]
    ends = np.where(first_is_inner | np.isnan(on_first), on_first, on_second)
    # A segment of only a few tolerances is a touch at a point, and welding would collapse it.
    has_length = dots(ends[:, 1] - ends[:, 0], directions) > 4 * tolerance
    off_line = lengths(np.cross(differences, directions[:, None])).max(axis=1)
    meet = has_length & (off_line < 100 * tolerance)
    return np.column_stack([first, second])[meet], ends[meet]


def _plane_section(
    mesh: FlatMesh, faces: Integers, others: Integers, directions: Floats, tolerance: float
) -> Floats:
    """Return the ends (N, 2, 3) of the segment in which each face meets the plane of another face.

    The ends are in their order along ``directions``. They are NaN if the face misses the plane, or
    lies in it.
    """
    corners = mesh.corners[faces]
    heights = dots(corners - mesh.corners[others, :1], mesh.normals[others, None])
    heights[np.abs(heights) < tolerance] = 0
    next_heights = np.roll(heights, -1, axis=1)
    fractions = np.where(heights == 0, 0.0, np.nan)  # of the way along each side
    np.divide(heights, heights - next_heights, fractions, where=heights * next_heights < 0)
    fractions[(heights == 0).all(axis=1)] = np.nan
    crossings = corners + fractions[..., None] * (np.roll(corners, -1, axis=1) - corners)

    positions = dots(crossings, directions[:, None])
    # The least position is the first end, and the least negated one the last. NaN never wins.
    both_ways = np.nan_to_num(np.stack([positions, -positions], axis=1), nan=np.inf)
    first_and_last = both_ways.argmin(axis=2)
    return crossings[np.arange(len(crossings))[:, None], first_and_last]


def _split_face(corners: Floats, segments: Floats, tolerance: float) -> Floats:
    """Return triangles (N, 3, 3) that fill a face, and have the ``segments`` among their sides.

    ``corners`` (3, 3) is the face, whose winding they keep, and ``segments`` is (S, 2, 3).
    """
    origin = corners[0]
    axes = np.linalg.qr((corners[1:] - origin).T)[0].T
    outline = (corners - origin) @ axes.T
    lines = (segments - origin) @ axes.T
    strokes = [shapely.LinearRing(outline), *map(shapely.LineString, lines)]
    network = shapely.union_all(strokes, grid_size=_GRID * tolerance)
    _, cut_edges, dangles, _ = shapely.polygonize_full([network])
    if not (cut_edges.is_empty and dangles.is_empty):
        # A segment that ends within the face bounds no polygon, until a web of lines reaches it.
        points = shapely.MultiPoint(np.vstack([outline, *lines]))
        web = shapely.delaunay_triangles(points, tolerance, only_edges=True)
        network = shapely.union_all([network, web], grid_size=_GRID * tolerance)
    polygons = shapely.get_parts(shapely.polygonize([network]))
    tiles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons))
    triangles = shapely.get_coordinates(tiles).reshape(-1, 4, 2)[:, :3]

    winding = np.sign(np.linalg.det(outline[1:]))
    twice_areas = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) * winding
    longest_sides = lengths(triangles - np.roll(triangles, 1, axis=1)).max(axis=1)
    is_wide = np.abs(twice_areas) > tolerance * longest_sides
    triangles = np.where(twice_areas[:, None, None] < 0, triangles[:, ::-1], triangles)
    return triangles[is_wide] @ axes + origin


def _close_t_junctions(mesh: FlatMesh, new_points: Floats, tolerance: float) -> FlatMesh:
    """Split each edge at the ``new_points`` that lie on it, so that its faces share them too."""
    new_points = np.unique(new_points, axis=0)
    tree = KDTree(new_points)
    for _ in range(_MOST_PASSES):
        starts, stops = mesh.points[mesh.edges.ends.T]
        nearby = tree.query_ball_point((starts + stops) / 2, mesh.edge_lengths / 2)
        edges = runs(np.array([len(neighbours) for neighbours in nearby]))[0]
        offsets = new_points[np.concatenate(nearby).astype(int)] - starts[edges]
        directions = units(stops - starts)[edges]
        edge_lengths = mesh.edge_lengths[edges]
        along = dots(offsets, directions)
        is_on_line = lengths(np.cross(offsets, directions)) < tolerance
        is_on_edge = is_on_line & (np.minimum(along, edge_lengths - along) > 2 * tolerance)
        if not is_on_edge.any():
            break
        # Each edge is split at the point nearest to its middle, which is assigned last.
        edges = edges[is_on_edge]
        point_fractions = (along / edge_lengths)[is_on_edge]
        middle_last = np.argsort(-np.abs(point_fractions - 0.5))
        fractions = np.full(len(starts), np.nan)
        fractions[edges[middle_last]] = point_fractions[middle_last]
        mesh = mesh.subdivided(fractions)[0].welded(1.5 * tolerance)
    return mesh
