"""Finding the feature edges of a surface, which remeshing must keep.

They are the rims (edges with one face), junctions (with more than two), creases, and borders
between faces of different labels, which here stand for materials. Lengths are in cells: the wanted
side of a cell is 1.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.geometry import connected_components

from .._arrays import Flags, Floats, Integers, dots, lengths, units
from .flat_mesh import FlatMesh

CREASE_ANGLE = math.radians(40)  # a sharper fold is kept, however small its faces are
_ANGLE_MARGIN = 1e-6  # radians: a fold that equals the crease angle is smooth, however it rounds


class Features(NamedTuple):
    """The rims, junctions, creases and borders between materials of a mesh with E edges.

    At a distance r from a wedge, the current along it grows as r ** -singularity (Meixner 1972).
    The singularity is 1/2 at a rim, 1/3 at a convex right angle, and 0 on a plane.
    """

    is_feature: Flags  # (E,): whether remeshing must keep the edge
    singularities: Floats  # (E,): the exponent defined above, or 0 where the current is finite
    curves: Integers  # for each feature edge, its curve: a smooth chain of such edges


def is_border(mesh: FlatMesh) -> Flags:
    """Return whether each edge is a rim, a junction, or a border between two labels."""
    edges = mesh.edges
    labels_differ = mesh.labels[edges.first_face] != mesh.labels[edges.last_face]
    return (edges.face_counts != 2) | labels_differ


def find_features(mesh: FlatMesh, two_sided: Flags, mirrors: int, sag: float) -> Features:
    """Find the edges that remeshing must keep, and how singular the current is at each.

    Parameters
    ----------
    mesh : FlatMesh
        The surface, with solids wound outwards.
    two_sided : ndarray of bool, shape (F,)
        The faces that have a field behind them too, for which a concave fold is also a wedge.
    mirrors : int
        How many of the planes x = 0, y = 0 and z = 0, in that order, are planes of symmetry
        (mirrors), at which the mesh was cut.
    sag : float
        A fold is kept if rounding it off would move the surface by more than this.
    """
    edges, folds = mesh.edges, mesh.fold_angles()
    heights = 2 * lengths(mesh.area_vectors)[:, None] / mesh.side_lengths
    widths = np.maximum(heights.flat[edges.first_half_edge], heights.flat[edges.last_half_edge])
    borders = is_border(mesh)
    is_feature = borders | _is_sharp(np.abs(folds), widths, sag)

    folds = np.where(two_sided[edges.first_face], np.abs(folds), folds)
    is_rim = edges.face_counts == 1
    folds[is_rim] = np.pi
    folds[borders & (edges.face_counts == 2)] = np.pi / 2  # a change of material acts as a wedge
    for axis in range(mirrors):
        # A rim in a mirror is the fold between a face and its image.
        in_mirror = (mesh.points[edges.ends, axis] == 0).all(axis=1) & is_rim
        faces = edges.first_face[in_mirror]
        to_image = 2 * np.arcsin(mesh.normals[faces, axis].clip(-1, 1))
        folds[in_mirror] = np.where(two_sided[faces], np.abs(to_image), to_image)
    # The wedge's exterior angle is pi + fold, and the exponent is 1 - pi / (that angle).
    convex = folds.clip(0)
    singularities = np.where(folds > CREASE_ANGLE, convex / (np.pi + convex), 0.0)
    return Features(is_feature, singularities, _chain_edges(mesh, is_feature, singularities, sag))


def _is_sharp(angles: Floats, widths: Floats, sag: float) -> Flags:
    """Return whether each bend is a crease, or an arc in its place would sag by more than ``sag``.

    An arc that turns by an angle over a width has the sagitta angle * width / 8.
    """
    return (angles > CREASE_ANGLE + _ANGLE_MARGIN) | (angles * widths / 8 > sag)


def _chain_edges(mesh: FlatMesh, is_feature: Flags, singularities: Floats, sag: float) -> Integers:
    """Return the number of each feature edge's curve.

    A curve runs on through a vertex at which just two feature edges of one kind meet smoothly.
    """
    # End i of feature edge e has the flat index 2 e + i, so the index ^ 1 is its other end.
    ends = mesh.edges.ends[is_feature]
    order = np.argsort(ends, axis=None, kind="stable")
    vertices, starts, counts = np.unique(ends.flat[order], return_index=True, return_counts=True)
    joins_two = counts == 2
    first_ends = order[starts[joins_two]]
    second_ends = order[starts[joins_two] + 1]
    joints = mesh.points[vertices[joins_two]]
    backward = mesh.points[ends.flat[first_ends ^ 1]] - joints
    forward = mesh.points[ends.flat[second_ends ^ 1]] - joints
    angles = np.arccos(-dots(units(backward), units(forward)).clip(-1, 1))
    is_smooth = ~_is_sharp(angles, np.maximum(lengths(backward), lengths(forward)), sag)

    pairs = np.column_stack([first_ends // 2, second_ends // 2])
    kinds = np.column_stack([singularities > 0, mesh.edges.face_counts])[is_feature]
    same_kind = (kinds[pairs[:, 0]] == kinds[pairs[:, 1]]).all(axis=1)
    return connected_components(pairs[is_smooth & same_kind], len(ends)).astype(np.int64)
