"""A repaired mesh, with the measurements of it by which optics chooses its solvers and warns."""

import math

import numpy as np

from scatterkit import Surface
from scatterkit.geometry import RayCaster, repair, row_norms, unit_rows

from .arrays import Floats, Integers
from .creases import survey_creases
from .layers import CLEARANCE, pass_through

_LEAST_CONCAVITY = 2e-4  # radians; a crease that is less concave is rounding noise
# The most vertices that are used to find the principal axes.
_SAMPLED_VERTICES = 20_000
_PROBES = 400  # the number of faces from which a depth is measured
# The number of those faces at which the body may be thinner than the depth that is reported.
_THINNEST_PROBES = _PROBES // 20
# Sheets enclose a depth only if this share of the probing rays that leave them hit another face.
_ENCLOSING_SHARE = 0.75


class FacetedMesh:
    """A surface after mesh repair, with its sharp facets, its convexity and its size.

    Parameters
    ----------
    surface : Surface
        The surface to repair.
    classes : ndarray of int, shape (faces,)
        The class of each face. Faces of one class have the same material and settings.
    crease : ndarray, shape (classes,)
        The crease angle of each class in radians. Faces that turn by more meet in a sharp edge.

    Attributes
    ----------
    repaired : RepairedMesh
        The welded triangles, and the flat facets that they form.
    crease : ndarray
        The crease angles, extended to the classes that repair adds where a layer lies on a face.
    sharp : ndarray of bool, shape (facets,)
        Whether each facet has a rim or a sharp crease.
    sag : float
        How far the facets lie from the curved surface that they stand for, in metres.
    convex : bool
        Whether the body is one flat facet or one convex solid, so that no face hides another.
    face_count : int
        The number of triangles.
    radius : float
        The distance from the centre of the bounding box to the furthest vertex, in metres.
    area : float
        The area of all the faces, in square metres.
    """

    def __init__(self, surface: Surface, classes: Integers, crease: Floats) -> None:
        repaired = repair(surface, classes)
        self.repaired = repaired
        self.crease = np.r_[crease, [crease[covered] for _, covered in repaired.stacks]]
        self.sharp = np.zeros(repaired.facet_count, dtype=np.bool_)
        concavity, self.sag = survey_creases(
            repaired.mesh,
            repaired.opposite,
            repaired.facets,
            np.cos(self.crease)[repaired.materials],
            self.sharp,
            np.zeros((repaired.facet_count, 2)),
        )
        is_one_solid = repaired.shell_count == 1 and not repaired.mesh.sheets[0]
        self.convex = repaired.facet_count == 1 or (is_one_solid and concavity < _LEAST_CONCAVITY)
        self.face_count = len(repaired.facets)
        self.radius = float(np.linalg.norm(repaired.mesh.points, axis=0).max())
        self.area = float(np.linalg.norm(repaired.mesh.areas, axis=1).sum())

    def curved_thickness(self) -> float:
        """Return a curved solid's least extent along its principal axes, in metres.

        The result is infinite for a body that has no curved surface, or is made only of sheets.

        It serves the warning about thin bodies, round which waves creep that optics leaves out.
        """
        mesh = self.repaired.mesh
        if not self.sag or mesh.sheets.all():
            return math.inf
        step = 1 + mesh.points.shape[1] // _SAMPLED_VERTICES
        points = mesh.points[:, ::step]
        _, principal_axes = np.linalg.eigh(np.cov(points))
        return float(np.ptp(principal_axes.T @ points, axis=1).min())

    def depth(self, face_class: int) -> float:
        """Return how thick the body is behind the faces of one class, in metres, or infinity.

        Rays are cast inwards from a sample of those faces, until they meet another of the class.
        The result is the fifth percentile of their lengths, so it describes the thin parts. Sheets
        count only if they mostly enclose something, as a solid with a hole in its mesh does.

        It serves the warning about solid dielectrics, whose inner reflections optics leaves out.
        """
        mesh = self.repaired.mesh
        faces = np.flatnonzero(self.repaired.materials == face_class)
        if self.repaired.facet_count == 1 or not len(faces):
            return math.inf
        # The probes are spread evenly over the area.
        running_area = np.cumsum(row_norms(mesh.areas[faces]))
        shares = (np.arange(_PROBES) + 0.5) / _PROBES
        probes = faces[np.searchsorted(running_area, shares * running_area[-1])]

        behind, in_front = self._distances_along_normals(probes, faces)
        on_sheet = mesh.sheets[probes]
        depths = np.where(on_sheet, np.minimum(behind, in_front), behind)  # a sheet has no inside
        if on_sheet.any() and np.isfinite(depths[on_sheet]).mean() < _ENCLOSING_SHARE:
            depths[on_sheet] = np.inf
        return float(np.sort(depths)[_THINNEST_PROBES])

    def _distances_along_normals(self, probes: Integers, faces: Integers) -> Floats:
        """Return the distances (2, probes) from the middles of the faces ``probes`` to ``faces``.

        The first row is measured against each normal, and the second along it. A miss is infinite.
        """
        mesh = self.repaired.mesh
        vertices = mesh.points.T
        triangles = vertices[mesh.corners[faces]]
        caster = RayCaster(vertices, mesh.corners[faces])
        middles = vertices[mesh.corners[probes]].mean(axis=1)
        normals = unit_rows(mesh.areas[probes])
        distances = np.full((2, len(probes)), np.inf)
        for row, directions in enumerate((-normals, normals)):
            starts = middles + CLEARANCE * self.repaired.size * directions
            hits = caster.first_hits(starts.astype("f4"), directions.astype("f4"))
            is_hit = hits >= 0
            _, lengths, _ = pass_through(
                middles[is_hit], directions[is_hit], triangles[hits[is_hit]], 0
            )
            distances[row, is_hit] = lengths
        return distances
