"""The smooth faces that a mesh's facets stand for: their sizes, curvatures and opposite edges."""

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
from .borders import ALONG, ARC, CURVE, INWARD, LENGTH, NORMAL, START, Borders

TIE = 1e-7  # radians: a turn that equals the crease angle is no edge, however it is rounded
STRAIGHT = 2e-4  # radians: a smaller turn is the rounding of single-precision vertices
# Borders that meet at this angle or less in all, in radians, may be one curve. More is a corner,
# and a facet with a corner between its own edges is a flat face in its own right.
_CORNER = 0.5
_PARALLEL = np.cos(np.radians(1.0))  # over a facet's width, that changes a depth by under 2 %
_CANDIDATES = 4  # a line may cross one face more than once, as it does where there are holes


class Faces(NamedTuple):
    """The regions that no sharp crease divides. All but ``smooth`` have a row for each facet."""

    smooth: NDArray[np.bool_]  # the half-edges that lie inside one
    labels: Integers
    centres: Floats
    sizes: Floats  # the diagonal of a rectangle with the same spread, which no frame changes


def smooth_faces(shape: RepairedMesh, crease: Floats) -> Faces:
    """``crease`` is each triangle's angle."""
    mesh, facets = shape.mesh, shape.facets.astype(np.int64)
    smooth = shape.opposite >= 0
    half = np.flatnonzero(smooth & (np.repeat(facets, 3) != facets[shape.opposite // 3]))
    one, other, normals = half // 3, shape.opposite[half] // 3, unit_rows(mesh.areas)
    limit = np.cos(np.minimum(crease[one], crease[other]) + TIE)
    smooth[half] = joined = row_dots(normals[one], normals[other]) >= limit
    pairs = facets[np.column_stack([one, other])[joined]]
    labels = connected_components(pairs, shape.facet_count).astype(np.int64)

    face, areas, corners = labels[facets], row_norms(mesh.areas), mesh.points.T[mesh.corners]
    total = np.bincount(face, areas)
    centres = sum_by_label(face, areas[:, None] * corners.mean(axis=1)) / total[:, None]
    corners -= centres[face, None]
    # Twelve times the mean square distance over a triangle.
    spread = row_dots(corners, corners).sum(axis=1) + row_norms(corners.sum(axis=1)) ** 2
    sizes = np.sqrt(np.bincount(face, areas * spread) / total)
    return Faces(smooth, labels, centres[labels], sizes[labels])


def describe_curves(
    shape: RepairedMesh, faces: Faces, outline: Integers, facets: Integers, borders: Borders
) -> None:
    """Fill in the fields of `SIDE` that describe the smooth face.

    ``outline`` lists the half-edges round the borders' facets, and ``facets`` is each border's.
    """
    lines, sides = borders
    cornerless = np.zeros(shape.facet_count, dtype=np.bool_)
    cornerless[facets] = _turning(shape, outline[~faces.smooth[outline]])[facets] <= _CORNER
    # Creases inside a facet count too: on a fine curve, several planes are flat within tolerance.
    creases = np.flatnonzero(faces.smooth & np.repeat(cornerless[shape.facets], 3))
    tensors, bent = _curvatures(shape, creases)
    curved = bent[facets]
    sides["size"], sides["curved"] = np.repeat(faces.sizes[facets], 2), np.repeat(curved, 2)
    along, inward = lines[:, ALONG : ALONG + 3], lines[:, INWARD : INWARD + 3]
    for name, u, v in [
        ("bend_along", along, along),
        ("bend_mixed", along, inward),
        ("bend_inward", inward, inward),
    ]:
        sides[name] = np.outer(np.einsum("ij,ijk,ik->i", u, tensors[facets], v), (1, -1)).ravel()
    sides["opposite"] = -1
    rims = np.flatnonzero(curved & (sides["twin"].reshape(-1, 2) >= 0).any(axis=1))
    if len(rims):
        _pair_rims(faces, facets[rims], rims, borders)


def describe_rims(vertices: Integers, borders: Borders) -> None:
    """Fill in `CURVE`, from the ``vertices`` (2, borders) at each border's start and end."""
    lines, twins = borders.lines, borders.sides["twin"]
    sides = np.flatnonzero(twins > np.arange(len(twins)))
    ends, edge = vertices[:, sides >> 1].ravel(), np.tile(np.arange(len(sides)), 2)
    along, length = lines[sides >> 1, ALONG : ALONG + 3], lines[sides >> 1, LENGTH]
    joints = np.flatnonzero(np.bincount(ends)[ends] == 2)
    one, other = joints[np.argsort(ends[joints])].reshape(-1, 2).T
    leaving = np.vstack([along, -along])
    turn = leaving[one] + leaving[other]
    # Each takes half of the turn if they are alike. A long edge that meets a fine arc is straight.
    alike = np.minimum(length[edge[one]], length[edge[other]])
    alike /= length[edge[one]] + length[edge[other]]
    turn *= ((row_norms(turn) < ARC) * alike)[:, None]
    curve = (
        sum_by_label(edge[np.r_[one, other]], np.vstack([turn, turn]), len(sides)) / length[:, None]
    )
    lines[sides >> 1, CURVE : CURVE + 3] = lines[twins[sides] >> 1, CURVE : CURVE + 3] = curve


def _ends(shape: RepairedMesh, half: Integers) -> Integers:
    return shape.mesh.corners[half // 3, (half + np.arange(2)[:, None]) % 3].astype(np.int64)


def _curvatures(shape: RepairedMesh, half: Integers) -> tuple[Floats, NDArray[np.bool_]]:
    """Each facet's mean curvature tensor, from half of each crease's turn; and whether it bends."""
    mesh, points, other = shape.mesh, shape.mesh.points.T, shape.opposite[half]
    normal, beyond = unit_rows(mesh.areas[half // 3]), unit_rows(mesh.areas[other // 3])
    start, end = points[_ends(shape, half)]
    outward = unit_rows(np.cross(end - start, normal))
    apex = points[mesh.corners[half // 3, (half + 2) % 3]]
    outward *= np.sign(row_dots(outward, start - apex))[:, None]
    turn = np.arctan2(row_dots(beyond, outward), row_dots(beyond, normal))
    parts = (
        (turn * row_norms(end - start) / 2)[:, None, None] * outward[:, None] * outward[..., None]
    )
    facet, count = shape.facets[half // 3].astype(np.int64), shape.facet_count
    tensors = sum_by_label(facet, parts.reshape(-1, 9), count)
    tensors /= np.bincount(shape.facets, row_norms(mesh.areas))[:, None]
    return tensors.reshape(-1, 3, 3), np.bincount(facet, np.abs(turn) > STRAIGHT, count) > 0


def _turning(shape: RepairedMesh, half: Integers) -> Floats:
    """For each facet, the sum of the angles where two of these half-edges meet."""
    ends, points = _ends(shape, half), shape.mesh.points.T
    leaving = unit_rows(points[ends[::-1].ravel()] - points[ends.ravel()])
    facet = np.tile(shape.facets[half // 3].astype(np.int64), 2)
    keys = facet * len(points) + ends.ravel()
    order = np.argsort(keys)
    meet = keys[order[:-1]] == keys[order[1:]]
    one, other = order[:-1][meet], order[1:][meet]
    angles = np.arccos(np.clip(-row_dots(leaving[one], leaving[other]), -1, 1))
    return np.bincount(facet[one], angles, shape.facet_count).astype(float)


def _pair_rims(faces: Faces, facets: Integers, rims: Integers, borders: Borders) -> None:
    """Find the parallel border that each faces along a straight line of its face, if one does."""
    lines, sides = borders.lines[rims], borders.sides
    along, inward = lines[:, ALONG : ALONG + 3], lines[:, INWARD : INWARD + 3]
    normal, label = lines[:, NORMAL : NORMAL + 3], faces.labels[facets]
    middle = lines[:, START : START + 3] + lines[:, LENGTH, None] / 2 * along
    # Two such borders look along one line in opposite senses, so its Pluecker coordinates differ
    # only in sign.
    moment = np.cross(middle - faces.centres[facets], inward) / faces.sizes[facets, None]
    line = np.hstack([inward, moment])
    tree = KDTree(np.column_stack([label, line]))
    near = tree.query(np.column_stack([label, -line]), _CANDIDATES, distance_upper_bound=0.1)[1]
    near = np.where(near < len(rims), near, np.arange(len(rims))[:, None])
    offset = middle[near] - middle[:, None]
    depth = row_dots(offset, inward[:, None])
    aside = row_norms(offset - depth[..., None] * inward[:, None])
    fits = (depth > 0) & (aside < np.maximum(lines[near, LENGTH], lines[:, LENGTH, None]) / 4)
    fits &= np.abs(row_dots(along[near], along[:, None])) > _PARALLEL
    fits &= row_dots(normal[near], normal[:, None]) > 0
    own = np.flatnonzero(fits.any(axis=1))
    best = np.where(fits, depth, np.inf)[own].argmin(axis=1)
    far = near[own, best]
    for back in range(2):
        side, opposite = 2 * rims[own] + back, 2 * rims[far] + back
        sides["opposite"][side] = np.where(sides["twin"][opposite] >= 0, opposite, -1)
        sides["depth"][side] = depth[own, best]
