"""Creating the scatterer of a marked object, which is one whose key ``scatterer`` names a kind.

Annotated sizes are physical, and the object's scale never changes them. If the annotations lack a
size, it is fitted to the object's mesh. The pose is fitted too where that is possible, and is
otherwise the object's own.
"""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.parameter import switch
from ..._model.pose import IDENTITY, Pose
from ..._model.scatterer import Scatterer
from ..._model.surface import Surface
from ..._registry.kinds import create, find_kind, parameters_of
from .._scenes.named_files import resolve_file_names
from .._scenes.vocabulary import parameters_from, without_part_keys
from .fitting import best_fit, can_fit, material_parameters
from .nodes import Floats, Node
from .transforms import nearest_orthogonal


def annotated_parameters(node: Node) -> dict[str, Any]:
    """Return the parameters of its kind that a marked node's annotations give."""
    kind = find_kind(node.keys["scatterer"])
    keys = without_part_keys(node.keys)
    keys.pop("fit", None)
    keys.pop("format", None)
    return resolve_file_names(parameters_from(keys), kind)


def mesh_parameters(surface: Surface) -> dict[str, Any]:
    """Return the vertices, faces and materials of a surface as parameters of the kind "mesh"."""
    geometry = {"vertices": surface.vertices, "faces": surface.faces}
    if len(surface.materials) == 1:
        return geometry | {"material": surface.materials[0]}
    return geometry | {"face_materials": surface.face_materials}


def create_scatterer(
    node: Node, given: dict[str, Any], mesh: Surface | None, matrix: Floats, default_material: Any
) -> tuple[Scatterer, Pose]:
    """Create the scatterer of a marked node, and find its pose.

    Parameters
    ----------
    node : Node
        The marked node.
    given : dict
        Its `annotated_parameters`.
    mesh : Surface or None
        Its faces, in metres and transformed by ``matrix``, or None if it has none.
    matrix : ndarray, shape (4, 4)
        The scale, shear and mirror of the node that are not already in the pose of its part.
    default_material : material
        The material that the node inherits. It is used if the node has no faces and gives none.

    Returns
    -------
    scatterer : Scatterer
        The scatterer of the kind that the node names.
    pose : Pose
        Its pose in the coordinates of ``mesh``.
    """
    kind = find_kind(node.keys["scatterer"])
    accepted = parameters_of(kind)
    # A kind that is itself a mesh takes the faces as they are, and needs no fit.
    if mesh and "vertices" in accepted and "faces" in accepted and "vertices" not in given:
        return create(kind.kind, **given | mesh_parameters(mesh)), Pose()

    parameters = given
    try:
        scatterer = create(kind.kind, **parameters)
    except ScatterkitError as error:
        # Fitting can supply missing parameters, but cannot put right one that was given wrongly.
        if _parameter_at_fault(error, kind) in given:
            raise
        if node.submeshes and not mesh:
            raise ScatterkitError("all its faces are of ignored materials; ignore it too") from None
        if not mesh or not can_fit(kind):
            raise
        fitted, pose = best_fit(kind, mesh, given)
        parameters = fitted | given
        scatterer = create(kind.kind, **parameters)
    else:
        pose = _pose_with_given_sizes(node, scatterer, given, mesh, matrix)

    materials = mesh.materials if mesh else (default_material,)
    if "material" in accepted and _needs_materials(node, given, materials):
        if mesh:
            parameters = parameters | material_parameters(scatterer, mesh.moved(pose.inverse()))
        else:
            parameters = parameters | {"material": default_material}
        scatterer = create(kind.kind, **parameters)
    return scatterer, pose


def _parameter_at_fault(error: ScatterkitError, kind: type[Scatterer]) -> str:
    """Return the parameter that an error of `create` names, as in "sphere: radius: ..."."""
    return str(error).removeprefix(f"{kind.kind}: ").partition(":")[0]


def _needs_materials(node: Node, given: Mapping[str, Any], materials: tuple[Any, ...]) -> bool:
    """Return whether a scatterer must take ``materials``: those of its faces, or an inherited one.

    An annotated ``face_materials`` always stands. An annotated ``material`` yields only to what an
    annotation file has assigned to the faces, or to a material that was merged from several levels.
    """
    if "face_materials" in given:
        return False
    if any(submesh.assigned_keys or submesh.merged_material for submesh in node.submeshes):
        return True
    return "material" not in given and materials != ("pec",)


def _pose_with_given_sizes(
    node: Node, scatterer: Scatterer, given: Mapping[str, Any], mesh: Surface | None, matrix: Floats
) -> Pose:
    """Return the pose of a scatterer whose sizes were all annotated.

    It is fitted to the mesh if that has the kind's shape, unless ``fit = false``. Otherwise the
    mesh is only a placeholder, and the scatterer goes to the node's origin or, in formats without
    origins, to the centre of the mesh's bounding box.

    ``given`` holds the annotated parameters. ``mesh`` is the node's faces in metres, already
    transformed by the 4x4 ``matrix``, of which only a mirror matters here.
    """
    kind = find_kind(node.keys["scatterer"])
    if mesh and can_fit(kind) and switch(node.keys.get("fit", True)):
        with contextlib.suppress(ScatterkitError):
            _, pose = best_fit(kind, mesh, given)
            return pose
    centre = np.zeros(3)
    if mesh and not node.has_origin:
        centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    return Pose(centre, _rotation_for_mirror(matrix[:3, :3], scatterer))


def _rotation_for_mirror(linear: Floats, scatterer: Scatterer) -> Floats:
    """Return the rotation that has the same effect on a scatterer as the mirror in a 3x3 matrix.

    A pose cannot mirror. But two mirrors make a rotation, so the matrix's mirror is combined with
    one that leaves the scatterer unchanged. If the matrix does not mirror, return the identity.
    """
    orthogonal = nearest_orthogonal(linear)
    if np.linalg.det(orthogonal) > 0:
        return IDENTITY
    for symmetry in map(np.asarray, scatterer.symmetries):
        if np.linalg.det(symmetry) < 0:
            return orthogonal @ symmetry
    raise ScatterkitError(
        f"it is mirrored, and this {scatterer.kind} is not its own mirror image; remove the "
        "negative scale"
    )
