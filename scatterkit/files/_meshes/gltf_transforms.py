"""The transform of a glTF node, given as a matrix or as translation, rotation and scale (TRS)."""

from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.keyframes import Curve, Keyframes, quaternion_matrices
from .nodes import Floats

IDENTITY_TRS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
"""The default translation, rotation and scale of a node, which leave it as it is."""


def trs_matrices(translation: Any, rotation: Any, scale: Any) -> Floats:
    """Return the transforms, of shape (n, 4, 4), that scale, then rotate and then translate.

    Each argument is either one row or n rows. A rotation is a quaternion (x, y, z, w).
    """
    translations = np.array(translation, dtype=float, ndmin=2)
    quaternions = np.array(rotation, dtype=float, ndmin=2)
    scales = np.array(scale, dtype=float, ndmin=2)
    if not quaternions.any(axis=1).all():
        raise ScatterkitError("its rotation is a quaternion of zeros")
    count = max(len(translations), len(quaternions), len(scales))
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = quaternion_matrices(quaternions) * scales[:, None]
    matrices[:, :3, 3] = translations
    return matrices


def node_transform(
    entry: dict[str, Any], curves: dict[str, Curve]
) -> tuple[Floats, Keyframes | None]:
    """Split a node's transform into a constant matrix and the keyframes that are applied after it.

    Parameters
    ----------
    entry : dict
        The node's JSON object.
    curves : dict
        The node's animation curves, by the property that each one drives.

    Returns
    -------
    matrix : ndarray, shape (4, 4)
        The whole transform of a node that does not move. For one that does, it is only the scale
        and, unless that is animated, the rotation.
    keyframes : Keyframes or None
        The translation and any animated rotation of a node that moves.
    """
    trs = {key: entry.get(key, default) for key, default in IDENTITY_TRS.items()}
    if "matrix" in entry:
        if curves:  # which glTF forbids
            raise ScatterkitError(
                "it is animated, but has a matrix in place of a translation and so on"
            )
        return _explicit_matrix(entry, trs), None
    trs |= {key: curve.value[0] for key, curve in curves.items() if key in IDENTITY_TRS}
    varying = {key: curve for key, curve in curves.items() if curve.varies}
    if not varying:
        return trs_matrices(**trs)[0], None
    # Even a constant translation goes into the keyframes, because it follows their rotation.
    position = varying.get("translation") or Curve([0], [trs["translation"]])  # type: ignore[arg-type]
    trs |= {key: IDENTITY_TRS[key] for key in ("translation", *varying)}
    return trs_matrices(**trs)[0], Keyframes(position, varying.get("rotation"))


def _explicit_matrix(entry: dict[str, Any], trs: dict[str, Any]) -> Floats:
    """Return a node's "matrix" as a 4x4 array, and refuse one that its TRS contradicts.

    ``entry`` is the node's JSON object, and ``trs`` has its translation, rotation and scale with
    the defaults filled in.
    """
    matrix = np.array(entry["matrix"], dtype=float).reshape(4, 4).T
    if not _is_close(matrix[3], np.array([0.0, 0, 0, 1])):
        raise ScatterkitError("its matrix is no transform; glTF lists one column by column")
    if entry.keys() & IDENTITY_TRS:
        from_trs = trs_matrices(**trs)[0]
        if not _is_close(from_trs, np.eye(4)) and not _is_close(from_trs, matrix):
            raise ScatterkitError("it has a matrix, and a different translation, rotation or scale")
    return matrix


def _is_close(values: Floats, reference: Floats) -> bool:
    """Return whether two arrays agree to within the rounding of a typical exporter."""
    return bool((abs(values - reference) <= 1e-4 + 1e-5 * abs(reference)).all())
