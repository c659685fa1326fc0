"""The reader of an antenna's track, from a CSV file or from a table in a scene file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, located, unknown
from ..._model.parameter import shaped
from ..._model.quantity import quantity
from ...runtime._memory import require_memory
from .._text import fold_keys
from .readers import read_columns

# Words in headings for the transmitter, the receiver and a position.
_TX = r"(?:tx|transmit\w*)"
_RX = r"(?:rx|rec\w*|rcv\w*)"
_POSITION = r"(?:pos\w*|coord\w*|antenna|radar|sensor|platform)"
# A heading such as "tx x" or "xt" is preferred for the transmitter, and then "x" or "position x".
_TX_COLUMNS = {
    axis: (
        f"{_TX} ?({_POSITION} )?{axis}|{axis} ?({_TX}|t)",
        f"({_POSITION} ?)*{axis}( ?{_POSITION})?",
    )
    for axis in "xyz"
}
_RX_COLUMNS = {f"rx_{axis}": (f"{_RX} ?({_POSITION} )?{axis}|{axis} ?({_RX}|r)",) for axis in "xyz"}
# Headings that look like another antenna's coordinates, such as "x2" or "ry", and so give a warning
# if they are ignored. Velocities, uncertainties and inertial sensors are exempt.
_COORDINATE_LIKE = (
    r"^(?!.*\b(v|sigma|gyro|mag)\b)"
    r".*\b([xyz]\d*|[rb][xyz](?! [a-z]{2})|[xyz][a-z]|[tr]x\d?[xyz]|receiver$)\b"
)
_BYTES_PER_POSITION = 200  # an estimate of the memory that one position of a track takes


def read_track(source: Any) -> dict[str, Any]:
    """Return the arguments ``tx``, and perhaps ``rx``, of `Sweep.track`.

    ``source`` is the path of a CSV file, one antenna's positions, or a table with the positions of
    "tx" and "rx". Positions are a list of points in metres, or a table for a straight line.
    """
    if isinstance(source, str | os.PathLike):
        with located(source):
            return _read_track_file(source)
    table = fold_keys(source) if isinstance(source, Mapping) else {}
    if not table.keys() & {"tx", "rx"}:
        return {"tx": _positions(source)}
    if unknown_keys := table.keys() - {"tx", "rx"}:
        raise unknown("key", next(iter(unknown_keys)), ("tx", "rx"))
    return {"tx": None} | {antenna: _positions(value) for antenna, value in table.items()}


def _positions(value: Any) -> Any:
    """Expand a table of "start", "stop" and "count" to evenly spaced points, shape (count, 3).

    Any other value is returned unchanged, for `Sweep.track` to check.
    """
    if not isinstance(value, Mapping):
        return value
    table = fold_keys(value)
    requirement = "a straight track needs start, stop and a whole count"
    if table.keys() != {"start", "stop", "count"}:
        raise ScatterkitError(requirement)
    count = quantity(table["count"])
    if count < 1 or count % 1:
        raise ScatterkitError(requirement)
    require_memory(_BYTES_PER_POSITION * count, f"a track of {count:.3g} positions", "Use fewer.")
    start = shaped(table["start"], "m", (3,))
    stop = shaped(table["stop"], "m", (3,))
    return np.linspace(start, stop, int(count))


def _read_track_file(path: Any) -> dict[str, Any]:
    """Return a file's positions in metres, shape (n, 3), under "tx" and, if it has them, "rx"."""
    table = read_columns(
        path,
        _TX_COLUMNS | _RX_COLUMNS,
        is_enough=lambda keys: len(keys) >= 2,
        expected="the columns x, y and z",
        near=_COORDINATE_LIKE,
    )

    def read_positions(keys: list[str]) -> Any:
        for key in keys:
            if key not in table.columns:
                raise ScatterkitError(f"the header has no column {key}")
        return np.column_stack([table.numbers(table.columns[key], "m") for key in keys])

    positions = {"tx": read_positions(list(_TX_COLUMNS))}
    if table.columns.keys() & _RX_COLUMNS:
        positions["rx"] = read_positions(list(_RX_COLUMNS))
    return positions
