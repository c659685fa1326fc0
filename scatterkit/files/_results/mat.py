"""The MATLAB format of results: one array for each variable, and the layout in ``metadata``.

The layout is JSON that gives the result's dimensions, types and attributes: see `layout`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError
from .layout import VariableEntry, build_dataset, dump_layout, holds_text, parse_layout

if TYPE_CHECKING:
    import xarray as xr

_MAX_VARIABLE_BYTES = 2**31  # the limit of version 5 of the format, which SciPy writes


def write(result: "xr.Dataset", path: Path) -> None:
    """Write a result as a .mat file, with its text labels as cell arrays."""
    from scipy.io import savemat

    arrays: dict[str, Any] = {"metadata": dump_layout(result, result.sizes)}
    for name, variable in result.variables.items():
        if variable.nbytes >= _MAX_VARIABLE_BYTES:
            raise ScatterkitError(f"{name} exceeds the 2 GB that a .mat variable holds; use .nc")
        values = variable.values
        arrays[str(name)] = np.atleast_1d(values).astype(object) if holds_text(values) else values
    savemat(str(path), arrays, appendmat=False, oned_as="column")


def read(path: Path) -> "xr.Dataset":
    """Read a result from a .mat file that `write` made."""
    from scipy.io import loadmat

    arrays: dict[str, Any] = dict(loadmat(str(path), appendmat=False))
    if "metadata" not in arrays:
        raise ScatterkitError("it is no scatterkit result: it has no variable 'metadata'")

    def values_of(name: str, _: VariableEntry) -> NDArray[Any]:
        values: NDArray[Any] = arrays[name]
        if holds_text(values):  # each cell is an array of one string, or of none for ""
            return np.array(["".join(cell) for cell in values.ravel()])
        return values

    return build_dataset(parse_layout(arrays["metadata"][0]), values_of)
