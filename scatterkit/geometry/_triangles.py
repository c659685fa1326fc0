"""A triangle mesh in the form that compiled kernels read.

Plugins compile these names into their own kernels, so the kernel cache's fingerprint includes this
file. Any other public function of the package that kernels may inline belongs here too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats, Indices, inline
from ..kernels._vectors import Vector


class Triangles(NamedTuple):
    """The arrays of a repaired mesh, as one argument that a compiled kernel can take.

    Parameters
    ----------
    points : ndarray, shape (3, V)
        The vertices in metres, relative to `RepairedMesh.centre`. Each row holds one coordinate, so
        that a loop over vertices vectorises.
    corners : ndarray of int32, shape (F, 3)
        The vertices of each face, in either winding. ``areas`` says which side is the outside.
    areas : ndarray, shape (F, 3)
        Each face's area in square metres times its unit normal, which points out of a solid.
    sheets : ndarray of bool, shape (F,)
        Whether each face belongs to a sheet, which has air on both sides, and not to a solid.
    """

    points: Floats
    corners: Indices
    areas: Floats
    sheets: NDArray[np.bool_]


@inline
def vertex_at(points: Floats, index: int) -> Vector:
    """Return one vertex of `Triangles`, inside a compiled kernel.

    Parameters
    ----------
    points : ndarray, shape (3, V)
        `Triangles.points`.
    index : int
        The number of the vertex. It is not checked.

    Returns
    -------
    tuple of float
        Its x, y and z.
    """
    return points[0, index], points[1, index], points[2, index]
