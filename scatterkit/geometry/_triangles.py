"""A mesh in the form that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats, Indices, inline
from ..kernels._vectors import Vector


class Triangles(NamedTuple):
    points: Floats  # (3, vertices): one coordinate a row, about the body's centre
    corners: Indices  # (faces, 3)
    areas: Floats  # (faces, 3): the area times the normal, which points out of a closed body
    sheets: NDArray[np.bool_]  # the faces that have two sides


@inline
def vertex_at(points: Floats, i: int) -> Vector:
    return points[0, i], points[1, i], points[2, i]
