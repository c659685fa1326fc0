"""A mesh's flat regions as a few convex polygons, however finely or badly each was divided."""

import math
from typing import NamedTuple

import numpy as np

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

MOST_CORNERS = 8  # of a piece
LEVEL, THICKNESS, AREA = 3, 4, 5  # columns of Pieces.planes, after the unit normal

_STRAIGHT = 0.02  # of the tolerance of mending: the rounding of single precision
_WORTH_REDRAWING = 8  # triangles saved


class Pieces(NamedTuple):
    points: Floats  # (vertices, 3)
    corners: Indices  # of each piece in turn, anticlockwise about its facet's normal
    first_corner: Indices  # (pieces + 1,)
    first_piece: Indices  # (facets + 1,)
    facets: Indices  # for each piece
    planes: Floats  # for each facet; its corners lie within THICKNESS of normal . x = LEVEL
    sheets: np.ndarray  # the facets that have two sides, if only beside the foot of a solid
    classes: Integers  # for each facet


@inline
def _corner(mesh: Triangles, face: int, which: int) -> Vector:
    return vertex_at(mesh.points, mesh.corners[face, which])


@inline
def _is_wound(mesh: Triangles, face: int) -> bool:
    a, b, c = _corner(mesh, face, 0), _corner(mesh, face, 1), _corner(mesh, face, 2)
    return (
        dot(cross(add_scaled(b, -1.0, a), add_scaled(c, -1.0, a)), load_vector(mesh.areas, face, 0))
        >= 0.0
    )


@subroutine
def _fit_plane(mesh: Triangles, faces: Integers, planes: Floats, facet: int) -> None:
    total, low, high = (0.0, 0.0, 0.0), math.inf, -math.inf
    for face in faces:
        total = add_scaled(total, 1.0, load_vector(mesh.areas, face, 0))
    normal = unit_vector(total)
    for face in faces:
        for i in range(3):
            height = dot(normal, _corner(mesh, face, i))
            low, high = min(low, height), max(high, height)
    store_vector(planes, facet, 0, normal)
    store_vector(planes, facet, LEVEL, (0.5 * (low + high), 0.5 * (high - low), dot(total, normal)))


@subroutine
def _outline(
    shape: tuple[Triangles, Indices, Indices],
    faces: Integers,
    normal: Vector,
    straight: float,
    following: Indices,
    ring: Indices,
) -> tuple[int, bool]:
    """Put a facet's true corners in ``ring``. Returns their number, and whether it is convex.

    ``following`` is scratch, for each vertex.
    """
    mesh, opposite, facets = shape
    sides, start = 0, 0
    for face in faces:
        wound = _is_wound(mesh, face)
        for i in range(3):
            other = opposite[3 * face + i]
            if other < 0 or facets[other // 3] != facets[face]:
                a, b = mesh.corners[face, i], mesh.corners[face, (i + 1) % 3]
                start = a if wound else b
                following[start] = b if wound else a
                sides += 1
    before, here, count, convex, steps = start, following[start], 0, sides > 2, 0
    while convex and steps < sides:
        x, after = vertex_at(mesh.points, here), following[here]
        back = add_scaled(x, -1.0, vertex_at(mesh.points, before))
        on = add_scaled(vertex_at(mesh.points, after), -1.0, x)
        turn, span = cross(back, on), add_scaled(back, 1.0, on)
        if dot(turn, turn) > straight * straight * dot(span, span) or dot(back, on) < 0.0:
            convex = dot(turn, normal) > 0.0
            ring[count], before, count = here, here, count + 1
        steps += 1
        convex &= (here == start) == (steps == sides)  # or it has holes
        here = after
    return count, convex and count > 2


@kernel
def _fill(
    shape: tuple[Triangles, Indices, Indices],
    order: Integers,
    starts: Integers,
    straight: float,
    scratch: tuple[Indices, Indices],
    out: Pieces,
) -> None:
    mesh, (following, ring) = shape[0], scratch
    piece, end = 0, 0
    for facet in range(len(out.planes)):
        faces = order[starts[facet] : starts[facet + 1]]
        _fit_plane(mesh, faces, out.planes, facet)
        normal = load_vector(out.planes, facet, 0)
        count, convex = _outline(shape, faces, normal, straight, following, ring)
        for face in faces[: 0 if convex else len(faces)]:
            wound = _is_wound(mesh, face)
            for i in range(3):
                out.corners[end + i] = mesh.corners[face, i if wound else 2 - i]
            piece, end = piece + 1, end + 3
            out.first_corner[piece] = end
        # Caps are cut off all round, and then off what is left, so that no piece is a sliver.
        while convex and count > 2:
            kept = 0
            for first in range(0, count, MOST_CORNERS - 1 if count > MOST_CORNERS else count):
                size = min(MOST_CORNERS, count - first + (count > MOST_CORNERS))
                if size > 2:
                    for i in range(size):
                        out.corners[end + i] = ring[(first + i) % count]
                    piece, end = piece + 1, end + size
                    out.first_corner[piece] = end
                ring[kept], kept = ring[first], kept + 1
            count = kept
        out.first_piece[facet + 1] = piece


def pieces_of(shape: RepairedMesh) -> Pieces:
    mesh, count = shape.mesh, len(shape.facets)
    order = np.argsort(shape.facets, kind="stable")
    starts = np.searchsorted(shape.facets[order], np.arange(shape.facet_count + 1))
    out = Pieces(
        np.ascontiguousarray(mesh.points.T),
        np.empty(3 * count, dtype=np.int32),
        np.zeros(count + 1, dtype=np.int32),
        np.zeros(shape.facet_count + 1, dtype=np.int32),
        np.empty(0, dtype=np.int32),
        np.empty((shape.facet_count, 6)),
        np.logical_or.reduceat(mesh.sheets[order], starts[:-1]),
        shape.materials[order[starts[:-1]]],
    )
    scratch = np.zeros(len(out.points), dtype=np.int32), np.empty(3 * count, dtype=np.int32)
    straight = _STRAIGHT * shape.tolerance
    _fill((mesh, shape.opposite, shape.facets), order, starts, straight, scratch, out)
    first_corner = out.first_corner[: out.first_piece[-1] + 1]
    out = out._replace(corners=out.corners[: first_corner[-1]], first_corner=first_corner)
    out = _redrawn(out, np.diff(starts), straight)
    facets = np.repeat(np.arange(shape.facet_count, dtype=np.int32), np.diff(out.first_piece))
    return out._replace(facets=facets)


def _redrawn(pieces: Pieces, faces: Integers, straight: float) -> Pieces:
    """With the fewest triangles on each truly flat facet that is not convex."""
    counts = np.diff(pieces.first_piece)
    flat = pieces.planes[:, THICKNESS] < straight
    chosen = np.flatnonzero((counts == faces) & (faces > _WORTH_REDRAWING) & flat)
    if not len(chosen):
        return pieces
    sizes, done = np.diff(pieces.first_corner), 0
    corners, lengths = list[Indices](), [np.zeros(1, dtype=np.int32)]
    for facet in chosen:
        low, high = pieces.first_piece[facet : facet + 2]
        before, start, end = pieces.first_corner[[done, low, high]]
        new = _fewest(pieces.points, pieces.corners[start:end], pieces.planes[facet], straight)
        if 0 < len(new) <= high - low - _WORTH_REDRAWING:
            corners += pieces.corners[before:start], new.ravel()
            lengths += sizes[done:low], np.full(len(new), 3, dtype=np.int32)
            done, counts[facet] = high, len(new)
    first_piece = np.r_[0, np.cumsum(counts)].astype(np.int32)
    return pieces._replace(
        corners=np.concatenate([*corners, pieces.corners[pieces.first_corner[done] :]]),
        first_corner=np.cumsum(np.concatenate([*lengths, sizes[done:]]), dtype=np.int32),
        first_piece=first_piece,
    )


def _fewest(points: Floats, corners: Indices, plane: Floats, straight: float) -> Indices:
    """Triangles of a flat region's true corners, or none if its own do not tile it."""
    import shapely

    axes = np.linalg.svd(plane[None, :3])[2][1:]
    axes[1] = np.cross(plane[:3], axes[0])
    used, index = np.unique(corners, return_inverse=True)
    flat = points[used] @ axes.T
    try:
        region = shapely.coverage_union_all(shapely.polygons(flat[index].reshape(-1, 3, 2)))
        tiles = shapely.constrained_delaunay_triangles(shapely.simplify(region, straight))
    except shapely.errors.GEOSException:
        return corners[:0]
    if abs(tiles.area - plane[AREA]) > 2 * straight * region.length:
        return corners[:0]
    found = shapely.get_coordinates(shapely.orient_polygons(shapely.get_parts(tiles)))
    vertex = dict(zip(map(tuple, flat.tolist()), used, strict=True))
    return np.array([vertex[tuple(x)] for x in found.tolist()]).reshape(-1, 4)[:, :3]
