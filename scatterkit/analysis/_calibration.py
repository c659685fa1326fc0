"""Calibrating a measurement against a known target."""

import warnings

import numpy as np
import xarray as xr

from .._engine.execution.simulate import simulate
from .._engine.results.labels import decibels
from .._engine.results.samples import POLARISATION, RAW, on_a_grid, spelling, sweep_of
from .._errors import ScatterkitError, ValidityWarning, located, warn_input
from .._model.aim import aim
from .._model.scatterer import Scatterer
from .._model.scene import Part, Target, as_scene
from .._model.sweep import Sweep
from ..runtime import collect_warnings
from ._imbalance import imbalance
from ._ranges import GATES, phased, with_power

_WEAK = 1e-4  # of the known target's strongest channel: below this it has no such return
_FAINT = 10 ** (-30 / 20)
_AIMED = 0.1  # of the power at its boresight


def calibrate(
    measured: xr.Dataset,
    reference: xr.Dataset | None = None,
    known: xr.Dataset | Target | Part | None = None,
    background: xr.Dataset | None = None,
    reference_background: xr.Dataset | None = None,
) -> xr.Dataset:
    """(measured - background) / (reference - its background) x known, as Tempelis (2011, 2.8).

    ``reference`` is the calibration target as measured, and ``known`` its true return or the target
    itself; a single look of them serves all. Without them only the background is taken off. The
    reference's background is by default the same. Levels without a phase are only scaled. Where the
    target has no cross-polar return, as a sphere has none, those channels take the geometric mean
    of the co-polar gains.

    That mean is a square root, so its sign is inferred: the two ports are taken to differ by a
    delay, and by less than 90 degrees once that is taken off. A warning says when the data do not
    bear this out. They cannot reveal a reversed port, a delay that turns the ratio of HH to VV by
    half a cycle or more from tone to tone, or any delay at a single tone.
    """
    if (reference is None) != (known is None):
        raise ScatterkitError("calibration needs both the reference and its known return")
    measured = on_a_grid(measured)
    if reference is None or known is None:
        return with_power(_less(measured, background), measured.attrs)
    reference = on_a_grid(reference)
    if reference.attrs.get(RAW) and not measured.attrs.get(RAW):
        warn_input("only the reference holds S-parameters; is the measurement calibrated already?")
    if not isinstance(known, xr.Dataset):
        known = _return_of(known, sweep_of(reference))
    attributes = {key: value for key, value in measured.attrs.items() if key not in (RAW, GATES)}
    own = background if reference_background is None else reference_background
    if background is own is None and not ("amplitude" in measured and "amplitude" in reference):
        whole = on_a_grid(known).rcs
        seen, truth = (_like(each, measured) for each in (reference.rcs, whole))
        if ((truth < _WEAK**2 * float(whole.max())) & measured.rcs.notnull()).any():
            raise ScatterkitError("without a phase, the calibration target must return every pair")
        rcs = (measured.rcs * truth / seen).assign_attrs(units="m2")
        return xr.Dataset({"rcs": rcs, "rcs_dbsm": decibels(rcs)}, attrs=attributes)
    amplitude = _less(measured, background)
    seen = phased(reference)
    if own is not None:
        with located("the reference's background (reference_background can give it apart)"):
            seen = seen - _like(phased(own), reference)
    whole = phased(known)
    strongest = abs(whole).max([dim for dim in POLARISATION if dim in whole.dims])
    seen, truth, strongest = (_like(each, measured) for each in (seen, whole, strongest))
    gain = _gain(seen, truth, strongest, amplitude.notnull())
    if (gain.isnull() & amplitude.notnull()).any():
        raise ScatterkitError(
            "the calibration target returns nothing at some samples, so the gain is unknown"
        )
    return with_power(amplitude * gain, attributes)


def _return_of(known: Target | Part, sweep: Sweep) -> xr.Dataset:
    """A reference is as a rule measured at its boresight, which a single look may not say."""
    truth, (part, *others) = simulate(known, sweep), as_scene(known).flattened(2)
    is_one_look = sweep.look_count == 1 and sweep.is_monostatic and "tx_x" not in truth.coords
    if isinstance(kind := part.scatterer, Scatterer) and is_one_look and not others:
        look = sweep.looks().tx[0]
        if np.linalg.norm(part.pose.rotation @ np.asarray(kind.boresight) - look) < 1e-9:
            return truth
        with collect_warnings(ValidityWarning):
            has_ground = "echo_bounds" in truth.attrs
            seen = float((simulate(part, sweep) if has_ground else truth).rcs.sum())
            best = float(simulate(aim(kind, look), sweep, method=part.method).rcs.sum())
        if abs(seen - best) > _AIMED * best:
            theta, phi = (angle.item() for angle in sweep.looks().angles()[:2])
            warn_input(
                f"the known {kind.kind} is not aimed at the reference's look, from azimuth "
                f"{phi:.4g} and elevation {90 - theta:.4g}. If it faced the radar, aim it there"
            )
    return truth


def _less(result: xr.Dataset, background: xr.Dataset | None) -> xr.DataArray:
    return (
        phased(result) if background is None else phased(result) - _like(phased(background), result)
    )


def _like(data: xr.DataArray, model: xr.Dataset) -> xr.DataArray:
    """With the model's pairs and its very labels, which a file may have rounded or renamed."""
    mismatch = ScatterkitError(
        "the results must share their frequencies, and any angles that they sweep"
    )
    for dim in (dim for dim in POLARISATION if dim in model.coords and dim in data.coords):
        if lacking := {*model[dim].values.flat} - {*data[dim].values.flat}:
            raise ScatterkitError(
                f"the measurement has the {dim} {min(lacking)}, and one of the others has not"
            )
        data = data.sel({dim: model[dim].values}) if dim in data.dims else data
    names = {spelling(str(name)): name for name in model.coords}
    for name in [*data.dims, *({"frequency"} & data.coords.keys() - {*data.dims})]:
        own = names.get(spelling(str(name)))
        if name in POLARISATION or (data[name].size == 1 and (name != "frequency" or own is None)):
            continue
        if own is None or model[own].size != data[name].size:
            raise mismatch
        values = (
            90 - data[name].values
            if ("elev" in str(name)) != ("elev" in str(own))
            else data[name].values
        )
        is_same = (
            np.allclose(values, model[own], 1e-8, 1e-4)
            if values.dtype.kind == "f"
            else np.array_equal(values, model[own])
        )
        if not is_same:
            raise mismatch
        if name in data.dims and own in model.dims:
            data = data.rename({name: own} if own != name else {}).assign_coords(
                {own: model[own].variable}
            )
    single = [d for d in data.dims if data.sizes[d] == 1 and d not in POLARISATION]
    return data.squeeze(single).reset_coords(drop=True)


def _gain(
    seen: xr.DataArray, truth: xr.DataArray, strongest: xr.DataArray, wanted: xr.DataArray
) -> xr.DataArray:
    """``strongest`` is of all the target's pairs, though only some were measured."""
    truth, seen = xr.broadcast(truth, seen)
    pairs = [dim for dim in POLARISATION if dim in truth.dims]
    usable = (abs(truth) > _WEAK * strongest) & (seen != 0) & seen.notnull()
    if (usable & (abs(truth) < _FAINT * strongest)).any():
        message = (
            "a channel of the calibration target is over 30 dB below its strongest, so noise and "
            "misalignment weigh on that gain; use a target with a strong cross-polar return or none"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
    gain = (truth / seen.where(usable, 1)).where(usable)
    if len(pairs) == 2 and len(ports := np.intersect1d(gain.rx_pol, gain.tx_pol)) == 2:
        first, second = (gain.sel(rx_pol=port, tx_pol=port, drop=True) for port in ports)
        crossed = gain.rx_pol != gain.tx_pol
        if (crossed & ~usable & wanted).any() and (first * second).notnull().all():
            told = (gain.where(crossed) / first).sum(pairs)
            gain = gain.where(usable, first * imbalance(second / first, told))
    return gain
