"""Find the blocks of absorber from which most of the stray power comes.

A *cell* is one of the small squares into which `_cells` divides the room's surfaces. A *block* here
is a square of cells, about as large as one manufactured piece of absorber.
"""

from typing import Any

import numpy as np
import xarray as xr

from ._conversions import decibels
from ._units import display_unit


def strongest_blocks(maps: xr.Dataset, count: int) -> xr.Dataset:
    """Sum the cells of `Chamber.maps` over square blocks, and return the ``count`` strongest.

    A block's position is the mean of its cells that contribute. See `Chamber.hot_spots`.
    """
    # A block is a whole number of cells. Otherwise some would hold more cells than others, and
    # would rank too high.
    cell_size = maps.attrs["cell_size"]
    cells_per_side = max(1, round(display_unit(maps).block_side / cell_size))
    block_size = cell_size * cells_per_side

    cells = maps.isel(cell=np.isfinite(maps.scatter_db.values))
    centres = np.column_stack([cells[axis] for axis in "xyz"])
    cell_power = 10 ** (cells.scatter_db.values / 10)

    _, surface_indices = np.unique(cells.surface, return_inverse=True)
    block_keys = np.column_stack([surface_indices, np.floor(centres / block_size)])
    _, first_cells, block_of_cell = np.unique(
        block_keys, axis=0, return_index=True, return_inverse=True
    )
    block_power = np.bincount(block_of_cell, cell_power)
    # Blocks that mirror each other across the room differ only by rounding. The levels are rounded,
    # so that such a pair is always listed in the same order.
    strongest = np.argsort(-decibels(block_power).round(6), kind="stable")[:count]

    coords: dict[str, Any] = {"surface": ("spot", cells.surface.values[first_cells[strongest]])}
    cells_per_block = np.bincount(block_of_cell)
    for axis, values in zip("xyz", centres.T, strict=True):
        means = np.bincount(block_of_cell, values) / cells_per_block
        coords[axis] = ("spot", means[strongest], {"units": "m"})
    variables = {
        "power_db": ("spot", decibels(block_power[strongest]), {"units": "dB"}),
        "share": ("spot", block_power[strongest] / block_power.sum()),
    }
    return xr.Dataset(variables, coords, maps.attrs | {"block_size": block_size})
