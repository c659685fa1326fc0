"""Where a mesh bends: its sharp creases, its hollows, and how coarse its curves are."""

import math

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import Triangles, vertex_at
from scatterkit.kernels import add_scaled, cross, dot, kernel, load_vector, unit_vector

from .arrays import Floats, Indices

_TIE = 1e-14  # in a cosine: a turn that equals the crease angle is smooth, however it is rounded
_UNLIKE = 8.0  # a facet that is so much wider than the next is a plane, and no part of its curve


@kernel
def survey_creases(
    mesh: Triangles,
    opposite: Indices,
    facets: Indices,
    smooth: Floats,
    sharp: NDArray[np.bool_],
    widths: Floats,
) -> tuple[float, float]:
    """Mark the facets that have a rim or a crease beyond each face's cosine ``smooth``.

    ``widths`` (facets, 2) starts as zeros. Returns the sine of the most concave crease,
    and how far the facets lie from the smooth surface that they stand for.
    """
    hollow, sag = 0.0, 0.0
    for sweep in range(2):
        for half in range(len(opposite)):
            face, other, facet = half // 3, opposite[half], facets[half // 3]
            area, a = (
                load_vector(mesh.areas, face, 0),
                vertex_at(mesh.points, mesh.corners[face, half % 3]),
            )
            inner = other >= 0 and facets[other // 3] == facet
            if not sweep:
                side = add_scaled(
                    vertex_at(mesh.points, mesh.corners[face, (half + 1) % 3]), -1.0, a
                )
                widths[facet, 0] += 4.0 / 3.0 * math.sqrt(dot(area, area))
                widths[facet, 1] += 0.0 if inner else math.sqrt(dot(side, side))
            elif other < 0:
                sharp[facet] = True
            elif not inner:
                normal, beside = unit_vector(area), facets[other // 3]
                tip = vertex_at(mesh.points, mesh.corners[other // 3, (other + 2) % 3])
                turned = unit_vector(load_vector(mesh.areas, other // 3, 0))
                cosine, bend = dot(normal, turned), cross(normal, turned)
                if dot(normal, add_scaled(tip, -1.0, a)) > 0.0:
                    hollow = max(hollow, math.sqrt(dot(bend, bend)))
                if cosine < max(smooth[face], smooth[other // 3]) - _TIE:
                    sharp[facet] = True
                else:
                    one = widths[facet, 0] / widths[facet, 1]
                    two = widths[beside, 0] / widths[beside, 1]
                    if max(one, two) < _UNLIKE * min(one, two):
                        sag = max(sag, min(one, two) * math.acos(min(cosine, 1.0)) / 8.0)
    return hollow, sag
