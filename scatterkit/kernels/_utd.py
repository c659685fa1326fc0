"""The uniform theory of diffraction for wedges and corners, after Joseph (1988, chapters 2 and 3).

The edge runs along z, its o face lies along x, and the outside of the wedge spans n pi from there.
Azimuths are those of the source and the observer, from the o face. Each beta is between z and a
ray's direction of travel. Matrices take the incident field's (beta, phi) components to the
diffracted field's, with phi-hat towards rising azimuth and beta-hat = phi-hat x the ray.
"""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from ._fresnel import normal_index
from ._jit import Complexes, Floats, frozen, inline, kernel
from ._transition import fresnel_tail
from ._vectors import Vector, cross, dot, scaled

_ROOT_J_PI = cmath.sqrt(1j * math.pi)
_NEAREST = 1e-9  # radians from a boundary, on its lit side

Reals = tuple[float, float, float, float]


@inline
def _transition(x: float) -> complex:
    return 2.0 * _ROOT_J_PI * math.sqrt(x) * fresnel_tail(math.sqrt(x)) if x < 1e12 else 1.0 + 0j


@kernel
def _fill_transition(x: Floats, out: Complexes) -> None:
    for i in range(len(x)):
        out[i] = _transition(x[i])


def transition(x: ArrayLike) -> Complexes:
    """The transition function F of Kouyoumjian and Pathak (equation 2.6), for x >= 0."""
    values = np.asarray(x, dtype=np.float64)
    if not np.all(values >= 0):
        raise ValueError("the transition function's argument must be zero or more")
    out = np.empty(values.shape, dtype=np.complex128)
    _fill_transition(frozen(values.ravel()), out.reshape(-1))
    return out


@inline
def _boundary(angle: float, n: float) -> tuple[float, float]:
    """How far pi -+ beta is from a shadow boundary, and a(beta) of equation 2.7."""
    gap = angle - 2.0 * math.pi * n * np.rint(angle / (2.0 * math.pi * n))
    gap = gap if abs(gap) > _NEAREST else _NEAREST
    return gap, 2.0 * math.sin(0.5 * gap) ** 2


@inline
def _ray(azimuth: float, beta: float, sign: float) -> tuple[Vector, Vector, Vector]:
    """Its direction of travel, beta-hat and phi-hat. The sign is -1 for an arriving ray."""
    level = sign * math.sin(beta)
    travel = level * math.cos(azimuth), level * math.sin(azimuth), math.cos(beta)
    around = -math.sin(azimuth), math.cos(azimuth), 0.0
    return travel, cross(around, travel), around


@inline
def _projections(
    face: float, arriving: tuple[Vector, Vector, Vector], leaving: tuple[Vector, Vector, Vector]
) -> Reals:
    """psi 1 to 4 of equations 4.50 to 4.54, for the face at this azimuth."""
    across = cross((-math.sin(face), math.cos(face), 0.0), arriving[0])
    size = math.sqrt(dot(across, across))
    across = scaled(across, 1.0 / size) if size > 1e-9 else (0.0, 0.0, 1.0)
    return (
        dot(across, arriving[2]),
        dot(across, arriving[1]),
        dot(across, leaving[2]),
        dot(across, leaving[1]),
    )


@inline
def _add_reflection(
    out: Complexes, weight: complex, psi: Reals, permittivity: complex, cosine: float
) -> None:
    """Equations 4.46 to 4.49. A permittivity of zero stands for a conductor."""
    if permittivity == 0:
        out[0, 0] += weight
        out[1, 1] -= weight
        return
    root = normal_index(permittivity, cosine)
    te = weight * (cosine - root) / (cosine + root)
    tm = weight * (permittivity * cosine - root) / (permittivity * cosine + root)
    p1, p2, p3, p4 = psi
    out[0, 0] += p2 * p4 * te + p1 * p3 * tm
    out[0, 1] += p1 * p4 * te - p2 * p3 * tm
    out[1, 0] += p2 * p3 * te - p1 * p4 * tm
    out[1, 1] += p1 * p3 * te + p2 * p4 * tm


@kernel
def _fill(rows: Floats, k: Floats, permittivity: Complexes, corner: bool, out: Complexes) -> None:
    for i in range(len(rows)):
        n, source, observer, beta_in, beta_out = (
            rows[i, 0],
            rows[i, 1],
            rows[i, 2],
            rows[i, 3],
            rows[i, 4],
        )
        if min(source, observer) < 0.0 or max(source, observer) > n * math.pi + 1e-12:
            continue
        arriving, leaving = _ray(source, beta_in, -1.0), _ray(observer, beta_out, 1.0)
        cosine = math.sqrt(max(0.5 * (1.0 - dot(arriving[0], leaving[0])), 0.0))  # equation 4.29
        sin_in, sin_out = max(math.sin(beta_in), 1e-9), max(math.sin(beta_out), 1e-9)
        sine, distance, reach, length, width = sin_in, rows[i, 5], math.inf, rows[i, 7], rows[i, 8]
        ratio, mismatch, turn = 0.0, 0.0, 0.0
        if corner:
            # Equations 4.36 to 4.60: the point of the edge's line that is on Keller's cone.
            far = math.isinf(rows[i, 5])
            s_in, s_out = (1.0, 1.0) if far else (rows[i, 5], rows[i, 6])
            off = s_in * sin_in + s_out * sin_out
            sine = off / math.hypot(off, s_in * arriving[0][2] + s_out * leaving[0][2])
            distance, reach = (
                s_in * sin_in * s_out * sin_out * sine / off,
                s_in * s_out / (s_in + s_out),
            )
            ratio = distance / reach
            distance, reach = (math.inf, math.inf) if far else (distance, reach)
            turn = beta_out - beta_in if abs(beta_out - beta_in) > _NEAREST else _NEAREST
            mismatch = -2.0 * math.sin(beta_in + 0.5 * turn) * math.sin(0.5 * turn)
            mismatch = mismatch if abs(mismatch) > 1e-18 else 1e-18
            turn = 2.0 * math.sin(0.5 * turn) ** 2

        # The o and n faces' reflection boundaries, then for a conductor their shadow boundaries.
        for term in range(4 if permittivity[0] == 0 else 2):
            sign, beta = 2.0 * (term & 1) - 1.0, observer + (source if term < 2 else -source)
            gap, a = _boundary(math.pi + sign * beta, n)
            psi = _projections((term & 1) * n * math.pi, arriving, leaving)
            tangent, fixed = math.tan(gap / (2.0 * n)), 1.0
            if corner and math.isinf(length):
                fixed = abs(_transition(ratio * a / (2.0 * math.pi * turn)))
            for f in range(len(k)):
                blur, smear = 1.0 / (k[f] * width), 1.0 / (k[f] * length)
                weight = -fixed / (2.0 * n * _ROOT_J_PI * math.sqrt(2.0 * k[f]) * sine)
                weight *= _transition(k[f] * distance * a) / complex(tangent, blur / (2.0 * n))
                if corner:
                    weight *= _transition(k[f] * reach * turn) * math.sqrt(sin_in * sin_out)
                    weight /= _ROOT_J_PI * math.sqrt(2.0 * k[f]) * complex(mismatch, -smear)
                    if smear > 0.0:
                        softened = (a + 0.5 * blur**2) / (turn + 0.5 * smear**2)
                        weight *= abs(_transition(ratio * softened / (2.0 * math.pi)))
                if term < 2:
                    _add_reflection(out[i, f], weight, psi, permittivity[f], cosine)
                else:
                    out[i, f, 0, 0] -= weight
                    out[i, f, 1, 1] -= weight


def _coefficients(
    n: ArrayLike,
    degrees: tuple[ArrayLike, ...],
    lengths: tuple[ArrayLike, ...],
    k: ArrayLike,
    permittivity: ArrayLike | None,
    corner: bool,
) -> Complexes:
    table = np.stack(np.broadcast_arrays(n, *map(np.radians, degrees), *lengths), axis=-1)
    tones = np.asarray(k, dtype=np.float64)
    media = np.array(
        np.broadcast_to(0 if permittivity is None else permittivity, tones.shape), complex
    )
    out = np.zeros((table[..., 0].size, tones.size, 2, 2), dtype=np.complex128)
    _fill(frozen(table.reshape(-1, 9)), frozen(tones.ravel()), media.ravel(), corner, out)
    return out.reshape(*table.shape[:-1], *tones.shape, 2, 2)


def wedge_coefficient(
    n: ArrayLike,
    source: ArrayLike,
    observer: ArrayLike,
    k: ArrayLike,
    distance: ArrayLike = np.inf,
    beta: ArrayLike = 90.0,
    permittivity: ArrayLike | None = None,
) -> Complexes:
    """The matrix of equation 3.32, or for a conductor diag(-D_soft, -D_hard) of equation 2.23.

    ``distance`` is L, and angles are in degrees. The geometry broadcasts, and the result has its
    shape, then that of ``k``, then (2, 2). It is zero inside the wedge.
    """
    return _coefficients(
        n, (source, observer, beta, beta), (distance, *[np.inf] * 3), k, permittivity, False
    )


def corner_coefficient(
    n: ArrayLike,
    source: ArrayLike,
    observer: ArrayLike,
    beta_in: ArrayLike,
    beta_out: ArrayLike,
    k: ArrayLike,
    ranges: tuple[ArrayLike, ArrayLike] = (np.inf, np.inf),
    permittivity: ArrayLike | None = None,
    fade: tuple[float, float] = (np.inf, np.inf),
) -> Complexes:
    """Equation 3.37 without exp(-jks) / s: one edge's share of a corner that it reaches along +z.

    ``ranges`` are the source's and the observer's; the default is the far zone. ``fade`` holds the
    lengths over which the currents die away along the edge and across its faces, which makes the
    far zone finite. The rest is as for `wedge_coefficient`.
    """
    return _coefficients(
        n, (source, observer, beta_in, beta_out), (*ranges, *fade), k, permittivity, True
    )
