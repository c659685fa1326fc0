"""A family of rays with its wavefront's curvature, and what a face does to it.

A ray is named by its place (u, v) in the incident wavefront and keeps that name at every bounce,
so an area of (u, v) is a power. Its start and its direction are both linear in the name. That is
exact for a plane wave (p = q = 0) and for a wave from a point (a = focus p, b = focus q), and
paraxial for any other (Deschamps 1972). Nothing is divided by the cross-section, so a caustic is no
special case.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
    unit_vector,
)

from ..arrays import Floats, U, Vector
from ..vectors import mirrored
from .curvature import CENTRE, HEIGHT, TILT, bent

COLUMNS = 30

Line = tuple[float, float, float]  # the function [0] + [1] u + [2] v
Facet = tuple[Vector, float]  # the plane normal . x = level


class Bundle(NamedTuple):
    """Ray (u + du, v + dv) starts at origin + du a + dv b, and runs along direction + du p + dv q.

    The direction is a unit vector, and all of a, b, p, q, e1 and e2 are square to it.
    """

    origin: Vector
    a: Vector
    b: Vector
    direction: Vector
    p: Vector
    q: Vector
    e1: Vector  # the transmitter's polarisations, as the mirrors have turned them
    e2: Vector
    u: float
    v: float
    path: float  # to the origin
    lag: float  # turns of phase gained at caustics
    curved: bool
    focus: float  # how far back all its rays meet in the antenna or its image, or else zero


@inline
def plane_wave(direction: Vector, e1: Vector, e2: Vector) -> Bundle:
    zero = (0.0, 0.0, 0.0)
    return Bundle(zero, e1, e2, direction, zero, zero, e1, e2, 0.0, 0.0, 0.0, 0.0, False, 0.0)


@inline
def spherical_wave(
    origin: Vector, axes: tuple[Vector, Vector, Vector], scale: float, focus: float, path: float
) -> Bundle:
    """``axes`` are the direction, e1 and e2. A unit of its names is ``scale`` long at first."""
    direction, e1, e2 = axes
    a, b = scaled(e1, scale), scaled(e2, scale)
    p, q = scaled(a, 1.0 / focus), scaled(b, 1.0 / focus)
    return Bundle(origin, a, b, direction, p, q, e1, e2, 0.0, 0.0, path, 0.0, True, focus)


@subroutine
def bundle_at(table: Floats, row: int) -> Bundle:
    u, v, path = load_vector(table, row, 24)
    return Bundle(
        load_vector(table, row, 0),
        load_vector(table, row, 3),
        load_vector(table, row, 6),
        load_vector(table, row, 9),
        load_vector(table, row, 12),
        load_vector(table, row, 15),
        load_vector(table, row, 18),
        load_vector(table, row, 21),
        u,
        v,
        path,
        table[U(row), 27],
        table[U(row), 28] > 0.0,
        table[U(row), 29],
    )


@subroutine
def keep_bundle(table: Floats, row: int, bundle: Bundle) -> None:
    origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus = bundle
    vectors = origin, a, b, direction, p, q, e1, e2, (u, v, path)
    for i in range(9):
        store_vector(table, row, 3 * i, vectors[i])
    store_vector(table, row, 27, (lag, 1.0 * curved, focus))


@inline
def ray_of(bundle: Bundle, u: float, v: float) -> tuple[Vector, Vector]:
    du, dv = u - bundle.u, v - bundle.v
    start = add_scaled(add_scaled(bundle.origin, du, bundle.a), dv, bundle.b)
    return start, add_scaled(add_scaled(bundle.direction, du, bundle.p), dv, bundle.q)


@inline
def meeting(bundle: Bundle, facet: Facet) -> tuple[Line, Line]:
    """The height of a plane over a ray's start, and the rate at which the ray climbs to it.

    Both are functions of (du, dv), and their ratio is how far the ray runs.
    """
    normal, level = facet
    height = level - dot(normal, bundle.origin), -dot(normal, bundle.a), -dot(normal, bundle.b)
    return height, (dot(normal, bundle.direction), dot(normal, bundle.p), dot(normal, bundle.q))


@inline
def _square_to(vector: Vector, direction: Vector) -> Vector:
    return add_scaled(vector, -dot(vector, direction), direction)


@inline
def cross_section(bundle: Bundle, run: float) -> float:
    """Of the middle ray's tube after some way, over its first area. It has a sign."""
    a, b = add_scaled(bundle.a, run, bundle.p), add_scaled(bundle.b, run, bundle.q)
    return dot(bundle.direction, cross(a, b))


@inline
def bulge(bundle: Bundle, du: float, dv: float) -> float:
    """The path to a ray's start, beyond that to the origin."""
    turn = add_scaled(scaled(bundle.p, du), dv, bundle.q)
    return 0.5 * dot(turn, add_scaled(scaled(bundle.a, du), dv, bundle.b))


@inline
def caustics(bundle: Bundle, run: float) -> float:
    """How many lie within some way. The cross-section is a parabola with two real roots."""
    first, last = cross_section(bundle, 0.0), cross_section(bundle, run)
    if (first < 0.0) != (last < 0.0):
        return math.copysign(1.0, run)
    square = dot(bundle.direction, cross(bundle.p, bundle.q)) * run * run
    turning = add_scaled(cross(bundle.a, bundle.q), 1.0, cross(bundle.p, bundle.b))
    slope = dot(bundle.direction, turning) * run
    dips = first * square > 0.0 and slope * square < 0.0 and abs(slope) < 2.0 * abs(square)
    return math.copysign(2.0, run) if dips else 0.0


@subroutine
def landed(bundle: Bundle, facet: Facet, u: float, v: float) -> Bundle:
    """The same rays, about the point where ray (u, v) meets a plane."""
    _, a, b, _, p, q, e1, e2, _, _, path, lag, curved, focus = bundle
    start, direction = ray_of(bundle, u, v)
    run = (facet[1] - dot(facet[0], start)) / dot(facet[0], direction)
    origin = add_scaled(start, run, direction)
    if curved:
        length = math.sqrt(dot(direction, direction))
        direction = scaled(direction, 1.0 / length)
        a, b = (
            _square_to(add_scaled(a, run, p), direction),
            _square_to(add_scaled(b, run, q), direction),
        )
        p, q = _square_to(p, direction), _square_to(q, direction)
        p, q = scaled(p, 1.0 / length), scaled(q, 1.0 / length)
        # The least rotation that takes the old direction to the new.
        between = scaled(add_scaled(direction, 1.0, bundle.direction), 1.0 / (1.0 + 1.0 / length))
        e1, e2 = (
            add_scaled(e1, -dot(e1, direction), between),
            add_scaled(e2, -dot(e2, direction), between),
        )
        path += bulge(bundle, u - bundle.u, v - bundle.v) * (2.0 / (1.0 + length) if focus else 1.0)
        focus = (focus + run) * length if focus else 0.0
        lag += 0.25 * caustics(bundle, run)
        run *= length
    return Bundle(origin, a, b, direction, p, q, e1, e2, u, v, path + run, lag, curved, focus)


@inline
def narrowed(bundle: Bundle, share: float) -> Bundle:
    """With the same power in a beam of this share of its width and of its angle."""
    origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus = bundle
    a, b, p, q = scaled(a, share), scaled(b, share), scaled(p, share), scaled(q, share)
    return Bundle(origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus)


@inline
def along_face(step: Vector, direction: Vector, normal: Vector) -> Vector:
    """The step along a face that goes with a step across a beam."""
    return add_scaled(step, -dot(normal, step) / dot(normal, direction), direction)


@subroutine
def reflected(bundle: Bundle, flat: Vector, bends: NDArray[np.float32], facet: int) -> Bundle:
    """Off the face on which it has landed, which has the normal ``flat`` and may be curved."""
    origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus = bundle
    normal = flat
    if facet < len(bends) and not math.isnan(bends[facet, HEIGHT]):
        spoke = add_scaled(origin, -1.0, load_vector(bends, facet, CENTRE))
        tilt, lean = load_vector(bends, facet, TILT), bent(bends, facet, spoke)
        true = unit_vector(add_scaled(add_scaled(flat, 1.0, tilt), 1.0, lean))
        slope, rise = dot(direction, flat), dot(direction, true)
        # Near grazing the true surface would send the ray into its own facet.
        if rise * slope > 0.0 and dot(mirrored(direction, true), flat) * slope < 0.0:
            normal, curved, focus = true, True, 0.0
            path += 2.0 * slope * (bends[facet, HEIGHT] - dot(add_scaled(tilt, 0.5, lean), spoke))
            turn_a = _square_to(bent(bends, facet, along_face(a, direction, true)), true)
            turn_b = _square_to(bent(bends, facet, along_face(b, direction, true)), true)
            # These are the changes of the reflected ray, as they look in the mirror.
            p = add_scaled(add_scaled(p, 2.0 * dot(direction, turn_a), true), -2.0 * rise, turn_a)
            q = add_scaled(add_scaled(q, 2.0 * dot(direction, turn_b), true), -2.0 * rise, turn_b)
    return Bundle(
        origin,
        mirrored(a, normal),
        mirrored(b, normal),
        mirrored(direction, normal),
        mirrored(p, normal),
        mirrored(q, normal),
        mirrored(e1, normal),
        mirrored(e2, normal),
        u,
        v,
        path,
        lag,
        curved,
        focus,
    )
