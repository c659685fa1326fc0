"""Where on the room's surfaces the stray power comes from."""

import numpy as np
import xarray as xr

from ._conversions import decibels
from ._units import unit_of


def hot_spots(maps: xr.Dataset, count: int) -> xr.Dataset:
    # Whole cells, since squares that held more of them than others would rank too high.
    cell = maps.attrs["cell_size"]
    side = cell * max(1, round(unit_of(maps).block / cell))
    live = maps.isel(cell=np.isfinite(maps.scatter_db.values))
    centres, power = (
        np.column_stack([live[axis] for axis in "xyz"]),
        10 ** (live.scatter_db.values / 10),
    )
    surfaces = np.unique(live.surface, return_inverse=True)[1]
    keys = np.column_stack([surfaces, np.floor(centres / side)])
    _, first, block = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    sums = np.bincount(block, power)
    # Rounded, so that mirror images are always listed in the same order.
    top = np.argsort(-decibels(sums).round(6), kind="stable")[:count]
    middles = {
        axis: ("spot", (np.bincount(block, values) / np.bincount(block))[top], {"units": "m"})
        for axis, values in zip("xyz", centres.T, strict=True)
    }
    return xr.Dataset(
        {
            "power_db": ("spot", decibels(sums[top]), {"units": "dB"}),
            "share": ("spot", sums[top] / sums.sum()),
        },
        {"surface": ("spot", live.surface.values[first[top]]), **middles},
        maps.attrs | {"block_size": side},
    )
