"""Deciding which material shows where faces lie on each other.

A sheet covers a solid, and otherwise a smaller patch covers a larger one. Of patches with the same
area, the higher material class shows, even if it is a solid's and the other is a sheet. A
transmissive sheet hides nothing, but coats what it lies on.

A *patch* is a connected, flat area of one material. A *material class* is the integer that stands
for a material during repair. A *stack* is the class of a transmissive layer together with the
opaque face under it. `_soup` defines the soup and the ``tolerance``.
"""

import numpy as np

from ..kernels._jit import Floats, Indices, Integers
from ._labels import AnyIntegers, Flags, unique_rows
from ._shells import find_shells
from ._soup import TriangleSoup, unweld

# A transmissive layer on an opaque face has, at first, the class STACK * (layer + 1) + under.
STACK = 2**24


def visible_materials(
    places: AnyIntegers,
    materials: Integers,
    areas: Floats,
    sheets: Flags,
    transmissive: Flags,
    tolerance: float,
) -> Integers:
    """Return the material class that shows at each place, or -1 where nothing covers it.

    The arrays have one entry for each pair of a place and a patch that covers it.

    Parameters
    ----------
    places : ndarray of int
        The number of the place, which is a face or a polygon.
    materials, areas : ndarray
        The patch's material class, and its whole area.
    sheets, transmissive : ndarray of bool
        Whether the patch is a sheet, and whether waves pass through it.
    tolerance : float
        The uncertainty of a patch's outline, which decides whether two areas are equal.
    """
    under = np.full(places.max() + 1, -1)
    layer = np.full(places.max() + 1, -1)
    for shown, rows in ((under, ~transmissive), (layer, transmissive)):
        if rows.any():
            top = _top_material(places[rows], materials[rows], areas[rows], sheets[rows], tolerance)
            shown[: len(top)] = top
    is_coated = (layer >= 0) & (under >= 0) & (under < STACK)
    alone = np.where(under < 0, layer, under)
    return np.where(is_coated, STACK * (layer + 1) + under, alone)


def renumber_stacks(classes: Integers, class_count: int) -> tuple[Integers, list[tuple[int, int]]]:
    """Give the stacked classes consecutive numbers, starting at ``class_count``.

    Returns the new classes, and for each stack the classes of its layer and of what lies under it.
    """
    stacks = np.unique(classes[classes >= STACK])
    if len(stacks):
        classes = np.where(classes < STACK, classes, class_count + np.searchsorted(stacks, classes))
    return classes, [(stack // STACK - 1, stack % STACK) for stack in stacks.tolist()]


def _top_material(
    places: AnyIntegers, materials: Integers, areas: Floats, sheets: Flags, tolerance: float
) -> Integers:
    """Return the class of the top patch at each place, for arguments as in `visible_materials`."""
    top_first = np.lexsort((areas, ~sheets, places))
    covered, first = np.unique(places[top_first], return_index=True)
    top_areas = np.zeros(places.max() + 1)
    top_areas[covered] = areas[top_first[first]]
    # Moving the outline of a square by the tolerance changes its area by this much.
    is_tied = np.abs(areas - top_areas[places]) <= 4 * tolerance * np.sqrt(areas)
    shown = np.full(places.max() + 1, -1)
    np.maximum.at(shown, places[is_tied], materials[is_tied])
    return shown


def unify_duplicate_faces(soup: TriangleSoup, copies: Indices, tolerance: float) -> TriangleSoup:
    """Give all copies of a face, which share a label in ``copies`` (F,), the material that shows.

    The other faces record the area of their patch, since dropping the copies will shrink it.
    """
    distinct, distinct_of_face = unique_rows(np.column_stack([copies, soup.materials]))
    if len(distinct) == copies.max() + 1:  # no face is given in two materials
        return soup
    layers = soup.select(distinct)
    patches = find_shells(unweld(layers, layers.materials), tolerance)
    areas = np.linalg.norm(patches.facet_areas(), axis=1)[patches.facets]
    places = copies[distinct]
    shown = visible_materials(
        places, layers.materials, areas, patches.mesh.sheets, layers.transmissive, tolerance
    )[copies]
    is_contested = np.bincount(places)[copies] > 1
    patch_areas = np.where(is_contested, 0, areas[distinct_of_face]).astype(np.float32)
    return soup._replace(
        materials=shown, patch_areas=patch_areas, transmissive=soup.transmits(shown)
    )
