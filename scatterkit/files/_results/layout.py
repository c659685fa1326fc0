"""A result's structure as JSON, for formats that hold only arrays or columns."""

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import RESULT_FORMAT
from .._text import check_format

if TYPE_CHECKING:
    import xarray as xr


def describe(result: "xr.Dataset", sizes: Mapping[Any, int], **more: Any) -> str:
    variables = {
        name: {
            "dims": variable.dims,
            "dtype": "str" if variable.dtype.kind in "OUT" else variable.dtype.name,
            "coordinate": name in result.coords,
            "attrs": variable.attrs,
        }
        for name, variable in result.variables.items()
    }
    layout = {"attrs": result.attrs, "sizes": dict(sizes), "variables": variables, **more}
    return json.dumps(layout, default=lambda value: np.asarray(value).tolist())


def parse(text: str) -> dict[str, Any]:
    layout: dict[str, Any] = json.loads(text)
    check_format(layout["attrs"].get("scatterkit_format"), RESULT_FORMAT)
    return layout


def rebuild(
    layout: dict[str, Any], values_of: Callable[[str, dict[str, Any]], NDArray[Any]]
) -> "xr.Dataset":
    import xarray as xr

    data: dict[str, Any] = {}
    coords: dict[str, Any] = {}
    for name, entry in layout["variables"].items():
        shape = [layout["sizes"][dim] for dim in entry["dims"]]
        values = values_of(name, entry).astype(entry["dtype"]).reshape(shape)
        (coords if entry["coordinate"] else data)[name] = (entry["dims"], values, entry["attrs"])
    return xr.Dataset(data, coords, layout["attrs"])
