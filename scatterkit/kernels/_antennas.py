"""The polarisation and the gain of an antenna at finite range, along any ray.

An antenna has one frame: the V and H of its look at the reference point. That frame is carried to
each ray by the least rotation, which is Ludwig's third definition of polarisation (Ludwig 1973). If
each ray had its own theta-hat and phi-hat, two neighbouring points straight below an antenna would
see it polarised differently.

A ray far off that look shows that the antenna is not aimed at the reference, as for a radar that
stands there. Such a ray has the V of an upright antenna. All rays point towards the antenna.

An antenna's *aim* is the unit vector from the reference point towards it. A gain *pattern* is a
flat array: the numbers of azimuths and of elevations, those two rising lists of angles in radians,
and then the field's gains, with azimuth varying fastest.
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

# Between these two angles off its look, an antenna's V blends from Ludwig's to the upright one.
_AIMED_COSINE = math.cos(math.radians(45))
_UNAIMED_COSINE = math.cos(math.radians(75))
# Between these two angles off the z axis, the upright V blends from its polar form to theta-hat.
_POLAR_SINE = math.sin(math.radians(5))
_OFF_POLE_SINE = math.sin(math.radians(15))


@inline
def _blend(start: Vector, end: Vector, share: float) -> Vector:
    """Return a unit vector that goes from ``start`` to ``end`` as the share goes from 0 to 1."""
    mixed = add_scaled(scaled(start, 1.0 - share), share, end)
    return unit_vector(mixed) if dot(mixed, mixed) > 1e-18 else start


@subroutine
def _upright_vertical(ray: Vector, horizontal: Vector, up: Vector) -> Vector:
    """Return theta-hat about the axis ``up``, or near a pole the V that keeps the antenna's H."""
    down = cross(cross(up, ray), ray)
    sine = math.sqrt(dot(down, down))
    if sine <= _POLAR_SINE:
        return unit_vector(cross(horizontal, ray))
    theta_hat = scaled(down, 1.0 / sine)
    if sine >= _OFF_POLE_SINE:
        return theta_hat
    share = (sine - _POLAR_SINE) / (_OFF_POLE_SINE - _POLAR_SINE)
    return _blend(unit_vector(cross(horizontal, ray)), theta_hat, share)


@inline
def antenna_vertical(aim: Vector, vertical: Vector, up: Vector, ray: Vector) -> Vector:
    """Return a near antenna's V along one ray. Call it inside a kernel.

    Parameters
    ----------
    aim, vertical : tuple of 3 float
        One look's ``aim`` and ``vertical``, from a `NearAntenna`.
    up : tuple of 3 float
        The z axis among that look's ``axes``.
    ray : tuple of 3 float
        The unit vector from a point towards the antenna.

    Returns
    -------
    tuple of 3 float
        The unit vector V. H is ``cross(ray, V)``, or its negative if the axes are mirrored.
    """
    cosine = dot(ray, aim)
    if cosine <= _UNAIMED_COSINE:
        return _upright_vertical(ray, cross(aim, vertical), up)
    # This is V after the least rotation that takes the aim to the ray.
    rotated = add_scaled(vertical, -dot(ray, vertical) / (1.0 + cosine), add_scaled(ray, 1.0, aim))
    if cosine >= _AIMED_COSINE:
        return rotated
    share = (_AIMED_COSINE - cosine) / (_AIMED_COSINE - _UNAIMED_COSINE)
    return _blend(rotated, _upright_vertical(ray, cross(aim, vertical), up), share)


@inline
def _bracket(table: Floats, first: int, count: int, angle: float) -> tuple[int, float]:
    """Find an angle among the ``count`` rising ones from ``table[first]`` on, by bisection.

    Returns the number of the angle below it, and how far it lies towards the next, from 0 to 1.
    """
    low = 0
    high = count - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if table[U(first + middle)] <= angle:
            low = middle
        else:
            high = middle
    below = table[U(first + low)]
    share = (angle - below) / (table[U(first + high)] - below)
    return low, min(max(share, 0.0), 1.0)


@subroutine
def antenna_gain(pattern: Floats, x: float, y: float, z: float) -> float:
    """Return a near antenna's gain in one direction. Call it inside a kernel.

    Parameters
    ----------
    pattern : ndarray
        The ``pattern`` of a `NearAntenna`. It must not be empty.
    x, y, z : float
        The unit vector along which the wave leaves the antenna, in the antenna's ``axes``.

    Returns
    -------
    float
        The gain of the field, interpolated linearly in azimuth and elevation.
    """
    azimuths = int(pattern[0])
    elevations = int(pattern[1])
    column, across = _bracket(pattern, 2, azimuths, math.atan2(y, x))
    row, upward = _bracket(pattern, 2 + azimuths, elevations, math.asin(min(max(z, -1.0), 1.0)))
    lower = 2 + azimuths + elevations + row * azimuths + column
    upper = lower + azimuths
    below = pattern[U(lower)] + across * (pattern[U(lower + 1)] - pattern[U(lower)])
    above = pattern[U(upper)] + across * (pattern[U(upper + 1)] - pattern[U(upper)])
    return below + upward * (above - below)


@kernel
def _fill_frames(antenna_frames: Floats, rays: Floats, out: Floats) -> None:
    """Write the frame along each ray. The rays take the antenna's frames in turn, cyclically."""
    for i in range(len(rays)):
        look = i % len(antenna_frames)
        ray = load_vector(rays, i, 0)
        aim = frame_axis(antenna_frames, look, 0)
        vertical = antenna_vertical(aim, frame_axis(antenna_frames, look, 1), (0.0, 0.0, 1.0), ray)
        store_vector(out[i], 0, 0, ray)
        store_vector(out[i], 1, 0, vertical)
        store_vector(out[i], 2, 0, cross(ray, vertical))


@kernel
def _fill_gains(pattern: Floats, rays: Floats, out: Floats) -> None:
    """Write the antenna's gain along each ray that points towards it."""
    for i in range(len(rays)):
        out[i] = antenna_gain(pattern, -rays[i, 0], -rays[i, 1], -rays[i, 2])


def frames_along(rays: Floats, antenna_frames: Floats) -> Floats:
    """Return the frames (rows, looks, 3, 3) along unit rays (rows, looks, 3).

    ``antenna_frames`` (looks, 3, 3) holds each look's aim, V and H, in axes whose z is up.
    """
    frames = np.empty((*rays.shape, 3))
    _fill_frames(frozen(antenna_frames), frozen(rays.reshape(-1, 3)), frames.reshape(-1, 3, 3))
    return frames


def gains_along(rays: Floats, pattern: Floats) -> Floats:
    """Return the field's gain along unit rays (..., 3). An empty pattern is isotropic."""
    gains = np.ones(rays.shape[:-1])
    if len(pattern):
        _fill_gains(frozen(pattern), frozen(rays.reshape(-1, 3)), gains.reshape(-1))
    return gains
