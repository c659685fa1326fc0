"""Which material shows where faces lie on each other."""

import numpy as np

from ..kernels._jit import Floats, Indices, Integers
from ._labels import AnyIntegers, Flags, unique_rows
from ._shells import linked
from ._soup import Soup

STACK = 2**24  # a class is STACK (layer + 1) + under where a clear layer lies on an opaque face


def on_top(
    places: AnyIntegers,
    materials: Integers,
    areas: Floats,
    faces: tuple[Flags, Flags],
    tolerance: float,
) -> Integers:
    """The class seen at each place, given a row for each patch that covers it.

    ``faces`` marks the sheets, and those that are clear. A clear one hides nothing, so it coats
    what else is there.
    """
    sheets, clear = faces
    under, layer = np.full((2, places.max() + 1), -1)
    for shown, rows in ((under, ~clear), (layer, clear)):
        if rows.any():
            own = _uppermost(places[rows], materials[rows], areas[rows], sheets[rows], tolerance)
            shown[: len(own)] = own
    coated = (layer >= 0) & (under >= 0) & (under < STACK)
    return np.where(coated, STACK * (layer + 1) + under, np.where(under < 0, layer, under))


def unstacked(classes: Integers, count: int) -> tuple[Integers, list[tuple[int, int]]]:
    """With the stacks numbered on from ``count``, and the layer and what is under it for each."""
    stacks = np.unique(classes[classes >= STACK])
    if len(stacks):
        classes = np.where(classes < STACK, classes, count + np.searchsorted(stacks, classes))
    return classes, [(each // STACK - 1, each % STACK) for each in stacks.tolist()]


def _uppermost(
    places: AnyIntegers, materials: Integers, areas: Floats, sheets: Flags, tolerance: float
) -> Integers:
    """A sheet lies on a solid, and otherwise the smaller patch lies on the larger. Of patches with
    one area, the higher material shows."""
    order = np.lexsort((areas, ~sheets, places))
    covered, first = np.unique(places[order], return_index=True)
    uppermost, shown = np.zeros(places.max() + 1), np.full(places.max() + 1, -1)
    uppermost[covered] = areas[order[first]]
    tied = np.abs(areas - uppermost[places]) <= 4 * tolerance * np.sqrt(areas)
    np.maximum.at(shown, places[tied], materials[tied])
    return shown


def repainted(soup: Soup, copies: Indices, tolerance: float) -> Soup:
    """With all copies of a face in the material that shows. ``copies`` labels them alike."""
    distinct, each = unique_rows(np.column_stack([copies, soup.materials]))
    if len(distinct) == copies.max() + 1:
        return soup
    layers = soup.only(distinct)
    alone = linked(apart(layers, layers.materials), tolerance)
    areas = np.linalg.norm(alone.facet_areas(), axis=1)[alone.facets]
    faces = alone.mesh.sheets, layers.clear
    shown = on_top(copies[distinct], layers.materials, areas, faces, tolerance)[copies]
    patches = np.where(np.bincount(copies[distinct])[copies] > 1, 0, areas[each])
    return soup._replace(
        materials=shown, patches=patches.astype(np.float32), clear=soup.clears(shown)
    )


def apart(soup: Soup, labels: AnyIntegers) -> Soup:
    """With no point shared by faces of different labels."""
    first, corners = unique_rows(np.column_stack([soup.corners.ravel(), np.repeat(labels, 3)]))
    points = soup.points[soup.corners.ravel()[first]]
    return soup._replace(points=points, corners=corners.reshape(-1, 3))
