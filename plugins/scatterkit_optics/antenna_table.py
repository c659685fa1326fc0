"""A near antenna as the kernels read it: a row of numbers for each look, in one flat array.

`near_looks` fills the rows. A wave's *lead* at a point is the distance in metres by which it is
ahead of a plane wave's phase at the origin, so the wave has the phase factor exp(j k lead) there.
"""

import math

from scatterkit.kernels import (
    add_scaled,
    antenna_gain,
    antenna_vertical,
    cross,
    dot,
    inline,
    scaled,
)

from .arrays import Floats, U, Vector

# Where a row holds each of its vectors. TOWARD is the unit vector from the body's phase centre to
# the antenna, and the others are the fields of `NearAntenna`, with Z, X and Y for its axes.
TOWARD, CENTRE, AIM, V, Z, X, Y, NORMAL = range(0, 24, 3)
# The wavefront's curvature at CENTRE, in 1/m: one over the range, or zero for a plane wave.
CURVATURE = 24
LEAD = 25  # metres by which the wave at CENTRE is ahead of a plane wave at the origin
HAND = 26  # -1 for an image in the ground, whose axes are mirrored, and otherwise 1
STRIDE = 27  # the length of a row


@inline
def vector_at(table: Floats, at: int) -> Vector:
    """Return the three numbers from ``table[at]`` on."""
    return table[U(at)], table[U(at + 1)], table[U(at + 2)]


@inline
def wave_at(table: Floats, at: int, point: Vector) -> tuple[Vector, float, float]:
    """Return the spherical wave at a point, for the antenna whose row starts at ``table[at]``.

    The results are the unit ray towards the antenna, the wave's lead in metres, and its strength as
    a share of that at the centre. Nothing cancels for a distant antenna, and zero curvature gives
    a plane wave.
    """
    toward = vector_at(table, at + TOWARD)
    curvature = table[U(at + CURVATURE)]
    step = add_scaled(point, -1.0, vector_at(table, at + CENTRE))
    ray = add_scaled(toward, -curvature, step)
    # `length` is the point's distance from the antenna, over the range. The tiny term keeps it
    # above zero at the antenna itself.
    length = math.sqrt(dot(ray, ray)) + 1e-30
    # This is range - distance, as (range^2 - distance^2) / (range + distance).
    lead = dot(add_scaled(toward, 1.0, ray), step) / (1.0 + length)
    return scaled(ray, 1.0 / length), table[U(at + LEAD)] + lead, 1.0 / length


@inline
def polarised(table: Floats, at: int, pattern: Floats, ray: Vector) -> tuple[Vector, Vector, float]:
    """Return an antenna's V, its H and its field's gain along a unit ray that points at it.

    The antenna's row starts at ``table[at]``. ``pattern`` is its gain, packed for `antenna_gain`,
    or is empty for a gain of 1.
    """
    up = vector_at(table, at + Z)
    v = antenna_vertical(vector_at(table, at + AIM), vector_at(table, at + V), up, ray)
    gain = 1.0
    if len(pattern):
        x = dot(ray, vector_at(table, at + X))
        y = dot(ray, vector_at(table, at + Y))
        gain = antenna_gain(pattern, -x, -y, -dot(ray, up))
    return v, scaled(cross(ray, v), table[U(at + HAND)]), gain
