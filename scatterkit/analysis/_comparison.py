"""A result against another one, or against a table of reference values."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from .._engine.result import decibels, require
from .._errors import ScatterkitError

_FLOOR_DB = 80  # below the reference's peak, in the error measure of the Austin benchmark suite
_PLACES = ("frequency", *(a + name for a in ("", "tx_", "rx_") for name in ("theta", "phi")))


def _in_theta_phi(data: xr.Dataset) -> xr.Dataset:
    for name in map(str, list(data.coords)):
        if name.endswith("elevation"):
            data = data.assign_coords({name: (90 - data[name]).assign_attrs(units="degree")})
        if (new := name.replace("elevation", "theta").replace("azimuth", "phi")) != name:
            data = data.rename({name: new})
    return data.drop_vars([name for name in data.coords if str(name).startswith("local_")])


def _matched(result: xr.Dataset, reference: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Both at the samples that they share, along the reference's dimensions."""
    if "rx_theta" in result.coords and "theta" in reference.coords and "sample" in reference.dims:
        reference = reference.rename(
            {n: f"rx_{n}" for n in ("theta", "phi") if n in reference.coords}
        )
    names = [name for name in _PLACES if name in reference.coords]
    for name in names:
        if name not in result.coords:
            raise ScatterkitError(f"the reference has {name} and the result does not")
        shared = _nearest(result[name], reference[name])[1]
        if not shared.any():
            spans = (
                f"{float(d[name].min()):g} to {float(d[name].max()):g}" for d in (result, reference)
            )
            raise ScatterkitError(
                "the two share no sample: {} is {} in the result and {} in the reference".format(
                    name, *spans
                )
            )
        reference = reference.isel(dict.fromkeys(shared.dims, shared.values))
    picks: dict[Hashable, Any] = {}
    for name in names:
        if result[name].ndim and result[name].dims[0] not in picks:
            picks[result[name].dims[0]] = _nearest(result[name], reference[name])[0]
    result, reference = xr.align(result.drop_vars(names).isel(picks), reference, join="inner")
    if 0 in reference.sizes.values():
        raise ScatterkitError("the two share no polarisation or part; is one in another basis?")
    return result, reference


def _nearest(have: xr.DataArray, want: xr.DataArray) -> tuple[Any, Any]:
    if have.name == "frequency":
        ours, theirs, tolerance = np.log(have.values), np.log(want.values), 1e-6
    else:
        ours, theirs, tolerance = (have.values + 1e-3) % 360, (want.values + 1e-3) % 360, 6e-4
    order = np.argsort(ours.ravel())
    ranked = ours.ravel()[order]
    index = np.searchsorted((ranked[1:] + ranked[:-1]) / 2, theirs)
    return xr.Variable(want.dims, order[index]), xr.Variable(
        want.dims, abs(ranked[index] - theirs) < tolerance
    )


def compare(result: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """The two at the samples that they share, and three measures of their difference.

    ``coherent_difference`` is the RCS of the difference of the amplitudes and ``magnitude_ratio``
    the result over the reference (Tempelis 2011). Where either has no phase, the first is of the
    magnitudes. ``error`` is the measure of the Austin benchmark suite, for each polarisation.
    """
    require(result, "rcs")
    require(reference, "rcs")
    result, reference = _matched(_in_theta_phi(result), _in_theta_phi(reference))
    phased = all(
        "amplitude" in data and np.allclose(abs(data.amplitude) ** 2, data.rcs, rtol=1e-6, atol=0)
        for data in (result, reference)
    )
    gap = result.amplitude - reference.amplitude if phased else result.rcs**0.5 - reference.rcs**0.5
    ours, theirs = xr.broadcast(decibels(result.rcs), decibels(reference.rcs))
    samples = [dim for dim in ours.dims if dim not in ("part", "rx_pol", "tx_pol")]
    # A cross-polar return that is only rounding noise is measured against the co-polar peak.
    peak = theirs.max(samples)
    floor = peak.where(peak > theirs.max() - 200, theirs.max()) - _FLOOR_DB
    error = abs(ours.clip(min=floor) - theirs.clip(min=floor)).where(theirs.notnull())
    variables = {
        "result": (ours, "dBsm"),
        "reference": (theirs, "dBsm"),
        "coherent_difference": (decibels(abs(gap) ** 2), "dBsm"),
        "magnitude_ratio": (ours - theirs, "dB"),
        "error": (error.mean(samples), "dB"),
    }
    return xr.Dataset(
        {n: v.drop_attrs(deep=False).assign_attrs(units=u) for n, (v, u) in variables.items()},
        attrs={"with_phase": int(phased)},
    )
