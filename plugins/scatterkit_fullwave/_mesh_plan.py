"""The size of the cells and the planes of symmetry: all that is decided before a body is meshed.

A cell is one curved triangle of the solver's mesh. Its second-order basis functions put two
unknowns along it, so a cell may be 2 / density wavelengths long.

The *sag* is the distance allowed between the surface and the flat triangle through a cell's
corners. A face's *label* is the index of its boundary condition in `ClassifiedSurface.boundaries`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Integers, groups, lengths
from ._boundaries import medium
from ._classification import ClassifiedSurface, mean_thickness
from ._meshing.flat_mesh import FlatMesh
from ._meshing.mirrors import Symmetry, find_mirrors

# The greatest distance of a cell's flat triangle from the surface, in cell lengths. The curved
# cell itself is far closer.
_MAX_SAG = 0.1
# Two sides that differ by less than this fraction of the sag count as mirror images.
_SYMMETRY_TOLERANCE = 0.1
# A dielectric's cells should be no longer than this many times its thickness, over the density.
_MAX_ASPECT_RATIO = 100.0
# Within a thin dielectric, a cell may span this many times the usual number of wavelengths.
_MAX_UNDERSAMPLING = 1.6
# Up to this many wavelengths across, the creases of a component decide much of its echo.
_SMALL_WAVELENGTHS = 6.0


class ComponentPlan(NamedTuple):
    """How one connected component of the surface is to be meshed."""

    area: float  # in square metres
    cell_size: float  # the longest side of a cell, in metres
    sag: float  # the greatest distance of a cell's flat triangle from the surface, in metres
    is_small: bool  # if so, the mesh is refined along every crease, and not only along rims
    aspect_ratio: float  # the cell size over the thickness of a dielectric solid; otherwise zero
    phase_contrast: float  # about the radians that a dielectric solid adds to a wave, or infinity
    boundary: int  # the index of the boundary of its first face


@attrs.frozen(eq=False)
class MeshPlan:
    """A classified surface, with the size of the cells on each of its connected components."""

    surface: ClassifiedSurface
    k: float  # the wavenumber in the middle of the band, in rad/m
    component_of_face: Integers
    components: list[ComponentPlan]

    @classmethod
    def of(cls, surface: ClassifiedSurface, k: float, density: float) -> "MeshPlan":
        """Plan the mesh for at least ``density`` unknowns along a wavelength.

        A component that is smaller than a wavelength gets ``density`` cells across its own size.
        """
        component_of_face = surface.facets.edges.components()
        components = [surface.facets.select(members) for members in groups(component_of_face)]
        areas = [float(lengths(facets.area_vectors).sum()) for facets in components]
        half_diagonals = [lengths(np.ptp(facets.points, axis=0)) / 2 for facets in components]
        sizes = np.maximum(np.sqrt(areas), half_diagonals)
        # A detail matters less than the main body. It is meshed as if it had a third of the size
        # of the largest component, but at most four times its own.
        sizes = np.clip(sizes.max() / 3, sizes, 4 * sizes)
        plans = [
            _plan_component(surface, facets, area, size, k, density)
            for facets, area, size in zip(components, areas, sizes, strict=True)
        ]
        return cls(surface, k, component_of_face, plans)

    @cached_property
    def extent(self) -> float:
        """The diagonal of the body's bounding box, in metres."""
        return float(lengths(np.ptp(self.surface.facets.points, axis=0)))

    @property
    def aspect_ratio(self) -> float:
        """The greatest ratio of cell size to thickness among the dielectric solids, or zero."""
        return max(component.aspect_ratio for component in self.components)

    @property
    def symmetry_tolerance(self) -> float:
        """The distance in metres by which two sides may differ and still be mirror images."""
        return _SYMMETRY_TOLERANCE * min(component.sag for component in self.components)

    @cached_property
    def symmetry(self) -> Symmetry:
        """The body's planes of symmetry.

        Each dielectric solid has a label of its own, so none counts as another's mirror image.
        """
        facets = self.surface.facets
        unit = max(component.cell_size for component in self.components)
        scaled = FlatMesh(facets.points / unit, facets.faces, facets.labels)
        symmetry = find_mirrors(scaled, self.surface.is_solid, self.symmetry_tolerance / unit)
        return symmetry._replace(origin=symmetry.origin * unit)


def _plan_component(
    surface: ClassifiedSurface, facets: FlatMesh, area: float, size: float, k: float, density: float
) -> ComponentPlan:
    """Choose the cell size and the sag for ``facets``, one connected component of ``surface``.

    ``area`` is the component's, in square metres. ``size`` is the length in metres across which it
    must have ``density`` cells, however long the wavelength.
    """
    wavelength = 2 * math.pi / k
    label = int(facets.labels[0])
    boundary = surface.boundaries[label]
    thickness = mean_thickness(facets, surface.is_solid[facets.labels])
    if boundary.region:
        layer = boundary.material[0]
        permittivity, permeability, _ = medium(layer, k)
        phase_contrast = k * thickness * max(abs(permittivity - 1), abs(permeability - 1))
        cell_size = min(2 * wavelength / _effective_index(layer, k, thickness), size) / density
        # The cells of a thin solid shrink towards the aspect ratio, but by a third at most.
        cell_size = np.clip(_MAX_ASPECT_RATIO * thickness / density, cell_size / 1.5, cell_size)
        aspect_ratio = cell_size / thickness
    else:
        phase_contrast = math.inf
        cell_size = min(2 * wavelength, size) / density
        aspect_ratio = 0.0
    # A thin solid gets a smaller sag, so that the cells of its two sides stay apart.
    sag = np.clip(thickness / density, _MAX_SAG * cell_size / 10, _MAX_SAG * cell_size)
    is_small = area < (_SMALL_WAVELENGTHS * wavelength) ** 2
    return ComponentPlan(area, cell_size, sag, is_small, aspect_ratio, phase_contrast, label)


def _effective_index(layer: sk.Layer, k: float, thickness: float) -> float:
    """Return how many times shorter than in air the waves on a dielectric solid can be.

    ``thickness`` is the solid's `mean_thickness`, in metres.
    """
    permittivity, permeability, index = medium(layer, k)
    # A wave that dies out within an eighth of the wavelength in air need not be resolved.
    bulk_index = 1 + max(0.0, abs(index.real) - 1) * math.exp(math.pi / 4 * index.imag)
    # A thin slab guides a surface wave that lies mostly outside it, and decays there at this rate
    # over k. The factor 1.5 allows for places that are thicker than the mean.
    smaller_constant = min(abs(permittivity), abs(permeability))
    decay_rate = k * 1.5 * thickness * abs(index**2 - 1) / (2 * smaller_constant)
    guided_index = math.hypot(1, decay_rate)
    # Even so the seven-point quadrature rule must resolve the Green's function of the interior.
    return min(bulk_index, max(guided_index, bulk_index / _MAX_UNDERSAMPLING))
