"""The Pauli decomposition of the scattering matrix, as a colour composite."""

import numpy as np
import xarray as xr

from .._engine.results.labels import require
from .._errors import ScatterkitError, located
from .._model.quantity import quantity
from ._arrays import TINY


def pauli(result: xr.Dataset, dynamic_range: float = 30) -> xr.DataArray:
    """Return the Pauli decomposition as red, green and blue.

    Red is ``|HH - VV|`` (even bounce), green is ``|HV + VH|``, and blue is ``|HH + VV|`` (odd
    bounce). The hue shows their ratios, and the brightness the level of the strongest in decibels.

    Parameters
    ----------
    result : xarray.Dataset
        An image or any other result, with the amplitudes of all four linear polarisations.
    dynamic_range : float, default 30
        How many dB below the overall peak the colour fades to black.

    Returns
    -------
    xarray.DataArray
        Values from 0 to 1, with a last dimension ``colour`` in place of the polarisations.

    Raises
    ------
    ScatterkitError
        If a polarisation is missing, or the basis is circular.

    Examples
    --------
    A point scatters like an odd bounce, and so is blue:

    >>> result = sk.simulate(sk.create("point", rcs=1), sk.Sweep.monostatic(10e9, 90, 0))
    >>> sk.analysis.pauli(result).values.round(2).tolist()
    [0.0, 0.0, 1.0]
    """
    with located("dynamic_range"):
        range_db = quantity(dynamic_range)
    amplitude = require(result, "amplitude")
    if any(list(amplitude[dim].values.flat) != ["V", "H"] for dim in ("rx_pol", "tx_pol")):
        raise ScatterkitError("a Pauli image needs all four polarisations in the linear basis")
    vv, vh, hv, hh = (amplitude.sel(rx_pol=rx, tx_pol=tx, drop=True) for rx in "VH" for tx in "VH")
    components = xr.concat([abs(hh - vv), abs(hv + vh), abs(hh + vv)], "colour")
    strongest = components.max("colour").clip(min=TINY)
    brightness = (1 + 20 * np.log10(strongest / strongest.max()) / range_db).clip(0)
    colours = (components / strongest * brightness).drop_attrs(deep=False).transpose(..., "colour")
    return colours.assign_coords(colour=["red", "green", "blue"]).rename("pauli")
