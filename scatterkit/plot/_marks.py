"""The annotations of a scene's picture: lines, dots and arrows, and the directions of antennas.

Points are in metres, in the axes of the whole scene.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ANTENNA_COLOUR = "#d95f00"
RECEIVER_COLOUR = "#0070b0"
MOTION_COLOUR = "#8a2be2"
OUTLINE_COLOUR = "#555555"
GROUND_COLOUR = "#7a6238"


class Mark(NamedTuple):
    """An annotation at definite points of the scene, which is drawn over the surfaces."""

    style: str  # "line", "dots", "cross", "arrow", or "label" for the text alone
    points: Floats  # (lines, points along each line, 3)
    colour: str
    label: str = ""  # written at the last point


class Bearing(NamedTuple):
    """An antenna that is too far away to be in the view, and is drawn as a direction."""

    label: str
    # Unit vectors towards it, of shape (n, 3). The first is that of the sweep's middle look, and
    # is drawn as an arrow. The others are drawn as dots.
    directions: Floats
    colour: str
    receives: bool  # If so the arrow points away from the scene, and else towards it.


def box_centre(points: Floats) -> Floats:
    """Return the centre of the bounding box of points of shape (n, dimensions)."""
    return (points.min(axis=0) + points.max(axis=0)) / 2


def unit(vectors: Floats) -> Floats:
    """Return the vectors along the last axis, scaled to a length of one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def arrow(start: Floats, direction: Floats, length: float, colour: str, label: str) -> Mark:
    """Return a straight arrow from ``start`` along ``direction``, ``length`` metres long."""
    return Mark("arrow", np.array([[start, start + length * unit(direction)]]), colour, label)


def format_length(metres: float) -> str:
    """Return a length as text with three digits, in metres or kilometres."""
    return f"{metres / 1e3:.3g} km" if metres >= 999.5 else f"{metres:.3g} m"


def format_point(point: Floats) -> str:
    """Return a point as the text "(x, y, z) m", rounded to a micrometre."""
    # Adding zero turns -0.0 into 0.0.
    return "({:.6g}, {:.6g}, {:.6g}) m".format(*np.round(point, 6) + 0.0)
