"""The checks of the solver's approximations, which lead to a warning or to a refusal.

A *cell* is one curved triangle of the solver's mesh.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._boundaries import HERTZ_PER_WAVENUMBER, describe
from ._mesh_plan import MeshPlan
from ._meshing.gaps import narrow_gap_area
from ._moments.discretisation import Discretisation
from ._moments.unknowns import image_signs

_WARNING_ERROR = 0.05  # a material model whose estimated relative error exceeds this is warned of
_REFUSAL_ERROR = 0.25  # a material model whose estimated relative error exceeds this is refused
# Layers thicker than this fraction of the body's extent are warned of.
_MAX_LAYER_THICKNESS = 0.015
_WARNING_ASPECT_RATIO = 30.0  # cells this many thicknesses long may put a dielectric 5 % off
_RESONANT_GAP_AREA = 0.03  # square wavelengths; a narrow gap that is larger can resonate
# A cell further off the surface than this, in cell lengths, is warned of.
_MAX_MESH_DEVIATION = 0.1
_MIN_SCATTERING_STRENGTH = 1e-5  # radians; a weaker dielectric is lost in quadrature errors
_MIN_CELL_PHASE = 1e-6  # radians along a cell; below it, rounding spoils even double precision


class ValidityIssue(NamedTuple):
    """One reason why a solution may be inaccurate."""

    category: str  # only the most severe of the issues in one category is reported
    severity: float  # comparable only within a category
    message: str


def require_valid_materials(plan: MeshPlan, k: Floats) -> None:
    """Raise `ScatterkitError` if a material's model is far off at the wavenumbers ``k``."""
    for issue in _material_model_errors(plan, k):
        if issue.severity > _REFUSAL_ERROR:
            raise sk.ScatterkitError(f"the method 'fullwave' cannot solve it: {issue.message}")


def material_issues(plan: MeshPlan, k: Floats) -> Iterator[ValidityIssue]:
    """Yield the warnings about how materials are modelled at the wavenumbers ``k``."""
    for issue in _material_model_errors(plan, k):
        if issue.severity > _WARNING_ERROR:
            yield issue
    for boundary in plan.surface.boundaries:
        thickness = boundary.penetrated_thickness(k.min())
        if thickness > _MAX_LAYER_THICKNESS * plan.extent:
            message = (
                f"{describe(boundary.material)} is thick for a body {plan.extent:.3g} m "
                "across, but it is solved as if it lay in the faces"
            )
            yield ValidityIssue("thick layers", thickness, message)
        if boundary.is_unclosed_dielectric(k.min(), plan.extent):
            message = (
                f"{describe(boundary.material)} has no thickness and lies on faces that close no "
                "solid, so it is taken to be opaque. If it is a solid, close its mesh"
            )
            yield ValidityIssue("open mesh", 1.0, message)


def mesh_issues(discretisation: Discretisation, k: Floats) -> Iterator[ValidityIssue]:
    """Yield the warnings about the mesh and numerical precision at the wavenumbers ``k``."""
    deviation = discretisation.mesh_deviation
    if deviation > _MAX_MESH_DEVIATION:
        message = (
            f"in places its cells lie {deviation:.2g} of a cell off its surface, so small "
            "features are distorted. Raise the method's density"
        )
        yield ValidityIssue("mesh deviation", deviation, message)

    is_solid = np.array([boundary.solid for boundary in discretisation.boundaries])
    gap_area = narrow_gap_area(discretisation.cells, is_solid, image_signs(discretisation.mirrors))
    square_wavelengths = gap_area * (k.max() / (2 * math.pi)) ** 2
    if square_wavelengths > _RESONANT_GAP_AREA:
        message = (
            f"over {square_wavelengths:.2g} square wavelengths its faces are far closer to each "
            "other than its cells are long. A resonance of that gap may be misplaced; raise the "
            "method's density to check"
        )
        yield ValidityIssue("narrow gap", square_wavelengths, message)

    strength = discretisation.scattering_strength
    if discretisation.is_weak_dielectric and (
        strength < _MIN_SCATTERING_STRENGTH or not discretisation.can_afford_static_correction
    ):
        message = (
            f"a dielectric in it shifts a wave by only {strength:.1g} radians, so its "
            "echo may be lost in the errors of integration. Draw a thin wall as a sheet"
        )
        yield ValidityIssue("weak dielectric", 1 / (strength + 1e-300), message)

    cell_phase = discretisation.solved_wavenumber(k.min()) * discretisation.small_cell_size
    if cell_phase < _MIN_CELL_PHASE:
        message = (
            f"its smallest features span {cell_phase / (2 * math.pi):.1g} wavelengths at "
            f"{k.min() * HERTZ_PER_WAVENUMBER:.3g} Hz, so rounding spoils their magnetic response"
        )
        yield ValidityIssue("rounding", 1 / cell_phase, message)


def _material_model_errors(plan: MeshPlan, k: Floats) -> Iterator[ValidityIssue]:
    """Yield an issue for each approximation of a material, however slight.

    Its severity is an estimate of the relative error, at the worse end of the wavenumbers ``k``.
    """
    aspect_ratio = plan.aspect_ratio
    message = (
        f"a dielectric solid in it is {aspect_ratio:.0f} times thinner than its cells are long. "
        "Draw it as a sheet, whose material has the thickness, or raise the method's density"
    )
    error = _WARNING_ERROR * (aspect_ratio / _WARNING_ASPECT_RATIO) ** 2
    yield ValidityIssue("aspect ratio", error, message)

    for boundary in plan.surface.boundaries:
        error, worst_k = max((boundary.reflection_error(end), end) for end in {k.min(), k.max()})
        material = describe(boundary.material)
        if boundary.sheet_parameters(worst_k).thickness:
            model = "a thin sheet"
            advice = "Draw it as a solid, with a material that has no thickness"
        else:
            model = "an impedance"
            advice = "That suits layers of a high index, and thin ones"
        message = (
            f"{material} is taken for {model}, whose reflection coefficient at "
            f"{worst_k * HERTZ_PER_WAVENUMBER / 1e9:.4g} GHz is off by up to {error:.2g}. {advice}"
        )
        yield ValidityIssue(material, error, message)
