"""The integrals over two cells that touch or are close.

For each point of the first cell, the second is integrated in polar coordinates about its nearest
point. Both coordinates are stretched by a sinh (Johnston and Elliott 2005), which makes the
integrand smooth however close the point and however thin the cell. The functions are cubics, so
only the moments of Green's function against ten monomials are needed.
"""

import functools
import math
from typing import NamedTuple

import numba
import numpy as np
from scipy.special import roots_legendre

from scatterkit.kernels import inline, kernel

from .._arrays import Complexes, Floats, Integers
from .basis import FUNCTIONS, monomials, rimmed
from .green import decay, green
from .overlaps import pieces_of

FADED = 12.0  # nepers, beyond which a lossy medium passes nothing
_LEAST, _PER_UNIT, _PER_RADIAN = 3.0, 0.8, 0.4  # Gauss points, and more for a sinh and for phase
_MOST = 24
_ROOM = 3 * _MOST * _MOST + 8  # for the points of one inner integral
_U = np.uintp
_CORNERS = monomials(np.eye(3))[:, :6].T

# Rows of the work space. The first five say where a point is, and the others what it gives.
_STEP, _SCALE, _RAY_U, _RAY_V, _WEIGHT, _AT_U, _AT_V, _VALUES = (n * _ROOM for n in range(8))


def _gauss() -> Floats:
    """For each count, its points and weights on [0, 1]."""
    table = np.zeros((_MOST + 1, 2, _MOST))
    for count in range(1, _MOST + 1):
        points, weights = roots_legendre(count)
        table[count, :, :count] = (1 + points) / 2, weights / 2
    return table


class _Rules(NamedTuple):
    gauss: Floats
    places: Floats  # u and v of the outer points
    weights: Floats


@functools.cache
def _rules(order: int) -> _Rules:
    places, weights = rimmed(order, min(1.0, 0.5 + order / 20))
    return _Rules(_gauss(), places[:, 1:].copy(), weights)


class _Foot(NamedTuple):
    """The point of a cell that is nearest to another, and the cell's metric there."""

    u: float
    v: float
    gap: float
    uu: float
    uv: float
    vv: float


def near_blocks(
    shapes: tuple[Floats, Floats],
    signs: Floats,
    pairs: Integers,
    k: complex,
    curl: bool,
    order: int,
) -> Complexes:
    """L and, with ``curl``, K for rows of (image, test cell, source cell): (pairs, 1 or 2, 8, 8).

    ``shapes`` are the `polynomials`, and ``signs`` mirror the test cell into each image. The
    outer rule has ``order`` points each way.
    """
    out = np.zeros((len(pairs), 1 + curl, FUNCTIONS, FUNCTIONS), dtype=np.complex128)
    work, moments = np.empty(_VALUES + 8 * _ROOM), np.empty((8, 11, 10))
    corners = (shapes[0] @ _CORNERS).swapaxes(1, 2)
    pieces = pieces_of(corners[pairs[:, 1]] * signs[pairs[:, 0], None], corners[pairs[:, 2]])
    _integrate(*shapes, signs, pairs, *pieces, complex(k), _rules(order), work, moments, out)
    return out


@inline
def _at(form: Floats, axis: int, u: float, v: float) -> float:
    c = form[axis]
    return c[0] + u * (c[1] + u * c[3] + v * c[4]) + v * (c[2] + v * c[5])


@inline
def _product(foot: _Foot, a: tuple[float, float], b: tuple[float, float]) -> float:
    return foot.uu * a[0] * b[0] + foot.uv * (a[0] * b[1] + a[1] * b[0]) + foot.vv * a[1] * b[1]


@inline
def _side(side: int) -> tuple[float, float, tuple[float, float]]:
    """Its start and its way."""
    if side == 0:
        return 0.0, 0.0, (1.0, 0.0)
    return (1.0, 0.0, (-1.0, 1.0)) if side == 1 else (0.0, 1.0, (0.0, -1.0))


@inline
def _within(foot: _Foot, u: float, v: float) -> tuple[float, float]:
    """The point of the cell that is nearest to one in its plane."""
    if u >= 0 and v >= 0 and u + v <= 1:
        return u, v
    least, best_u, best_v = math.inf, u, v
    for side in range(3):
        a, b, way = _side(side)
        share = _product(foot, (u - a, v - b), way) / _product(foot, way, way)
        share = min(max(share, 0.0), 1.0)
        a, b = a + share * way[0], b + share * way[1]
        gap = _product(foot, (u - a, v - b), (u - a, v - b))
        if gap < least:
            least, best_u, best_v = gap, a, b
    return best_u, best_v


@inline
def _nearest(form: Floats, point: tuple[float, float, float], u: float, v: float) -> _Foot:
    """By Gauss and Newton's method, from a first guess."""
    foot = _Foot(u, v, 0.0, 0.0, 0.0, 0.0)
    for _ in range(6):
        uu = uv = vv = ru = rv = square = 0.0
        for axis in range(3):
            c, r = form[axis], point[axis] - _at(form, axis, u, v)
            a, b = c[1] + 2 * u * c[3] + v * c[4], c[2] + u * c[4] + 2 * v * c[5]
            uu, uv, vv = uu + a * a, uv + a * b, vv + b * b
            ru, rv, square = ru + r * a, rv + r * b, square + r * r
        foot, area = _Foot(u, v, math.sqrt(square), uu, uv, vv), uu * vv - uv * uv
        u, v = _within(foot, u + (vv * ru - uv * rv) / area, v + (uu * rv - uv * ru) / area)
        step = u - foot.u, v - foot.v
        if _product(foot, step, step) <= 1e-4 * square:
            break
    return foot


@inline
def _count(span: float, phase: float) -> int:
    return min(_MOST, int(_LEAST + _PER_UNIT * span + 0.5) + int(_PER_RADIAN * phase + 0.5))


@inline
def _rays(foot: _Foot, k: complex, gauss: Floats, work: Floats) -> int:
    """Lay out the points of the three triangles about the foot, and count them."""
    total, pace = 0, abs(k)
    reach = FADED / max(-k.imag, 1e-300)
    for side in range(3):
        u, v, way = _side(side)
        start = u - foot.u, v - foot.v
        area = start[0] * way[1] - start[1] * way[0]
        if area < 1e-9:
            continue
        square = _product(foot, way, way)
        middle = -_product(foot, start, way) / square
        height = area * area * (foot.uu * foot.vv - foot.uv * foot.uv) / square
        scale = math.sqrt((height + foot.gap * foot.gap) / square)
        low = math.asinh(-middle / scale)
        span = math.asinh((1 - middle) / scale) - low
        rays = _count(span, pace * min(reach, math.sqrt(square)))
        for ray in range(rays):
            grown = math.exp(low + span * gauss[rays, 0, ray])
            share = middle + scale * (grown - 1 / grown) / 2
            weight = area * span * gauss[rays, 1, ray] * scale * (grown + 1 / grown) / 2
            out = start[0] + share * way[0], start[1] + share * way[1]
            length = math.sqrt(_product(foot, out, out))
            # On its own cell the integrand is smooth, and only loss draws the points inward.
            width = min(foot.gap if foot.gap > 1e-7 * length else 4 * length, reach / 4)
            end = math.asinh(min(length, reach) / width)
            steps = _count(end, pace * min(length, reach))
            for step in range(steps):
                work[_STEP + total] = end * gauss[steps, 0, step]
                work[_WEIGHT + total] = weight * end * gauss[steps, 1, step]
                work[_SCALE + total] = width / length
                work[_RAY_U + total], work[_RAY_V + total] = out
                total += 1
    return total


@inline
def _values(
    form: Floats, point: tuple[float, float, float], foot: _Foot, k: complex, n: int, work: Floats
) -> None:
    """At each point, G and the three parts of its gradient, times the weight."""
    x, y, z = form[0], form[1], form[2]
    x0, x1, x2, x3, x4, x5 = x[0] - point[0], x[1], x[2], x[3], x[4], x[5]
    y0, y1, y2, y3, y4, y5 = y[0] - point[1], y[1], y[2], y[3], y[4], y[5]
    z0, z1, z2, z3, z4, z5 = z[0] - point[2], z[1], z[2], z[3], z[4], z[5]
    for i in range(_U(n)):
        shrunk, scale = decay(work[_U(_STEP) + i]), work[_U(_SCALE) + i] / 2
        grown = 1 / shrunk
        share = scale * (grown - shrunk)
        weight = work[_U(_WEIGHT) + i] * share * scale * (grown + shrunk)
        u, v = foot.u + share * work[_U(_RAY_U) + i], foot.v + share * work[_U(_RAY_V) + i]
        dx = x0 + u * (x1 + u * x3 + v * x4) + v * (x2 + v * x5)
        dy = y0 + u * (y1 + u * y3 + v * y4) + v * (y2 + v * y5)
        dz = z0 + u * (z1 + u * z3 + v * z4) + v * (z2 + v * z5)
        a, b, c, d = green(dx * dx + dy * dy + dz * dz + 1e-200, k)
        c, d = -weight * c, -weight * d
        work[_U(_AT_U) + i], work[_U(_AT_V) + i] = u, v
        work[_U(_VALUES) + i], work[_U(_VALUES + _ROOM) + i] = weight * a, weight * b
        work[_U(_VALUES + 2 * _ROOM) + i], work[_U(_VALUES + 3 * _ROOM) + i] = c * dx, d * dx
        work[_U(_VALUES + 4 * _ROOM) + i], work[_U(_VALUES + 5 * _ROOM) + i] = c * dy, d * dy
        work[_U(_VALUES + 6 * _ROOM) + i], work[_U(_VALUES + 7 * _ROOM) + i] = c * dz, d * dz


# A sum vectorises only if its terms may be reordered.
@numba.njit(fastmath={"reassoc", "contract"}, error_model="numpy")  # type: ignore[untyped-decorator]
def _sums(work: Floats, row: int, count: int) -> tuple[float, ...]:
    """Of one row of values, times each monomial."""
    a = b = c = d = e = f = g = h = m = n = 0.0
    for i in range(_U(count)):
        u, v, w = work[_U(_AT_U) + i], work[_U(_AT_V) + i], work[_U(_VALUES + row * _ROOM) + i]
        wu, wv = w * u, w * v
        wuu, wvv = wu * u, wv * v
        a, b, c, d, e, f = a + w, b + wu, c + wv, d + wuu, e + wu * v, f + wvv
        g, h, m, n = g + wuu * u, h + wuu * v, m + wvv * u, n + wvv * v
    return a, b, c, d, e, f, g, h, m, n


@inline
def _add(test: Floats, moments: Floats, source: Floats, weight: complex, out: Complexes) -> None:
    """Add test . moments . source. The moments' last row is room to work in."""
    for i in range(FUNCTIONS):
        for n in range(10):
            real = imaginary = 0.0
            for m in range(10):
                real += test[i, m] * moments[0, m, n]
                imaginary += test[i, m] * moments[1, m, n]
            moments[0, 10, n], moments[1, 10, n] = real, imaginary
        for j in range(FUNCTIONS):
            real = imaginary = 0.0
            for n in range(10):
                real += moments[0, 10, n] * source[j, n]
                imaginary += moments[1, 10, n] * source[j, n]
            out[i, j] += weight * complex(real, imaginary)


@inline
def _outer(piece: Floats, rules: _Rules, point: int) -> tuple[float, float, float]:
    """Its u, v and weight."""
    a, b = piece[1, 0] - piece[0, 0], piece[1, 1] - piece[0, 1]
    c, d = piece[2, 0] - piece[0, 0], piece[2, 1] - piece[0, 1]
    s, t, weight = rules.places[point, 0], rules.places[point, 1], rules.weights[point]
    return piece[0, 0] + s * a + t * c, piece[0, 1] + s * b + t * d, weight * abs(a * d - b * c)


@kernel
def _integrate(
    forms: Floats,
    functions: Floats,
    signs: Floats,
    pairs: Integers,
    starts: Integers,
    pieces: Floats,
    k: complex,
    rules: _Rules,
    work: Floats,
    moments: Floats,
    out: Complexes,
) -> None:
    rows, points = 2 if out.shape[1] == 1 else 8, len(rules.weights)
    for pair in range(len(pairs)):
        sign, one, other = signs[pairs[pair, 0]], pairs[pair, 1], pairs[pair, 2]
        own, form, itself = forms[one], forms[other], pairs[pair, 0] == 0 and one == other
        moments[:] = 0.0
        for outer in range(starts[pair] * points, starts[pair + 1] * points):
            u, v, share = _outer(pieces[outer // points], rules, outer % points)
            tests = 1.0, u, v, u * u, u * v, v * v, u * u * u, u * u * v, u * v * v, v * v * v
            x, y, z = _at(own, 0, u, v), _at(own, 1, u, v), _at(own, 2, u, v)
            point = sign[0] * x, sign[1] * y, sign[2] * z
            foot = _nearest(form, point, u if itself else 1 / 3, v if itself else 1 / 3)
            if -k.imag * foot.gap > FADED:
                continue
            count = _rays(foot, k, rules.gauss, work)
            _values(form, point, foot, k, count, work)
            for row in range(rows):
                sums = _sums(work, row, count)
                for m in range(10):
                    test = share * tests[m]
                    for n in range(10):
                        moments[row, m, n] += test * sums[n]
        # L has four terms, and K the six of a triple product.
        for term in range(4 if rows == 2 else 10):
            a, b, row, weight = term, term, 0, -1 / (k * k)
            if term > 3:
                a, turn = term % 3, 1 + (term > 6)
                b, row = (a + 2 * turn) % 3, 2 + 2 * ((a + turn) % 3)
                weight = complex(sign[a] * (3 - 2 * turn))
            elif term < 3:
                weight = complex(sign[a])
            block = out[pair, int(term > 3)]
            _add(functions[one, a], moments[row : row + 2], functions[other, b], weight, block)
