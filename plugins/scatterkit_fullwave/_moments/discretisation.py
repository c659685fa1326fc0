"""A body's mesh and unknowns for one band, and the numerical precautions that they call for.

A *band* is a quarter of an octave. The package's docstring defines cells, unknowns, mirrors,
symmetry classes and regions.
"""

from functools import cached_property

import attrs
import numpy as np

from .._arrays import Flags, Floats, Integers, groups, lengths
from .._boundaries import Boundary, Medium, medium
from .._mesh_plan import MeshPlan
from .._meshing.cells import Cells
from .._meshing.flat_mesh import FlatMesh
from .._meshing.grading import graded
from .._meshing.mirrors import clip_at_mirrors
from .._meshing.remesh import remeshed
from .unknowns import UnknownBuilder, UnknownSet

_ABSORBER_SPACING = 4  # one in this many of the larger half of the cells absorbs on its inner side
_RAYLEIGH_LIMIT = 0.03  # radians across a body, below which Rayleigh's law holds
# A boundary gets no unknowns for a response, such as its admittance or its impedance, that is below
# this fraction of its strongest one.
_NEGLIGIBLE_RESPONSE = 1e-3
_WEAK_SCATTERING = 0.1  # radians; a dielectric that adds less to a wave needs the static correction
# The most entries that the dense matrices of `static_correction` may have.
_MAX_DENSE_ENTRIES = 2.5e8
# On a cell of fewer radians than this, single precision loses a current's magnetic field in the
# rounding of its electric one.
_SINGLE_PRECISION_LIMIT = 0.03


@attrs.frozen(eq=False)
class Discretisation:
    """The mesh of a body on the positive side of its mirrors, and the unknowns on it.

    It lies in the solver's frame, in which the mirrors are x = 0, y = 0 and z = 0, in that order.
    """

    band_k: float  # the wavenumber in the middle of the band, in rad/m
    cells: Cells  # in metres; each label is an index into `boundaries`
    boundaries: tuple[Boundary, ...]
    origin: Floats  # (3,): the origin of the solver's frame, in metres in the shape's frame
    axes: Floats  # (3, 3): the axes of the solver's frame, as rows in the shape's frame
    mirrors: int  # the number of planes of symmetry, from 0 to 3
    extent: float  # the diagonal of the whole body's bounding box, in metres
    mesh_deviation: float  # the greatest distance of a cell from the surface, in cell lengths
    aspect_ratio: float  # the greatest ratio of cell size to thickness among the dielectrics
    phase_contrast: float  # about the radians that the weakest dielectric adds to a wave

    @classmethod
    def of(cls, plan: MeshPlan) -> "Discretisation":
        """Mesh a body as planned."""
        origin, axes, mirrors = plan.symmetry
        cells, deviation = _mesh(plan)
        return cls(
            band_k=plan.k,
            cells=cells,
            boundaries=plan.surface.boundaries,
            origin=origin,
            axes=axes,
            mirrors=mirrors,
            extent=plan.extent,
            mesh_deviation=deviation,
            aspect_ratio=plan.aspect_ratio,
            phase_contrast=min(component.phase_contrast for component in plan.components),
        )

    @cached_property
    def solved_k(self) -> float:
        """The `solved_wavenumber` of the middle of the band."""
        return self.solved_wavenumber(self.band_k)

    def solved_wavenumber(self, k: float) -> float:
        """Return the wavenumber at which the equations for ``k`` are solved: usually ``k`` itself.

        The EFIE breaks down at low frequency, where a current's magnetic field is lost in the
        rounding of its electric one. But the amplitude of a tiny body goes as k^2 (Rayleigh's law),
        so it is solved at a higher wavenumber and scaled. Impedances and sheets follow no such law.
        """
        if any(boundary.material != "pec" and not boundary.region for boundary in self.boundaries):
            return k
        indices = [abs(interior.refractive_index) for interior in self.interior_media(k)]
        return max(k, _RAYLEIGH_LIMIT / (self.extent * max([1.0, *indices])))

    def interior_media(self, k: float) -> list[Medium]:
        """Return the medium of each dielectric solid at a wavenumber, from region 1 onwards."""
        return [medium(boundary.material[0], k) for boundary in self.boundaries if boundary.region]

    @cached_property
    def regions(self) -> Integers:
        """For each cell, the number of the dielectric solid behind it, or 0 if there is none."""
        return np.array([boundary.region for boundary in self.boundaries])[self.cells.labels]

    def borders(self, region: int) -> Flags:
        """Return whether each cell borders a region. Every cell borders the air, region 0."""
        if region == 0:
            return np.ones(len(self.regions), dtype=np.bool_)
        return self.regions == region

    @cached_property
    def absorbing(self) -> Flags:
        """For each cell, whether its inner side absorbs, to damp the EFIE's interior resonances.

        The cells are drawn, with a fixed seed, from the larger cells of each opaque solid.
        """
        areas = lengths(self.cells.flat_mesh.area_vectors)
        absorbing = np.zeros(len(areas), dtype=np.bool_)
        if self.solved_k * self.extent <= 1:  # the body is too small to resonate
            return absorbing
        opaque = np.array([boundary.solid and not boundary.region for boundary in self.boundaries])
        for component in groups(self.cells.flat_mesh.edges.components()):
            candidates = component[opaque[self.cells.labels[component]]]
            if len(candidates):
                large = candidates[areas[candidates] >= np.median(areas[candidates])]
                absorbing[np.random.default_rng(0).permutation(large)[::_ABSORBER_SPACING]] = True
        return absorbing

    @cached_property
    def unknown_sets(self) -> list[UnknownSet]:
        """The four sets of unknowns, in the order that `boundary_terms` expects.

        They are the electric current J, the magnetic current M, and the electric and magnetic
        polarisation normal to thin sheets. Each lies only on cells whose boundary responds with it.
        """
        sheets = np.array([boundary.sheet_parameters(self.band_k) for boundary in self.boundaries])
        magnitudes = np.abs(sheets)[self.cells.labels].T
        admittance, impedance, normal_electric, normal_magnetic, _ = magnitudes
        # Each response is weighed against the boundary's strongest one.
        ceiling = min(1.0, self.solved_k * self.extent)
        strongest = np.minimum(np.maximum(admittance, impedance), ceiling)
        threshold = _NEGLIGIBLE_RESPONSE * strongest + 1e-14

        on_dielectric = self.regions > 0
        has_j = on_dielectric | (admittance > threshold)
        has_m = on_dielectric | (impedance > threshold)
        builder = UnknownBuilder(self.cells, self.mirrors)
        # A normal polarisation radiates as a loop of current of the other kind.
        return [
            builder.currents(magnetic=False, edge_cells=has_j, interior_cells=has_j),
            builder.currents(
                magnetic=True, edge_cells=has_m, interior_cells=has_m | self.absorbing
            ),
            builder.loops(magnetic=True, on_cells=self.solved_k * normal_electric > threshold),
            builder.loops(magnetic=False, on_cells=self.solved_k * normal_magnetic > threshold),
        ]

    @property
    def unknown_count(self) -> int:
        """The number of unknowns in one symmetry class."""
        return sum(unknowns.expansion.shape[1] for unknowns in self.unknown_sets)

    @cached_property
    def small_cell_size(self) -> float:
        """The diameter in metres that only 2 % of the cells fall below."""
        return 2 * float(np.percentile(self.cells.radii, 2))

    @property
    def scattering_strength(self) -> float:
        """About the phase by which the body disturbs a wave, in radians, but at most 1.

        The smaller it is, the more nearly the terms of the equations cancel.
        """
        electrical_size = self.solved_k * self.extent
        return min(1.0, electrical_size, self.phase_contrast * self.solved_k / self.band_k)

    @property
    def is_weak_dielectric(self) -> bool:
        """Whether the body has a dielectric solid that scatters so little as to need correcting."""
        return bool(self.regions.any()) and self.scattering_strength < _WEAK_SCATTERING

    @property
    def can_afford_static_correction(self) -> bool:
        """Whether the dense matrices of `static_errors` are small enough to compute."""
        return 2**self.mirrors * self.unknown_count**2 < _MAX_DENSE_ENTRIES

    @property
    def dtype(self) -> type:
        """The precision of the factorisation: single, unless rounding would spoil it."""
        has_tiny_cells = self.solved_k * self.small_cell_size < _SINGLE_PRECISION_LIMIT
        return np.complex128 if has_tiny_cells or self.is_weak_dielectric else np.complex64


def _mesh(plan: MeshPlan) -> tuple[Cells, float]:
    """Mesh what lies on the positive side of a body's mirrors, one component at a time.

    Return the cells in the solver's frame, and their greatest distance from the surface in cell
    lengths.
    """
    surface = plan.surface
    origin, axes, mirrors = plan.symmetry
    # One label carries both a face's component and its boundary through the cut.
    boundary_count = len(surface.boundaries)
    labels = plan.component_of_face * boundary_count + surface.facets.labels
    whole = FlatMesh((surface.facets.points - origin) @ axes.T, surface.facets.faces, labels)
    kept = clip_at_mirrors(whole, mirrors, plan.symmetry_tolerance)
    component_of_face = kept.labels // boundary_count

    is_solid = surface.is_solid
    has_field_on_both_sides = ~is_solid | surface.is_dielectric
    meshes = []
    deviation = 0.0
    for members in groups(component_of_face):
        component = plan.components[component_of_face[members[0]]]
        unit = component.cell_size  # the mesher's unit of length
        facets = kept.select(members)
        facets = FlatMesh(facets.points / unit, facets.faces, facets.labels % boundary_count)
        mesh = remeshed(facets, is_solid, has_field_on_both_sides, mirrors, component.sag / unit)
        cells = graded(mesh.cells, mesh.singularities, every_crease=component.is_small)
        meshes.append(cells._replace(nodes=cells.nodes * unit))
        deviation = max(deviation, mesh.deviation)
    return Cells.joined(meshes), deviation
