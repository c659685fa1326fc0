"""Faces that share a plane, redrawn so that they cover it once."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..kernels._jit import Floats, Indices, Integers
from ._adjacency import connected_components
from ._labels import AnyIntegers, Flags, indices_by_label, unique_rows
from ._layers import on_top
from ._soup import NO_SOLID, Soup, divided, passed, welded


class Planes(NamedTuple):
    points: Floats  # the soup's, moved onto their planes
    labels: Indices  # for each face, its plane or -1
    axes: dict[int, Floats]  # of each plane: two in it, and its normal
    uneven: Flags  # the faces that lie on each other, but in no one plane


class Layers(NamedTuple):
    """What is known of each face in a plane."""

    sides: Integers  # as `sides_of` gives
    regions: AnyIntegers  # the plane is cut along the outline of each
    real: Flags  # the others cover nothing, but have a say in the material


def shared_planes(soup: Soup, facets: AnyIntegers, pairs: AnyIntegers, tolerance: float) -> Planes:
    """The planes of ``pairs`` of facets, which are flush within the tolerance."""
    labels = connected_components(pairs, facets.max() + 1)[facets]
    labels[~np.isin(facets, pairs)] = -1
    uneven, axes = np.zeros(len(labels), dtype=np.bool_), {}
    stiffness, pull = np.zeros((len(soup.points), 3, 3)), np.zeros_like(soup.points)
    for plane, faces in indices_by_label(labels).items():
        used = np.unique(soup.corners[faces])
        offsets = soup.points[used] - soup.points[used].mean(axis=0)
        u, v, normal = np.linalg.svd(offsets, full_matrices=False)[2]
        heights = offsets @ normal
        if np.abs(heights).max() > 2 * tolerance:  # a facet's own leeway, and that between two
            labels[faces], uneven[faces] = -1, True
            continue
        axes[plane] = np.array([u, v, np.cross(u, v)])
        stiffness[used] += np.outer(normal, normal)
        pull[used] -= np.outer(heights, normal)
    points, moved = soup.points.copy(), np.flatnonzero(pull.any(axis=1))
    # Planes that meet at a few degrees count as one, or a point would slide far to reach both.
    give = np.linalg.pinv(stiffness[moved], rcond=1e-3, hermitian=True)
    points[moved] += np.einsum("ijk,ik->ij", give, pull[moved])
    return Planes(points, labels, axes, uneven)


def sides_of(soup: Soup, normals: Floats) -> Integers:
    """1 or -1 for the faces of solids, as they look along a normal or against it. 0 for sheets."""
    facing = (soup.measured()[0] * normals).sum(axis=1)
    return np.where(soup.solids == NO_SOLID, 0, np.where(facing > 0, 1, -1))


def overlaid(soup: Soup, axes: Floats, layers: Layers, tolerance: float) -> Soup:
    """One layer of faces.

    Faces of solids that look at each other both vanish, and a sheet on a solid's face becomes
    that face.
    """
    sides, regions, real = layers
    soup = welded(soup.trimmed(), tolerance)
    flat = soup.points @ axes[:2].T
    turns = np.where(sides == 0, np.sign(soup.measured()[0] @ axes[2]), 1)
    cells = _cells(soup, flat, regions, turns, tolerance)
    cell, face = shapely.STRtree(np.asarray(shapely.polygons(flat[soup.corners]))).query(
        shapely.point_on_surface(cells), predicate="intersects"
    )
    covers = np.zeros((3, len(cells)), dtype=np.int64)
    covers[sides[face[real[face]]], cell[real[face]]] = 1
    side = covers[1] - covers[-1]
    exposed = np.where(covers[1] | covers[-1], side != 0, covers[0] == 1)
    seen = (sides[face] == 0) | (sides[face] == side[cell])
    areas = _patch_areas(cells, cell, 3 * soup.materials[face] + sides[face] + 1)
    areas = np.maximum(areas, soup.patches[face])
    cell, face, areas = (each[seen & exposed[cell]] for each in (cell, face, areas))
    if not len(cell):
        return soup.only(face).trimmed()
    faces = sides[face] == 0, soup.clear[face]
    materials = on_top(cell, soup.materials[face], areas, faces, tolerance)
    solids = np.full(len(cells), NO_SOLID, dtype=np.int32)
    np.maximum.at(solids, cell, soup.solids[face])

    triangles = shapely.constrained_delaunay_triangles(cells[exposed])
    triangles, source = shapely.get_parts(triangles, return_index=True)
    source = np.flatnonzero(exposed)[source]
    drawn = shapely.get_coordinates(shapely.orient_polygons(triangles))
    corners = np.arange(len(drawn), dtype=np.int32).reshape(-1, 4)[:, :3]
    corners = np.where(side[source, None] < 0, corners[:, ::-1], corners)
    # Each is placed from the nearest old point, so that the old ones come back exactly.
    nearest = KDTree(flat).query(drawn)[1]
    points = soup.points[nearest] + (drawn - flat[nearest]) @ axes[:2]
    drawn_anew = Soup.of(points, corners, materials[source], soup.clears(materials[source]))
    return drawn_anew._replace(solids=solids[source]).trimmed()


def pinched(soup: Soup, axes: Floats, sides: Integers, tolerance: float) -> bool:
    """Whether a solid lies back to back with itself in a plane, where `overlaid` would lose it."""
    for solid in np.intersect1d(soup.solids[sides > 0], soup.solids[sides < 0]):
        front, back = (
            shapely.union_all(shapely.polygons(soup.points[soup.corners[faces]] @ axes[:2].T))
            for faces in (soup.solids == solid) & (sides == np.array([[1], [-1]]))
        )
        both = front.intersection(back)
        if both.area > tolerance * both.length:
            return True
    return False


def _cells(
    soup: Soup, flat: Floats, regions: AnyIntegers, turns: Floats, tolerance: float
) -> np.ndarray:
    """The polygons into which the regions' outlines cut the plane."""
    a, b = soup.ends()
    first, edge = unique_rows(np.column_stack([soup.edges(), np.repeat(regions, 3)]))
    # An edge is inside its region if that runs it as often one way as the other.
    outline = first[np.bincount(edge, np.sign(b - a) * np.repeat(turns, 3)) != 0]
    if not len(outline):
        return np.empty(0, dtype=object)
    # Outlines that run together are given the same points, and then leave no slivers between.
    a, b = a[outline], b[outline]
    junctions = passed(soup.points, a, b, np.union1d(a, b), tolerance / 2)
    pieces = np.sort(divided(soup.points, a, b, *junctions, np.arange(len(a)))[0], axis=1)
    lines = shapely.MultiLineString(list(flat[pieces[unique_rows(pieces)[0]]]))
    return shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))


def _patch_areas(cells: np.ndarray, cell: AnyIntegers, layers: Integers) -> Floats:
    """For each row, the area of the connected cells of its layer."""
    areas, kinds = np.zeros(len(cell)), indices_by_label(layers)
    for rows in kinds.values() if len(np.unique(layers // 3)) > 1 else ():
        patches = shapely.get_parts(shapely.union_all(cells[np.unique(cell[rows])]))
        inside = shapely.point_on_surface(cells[cell[rows]])
        row, patch = shapely.STRtree(patches).query(inside, predicate="intersects")
        areas[rows[row]] = shapely.area(patches)[patch]
    return areas
