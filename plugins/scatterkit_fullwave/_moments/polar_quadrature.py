"""The integral of the Green's function over a source cell, for a test point on or close to it.

The method is singularity cancellation. The cell is split into three triangles about its point that
is nearest to the test point, called the *projection*, and each is integrated in polar coordinates.
Both coordinates are stretched by a sinh transformation (Johnston and Elliott 2005), which makes the
integrand smooth however close the point and however thin the cell.

Throughout, ``geometry`` holds one cell's x, y and z as quadratics in (u, v), with the shape (3, 6)
of a row of `CellPolynomials.geometry`. ``k`` is the wavenumber in the medium, in rad/m.

A *cell* is a curved triangle of the mesh. Its coordinates (u, v) cover the *reference triangle* u
>= 0, v >= 0, u + v <= 1.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from scipy.special import roots_legendre

from scatterkit.kernels import inline

from .._arrays import Floats
from .green import exp_minus, green

NEGLIGIBLE_NEPERS = 12.0  # a lossy medium passes nothing beyond this attenuation

# The number of Gauss points along one polar coordinate.
_MIN_POINTS = 3.0
_POINTS_PER_SINH_UNIT = 0.8  # more for each unit of the range of the sinh's argument
_POINTS_PER_RADIAN = 0.4  # more for each radian of phase
_MAX_POINTS = 24

_U = np.uintp  # a signed index is tested for being negative, which stops a loop from vectorising
_MAX_NEWTON_STEPS = 6  # in the search for the projection

# The work array is flat, and has rows with one entry for each quadrature point in the source cell.
# A point lies on a ray from the projection to a side, at the fraction scale x sinh(argument).
_ROW = 3 * _MAX_POINTS * _MAX_POINTS + 8
_ARGUMENT = 0 * _ROW
_SCALE = 1 * _ROW
_RAY_U = 2 * _ROW
_RAY_V = 3 * _ROW
_WEIGHT = 4 * _ROW
_POINT_U = 5 * _ROW
_POINT_V = 6 * _ROW
_VALUES = 7 * _ROW  # the first of the rows of values
VALUE_ROWS = 8  # the real and imaginary parts of G, dG/dx, dG/dy and dG/dz
WORK_SIZE = _VALUES + VALUE_ROWS * _ROW


def gauss_table() -> Floats:
    """Return the Gauss-Legendre rules on [0, 1].

    The n-point rule has its nodes in ``table[n, 0, :n]`` and its weights in ``table[n, 1, :n]``.
    """
    table = np.zeros((_MAX_POINTS + 1, 2, _MAX_POINTS))
    for count in range(1, _MAX_POINTS + 1):
        nodes, weights = roots_legendre(count)
        table[count, 0, :count] = (1 + nodes) / 2
        table[count, 1, :count] = weights / 2
    return table


class Projection(NamedTuple):
    """The point of a cell that is nearest to a test point, and the cell's metric tensor there."""

    u: float
    v: float
    distance: float  # from the test point, in metres
    g_uu: float  # the dot products of the tangents dr/du and dr/dv, in square metres
    g_uv: float
    g_vv: float


@inline
def coordinate_at(geometry: Floats, axis: int, u: float, v: float) -> float:
    """Return the x, y or z of a cell's point (u, v), for ``axis`` 0, 1 or 2."""
    c = geometry[axis]
    return c[0] + u * (c[1] + u * c[3] + v * c[4]) + v * (c[2] + v * c[5])


@inline
def _metric_dot(at: Projection, a: tuple[float, float], b: tuple[float, float]) -> float:
    """Return the dot product in square metres of two steps in (u, v), by the metric ``at``."""
    return at.g_uu * a[0] * b[0] + at.g_uv * (a[0] * b[1] + a[1] * b[0]) + at.g_vv * a[1] * b[1]


@inline
def _reference_side(side: int) -> tuple[float, float, tuple[float, float]]:
    """Return the u and v at which a side of the reference triangle starts, and its vector."""
    if side == 0:
        return 0.0, 0.0, (1.0, 0.0)
    if side == 1:
        return 1.0, 0.0, (-1.0, 1.0)
    return 0.0, 1.0, (0.0, -1.0)


@inline
def _clamp_to_cell(metric: Projection, u: float, v: float) -> tuple[float, float]:
    """Return the point of the reference triangle that is nearest to (u, v) by the given metric."""
    if u >= 0 and v >= 0 and u + v <= 1:
        return u, v
    least_square = math.inf
    best_u, best_v = u, v
    for side in range(3):
        start_u, start_v, along = _reference_side(side)
        from_start = u - start_u, v - start_v
        fraction = _metric_dot(metric, from_start, along) / _metric_dot(metric, along, along)
        fraction = min(max(fraction, 0.0), 1.0)
        side_u, side_v = start_u + fraction * along[0], start_v + fraction * along[1]
        offset = u - side_u, v - side_v
        square = _metric_dot(metric, offset, offset)
        if square < least_square:
            least_square = square
            best_u, best_v = side_u, side_v
    return best_u, best_v


@inline
def project(geometry: Floats, point: tuple[float, float, float], u: float, v: float) -> Projection:
    """Return a cell's nearest point to ``point``, by Gauss-Newton steps from the guess (u, v)."""
    projection = Projection(u, v, 0.0, 0.0, 0.0, 0.0)
    for _ in range(_MAX_NEWTON_STEPS):
        g_uu = g_uv = g_vv = residual_u = residual_v = distance_squared = 0.0
        for axis in range(3):
            c = geometry[axis]
            residual = point[axis] - coordinate_at(geometry, axis, u, v)
            tangent_u = c[1] + 2 * u * c[3] + v * c[4]
            tangent_v = c[2] + u * c[4] + 2 * v * c[5]
            g_uu += tangent_u * tangent_u
            g_uv += tangent_u * tangent_v
            g_vv += tangent_v * tangent_v
            residual_u += residual * tangent_u
            residual_v += residual * tangent_v
            distance_squared += residual * residual
        projection = Projection(u, v, math.sqrt(distance_squared), g_uu, g_uv, g_vv)
        determinant = g_uu * g_vv - g_uv * g_uv
        next_u = u + (g_vv * residual_u - g_uv * residual_v) / determinant
        next_v = v + (g_uu * residual_v - g_uv * residual_u) / determinant
        u, v = _clamp_to_cell(projection, next_u, next_v)
        step = u - projection.u, v - projection.v
        if _metric_dot(projection, step, step) <= 1e-4 * distance_squared:  # 1 % of the distance
            break
    return projection


@inline
def _point_count(sinh_range: float, phase: float) -> int:
    """Return the Gauss points needed over a range of a sinh's argument and ``phase`` radians."""
    for_sinh = int(_MIN_POINTS + _POINTS_PER_SINH_UNIT * sinh_range + 0.5)
    for_phase = int(_POINTS_PER_RADIAN * phase + 0.5)
    return min(_MAX_POINTS, for_sinh + for_phase)


@inline
def place_points(centre: Projection, k: complex, gauss: Floats, work: Floats) -> int:
    """Write the polar quadrature points about ``centre`` into ``work``, and return their number.

    Rays run from the centre to Gauss points on each side of the cell, and each ray has Gauss points
    of its own. ``gauss`` is the `gauss_table`.
    """
    total = 0
    abs_k = abs(k)
    reach = NEGLIGIBLE_NEPERS / max(-k.imag, 1e-300)  # metres
    distance = centre.distance
    for side in range(3):
        u, v, along = _reference_side(side)
        to_start = u - centre.u, v - centre.v
        twice_area = to_start[0] * along[1] - to_start[1] * along[0]
        if twice_area < 1e-9:  # the centre lies on this side
            continue

        # A ray ends at the fraction nearest + scale x sinh(t) of the side. The scale is the
        # distance of the test point from the side's line, over the side's length.
        side_squared = _metric_dot(centre, along, along)
        nearest = -_metric_dot(centre, to_start, along) / side_squared
        determinant = centre.g_uu * centre.g_vv - centre.g_uv * centre.g_uv
        height_squared = twice_area * twice_area * determinant / side_squared
        scale = math.sqrt((height_squared + distance * distance) / side_squared)
        t_start = math.asinh(-nearest / scale)
        t_range = math.asinh((1 - nearest) / scale) - t_start
        rays = _point_count(t_range, abs_k * min(reach, math.sqrt(side_squared)))
        for ray in range(rays):
            exp_t = math.exp(t_start + t_range * gauss[rays, 0, ray])
            fraction = nearest + scale * (exp_t - 1 / exp_t) / 2
            weight = twice_area * t_range * gauss[rays, 1, ray] * scale * (exp_t + 1 / exp_t) / 2
            ray_vector = to_start[0] + fraction * along[0], to_start[1] + fraction * along[1]
            length = math.sqrt(_metric_dot(centre, ray_vector, ray_vector))

            # The points crowd within this width of the centre. For a test point on the cell itself
            # the polar integrand is smooth, and only loss draws them inward.
            width = distance if distance > 1e-7 * length else 4 * length
            width = min(width, reach / 4)
            radial_range = math.asinh(min(length, reach) / width)
            steps = _point_count(radial_range, abs_k * min(length, reach))
            for step in range(steps):
                work[_ARGUMENT + total] = radial_range * gauss[steps, 0, step]
                work[_WEIGHT + total] = weight * radial_range * gauss[steps, 1, step]
                work[_SCALE + total] = width / length
                work[_RAY_U + total], work[_RAY_V + total] = ray_vector
                total += 1
    return total


@inline
def evaluate_green(
    geometry: Floats,
    point: tuple[float, float, float],
    centre: Projection,
    k: complex,
    count: int,
    work: Floats,
) -> None:
    """Write G and its gradient at the test ``point``, times the quadrature weight, into ``work``.

    The sources are the ``count`` points that `place_points` put there. It also stores their u, v.
    """
    # These are the coefficients of the source's position less the test point, kept in registers.
    x, y, z = geometry[0], geometry[1], geometry[2]
    x0, x1, x2, x3, x4, x5 = x[0] - point[0], x[1], x[2], x[3], x[4], x[5]
    y0, y1, y2, y3, y4, y5 = y[0] - point[1], y[1], y[2], y[3], y[4], y[5]
    z0, z1, z2, z3, z4, z5 = z[0] - point[2], z[1], z[2], z[3], z[4], z[5]
    for i in range(_U(count)):
        exp_negative = exp_minus(work[_U(_ARGUMENT) + i])
        half_scale = work[_U(_SCALE) + i] / 2
        exp_positive = 1 / exp_negative
        fraction = half_scale * (exp_positive - exp_negative)  # of the ray: scale x sinh
        # The Jacobian is that fraction, from the polar coordinates, times scale x cosh.
        weight = work[_U(_WEIGHT) + i] * fraction * half_scale * (exp_positive + exp_negative)
        u = centre.u + fraction * work[_U(_RAY_U) + i]
        v = centre.v + fraction * work[_U(_RAY_V) + i]
        dx = x0 + u * (x1 + u * x3 + v * x4) + v * (x2 + v * x5)
        dy = y0 + u * (y1 + u * y3 + v * y4) + v * (y2 + v * y5)
        dz = z0 + u * (z1 + u * z3 + v * z4) + v * (z2 + v * z5)
        # The tiny term keeps G finite where a source falls exactly on the test point.
        real, imag, derivative_real, derivative_imag = green(
            dx * dx + dy * dy + dz * dz + 1e-200, k
        )
        gradient_real = -weight * derivative_real
        gradient_imag = -weight * derivative_imag
        work[_U(_POINT_U) + i] = u
        work[_U(_POINT_V) + i] = v
        work[_U(_VALUES) + i] = weight * real
        work[_U(_VALUES + _ROW) + i] = weight * imag
        work[_U(_VALUES + 2 * _ROW) + i] = gradient_real * dx
        work[_U(_VALUES + 3 * _ROW) + i] = gradient_imag * dx
        work[_U(_VALUES + 4 * _ROW) + i] = gradient_real * dy
        work[_U(_VALUES + 5 * _ROW) + i] = gradient_imag * dy
        work[_U(_VALUES + 6 * _ROW) + i] = gradient_real * dz
        work[_U(_VALUES + 7 * _ROW) + i] = gradient_imag * dz


# A sum vectorises only if its terms may be reordered.
@numba.njit(fastmath={"reassoc", "contract"}, error_model="numpy")  # type: ignore[untyped-decorator]
def source_moments(work: Floats, row: int, count: int) -> tuple[float, ...]:
    """Return the integrals over the source cell of one row of values times each of ten monomials.

    The values are the ``count`` that `evaluate_green` wrote into ``work``. Each sum below is named
    for its powers of u and v, so that m21 belongs to u^2 v.
    """
    m00 = m10 = m01 = m20 = m11 = m02 = m30 = m21 = m12 = m03 = 0.0
    for i in range(_U(count)):
        u, v = work[_U(_POINT_U) + i], work[_U(_POINT_V) + i]
        value = work[_U(_VALUES + row * _ROW) + i]
        times_u, times_v = value * u, value * v
        times_uu, times_vv = times_u * u, times_v * v
        m00 += value
        m10 += times_u
        m01 += times_v
        m20 += times_uu
        m11 += times_u * v
        m02 += times_vv
        m30 += times_uu * u
        m21 += times_uu * v
        m12 += times_vv * u
        m03 += times_vv * v
    return m00, m10, m01, m20, m11, m02, m30, m21, m12, m03
