"""Read the test points that a user gives: one point, a list of points, or a grid.

A test point is a position in the room at which the absorber's stray power is computed.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import scatterkit as sk

from ._conversions import Floats

_MAX_POINTS = 10**6  # a grid with more test points is refused


class LabelledPoints(NamedTuple):
    """Test points, with the dimensions and coordinates that label them in a dataset."""

    positions: Floats  # (..., 3), in metres
    dims: list[str]  # the name of each axis of ``positions`` but the last
    coords: dict[str, Any]  # x, y and z, each as xarray's (dimensions, values, attributes)


def read_test_points(point: Any, x: Any, y: Any, z: Any) -> LabelledPoints:
    """Return the test points that the arguments of `Chamber.scatter` describe.

    ``point`` is one position, rows of positions, or three coordinates of which some are lists.
    Each of ``x``, ``y`` and ``z`` that is not None replaces that coordinate.
    """
    replacements = (x, y, z)
    with sk.files.located("point"):
        if _has_ragged_coordinates(point):
            coordinates = list(point)
        else:
            positions = sk.files.quantities(point, "m")
            if positions.ndim not in (1, 2) or positions.shape[-1] != 3 or not positions.size:
                raise sk.ScatterkitError("expected x, y and z, or rows of them")
            if positions.ndim == 2:
                if any(value is not None for value in replacements):
                    raise sk.ScatterkitError("give a list of points, or x, y and z, not both")
                return _point_list(positions)
            coordinates = list(positions)
    return _point_grid(
        original if replacement is None else replacement
        for original, replacement in zip(coordinates, replacements, strict=True)
    )


def _has_ragged_coordinates(point: Any) -> bool:
    """Tell whether a point is three coordinates of unequal shapes, such as (1, 0, [6, 7, 8])."""
    if not isinstance(point, tuple | list) or len(point) != 3:
        return False
    return len({np.shape(coordinate) for coordinate in point}) > 1


def _point_list(positions: Floats) -> LabelledPoints:
    """Label positions of shape (n, 3) with the single dimension "point"."""
    coords = {
        axis: ("point", values, {"units": "m"})
        for axis, values in zip("xyz", positions.T, strict=True)
    }
    return LabelledPoints(positions, ["point"], coords)


def _point_grid(coordinates: Iterable[Any]) -> LabelledPoints:
    """Return every combination of the x, y and z given. Each that is a list is a dimension."""
    axis_values = {}
    for axis, coordinate in zip("xyz", coordinates, strict=True):
        with sk.files.located(axis):
            values = sk.files.quantities(coordinate, "m")
            if values.ndim > 1 or not values.size:
                raise sk.ScatterkitError("expected a length or a list of them")
        axis_values[axis] = values

    dims = [axis for axis, values in axis_values.items() if values.ndim]
    shape = [axis_values[axis].size for axis in dims]
    if np.prod(shape, dtype=float) > _MAX_POINTS:
        raise sk.ScatterkitError(
            f"there are more than {_MAX_POINTS:,} test points; use larger steps"
        )
    positions = np.stack(np.meshgrid(*axis_values.values(), indexing="ij"), axis=-1)
    coords = {
        axis: ((axis,) if axis in dims else (), values, {"units": "m"})
        for axis, values in axis_values.items()
    }
    return LabelledPoints(positions.reshape(*shape, 3), dims, coords)
