"""Mesh repair from surfaces to a surface, with real materials in place of numbered classes.

`repair` knows a material only by an integer, its *class*. A *patch* is a connected, flat area of
one material.
"""

from collections.abc import Sequence

import numpy as np

from .._model.material import FaceMaterials, Material, stack_layers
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


def outer_surface(surfaces: Sequence[Surface]) -> tuple[Surface, Flags, tuple[str, ...]]:
    """Repair and unite some surfaces.

    Returns their outside with solids wound outwards, whether each of its faces is on a sheet, and
    the warnings about what could not be united.
    """
    whole = surfaces[0] if len(surfaces) == 1 else Surface.joined(surfaces)
    palette = sorted(whole.materials, key=layer_order)
    classes = np.array([palette.index(material) for material in whole.materials])
    repaired = repair(whole, classes[whole.material_index])
    palette += [stack_layers(palette[layer], palette[under]) for layer, under in repaired.stacks]

    mesh = repaired.mesh
    a, b, c = mesh.points.T[mesh.corners.T]
    is_wound_inwards = ((np.cross(b - a, c - a) * mesh.areas).sum(axis=1) < 0) & ~mesh.sheets
    faces = np.where(is_wound_inwards[:, None], mesh.corners[:, ::-1], mesh.corners)
    face_materials = FaceMaterials(tuple(palette), repaired.materials)
    surface = Surface(mesh.points.T + repaired.centre, faces, face_materials=face_materials)
    return surface, mesh.sheets, repaired.warnings
