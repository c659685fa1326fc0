"""Solids that overlap or touch as their union, and sheets that lie on something as one layer."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from shapely.errors import GEOSException

from ..kernels._jit import Floats, Integers
from ._adjacency import connected_components
from ._contacts import Contacts
from ._labels import AnyIntegers, indices_by_label
from ._overlay import Layers, overlaid, pinched, shared_planes, sides_of
from ._proximity import MEETING
from ._shells import Shells
from ._soup import NO_SOLID, Soup, joined, passed, sealed, split_at_junctions
from ._topology import BRANCHING


def fused_solids(shells: Shells, contacts: Contacts, tolerance: float) -> tuple[Soup, list[Soup]]:
    """With one solid for each cluster of them, and the clusters that had to be left."""
    soup, kept, parts, left = shells.wound(), ~contacts.buried, [], []
    for faces, rows in _clusters(shells, contacts):
        cluster = soup.only(faces).trimmed()
        names, facets = np.unique(shells.facets[faces], return_inverse=True)
        flush = shells.facets[contacts.faces[rows[contacts.kinds[rows] != MEETING]]]
        try:
            union = _union(cluster, facets, np.searchsorted(names, flush), tolerance)
        except GEOSException:
            union = None
        if union is None:
            left.append(cluster)
        else:
            kept[faces] = False
            parts.append(union)
    return joined([soup.only(kept).trimmed(), *parts]), left


def fused_sheets(shells: Shells, contacts: Contacts, tolerance: float) -> tuple[Soup, list[Soup]]:
    """With each plane that a sheet shares covered once, and the faces that had to be left."""
    soup, kept, parts = shells.wound(), ~contacts.buried, list[Soup]()
    planes = shared_planes(soup, shells.facets, shells.facets[contacts.faces], tolerance)
    left = [soup.only(planes.uneven)] if planes.uneven.any() else []
    for faces, _ in _clusters(shells, contacts):
        labels, drawn = planes.labels[faces], []
        cluster = soup._replace(points=planes.points).only(faces).trimmed()
        cluster.solids[contacts.thin[faces]] = NO_SOLID
        try:
            for plane, rows in indices_by_label(labels).items():
                flat, axes = cluster.only(rows).trimmed(), planes.axes[plane]
                sides, real = sides_of(flat, axes[2]), np.ones(len(rows), dtype=np.bool_)
                layers = Layers(sides, shells.facets[faces[rows]], real)
                drawn.append(overlaid(flat, axes, layers, tolerance))
            whole = joined([cluster.only(labels < 0), *drawn])
            solid = whole.solids != NO_SOLID
            closed = sealed(whole.only(solid), tolerance) if solid.any() else whole.only(solid)
        except GEOSException:
            closed = None
        if closed is None:
            left.append(soup.only(faces[labels >= 0]))
        else:
            kept[faces] = False
            parts += [closed.trimmed(), whole.only(~solid).trimmed()]
    return joined([soup._replace(points=planes.points).only(kept).trimmed(), *parts]), left


def _clusters(shells: Shells, contacts: Contacts) -> Iterator[tuple[Integers, Integers]]:
    """The faces of each set of bodies that are in contact, and the rows of those contacts."""
    bodies = shells.bodies()
    labels = connected_components(bodies[contacts.faces], bodies.max() + 1)[bodies]
    rows = indices_by_label(labels[contacts.faces[:, 0]])
    for label, faces in indices_by_label(np.where(np.isin(labels, list(rows)), labels, -1)).items():
        yield faces, rows[label]


def _union(soup: Soup, facets: AnyIntegers, flush: AnyIntegers, tolerance: float) -> Soup | None:
    """The library cuts faces that cross. Whether flush faces cross is decided by rounding, which
    leaves steps and cracks of no thickness, so their planes are drawn afresh."""
    planes = shared_planes(soup, facets, flush, tolerance)
    centre = planes.points.mean(axis=0)
    soup = soup._replace(points=planes.points - centre)
    if (cut := _boolean(soup, facets)) is None:
        return None
    union, source = cut
    normals: Floats = np.zeros((len(facets), 3))
    originals, results = indices_by_label(planes.labels), indices_by_label(planes.labels[source])
    for plane, faces in originals.items():
        normals[faces] = planes.axes[plane][2]
    sides, parts = sides_of(soup, normals), [union.only(planes.labels[source] < 0).trimmed()]
    for plane, rows in results.items():
        faces, axes = originals[plane], planes.axes[plane]
        if pinched(soup.only(faces), axes, sides[faces], tolerance):
            return None
        # Of flush faces the library keeps either, so the material is taken from the originals.
        faces = faces if np.ptp(soup.materials[faces]) else faces[:0]
        flat = joined([union.only(rows).trimmed(), soup.only(faces).trimmed()])
        real, facing = np.arange(len(flat.corners)) < len(rows), sides[np.r_[source[rows], faces]]
        layers = Layers(facing, np.r_[facing[real] - 2, facets[faces]], real)
        parts.append(overlaid(flat, axes, layers, tolerance))
    closed = sealed(joined(parts), tolerance)
    if closed is None or (closed := _rejoined(closed, soup, tolerance)) is None:
        return None
    # A union holds as much as its largest part, and no more than all of them.
    volumes, volume = np.bincount(soup.solids, soup.moments()), union.moments().sum()
    slack = tolerance * np.linalg.norm(soup.measured()[0], axis=1).sum()
    least, most = max(volumes.max(), volume), min(volumes.sum(), volume)
    if not least - slack <= closed.moments().sum() <= most + slack:
        return None
    closed.solids[:] = soup.solids[0]
    shell = connected_components(np.column_stack(closed.ends()), len(closed.points))[
        closed.corners[:, 0]
    ]
    cavity = np.bincount(shell, closed.moments())[shell] < 0
    return closed.only(~cavity)._replace(points=closed.points + centre).trimmed()


def _rejoined(union: Soup, parts: Soup, tolerance: float) -> Soup | None:
    """Where a part touches itself along an edge, the library divides each side's copy anew."""
    ends = np.unique(np.column_stack(parts.ends())[parts.opposites() == BRANCHING])
    if not len(ends):
        return union
    among = np.unique(KDTree(union.points).query(parts.points[ends])[1])
    for _ in range(3):
        along = np.zeros(union.corners.size, dtype=np.bool_)
        along[passed(union.points, *union.ends(), among, tolerance / 2)[0]] = True
        split = split_at_junctions(union, along, tolerance / 2, among)
        if split is None:
            break
        union = split
    return sealed(union, tolerance)


def _boolean(soup: Soup, facets: AnyIntegers) -> tuple[Soup, Integers] | None:
    """The union, and for each of its faces one of the facet that it was cut from."""
    import manifold3d

    meshes = []
    for faces in indices_by_label(soup.solids).values():
        solid, names = soup.only(faces).trimmed(), facets[faces].astype(np.uint64)
        meshes.append(manifold3d.Mesh64(solid.points, solid.corners.astype("u8"), face_id=names))
    try:
        solids = [manifold3d.Manifold(mesh) for mesh in meshes]
        result = manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Add).to_mesh64()
    except manifold3d.ManifoldError:
        return None
    source = np.unique(facets, return_index=True)[1][np.array(result.face_id, dtype=np.int64)]
    points, corners = np.array(result.vert_properties), np.array(result.tri_verts, dtype=np.int32)
    return soup.only(source)._replace(points=points, corners=corners), source
