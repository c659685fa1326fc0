"""The smooth faces that a mesh's facets approximate: their sizes, curvatures and opposite edges.

A smooth face is a region of the mesh that no sharp crease divides, such as the whole side of a
cylinder. The edge kernels use its properties in place of those of any one facet, so that the return
converges as the facets get finer.

Half-edge 3 f + i of a mesh runs from corner i of triangle f to its next corner.

A *border* is a straight piece of a facet's outline, and its two *sides* are on the facet's front
and back, as borders.py describes. Borders are *opposite* if they face each other across a curved
face, as the rims of a cylinder do. Waves that cross the face go from one to the other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from scatterkit.geometry import (
    RepairedMesh,
    connected_components,
    row_dots,
    row_norms,
    sum_by_label,
    unit_rows,
)

from ..arrays import Floats, Integers
from .borders import ALONG, INWARD, LENGTH, NORMAL, START, Borders
from .outlines import STRAIGHT

# Radians added to a crease angle, so that a turn of just that angle is no edge however it rounds.
CREASE_MARGIN = 1e-7
# If the turns between a facet's sharp edges add up to no more than this, in radians, they may be
# one curve. More is a corner, and a facet with such a corner is a flat face in its own right.
_CORNER = 0.5
# The least cosine between opposite borders. Over a facet's width, that angle changes the distance
# between them by under 2 %.
_PARALLEL = np.cos(np.radians(1.0))
# The number of borders that are tried as the opposite of each one. A line may cross one face more
# than once, as it does where there are holes.
_CANDIDATES = 4
# The most that those candidates' lines may differ, in radians or in shares of the face's size.
_SEARCH_RADIUS = 0.1


class SmoothFaces(NamedTuple):
    """The regions of a mesh that no sharp crease divides."""

    interior: NDArray[np.bool_]  # (half-edges,): whether each lies inside a region
    labels: Integers  # (facets,): the region that each facet belongs to
    centres: Floats  # (facets, 3): the centroid of that region
    # (facets,): the diagonal in metres of a rectangle with the region's second moment of area.
    # Unlike that of a bounding box, it is the same in every frame.
    sizes: Floats


def smooth_faces(shape: RepairedMesh, crease: Floats) -> SmoothFaces:
    """Join a mesh's facets into smooth faces, given each triangle's crease angle in radians."""
    mesh = shape.mesh
    facets = shape.facets.astype(np.int64)
    interior = shape.opposite >= 0
    facets_differ = np.repeat(facets, 3) != facets[shape.opposite // 3]
    between_facets = np.flatnonzero(interior & facets_differ)
    one = between_facets // 3
    other = shape.opposite[between_facets] // 3
    normals = unit_rows(mesh.areas)
    least_cosine = np.cos(np.minimum(crease[one], crease[other]) + CREASE_MARGIN)
    joined = row_dots(normals[one], normals[other]) >= least_cosine
    interior[between_facets] = joined
    joined_facets = facets[np.column_stack([one, other])[joined]]
    labels = connected_components(joined_facets, shape.facet_count).astype(np.int64)

    face = labels[facets]  # of each triangle
    areas = row_norms(mesh.areas)
    corners = mesh.points.T[mesh.corners]
    face_areas = np.bincount(face, areas)
    centres = sum_by_label(face, areas[:, None] * corners.mean(axis=1)) / face_areas[:, None]
    corners -= centres[face, None]
    # This is twelve times the mean square distance from the centre, over a triangle. Over a
    # rectangle, that is the square of the diagonal.
    moments = row_dots(corners, corners).sum(axis=1) + row_norms(corners.sum(axis=1)) ** 2
    sizes = np.sqrt(np.bincount(face, areas * moments) / face_areas)
    return SmoothFaces(interior, labels, centres[labels], sizes[labels])


def set_face_shapes(
    shape: RepairedMesh, faces: SmoothFaces, outline: Integers, facets: Integers, borders: Borders
) -> None:
    """Fill in the fields of `SIDE` that describe the smooth face, from ``size`` to ``depth``.

    Parameters
    ----------
    shape : RepairedMesh
        The mesh.
    faces : SmoothFaces
        Its smooth faces.
    outline : ndarray of int
        The half-edges round the facets that have borders.
    facets : ndarray of int, shape (borders,)
        The facet that each border bounds.
    borders : Borders
        The borders, whose ``sides`` are written to.
    """
    lines, sides = borders
    sharp_outline = outline[~faces.interior[outline]]
    cornerless = np.zeros(shape.facet_count, dtype=np.bool_)
    cornerless[facets] = _total_turning(shape, sharp_outline)[facets] <= _CORNER
    # Creases inside a facet count too: on a fine curve, several planes are flat within tolerance.
    smooth_creases = np.flatnonzero(faces.interior & np.repeat(cornerless[shape.facets], 3))
    tensors, facet_is_curved = _curvature_tensors(shape, smooth_creases)
    curved = facet_is_curved[facets]
    sides["size"] = np.repeat(faces.sizes[facets], 2)
    sides["curved"] = np.repeat(curved, 2)

    along = lines[:, ALONG : ALONG + 3]
    inward = lines[:, INWARD : INWARD + 3]
    for name, u, v in [
        ("bend_along", along, along),
        ("bend_mixed", along, inward),
        ("bend_inward", inward, inward),
    ]:
        component = np.einsum("ij,ijk,ik->i", u, tensors[facets], v)
        # Where the front of a facet bulges, its back is hollow.
        sides[name] = np.outer(component, (1, -1)).ravel()

    sides["opposite"] = -1
    diffracts = (sides["twin"].reshape(-1, 2) >= 0).any(axis=1)
    rims = np.flatnonzero(curved & diffracts)
    if len(rims):
        _set_opposites(faces, facets[rims], rims, borders)


def _end_vertices(shape: RepairedMesh, half_edges: Integers) -> Integers:
    """Return the vertex numbers at the start and the end of half-edges, shape (2, half-edges)."""
    corner = (half_edges + np.arange(2)[:, None]) % 3
    return shape.mesh.corners[half_edges // 3, corner].astype(np.int64)


def _curvature_tensors(shape: RepairedMesh, creases: Integers) -> tuple[Floats, NDArray[np.bool_]]:
    """Return each facet's mean curvature tensor, from the turns at the half-edges ``creases``.

    A crease of length L that turns by the angle x gives x L / 2 to the facet on either side of it,
    in the direction across the crease. A facet's sum is divided by its area.

    Returns
    -------
    tensors : ndarray, shape (facets, 3, 3)
        The curvature in 1/m, which is positive where the facet's front bulges.
    curved : ndarray of bool, shape (facets,)
        Whether any of the facet's creases turns by more than rounding.
    """
    mesh = shape.mesh
    points = mesh.points.T
    triangle = creases // 3
    normal = unit_rows(mesh.areas[triangle])
    next_normal = unit_rows(mesh.areas[shape.opposite[creases] // 3])
    start, end = points[_end_vertices(shape, creases)]
    apex = points[mesh.corners[triangle, (creases + 2) % 3]]
    outward = unit_rows(np.cross(end - start, normal))
    outward *= np.sign(row_dots(outward, start - apex))[:, None]
    turn = np.arctan2(row_dots(next_normal, outward), row_dots(next_normal, normal))
    weight = turn * row_norms(end - start) / 2
    crease_tensors = weight[:, None, None] * outward[:, None] * outward[..., None]

    facet = shape.facets[triangle].astype(np.int64)
    tensors = sum_by_label(facet, crease_tensors.reshape(-1, 9), shape.facet_count)
    tensors /= np.bincount(shape.facets, row_norms(mesh.areas))[:, None]
    curved = np.bincount(facet, np.abs(turn) > STRAIGHT, shape.facet_count) > 0
    return tensors.reshape(-1, 3, 3), curved


def _total_turning(shape: RepairedMesh, half_edges: Integers) -> Floats:
    """Return for each facet the sum of the turns, in radians, where two of these half-edges meet.

    The turn is zero where one half-edge continues the other in a straight line.
    """
    points = shape.mesh.points.T
    ends = _end_vertices(shape, half_edges)
    # These three list the starts of all the half-edges, and then their ends.
    vertex = ends.ravel()
    leaving = unit_rows(points[ends[::-1].ravel()] - points[vertex])
    facet = np.tile(shape.facets[half_edges // 3].astype(np.int64), 2)

    keys = facet * len(points) + vertex
    order = np.argsort(keys)
    meet = keys[order[:-1]] == keys[order[1:]]
    one, other = order[:-1][meet], order[1:][meet]
    turns = np.arccos(np.clip(-row_dots(leaving[one], leaving[other]), -1, 1))
    return np.bincount(facet[one], turns, shape.facet_count).astype(float)


def _set_opposites(faces: SmoothFaces, facets: Integers, rims: Integers, borders: Borders) -> None:
    """Fill in ``opposite`` and ``depth`` for the sides of the borders ``rims``.

    Those are the diffracting borders of curved faces, and ``facets`` holds the facet of each. Two
    of them are opposite if they are parallel and a straight line of their face joins their middles,
    as it joins the two rims of a cylinder. Of several, the nearest is taken.
    """
    lines = borders.lines[rims]
    along = lines[:, ALONG : ALONG + 3]
    inward = lines[:, INWARD : INWARD + 3]
    normal = lines[:, NORMAL : NORMAL + 3]
    middle = lines[:, START : START + 3] + lines[:, LENGTH, None] / 2 * along

    # Opposite borders look along one line in opposite senses, so its Pluecker coordinates
    # (direction and moment) differ only in sign. The label keeps each search to one face.
    moment = np.cross(middle - faces.centres[facets], inward) / faces.sizes[facets, None]
    pluecker = np.hstack([inward, moment])
    label = faces.labels[facets]
    tree = KDTree(np.column_stack([label, pluecker]))
    wanted = np.column_stack([label, -pluecker])
    _, candidates = tree.query(wanted, _CANDIDATES, distance_upper_bound=_SEARCH_RADIUS)
    # A missing candidate is replaced by the border itself, which fails the test of depth.
    candidates = np.where(candidates < len(rims), candidates, np.arange(len(rims))[:, None])

    offset = middle[candidates] - middle[:, None]
    depth = row_dots(offset, inward[:, None])
    sideways = row_norms(offset - depth[..., None] * inward[:, None])
    longer_length = np.maximum(lines[candidates, LENGTH], lines[:, LENGTH, None])
    # A candidate must lie ahead, nearly straight across, be parallel, and face the same way.
    fits = (depth > 0) & (sideways < longer_length / 4)
    fits &= np.abs(row_dots(along[candidates], along[:, None])) > _PARALLEL
    fits &= row_dots(normal[candidates], normal[:, None]) > 0

    paired = np.flatnonzero(fits.any(axis=1))
    nearest = np.where(fits, depth, np.inf)[paired].argmin(axis=1)
    partner = candidates[paired, nearest]
    sides = borders.sides
    for front_or_back in range(2):
        side = 2 * rims[paired] + front_or_back
        opposite = 2 * rims[partner] + front_or_back
        sides["opposite"][side] = np.where(sides["twin"][opposite] >= 0, opposite, -1)
        sides["depth"][side] = depth[paired, nearest]
