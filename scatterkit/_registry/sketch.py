"""The annotations that a plugin adds to a file's scene in the commands `check` and `show`."""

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


def _read_labelled(read: Callable[[Any], Floats], table: Any) -> dict[str, Floats]:
    """Apply ``read`` to each value of a mapping, naming its label in any error."""
    if not isinstance(table, Mapping):
        raise ScatterkitError(f"expected a table of names and points, got {brief(table)}")
    arrays = {}
    for label, value in table.items():
        with located(label):
            arrays[str(label)] = read(value)
    return arrays


def _read_points(value: Any, ndim: int) -> Floats:
    """Return points in metres, shape (..., 3), with leading axes added to make ``ndim`` axes."""
    points = np.array(quantities(value, "m"), ndmin=ndim)
    return shaped(points, "m", (None,) * (ndim - 1) + (3,))


def _read_arrow(value: Any) -> Floats:
    """Return an arrow's start in metres and its direction, shape (2, 3)."""
    arrow = shaped(value, "m", (2, 3))
    if not arrow[1].any():
        raise ScatterkitError("a direction cannot be the zero vector")
    return arrow


_read_lines = partial(_read_labelled, partial(_read_points, ndim=3))
_read_antennas = partial(_read_labelled, partial(_read_points, ndim=2))
_read_arrows = partial(_read_labelled, _read_arrow)


@attrs.frozen(kw_only=True, eq=False)
class Sketch:
    """Lines, antennas and arrows that are drawn with a scene, but do not scatter.

    A plugin's hook ``scatterkit_sketch(path, time)`` returns one for `scatterkit check` and
    `scatterkit show`. Positions are in the scene's axes, in metres.

    Parameters
    ----------
    lines : mapping of str to array_like, optional
        By label, a point (3,), a line through points (n, 3), or several such lines (m, n, 3). The
        view is made large enough to show them all.
    antennas : mapping of str to array_like, optional
        By label, the positions of antennas, shape (n, 3). Distant ones are drawn as a direction,
        as those of a track are.
    arrows : mapping of str to array_like, optional
        By label, a start and a direction, shape (2, 3). All arrows are drawn at the same length.
    scene : Scene, optional
        The scene to draw for a file that is not itself a scene, such as that of a chamber.
    up : {"x", "y", "z"}, default "z"
        The axis that points up in the view.
    report : callable, optional
        The function ``report(frequency)``, which returns the lines that `check` prints, and may
        warn. It is passed the frequencies in hertz, or None if none were given.

    Examples
    --------
    >>> sketch = sk.plot.Sketch(lines={"mast": [(0, 0, 0), (0, 0, "3 m")]})
    >>> sketch.lines["mast"].shape
    (1, 2, 3)
    """

    lines: Mapping[str, Any] = parameter(default={}, convert=_read_lines)
    antennas: Mapping[str, Any] = parameter(default={}, convert=_read_antennas)
    arrows: Mapping[str, Any] = parameter(default={}, convert=_read_arrows)
    scene: Scene | None = parameter(default=None, convert=as_scene)
    up: str = parameter(default="z", choices=("x", "y", "z"))
    report: Callable[[Floats | None], Iterable[str]] | None = None
