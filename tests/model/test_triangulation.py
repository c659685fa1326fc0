"""The division of polygons into triangles, checked by the area that the triangles cover."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk

POSE = sk.Pose.from_euler(20, 50, -70, (3, 2, 1))


def area(outline, start=0):
    """Return the area of the triangles of a tilted 2-D outline, its corners rolled by ``start``."""
    corners = POSE.apply(np.pad(np.roll(outline, start, axis=0), ((0, 0), (0, 1))))
    surface = sk.Surface(corners, [range(len(outline))])
    a, b, c = surface.vertices[surface.faces].swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0)]
HOLE = [(1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]


@pytest.mark.parametrize(
    ("outline", "expected"),
    [
        ([(0, 0), (2, 1), (4, 0), (2, 4)], 6),
        (SQUARE + HOLE, 15),
        ([*SQUARE[:3], (3, 3), (3, 2.5), (2.5, 3), (3, 3), *SQUARE[2:], *HOLE], 14.875),
        ([(0, 0), (1, 0), (1, 1), (2, 1), (2, 2), (1, 2), (1, 1), (0, 1)], 2),
        ([(0, 0), (2, 0), (3, 0), (2, 0), (2, 2), (0, 2)], 4),
        ([(0, 0), (4, 0), (4, 2), (2, 0), (0, 2)], 4),
        ([(0, 0), (1, 0), (3, 0), (2, 0)], 0),
    ],
)
def test_notches_holes_and_touching_outlines_from_any_corner(outline, expected):
    for start in range(len(outline)):
        assert area(outline, start) == pytest.approx(area(outline[::-1], start), abs=1e-9)
        assert area(outline, start) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "outline",
    [
        [(0, 0), (1, 1), (1, 0), (0, 1)],
        [(0, 0), (3, 2), (3, 0), (0, 1)],
        [(0, 0), (1, 0), (0, 1)] * 2,
        SQUARE + HOLE[::-1],
        [(np.cos(a), np.sin(a)) for a in np.arange(5) * 0.8 * np.pi],
    ],
)
def test_an_outline_that_crosses_is_refused(outline):
    for start in range(len(outline)):
        with pytest.raises(sk.ScatterkitError, match="sides of a face cross"):
            area(outline, start)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=4, max_size=8))
def test_any_outline_has_its_shoelace_area_or_is_refused(outline):
    polygon = shapely.Polygon([*outline, outline[0]])
    try:
        assert area(outline) == pytest.approx(polygon.area, abs=1e-9)
    except sk.ScatterkitError:
        assert not polygon.is_valid
