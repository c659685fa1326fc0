"""Making a mesh as people save it into one surface whose faces know their neighbours."""

import math
from typing import NamedTuple

import numpy as np

from .._errors import ScatterkitError
from .._model.material import transmits
from .._model.surface import Surface
from ..kernels._jit import Floats, Indices, Integers
from . import _topology as topology
from ._contacts import find_contacts
from ._layers import repainted, unstacked
from ._shells import Shells, continued, linked
from ._solids import separated
from ._soup import NEEDLE, NO_SOLID, Soup, alike, has_area, stitched, welded
from ._triangles import Triangles
from ._union import fused_sheets, fused_solids

_NEGLIGIBLE = 1e-4  # of the whole area


class Mended(NamedTuple):
    mesh: Triangles
    centre: Floats  # of the bounding box, which the mesh's points are relative to
    size: float  # that box's diagonal
    tolerance: float  # the distance within which points are one, or lie in one plane
    materials: Integers
    opposite: Indices  # for each half-edge
    shells: int
    facets: Indices  # for each face, its flat region
    facet_count: int
    doubts: tuple[str, ...] = ()  # about overlaps that could not be resolved
    stacks: tuple[
        tuple[int, int], ...
    ] = ()  # further classes: a clear one, and one that it lies on


def repaired(surface: Surface, materials: Integers) -> Mended:
    """The outside of a surface. ``materials`` sorts its faces into classes, which they keep."""
    soup, centre = _centred(surface, materials)
    size = float(np.linalg.norm(np.ptp(soup.points, axis=0)))
    tolerance = _tolerance(_area(soup.measured()[0]), centre)
    soup = welded(soup, tolerance)
    first, copies = alike(np.sort(soup.corners, axis=1))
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
    return Mended(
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
