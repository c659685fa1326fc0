"""Giving a marked object the size and pose of its mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.material import FaceMaterials
from ..._model.pose import Pose
from ..._model.scatterer import Scatterer
from ..._model.surface import Surface
from ..._optics.plate_target import PlateTarget
from ..._registry.kinds import create, parameters_of
from .nodes import Floats

MOST_MISFIT = 0.02  # of the diagonal; it admits a sphere of 80 faces, or plates of some thickness
_SAMPLES = 300


def _samples(surface: Surface) -> Floats:
    triangles = surface.vertices[surface.faces[:: 1 + len(surface.faces) // _SAMPLES]]
    extremes = surface.vertices[
        [*surface.vertices.argmin(axis=0), *surface.vertices.argmax(axis=0)]
    ]
    return np.vstack([triangles.reshape(-1, 3), triangles.mean(axis=1), extremes])


def _misfit(one: Surface, other: Surface) -> float:
    """How far a point of either lies from the other, at most."""
    from ...geometry import closest_points

    pairs = (one, other), (other, one)
    return max(closest_points(b.vertices, b.faces, _samples(a))[1].max() for a, b in pairs)


def best_fit(
    kind: type[Scatterer], mesh: Surface, given: Mapping[str, Any]
) -> tuple[dict[str, Any], Pose]:
    """The kind's own candidate that lies nearest to the mesh. Earlier ones win a near tie."""
    size, least, best = float(np.linalg.norm(np.ptp(mesh.vertices, axis=0))), np.inf, None
    required = {name for name, info in parameters_of(kind).items() if info.required}
    for parameters, pose in kind.fit(mesh):
        if absent := required - parameters.keys() - given.keys():
            raise ScatterkitError(f"{kind.kind}: missing {', '.join(map(repr, sorted(absent)))}")
        try:
            shape = create(
                kind.kind,
                **{name: given[name] for name in required - parameters.keys()},
                **parameters,
            ).surface()
        except ScatterkitError:
            continue
        misfit = 0.0 if shape is None else _misfit(shape, mesh.moved(pose.inverse()))
        if misfit < least - 1e-5 * size:
            least, best = misfit, (parameters, pose)
        if least < 1e-5 * size:
            break
    if best is None or least > MOST_MISFIT * size:
        found = (
            f"the nearest is {least:.3g} m off, {least / size:.1%} of its size, and the misfit "
            f"may be {MOST_MISFIT:.0%}"
            if best
            else "its misfit is total, for it lacks the faces that one has"
        )
        raise ScatterkitError(
            f"the mesh does not fit a {kind.kind}: {found}. Give the sizes, or leave the object "
            "unmarked to have it solved as a mesh"
        )
    return best


def materials_of(target: Scatterer, mesh: Surface) -> dict[str, Any]:
    """The parameters that give a fitted target the materials of its mesh, which is in its frame."""
    from ...geometry import closest_points

    if len(mesh.materials) == 1:
        return {"material": mesh.materials[0]}
    if not isinstance(target, PlateTarget):
        raise ScatterkitError(f"a {target.kind} has one material, but the mesh has several")
    middles = np.array([np.mean(outline, axis=0) for outline in target._outlines(8)])
    faces = closest_points(mesh.vertices, mesh.faces, middles)[2]
    return {"face_materials": FaceMaterials(mesh.materials, mesh.material_index[faces])}
