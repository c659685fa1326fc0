"""Fitting a kind's size and pose to the mesh of a marked object, one that names a kind.

Each kind proposes candidates in `Scatterer.fit`. A candidate's misfit is the Hausdorff distance
between its surface and the mesh, estimated from sample points on both.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.material import FaceMaterials
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.surface import Surface
from ..._registry.kinds import create, parameters_of
from ..._targets.plate_target import PlateTarget
from ..._targets.plates import Plates
from .nodes import Floats

# The largest misfit that is accepted, as a fraction of the diagonal of the mesh's bounding box. It
# admits a sphere of 80 faces, or plates of some thickness.
_MAX_MISFIT = 0.02
# Misfits that differ by less than this fraction of that diagonal count as equal.
_NEGLIGIBLE_MISFIT = 1e-5

# The most faces of a surface that supply sample points, which bounds the cost of a fit.
_MAX_SAMPLED_FACES = 300


def can_fit(kind: type[Scatterer]) -> bool:
    """Return whether a kind overrides `Scatterer.fit`, and so can be fitted to a mesh."""
    return kind.fit.__func__ is not Scatterer.fit.__func__  # type: ignore[attr-defined]


def best_fit(
    kind: type[Scatterer], mesh: Surface, given: Mapping[str, Any]
) -> tuple[dict[str, Any], Pose]:
    """Return the parameters and the pose of the kind's candidate that lies nearest to a mesh.

    Of candidates that fit equally well, the first wins, since a kind lists the simplest first.
    ``given`` holds the annotated parameters. It supplies the required ones that geometry cannot
    tell, such as a permittivity. If no candidate is near enough, this raises `ScatterkitError`.
    """
    diagonal = float(np.linalg.norm(np.ptp(mesh.vertices, axis=0)))
    negligible = _NEGLIGIBLE_MISFIT * diagonal
    required = {name for name, info in parameters_of(kind).items() if info.required}
    best = None
    best_misfit = np.inf
    for parameters, pose in kind.fit(mesh):
        not_fitted = required - parameters.keys()
        if missing := not_fitted - given.keys():
            raise ScatterkitError(f"{kind.kind}: missing {', '.join(map(repr, sorted(missing)))}")
        supplied = {name: given[name] for name in not_fitted}
        try:
            surface = create(kind.kind, **supplied, **parameters).surface()
        except ScatterkitError:
            continue
        misfit = 0.0 if surface is None else _misfit(surface, mesh.moved(pose.inverse()))
        if misfit < best_misfit - negligible:
            best = (parameters, pose)
            best_misfit = misfit
        if best_misfit < negligible:
            break

    if best is None:
        reason = "its misfit is total, for it lacks the faces that one has"
    elif best_misfit > _MAX_MISFIT * diagonal:
        reason = (
            f"the nearest is {best_misfit:.3g} m off, {best_misfit / diagonal:.1%} of its size, "
            f"and the misfit may be {_MAX_MISFIT:.0%}"
        )
    else:
        return best
    raise ScatterkitError(
        f"the mesh does not fit a {kind.kind}: {reason}. Give the sizes, or leave the object "
        "unmarked to have it solved as a mesh"
    )


def _sample_points(surface: Surface) -> Floats:
    """Return points (n, 3) that stand for a surface.

    They are the corners and centres of a subset of its faces, and its extremes along each axis.
    """
    vertices = surface.vertices
    stride = 1 + len(surface.faces) // _MAX_SAMPLED_FACES
    triangles = vertices[surface.faces[::stride]]
    extremes = vertices[[*vertices.argmin(axis=0), *vertices.argmax(axis=0)]]
    return np.vstack([triangles.reshape(-1, 3), triangles.mean(axis=1), extremes])


def _misfit(first: Surface, second: Surface) -> float:
    """Return the largest distance in metres from a sample point of either surface to the other."""
    from ...geometry import closest_points

    _, from_first, _ = closest_points(second.vertices, second.faces, _sample_points(first))
    _, from_second, _ = closest_points(first.vertices, first.faces, _sample_points(second))
    return max(from_first.max(), from_second.max())


def material_parameters(target: Scatterer, mesh: Surface) -> dict[str, Any]:
    """Return the parameters that give a fitted target the materials of its mesh.

    The mesh must be in the target's frame. If it has several materials, the target must be made of
    plates, and each plate takes the material of the face that is nearest to its centre.
    """
    from ...geometry import closest_points

    if len(mesh.materials) == 1:
        return {"material": mesh.materials[0]}
    if not isinstance(target, PlateTarget):
        raise ScatterkitError(f"a {target.kind} has one material, but the mesh has several")
    outlines = Plates(target).outlines()
    centres = np.array([np.mean(outline, axis=0) for outline in outlines])
    _, _, faces = closest_points(mesh.vertices, mesh.faces, centres)
    return {"face_materials": FaceMaterials(mesh.materials, mesh.material_index[faces])}
