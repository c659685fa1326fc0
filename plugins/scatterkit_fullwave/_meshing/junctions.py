"""Giving sheets common edges with whatever they cross or stand on, so that current can pass."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._arrays import Flags, Floats, Integers, dots, lengths, runs, units
from .flat_mesh import Facets

_PARALLEL = 0.01, 0.2, 2.0  # sines up to which faces do not cross, by the corners that they share
_GRID = 0.25  # of the tolerance: the lines in a face are rounded to it, so that they meet
_BATCH = 2000  # sheets whose neighbours are sought at once
_MOST_PASSES = 64


def imprinted(facets: Facets, sheets: Flags, tolerance: float) -> Facets:
    """``sheets`` is by label. Solids and faces in one plane are already united."""
    if not sheets[facets.labels].any():
        return facets
    pairs, segments = _crossings(facets, sheets[facets.labels], tolerance)
    if not len(pairs):
        return facets
    crossed = np.unique(pairs)
    rest = np.setdiff1d(np.arange(len(facets.faces)), crossed)
    order = np.argsort(pairs, axis=None)
    cuts = np.split(segments[order // 2], np.searchsorted(pairs.flat[order], crossed[1:]))
    pieces = [_cut(facets.corners[f], own, tolerance) for f, own in zip(crossed, cuts, strict=True)]
    fresh = np.concatenate(pieces).reshape(-1, 3)
    joined = Facets(
        np.vstack([facets.points, fresh]),
        np.vstack([facets.faces[rest], len(facets.points) + np.arange(len(fresh)).reshape(-1, 3)]),
        facets.labels[np.r_[rest, np.repeat(crossed, [len(piece) for piece in pieces])]],
    )
    return _stitched(joined.welded(tolerance), fresh, tolerance)


def _crossings(facets: Facets, sheets: Flags, tolerance: float) -> tuple[Integers, Floats]:
    """The pairs of faces that meet along a segment which is not an edge of both."""
    low, high = facets.corners.min(axis=1) - tolerance, facets.corners.max(axis=1) + tolerance
    x, y, z = np.argsort(np.median(high - low, axis=0) / np.ptp(np.vstack([low, high]), axis=0))
    boxes = shapely.box(low[:, x], low[:, y], high[:, x], high[:, y])
    tree, found = shapely.STRtree(boxes), []
    for some in np.array_split(np.flatnonzero(sheets), 1 + sheets.sum() // _BATCH):
        a, b = tree.query(boxes[some])
        a = some[a]
        near = ((a < b) | ~sheets[b]) & (low[a, z] < high[b, z]) & (low[b, z] < high[a, z])
        a, b = a[near], b[near]
        lines = np.cross(facets.normals[a], facets.normals[b])
        shared = (facets.faces[a, :, None] == facets.faces[b, None]).sum(axis=(1, 2))
        askew = lengths(lines) > np.array(_PARALLEL)[shared.clip(0, 2)]
        a, b, lines = a[askew], b[askew], units(lines[askew])
        one, other = (_section(facets, *faces, lines, tolerance) for faces in ((a, b), (b, a)))
        inner = (dots(one - other, lines[:, None]) * (1, -1) > 0)[..., None]
        ends = np.where(inner | np.isnan(one), one, other)
        meet = dots(ends[:, 1] - ends[:, 0], lines) > 4 * tolerance
        meet &= lengths(np.cross(one - other, lines[:, None])).max(axis=1) < 100 * tolerance
        found.append((np.column_stack([a, b])[meet], ends[meet]))
    pairs, segments = map(np.concatenate, zip(*found, strict=True))
    return pairs, segments


def _section(
    facets: Facets, faces: Integers, planes: Integers, lines: Floats, tolerance: float
) -> Floats:
    """The first and the last point of each face that lies in another's plane, or NaN."""
    corners = facets.corners[faces]
    heights = dots(corners - facets.corners[planes, :1], facets.normals[planes, None])
    heights[np.abs(heights) < tolerance] = 0
    ahead = np.roll(heights, -1, axis=1)
    shares = np.where(heights == 0, 0.0, np.nan)
    np.divide(heights, heights - ahead, shares, where=heights * ahead < 0)
    shares[(heights == 0).all(axis=1)] = np.nan
    points = corners + shares[..., None] * (np.roll(corners, -1, axis=1) - corners)
    places = np.nan_to_num(dots(points, lines[:, None])[:, None] * [[1], [-1]], nan=np.inf)
    return points[np.arange(len(points))[:, None], places.argmin(axis=2)]


def _cut(corners: Floats, segments: Floats, tolerance: float) -> Floats:
    """Triangles that fill one, are wound as it is, and have the segments among their sides."""
    axes = np.linalg.qr((corners[1:] - corners[0]).T)[0].T
    outline, lines = (corners - corners[0]) @ axes.T, (segments - corners[0]) @ axes.T
    strokes = [shapely.LinearRing(outline), *map(shapely.LineString, lines)]
    noded = shapely.union_all(strokes, grid_size=_GRID * tolerance)
    loose = shapely.polygonize_full([noded])
    if not (loose[1].is_empty and loose[2].is_empty):
        # A segment that ends within the face bounds no polygon, until a web of lines reaches it.
        points = shapely.MultiPoint(np.vstack([outline, *lines]))
        web = shapely.delaunay_triangles(points, tolerance, only_edges=True)
        noded = shapely.union_all([noded, web], grid_size=_GRID * tolerance)
    polygons = shapely.get_parts(shapely.polygonize([noded]))
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons))
    flat = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    turns = np.linalg.det(flat[:, 1:] - flat[:, :1]) * np.sign(np.linalg.det(outline[1:]))
    wide = np.abs(turns) > tolerance * lengths(flat - np.roll(flat, 1, axis=1)).max(axis=1)
    return np.where(turns[:, None, None] < 0, flat[:, ::-1], flat)[wide] @ axes + corners[0]


def _stitched(facets: Facets, fresh: Floats, tolerance: float) -> Facets:
    """Divide each edge at the fresh points that lie on it."""
    tree = KDTree(fresh := np.unique(fresh, axis=0))
    for _ in range(_MOST_PASSES):
        start, stop = facets.points[facets.edges.ends.T]
        near = tree.query_ball_point((start + stop) / 2, facets.spans / 2)
        edge = runs(np.array([len(each) for each in near]))[0]
        offsets, spans = fresh[np.concatenate(near).astype(int)] - start[edge], facets.spans[edge]
        along = dots(offsets, units(stop - start)[edge])
        lying = lengths(np.cross(offsets, units(stop - start)[edge])) < tolerance
        lying &= np.minimum(along, spans - along) > 2 * tolerance
        if not lying.any():
            break
        edge, along = edge[lying], (along / spans)[lying]
        order, shares = np.argsort(-np.abs(along - 0.5)), np.full(len(start), np.nan)
        shares[edge[order]] = along[order]
        facets = facets.divided(shares)[0].welded(1.5 * tolerance)
    return facets
