"""Three rules for the integral of -j k A exp(j k L) over a convex polygon.

`near_integrand` defines the amplitude A and the lead L, and `near_integral` chooses the rule.

- `add_linear_phase` is the closed form for an even amplitude and a linear lead.
- `add_gauss` is Gauss-Legendre quadrature, for a polygon over which the phase changes little.
- `add_boundary` is an integral round the boundary, for a polygon away from the specular point.

Each adds its result to ``out``, of shape (frequencies, 4). The polygon is given by its ``rows`` in
`NearIntegral.polygons`, and ``phase`` is a constant phase in turns that is added everywhere.
"""

import math

import numpy as np

from scatterkit.kernels import TURNS_PER_RADIAN, inline, phasor, triangle_mean

from ..arrays import Complexes, Floats, U
from ..patches.landing import fan_area
from ..phase_integrals import filon
from .near_integrand import Amplitudes, Currents, Lead, NearIntegral, Point, integrand_at, lead_at
from .polygons import Rows

# Limits on one segment of a boundary, in radians.
# The most by which its phase departs from a linear one, at the top of the octave.
_SEGMENT_SAG = 0.12
_SEGMENT_ANGLE = 0.08  # the sum of the angles that its length could subtend at the two antennas


def _gauss_rules() -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre nodes and weights on (0, 1). Rows 2 to 4 have that many."""
    nodes, weights = np.zeros((5, 4)), np.zeros((5, 4))
    for order in (2, 3, 4):
        centred_nodes, centred_weights = np.polynomial.legendre.leggauss(order)
        nodes[order, :order] = (centred_nodes + 1) / 2
        weights[order, :order] = centred_weights / 2
    return nodes, weights


_GAUSS_NODES, _GAUSS_WEIGHTS = _gauss_rules()


@inline
def _accumulate(terms: Complexes, amplitudes: Amplitudes, factor: float, out: Complexes) -> None:
    """Add ``factor * terms[f] * amplitudes[pair]`` to each ``out[f, pair]``."""
    for f in range(U(len(terms))):
        real, imag = factor * terms[f].real, factor * terms[f].imag
        for pair in range(4):
            out[f, pair] += complex(amplitudes[pair] * real, amplitudes[pair] * imag)


@inline
def add_linear_phase(
    integral: NearIntegral,
    rows: Rows,
    mean_sag: float,
    amplitudes: Amplitudes,
    factor: float,
    phase: float,
    out: Complexes,
) -> None:
    """Add the integral for the even amplitudes ``factor * amplitudes``, and a linear lead.

    The lead is interpolated between ``integral.corner_leads``, over a fan of triangles.
    ``mean_sag`` is the mean over the corners of how far the lead lies below its tangent plane at
    the polygon's middle, in metres.
    """
    k, terms, leads = integral.k, integral.terms, integral.corner_leads
    # Over a triangle the true lead sags by a quarter as much as at the corners, on average.
    lift = 0.75 * mean_sag
    for f in range(U(len(k))):
        terms[f] = 0.0
    for i in range(1, rows[1] - rows[0] - 1):
        a, b, c = leads[0] + lift, leads[U(i)] + lift, leads[U(i + 1)] + lift
        area = fan_area(integral.polygons, rows[0], rows[0] + i)
        for f in range(U(len(k))):
            turns = k[f] * TURNS_PER_RADIAN  # for each metre of lead
            real, imag = triangle_mean(turns * a + phase, turns * b + phase, turns * c + phase)
            size = k[f] * area
            terms[f] += complex(size * imag, -size * real)  # times -j
    _accumulate(terms, amplitudes, factor, out)


@inline
def add_gauss(
    integral: NearIntegral, rows: Rows, order: int, currents: Currents, phase: float, out: Complexes
) -> None:
    """Add the integral by Gauss-Legendre quadrature, with ``order`` nodes each way: 2, 3 or 4.

    The polygon is taken as a fan of quadrilaterals about its first corner, of which the last may be
    a triangle. Each is the image of the unit square under (s, t) -> apex + s u + t (v + s w).
    """
    corners, k, terms = integral.polygons, integral.k, integral.terms
    apex = U(rows[0])
    for i in range(rows[0] + 1, rows[1] - 1, 2):
        second, third = U(i), U(i + 1)
        fourth = U(i + 2 if i + 2 < rows[1] else rows[0])
        ux, uy = corners[second, 0] - corners[apex, 0], corners[second, 1] - corners[apex, 1]
        vx, vy = corners[fourth, 0] - corners[apex, 0], corners[fourth, 1] - corners[apex, 1]
        wx = corners[third, 0] - corners[fourth, 0] - ux
        wy = corners[third, 1] - corners[fourth, 1] - uy
        for node in range(order * order):
            m, n = divmod(node, order)
            s, t = _GAUSS_NODES[order, m], _GAUSS_NODES[order, n]
            x = corners[apex, 0] + s * ux + t * (vx + s * wx)
            y = corners[apex, 1] + s * uy + t * (vy + s * wy)
            jacobian = abs((ux + t * wx) * (vy + s * wy) - (uy + t * wy) * (vx + s * wx))
            lead, amplitudes = integrand_at(integral.antennas, integral.patterns, currents, x, y)
            for f in range(U(len(k))):
                real, imag = phasor(k[f] * TURNS_PER_RADIAN * lead.value + phase)
                terms[f] = complex(k[f] * imag, -k[f] * real)  # times -j k
            weight = jacobian * _GAUSS_WEIGHTS[order, m] * _GAUSS_WEIGHTS[order, n]
            _accumulate(terms, amplitudes, weight, out)


@inline
def _boundary_integrand(
    integral: NearIntegral, currents: Currents, specular: Point, x: float, y: float
) -> tuple[Lead, Amplitudes]:
    """Return the lead at (x, y), and -A / (r . grad L), where r is its offset from ``specular``."""
    lead, (vv, vh, hv, hh) = integrand_at(integral.antennas, integral.patterns, currents, x, y)
    scale = -1.0 / ((x - specular[0]) * lead.gradient[0] + (y - specular[1]) * lead.gradient[1])
    return lead, (scale * vv, scale * vh, scale * hv, scale * hh)


@inline
def _winding(corners: Floats, rows: Rows) -> float:
    """Return 1 if a polygon's corners run anticlockwise, and -1 if they run clockwise."""
    x, y = corners[U(rows[1] - 1), 0], corners[U(rows[1] - 1), 1]
    doubled_area = 0.0
    for i in range(U(rows[0]), U(rows[1] - 2)):
        x1, y1 = corners[i, 0] - x, corners[i, 1] - y
        x2, y2 = corners[i + U(1), 0] - x, corners[i + U(1), 1] - y
        doubled_area += x1 * y2 - y1 * x2
    return math.copysign(1.0, doubled_area)


@inline
def _segment_count(start: Lead, end: Lead, dx: float, dy: float, top_k: float) -> int:
    """Return how many segments a side (dx, dy) needs, given the leads at its two ends.

    The count depends on the side alone, so the integrals along a side that two polygons share
    cancel exactly.
    """
    change_x = end.gradient[0] - start.gradient[0]
    change_y = end.gradient[1] - start.gradient[1]
    sag = abs(change_x * dx + change_y * dy) / 8  # of a parabola, at its middle
    angle = math.sqrt(dx * dx + dy * dy) * max(start.curvature, end.curvature)
    return 1 + int(max(math.sqrt(top_k * sag / _SEGMENT_SAG), angle / _SEGMENT_ANGLE))


@inline
def _add_segment(
    integral: NearIntegral,
    start: tuple[Lead, Amplitudes],
    middle: tuple[Lead, Amplitudes],
    end: tuple[Lead, Amplitudes],
    factor: float,
    phase: float,
    out: Complexes,
) -> None:
    """Add ``factor`` times the mean of the boundary integrand along a segment, by Filon's rule.

    ``start``, ``middle`` and ``end`` are the `_boundary_integrand` at those three points of it.
    """
    k = integral.k
    start_terms, middle_terms, end_terms = integral.terms, integral.middle_terms, integral.end_terms
    start_lead, middle_lead, end_lead = start[0].value, middle[0].value, end[0].value
    for f in range(U(len(k))):  # apart from the next loop, so that it vectorises
        turns = k[f] * TURNS_PER_RADIAN
        start_terms[f], middle_terms[f], end_terms[f] = filon(
            turns * start_lead + phase, turns * middle_lead + phase, turns * end_lead + phase
        )
    for f in range(U(len(k))):
        p, q, r = start_terms[f], middle_terms[f], end_terms[f]
        for pair in range(4):
            a, b, c = factor * start[1][pair], factor * middle[1][pair], factor * end[1][pair]
            real = a * p.real + b * q.real + c * r.real
            imag = a * p.imag + b * q.imag + c * r.imag
            out[f, pair] += complex(real, imag)


@inline
def add_boundary(
    integral: NearIntegral,
    rows: Rows,
    specular: Point,
    currents: Currents,
    phase: float,
    out: Complexes,
) -> None:
    """Add the integral as one round the polygon's boundary (Maggi 1888, Rubinowicz 1917).

    Let r be the offset from the ``specular`` point, and n the boundary's outward normal. To leading
    order in 1 / k, Stokes's theorem turns the integral of -j k A exp(j k L) over the area into that
    of -A exp(j k L) (r . n) / (r . grad L) along the boundary. That holds where the whole polygon
    lies a few Fresnel zones from the specular point.
    """
    corners = integral.polygons
    winding = _winding(corners, rows)
    x, y = corners[U(rows[1] - 1), 0], corners[U(rows[1] - 1), 1]
    end = _boundary_integrand(integral, currents, specular, x, y)
    for i in range(U(rows[0]), U(rows[1])):
        side_x, side_y = corners[i, 0] - x, corners[i, 1] - y
        next_lead = lead_at(integral.antennas, x + side_x, y + side_y)
        count = _segment_count(end[0], next_lead, side_x, side_y, integral.top_k)
        dx, dy = side_x / count, side_y / count
        # This is r . n times the length of a segment, which is the same all along a side.
        factor = ((x - specular[0]) * dy - (y - specular[1]) * dx) * winding
        for step in range(count):
            middle_x, middle_y = x + (step + 0.5) * dx, y + (step + 0.5) * dy
            end_x, end_y = x + (step + 1) * dx, y + (step + 1) * dy
            start = end
            middle = _boundary_integrand(integral, currents, specular, middle_x, middle_y)
            end = _boundary_integrand(integral, currents, specular, end_x, end_y)
            _add_segment(integral, start, middle, end, factor, phase, out)
        x, y = corners[i, 0], corners[i, 1]
