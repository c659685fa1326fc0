"""Making a mesh as people save it into one surface whose faces know their neighbours."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ScatterkitError
from .._model.material import transmits
from .._model.surface import Surface
from ..kernels._jit import Floats, Indices, Integers
from . import _topology as topology
from ._contacts import find_contacts
from ._labels import unique_rows
from ._layers import STACK, repainted, unstacked
from ._shells import Shells, continued, linked
from ._solids import separated
from ._soup import NEEDLE, NO_SOLID, Soup, has_area, stitched, welded
from ._triangles import Triangles
from ._union import fused_sheets, fused_solids

_NEGLIGIBLE = 1e-4  # of the whole area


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
    soup, centre = _centred(surface, materials)
    size = float(np.linalg.norm(np.ptp(soup.points, axis=0)))
    tolerance = _tolerance(_area(soup.measured()[0]), centre)
    soup = welded(soup, tolerance)
    first, copies = unique_rows(np.sort(soup.corners, axis=1))
    if len(first) < len(copies):
        soup = repainted(soup, copies, tolerance)
    keep = np.zeros(len(copies), dtype=np.bool_)
    keep[first] = True
    keep &= has_area(soup, tolerance)
    del first, copies
    if not keep.any():
        raise ScatterkitError("the mesh is empty: none of its faces has an area")
    distinct, opposite = stitched(soup if keep.all() else soup.only(keep), tolerance)
    parted = None
    if (opposite == topology.BRANCHING).any():
        parted = separated(_centred(surface, materials)[0], soup, tolerance)
    shells = linked(distinct, tolerance, opposite) if parted is None else linked(parted, tolerance)
    shells, left = _united(shells, parted is not None, tolerance)

    area, count = _area(shells.mesh.areas), shells.total
    if count == 1 and shells.mesh.sheets.any() and not shells.mesh.sheets.all():
        count = 2  # a solid and the sheet that continues its face
    classes, stacks = unstacked(shells.soup.materials, int(materials.max()) + 1)
    return RepairedMesh(
        shells.mesh,
        centre,
        size,
        _tolerance(area, centre),  # from the outside alone: buried faces do not count
        classes,
        shells.opposite,
        count,
        shells.facets,
        shells.facet_count,
        _doubts(left, centre, area),
        tuple(stacks),
    )


def _read_classes(surface: Surface, materials: ArrayLike | None) -> Integers:
    """Return the argument ``materials`` of `repair` as one class for each face."""
    if materials is None:
        return surface.material_index
    classes = np.asarray(materials)
    is_one_per_face = classes.shape == (len(surface.faces),) and classes.dtype.kind in "iu"
    if not is_one_per_face or classes.min() < 0 or classes.max() >= STACK:
        raise ScatterkitError(
            f"materials: expected an integer from 0 to {STACK - 1} for each of the "
            f"{len(surface.faces)} faces"
        )
    return classes


def _area(areas: Floats) -> float:
    return float(np.sqrt(np.einsum("ij,ij->i", areas, areas)).sum())


def _tolerance(area: float, centre: Floats) -> float:
    """Wide enough for single precision and six printed decimals, and far below any wavelength.

    The body's length is the diagonal of a square of its area, which a distant speck cannot change.
    """
    return 2e-5 * min(math.sqrt(2 * area), 1.0) + 1e-15 * float(np.abs(centre).max())


def _centred(surface: Surface, materials: Integers) -> tuple[Soup, Floats]:
    used = np.zeros(len(surface.vertices), dtype=np.bool_)
    used[surface.faces.ravel()] = True
    points = surface.vertices[used]
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    corners = np.ascontiguousarray((np.cumsum(used, dtype=np.int32) - 1)[surface.faces])
    clear = np.array([transmits(each) for each in surface.materials])[surface.material_index]
    return Soup.of(points - centre, corners, np.asarray(materials, dtype=np.int64), clear), centre


def _united(shells: Shells, parted: bool, tolerance: float) -> tuple[Shells, list[Soup]]:
    """With overlaps resolved, and the faces for which they could not be."""
    contacts = find_contacts(shells, tolerance)
    soup, left = shells.soup if parted else None, list[Soup]()
    if len((touching := contacts.among(sheets=False)).faces) or contacts.buried.any():
        soup, left = fused_solids(shells, touching, tolerance)
        if not contacts.thin.any():
            return _relinked(soup, tolerance), left
        shells = linked(soup, tolerance)
        contacts = find_contacts(shells, tolerance)
    if len((lying := contacts.among(sheets=True)).faces):
        soup, more = fused_sheets(shells, lying.widened(shells, tolerance), tolerance)
        left += more
    return shells if soup is None else _relinked(soup, tolerance), left


def _relinked(soup: Soup, tolerance: float) -> Shells:
    soup = welded(soup.trimmed(), tolerance)
    needles = (soup.solids != NO_SOLID) & has_area(soup, NEEDLE * tolerance)
    soup = soup.only(has_area(soup, tolerance) | needles)
    on_solids = np.unique(soup.corners[soup.solids != NO_SOLID])
    soup, opposite = stitched(soup, tolerance, on_solids)
    return linked(soup, tolerance, continued(soup, opposite))


def _doubts(left: list[Soup], centre: Floats, area: float) -> tuple[str, ...]:
    sizes = [_area(part.measured()[0]) for part in left]
    if sum(sizes) <= _NEGLIGIBLE * area:
        return ()
    largest = left[np.argmax(sizes)].trimmed().points
    place = ", ".join(f"{x:.4g}" for x in (largest.mean(axis=0) + centre).round(6) + 0.0)
    return (
        f"its overlapping faces near ({place}) m could not be made into one surface, so faces and "
        "edges that coincide there may count twice. Unite the parts in a modelling program",
    )
