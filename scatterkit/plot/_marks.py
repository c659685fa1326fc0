"""The lines, dots and arrows that are drawn over a scene's bodies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ANTENNA, RECEIVER, MOTION, OUTLINE, GROUND = "#d95f00", "#0070b0", "#8a2be2", "#555555", "#7a6238"


class Mark(NamedTuple):
    """``style`` is "line", "dots", "cross", "arrow" or "label". The label is at the end."""

    style: str
    points: Floats  # (lines, points, 3)
    colour: str
    label: str = ""


class Bearing(NamedTuple):
    """Antennas that are too far away to be in the view."""

    label: str
    directions: Floats  # towards them, the middle one first
    colour: str
    receives: bool


def middle_of(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def arrow(start: Floats, direction: Floats, length: float, colour: str, label: str) -> Mark:
    return Mark("arrow", np.array([[start, start + length * unit(direction)]]), colour, label)


def length_text(metres: float) -> str:
    return f"{metres / 1e3:.3g} km" if metres >= 999.5 else f"{metres:.3g} m"


def place_text(point: Floats) -> str:
    return "({:.6g}, {:.6g}, {:.6g}) m".format(*np.round(point, 6) + 0.0)
