"""What a plugin tells `check` and `show` about a file."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from .._model.parameter import parameter, shaped
from .._model.quantity import quantities
from .._model.scene import Scene, as_scene

Floats = NDArray[np.float64]


def _named(read: Callable[[Any], Floats], table: Any) -> dict[str, Floats]:
    if not isinstance(table, Mapping):
        raise ScatterkitError(f"expected a table of names and points, got {brief(table)}")
    found = {}
    for name, value in table.items():
        with located(name):
            found[str(name)] = read(value)
    return found


def _points(dimensions: int, value: Any) -> Floats:
    points = np.array(quantities(value, "m"), ndmin=dimensions)
    return shaped(points, "m", (None,) * (dimensions - 1) + (3,))


def _arrow(value: Any) -> Floats:
    if not (arrow := shaped(value, "m", (2, 3)))[1].any():
        raise ScatterkitError("a direction cannot be the zero vector")
    return arrow


@attrs.frozen(kw_only=True, eq=False)
class Sketch:
    """Things that are drawn with a scene but do not scatter, in its axes and in metres.

    A plugin's hook ``scatterkit_sketch(path, time)`` returns one for `scatterkit check` and
    `scatterkit show`. ``lines``, ``antennas`` and ``arrows`` are tables by label:

    - ``lines``: a point (3,), a line through points (n, 3), or several such lines (m, n, 3).
      The view holds them all.
    - ``antennas``: positions (n, 3). Far ones are drawn as a direction, like those of a track.
    - ``arrows``: a start and a direction (2, 3). They are drawn at one length.

    ``scene`` is for a file that is no scene, and is drawn in place of one. ``up`` is the axis that
    points up in the view. ``report(frequency)`` gives the lines that `check` prints, and may warn;
    it is handed the frequencies in hertz, or None.
    """

    lines: Mapping[str, Any] = parameter(default={}, convert=partial(_named, partial(_points, 3)))
    antennas: Mapping[str, Any] = parameter(
        default={}, convert=partial(_named, partial(_points, 2))
    )
    arrows: Mapping[str, Any] = parameter(default={}, convert=partial(_named, _arrow))
    scene: Scene | None = parameter(default=None, convert=as_scene)
    up: str = parameter(default="z", choices=("x", "y", "z"))
    report: Callable[[Floats | None], Iterable[str]] | None = None
