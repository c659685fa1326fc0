"""A repaired mesh, with what every solver asks of it."""

import math

import numpy as np

from scatterkit import Surface
from scatterkit.geometry import RayCaster, repair, row_norms, unit_rows

from .arrays import Floats, Integers
from .creases import survey_creases
from .layers import CLEARANCE, beyond

_FLAT = 2e-4  # radians: a crease that is less concave is rounding noise
_PROBES = 400
_POINTS = 20_000


class FacetedMesh:
    def __init__(self, surface: Surface, classes: Integers, crease: Floats) -> None:
        """``classes`` labels each face, and ``crease`` is each class's angle in radians."""
        self.repaired = repaired = repair(surface, classes)
        self.crease = crease = np.r_[crease, [crease[under] for _, under in repaired.stacks]]
        self.sharp = np.zeros(repaired.facet_count, dtype=np.bool_)
        hollow, self.sag = survey_creases(
            repaired.mesh,
            repaired.opposite,
            repaired.facets,
            np.cos(crease)[repaired.materials],
            self.sharp,
            np.zeros((repaired.facet_count, 2)),
        )
        solid = repaired.shell_count == 1 and not repaired.mesh.sheets[0]
        self.convex = repaired.facet_count == 1 or (solid and hollow < _FLAT)
        self.face_count = len(repaired.facets)
        self.radius = float(np.linalg.norm(repaired.mesh.points, axis=0).max())
        self.area = float(np.linalg.norm(repaired.mesh.areas, axis=1).sum())

    def girth(self) -> float:
        """A curved solid's least extent along its principal axes. Other bodies have none."""
        mesh = self.repaired.mesh
        if not self.sag or mesh.sheets.all():
            return math.inf
        points = mesh.points[:, :: 1 + mesh.points.shape[1] // _POINTS]
        return float(np.ptp(np.linalg.eigh(np.cov(points))[1].T @ points, axis=1).min())

    def depth(self, material: int) -> float:
        """How thick the body is behind its thinnest twentieth of the faces of one class.

        Sheets count if they mostly enclose something, as a solid with a hole in its mesh does.
        """
        mesh, faces = self.repaired.mesh, np.flatnonzero(self.repaired.materials == material)
        if self.repaired.facet_count == 1 or not len(faces):
            return math.inf
        ends = np.cumsum(row_norms(mesh.areas[faces]))
        probes = faces[np.searchsorted(ends, (np.arange(_PROBES) + 0.5) / _PROBES * ends[-1])]
        triangles, depths = mesh.points.T[mesh.corners[faces]], np.full((2, _PROBES), np.inf)
        caster = RayCaster(mesh.points.T, mesh.corners[faces])
        middles, normals = (
            mesh.points.T[mesh.corners[probes]].mean(axis=1),
            unit_rows(mesh.areas[probes]),
        )
        for row, ways in zip(depths, (-normals, normals), strict=True):
            starts = middles + CLEARANCE * self.repaired.size * ways
            hits = caster.first_hits(starts.astype("f4"), ways.astype("f4"))
            met = hits >= 0
            row[met] = beyond(middles[met], ways[met], triangles[hits[met]], 0)[1]
        sheets = mesh.sheets[probes]
        found = np.where(sheets, depths.min(axis=0), depths[0])
        if sheets.any() and np.isfinite(found[sheets]).mean() < 0.75:
            found[sheets] = np.inf
        return float(np.sort(found)[_PROBES // 20])
