"""Mesh repair: from a mesh as people save it to one surface whose faces know their neighbours.

The steps, and the modules that take them, are:

1. Weld the vertices, and drop repeated and degenerate faces (`_soup`, `_layers`).
2. Close T-junctions (`_stitching`).
3. Tell apart solids that share edges (`_solids`).
4. Find the shells, turn their normals outwards, and find their flat facets (`_shells`).
5. Find the bodies that touch (`_contacts`), and unite them (`_union`, `_overlay`).

`_soup` defines the soup and the ``tolerance``, `_shells` shells and facets, and `_layers` patches,
material classes and stacks.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError
from .._model.material import transmits
from .._model.surface import Surface
from ..kernels._jit import Floats, Indices, Integers
from ._contacts import find_contacts
from ._labels import unique_rows
from ._layers import STACK, renumber_stacks, unify_duplicate_faces
from ._shells import Shells, find_shells, pair_sheets_with_solids
from ._solids import separate_solids
from ._soup import NO_SOLID, SLIVER_SCALE, TriangleSoup, has_area, weld_soup
from ._stitching import stitch
from ._topology import JUNCTION
from ._triangles import Triangles
from ._union import merge_sheets, unite_solids

# The tolerance is this fraction of the body's length or of one metre, whichever is less.
_RELATIVE_TOLERANCE = 2e-5
_NEGLIGIBLE_AREA = 1e-4  # the share of the area that may stay unresolved without a warning


class RepairedMesh(NamedTuple):
    """The outside of a surface, as welded triangles that know their neighbours.

    `repair` makes one. A *shell* is a connected set of faces: a solid if it is closed, and
    otherwise a sheet. A *facet* is a connected, flat set of faces of one material class.

    Parameters
    ----------
    mesh : Triangles
        The vertices and the F faces.
    centre : ndarray, shape (3,)
        The centre of the bounding box in metres, to which the vertices of ``mesh`` are relative.
    size : float
        The diagonal of the bounding box, in metres.
    tolerance : float
        The distance in metres within which points count as lying in one plane. Vertices were welded
        within about a quarter of it.
    materials : ndarray of int, shape (F,)
        The material class of each face: one of those given to `repair`, or one of ``stacks``.
    opposite : ndarray of int32, shape (3 F,)
        For each half-edge, the half-edge of the neighbouring face along the same edge. It is -1 on
        a rim, and -2 where more than two faces meet.
    shell_count : int
        The number of solids and sheets. Solids that were united count as one.
    facets : ndarray of int32, shape (F,)
        The facet that each face belongs to.
    facet_count : int
        The number of facets.
    warnings : tuple of str
        Messages about overlaps that could not be resolved. `repair` does not issue them.
    stacks : tuple of (int, int)
        Further material classes, numbered on from the highest given one, for where a transmissive
        sheet lies on an opaque face. Each is the class of the sheet and that of the face under it.
    """

    mesh: Triangles
    centre: Floats
    size: float
    tolerance: float
    materials: Integers
    opposite: Indices
    shell_count: int
    facets: Indices
    facet_count: int
    warnings: tuple[str, ...] = ()
    stacks: tuple[tuple[int, int], ...] = ()


def repair(surface: Surface, materials: ArrayLike | None = None) -> RepairedMesh:
    """Turn a mesh, as a modelling program saves it, into the one surface that a wave meets.

    Vertices are welded, repeated and degenerate faces dropped, T-junctions closed, and the normals
    of solids turned outwards. Solids that touch or overlap are united, and buried faces removed.
    Where faces lie on each other, a sheet covers a solid, and a smaller patch covers a larger one.

    Parameters
    ----------
    surface : Surface
        The mesh. Its winding does not matter.
    materials : array_like of int, shape (faces,), optional
        A material class for each face, from 0; by default ``surface.material_index``. Faces of
        different classes are never merged. Of two equal patches in one place, the higher class
        shows; see `layer_order`.

    Returns
    -------
    RepairedMesh
        The faces that are exposed, with their neighbours and their flat facets.

    Raises
    ------
    ScatterkitError
        If no face has an area.

    Examples
    --------
    A tetrahedron whose faces are wound at random, and of which one is given twice:

    >>> faces = [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3), (3, 2, 1)]
    >>> repaired = sk.geometry.repair(sk.Surface(np.eye(4, 3), faces))
    >>> len(repaired.mesh.corners), repaired.shell_count, bool(repaired.mesh.sheets.any())
    (4, 1, False)
    """
    materials = _read_classes(surface, materials)
    soup, centre = _centred_soup(surface, materials)
    size = float(np.linalg.norm(np.ptp(soup.points, axis=0)))
    tolerance = _tolerance(_total_area(soup.area_vectors()), centre)
    soup = weld_soup(soup, tolerance)
    soup, distinct = _distinct_faces(soup, tolerance)
    distinct, opposite = stitch(distinct, tolerance)

    separated = None
    if (opposite == JUNCTION).any():
        # The unwelded soup is made again here, since keeping it would raise the peak of memory.
        separated = separate_solids(_centred_soup(surface, materials)[0], soup, tolerance)
    if separated is None:
        shells = find_shells(distinct, tolerance, opposite)
    else:
        shells = find_shells(separated, tolerance)
    shells, unresolved = _resolve_overlaps(shells, separated is not None, tolerance)

    area = _total_area(shells.mesh.areas)
    shell_count = shells.shell_count
    if shell_count == 1 and shells.mesh.sheets.any() and not shells.mesh.sheets.all():
        shell_count = 2  # a solid, and the sheet that continues its face
    classes, stacks = renumber_stacks(shells.soup.materials, int(materials.max()) + 1)
    return RepairedMesh(
        mesh=shells.mesh,
        centre=centre,
        size=size,
        tolerance=_tolerance(area, centre),  # from the outside alone: buried faces do not count
        materials=classes,
        opposite=shells.opposite,
        shell_count=shell_count,
        facets=shells.facets,
        facet_count=shells.facet_count,
        warnings=_overlap_warnings(unresolved, centre, area),
        stacks=tuple(stacks),
    )


def _read_classes(surface: Surface, materials: ArrayLike | None) -> Integers:
    """Return the argument ``materials`` of `repair` as one class for each face."""
    if materials is None:
        return surface.material_index
    classes = np.asarray(materials)
    is_one_per_face = classes.shape == (len(surface.faces),) and classes.dtype.kind in "iub"
    if not is_one_per_face or classes.min() < 0 or classes.max() >= STACK:
        raise ScatterkitError(
            f"materials: expected an integer from 0 to {STACK - 1} for each of the "
            f"{len(surface.faces)} faces"
        )
    return classes


def _total_area(area_vectors: Floats) -> float:
    """Return the sum of the lengths of the faces' area vectors."""
    return float(np.sqrt(np.einsum("ij,ij->i", area_vectors, area_vectors)).sum())


def _tolerance(area: float, centre: Floats) -> float:
    """Return the distance in metres within which points of a body of this area and place coincide.

    It is wide enough for single precision and six printed decimals, and far below any wavelength.
    The body's length is the diagonal of a square of its area, which a distant speck cannot change.
    """
    length = math.sqrt(2 * area)
    # Far from the origin, the coordinates themselves are rounded by about this much.
    rounding = 1e-15 * float(np.abs(centre).max())
    return _RELATIVE_TOLERANCE * min(length, 1.0) + rounding


def _centred_soup(surface: Surface, materials: Integers) -> tuple[TriangleSoup, Floats]:
    """Return a surface's faces relative to the centre of their bounding box, and that centre."""
    is_used = np.zeros(len(surface.vertices), dtype=np.bool_)
    is_used[surface.faces.ravel()] = True
    points = surface.vertices[is_used]
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    new_index = np.cumsum(is_used, dtype=np.int32) - 1
    corners = np.ascontiguousarray(new_index[surface.faces])
    transmissive = np.array([transmits(material) for material in surface.materials])
    soup = TriangleSoup.from_faces(
        points - centre,
        corners,
        np.asarray(materials, dtype=np.int64),
        transmissive[surface.material_index],
    )
    return soup, centre


def _distinct_faces(soup: TriangleSoup, tolerance: float) -> tuple[TriangleSoup, TriangleSoup]:
    """Return a welded soup with its repeated faces in one material, and its distinct faces alone.

    The second soup also leaves out the faces that have no area.
    """
    first_copies, copies = unique_rows(np.sort(soup.corners, axis=1))
    if len(first_copies) < len(copies):
        soup = unify_duplicate_faces(soup, copies, tolerance)
    is_kept = np.zeros(len(copies), dtype=np.bool_)
    is_kept[first_copies] = True
    is_kept &= has_area(soup, tolerance)
    if not is_kept.any():
        raise ScatterkitError("the mesh is empty: none of its faces has an area")
    return soup, soup if is_kept.all() else soup.select(is_kept)


def _resolve_overlaps(
    shells: Shells, was_separated: bool, tolerance: float
) -> tuple[Shells, list[TriangleSoup]]:
    """Unite the solids and then merge the sheets. Return the result, and the faces that failed.

    ``was_separated`` says that the solids were put on points of their own, and must be welded again
    even if nothing is united.
    """
    contacts = find_contacts(shells, tolerance)
    changed = shells.soup if was_separated else None
    unresolved = list[TriangleSoup]()

    solid_contacts = contacts.between_solids()
    if len(solid_contacts.faces) or contacts.buried.any():
        changed, unresolved = unite_solids(shells, solid_contacts, tolerance)
        if not contacts.thin.any():
            return _rebuild_shells(changed, tolerance), unresolved
        shells = find_shells(changed, tolerance)
        contacts = find_contacts(shells, tolerance)

    sheet_contacts = contacts.sheet_overlaps()
    if len(sheet_contacts.faces):
        sheet_contacts = sheet_contacts.with_coplanar_sheets(shells, tolerance)
        changed, unmerged = merge_sheets(shells, sheet_contacts, tolerance)
        unresolved += unmerged
    if changed is not None:
        shells = _rebuild_shells(changed, tolerance)
    return shells, unresolved


def _rebuild_shells(soup: TriangleSoup, tolerance: float) -> Shells:
    """Weld and stitch bodies that lie on points of their own, and find their shells again."""
    soup = weld_soup(soup.compacted(), tolerance)
    # Dropping a solid's sliver would leave a hole, and so turn the solid into a sheet.
    is_needed_sliver = (soup.solids != NO_SOLID) & has_area(soup, SLIVER_SCALE * tolerance)
    soup = soup.select(has_area(soup, tolerance) | is_needed_sliver)
    vertices_of_solids = np.unique(soup.corners[soup.solids != NO_SOLID])
    soup, opposite = stitch(soup, tolerance, vertices_of_solids)
    return find_shells(soup, tolerance, pair_sheets_with_solids(soup, opposite))


def _overlap_warnings(
    unresolved: list[TriangleSoup], centre: Floats, total_area: float
) -> tuple[str, ...]:
    """Return a warning that locates the largest unresolved overlap, unless their sum is negligible.

    The soups' points are relative to ``centre``, which is added back to give the place in the
    user's coordinates, in metres. ``total_area`` is that of the repaired surface, in m^2.
    """
    areas = [_total_area(part.area_vectors()) for part in unresolved]
    if sum(areas) <= _NEGLIGIBLE_AREA * total_area:
        return ()
    largest = unresolved[np.argmax(areas)].compacted()
    position = (largest.points.mean(axis=0) + centre).round(6) + 0.0  # adding 0 turns -0 into 0
    place = ", ".join(f"{coordinate:.4g}" for coordinate in position)
    return (
        f"its overlapping faces near ({place}) m could not be made into one surface, so faces and "
        "edges that coincide there may count twice. Unite the parts in a modelling program",
    )
