"""A result against another one, or against a table of reference values."""

import functools
import itertools
import operator
from typing import Any

import numpy as np
import xarray as xr

from .._engine.results.labels import decibels, require
from .._engine.results.samples import PLACES, POLARISATION, check_calibrated, gridded, in_theta_phi
from .._errors import ScatterkitError, warn_input
from ._interpolation import SAME, Interpolator

_FLOOR_DB = 80  # below the reference's peak, in the error measure of the Austin benchmark suite
_DIFFUSE = 0.01  # of a sample's power, which may be left out


def _matched(
    result: xr.Dataset, reference: xr.Dataset, interpolate: bool
) -> tuple[xr.Dataset, xr.Dataset]:
    """Both at the reference's samples that the result covers, along the reference's dimensions."""
    if "rx_theta" in result.coords and "theta" in reference.coords and "sample" in reference.dims:
        reference = reference.rename(
            {n: f"rx_{n}" for n in ("theta", "phi") if n in reference.coords}
        )
    names = [name for name in PLACES if name in reference.coords]
    for name in (name for name in names if name not in result.coords):
        raise ScatterkitError(f"the reference has {name} and the result does not")
    if "sample" in result.dims or "look" in result.dims:
        result = gridded(result)
    result, reference = _alike(result, reference)
    found = {name: _nearest(result[name], reference[name]) for name in names}
    interpolate &= "look" not in result.dims and "tx_x" not in result.coords
    if interpolate and not all(shared.all() for _, shared in found.values()):
        ours = _interpolated(result, reference, names)
        taken = ours.rcs.notnull().variable
    else:
        ours, taken = _picked(result, reference, found)
    if not taken.any():
        name = next((name for name in names[::-1] if not found[name][1].any()), names[0])
        spans = (
            f"{float(d[name].min()):g} to {float(d[name].max()):g}" for d in (result, reference)
        )
        raise ScatterkitError(
            "the two share no sample: {} is {} in the result and {} in the reference".format(
                name, *spans
            )
        )
    dims = {dim for name in names for dim in reference[name].dims}
    kept = {dim: taken.any([d for d in taken.dims if d != dim]).values for dim in dims}
    ours, reference = xr.align(ours.isel(kept), reference.isel(kept), join="inner")
    if 0 in reference.sizes.values():
        raise ScatterkitError("the two share no polarisation or part; is one in another basis?")
    return ours, reference.where(ours.rcs.notnull()) if ours.rcs.isnull().any() else reference


def _alike(result: xr.Dataset, reference: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Refuses those that hold different things. A pair picked from one is picked from both."""
    for dim in {"x", "y", "z", "range", "doppler"} & ({*result.dims} ^ {*reference.dims}):
        raise ScatterkitError(
            f"only one of the two is against {dim!r}, as an image or a profile is"
        )
    for name in (n for n in PLACES if result.sizes.get(n, 1) > 1 and n not in reference.coords):
        warn_input(f"the reference has no {name}, so it is compared at all {result.sizes[name]}")
    apart = [float(each.coords.get("bistatic_angle", 0)) for each in (result, reference)]
    if abs(apart[0] - apart[1]) > SAME["angle"] and "sample" not in reference.dims:
        warn_input(
            "the bistatic angle is {:g} in the result and {:g} in the reference".format(*apart)
        )
        result = result.drop_vars("bistatic_angle", errors="ignore")
    labels = {"time", "part"}.intersection(result.coords, reference.coords)
    pair = [result.drop_vars(labels - {*result.dims, *reference.dims}), reference]
    for dim, side in itertools.product(POLARISATION, (0, 1)):
        one, other = pair[side], pair[1 - side]
        if dim in one.coords and dim not in one.dims and dim in other.coords:
            if one[dim].item() not in other[dim].values:
                raise ScatterkitError("the two share no polarisation; is one in another basis?")
            pair[1 - side] = other.sel({dim: one[dim].item()}) if dim in other.dims else other
    return pair[0], pair[1]


def _picked(
    result: xr.Dataset, reference: xr.Dataset, found: dict[str, Any]
) -> tuple[xr.Dataset, xr.Variable]:
    """The result's nearest samples, and whether those are the reference's."""
    found, listed = dict(found), [name for name in found if result[name].dims == ("look",)]
    picks = {name: index for name, (index, _) in found.items() if result[name].dims == (name,)}
    if listed:
        picks["look"], shared = _nearest_looks(result, reference, listed)
        found |= dict.fromkeys(listed, (None, shared))
    taken = functools.reduce(
        operator.and_, (shared for _, shared in found.values()), xr.Variable((), True)
    )
    labels = [*found, *(name for name, c in result.coords.items() if listed and "look" in c.dims)]
    ours = result.drop_vars(labels).isel(picks)
    ours = ours.expand_dims({dim: n for dim, n in taken.sizes.items() if dim not in ours.dims})
    return ours if taken.all() else ours.where(taken), taken


def _nearest_looks(result: xr.Dataset, reference: xr.Dataset, names: list[str]) -> tuple[Any, Any]:
    from scipy.spatial import KDTree

    wanted = [each.variable for each in xr.broadcast(*(reference[name] for name in names))]
    ours, theirs = (
        np.stack([np.mod(each.values, 360) % 360 for each in angles], axis=-1)
        for angles in ([result[name] for name in names], wanted)
    )
    found: Any = KDTree(ours, boxsize=np.full(len(names), 360.0)).query(theirs, p=np.inf)
    gaps, index = found
    if "look" in reference.dims and ours.shape == theirs.shape and np.allclose(ours, theirs):
        gaps, index = np.zeros(len(ours)), np.arange(len(ours))  # though a track repeats its angles
    return xr.Variable(wanted[0].dims, index), xr.Variable(wanted[0].dims, gaps < SAME["angle"])


def _interpolated(result: xr.Dataset, reference: xr.Dataset, names: list[str]) -> xr.Dataset:
    for dim in (dim for dim in ("part", "time") if dim in result.dims):
        slices = (result.isel({dim: i}) for i in range(result.sizes[dim]))
        return xr.concat([_interpolated(each, reference, names) for each in slices], dim)
    own = {n: result[n] for n in PLACES if n in result.coords and n not in names}
    given = own | {name: reference[name] for name in names}
    places = xr.broadcast(*(each.reset_coords(drop=True) for each in given.values()))
    between = Interpolator(result)
    wanted = {name: each.values for name, each in zip(given, places, strict=True)}
    values = between(**wanted)
    rcs = abs(values) ** 2
    if between.has_phase:  # what has none is little in all, but may fill the nulls
        diffuse = (result.rcs - abs(result.amplitude) ** 2).clip(0)
        if (diffuse > _DIFFUSE * result.rcs).any():
            rcs += abs(Interpolator(diffuse.to_dataset(name="rcs"))(**wanted)) ** 2
    dims, pairs = (
        (*places[0].dims, *POLARISATION),
        {d: result[d].values.ravel() for d in POLARISATION},
    )
    data = {"rcs": (dims, rcs)} | ({"amplitude": (dims, values)} if between.has_phase else {})
    rest = {n: c.variable for n, c in result.coords.items() if n in (*own, "part", "time")}
    single = [dim for dim in POLARISATION if dim not in result.dims]
    return xr.Dataset(data, rest | pairs).squeeze(single)


def _nearest(have: xr.DataArray, want: xr.DataArray) -> tuple[Any, Any]:
    if have.name == "frequency":
        ours, theirs, tolerance = np.log(have.values), np.log(want.values), SAME["frequency"]
    else:
        ours, theirs, tolerance = (
            (have.values + 1e-3) % 360,
            (want.values + 1e-3) % 360,
            SAME["angle"],
        )
    order = np.argsort(ours.ravel())
    ranked = ours.ravel()[order]
    index = np.searchsorted((ranked[1:] + ranked[:-1]) / 2, theirs)
    return xr.Variable(want.dims, order[index]), xr.Variable(
        want.dims, abs(ranked[index] - theirs) < tolerance
    )


def compare(result: xr.Dataset, reference: xr.Dataset, *, interpolate: bool = True) -> xr.Dataset:
    """The two at the reference's samples, and three measures of their difference.

    The result is interpolated onto those that it covers. Without ``interpolate``, or if it is a
    track or a list of looks that form no grid, only the samples that both have are compared.
    ``coherent_difference`` is the RCS of the difference of the amplitudes and ``magnitude_ratio``
    the result over the reference (Tempelis 2011). Where either has no phase, the first is of the
    magnitudes. ``error`` is the measure of the Austin benchmark suite, for each polarisation.
    """
    for data in (result, reference):
        require(data, "rcs")
        check_calibrated(data)
    result, reference = _matched(in_theta_phi(result), in_theta_phi(reference), interpolate)
    # Unlike `has_phase`, this must hold at every sample, since each has a difference of its own.
    phased = all(
        "amplitude" in data
        and np.allclose(abs(data.amplitude) ** 2, data.rcs, rtol=1e-6, atol=0, equal_nan=True)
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
