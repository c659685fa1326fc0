"""Redrawing faces that share a plane, so that they cover each part of it once.

This is a polygon overlay, done with Shapely: the faces' outlines cut the plane into cells, each
cell takes the material that shows there, and the exposed cells are triangulated.

A *cell* is here a polygon that no outline crosses. A face's *facing* is 1 or -1 as it bounds a
solid and looks along or against the plane's normal, and 0 on a sheet. Facets are *flush* if they
touch and lie in one plane. `_soup` defines the soup and the ``tolerance``, and `_layers` decides
which material shows.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from ..kernels._jit import Floats, Indices, Integers
from ._adjacency import connected_components
from ._labels import AnyIntegers, Flags, indices_by_label, unique_rows
from ._layers import visible_materials
from ._soup import NO_SOLID, TriangleSoup, weld_soup
from ._stitching import split_segments, vertices_on_segments


class SharedPlanes(NamedTuple):
    """The planes in which several facets of a soup lie."""

    points: Floats  # (V, 3): the soup's points, moved exactly onto their planes
    labels: Indices  # (F,): each face's plane, or -1
    axes: dict[int, Floats]  # for each plane, three unit vectors as rows: two in it, and its normal
    uneven: Flags  # (F,): the faces that lie on each other, but in no single plane


class CoplanarFaces(NamedTuple):
    """What `overlay` needs to know about each face in a plane."""

    facings: Integers  # 1, -1 or 0, as `facings_along` gives
    regions: AnyIntegers  # a label; the plane is cut along the outline of each label's faces
    covers: Flags  # false for a face that covers nothing, and only helps to choose the material


def find_shared_planes(
    soup: TriangleSoup, facets: AnyIntegers, pairs: AnyIntegers, tolerance: float
) -> SharedPlanes:
    """Fit one plane to each set of facets that are flush, and move their points onto it.

    ``facets`` gives each face's facet, and ``pairs`` (N, 2) lists the facets that are flush.
    """
    labels = connected_components(pairs, facets.max() + 1)[facets]
    labels[~np.isin(facets, pairs)] = -1
    uneven = np.zeros(len(labels), dtype=np.bool_)
    axes = {}
    # A point may lie in several planes. Its least-squares shift x solves matrix @ x = right_side.
    matrices = np.zeros((len(soup.points), 3, 3))
    right_sides = np.zeros_like(soup.points)
    for plane, faces in indices_by_label(labels).items():
        vertices = np.unique(soup.corners[faces])
        offsets = soup.points[vertices] - soup.points[vertices].mean(axis=0)
        u, v, normal = np.linalg.svd(offsets, full_matrices=False)[2]
        heights = offsets @ normal
        if np.abs(heights).max() > 2 * tolerance:  # once within a facet, and once between two
            labels[faces] = -1
            uneven[faces] = True
            continue
        axes[plane] = np.array([u, v, np.cross(u, v)])
        matrices[vertices] += np.outer(normal, normal)
        right_sides[vertices] -= np.outer(heights, normal)

    points = soup.points.copy()
    moved = np.flatnonzero(right_sides.any(axis=1))
    # Planes that meet at a few degrees count as one, or a point would slide far to reach both.
    inverses = np.linalg.pinv(matrices[moved], rcond=1e-3, hermitian=True)
    points[moved] += np.einsum("ijk,ik->ij", inverses, right_sides[moved])
    return SharedPlanes(points, labels, axes, uneven)


def facings_along(soup: TriangleSoup, normals: Floats) -> Integers:
    """Return 1 for a solid's face that looks along ``normals``, -1 against, and 0 for a sheet."""
    alignments = (soup.area_vectors() * normals).sum(axis=1)
    return np.where(soup.solids == NO_SOLID, 0, np.where(alignments > 0, 1, -1))


def overlay(
    soup: TriangleSoup, axes: Floats, coplanar: CoplanarFaces, tolerance: float
) -> TriangleSoup:
    """Return a single layer of faces in place of those in the plane that has these ``axes``.

    Faces of solids that look at each other both vanish, and a sheet on a solid's face becomes that
    face.
    """
    facings = coplanar.facings
    soup = weld_soup(soup.compacted(), tolerance)
    points_2d = soup.points @ axes[:2].T
    windings = np.where(facings == 0, np.sign(soup.area_vectors() @ axes[2]), 1)
    cells = _cut_into_cells(soup, points_2d, coplanar.regions, windings, tolerance)

    # `cell` and `face` list each pair of a cell and a face that lies over it.
    face_tree = shapely.STRtree(np.asarray(shapely.polygons(points_2d[soup.corners])))
    cell, face = face_tree.query(shapely.point_on_surface(cells), predicate="intersects")
    covering = coplanar.covers[face]
    cell_facings, is_exposed = _exposure(len(cells), cell[covering], facings[face[covering]])

    areas = _patch_areas(cells, cell, soup.materials[face], facings[face])
    areas = np.maximum(areas, soup.patch_areas[face])
    looks_out = (facings[face] == 0) | (facings[face] == cell_facings[cell])
    may_show = looks_out & is_exposed[cell]
    cell, face, areas = cell[may_show], face[may_show], areas[may_show]
    if not len(cell):
        return soup.select(face).compacted()
    materials = visible_materials(
        cell, soup.materials[face], areas, facings[face] == 0, soup.transmissive[face], tolerance
    )
    solids = np.full(len(cells), NO_SOLID, dtype=np.int32)
    np.maximum.at(solids, cell, soup.solids[face])

    new_points_2d, corners, parents = _triangulate(cells, is_exposed)
    corners = np.where(cell_facings[parents, None] < 0, corners[:, ::-1], corners)
    # Each point is placed from the nearest old one, so that the old ones come back exactly.
    nearest = KDTree(points_2d).query(new_points_2d)[1]
    points = soup.points[nearest] + (new_points_2d - points_2d[nearest]) @ axes[:2]
    materials = materials[parents]
    layer = TriangleSoup.from_faces(points, corners, materials, soup.transmits(materials))
    return layer._replace(solids=solids[parents]).compacted()


def has_back_to_back_faces(
    soup: TriangleSoup, axes: Floats, facings: Integers, tolerance: float
) -> bool:
    """Return whether a solid lies back to back with itself in a plane.

    It has no thickness there, and `overlay` would remove both faces as if two solids met.
    """

    def footprint(faces: Flags) -> BaseGeometry:
        return shapely.union_all(shapely.polygons(soup.points[soup.corners[faces]] @ axes[:2].T))

    for solid in np.intersect1d(soup.solids[facings > 0], soup.solids[facings < 0]):
        front = footprint((soup.solids == solid) & (facings == 1))
        back = footprint((soup.solids == solid) & (facings == -1))
        overlap = front.intersection(back)
        if overlap.area > tolerance * overlap.length:
            return True
    return False


def _cut_into_cells(
    soup: TriangleSoup, points_2d: Floats, regions: AnyIntegers, windings: Floats, tolerance: float
) -> np.ndarray:
    """Return the polygons into which the outlines of the faces' ``regions`` cut the plane.

    ``windings`` is -1 for a face that must be reversed to run as its region does, and otherwise 1.
    """
    starts, stops = soup.half_edge_ends()
    first_uses, edges = unique_rows(np.column_stack([soup.edge_keys(), np.repeat(regions, 3)]))
    # An edge is inside its region if the region traverses it equally often in both directions.
    net_traversals = np.bincount(edges, np.sign(stops - starts) * np.repeat(windings, 3))
    outline = first_uses[net_traversals != 0]
    if not len(outline):
        return np.empty(0, dtype=object)

    # Outlines that run together are given the same points, and then leave no slivers between them.
    starts, stops = starts[outline], stops[outline]
    vertices = np.union1d(starts, stops)
    segments, junctions = vertices_on_segments(soup.points, starts, stops, vertices, tolerance / 2)
    every_segment = np.arange(len(starts))
    pieces, _ = split_segments(soup.points, starts, stops, segments, junctions, every_segment)
    pieces = np.sort(pieces, axis=1)
    distinct_pieces = pieces[unique_rows(pieces)[0]]
    lines = shapely.MultiLineString(list(points_2d[distinct_pieces]))
    return shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))


def _exposure(cell_count: int, cell: AnyIntegers, facings: Integers) -> tuple[Integers, Flags]:
    """Return which way each cell faces, and whether it is part of the outer surface.

    ``cell`` and ``facings`` have an entry for each face that covers a cell. A cell is exposed if
    solids cover it from one side only, or if a sheet covers it and no solid does.
    """

    def is_covered(facing: int) -> Flags:
        return np.bincount(cell[facings == facing], minlength=cell_count) > 0

    by_front, by_back, by_sheet = is_covered(1), is_covered(-1), is_covered(0)
    cell_facings = by_front.astype(np.int64) - by_back
    return cell_facings, np.where(by_front | by_back, cell_facings != 0, by_sheet)


def _patch_areas(
    cells: np.ndarray, cell: AnyIntegers, materials: Integers, facings: Integers
) -> Floats:
    """Return the area of the patch of each face that lies over a cell.

    A patch is a connected set of cells under faces of one material and facing. The last three
    arguments have an entry for each pair of a cell and a face. If there is only one material the
    areas decide nothing, and are left as zeros.
    """
    areas = np.zeros(len(cell))
    if len(np.unique(materials)) <= 1:
        return areas
    # A facing has three values, so this gives one label to each material and facing.
    for rows in indices_by_label(3 * materials + facings + 1).values():
        patches = shapely.get_parts(shapely.union_all(cells[np.unique(cell[rows])]))
        inner_points = shapely.point_on_surface(cells[cell[rows]])
        row, patch = shapely.STRtree(patches).query(inner_points, predicate="intersects")
        areas[rows[row]] = shapely.area(patches)[patch]
    return areas


def _triangulate(cells: np.ndarray, chosen: Flags) -> tuple[Floats, Indices, Integers]:
    """Triangulate the chosen cells. Return 2-D points, anticlockwise faces, and their cells."""
    tilings = shapely.constrained_delaunay_triangles(cells[chosen])
    triangles, parents = shapely.get_parts(tilings, return_index=True)
    points = shapely.get_coordinates(shapely.orient_polygons(triangles))
    # Shapely closes each ring by repeating its first point.
    corners = np.arange(len(points), dtype=np.int32).reshape(-1, 4)[:, :3]
    return points, corners, np.flatnonzero(chosen)[parents]
