"""The compiled loops behind the wedge and corner coefficients of `_utd`.

That module describes the geometry. Equation numbers are those of Joseph (1988), and angles here
are in radians. A coefficient of the uniform theory of diffraction (UTD) is a sum of terms of the
form cot(angle) F(k L a), one for each reflection boundary and each shadow boundary of the wedge.

F is the transition function, L the distance parameter in metres, and ``a`` measures how far the
observer is from the boundary. The wedge's exterior angle is n pi, between its *o face* at azimuth 0
and its *n face*. *Fading* lets a corner's currents die away over given lengths; see
`corner_coefficient`.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ._fresnel import normal_index
from ._jit import Complexes, Floats, inline, kernel
from ._transition import fresnel_tail
from ._vectors import Vector, cross, dot, scaled

# The columns of a table of geometries. For a wedge, the column _SOURCE_RANGE holds the distance
# parameter L, and those after it are infinite.
_N, _SOURCE, _OBSERVER, _BETA_IN, _BETA_OUT = range(5)
_SOURCE_RANGE, _OBSERVER_RANGE, _FADE_LENGTH, _FADE_WIDTH = range(5, 9)

_ROOT_J_PI = cmath.sqrt(1j * math.pi)
# A direction within this many radians of a boundary is moved this far to its lit side, so that the
# cotangent stays finite.
_LEAST_ANGLE = 1e-9

# A ray's edge-fixed unit vectors: its direction of travel; beta-hat, which lies in the plane of the
# ray and the edge; and phi-hat, which is perpendicular to that plane.
_RayFrame = tuple[Vector, Vector, Vector]
_Projections = tuple[float, float, float, float]


class _Corner(NamedTuple):
    """The quantities of a corner's coefficient that do not depend on the frequency."""

    sine: float  # the sine of the half-angle of Keller's cone, at the edge's point of diffraction
    edge_distance: float  # the distance parameter L of that point, in metres
    corner_distance: float  # the distance parameter L_c of the corner, in metres
    distance_ratio: float  # L / L_c, which stays finite in the far zone
    cosine_gap: float  # cos(beta_out) - cos(beta_in), which vanishes on Keller's cone
    a: float  # 2 sin^2((beta_out - beta_in) / 2), for the corner's transition function


@inline
def _transition(x: float) -> complex:
    """Return the UTD transition function F(x), for x >= 0."""
    # For a huge x, F is 1, and an infinite one would give NaN in the formula.
    return 2.0 * _ROOT_J_PI * math.sqrt(x) * fresnel_tail(math.sqrt(x)) if x < 1e12 else 1.0 + 0j


@kernel
def fill_transition(x: Floats, out: Complexes) -> None:
    """Fill ``out`` with the transition function of each element of the flat array ``x``."""
    for i in range(len(x)):
        out[i] = _transition(x[i])


@inline
def _boundary_offset(angle: float, n: float) -> tuple[float, float]:
    """Return the signed angle from a term's boundary, and the function a of equation 2.7.

    ``angle`` is pi plus or minus the sum or difference of the two azimuths. The boundary is where
    it is a multiple of 2 pi n.
    """
    offset = angle - 2.0 * math.pi * n * np.rint(angle / (2.0 * math.pi * n))
    offset = offset if abs(offset) > _LEAST_ANGLE else _LEAST_ANGLE
    return offset, 2.0 * math.sin(0.5 * offset) ** 2


@inline
def _ray_frame(azimuth: float, beta: float, sign: float) -> _RayFrame:
    """Return the frame of a ray that arrives from an azimuth (sign -1) or leaves to it (+1)."""
    radial = sign * math.sin(beta)
    travel = radial * math.cos(azimuth), radial * math.sin(azimuth), math.cos(beta)
    phi_hat = -math.sin(azimuth), math.cos(azimuth), 0.0
    return travel, cross(phi_hat, travel), phi_hat


@inline
def _projections(face_azimuth: float, arriving: _RayFrame, leaving: _RayFrame) -> _Projections:
    """Return psi 1 to 4 of equations 4.50 to 4.54, for the face at a given azimuth.

    They are the components of the transverse-electric (TE) direction, which is perpendicular to the
    face's plane of incidence, along phi-hat and beta-hat of the arriving ray, and then of the
    leaving ray. They rotate the face's Fresnel coefficients into the rays' edge-fixed frames.
    """
    normal = -math.sin(face_azimuth), math.cos(face_azimuth), 0.0
    te = cross(normal, arriving[0])
    length = math.sqrt(dot(te, te))
    # At normal incidence there is no plane of incidence, and the edge's direction serves.
    te = scaled(te, 1.0 / length) if length > 1e-9 else (0.0, 0.0, 1.0)
    return dot(te, arriving[2]), dot(te, arriving[1]), dot(te, leaving[2]), dot(te, leaving[1])


@inline
def _add_reflection(
    out: Complexes, weight: complex, psi: _Projections, permittivity: complex, cosine: float
) -> None:
    """Add ``weight`` times a face's reflection matrix (equations 4.46 to 4.49) to ``out`` (2, 2).

    ``cosine`` is that of the angle of incidence. A permittivity of zero stands for a conductor.
    """
    if permittivity == 0:
        out[0, 0] += weight
        out[1, 1] -= weight
        return
    index = normal_index(permittivity, cosine)
    te = weight * (cosine - index) / (cosine + index)
    tm = weight * (permittivity * cosine - index) / (permittivity * cosine + index)
    psi1, psi2, psi3, psi4 = psi
    out[0, 0] += psi2 * psi4 * te + psi1 * psi3 * tm
    out[0, 1] += psi1 * psi4 * te - psi2 * psi3 * tm
    out[1, 0] += psi2 * psi3 * te - psi1 * psi4 * tm
    out[1, 1] += psi1 * psi3 * te + psi2 * psi4 * tm


@inline
def _corner(
    geometry: Floats, sin_in: float, sin_out: float, cos_in: float, cos_out: float
) -> _Corner:
    """Return a corner's quantities (equations 4.36 to 4.60), from one row of the geometry table.

    The other arguments are the sines and cosines of beta_in and beta_out. The point of diffraction
    is the point on the edge's line, extended if necessary, whose Keller cone meets the observer.
    """
    is_far = math.isinf(geometry[_SOURCE_RANGE])
    # In the far zone only the ratio of the two ranges matters.
    s_in, s_out = (1.0, 1.0) if is_far else (geometry[_SOURCE_RANGE], geometry[_OBSERVER_RANGE])
    # The path by way of the point of diffraction is straight once it is unfolded about the edge.
    across_edge = s_in * sin_in + s_out * sin_out
    along_edge = s_in * cos_in + s_out * cos_out
    sine = across_edge / math.hypot(across_edge, along_edge)
    edge_distance = s_in * sin_in * s_out * sin_out * sine / across_edge
    corner_distance = s_in * s_out / (s_in + s_out)
    distance_ratio = edge_distance / corner_distance
    if is_far:
        edge_distance, corner_distance = math.inf, math.inf

    off_cone = geometry[_BETA_OUT] - geometry[_BETA_IN]
    off_cone = off_cone if abs(off_cone) > _LEAST_ANGLE else _LEAST_ANGLE
    # As a product of sines, the difference of the cosines does not cancel near the cone.
    cosine_gap = -2.0 * math.sin(geometry[_BETA_IN] + 0.5 * off_cone) * math.sin(0.5 * off_cone)
    cosine_gap = cosine_gap if abs(cosine_gap) > 1e-18 else 1e-18
    a = 2.0 * math.sin(0.5 * off_cone) ** 2
    return _Corner(sine, edge_distance, corner_distance, distance_ratio, cosine_gap, a)


@kernel
def add_coefficients(
    geometries: Floats, k: Floats, permittivity: Complexes, is_corner: bool, out: Complexes
) -> None:
    """Add the diffraction matrices of wedges, or of corners, to ``out`` (rows, len(k), 2, 2).

    ``geometries`` has shape (rows, 9), with the columns that are named above. ``permittivity`` has
    a value for each wavenumber in ``k``, and is zero for a conductor.
    """
    for i in range(len(geometries)):
        geometry = geometries[i]
        n = geometry[_N]
        source, observer = geometry[_SOURCE], geometry[_OBSERVER]
        if min(source, observer) < 0.0 or max(source, observer) > n * math.pi + 1e-12:
            continue  # one of them is inside the wedge
        beta_in, beta_out = geometry[_BETA_IN], geometry[_BETA_OUT]
        fade_length, fade_width = geometry[_FADE_LENGTH], geometry[_FADE_WIDTH]
        arriving = _ray_frame(source, beta_in, -1.0)
        leaving = _ray_frame(observer, beta_out, 1.0)
        # Equation 4.29: the angle of incidence is half of that between source and observer.
        cosine = math.sqrt(max(0.5 * (1.0 - dot(arriving[0], leaving[0])), 0.0))
        sin_in, sin_out = max(math.sin(beta_in), 1e-9), max(math.sin(beta_out), 1e-9)
        if is_corner:
            corner = _corner(geometry, sin_in, sin_out, arriving[0][2], leaving[0][2])
            sine, distance = corner.sine, corner.edge_distance
        else:
            corner = _Corner(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)  # unused, but it must have a type
            sine, distance = sin_in, geometry[_SOURCE_RANGE]

        # Terms 0 and 1 are the reflection boundaries of the o face and the n face. Terms 2 and 3
        # are their shadow boundaries, which only a conductor has.
        for term in range(4 if permittivity[0] == 0 else 2):
            face = term & 1
            is_reflection = term < 2
            sign = 2.0 * face - 1.0
            azimuths = observer + (source if is_reflection else -source)
            offset, a = _boundary_offset(math.pi + sign * azimuths, n)
            psi = _projections(face * n * math.pi, arriving, leaving)
            tangent = math.tan(offset / (2.0 * n))
            # A corner's term has a factor |F| that removes its jump at the edge's boundary. With
            # fading that factor depends on the frequency, and is applied below.
            smoothing = 1.0
            if is_corner and math.isinf(fade_length):
                smoothing = abs(_transition(corner.distance_ratio * a / (2.0 * math.pi * corner.a)))

            for f in range(len(k)):
                # Fading widens each singularity by these angles, by moving its pole off the axis.
                boundary_width = 1.0 / (k[f] * fade_width)
                cone_width = 1.0 / (k[f] * fade_length)
                weight = -smoothing / (2.0 * n * _ROOT_J_PI * math.sqrt(2.0 * k[f]) * sine)
                faded_tangent = complex(tangent, boundary_width / (2.0 * n))
                weight *= _transition(k[f] * distance * a) / faded_tangent
                if is_corner:
                    cone_transition = _transition(k[f] * corner.corner_distance * corner.a)
                    weight *= cone_transition * math.sqrt(sin_in * sin_out)
                    faded_gap = complex(corner.cosine_gap, -cone_width)
                    weight /= _ROOT_J_PI * math.sqrt(2.0 * k[f]) * faded_gap
                    if cone_width > 0.0:
                        a_ratio = (a + 0.5 * boundary_width**2) / (corner.a + 0.5 * cone_width**2)
                        argument = corner.distance_ratio * a_ratio / (2.0 * math.pi)
                        weight *= abs(_transition(argument))
                if is_reflection:
                    _add_reflection(out[i, f], weight, psi, permittivity[f], cosine)
                else:
                    out[i, f, 0, 0] -= weight
                    out[i, f, 1, 1] -= weight
