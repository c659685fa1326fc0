"""An antenna at finite range: its polarisation and gain along any ray, and its wave at any point.

An antenna has one frame: the V and H of its look at the reference, carried to each ray by the least
rotation (Ludwig's third definition). Were each ray to have its own theta-hat and phi-hat, two
neighbours straight below an antenna would see it polarised differently.

A ray far off that look shows that the antenna is not aimed at the reference, as for a radar that
stands there. It then has the V of an upright antenna. All rays point towards the antenna.
"""

import math

import numpy as np

from ._jit import Floats, U, frozen, inline, kernel, subroutine
from ._vectors import (
    Vector,
    add_scaled,
    cross,
    dot,
    frame_axis,
    load_vector,
    scaled,
    store_vector,
    unit_vector,
)

# An antenna is a stretch of a flat table. From CENTRE to NORMAL it holds the vectors of a `Source`.
# LEAD is how far the wave at CENTRE is ahead of one at the origin. HAND is -1 in a mirror.
TOWARD, CENTRE, AIM, V, Z, X, Y, NORMAL, CURVATURE = range(0, 27, 3)
LEAD, HAND, STRIDE = 25, 26, 27

# Each pair is the two ends of a blend.
_AIMED, _NOT_AIMED = math.cos(math.radians(45)), math.cos(math.radians(75))  # off the look
_POLAR, _NOT_POLAR = math.sin(math.radians(5)), math.sin(math.radians(15))  # off the z axis


@inline
def vector_at(table: Floats, at: int) -> Vector:
    return table[U(at)], table[U(at + 1)], table[U(at + 2)]


@inline
def _blend(one: Vector, other: Vector, share: float) -> Vector:
    """A unit vector that goes from ``one`` to ``other`` as the share goes from 0 to 1."""
    mixed = add_scaled(scaled(one, 1.0 - share), share, other)
    return unit_vector(mixed) if dot(mixed, mixed) > 1e-18 else one


@subroutine
def _upright(ray: Vector, own_h: Vector, up: Vector) -> Vector:
    """Theta-hat, except about the poles, where the antenna's own H is kept."""
    down = cross(cross(up, ray), ray)
    level = math.sqrt(dot(down, down))
    if level <= _POLAR:
        return unit_vector(cross(own_h, ray))
    theta_hat = scaled(down, 1.0 / level)
    if level >= _NOT_POLAR:
        return theta_hat
    return _blend(
        unit_vector(cross(own_h, ray)), theta_hat, (level - _POLAR) / (_NOT_POLAR - _POLAR)
    )


@inline
def _carried(aim: Vector, v: Vector, up: Vector, ray: Vector) -> Vector:
    """The V along a ray."""
    cosine = dot(ray, aim)
    if cosine <= _NOT_AIMED:
        return _upright(ray, cross(aim, v), up)
    near = add_scaled(v, -dot(ray, v) / (1.0 + cosine), add_scaled(ray, 1.0, aim))
    if cosine >= _AIMED:
        return near
    return _blend(near, _upright(ray, cross(aim, v), up), (_AIMED - cosine) / (_AIMED - _NOT_AIMED))


@inline
def _between(table: Floats, first: int, count: int, angle: float) -> tuple[int, float]:
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if table[U(first + middle)] <= angle else (low, middle)
    below = table[U(first + low)]
    return low, min(max((angle - below) / (table[U(first + high)] - below), 0.0), 1.0)


@subroutine
def _gain(pattern: Floats, x: float, y: float, z: float) -> float:
    """Of the field that leaves along (x, y, z)."""
    wide, tall = int(pattern[0]), int(pattern[1])
    column, across = _between(pattern, 2, wide, math.atan2(y, x))
    row, upward = _between(pattern, 2 + wide, tall, math.asin(min(max(z, -1.0), 1.0)))
    at = 2 + wide + tall + row * wide + column
    below = pattern[U(at)] + across * (pattern[U(at + 1)] - pattern[U(at)])
    above = pattern[U(at + wide)] + across * (pattern[U(at + wide + 1)] - pattern[U(at + wide)])
    return below + upward * (above - below)


@inline
def wave_at(table: Floats, at: int, point: Vector) -> tuple[Vector, float, float]:
    """The ray, the lead, and the field as a share of that at the centre.

    Nothing cancels for a distant antenna, and no curvature at all makes it a plane wave.
    """
    toward, curvature = vector_at(table, at + TOWARD), table[U(at + CURVATURE)]
    step = add_scaled(point, -1.0, vector_at(table, at + CENTRE))
    ray = add_scaled(toward, -curvature, step)
    length = math.sqrt(dot(ray, ray)) + 1e-30
    lead = dot(add_scaled(toward, 1.0, ray), step) / (1.0 + length)
    return scaled(ray, 1.0 / length), table[U(at + LEAD)] + lead, 1.0 / length


@inline
def polarised(table: Floats, at: int, pattern: Floats, ray: Vector) -> tuple[Vector, Vector, float]:
    """V, H and the gain."""
    up, gain = vector_at(table, at + Z), 1.0
    v = _carried(vector_at(table, at + AIM), vector_at(table, at + V), up, ray)
    if len(pattern):
        x, y = dot(ray, vector_at(table, at + X)), dot(ray, vector_at(table, at + Y))
        gain = _gain(pattern, -x, -y, -dot(ray, up))
    return v, scaled(cross(ray, v), table[U(at + HAND)]), gain


@kernel
def _fill_frames(own: Floats, rays: Floats, out: Floats) -> None:
    for i in range(len(rays)):
        look, ray = i % len(own), load_vector(rays, i, 0)
        v = _carried(frame_axis(own, look, 0), frame_axis(own, look, 1), (0.0, 0.0, 1.0), ray)
        store_vector(out[i], 0, 0, ray)
        store_vector(out[i], 1, 0, v)
        store_vector(out[i], 2, 0, cross(ray, v))


@kernel
def _fill_gains(pattern: Floats, rays: Floats, out: Floats) -> None:
    for i in range(len(rays)):
        out[i] = _gain(pattern, -rays[i, 0], -rays[i, 1], -rays[i, 2])


def frames_along(rays: Floats, own: Floats) -> Floats:
    """The frames along unit ``rays`` (parts, looks, 3), from each look's ``own``."""
    out = np.empty((*rays.shape, 3))
    _fill_frames(frozen(own), frozen(rays.reshape(-1, 3)), out.reshape(-1, 3, 3))
    return out


def gains_along(rays: Floats, pattern: Floats) -> Floats:
    out = np.ones(rays.shape[:-1])
    if len(pattern):
        _fill_gains(frozen(pattern), frozen(rays.reshape(-1, 3)), out.reshape(-1))
    return out
