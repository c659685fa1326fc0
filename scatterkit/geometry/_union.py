"""Uniting solids that overlap or touch, and merging sheets into whatever they lie on.

The Manifold library computes the Boolean union of solids. Faces that share a plane are redrawn by
`overlay`. Bodies for which either step fails are kept as given, and reported to the caller.

A *body* is a solid or a sheet, and a *cluster* is a set of bodies connected by contacts. Facets are
*flush* if they touch and lie in one plane. `_shells` defines shells, and `_soup` the soup and the
``tolerance``.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from shapely.errors import GEOSException

from ..kernels._jit import Floats, Integers
from ._adjacency import connected_components
from ._contacts import Contacts
from ._labels import AnyIntegers, indices_by_label
from ._overlay import (
    CoplanarFaces,
    SharedPlanes,
    facings_along,
    find_shared_planes,
    has_back_to_back_faces,
    overlay,
)
from ._proximity import MEETING
from ._shells import Shells
from ._soup import NO_SOLID, TriangleSoup, concatenate
from ._stitching import close_solids, split_at_t_junctions, vertices_on_segments
from ._topology import JUNCTION


def unite_solids(
    shells: Shells, contacts: Contacts, tolerance: float
) -> tuple[TriangleSoup, list[TriangleSoup]]:
    """Replace each cluster of solids in contact by its union, and drop the buried bodies.

    Returns all the faces, and the clusters among them that could not be united.
    """
    soup = shells.oriented_soup()
    is_kept = ~contacts.buried
    unions, failures = [], []
    for faces, rows in _clusters(shells, contacts):
        cluster = soup.select(faces).compacted()
        cluster_facets, facets = np.unique(shells.facets[faces], return_inverse=True)
        flush_rows = rows[contacts.kinds[rows] != MEETING]
        flush_pairs = np.searchsorted(cluster_facets, shells.facets[contacts.faces[flush_rows]])
        try:
            union = _unite_cluster(cluster, facets, flush_pairs, tolerance)
        except GEOSException:
            union = None
        if union is None:
            failures.append(cluster)
        else:
            is_kept[faces] = False
            unions.append(union)
    return concatenate([soup.select(is_kept).compacted(), *unions]), failures


def merge_sheets(
    shells: Shells, contacts: Contacts, tolerance: float
) -> tuple[TriangleSoup, list[TriangleSoup]]:
    """Redraw each plane in which a sheet lies on something, so that it is covered once.

    Returns all the faces, and the sets of faces among them that could not be redrawn.
    """
    soup = shells.oriented_soup()
    planes = find_shared_planes(soup, shells.facets, shells.facets[contacts.faces], tolerance)
    flattened = soup._replace(points=planes.points)
    is_kept = ~contacts.buried
    merged, failures = list[TriangleSoup](), list[TriangleSoup]()
    if planes.uneven.any():
        failures.append(soup.select(planes.uneven))
    for faces, _ in _clusters(shells, contacts):
        cluster = flattened.select(faces).compacted()
        cluster.solids[contacts.thin[faces]] = NO_SOLID
        labels = planes.labels[faces]
        try:
            parts = _merge_cluster(cluster, shells.facets[faces], labels, planes.axes, tolerance)
        except GEOSException:
            parts = None
        if parts is None:
            failures.append(soup.select(faces[labels >= 0]))
        else:
            is_kept[faces] = False
            merged += parts
    return concatenate([flattened.select(is_kept).compacted(), *merged]), failures


def _clusters(shells: Shells, contacts: Contacts) -> Iterator[tuple[Integers, Integers]]:
    """Yield the faces of each set of bodies that are in contact, and the rows of those contacts."""
    bodies = shells.bodies()
    labels = connected_components(bodies[contacts.faces], bodies.max() + 1)[bodies]
    rows_of_cluster = indices_by_label(labels[contacts.faces[:, 0]])
    has_contacts = np.isin(labels, list(rows_of_cluster))
    for cluster, faces in indices_by_label(np.where(has_contacts, labels, -1)).items():
        yield faces, rows_of_cluster[cluster]


def _merge_cluster(
    cluster: TriangleSoup,
    facets: AnyIntegers,
    plane_labels: AnyIntegers,
    plane_axes: dict[int, Floats],
    tolerance: float,
) -> list[TriangleSoup] | None:
    """Redraw a cluster's shared planes, and return its solids and its sheets.

    ``facets`` and ``plane_labels`` give each face's facet, and its shared plane or -1. Returns None
    if the solids no longer close.
    """
    layers = []
    for plane, faces in indices_by_label(plane_labels).items():
        in_plane = cluster.select(faces).compacted()
        axes = plane_axes[plane]
        covers = np.ones(len(faces), dtype=np.bool_)
        coplanar = CoplanarFaces(facings_along(in_plane, axes[2]), facets[faces], covers)
        layers.append(overlay(in_plane, axes, coplanar, tolerance))
    redrawn = concatenate([cluster.select(plane_labels < 0), *layers])
    on_solid = redrawn.solids != NO_SOLID
    solids = redrawn.select(on_solid)
    closed = close_solids(solids, tolerance) if on_solid.any() else solids
    if closed is None:
        return None
    return [closed.compacted(), redrawn.select(~on_solid).compacted()]


def _unite_cluster(
    solids: TriangleSoup, facets: AnyIntegers, flush_pairs: AnyIntegers, tolerance: float
) -> TriangleSoup | None:
    """Return the outer surface of the union of some solids, or None if it cannot be made.

    ``facets`` gives each face's facet, and ``flush_pairs`` (N, 2) the facets that share a plane.
    """
    planes = find_shared_planes(solids, facets, flush_pairs, tolerance)
    centre = planes.points.mean(axis=0)
    solids = solids._replace(points=planes.points - centre)
    boolean = _boolean_union(solids, facets)
    if boolean is None:
        return None
    raw_union, parents = boolean
    union = _redraw_flush_planes(raw_union, parents, solids, facets, planes, tolerance)
    if union is not None:
        union = close_solids(union, tolerance)
    if union is not None:
        union = _restitch_self_contacts(union, solids, tolerance)
    if union is None or not _has_plausible_volume(union, raw_union, solids, tolerance):
        return None
    union.solids[:] = solids.solids[0]
    return _without_cavities(union)._replace(points=union.points + centre).compacted()


def _boolean_union(
    solids: TriangleSoup, facets: AnyIntegers
) -> tuple[TriangleSoup, Integers] | None:
    """Return Manifold's union of some solids, or None if it rejects them.

    With the union comes the parent of each of its faces: a face of the facet that it was cut from.
    """
    import manifold3d

    meshes = []
    for faces in indices_by_label(solids.solids).values():
        solid = solids.select(faces).compacted()
        corners = solid.corners.astype(np.uint64)
        face_ids = facets[faces].astype(np.uint64)
        meshes.append(manifold3d.Mesh64(solid.points, corners, face_id=face_ids))
    try:
        manifolds = [manifold3d.Manifold(mesh) for mesh in meshes]
        union = manifold3d.Manifold.batch_boolean(manifolds, manifold3d.OpType.Add).to_mesh64()
    except manifold3d.ManifoldError:
        return None
    face_of_facet = np.unique(facets, return_index=True)[1]
    parents = face_of_facet[np.array(union.face_id, dtype=np.int64)]
    points = np.array(union.vert_properties)
    union_corners = np.array(union.tri_verts, dtype=np.int32)
    return solids.select(parents)._replace(points=points, corners=union_corners), parents


def _redraw_flush_planes(
    union: TriangleSoup,
    parents: Integers,
    solids: TriangleSoup,
    facets: AnyIntegers,
    planes: SharedPlanes,
    tolerance: float,
) -> TriangleSoup | None:
    """Redraw the faces of a Boolean union that lie in a plane which its ``solids`` share.

    Rounding decides whether Manifold takes flush faces to cross, which leaves steps and cracks of
    no thickness. ``parents`` is as `_boolean_union` gives it, and ``facets`` and ``planes``
    describe the faces of ``solids``. Returns None if a solid has no thickness in one of the planes.
    """
    original_faces = indices_by_label(planes.labels)
    normals: Floats = np.zeros((len(facets), 3))
    for plane, originals in original_faces.items():
        normals[originals] = planes.axes[plane][2]
    facings = facings_along(solids, normals)

    union_planes = planes.labels[parents]
    parts = [union.select(union_planes < 0).compacted()]
    for plane, faces in indices_by_label(union_planes).items():
        originals, axes = original_faces[plane], planes.axes[plane]
        if has_back_to_back_faces(solids.select(originals), axes, facings[originals], tolerance):
            return None
        # Manifold keeps either of two flush faces, so the originals must choose among materials.
        if not np.ptp(solids.materials[originals]):
            originals = originals[:0]
        in_plane = concatenate(
            [union.select(faces).compacted(), solids.select(originals).compacted()]
        )
        is_from_union = np.arange(len(in_plane.corners)) < len(faces)
        plane_facings = facings[np.r_[parents[faces], originals]]
        # The union's faces make one region for each facing, with labels below any facet's.
        regions = np.r_[plane_facings[is_from_union] - 2, facets[originals]]
        coplanar = CoplanarFaces(plane_facings, regions, is_from_union)
        parts.append(overlay(in_plane, axes, coplanar, tolerance))
    return concatenate(parts)


def _restitch_self_contacts(
    union: TriangleSoup, solids: TriangleSoup, tolerance: float
) -> TriangleSoup | None:
    """Stitch a union along the junctions of its ``solids``, or return None if it does not close.

    Where a solid touches itself along an edge, Manifold divides each side's copy of it differently.
    """
    at_junction = solids.opposite_half_edges() == JUNCTION
    junction_ends = np.unique(np.column_stack(solids.half_edge_ends())[at_junction])
    if not len(junction_ends):
        return union
    vertices = np.unique(KDTree(union.points).query(solids.points[junction_ends])[1])
    for _ in range(3):  # once for each side of a face
        starts, stops = union.half_edge_ends()
        half_edges, _ = vertices_on_segments(union.points, starts, stops, vertices, tolerance / 2)
        passes_vertex = np.zeros(union.corners.size, dtype=np.bool_)
        passes_vertex[half_edges] = True
        split = split_at_t_junctions(union, passes_vertex, tolerance / 2, vertices)
        if split is None:
            break
        union = split
    return close_solids(union, tolerance)


def _has_plausible_volume(
    union: TriangleSoup, raw_union: TriangleSoup, solids: TriangleSoup, tolerance: float
) -> bool:
    """Return whether a redrawn union has the volume of Manifold's, and one that is possible.

    A union holds at least as much as the largest of its solids, and no more than all of them.
    """
    volumes = np.bincount(solids.solids, solids.signed_volumes())
    raw_volume = raw_union.signed_volumes().sum()
    slack = tolerance * np.linalg.norm(solids.area_vectors(), axis=1).sum()
    least = max(volumes.max(), raw_volume) - slack
    most = min(volumes.sum(), raw_volume) + slack
    return bool(least <= union.signed_volumes().sum() <= most)


def _without_cavities(solid: TriangleSoup) -> TriangleSoup:
    """Drop the inner surfaces of a solid, which are the connected parts of negative volume."""
    vertex_parts = connected_components(np.column_stack(solid.half_edge_ends()), len(solid.points))
    parts = vertex_parts[solid.corners[:, 0]]
    is_cavity = np.bincount(parts, solid.signed_volumes()) < 0
    return solid.select(~is_cavity[parts])
