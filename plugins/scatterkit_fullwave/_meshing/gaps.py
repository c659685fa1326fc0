"""Finding where cells face each other across a gap that is far narrower than they are.

Such a gap can resonate, and cells so long may misplace the resonance, so `_validity` warns of it. A
*mirror image* is a copy of the cells reflected in the body's planes of symmetry.
"""

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Flags, Floats, dots, lengths
from .cells import Cells

_NARROW = 0.04  # the widest gap that counts, as a share of a cell's longest side
_NEIGHBOURS = 12  # how many of a cell's nearest cells are tried as the other wall of its gap


def narrow_gap_area(cells: Cells, is_solid: Flags, image_signs: Floats) -> float:
    """Return the area of the narrow gaps in a body, counting the two walls of a gap once.

    ``is_solid`` says for each label whether its cells bound a solid. ``image_signs`` (images, 3)
    multiply the coordinates to give each mirror image of the cells, starting with themselves.
    """
    mesh = cells.flat_mesh
    centres = mesh.corners.mean(axis=1)
    all_corners = (mesh.corners * image_signs[:, None, None]).reshape(-1, 3, 3)
    ranks = np.arange(min(_NEIGHBOURS, len(all_corners))) + 1
    neighbours = np.asarray(KDTree(all_corners.mean(axis=1)).query(centres, ranks)[1])
    is_another = neighbours != np.arange(len(centres))[:, None]

    # A neighbour lies over a cell's centre if its corners run round the cell's normal there.
    to_corners = all_corners[neighbours] - centres[:, None, None]  # (cells, neighbours, 3, 3)
    normals = mesh.normals[:, None, None]
    turns = dots(np.cross(to_corners, np.roll(to_corners, 1, axis=2)), normals)
    lies_over = (turns > 0).all(axis=2) | (turns < 0).all(axis=2)

    heights = dots(to_corners, normals) / mesh.side_lengths.max(axis=1)[:, None, None]
    is_close = np.abs(heights).max(axis=2) < _NARROW
    # Behind a solid's cell lies the solid, which is no gap. A sheet has air on both sides.
    is_across_air = (heights.sum(axis=2) > 0) | ~is_solid[cells.labels, None]
    faces_gap = (is_another & lies_over & is_close & is_across_air).any(axis=1)
    return float(lengths(mesh.area_vectors) @ faces_gap) * len(image_signs) / 2
