"""Taking the complex amplitude out of a result, and making a result from an amplitude."""

import warnings
from typing import Any

import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import on_a_grid
from .._errors import ScatterkitError, ValidityWarning

# If the coherent fraction of a result's power is below this, its amplitude is rounding error.
_NO_PHASE = 1e-12
# If that fraction is below this, the diffuse power that is left out is worth a warning.
_FULLY_COHERENT = 0.99


def coherent_amplitude(result: xr.Dataset) -> xr.DataArray:
    """Return a result's complex amplitude on a grid, in metres.

    A result without a phase is refused, and one that is partly diffuse gives a warning.
    """
    total_power = float(require(result, "rcs").sum())
    if "amplitude" not in result:
        raise ScatterkitError("this needs a phase, and the data hold only levels")
    amplitude = on_a_grid(result).amplitude.compute()
    coherent_power = float((abs(result.amplitude) ** 2).sum())
    if total_power and coherent_power < _NO_PHASE * total_power:
        raise ScatterkitError(
            "the result has no phase: its parts are added in power, or their model has none"
        )
    if coherent_power < _FULLY_COHERENT * total_power:
        diffuse_fraction = 1 - coherent_power / total_power
        message = f"{diffuse_fraction:.0%} of the result's power has no phase, and is left out"
        warnings.warn(message, ValidityWarning, stacklevel=3)
    return amplitude


def result_from_amplitude(amplitude: xr.DataArray, attributes: dict[Any, Any]) -> xr.Dataset:
    """Return a dataset with the ``amplitude`` in metres, its ``rcs`` and its ``rcs_dbsm``."""
    amplitude = amplitude.drop_attrs(deep=False)
    rcs = (abs(amplitude) ** 2).assign_attrs(units="m2")
    return xr.Dataset(
        {"amplitude": amplitude.assign_attrs(units="m"), "rcs": rcs, "rcs_dbsm": decibels(rcs)},
        attrs=attributes,
    )
