"""Test points as users give them: one, a list, or a grid."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

_MOST_POINTS = 10**6


def read_points(
    point: Any, *replaced: Any
) -> tuple[NDArray[np.float64], list[str], dict[str, Any]]:
    """The positions (..., 3), their dimensions, and their coordinates."""
    with sk.files.located("point"):
        mixed = (
            isinstance(point, tuple | list)
            and len(point) == 3
            and len({np.shape(v) for v in point}) > 1
        )
        given = list(point) if mixed else sk.files.quantities(point, "m")
        if not mixed and (
            np.ndim(given) not in (1, 2) or np.shape(given)[-1] != 3 or not np.size(given)
        ):
            raise sk.ScatterkitError("expected x, y and z, or rows of them")
        if not mixed and np.ndim(given) == 2:
            if any(value is not None for value in replaced):
                raise sk.ScatterkitError("give a list of points, or x, y and z, not both")
            rows = np.asarray(given)
            return (
                rows,
                ["point"],
                {a: ("point", v, {"units": "m"}) for a, v in zip("xyz", rows.T, strict=True)},
            )
    lines = {}
    for axis, own, other in zip("xyz", given, replaced, strict=True):
        with sk.files.located(axis):
            lines[axis] = sk.files.quantities(own if other is None else other, "m")
            if lines[axis].ndim > 1 or not lines[axis].size:
                raise sk.ScatterkitError("expected a length or a list of them")
    shape = [line.size for line in lines.values() if line.ndim]
    if np.prod(shape, dtype=float) > _MOST_POINTS:
        raise sk.ScatterkitError(
            f"there are more than {_MOST_POINTS:,} test points; use larger steps"
        )
    points = np.stack(np.meshgrid(*lines.values(), indexing="ij"), axis=-1).reshape(*shape, 3)
    coords = {axis: ((axis,) * line.ndim, line, {"units": "m"}) for axis, line in lines.items()}
    return points, [axis for axis, line in lines.items() if line.ndim], coords
