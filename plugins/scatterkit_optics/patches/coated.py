"""The polarisation of a beam that meets coated or dielectric faces, and the currents on them.

Such a face reflects and transmits TE and TM waves differently, so a beam carries its field as a
Jones matrix. Its rows are the beam's axes e1 and e2, and its columns are the transmitter's V and H.
By the equivalence principle the face carries both an electric and a magnetic current, which are the
jumps in the tangential fields across it.

`table` defines a patch, which is one lit polygon, and the columns of its row that are named here in
capitals.
"""

import math

from scatterkit.kernels import dot, fresnel_coefficients, inline, load_vector

from ..arrays import Complexes, Floats, MaterialTable, Vector
from .table import E1, E2, LEAVING, LIT, PATH, SHARES, WIDE

Matrix = tuple[complex, complex, complex, complex]  # a 2 x 2 matrix, row by row
IDENTITY = (1.0 + 0j, 0j, 0j, 1.0 + 0j)

# Between the bistatic angles of these cosines, the rule for layers in backscatter fades out.
_BACKSCATTER_COSINE = math.cos(math.radians(2))
_BISTATIC_COSINE = math.cos(math.radians(10))


@inline
def matrix_at(row: Complexes, at: int) -> Matrix:
    """Return the matrix that is stored in the four numbers from ``row[at]`` on."""
    return row[at], row[at + 1], row[at + 2], row[at + 3]


@inline
def product(left: Matrix, right: Matrix) -> Matrix:
    """Return the matrix product of ``left`` and ``right``."""
    return (
        left[0] * right[0] + left[1] * right[2],
        left[0] * right[1] + left[1] * right[3],
        left[2] * right[0] + left[3] * right[2],
        left[2] * right[1] + left[3] * right[3],
    )


@inline
def _weighted_sum(a: float, first: Matrix, b: float, second: Matrix) -> Matrix:
    """Return the matrix a * first + b * second."""
    return (
        a * first[0] + b * second[0],
        a * first[1] + b * second[1],
        a * first[2] + b * second[2],
        a * first[3] + b * second[3],
    )


@inline
def projection_matrix(row_1: Vector, row_2: Vector, column_1: Vector, column_2: Vector) -> Matrix:
    """Return the matrix whose element (i, j) is the dot product of ``row_i`` and ``column_j``."""
    return (
        dot(row_1, column_1) + 0j,
        dot(row_1, column_2) + 0j,
        dot(row_2, column_1) + 0j,
        dot(row_2, column_2) + 0j,
    )


@inline
def _apply_te_tm(field: Matrix, u: float, v: float, te: complex, tm: complex) -> Matrix:
    """Return a field with its TM part multiplied by ``tm``, and its TE part by ``te``.

    (u, v) is the unit vector, in the beam's axes, that lies in the plane of incidence.
    """
    excess_1 = (tm - te) * (u * field[0] + v * field[2])
    excess_2 = (tm - te) * (u * field[1] + v * field[3])
    return (
        te * field[0] + u * excess_1,
        te * field[1] + u * excess_2,
        te * field[2] + v * excess_1,
        te * field[3] + v * excess_2,
    )


@inline
def _reflect_and_transmit(
    field: Matrix, path: Vector, table: MaterialTable, material: int, k: float
) -> tuple[Matrix, Matrix]:
    """Return the fields that a face reflects and transmits, given the one that arrives.

    ``path`` is the patch's PATH. Its last two terms are a vector in the plane of incidence, whose
    length is the tangent of the angle of incidence.
    """
    tangent = math.sqrt(path[1] ** 2 + path[2] ** 2)
    u, v = (path[1] / tangent, path[2] / tangent) if tangent > 0.0 else (1.0, 0.0)
    cosine = 1.0 / math.sqrt(1.0 + tangent**2)
    r_te, r_tm, t_te, t_tm = fresnel_coefficients(table, material, cosine, k)
    return _apply_te_tm(field, u, v, r_te, r_tm), _apply_te_tm(field, u, v, t_te, t_tm)


@inline
def split_at_face(
    field: Matrix,
    beams: Floats,
    patch: int,
    table: MaterialTable,
    material: int,
    k: float,
    leaving: Complexes,
) -> tuple[Matrix, Matrix]:
    """Split the field that arrives at a patch into the waves that go on and those that it radiates.

    Parameters
    ----------
    field : Matrix
        The arriving field.
    beams, patch
        `Patches.beams`, and the patch's row in it.
    table, material
        The table from `scatterkit.kernels.material_table`, and the index of the face's material.
    k : float
        The wavenumber, in rad/m.
    leaving : ndarray of complex, shape (8,)
        Takes the reflected field and then the transmitted one, for the patches that they light.

    Returns
    -------
    blocked : Matrix
        What the face removes from the beam: the arriving field less the transmitted one.
    reflected : Matrix
        The reflected field. In both results, each wave is weighted by the patch's SHARES.
    """
    path = load_vector(beams, patch, PATH)
    reflected, transmitted = _reflect_and_transmit(field, path, table, material, k)
    for i in range(4):
        leaving[i] = reflected[i]
        leaving[4 + i] = transmitted[i]
    # The shorter rows from the tracer of plates have no SHARES, and radiate all three waves.
    shares = load_vector(beams, patch, SHARES) if beams.shape[1] >= WIDE else (1.0, 1.0, 1.0)
    shadow_share, reflected_share, transmitted_share = shares
    blocked = _weighted_sum(shadow_share, field, -transmitted_share, transmitted)
    return blocked, _weighted_sum(reflected_share, reflected, 0.0, reflected)


@inline
def _return_path_change(
    field: Matrix, beams: Floats, patch: int, rx_pols: tuple[Vector, Vector]
) -> Matrix:
    """Return T - I, where T is the transmission back through the layers that lit a patch.

    ``field`` is what those layers left of the incident wave, so by reciprocity T is its transpose.
    The result is in the receiver's polarisations, ``rx_pols``.
    """
    e1, e2 = load_vector(beams, patch, E1), load_vector(beams, patch, E2)
    change = field[0] - 1.0, field[2], field[1], field[3] - 1.0
    beam_to_rx = projection_matrix(rx_pols[0], rx_pols[1], e1, e2)
    rx_to_beam = projection_matrix(e1, e2, rx_pols[0], rx_pols[1])
    return product(product(beam_to_rx, change), rx_to_beam)


@inline
def scattering_matrix(
    fields: tuple[Matrix, Matrix, Matrix],
    couplings: tuple[Matrix, Matrix],
    beams: Floats,
    patch: int,
    layer_role: float,
    rx_pols: tuple[Vector, Vector],
    bistatic_cosine: float,
) -> Matrix:
    """Return what the receiver's V and H (rows) take from a patch for each transmitted wave.

    A transmissive layer acts on a departing beam through the currents that the beam sets up on it,
    which is right in the beam's own direction. But in backscatter, all that the first face returns
    goes back through the layers that lit it, and so do its side lobes. Near backscatter the
    transmission of those layers is therefore applied to the face, in place of those currents.

    Parameters
    ----------
    fields : tuple of 3 Matrix
        The arriving field, and the blocked and reflected fields from `split_at_face`.
    couplings : tuple of 2 Matrix
        What the receiver's V and H take from the electric currents of unit fields along e1 and e2,
        and then from the magnetic currents.
    beams, patch
        `Patches.beams`, and the patch's row in it.
    layer_role : float
        The patch's LAYER_ROLE.
    rx_pols : tuple of 2 vectors
        The receiver's V and H.
    bistatic_cosine : float
        The cosine of the angle between the transmitter and the receiver.
    """
    arriving, blocked, reflected = fields
    electric_coupling, magnetic_coupling = couplings
    ramp = (bistatic_cosine - _BISTATIC_COSINE) / (_BACKSCATTER_COSINE - _BISTATIC_COSINE)
    backscatter_weight = min(max(ramp, 0.0), 1.0)
    blocked_weight = 1.0 - backscatter_weight if layer_role == LEAVING else 1.0
    electric = product(electric_coupling, _weighted_sum(blocked_weight, blocked, -1.0, reflected))
    magnetic = product(magnetic_coupling, _weighted_sum(blocked_weight, blocked, 1.0, reflected))
    total = _weighted_sum(1.0, electric, 1.0, magnetic)
    if layer_role == LIT:
        change = product(_return_path_change(arriving, beams, patch, rx_pols), total)
        total = _weighted_sum(1.0, total, backscatter_weight, change)
    return total
