"""The Pauli decomposition, as colours."""

import numpy as np
import xarray as xr

from .._engine.results.labels import require
from .._errors import ScatterkitError


def pauli(result: xr.Dataset, dynamic_range: float = 30) -> xr.DataArray:
    """Colours from 0 to 1 along ``colour``, by the Pauli decomposition.

    Red is HH - VV (even bounce), green HV + VH, and blue HH + VV (odd bounce). Brightness spans
    ``dynamic_range`` dB below the peak.
    """
    amplitude = require(result, "amplitude")
    if any(list(amplitude[dim].values.flat) != ["V", "H"] for dim in ("rx_pol", "tx_pol")):
        raise ScatterkitError("a Pauli image needs all four polarisations in the linear basis")
    vv, vh, hv, hh = (amplitude.sel(rx_pol=r, tx_pol=t, drop=True) for r in "VH" for t in "VH")
    parts = xr.concat([abs(hh - vv), abs(hv + vh), abs(hh + vv)], "colour")
    strongest = parts.max("colour").clip(min=1e-300)
    brightness = (1 + 20 * np.log10(strongest / strongest.max()) / dynamic_range).clip(0)
    colours = (parts / strongest * brightness).drop_attrs(deep=False).transpose(..., "colour")
    return colours.assign_coords(colour=["red", "green", "blue"]).rename("pauli")
