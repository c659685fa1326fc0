"""Remeshing one connected body as curved cells, with Mmg (Dapogny, Dobrzynski and Frey 2014).

Mmg decides how the cells are joined. Their nodes are then projected back onto the given surface,
since Mmg's lie on a smoothed one. Lengths are in cells: the wanted side of a cell is 1.

The *feature curves* are the chains of edges that must be kept (see `features`), and they divide the
surface into smooth *patches*. A *junction* is an edge with more than two faces. The *sag* is the
distance allowed between the surface and the flat triangle through a cell's corners.
"""

from typing import NamedTuple

import mmgpy
import numpy as np

import scatterkit as sk

from .._arrays import Flags, Floats, Integers, dots, lengths, units
from .cells import Cells, shape_functions, tangents, with_midpoints
from .curves import MeshWithCurves
from .features import Features, find_features
from .flat_mesh import FlatMesh
from .nearest import NearestFace, NearestSegment

_GRADATION = 2.0  # the greatest ratio between the lengths of neighbouring edges
_LONGEST_JUNCTION_EDGE = 1.2  # in cells; a longer edge of a junction is halved before Mmg runs
_THINNING_ROUNDS = 3  # the most times that short edges of junctions are collapsed and Mmg rerun
# The sag is multiplied by each of these in turn, until no cell lies further from the surface than
# _CLOSE_ENOUGH.
_SAG_FACTORS = 1.0, 0.3, 0.1
_CLOSE_ENOUGH = 0.05  # in cells
_REFINEMENTS = 3  # the most times that cells which lie too far from the surface are split
_LONGER_SIDES = 0.7  # such a cell is cut across the sides that exceed this share of its longest
# A curved cell is distorted if its Jacobian at any node, over that of its flat triangle, is below
# this.
_LEAST_JACOBIAN = 0.25
# The bulges of the cells that are still distorted are multiplied by each of these in turn. Zero
# repeats because straightening a side can distort the cell across it.
_STRAIGHTENING = 0.5, 0.5, 0.0, 0.0, 0.0
# Barycentric coordinates: of the points at which a cell's deviation is measured, and of its nodes.
_PROBES = np.array([[4, 1, 1], [1, 4, 1], [1, 1, 4]]) / 6
_NODES = with_midpoints(np.eye(3)[None])[0]


class Remeshed(NamedTuple):
    """The curved cells of one body."""

    cells: Cells
    singularities: Floats  # for each edge of `cells.flat_mesh`, as `Features` defines them
    deviation: float  # the greatest distance of a cell from the surface


class _MeshingAttempt(NamedTuple):
    """One attempt at fitting curved cells to a surface."""

    coarse: MeshWithCurves
    nodes: Floats  # (cells, 6, 3)
    deviation: float  # the greatest distance of a cell from the surface


def remeshed(
    mesh: FlatMesh, is_solid: Flags, two_sided: Flags, mirrors: int, sag: float
) -> Remeshed:
    """Cover a connected surface with curved cells whose sides are about 1 long, or less.

    Parameters
    ----------
    mesh : FlatMesh
        The surface, with solids wound outwards. The cells take its labels.
    is_solid, two_sided : ndarray of bool
        For each label, whether its faces bound a solid, and whether there is a field behind them.
    mirrors : int
        How many of the planes x = 0, y = 0 and z = 0, in that order, are planes of symmetry
        (mirrors), at which the mesh was cut.
    sag : float
        How far the flat triangle through a cell's corners may lie from the surface.
    """
    features = find_features(mesh, two_sided[mesh.labels], mirrors, sag / 4)
    patches = mesh.edges.components(~features.is_feature)
    label_of_patch = mesh.labels[np.unique(patches, return_index=True)[1]]
    projector = _Projector(mesh, patches, features, is_solid[label_of_patch], mirrors)
    given = MeshWithCurves.from_edges(
        FlatMesh(mesh.points, mesh.faces, patches),
        mesh.edges.ends[features.is_feature],
        features.curves,
    )

    fits = list[_MeshingAttempt]()
    # A cell that Mmg lays across a tight bend cannot be put right later, so Mmg starts afresh.
    for factor in _SAG_FACTORS:
        try:
            fits.append(_fit_cells(projector, _coarsened(given, factor * sag), sag / 2))
        except RuntimeError:  # Mmg failed, but may not at the next sag
            continue
        if fits[-1].deviation <= _CLOSE_ENOUGH:
            break
    if not fits:
        raise sk.ScatterkitError(
            "the method 'fullwave' could not remesh its surface. Try another density, or repair "
            "the mesh in a modelling program"
        )
    coarse, nodes, deviation = min(fits, key=lambda fit: fit.deviation)
    cells = Cells(nodes, coarse.mesh.faces, label_of_patch[coarse.mesh.labels])
    # The spare last entry is the 0 that an edge on no curve, numbered -1, looks up.
    curve_singularities = np.zeros(features.curves.max(initial=-1) + 2)
    np.maximum.at(curve_singularities, features.curves, features.singularities[features.is_feature])
    return Remeshed(cells, curve_singularities[coarse.edge_curves], deviation)


def _fit_cells(
    projector: "_Projector", coarse: MeshWithCurves, tolerance: float
) -> _MeshingAttempt:
    """Curve a mesh onto the surface, refining the cells that deviate by more than ``tolerance``."""
    for refinement in range(_REFINEMENTS + 1):
        nodes = projector.cell_nodes(coarse)
        deviations = projector.deviations(nodes, coarse.mesh)
        if refinement == _REFINEMENTS or deviations.max() <= tolerance:
            break
        coarse = _refined(coarse, nodes, deviations > tolerance)
    return _MeshingAttempt(coarse, nodes, deviations.max())


def _coarsened(given: MeshWithCurves, sag: float) -> MeshWithCurves:
    """Return a mesh with edges of about one cell, which lies within ``sag`` of the given one.

    Mmg leaves junctions as they are, so their edges are split and collapsed here.
    """
    while True:
        is_junction = given.mesh.edges.face_counts > 2
        too_long = is_junction & (given.mesh.edge_lengths > _LONGEST_JUNCTION_EDGE)
        if not too_long.any():
            break
        given = given.halved(too_long)
    coarse = _run_mmg(given, sag)
    for _ in range(_THINNING_ROUNDS):
        thinned = _fully_thinned(coarse, sag / 4)
        if thinned is coarse:
            break
        coarse = _run_mmg(thinned, sag)
    return coarse


def _fully_thinned(marked: MeshWithCurves, sag: float) -> MeshWithCurves:
    """Thin a mesh's junctions until no more edges collapse. Return the same object if none do."""
    while True:
        thinned = marked.with_junctions_thinned(sag)
        if thinned is marked:
            return marked
        marked = thinned


def _run_mmg(given: MeshWithCurves, sag: float) -> MeshWithCurves:
    """Remesh with Mmg, keeping the patches and curves, or raise RuntimeError if it fails.

    Mmg carries the numbers of patches and curves as its "references", which count from 1.
    """
    mesh, curves = given.mesh, given.edge_curves
    on_curve = curves >= 0
    ridges = mesh.edges.ends[on_curve].astype(np.int32)
    mmg = mmgpy.MmgMeshS()
    mmg.set_mesh_size(len(mesh.points), len(mesh.faces), len(ridges))
    mmg.set_vertices(mesh.points)
    mmg.set_triangles(mesh.faces.astype(np.int32), mesh.labels + 1)
    if len(ridges):
        mmg.set_edges(ridges, curves[on_curve] + 1)
        mmg.set_ridge_edges(np.arange(len(ridges), dtype=np.int32))
        mmg.set_corners(given.curve_ends.astype(np.int32))
    # hmax and hmin bound the edges' lengths, and hausd is the sag. The angle of 0 stops Mmg from
    # seeking creases of its own.
    mmg.remesh(hmax=1.0, hmin=min(sag, 0.05), hausd=sag, hgrad=_GRADATION, angle=0, verbose=-1)

    faces, patch_references = mmg.get_triangles_with_refs()
    coarse = FlatMesh(mmg.get_vertices(), faces.astype(np.int64), patch_references - 1)
    if not np.isfinite(coarse.points).all():
        raise RuntimeError("Mmg has lost a vertex")
    if not len(ridges):
        return MeshWithCurves(coarse, np.full(coarse.faces.shape, -1))
    ends, curve_references = mmg.get_edges_with_refs()
    return MeshWithCurves.from_edges(coarse, ends.astype(np.int64), curve_references - 1)


def _refined(coarse: MeshWithCurves, nodes: Floats, chosen: Flags) -> MeshWithCurves:
    """Split the longer sides of the ``chosen`` faces, at the middle ``nodes`` of their cells."""
    mesh, edges = coarse.mesh, coarse.mesh.edges
    sides = mesh.side_lengths
    is_longer = sides > _LONGER_SIDES * sides.max(axis=1, keepdims=True)
    is_split = np.zeros(len(edges.ends), dtype=np.bool_)
    is_split[edges.of_face[chosen[:, None] & is_longer]] = True
    finer = coarse.halved(is_split)
    middle_nodes = nodes[:, 3:].reshape(-1, 3)  # one for each half-edge
    finer.mesh.points[len(mesh.points) :] = middle_nodes[edges.first_half_edge[is_split]]
    return finer


class _Projector:
    """Places the nodes of cells on the given surface, each on its own patch or feature curve.

    ``patches`` gives the smooth patch of each face of ``mesh``, and ``is_solid`` says for each
    patch whether it bounds a solid. The other arguments are as in `remeshed`.
    """

    def __init__(
        self, mesh: FlatMesh, patches: Integers, features: Features, is_solid: Flags, mirrors: int
    ) -> None:
        self._is_solid = is_solid
        self._mirrors = mirrors
        self._nearest_face = NearestFace(mesh, patches)
        ends = mesh.points[mesh.edges.ends[features.is_feature]]
        self._nearest_curve = NearestSegment(ends, features.curves) if len(ends) else None

    def cell_nodes(self, coarse: MeshWithCurves) -> Floats:
        """Return the nodes (cells, 6, 3) of the curved cells that a coarse mesh's faces become."""
        mesh, edges = coarse.mesh, coarse.mesh.edges
        normals = self._outward_normals(mesh)
        points = self._project_vertices(coarse, normals)

        # A bulge leads from the middle of an edge to the surface, at right angles to the edge.
        middles = points[edges.ends].mean(axis=1)
        edge_normals = normals[edges.first_face] + normals[edges.last_face]
        edge_patches = mesh.labels[edges.first_face]
        bulges = self._project(middles, edge_patches, coarse.edge_curves, edge_normals) - middles
        starts, stops = points[edges.ends.T]
        along = units(stops - starts)
        bulges -= dots(bulges, along)[:, None] * along

        flat_nodes = with_midpoints(points[mesh.faces])

        def bulged_nodes() -> Floats:
            nodes = flat_nodes.copy()
            nodes[:, 3:] += bulges[edges.of_face]
            return nodes

        for scale in _STRAIGHTENING:
            bulges[edges.of_face[_is_distorted(bulged_nodes())]] *= scale
        return bulged_nodes()

    def deviations(self, nodes: Floats, mesh: FlatMesh) -> Floats:
        """Return how far each cell lies from the surface. ``mesh`` holds the cells' flat faces."""
        probes = (shape_functions(_PROBES) @ nodes).reshape(-1, 3)
        normals = np.repeat(self._outward_normals(mesh), len(_PROBES), axis=0)
        closest, _ = self._nearest_face(probes, np.repeat(mesh.labels, len(_PROBES)), normals)
        return lengths(closest - probes).reshape(-1, len(_PROBES)).max(axis=1)

    def _outward_normals(self, mesh: FlatMesh) -> Floats:
        """Return the normal of each face of a solid, and zero for a sheet's face."""
        return np.where(self._is_solid[mesh.labels, None], mesh.normals, 0.0)

    def _project_vertices(self, coarse: MeshWithCurves, face_normals: Floats) -> Floats:
        """Return the vertices of a coarse mesh, projected onto the surface."""
        mesh, edge_curves = coarse.mesh, coarse.edge_curves
        on_curve = edge_curves >= 0
        curves = np.full(len(mesh.points), -1)
        curves[mesh.edges.ends[on_curve]] = edge_curves[on_curve, None]
        patches = np.zeros(len(mesh.points), np.int64)
        patches[mesh.faces] = mesh.labels[:, None]
        normals = np.zeros_like(mesh.points)
        np.add.at(normals, mesh.faces, face_normals[:, None])
        return self._project(mesh.points, patches, curves, normals)

    def _project(
        self, points: Floats, patches: Integers, curves: Integers, normals: Floats
    ) -> Floats:
        """Project each point onto its curve or, if that is -1, onto its patch.

        Faces that look the way of the point's entry in ``normals`` are preferred.
        """
        projected = points.copy()
        on_curve = curves >= 0
        on_patch = ~on_curve
        if on_patch.any():
            closest, _ = self._nearest_face(points[on_patch], patches[on_patch], normals[on_patch])
            projected[on_patch] = closest
        if self._nearest_curve is not None and on_curve.any():
            projected[on_curve] = self._nearest_curve(points[on_curve], curves[on_curve])
        mirror_heights = projected[:, : self._mirrors]
        mirror_heights[np.abs(mirror_heights) <= 1e-9] = 0  # a node in a mirror lies exactly in it
        return projected


def _is_distorted(nodes: Floats) -> Flags:
    """Return whether each cell is close to folding over: its Jacobian is too small at some node."""
    flat_normals = np.cross(nodes[:, 1] - nodes[:, 0], nodes[:, 2] - nodes[:, 0])[:, None]
    curved_normals = np.cross(*tangents(nodes, _NODES))
    jacobians = dots(curved_normals, flat_normals) / dots(flat_normals, flat_normals)
    return jacobians.min(axis=1) < _LEAST_JACOBIAN
