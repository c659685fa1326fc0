"""The layout of a result whose CSV file has lost its metadata, inferred from the headings.

The metadata is in the first row only, so a spreadsheet's filter can easily remove it. The layout
can still be inferred for a result of `simulate`, whose variables and coordinates are known.

A layout records a result's dimensions, types and attributes: see `layout`.
"""

import re
from pathlib import Path

from ..._engine.results.labels import RESULT_FORMAT, VARIABLES
from ..._errors import ScatterkitError, warn_input
from .._tables.table import Table
from .layout import Layout, VariableEntry

_ANGLE = "([tr]x_)?(theta|phi|elevation|azimuth)"
# Patterns for the names of the coordinates, in the order of a result's dimensions.
_COORDINATES = (
    "part",
    "time",
    "look",
    "theta|elevation",
    "phi|azimuth",
    "tx_(theta|elevation)",
    "tx_(phi|azimuth)",
    "rx_(theta|elevation)",
    "rx_(phi|azimuth)",
    "frequency",
    "rx_pol",
    "tx_pol",
    "bistatic_angle",
    "([tr]x|reference)_[xyz]",
    f"local_{_ANGLE}",
)
# The angles and antenna positions, which lie along the dimension "look" if there is one.
_LOOK_COORDINATE = f"{_ANGLE}|[tr]x_[xyz]"
# The type of each coordinate that has no unit. These are dimensions even with only one value.
_LABEL_TYPES = {"part": "str", "look": "int64", "rx_pol": "str", "tx_pol": "str"}


def infer_layout(table: Table, path: Path) -> Layout:
    """Return the layout of a result's table that has no metadata, and warn that it was lost.

    Every size in it is zero, which means that the written size is unknown.
    """
    names = [key.replace(" ", "_") for key in table.columns]
    if not {"rx_pol", "tx_pol", "rcs", "rcs_dbsm"} <= set(names):
        raise ScatterkitError("the column 'metadata' must keep its one cell")
    warn_input(
        f"{path} has lost its metadata, so the result has no attributes; rows may be missing"
    )

    coords = [name for pattern in _COORDINATES for name in names if re.fullmatch(pattern, name)]
    along_look = []
    if "look" in coords:
        along_look = [name for name in coords if re.fullmatch(_LOOK_COORDINATE, name)]
    dims = []
    for name in coords:
        if name in along_look or name.startswith("local_"):
            continue
        if name in _LABEL_TYPES or len(_distinct_cells(table, name)) > 1:
            dims.append(name)

    variables = {}
    for name, attributes in VARIABLES.items():
        if name in names or f"{name}_real" in names:
            variables[name] = {
                "dims": dims,
                "dtype": "complex128" if name == "amplitude" else "float64",
                "coordinate": False,
                "attrs": dict(attributes),
            }
    for name in coords:
        variables[name] = _coordinate_entry(name, dims, name in along_look)

    basis = "circular" if _distinct_cells(table, "rx_pol") & {"R", "L"} else "linear"
    return {
        "attrs": {"scatterkit_format": RESULT_FORMAT, "basis": basis},
        "sizes": dict.fromkeys(dims, 0),
        "variables": variables,
    }


def _distinct_cells(table: Table, name: str) -> set[str]:
    """Return the distinct texts in the column of the variable with this name."""
    column = table.columns[name.replace("_", " ")]
    return {table.text(row, column) for row in table.rows}


def _coordinate_entry(name: str, result_dims: list[str], is_along_look: bool) -> VariableEntry:
    """Return the layout's entry for a coordinate, given the dimensions of the whole result."""
    if name.startswith("local_"):  # an angle in a part's frame varies with the part, time and look
        dims = [dim for dim in result_dims if dim not in ("frequency", "rx_pol", "tx_pol")]
    elif is_along_look:
        dims = ["look"]
    elif name in result_dims:
        dims = [name]
    else:
        dims = []
    if name in _LABEL_TYPES:
        return {"dims": dims, "dtype": _LABEL_TYPES[name], "coordinate": True, "attrs": {}}
    if name.endswith(("_x", "_y", "_z")):
        unit = "m"
    else:
        unit = {"frequency": "Hz", "time": "s"}.get(name, "degree")
    return {"dims": dims, "dtype": "float64", "coordinate": True, "attrs": {"units": unit}}
