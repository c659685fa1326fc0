"""The far field of patches of any material, which carry both electric and magnetic currents.

`table` defines patches, their coordinates (u, v), runs, and plain and wide rows. `coated` works out
the currents.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    cross,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    phasor,
    triangle_mean,
)

from ..arrays import Complexes, Floats, Integers, MaterialTable, Vector
from .coated import IDENTITY, matrix_at, projection_matrix, scattering_matrix, split_at_face
from .landing import ROOT_PI, Landing, fan_area, landed_corner, landing_of, unit_currents
from .table import (
    BODY,
    COATED,
    COUNT,
    GAIN,
    LAG,
    LAYER_ROLE,
    LOOK,
    LOOK_END,
    ORDER,
    PARENT,
    PATCH,
    PATCH_END,
    PLATE,
    SAME_FIELD,
    SHIFT,
    START,
    THROUGH,
    WIDE,
    Patches,
)


@inline
def _phase_integral(
    landing: Landing, pool: Floats, start: int, count: int, toward_rx: Vector, k: float
) -> complex:
    """Return the integral of exp(j k (rx . x - s)) over a polygon of ``count`` corners in (u, v).

    The ray (u, v) lands at x after the path s. The polygon is summed as a fan of triangles.
    """
    total = 0j
    first_phase = 0.0
    phase = 0.0
    for row in range(start, start + count):
        point, path = landed_corner(landing, pool, row)
        previous_phase = phase
        phase = k * TURNS_PER_RADIAN * (dot(toward_rx, point) - path)
        if row == start:
            first_phase = phase
        if row >= start + 2:
            real, imag = triangle_mean(first_phase, previous_phase, phase)
            total += fan_area(pool, start, row - 1) * complex(real, imag)
    return total


@kernel
def radiate_coated(
    patches: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    table: MaterialTable,
    materials: Integers,
    leaving: Complexes,
    out: Complexes,
) -> None:
    """Add to ``out`` the amplitudes of patches, following each beam's field from its parent's.

    Of wide rows, only those marked COATED are radiated.

    A patch's *parent* is the one that its beam came from, and is always earlier in the table.

    Parameters
    ----------
    patches, centres, tx, rx, k, out
        As for `Radiator.add`.
    wanted : ndarray of bool, shape (orders,)
        Whether each order of bounce is kept. It is not used for wide rows.
    table : tuple
        The materials, from `scatterkit.kernels.material_table`.
    materials : ndarray of int
        For each value of PLATE, the index of its material in ``table``.
    leaving : ndarray of complex, shape (patches, 8)
        Scratch space for the reflected and transmitted fields that leave each patch.
    """
    runs, links, beams, pool = patches.runs, patches.links, patches.beams, patches.pool
    is_wide = beams.shape[1] == WIDE
    # A patch whose parent is SAME_FIELD takes these from the patch before it.
    arriving = blocked = reflected = IDENTITY
    layer_role = 0.0
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)  # for wide rows, the traced direction
        for f in range(len(k)):
            for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                parent = links[patch, PARENT]
                if is_wide and links[patch, ORDER] != COATED:
                    continue
                if parent != SAME_FIELD:
                    # The parent's reflected field is its first four numbers, and the transmitted
                    # one the rest.
                    offset = 4 * int(beams[patch, THROUGH]) if is_wide else 0
                    arriving = matrix_at(leaving[parent], offset) if parent >= 0 else IDENTITY
                    material = materials[links[patch, PLATE]]
                    blocked, reflected = split_at_face(
                        arriving, beams, patch, table, material, k[f], leaving[patch]
                    )
                    layer_role = beams[patch, LAYER_ROLE] if is_wide else 0.0
                if not links[patch, COUNT] or not (is_wide or wanted[links[patch, ORDER]]):
                    continue

                fields = arriving, blocked, reflected
                j1, j2, m1, m2 = unit_currents(beams, patch)
                # The half is because a conductor's blocked and reflected fields each give half of
                # its current.
                factor = -0.5j * k[f] / ROOT_PI
                if is_wide:
                    real, imag = phasor(beams[patch, LAG])
                    factor *= beams[patch, GAIN] * complex(real, imag)
                for look in range(runs[run, LOOK], runs[run, LOOK_END]):
                    landing = landing_of(beams, patch, centre, frame_axis(tx, look, 0))
                    toward_rx = frame_axis(rx, look, 0)
                    v, h = frame_axis(rx, look, 1), frame_axis(rx, look, 2)
                    magnetic = projection_matrix(cross(toward_rx, v), cross(toward_rx, h), m1, m2)
                    couplings = projection_matrix(v, h, j1, j2), magnetic
                    bistatic_cosine = dot(toward_rx, centre)  # it matters only for wide rows
                    matrix = scattering_matrix(
                        fields, couplings, beams, patch, layer_role, (v, h), bistatic_cosine
                    )
                    start, count = links[patch, START], links[patch, COUNT]
                    weight = factor * _phase_integral(landing, pool, start, count, toward_rx, k[f])
                    for pair in range(4):
                        out[look + runs[run, SHIFT], f, pair] += weight * matrix[pair]
