"""What transmissive layers leave of a wave that crosses them along a straight ray."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._fresnel import reflection_and_transmission
from ._jit import Complexes, Floats, Integers

# The rays that each cross one more face, with that face's unit normal and its material's index.
Crossings = tuple[Integers, Floats, Integers]

MOST_CROSSINGS = 64  # a ray that would cross more layers than this is not followed further


def transmission_matrix(
    crossings: Sequence[Crossings], frames: Floats, materials: Sequence[Any], k: Floats
) -> Complexes:
    """Return the Jones matrix of each ray that passes through a series of thin layers.

    Parameters
    ----------
    crossings : sequence of tuple
        One entry for each step, in the order in which the wave takes them. It holds the indices
        (m,) of the rays that cross a face in that step, the unit normals (m, 3) of those faces, and
        their indices (m,) into ``materials``. Callers give up after ``MOST_CROSSINGS`` steps.
    frames : ndarray, shape (rays, 3, 3)
        Each ray's direction, V and H.
    materials : sequence
        Materials, as `scatterkit.material` returns them.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in radians per metre.

    Returns
    -------
    ndarray, shape (rays, frequencies, 2, 2)
        The matrix that multiplies the wave's V and H. A wave that goes the other way takes its
        transpose.
    """
    total = np.zeros((len(frames), len(k), 2, 2), dtype=np.complex128) + np.eye(2)
    for rays, normals, material_index in crossings:
        local_normals = np.einsum("nij,nj->ni", frames[rays], normals)
        te, tm = np.empty((2, len(rays), len(k)), dtype=np.complex128)
        for index in np.unique(material_index):
            rows = material_index == index
            # Rounding lets rays that meet a flat layer alike share one evaluation.
            cosines = np.abs(local_normals[rows, 0]).round(12)
            distinct, inverse = np.unique(cosines, return_inverse=True)
            coefficients = reflection_and_transmission(materials[index], distinct[:, None], k)
            te[rows], tm[rows] = coefficients[2:, inverse]
        # The TM direction in V and H. Face on there is none, but te and tm are then equal.
        transverse = local_normals[:, 1:]
        tm_direction = transverse / np.hypot(*transverse.T).clip(1e-150)[:, None]
        tm_direction = tm_direction[:, None, :, None]
        before = total[rays]
        # The whole field is multiplied by te, and its TM component by tm - te more.
        excess = (tm - te)[..., None, None] * (tm_direction * before).sum(axis=2, keepdims=True)
        total[rays] = te[..., None, None] * before + tm_direction * excess
    return total
