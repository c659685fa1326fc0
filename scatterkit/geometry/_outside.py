"""The outside of some surfaces, as a surface again."""

from collections.abc import Sequence

import numpy as np

from .._model.material import FaceMaterials, Material, stacked
from .._model.surface import Surface
from ._labels import Flags
from ._repair import repair


def layer_order(material: Material) -> tuple[bool, str]:
    """Return a key that sorts materials into the order in which they cover each other.

    Of two equal patches in one place, `repair` keeps the one of the higher class. Numbering the
    classes in this order puts a coating on top of bare metal, however the faces are ordered.

    Parameters
    ----------
    material : str or tuple of Layer
        A material, as in `scatterkit.Surface.materials`.

    Returns
    -------
    tuple
        A key for `sorted`. That of ``"pec"`` is the lowest.
    """
    return material != "pec", repr(material)


def outside(surfaces: Sequence[Surface]) -> tuple[Surface, Flags, tuple[str, ...]]:
    """With the faces that are sheets, and the warnings about what could not be united."""
    whole = surfaces[0] if len(surfaces) == 1 else Surface.joined(surfaces)
    palette = sorted(whole.materials, key=layer_order)
    classes = np.array([palette.index(material) for material in whole.materials])
    mended = repair(whole, classes[whole.material_index])
    palette += [stacked(palette[layer], palette[under]) for layer, under in mended.stacks]
    mesh = mended.mesh
    a, b, c = mesh.points.T[mesh.corners.T]
    inward = ((np.cross(b - a, c - a) * mesh.areas).sum(axis=1) < 0) & ~mesh.sheets
    faces = np.where(inward[:, None], mesh.corners[:, ::-1], mesh.corners)
    made_of = FaceMaterials(tuple(palette), mended.materials)
    surface = Surface(mesh.points.T + mended.centre, faces, face_materials=made_of)
    return surface, mesh.sheets, mended.warnings
