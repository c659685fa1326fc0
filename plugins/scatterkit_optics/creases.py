"""A survey of a mesh's creases, which are the edges between facets of different slopes.

A facet is a connected, flat set of triangles. The survey finds the facets that have a sharp edge,
whether the mesh is concave anywhere, and how coarsely its facets follow a curved surface. Half-edge
3 f + i of a mesh runs from corner i of face f to the next corner.
"""

import math

import numpy as np
from numpy.typing import NDArray

from scatterkit.geometry import Triangles, vertex_at
from scatterkit.kernels import add_scaled, cross, dot, inline, kernel, load_vector, unit_vector

from .arrays import Floats, Indices, Vector

# A margin on cosines, so that a turn of exactly the crease angle is smooth however it is rounded.
_COSINE_MARGIN = 1e-14
# A facet that is so many times wider than its neighbour is a true plane, and no part of a curve.
_PLANE_WIDTH_RATIO = 8.0


@inline
def _vertex_after(mesh: Triangles, half_edge: int, steps: int) -> Vector:
    """Return the vertex that lies ``steps`` corners round a face from a half-edge's start."""
    return vertex_at(mesh.points, mesh.corners[half_edge // 3, (half_edge + steps) % 3])


@inline
def _measure_facets(mesh: Triangles, opposite: Indices, facets: Indices, sizes: Floats) -> None:
    """Add four times each facet's area to ``sizes[:, 0]``, and its perimeter to ``sizes[:, 1]``.

    Their ratio serves as the facet's width. It is the side of a square, or a disc's diameter.
    """
    for half_edge in range(len(opposite)):
        face = half_edge // 3
        facet = facets[face]
        area = load_vector(mesh.areas, face, 0)
        sizes[facet, 0] += 4.0 / 3.0 * math.sqrt(dot(area, area))  # a face comes up three times
        twin = opposite[half_edge]
        if twin < 0 or facets[twin // 3] != facet:
            start = _vertex_after(mesh, half_edge, 0)
            side = add_scaled(_vertex_after(mesh, half_edge, 1), -1.0, start)
            sizes[facet, 1] += math.sqrt(dot(side, side))


@inline
def _sag(sizes: Floats, facet: int, neighbour: int, cosine: float) -> float:
    """Return how far, in metres, two facets lie from the arc that turns as they do.

    A chord of width w that subtends the angle a lies w a / 8 from its arc. ``cosine`` is that of
    the angle between the facets' normals. The result is zero if one facet is a true plane.
    """
    width = sizes[facet, 0] / sizes[facet, 1]
    neighbour_width = sizes[neighbour, 0] / sizes[neighbour, 1]
    narrower = min(width, neighbour_width)
    if max(width, neighbour_width) < _PLANE_WIDTH_RATIO * narrower:
        return narrower * math.acos(min(cosine, 1.0)) / 8.0
    return 0.0


@kernel
def survey_creases(
    mesh: Triangles,
    opposite: Indices,
    facets: Indices,
    smooth: Floats,
    sharp: NDArray[np.bool_],
    sizes: Floats,
) -> tuple[float, float]:
    """Mark the facets that have a rim or a sharp crease, and measure the mesh's other creases.

    A rim is the free edge of a sheet. The results tell `faceted` which facets may diffract, whether
    faces can hide each other, and whether the mesh is too coarse.

    Parameters
    ----------
    mesh, opposite, facets
        The fields of a `scatterkit.geometry.RepairedMesh` that have these names.
    smooth : ndarray, shape (faces,)
        The cosine of each face's crease angle. A crease is sharp if it turns by more than the
        crease angle of either of its faces.
    sharp : ndarray of bool, shape (facets,)
        The marks to set. They must start as False.
    sizes : ndarray, shape (facets, 2)
        Scratch space, which must start as zeros.

    Returns
    -------
    concavity : float
        The greatest sine of the turn at a concave crease, or zero if there is none.
    sag : float
        The greatest distance in metres between the facets and the curve that they stand for.
    """
    _measure_facets(mesh, opposite, facets, sizes)
    concavity = 0.0
    sag = 0.0
    for half_edge in range(len(opposite)):
        face = half_edge // 3
        facet = facets[face]
        twin = opposite[half_edge]
        if twin < 0:
            sharp[facet] = True
            continue
        next_face = twin // 3
        if facets[next_face] == facet:
            continue
        normal = unit_vector(load_vector(mesh.areas, face, 0))
        next_normal = unit_vector(load_vector(mesh.areas, next_face, 0))
        cosine = dot(normal, next_normal)
        # The crease is concave if the next face's far corner lies in front of this face.
        far_corner = _vertex_after(mesh, twin, 2)
        if dot(normal, add_scaled(far_corner, -1.0, _vertex_after(mesh, half_edge, 0))) > 0.0:
            turn = cross(normal, next_normal)
            concavity = max(concavity, math.sqrt(dot(turn, turn)))
        if cosine < max(smooth[face], smooth[next_face]) - _COSINE_MARGIN:
            sharp[facet] = True
        else:
            sag = max(sag, _sag(sizes, facet, facets[next_face], cosine))
    return concavity, sag
