"""The tables that describe the borders of flat facets to the edge kernels.

A border is a straight piece of a facet's outline. Border i has two sides: 2 i on the front of its
facet and 2 i + 1 on the back, so ``side >> 1`` is a side's border. A side that is one face of a
convex wedge has a twin, the wedge's other face, whose border has the same two ends.

A *place* on a border is a distance from its start in metres, and a *stretch* is the part of an edge
between two places. A wedge's exterior angle is written n pi.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import add_scaled, dot, inline, load_vector, scaled, unit_vector

from ..arrays import Floats, Integers, Vector
from ..grazing_limit import ESCAPE, GRAZING, NUDGE

Records = NDArray[Any]  # a structured array, whose fields kernels read as attributes

# The first column of each quantity in `Borders.lines`. All but the last are three-vectors.
START = 0  # the end of the border that has the lower vertex number
ALONG = 3  # the unit vector from there to the other end
INWARD = 6  # the unit vector into the facet, in its plane and perpendicular to the border
NORMAL = 9  # the unit normal of the facet's front
CORNER = 12  # the end of the border that comes first, going anticlockwise round the facet
CURVE = 15  # the curvature vector (1/m) of the curved edge that the border is a piece of, or zero
LENGTH = 18  # in metres

# Edges that continue each other within this many radians stand for a curve: 32 sides are a circle.
ARC = 0.2

# The record that describes one side of a border.
SIDE = np.dtype(
    [
        ("twin", "i8"),  # the wedge's other side, or -1 where this side does not diffract
        ("wedge", "f8"),  # n, the wedge's exterior angle divided by pi
        ("order", "i8"),  # the highest order of diffraction of the waves that begin here
        ("first", "i8"),  # the facet's borders are range(first, last), anticlockwise if convex
        ("last", "i8"),
        ("convex", "?"),  # whether the facet is a convex polygon
        ("size", "f8"),  # the diagonal (m) of the whole smooth face that the facet belongs to
        # The rest describes a facet that stands for part of a curved face. See curved_faces.py.
        ("curved", "?"),
        # The curvature tensor (1/m) on the axes ALONG and INWARD, positive where the side bulges.
        ("bend_along", "f8"),
        ("bend_mixed", "f8"),
        ("bend_inward", "f8"),
        ("opposite", "i8"),  # the diffracting side straight across the face, or -1
        ("depth", "f8"),  # the distance to that side, in metres
    ],
    align=True,
)


class Borders(NamedTuple):
    """The borders of all the facets of a body that have a sharp crease or a rim."""

    lines: Floats  # (borders, 19), with the columns START to LENGTH
    sides: Records  # (2 borders,) of SIDE


class Stretches(NamedTuple):
    """The parts of edges that transmitters light, sorted by transmitter.

    Transmitter i lights the stretches ``range(first[i], first[i + 1])``.
    """

    first: Integers  # (transmitters + 1,), or just (2,) where one list serves them all
    sides: Integers  # (stretches,): one side of each stretch's wedge
    ends: Floats  # (stretches, 2), in metres from the start of the border


def edge_sides(borders: Borders) -> Integers:
    """Return one side of each diffracting wedge, the lower of its twins, in ascending order."""
    twins = borders.sides["twin"]
    return np.flatnonzero(twins > np.arange(len(twins)))


@inline
def border_vector(borders: Borders, side: int, column: int) -> Vector:
    """Return one of the vectors of a side's border. ``column`` is START, ALONG, INWARD or so on."""
    return load_vector(borders.lines, side >> 1, column)


@inline
def point_on(borders: Borders, side: int, place: float) -> Vector:
    """Return the point that lies ``place`` metres along a side's border from its start."""
    start = border_vector(borders, side, START)
    return add_scaled(start, place, border_vector(borders, side, ALONG))


@inline
def normal_of(borders: Borders, side: int) -> Vector:
    """Return the unit normal of a side: that of its facet on the front, and reversed behind."""
    sign = -1.0 if side & 1 else 1.0
    return scaled(border_vector(borders, side, NORMAL), sign)


@inline
def angle_from(borders: Borders, side: int, toward: Vector) -> float:
    """Return the angle about the edge from a side's face to a direction, from 0 to 2 pi.

    The angle grows towards the side's normal, so the wedge's other face is at n pi.
    """
    inward = border_vector(borders, side, INWARD)
    angle = math.atan2(dot(toward, normal_of(borders, side)), dot(toward, inward))
    return angle + 2.0 * math.pi if angle < 0.0 else angle


@inline
def off_grazing(borders: Borders, side: int, toward: Vector) -> Vector:
    """Return a unit direction, nudged aside if it lies in the plane of either face of a wedge.

    Physical optics nudges such a look the same way, so the two take their limit from one side.
    """
    for face in (side, borders.sides[side].twin):
        if abs(dot(toward, normal_of(borders, face))) < GRAZING:
            return unit_vector(add_scaled(toward, NUDGE, ESCAPE))
    return toward
