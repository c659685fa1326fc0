"""The positions of antennas, from a CSV file or from a table in a scene file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, located, unknown
from ..._model.parameter import shaped
from ..._model.quantity import quantity
from ...runtime._memory import require_memory
from .._text import fold_keys
from .table import read_columns

_TX, _RX = r"(?:tx|transmit\w*)", r"(?:rx|rec\w*|rcv\w*)"
_PLACE = r"(?:pos\w*|coord\w*|antenna|radar|sensor|platform)"
_COLUMNS = {
    axis: (f"{_TX} ?({_PLACE} )?{axis}|{axis} ?({_TX}|t)", f"({_PLACE} ?)*{axis}( ?{_PLACE})?")
    for axis in "xyz"
} | {f"rx_{axis}": (f"{_RX} ?({_PLACE} )?{axis}|{axis} ?({_RX}|r)",) for axis in "xyz"}
_NEAR = (
    r"^(?!.*\b(v|sigma|gyro|mag)\b)"
    r".*\b([xyz]\d*|[rb][xyz](?! [a-z]{2})|[xyz][a-z]|[tr]x\d?[xyz]|receiver$)\b"
)


def read_track(source: Any) -> dict[str, Any]:
    """The arguments ``tx`` and perhaps ``rx`` of `Sweep.track`."""
    if isinstance(source, str | os.PathLike):
        with located(source):
            return _from_file(source)
    if isinstance(source, Mapping) and fold_keys(source).keys() & {"tx", "rx"}:
        for key in (table := fold_keys(source)).keys() - {"tx", "rx"}:
            raise unknown("key", key, ("tx", "rx"))
        return {"tx": None} | {antenna: _line(value) for antenna, value in table.items()}
    return {"tx": _line(source)}


def _line(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = fold_keys(value)
    if (
        table.keys() != {"start", "stop", "count"}
        or (count := quantity(table["count"])) < 1
        or count % 1
    ):
        raise ScatterkitError("a straight track needs start, stop and a whole count")
    require_memory(200 * count, f"a track of {count:.3g} positions", "Use fewer.")
    return np.linspace(
        shaped(table["start"], "m", (3,)), shaped(table["stop"], "m", (3,)), int(count)
    )


def _from_file(path: Any) -> dict[str, Any]:
    table = read_columns(
        path, _COLUMNS, lambda keys: len(keys) >= 2, "the columns x, y and z", _NEAR
    )
    found = {}
    for antenna, keys in (("tx", "xyz"), ("rx", ("rx_x", "rx_y", "rx_z"))):
        if antenna == "tx" or table.columns.keys() & keys:
            for key in (key for key in keys if key not in table.columns):
                raise ScatterkitError(f"the header has no column {key}")
            found[antenna] = np.column_stack([table.numbers(table.columns[k], "m") for k in keys])
    return found
