"""Turning a beam that has landed into patches, on each of which its phase is linear."""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, dot, inline, scaled, store_vector, subroutine

from ..arrays import Floats, U, Vector
from ..patches.landing import fan_area
from ..patches.table import (
    ALONG_U,
    ALONG_V,
    COUNT,
    DELAY,
    DIRECTION,
    E1,
    E2,
    GAIN,
    LAG,
    ORDER,
    ORIGIN,
    PARENT,
    PATH,
    PLATE,
    SHARES,
    START,
    Patches,
)
from ..vectors import spanning
from .bundle import Bundle, Facet, along_face, bulge, cross_section, landed, meeting, narrowed
from .focal_line import Slant, lateness, put_right
from .polygons import copy, count_at, halved, moments_of_run

Label = tuple[int, int, int]  # a patch's PLATE, ORDER and PARENT

NEAR_FOCUS = 0.25  # of a beam's first cross-section: a lesser change is not followed
_HORIZON = 0.05  # of the middle ray's slope to a face: rays with less do not reach it


@subroutine
def write(
    table: Patches,
    row: int,
    bundle: Bundle,
    normal: Vector,
    label: Label,
    gain: float,
    shares: Vector,
    further: float,
) -> None:
    """A patch with no polygon yet, lit by the plane wave that touches a bundle at its origin."""
    beams, links, direction = table.beams, table.links, bundle.direction
    rate = -1.0 / dot(normal, direction)
    along_u, along_v = (
        along_face(bundle.a, direction, normal),
        along_face(bundle.b, direction, normal),
    )
    later_u, later_v = rate * dot(normal, bundle.a), rate * dot(normal, bundle.b)
    store_vector(
        beams,
        row,
        ORIGIN,
        add_scaled(add_scaled(bundle.origin, -bundle.u, along_u), -bundle.v, along_v),
    )
    store_vector(beams, row, E1, bundle.e1)
    store_vector(beams, row, E2, bundle.e2)
    store_vector(beams, row, DIRECTION, direction)
    store_vector(
        beams, row, PATH, scaled((0.0, dot(normal, bundle.e1), dot(normal, bundle.e2)), rate)
    )
    store_vector(beams, row, ALONG_U, along_u)
    store_vector(beams, row, ALONG_V, along_v)
    first = bundle.path + further - later_u * bundle.u - later_v * bundle.v
    store_vector(beams, row, DELAY, (first, later_u, later_v))
    store_vector(beams, row, SHARES, shares)
    # The field is 1 / sqrt of the cross-section, and lights an area in proportion to it.
    spread = math.sqrt(abs(cross_section(bundle, 0.0))) if bundle.curved else 1.0
    at = U(row)
    beams[at, GAIN], beams[at, LAG] = gain * spread, bundle.lag
    links[at, PLATE], links[at, ORDER], links[at, PARENT] = label
    links[at, START], links[at, COUNT] = 0, 0


class Front(NamedTuple):
    """A wavefront over a run of polygons, about one of its rays. Their number does not matter."""

    worst: float  # how far it leaves that ray's plane
    corner: tuple[float, float]  # where, from that ray
    mean: float


@subroutine
def front_of(bundle: Bundle, pool: Floats, span: tuple[int, int], u: float, v: float) -> Front:
    row, worst, corner, total, size = span[0], 0.0, (0.0, 0.0), 0.0, 1e-300
    while bundle.curved and row < span[1]:
        first, row = row + 1, row + 1 + count_at(pool, row)
        hub, rim = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for i in range(first, row):
            du, dv = pool[U(i), 0] - u, pool[U(i), 1] - v
            before, rim = rim, (du, dv, bulge(bundle, du, dv))
            hub = rim if i == first else hub
            if abs(rim[2]) > worst:
                worst, corner = abs(rim[2]), (du, dv)
            if i > first + 1:  # the mean of a quadratic over a triangle
                du, dv, paths = add_scaled(add_scaled(hub, 1.0, before), 1.0, rim)
                area = fan_area(pool, first, i - 1)
                total, size = total + area * (paths + bulge(bundle, du, dv)) / 12.0, size + area
    return Front(worst, corner, total / size)


@inline
def _is_uneven(
    bundle: Bundle, slant: Slant, facet: Facet, pool: Floats, span: tuple[int, int]
) -> bool:
    """Whether its cross-section doubles along its footprint, or passes through a caustic.

    One amplitude for a ratio of two errs by 1.5 %.
    """
    (height, rate), low, high, row = meeting(bundle, facet), math.inf, -math.inf, span[0]
    while row < span[1]:
        first, row = row + 1, row + 1 + count_at(pool, row)
        for i in range(first, row):
            place = 1.0, pool[U(i), 0] - bundle.u, pool[U(i), 1] - bundle.v
            run = dot(height, place) / dot(rate, place) - lateness(
                slant, pool[U(i), 0], pool[U(i), 1]
            )
            low, high = spanning(low, high, cross_section(bundle, run))
    return high - low > max(low, -high, NEAR_FOCUS)


@subroutine
def lay(
    table: Patches,
    ends: tuple[int, int],
    bundle: Bundle,
    slant: Slant,
    facet: Facet,
    pool: Floats,
    span: tuple[int, int],
    wave: tuple[Label, float, Vector],
    fineness: Vector,
    cuts: Floats,
) -> tuple[int, int]:
    """Add a run of polygons, halved until one plane wave stands for each part.

    ``fineness`` is how far the wavefront may leave that plane, the least area that is halved to
    follow its amplitude, and how far it may bulge in all. A beam that bulges more is too faint to
    be worth its many patches, and keeps its power in a narrower one.

    Returns the new ends of the table and of its pool, or -1s.
    """
    (end, filled), (label, gain, shares), top = ends, wave, -1
    while top:
        local, further, whole = bundle, 0.0, top < 0
        if not whole:
            pool, span = cuts, (top - 1 - count_at(cuts, top - 1), top - 1)
        top, rows = 0 if whole else span[0], span[1] - span[0]
        if bundle.curved and not bundle.focus:  # a wave from a point is integrated as it is
            size, u, v = moments_of_run(pool, span[0], span[1])
            front = front_of(bundle, pool, span, u, v)
            if whole and front.worst > fineness[2]:
                share = fineness[2] / front.worst
                bundle = narrowed(bundle, math.sqrt(share))
                front = Front(fineness[2], front.corner, share * front.mean)
            height, rate = meeting(bundle, facet)
            place, a, b = (1.0, u - bundle.u, v - bundle.v), 0.0, 0.0
            if front.worst > fineness[0]:
                du, dv = front.corner
                a = bulge(bundle, du + 1.0, dv) - bulge(bundle, du - 1.0, dv)
                b = bulge(bundle, du, dv + 1.0) - bulge(bundle, du, dv - 1.0)
            elif size > fineness[1] and _is_uneven(bundle, slant, facet, pool, span):
                _, a, b = add_scaled(height, -dot(height, place) / dot(rate, place), rate)
                a, b = a - slant[2] * dot(rate, place), b - slant[3] * dot(rate, place)
            if a or b:
                if top + 8 * rows > len(cuts):
                    return -1, -1
                copy(pool, span[0], rows, cuts, top)
                top = halved(cuts, (top, top + rows), a, b, -(a * u + b * v))
                continue
            if dot(rate, place) / rate[0] < _HORIZON:
                continue
            local, further = bundle if whole else landed(bundle, facet, u, v), front.mean
            if slant[2] or slant[3]:
                local = put_right(local, slant, facet)
        if end + rows > len(table.links) or filled + rows > len(table.pool):
            return -1, -1
        row = span[0]
        while row < span[1]:
            count = count_at(pool, row)
            write(table, end, local, facet[0], label, gain, shares, further)
            copy(pool, row + 1, count, table.pool, filled)
            table.links[U(end), START], table.links[U(end), COUNT] = filled, count
            end, filled, row = end + 1, filled + count, row + 1 + count
    return end, filled
