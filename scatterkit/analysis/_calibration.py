"""Calibration of an RCS measurement by background subtraction and a known reference target.

The method is that of Tempelis (2011, 2.8). Each polarisation pair, or channel, has a complex gain
of its own at each frequency. Crosstalk between the pairs is not corrected. The "reference" is the
measurement of the calibration target, and "known" is that target's true return.
"""

import warnings
from collections.abc import Hashable

import numpy as np
import xarray as xr

from .._engine.execution.simulate import simulate
from .._engine.results.labels import decibels
from .._engine.results.samples import POLARISATION, RAW, canonical_name, on_a_grid, sweep_of
from .._errors import ScatterkitError, ValidityWarning, located, warn_input
from .._model.aim import aim
from .._model.scatterer import Scatterer
from .._model.scene import Part, Target, as_scene
from .._model.sweep import Sweep
from ..runtime import collect_warnings
from ._amplitudes import coherent_amplitude, result_from_amplitude
from ._gating import GATES_ATTRIBUTE
from ._imbalance import channel_imbalance

# Amplitudes of a channel of the known target, relative to its strongest channel.
_NO_RETURN = 1e-4  # below this, the channel cannot give a gain
_WEAK_RETURN = 10 ** (-30 / 20)  # below this, its gain is unreliable
_AIM_TOLERANCE = 0.1  # the fraction by which the known RCS may differ from that at boresight
_SWEEPS_DIFFER = "the results must share their frequencies, and any angles that they sweep"


def calibrate(
    measured: xr.Dataset,
    reference: xr.Dataset | None = None,
    known: xr.Dataset | Target | Part | None = None,
    background: xr.Dataset | None = None,
    reference_background: xr.Dataset | None = None,
) -> xr.Dataset:
    """Calibrate a measurement against a reference target, and subtract its background.

    The result is (measured - background) / (reference - reference_background) x known, as in
    Tempelis (2011, 2.8). Without ``reference`` and ``known``, only the background is subtracted.
    Data without a phase are only scaled.

    Parameters
    ----------
    measured : xarray.Dataset
        The measurement of the target under test.
    reference : xarray.Dataset, optional
        The measurement of the calibration target, at the same frequencies. A single look serves
        for all looks.
    known : xarray.Dataset, Scene, Part, Array or Scatterer, optional
        The true return of the calibration target, or the target itself, which is then simulated.
    background : xarray.Dataset, optional
        The measurement without the target.
    reference_background : xarray.Dataset, optional
        The measurement without the calibration target. By default it is ``background``.

    Returns
    -------
    xarray.Dataset
        ``rcs`` and ``rcs_dbsm`` at the samples of ``measured``, and any ``amplitude``.

    Raises
    ------
    ScatterkitError
        If only one of ``reference`` and ``known`` is given, the sweeps differ, or the calibration
        target gives no gain for a measured sample.

    Warns
    -----
    ValidityWarning
        If a channel of the calibration target is weak, or the sign of the cross-polar channels is
        uncertain.
    InputWarning
        If ``known`` does not face the reference's look, or ``measured`` seems calibrated already.

    Notes
    -----
    If the calibration target has no cross-polar return, as a sphere has none, those channels take
    the geometric mean of the co-polar gains. That mean is a square root, so its sign is inferred:
    the two ports are taken to differ by a delay, and by less than 90 degrees once that is removed.
    A warning says when the data do not bear this out. They cannot reveal a reversed port, a delay
    that turns the ratio of HH to VV by half a cycle or more from one frequency to the next, or any
    delay at a single frequency.

    Examples
    --------
    >>> sweep = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 5), theta=90, phi=0)
    >>> def measure(target):  # with an unknown gain
    ...     amplitude = 0.02j * sk.simulate(target, sweep).amplitude
    ...     return amplitude.to_dataset(name="amplitude").assign(rcs=abs(amplitude) ** 2)
    >>> standard, target = sk.create("point", rcs=1), sk.create("point", rcs=4)
    >>> result = sk.analysis.calibrate(measure(target), measure(standard), known=standard)
    >>> result.rcs.sel(rx_pol="V", tx_pol="V").values.round(6)
    array([4., 4., 4., 4., 4.])
    """
    if (reference is None) != (known is None):
        raise ScatterkitError("calibration needs both the reference and its known return")
    measured = on_a_grid(measured)
    if reference is None or known is None:
        return result_from_amplitude(_subtract_background(measured, background), measured.attrs)
    reference = on_a_grid(reference)
    if reference.attrs.get(RAW) and not measured.attrs.get(RAW):
        warn_input("only the reference holds S-parameters; is the measurement calibrated already?")
    if not isinstance(known, xr.Dataset):
        known = _simulate_known(known, sweep_of(reference))
    attributes = {
        key: value for key, value in measured.attrs.items() if key not in (RAW, GATES_ATTRIBUTE)
    }
    if reference_background is None:
        reference_background = background

    has_amplitudes = "amplitude" in measured and "amplitude" in reference
    if reference_background is None and not has_amplitudes:
        rcs = _scaled_rcs(measured, reference, known)
        return xr.Dataset({"rcs": rcs, "rcs_dbsm": decibels(rcs)}, attrs=attributes)

    amplitude = _subtract_background(measured, background)
    reference_amplitude = coherent_amplitude(reference)
    if reference_background is not None:
        with located("the reference's background (reference_background can give it apart)"):
            clutter = _aligned(coherent_amplitude(reference_background), reference)
            reference_amplitude = reference_amplitude - clutter
    known_amplitude = coherent_amplitude(known)
    strongest = abs(known_amplitude).max(
        [dim for dim in POLARISATION if dim in known_amplitude.dims]
    )
    gain = _gain(
        reference=_aligned(reference_amplitude, measured),
        known=_aligned(known_amplitude, measured),
        strongest=_aligned(strongest, measured),
        is_needed=amplitude.notnull(),
    )
    if (gain.isnull() & amplitude.notnull()).any():
        raise ScatterkitError(
            "the calibration target returns nothing at some samples, so the gain is unknown"
        )
    return result_from_amplitude(amplitude * gain, attributes)


def _scaled_rcs(measured: xr.Dataset, reference: xr.Dataset, known: xr.Dataset) -> xr.DataArray:
    """Return the calibrated RCS in m^2 of data without a phase: measured x known / reference."""
    all_known_rcs = on_a_grid(known).rcs
    reference_rcs = _aligned(reference.rcs, measured)
    known_rcs = _aligned(all_known_rcs, measured)
    # The threshold is squared because it is a ratio of amplitudes.
    has_no_return = known_rcs < _NO_RETURN**2 * float(all_known_rcs.max())
    if (has_no_return & measured.rcs.notnull()).any():
        raise ScatterkitError("without a phase, the calibration target must return every pair")
    return (measured.rcs * known_rcs / reference_rcs).assign_attrs(units="m2")


def _simulate_known(known: Target | Part, sweep: Sweep) -> xr.Dataset:
    """Simulate the calibration target over the reference's sweep, and warn if it seems misaimed.

    A reference is as a rule measured at its boresight. The angles that are recorded for a single
    look may not be those of the boresight in the model, which would make the known RCS wrong.
    """
    result = simulate(known, sweep)
    part, *other_parts = as_scene(known).flattened(2)
    kind = part.scatterer
    is_one_look = sweep.look_count == 1 and sweep.is_monostatic and "tx_x" not in result.coords
    if other_parts or not is_one_look or not isinstance(kind, Scatterer):
        return result
    look = sweep.looks().tx[0]
    if np.linalg.norm(part.pose.rotation @ np.asarray(kind.boresight) - look) < 1e-9:
        return result
    with collect_warnings(ValidityWarning):
        # Only a result over a ground has this attribute. The aim is judged without the ground.
        has_ground = "echo_bounds" in result.attrs
        in_free_space = simulate(part, sweep) if has_ground else result
        rcs_as_posed = float(in_free_space.rcs.sum())
        rcs_as_aimed = float(simulate(aim(kind, look), sweep, method=part.method).rcs.sum())
    if abs(rcs_as_posed - rcs_as_aimed) > _AIM_TOLERANCE * rcs_as_aimed:
        theta, phi = (angle.item() for angle in sweep.looks().angles()[:2])
        warn_input(
            f"the known {kind.kind} is not aimed at the reference's look, from azimuth "
            f"{phi:.4g} and elevation {90 - theta:.4g}. If it faced the radar, aim it there"
        )
    return result


def _subtract_background(result: xr.Dataset, background: xr.Dataset | None) -> xr.DataArray:
    """Return the amplitude of a measurement, less that of the background if there is one."""
    amplitude = coherent_amplitude(result)
    if background is None:
        return amplitude
    return amplitude - _aligned(coherent_amplitude(background), result)


def _aligned(data: xr.DataArray, template: xr.Dataset) -> xr.DataArray:
    """Return ``data`` with the template's polarisation pairs and exactly its coordinates.

    A file may have rounded a coordinate, or named it elevation in place of theta, and xarray would
    then not match the two. A dimension of length one is dropped, so that it broadcasts.
    """
    for dim in POLARISATION:
        if dim not in template.coords or dim not in data.coords:
            continue
        if lacking := {*template[dim].values.flat} - {*data[dim].values.flat}:
            raise ScatterkitError(
                f"the measurement has the {dim} {min(lacking)}, and one of the others has not"
            )
        if dim in data.dims:
            data = data.sel({dim: template[dim].values})

    template_names = {canonical_name(str(name)): name for name in template.coords}
    names: list[Hashable] = [dim for dim in data.dims if dim not in POLARISATION]
    if "frequency" in data.coords and "frequency" not in data.dims:
        names.append("frequency")
    for name in names:
        template_name = template_names.get(canonical_name(str(name)))
        # One angle serves for all angles, but one frequency does not serve for others.
        if data[name].size == 1 and (name != "frequency" or template_name is None):
            continue
        if template_name is None or not _same_samples(data[name], template[template_name]):
            raise ScatterkitError(_SWEEPS_DIFFER)
        if name in data.dims and template_name in template.dims:
            if template_name != name:
                data = data.rename({name: template_name})
            data = data.assign_coords({template_name: template[template_name].variable})
    single_dims = [dim for dim in data.dims if data.sizes[dim] == 1 and dim not in POLARISATION]
    return data.squeeze(single_dims).reset_coords(drop=True)


def _same_samples(coordinate: xr.DataArray, other: xr.DataArray) -> bool:
    """Return whether two coordinates agree but for rounding. One may be elevation and one theta."""
    if coordinate.size != other.size:
        return False
    values = coordinate.values
    if ("elev" in str(coordinate.name)) != ("elev" in str(other.name)):
        values = 90 - values
    if values.dtype.kind == "f":
        return np.allclose(values, other, rtol=1e-8, atol=1e-4)
    return np.array_equal(values, other)


def _gain(
    reference: xr.DataArray, known: xr.DataArray, strongest: xr.DataArray, is_needed: xr.DataArray
) -> xr.DataArray:
    """Return the complex factor that calibrates each channel, and NaN where it cannot be found.

    A channel is a pair of polarisations, such as HV, and its factor is known / reference. If the
    calibration target has no return in a cross-polar channel, the radar is taken to be reciprocal,
    so that g_HV = g_VH = sqrt(g_HH g_VV). `channel_imbalance` chooses the sign of that root.

    Parameters
    ----------
    reference, known : xarray.DataArray
        The measured and the true amplitude of the calibration target.
    strongest : xarray.DataArray
        The magnitude of that target's strongest channel, whether or not that one was measured.
    is_needed : xarray.DataArray
        Which samples the measurement has.
    """
    known, reference = xr.broadcast(known, reference)
    is_usable = (abs(known) > _NO_RETURN * strongest) & (reference != 0) & reference.notnull()
    if (is_usable & (abs(known) < _WEAK_RETURN * strongest)).any():
        message = (
            "a channel of the calibration target is over 30 dB below its strongest, so noise and "
            "misalignment weigh on that gain; use a target with a strong cross-polar return or none"
        )
        warnings.warn(message, ValidityWarning, stacklevel=3)
    gain = (known / reference.where(is_usable, 1)).where(is_usable)

    # If both co-polar gains are known, they fill in the cross-polar gains that are missing.
    if not all(dim in known.dims for dim in POLARISATION):
        return gain
    ports = np.intersect1d(gain.rx_pol, gain.tx_pol)
    if len(ports) != 2:
        return gain
    # These are the two co-polar gains, such as g_HH and g_VV.
    first, second = (gain.sel(rx_pol=port, tx_pol=port, drop=True) for port in ports)
    is_cross_polar = gain.rx_pol != gain.tx_pol
    if (is_cross_polar & ~is_usable & is_needed).any() and (first * second).notnull().all():
        # The sum skips NaN, so it is zero where no cross-polar gain was measured.
        measured_imbalance = (gain.where(is_cross_polar) / first).sum(list(POLARISATION))
        gain = gain.where(is_usable, first * channel_imbalance(second / first, measured_imbalance))
    return gain
