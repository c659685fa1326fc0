"""Giving each face of a shape its boundary condition, and refusing what no condition can model.

A homogeneous dielectric solid that stands apart becomes a region, whose interior the PMCHWT
equations solve. Every other material is reduced to a condition on its faces; see `_boundaries`.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Flags, Floats, dots, groups, lengths
from ._boundaries import (
    HERTZ_PER_WAVENUMBER,
    OPAQUE_NEPERS,
    Boundary,
    attenuation,
    describe,
    medium,
)
from ._meshing.flat_mesh import FlatMesh
from ._meshing.junctions import imprinted
from ._meshing.nearest import NearestFace

# Points are taken to touch within this fraction of the body's size, or of a metre if that is less.
# Mesh repair uses the same distance.
_CONTACT_TOLERANCE = 2e-5

# A solid is given a surface impedance if its skin depth is below this fraction of its thickness,
# and its refractive index is so high that a wave enters along the normal, whatever its angle.
_MAX_SKIN_DEPTH = 0.02
_MIN_IMPEDANCE_INDEX = 8.0

# The search for buried parts works in units of the body's size over _UNITS_ACROSS.
_UNITS_ACROSS = 20
_MIN_BURIED_DEPTH = 1e-3  # a point shallower than this, in those units, is on the surface
_POINTS_TESTED = 8  # how many of the deepest points are confirmed by their solid angle


@attrs.frozen(eq=False)
class ClassifiedSurface:
    """The outer surface of a shape, with a boundary condition for each face."""

    facets: FlatMesh  # each label is an index into `boundaries`
    boundaries: tuple[Boundary, ...]

    @classmethod
    def of(cls, surface: sk.Surface, sheets: Flags, k: float) -> "ClassifiedSurface":
        """Classify the faces of a surface at the wavenumber ``k``, in rad/m.

        ``sheets`` says for each face whether it has air on both sides. Sheets that cross or touch
        other faces are first joined to them, so that current can flow across the junction.
        """
        # Until they are classified, faces have the label 2 x material, plus 1 on a sheet.
        facets = FlatMesh(surface.vertices, surface.faces, 2 * surface.material_index + sheets)
        label_is_sheet = np.tile([False, True], len(surface.materials))
        # The size is the diagonal of a square of the body's area, as in mesh repair.
        size = math.sqrt(2 * lengths(facets.area_vectors).sum())
        facets = imprinted(facets, label_is_sheet, _CONTACT_TOLERANCE * min(1.0, size))

        boundary_numbers = dict[Boundary, int]()
        labels = np.zeros(len(facets.faces), dtype=np.int64)
        for members in groups(facets.edges.components()):
            component = facets.select(members)
            thickness = mean_thickness(component, solid=component.labels % 2 == 0)
            component_labels = np.unique(component.labels).tolist()
            for label in component_labels:
                boundary = Boundary(surface.materials[label // 2], solid=label % 2 == 0)
                if _needs_interior(boundary, k, thickness, isolated=len(component_labels) == 1):
                    region_count = sum(known.region > 0 for known in boundary_numbers)
                    boundary = attrs.evolve(boundary, region=region_count + 1)
                number = boundary_numbers.setdefault(boundary, len(boundary_numbers))
                labels[members[component.labels == label]] = number
        return cls(FlatMesh(facets.points, facets.faces, labels), tuple(boundary_numbers))

    @property
    def is_solid(self) -> Flags:
        """For each boundary, whether it bounds a solid."""
        return np.array([boundary.solid for boundary in self.boundaries])

    @property
    def is_dielectric(self) -> Flags:
        """For each boundary, whether it bounds a dielectric solid whose interior is solved."""
        return np.array([boundary.region > 0 for boundary in self.boundaries])

    def require_nothing_buried(self, parts: Sequence[sk.Surface]) -> None:
        """Raise `ScatterkitError` if a dielectric solid holds a cavity or another material.

        The outer surface omits buried faces, so the solver would silently ignore them. ``parts``
        are the surfaces of the shape's parts as they were given, with those faces.
        """
        unit = np.ptp(self.facets.points, axis=0).max() / _UNITS_ACROSS
        for label in np.flatnonzero(self.is_dielectric):
            dielectric = self.boundaries[label].material
            shell = self.facets.select(self.facets.labels == label)
            shell = FlatMesh(shell.points / unit, shell.faces, shell.labels)
            # The search structure is built only if there is something to search for.
            nearest_face = functools.cache(
                functools.partial(NearestFace, shell, np.zeros_like(shell.labels))
            )
            for material, points in _possibly_buried(parts, dielectric):
                is_cavity = material == dielectric
                if _encloses(shell, nearest_face(), points / unit, all_points=is_cavity):
                    what = "a cavity" if is_cavity else describe(material)
                    raise sk.ScatterkitError(
                        f"the method 'fullwave' cannot solve {what} inside a dielectric solid "
                        f"({describe(dielectric)}). Draw the dielectric as a coating, or as a "
                        "sheet whose material has a thickness"
                    )


def _possibly_buried(parts: Sequence[sk.Surface], dielectric: Any) -> Iterator[tuple[Any, Floats]]:
    """Yield the material and the face centres of each surface that a dielectric might enclose.

    Those are the surfaces of every other material. If a part has several separate shells of the
    dielectric itself, each of them is yielded too, as it might be the wall of a cavity.
    """
    for part in parts:
        part_facets = FlatMesh(part.vertices, part.faces, part.material_index)
        for material_index in np.unique(part.material_index):
            facets = part_facets.select(part_facets.labels == material_index)
            material = part.materials[material_index]
            centres = facets.corners.mean(axis=1)
            if material != dielectric:
                yield material, centres
                continue
            shells = groups(facets.welded(0.0).edges.components())
            if len(shells) > 1:
                for shell in shells:
                    if len(shell) > 3:  # it takes four faces to enclose a volume
                        yield material, centres[shell]


def _encloses(shell: FlatMesh, nearest_face: NearestFace, points: Floats, all_points: bool) -> bool:
    """Return whether a closed shell encloses any of the points or, with ``all_points``, all.

    A point behind its nearest face is probably inside. That is confirmed for the deepest points by
    the solid angle of the shell (Van Oosterom and Strackee 1983), which is 4 pi inside and zero
    outside. One confirmed point is enough, even with ``all_points``.

    The shell and the points (n, 3) are in units of the body's size over _UNITS_ACROSS.
    """
    nearest_points, faces = nearest_face(points, 0)  # all the shell's faces are in group 0
    depths = dots(nearest_points - points, shell.normals[faces])
    if all_points and depths.min() < _MIN_BURIED_DEPTH:
        return False
    count = min(_POINTS_TESTED, (depths > _MIN_BURIED_DEPTH).sum())
    for point in points[np.argsort(-depths)[:count]]:
        to_corners = shell.corners - point
        to_corners = to_corners / lengths(to_corners)[..., None]
        denominators = 1 + dots(to_corners, np.roll(to_corners, 1, axis=1)).sum(axis=1)
        half_solid_angle = np.arctan2(np.linalg.det(to_corners), denominators).sum()
        if half_solid_angle > math.pi:
            return True
    return False


def mean_thickness(facets: FlatMesh, solid: Flags) -> float:
    """Return twice a solid's volume over its area, which is a slab's thickness or a rod's radius.

    ``solid`` marks the faces that bound it. If there are none, the result is infinite.
    """
    if not solid.any():
        return math.inf
    area_vectors = facets.area_vectors[solid]
    points = facets.corners[solid, 0]
    volume = abs(dots(area_vectors, points - points[0]).sum()) / 3
    return float(2 * volume / lengths(area_vectors).sum())


def _needs_interior(boundary: Boundary, k: float, thickness: float, isolated: bool) -> bool:
    """Return whether the field in the solid behind a boundary must be solved for.

    Parameters
    ----------
    boundary : Boundary
        The boundary, which has no region yet.
    k : float
        The wavenumber, in rad/m.
    thickness : float
        The `mean_thickness` of the solid, in metres.
    isolated : bool
        Whether this boundary covers the whole solid, and the solid touches nothing else.

    Raises
    ------
    ScatterkitError
        If waves cross the solid, but it is layered or is not isolated.
    """
    layers: Any = boundary.material
    if not boundary.solid or layers == "pec" or layers[-1].thickness:
        return False
    if isolated and len(layers) == 1:
        has_high_index = abs(medium(layers[0], k).refractive_index) > _MIN_IMPEDANCE_INDEX
        has_thin_skin = attenuation(layers, k, thickness) > 1 / _MAX_SKIN_DEPTH
        return not (has_high_index and has_thin_skin)
    # An echo from the far side crosses the solid twice.
    if 2 * attenuation(layers, k, thickness) < OPAQUE_NEPERS:
        case = "has layers on it" if isolated else "touches another material or a sheet"
        raise sk.ScatterkitError(
            f"the method 'fullwave' cannot solve a dielectric solid that {case}: "
            f"{describe(layers)} lets waves through at {k * HERTZ_PER_WAVENUMBER / 1e9:.4g} GHz. "
            "It solves solids of one material that stand apart, and coatings on metal"
        )
    return False
