"""Physical optics on a flat polygon between two points, with the exact path to each.

The lead L of the way by a point x has one peak, at the specular point x0. Stokes's theorem turns

    the integral of A exp(j k L) dA   into   that of A exp(j k L) (r . n) / (j k r . grad L) dl

round the rim, where r = x - x0 (Maggi 1888, Rubinowicz 1917). That holds a few Fresnel zones away
from x0, and those zones are summed by Gauss's rule. So the cost goes with the rim and not with the
area, and there is no grid of plane waves, which would have grating lobes.

Both antennas are in the polygon's axes, in which it lies at z = 0 and is lit from above.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import TURNS_PER_RADIAN, cross, inline, phasor, subroutine, triangle_mean

from ..antenna_table import CURVATURE, STRIDE, polarised, wave_at
from ..arrays import Complexes, Floats, U
from ..patches.landing import ROOT_PI, fan_area
from ..phase_integrals import filon
from ..vectors import spanning
from .polygons import copy, count_at, split

TX, RX = 0, STRIDE
SCALE, SHIFT = 2 * STRIDE, 2 * STRIDE + 1  # of the lead; they follow the antennas

# Phases are in radians at the top of the octave, and widths are the angles that a radius fills.
_ZONES = 12.0  # below the peak, from where the rim alone serves
_RIM_BOW, _RIM_STEP, _RIM_WIDTH = 0.12, 0.08, 0.35  # the first two are of one segment
_GAUSS_SPAN, _GAUSS_BOW, _GAUSS_WIDTH = 6.0, 1.0, 0.1
_RULES = np.zeros((5, 2, 4))  # for each order, its nodes and weights from 0 to 1
for _order in (2, 3, 4):
    _RULES[_order, :, :_order] = np.add(np.polynomial.legendre.leggauss(_order), [[1], [0]]) / 2

Weights = tuple[float, float, float, float]
Point = tuple[float, float]


class Work(NamedTuple):
    antennas: Floats
    patterns: tuple[Floats, Floats]
    cells: Floats  # a stack of polygons, each followed by its count
    leads: Floats  # at the corners of one
    k: Floats
    top: float
    terms_a: Complexes  # scratch, for each frequency
    terms_b: Complexes
    terms_c: Complexes


class _Node(NamedTuple):
    lead: float
    slope: Point
    curvature: float  # of both waves together


def work_for(patterns: tuple[Floats, Floats], k: Floats, top: float) -> Work:
    terms = np.empty((3, len(k)), dtype=np.complex128)
    return Work(np.zeros(SHIFT + 1), patterns, np.empty((4096, 2)), np.empty(4096), k, top, *terms)


@inline
def _node(antennas: Floats, x: float, y: float) -> _Node:
    (t, out, near_t), (r, back, near_r) = (
        wave_at(antennas, TX, (x, y, 0.0)),
        wave_at(antennas, RX, (x, y, 0.0)),
    )
    curvature = near_t * antennas[TX + CURVATURE] + near_r * antennas[RX + CURVATURE]
    scale = antennas[SCALE]
    slope = scale * (t[0] + r[0]), scale * (t[1] + r[1])
    return _Node(scale * (out + back) + antennas[SHIFT], slope, curvature)


@subroutine
def _lit(
    antennas: Floats, patterns: tuple[Floats, Floats], mix: Point, x: float, y: float
) -> tuple[_Node, Weights]:
    """With each pair's share of a ``mix`` of the electric and the magnetic current."""
    (t, _, near_t), (r, _, near_r) = (
        wave_at(antennas, TX, (x, y, 0.0)),
        wave_at(antennas, RX, (x, y, 0.0)),
    )
    v, h, out = polarised(antennas, TX, patterns[0], t)
    one, two, back = polarised(antennas, RX, patterns[1], r)
    electric, magnetic = (
        mix[0] * out * back * near_t * near_r,
        mix[1] * out * back * near_t * near_r,
    )
    vv = vh = hv = hh = 0.0
    for p in (one, two):
        dual = cross(r, p)
        a, b = (
            electric * p[0] * t[2] - magnetic * dual[1],
            electric * p[1] * t[2] + magnetic * dual[0],
        )
        c = -electric * (p[0] * t[0] + p[1] * t[1])
        vv, vh, hv, hh = hv, hh, a * v[0] + b * v[1] + c * v[2], a * h[0] + b * h[1] + c * h[2]
    return _node(antennas, x, y), (vv, vh, hv, hh)


@inline
def specular_point(antennas: Floats) -> Point:
    """It divides the way between the antennas' feet as their heights do."""
    t, _, near_t = wave_at(antennas, TX, (0.0, 0.0, 0.0))
    r, _, near_r = wave_at(antennas, RX, (0.0, 0.0, 0.0))
    out, back = abs(t[2]) + 1e-12, abs(r[2]) + 1e-12
    scale = 1.0 / (
        out * near_r * antennas[RX + CURVATURE] + back * near_t * antennas[TX + CURVATURE]
    )
    return scale * (t[0] * back + r[0] * out), scale * (t[1] * back + r[1] * out)


@inline
def widen_zones(antennas: Floats, scale: float) -> None:
    """Scale the lead about its peak, which leaves the specular return as it is."""
    antennas[SCALE], antennas[SHIFT] = 1.0, 0.0
    if scale < 1.0:
        x, y = specular_point(antennas)
        antennas[SCALE], antennas[SHIFT] = scale, (1.0 - scale) * _node(antennas, x, y).lead


@inline
def _add(terms: Complexes, weights: Weights, factor: float, out: Complexes) -> None:
    for f in range(U(len(terms))):
        real, imag = factor * terms[f].real, factor * terms[f].imag
        for pair in range(4):
            out[f, pair] += complex(weights[pair] * real, weights[pair] * imag)


@inline
def _add_plane(work: Work, span: tuple[int, int], lag: float, shift: float) -> None:
    """Into the first terms, with the lead linear between the corners."""
    k, terms, leads = work.k, work.terms_a, work.leads
    for f in range(U(len(k))):
        terms[f] = 0.0
    for i in range(1, span[1] - span[0] - 1):
        a, b, c = leads[0] + shift, leads[U(i)] + shift, leads[U(i + 1)] + shift
        area = fan_area(work.cells, span[0], span[0] + i)
        for f in range(U(len(k))):
            turns, size = k[f] * TURNS_PER_RADIAN, k[f] * area
            real, imag = triangle_mean(turns * a + lag, turns * b + lag, turns * c + lag)
            terms[f] += complex(size * imag, -size * real)


@inline
def _add_area(
    work: Work, span: tuple[int, int], order: int, mix: Point, lag: float, out: Complexes
) -> None:
    """Over a fan of quadrilaterals, of which the last may be a triangle."""
    cells, k, terms, hub = work.cells, work.k, work.terms_a, U(span[0])
    for i in range(span[0] + 1, span[1] - 1, 2):
        b, c, d = U(i), U(i + 1), U(i + 2 if i + 2 < span[1] else span[0])
        ux, uy = cells[b, 0] - cells[hub, 0], cells[b, 1] - cells[hub, 1]
        vx, vy = cells[d, 0] - cells[hub, 0], cells[d, 1] - cells[hub, 1]
        wx, wy = cells[c, 0] - cells[d, 0] - ux, cells[c, 1] - cells[d, 1] - uy
        for number in range(order * order):
            m, n = divmod(number, order)
            s, t = _RULES[order, 0, m], _RULES[order, 0, n]
            x, y = (
                cells[hub, 0] + s * ux + t * (vx + s * wx),
                cells[hub, 1] + s * uy + t * (vy + s * wy),
            )
            area = abs((ux + t * wx) * (vy + s * wy) - (uy + t * wy) * (vx + s * wx))
            node, weights = _lit(work.antennas, work.patterns, mix, x, y)
            for f in range(U(len(k))):
                real, imag = phasor(k[f] * TURNS_PER_RADIAN * node.lead + lag)
                terms[f] = complex(k[f] * imag, -k[f] * real)
            _add(terms, weights, area * _RULES[order, 1, m] * _RULES[order, 1, n], out)


@inline
def _on_rim(work: Work, mix: Point, peak: Point, x: float, y: float) -> tuple[_Node, Weights]:
    node, (vv, vh, hv, hh) = _lit(work.antennas, work.patterns, mix, x, y)
    scale = -1.0 / ((x - peak[0]) * node.slope[0] + (y - peak[1]) * node.slope[1])
    return node, (scale * vv, scale * vh, scale * hv, scale * hh)


@inline
def _add_rim(
    work: Work, span: tuple[int, int], peak: Point, mix: Point, lag: float, out: Complexes
) -> None:
    """A side's segments depend on its ends alone, so that it cancels between two neighbours."""
    cells, k, sense = work.cells, work.k, 0.0
    firsts, middles, lasts = work.terms_a, work.terms_b, work.terms_c
    x, y = cells[U(span[1] - 1), 0], cells[U(span[1] - 1), 1]
    for i in range(U(span[0]), U(span[1] - 2)):
        j = i + U(1)
        sense += (cells[i, 0] - x) * (cells[j, 1] - y) - (cells[i, 1] - y) * (cells[j, 0] - x)
    last = _on_rim(work, mix, peak, x, y)
    for i in range(U(span[0]), U(span[1])):
        dx, dy, start = cells[i, 0] - x, cells[i, 1] - y, last[0]
        end = _node(work.antennas, x + dx, y + dy)
        bow = abs((end.slope[0] - start.slope[0]) * dx + (end.slope[1] - start.slope[1]) * dy) / 8
        width = math.sqrt(dx * dx + dy * dy) * max(start.curvature, end.curvature)
        count = 1 + int(max(math.sqrt(work.top * bow / _RIM_BOW), width / _RIM_STEP))
        dx, dy = dx / count, dy / count
        factor = ((x - peak[0]) * dy - (y - peak[1]) * dx) * math.copysign(1.0, sense)
        for step in range(count):
            first, middle = (
                last,
                _on_rim(work, mix, peak, x + (step + 0.5) * dx, y + (step + 0.5) * dy),
            )
            last = _on_rim(work, mix, peak, x + (step + 1) * dx, y + (step + 1) * dy)
            a, b, c = first[0].lead, middle[0].lead, last[0].lead
            for f in range(U(len(k))):
                turns = k[f] * TURNS_PER_RADIAN
                firsts[f], middles[f], lasts[f] = filon(
                    turns * a + lag, turns * b + lag, turns * c + lag
                )
            for f in range(U(len(k))):
                p, q, r = firsts[f], middles[f], lasts[f]
                for pair in range(4):
                    a, b, c = (
                        factor * first[1][pair],
                        factor * middle[1][pair],
                        factor * last[1][pair],
                    )
                    out[f, pair] += complex(
                        a * p.real + b * q.real + c * r.real, a * p.imag + b * q.imag + c * r.imag
                    )
        x, y = cells[i, 0], cells[i, 1]


@inline
def _cut(cells: Floats, span: tuple[int, int], a: float, b: float, c: float) -> int:
    """Put the two sides of a line on the stack in a polygon's place. Returns the top."""
    top, count = span[0], span[1] - span[0]
    rows = span[1], span[1] + count + 4
    counts = split(cells, span[0], count, (a, b, c), 0.0, rows[0], rows[1])
    for side in range(2):
        copy(cells, rows[side], counts[side], cells, top)
        cells[U(top + counts[side]), 0] = counts[side]
        top += (counts[side] + 1) * (counts[side] > 2)
    return top


@inline
def add_if_small(
    work: Work, count: int, reach: float, flat: Point, mix: Point, lag: float, out: Complexes
) -> bool:
    """As `add_polygon`, for the many that lie within so little ``reach`` of the antennas' centre.

    The leads at their corners are those of second order, which take no roots.
    """
    antennas, cells, mean = work.antennas, work.cells, 0.0
    out_bend, back_bend, scale = antennas[TX + CURVATURE], antennas[RX + CURVATURE], antennas[SCALE]
    width = reach * (out_bend + back_bend)
    if width > flat[1] or 0.5 * work.top * scale * width * reach > flat[0]:
        return False
    node, weights = _lit(antennas, work.patterns, mix, 0.0, 0.0)
    for i in range(U(count)):
        x, y = cells[i, 0], cells[i, 1]
        t, r = x * antennas[TX] + y * antennas[TX + 1], x * antennas[RX] + y * antennas[RX + 1]
        sag = 0.5 * (
            (out_bend + back_bend) * (x * x + y * y) - out_bend * t * t - back_bend * r * r
        )
        work.leads[i], mean = node.lead + scale * (t + r - sag), mean + scale * sag / count
    _add_plane(work, (0, count), lag, 0.75 * mean)
    _add(work.terms_a, weights, scale / ROOT_PI, out)
    return True


@subroutine
def add_polygon(
    work: Work, span: tuple[int, int], flat: Point, mix: Point, lag: float, out: Complexes
) -> None:
    """Add to ``out`` (frequencies, 4) the return of some rows of ``work.cells``, which are kept.

    ``flat`` is the bow and the width up to which two plane waves will do.
    """
    cells, antennas, count = work.cells, work.antennas, span[1] - span[0]
    floor, scale = span[1], antennas[SCALE] / ROOT_PI
    mix = scale * mix[0], scale * mix[1]
    copy(cells, span[0], count, cells, floor)
    cells[U(floor + count), 0], top = count, floor + count + 1
    while top > floor:
        count, x, y = count_at(cells, top - 1), 0.0, 0.0
        span, top = (top - 1 - count, top - 1), top - 1 - count
        for i in range(U(span[0]), U(span[1])):
            x, y = x + cells[i, 0] / count, y + cells[i, 1] / count
        middle, low, high = _node(antennas, x, y), 0.0, 0.0
        bow, mean, square, steepest, furthest = 0.0, 0.0, 0.0, (0.0, 0.0), (0.0, 0.0)
        for i in range(count):
            dx, dy = cells[U(span[0] + i), 0] - x, cells[U(span[0] + i), 1] - y
            corner, rise = (
                _node(antennas, x + dx, y + dy),
                middle.slope[0] * dx + middle.slope[1] * dy,
            )
            work.leads[U(i)], sag = corner.lead, middle.lead + rise - corner.lead
            (low, high), mean = spanning(low, high, rise), mean + sag / count
            if sag > bow:
                bow, steepest = (
                    sag,
                    (corner.slope[0] - middle.slope[0], corner.slope[1] - middle.slope[1]),
                )
            if dx * dx + dy * dy > square:
                square, furthest = dx * dx + dy * dy, (dx, dy)
        bow, width = work.top * bow, math.sqrt(square) * middle.curvature
        if bow <= flat[0] and width <= flat[1]:
            _add_plane(work, span, lag, 0.75 * mean)
            _add(work.terms_a, _lit(antennas, work.patterns, mix, x, y)[1], 1.0, out)
            continue
        # The lead is concave, so it nowhere rises above its tangent plane.
        peak, spread = specular_point(antennas), work.top * (high - low) + bow
        below = _node(antennas, peak[0], peak[1]).lead - middle.lead - high
        if work.top * below >= _ZONES and width <= _RIM_WIDTH:
            _add_rim(work, span, peak, mix, lag, out)
            continue
        smooth = spread <= _GAUSS_SPAN and bow <= _GAUSS_BOW
        if (
            (smooth and width <= _GAUSS_WIDTH)
            or not square > 1e-18
            or span[1] + 3 * count + 12 > len(cells)
        ):
            order = 4 if spread > 2.5 or bow > 0.25 else 3 if spread > 0.5 or bow > 0.01 else 2
            _add_area(work, span, order, mix, lag, out)
            continue
        a, b = steepest if bow > _GAUSS_BOW else furthest if width > _GAUSS_WIDTH else middle.slope
        top = _cut(cells, span, a, b, -(a * x + b * y))
