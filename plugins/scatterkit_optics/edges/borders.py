"""The borders of flat facets, as the edge kernels read them.

A border has two sides: 2 i on the front of its facet and 2 i + 1 on the back. A side that is one
face of a convex wedge has a twin, the wedge's other face, whose border has the same two ends.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import add_scaled, dot, inline, load_vector, scaled, unit_vector

from ..arrays import Floats, Integers, Vector
from ..grazing_limit import ESCAPE, GRAZING, NUDGE

Records = NDArray[Any]  # a structured array, whose fields kernels read as attributes

# The columns of `Borders.lines`. CORNER is the end that comes first, anticlockwise round the facet.
# CURVE is the curvature vector of the curved edge that the border is a piece of, or else zero.
START, ALONG, INWARD, NORMAL, CORNER, CURVE, LENGTH = 0, 3, 6, 9, 12, 15, 18
# Edges that continue each other within this many radians stand for a curve: 32 sides are a circle.
ARC = 0.2

SIDE = np.dtype(
    [
        ("twin", "i8"),  # or -1 where the side does not diffract
        ("wedge", "f8"),  # the outside angle over pi
        ("order", "i8"),  # of the waves that begin here
        ("first", "i8"),  # the facet's borders are range(first, last), anticlockwise if convex
        ("last", "i8"),
        ("convex", "?"),
        ("size", "f8"),  # of the whole smooth face that the facet belongs to
        # The rest describes a facet that stands for part of a curved face. See curves.py.
        ("curved", "?"),
        ("bend_along", "f8"),  # the curvature tensor, positive where the side bulges
        ("bend_mixed", "f8"),
        ("bend_inward", "f8"),
        ("opposite", "i8"),  # the diffracting side straight across the face, or -1
        ("depth", "f8"),  # the distance to it
    ],
    align=True,
)


class Borders(NamedTuple):
    lines: Floats  # (borders, 19)
    sides: Records  # (2 borders,) of SIDE


class Stretches(NamedTuple):
    """The parts of edges that transmitters light, sorted by transmitter."""

    first: Integers  # (transmitters + 1,), or just (2,) where the list serves them all
    sides: Integers  # one side of each wedge
    ends: Floats  # (stretches, 2), in metres along the border


@inline
def normal_of(borders: Borders, side: int) -> Vector:
    return scaled(load_vector(borders.lines, side >> 1, NORMAL), -1.0 if side & 1 else 1.0)


@inline
def angle_from(borders: Borders, side: int, toward: Vector) -> float:
    """From 0 to 2 pi, about the edge."""
    inward = load_vector(borders.lines, side >> 1, INWARD)
    angle = math.atan2(dot(toward, normal_of(borders, side)), dot(toward, inward))
    return angle + 2.0 * math.pi if angle < 0.0 else angle


@inline
def off_grazing(borders: Borders, side: int, toward: Vector) -> Vector:
    """A look in the plane of either face takes the same limit as it does in physical optics."""
    for face in (side, borders.sides[side].twin):
        if abs(dot(toward, normal_of(borders, face))) < GRAZING:
            return unit_vector(add_scaled(toward, NUDGE, ESCAPE))
    return toward
