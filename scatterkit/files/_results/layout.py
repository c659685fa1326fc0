"""A result's layout: its structure as JSON, for formats that hold only arrays or columns.

A layout has these keys:

- "attrs": the attributes of the dataset.
- "sizes": the length of each dimension, in the order in which the rows of a CSV file run.
- "variables": for each variable, an entry with its "dims", "dtype" and "attrs", and whether it is
  a "coordinate".

A CSV file adds "order" and "squares", which `regrid.recovery_hints` describes.
"""

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import RESULT_FORMAT
from .._text import check_format

if TYPE_CHECKING:
    import xarray as xr

Layout = dict[str, Any]
VariableEntry = dict[str, Any]  # one value of a layout's "variables"


def holds_text(array: Any) -> bool:
    """Return whether an array's type is one in which NumPy or xarray holds strings."""
    return array.dtype.kind in "OUT"


def dump_layout(result: "xr.Dataset", sizes: Mapping[Any, int], **extra_keys: Any) -> str:
    """Return a result's layout as JSON, with its dimensions in the order of ``sizes``."""
    variables = {
        name: {
            "dims": variable.dims,
            "dtype": "str" if holds_text(variable) else variable.dtype.name,
            "coordinate": name in result.coords,
            "attrs": variable.attrs,
        }
        for name, variable in result.variables.items()
    }
    layout = {"attrs": result.attrs, "sizes": dict(sizes), "variables": variables, **extra_keys}
    return json.dumps(layout, default=lambda value: np.asarray(value).tolist())


def parse_layout(text: str) -> Layout:
    """Return the layout in a JSON text, after checking its format version."""
    layout: Layout = json.loads(text)
    check_format(layout["attrs"].get("scatterkit_format"), RESULT_FORMAT)
    return layout


def build_dataset(
    layout: Layout, values_of: Callable[[str, VariableEntry], NDArray[Any]]
) -> "xr.Dataset":
    """Return the dataset that a layout describes.

    ``values_of(name, entry)`` returns a variable's values in C order, in any shape. They are then
    given the type and the shape that the entry states.
    """
    import xarray as xr

    data: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for name, entry in layout["variables"].items():
        shape = [layout["sizes"][dim] for dim in entry["dims"]]
        values = values_of(name, entry).astype(entry["dtype"]).reshape(shape)
        group = coords if entry["coordinate"] else data
        group[name] = (entry["dims"], values, entry["attrs"])
    return xr.Dataset(data, coords, layout["attrs"])
