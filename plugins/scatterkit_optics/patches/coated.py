"""The return of patches of any material, which carry both electric and magnetic currents."""

import math

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    cross,
    dot,
    frame_axis,
    fresnel_coefficients,
    inline,
    kernel,
    load_vector,
    phasor,
    triangle_mean,
)

from ..arrays import Complexes, Floats, Integers, MaterialTable, Vector
from .landing import ROOT_PI, Landing, corner_of, currents, fan_area, landing
from .table import (
    BODY,
    COATED,
    COUNT,
    E1,
    E2,
    GAIN,
    LAG,
    LAYER_ROLE,
    LEAVING,
    LIT,
    LOOK,
    LOOK_END,
    ORDER,
    PARENT,
    PATCH,
    PATCH_END,
    PATH,
    PLATE,
    SAME_FIELD,
    SHARES,
    SHIFT,
    START,
    THROUGH,
    WIDE,
    Patches,
)

# Row by row, from the transmitter's two polarisations to a beam's two axes.
Matrix = tuple[complex, complex, complex, complex]
IDENTITY = (1.0 + 0j, 0j, 0j, 1.0 + 0j)
_BACKSCATTER, _BISTATIC = math.cos(math.radians(2)), math.cos(math.radians(10))


@inline
def _weighted(field: Matrix, u: float, v: float, te: complex, tm: complex) -> Matrix:
    """Scale the part of a field along the plane of incidence (u, v) by tm, and the rest by te."""
    first = (tm - te) * (u * field[0] + v * field[2])
    second = (tm - te) * (u * field[1] + v * field[3])
    return (
        te * field[0] + u * first,
        te * field[1] + u * second,
        te * field[2] + v * first,
        te * field[3] + v * second,
    )


@inline
def _integral(land: Landing, pool: Floats, start: int, count: int, rx: Vector, k: float) -> complex:
    total, hub, rim = 0j, 0.0, 0.0
    for corner in range(start, start + count):
        x, s = corner_of(land, pool, corner)
        before, rim = rim, k * TURNS_PER_RADIAN * (dot(rx, x) - s)
        hub = rim if corner == start else hub
        if corner >= start + 2:
            real, imag = triangle_mean(hub, before, rim)
            total += fan_area(pool, start, corner - 1) * complex(real, imag)
    return total


@inline
def _faces(
    field: Matrix, path: Vector, table: MaterialTable, material: int, k: float
) -> tuple[Matrix, Matrix]:
    """What a face reflects of a field, and what it lets through."""
    slope = math.sqrt(path[1] ** 2 + path[2] ** 2)
    u, v = (path[1] / slope, path[2] / slope) if slope > 0.0 else (1.0, 0.0)
    r_te, r_tm, t_te, t_tm = fresnel_coefficients(
        table, material, 1.0 / math.sqrt(1.0 + slope**2), k
    )
    return _weighted(field, u, v, r_te, r_tm), _weighted(field, u, v, t_te, t_tm)


@inline
def _mixed(a: float, one: Matrix, b: float, other: Matrix) -> Matrix:
    return (
        a * one[0] + b * other[0],
        a * one[1] + b * other[1],
        a * one[2] + b * other[2],
        a * one[3] + b * other[3],
    )


@inline
def product(one: Matrix, other: Matrix) -> Matrix:
    return (
        one[0] * other[0] + one[1] * other[2],
        one[0] * other[1] + one[1] * other[3],
        one[2] * other[0] + one[3] * other[2],
        one[2] * other[1] + one[3] * other[3],
    )


@inline
def projection_matrix(first: Vector, second: Vector, one: Vector, two: Vector) -> Matrix:
    """Row by row, the parts of two vectors along the first two."""
    return dot(first, one) + 0j, dot(first, two) + 0j, dot(second, one) + 0j, dot(second, two) + 0j


@inline
def _retraced(field: Matrix, beams: Floats, patch: int, pols: tuple[Vector, Vector]) -> Matrix:
    """What the layers that an incident wave has passed do to one that goes back the same way."""
    e1, e2 = load_vector(beams, patch, E1), load_vector(beams, patch, E2)
    loss = field[0] - 1.0, field[2], field[1], field[3] - 1.0
    return product(
        product(projection_matrix(pols[0], pols[1], e1, e2), loss),
        projection_matrix(e1, e2, pols[0], pols[1]),
    )


@inline
def matrix_at(row: Complexes, at: int) -> Matrix:
    return row[at], row[at + 1], row[at + 2], row[at + 3]


@inline
def split_at_face(
    field: Matrix,
    beams: Floats,
    patch: int,
    table: MaterialTable,
    material: int,
    k: float,
    row: Complexes,
) -> tuple[Matrix, Matrix]:
    """Put the two waves that leave in ``row``. Returns the fields that radiate ahead and back."""
    echo, passed = _faces(field, load_vector(beams, patch, PATH), table, material, k)
    for i in range(4):
        row[i], row[4 + i] = echo[i], passed[i]
    shares = load_vector(beams, patch, SHARES) if beams.shape[1] >= WIDE else (1.0, 1.0, 1.0)
    return _mixed(shares[0], field, -shares[2], passed), _mixed(shares[1], echo, 0.0, echo)


@inline
def scattering_matrix(
    fields: tuple[Matrix, Matrix, Matrix],
    couplings: tuple[Matrix, Matrix],
    beams: Floats,
    patch: int,
    veiled: float,
    pols: tuple[Vector, Vector],
    cosine: float,
) -> Matrix:
    """Return the scattering matrix of a patch, from its fields and their couplings.

    A layer acts on what leaves through the currents that the beam sets up on it, which is right in
    the beam's own direction. But in backscatter all that a first face returns goes back through the
    layers that lit it, side lobes too. So there those act instead, by the bistatic ``cosine``.
    """
    field, ahead, echo = fields
    back = min(max((cosine - _BISTATIC) / (_BACKSCATTER - _BISTATIC), 0.0), 1.0)
    kept = 1.0 - back * (veiled == LEAVING)
    # The currents are the jumps in the tangential fields across the surface.
    electric = product(couplings[0], _mixed(kept, ahead, -1.0, echo))
    total = _mixed(1.0, electric, 1.0, product(couplings[1], _mixed(kept, ahead, 1.0, echo)))
    if veiled == LIT:
        total = _mixed(1.0, total, back, product(_retraced(field, beams, patch, pols), total))
    return total


@kernel
def radiate_coated(
    work: Patches,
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
    """``materials`` is indexed by plate. ``leaving`` is scratch, of shape (patches, 8).

    For wide rows ``centres`` holds the traced directions.
    """
    runs, links, beams, pool = work.runs, work.links, work.beams, work.pool
    wide, field, echo, ahead, veiled = beams.shape[1] == WIDE, IDENTITY, IDENTITY, IDENTITY, 0.0
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)
        for f in range(len(k)):
            for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                p = links[patch, PARENT]
                if wide and links[patch, ORDER] != COATED:
                    continue
                if p != SAME_FIELD:
                    at = 4 * int(beams[patch, THROUGH]) if wide else 0
                    field = matrix_at(leaving[p], at) if p >= 0 else IDENTITY
                    material = materials[links[patch, PLATE]]
                    ahead, echo = split_at_face(
                        field, beams, patch, table, material, k[f], leaving[patch]
                    )
                    veiled = beams[patch, LAYER_ROLE] if wide else 0.0
                if not links[patch, COUNT] or not (wide or wanted[links[patch, ORDER]]):
                    continue
                j1, j2, m1, m2 = currents(beams, patch)
                factor = -0.5j * k[f] / ROOT_PI
                if wide:
                    real, imag = phasor(beams[patch, LAG])
                    factor *= beams[patch, GAIN] * complex(real, imag)
                for look in range(runs[run, LOOK], runs[run, LOOK_END]):
                    land = landing(beams, patch, centre, frame_axis(tx, look, 0))
                    toward, one, two = (
                        frame_axis(rx, look, 0),
                        frame_axis(rx, look, 1),
                        frame_axis(rx, look, 2),
                    )
                    duals = projection_matrix(cross(toward, one), cross(toward, two), m1, m2)
                    couplings, fields = (
                        (projection_matrix(one, two, j1, j2), duals),
                        (field, ahead, echo),
                    )
                    total = scattering_matrix(
                        fields, couplings, beams, patch, veiled, (one, two), dot(toward, centre)
                    )
                    gain = factor * _integral(
                        land, pool, links[patch, START], links[patch, COUNT], toward, k[f]
                    )
                    for pair in range(4):
                        out[look + runs[run, SHIFT], f, pair] += gain * total[pair]
