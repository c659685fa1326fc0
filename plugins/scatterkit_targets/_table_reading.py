"""Reading the file of a `Table`, and completing its data to all four pairs of V and H.

A *pair* is a receiving and a transmitting polarisation, such as VH. `_lookup` describes the layouts
of angles that a table may have.
"""

import hashlib
import itertools
import json
import os
import re
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk

from ._lookup import PatternLookup

_LINEAR = {"rx_pol": ["V", "H"], "tx_pol": ["V", "H"]}  # the coordinates of the linear basis
_PAIR_NAMES = np.array([["VV", "VH"], ["HV", "HH"]])
_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)  # the rows are R and L, in V and H
_TOUCHSTONE_SUFFIX = re.compile(r"(?i)\.(s\d+p|ts)$")

# The patterns that some table still uses, by digest, so that equal tables share their memory.
_in_use = WeakValueDictionary[bytes, PatternLookup]()


def read_pattern(source: Any, pol: str | None, centre: Any) -> PatternLookup:
    """Read a pattern, from the ``file``, ``pol`` and ``centre`` that `Table` describes."""
    first_path = source[0] if isinstance(source, tuple) and source else source
    is_touchstone = _TOUCHSTONE_SUFFIX.search(str(first_path)) or os.path.isdir(first_path)
    default_pol = "VV" if is_touchstone else "VV,HH"
    data = sk.open_measurement(source, pol or default_pol).compute()
    with sk.files.located(first_path):
        if "rcs" not in data or not set(_LINEAR) <= data.coords.keys():
            raise sk.ScatterkitError("it holds no RCS for a pair of polarisations")
        if data.attrs.get("uncalibrated"):
            raise sk.ScatterkitError("it holds S-parameters; calibrate them, and save the result")
        digest = _digest(data, centre)
        lookup = _in_use.get(digest)
        if lookup is None:
            lookup = _build_lookup(data, centre, digest)
            _in_use[digest] = lookup
    return lookup


def _digest(data: xr.Dataset, centre: Any) -> bytes:
    """Return a hash of everything in a dataset, and of the given phase centre.

    Tables are compared by this hash, and those that are equal share one `PatternLookup`.
    """
    digest = hashlib.sha256(repr((centre, data.attrs, data.sizes)).encode())
    for name, variable in data.variables.items():
        # An array of objects holds only their addresses, so it is hashed as text.
        dtype = variable.dtype.str.replace("O", "U")
        digest.update(str(name).encode() + variable.values.astype(dtype).tobytes())
    return digest.digest()


def _build_lookup(data: xr.Dataset, centre: Any, digest: bytes) -> PatternLookup:
    """Return the lookup for a dataset, about a phase centre in metres or None to find one."""
    data = _in_linear_basis(data)
    half_angle = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
    has_transmitter_angles = "tx_theta" in data.coords or "tx_elevation" in data.coords
    is_backscatter = not half_angle and not has_transmitter_angles

    is_absent = data.rcs.isnull().all(data.rcs.dims[:-2]).values  # (rx_pol, tx_pol)
    # One level for both VV and HH, and no cross-polar pair, is taken to ignore polarisation.
    vv_equals_hh = np.array_equal(data.rcs[..., 0, 0], data.rcs[..., 1, 1], equal_nan=True)
    is_scalar = bool(is_absent[0, 1] and is_absent[1, 0] and vv_equals_hh)
    zeroed_pairs = _fill_absent_pairs(data, is_absent, is_backscatter)

    interpolator = sk.analysis.Interpolator(data, centre)
    coordinates = interpolator.spans.keys()
    if not ({"theta", "phi"} <= coordinates or {"rx_theta", "rx_phi"} <= coordinates):
        raise sk.ScatterkitError("it does not say both angles of its looks")
    return PatternLookup(
        digest=digest,
        interpolator=interpolator,
        warnings=_warnings_about(data, interpolator, [] if is_scalar else zeroed_pairs),
        hull_points=_hull_points(data, interpolator),
        half_angle=half_angle,
        can_change_basis=interpolator.has_phase or is_scalar,
        # A list of looks, unlike a grid of angles, need not hold every combination of them.
        has_holes=bool(data.rcs.isnull().any()) or "look" in data.dims,
    )


def _in_linear_basis(data: xr.Dataset) -> xr.Dataset:
    """Return a copy of a dataset's amplitude and RCS, with the last two dimensions V and H.

    A pair of polarisations that the dataset lacks is NaN.
    """
    data = data.expand_dims([dim for dim in _LINEAR if dim not in data.dims])
    variables = [name for name in ("amplitude", "rcs") if name in data]
    data = data[variables].transpose(..., *_LINEAR)
    if {"R", "L"} & set(data.rx_pol.values):
        data = _from_circular(data)
    return data.reindex(_LINEAR).copy(deep=True)


def _from_circular(data: xr.Dataset) -> xr.Dataset:
    """Convert a dataset from R and L to V and H, which takes all four complex amplitudes."""
    data = data.reindex(rx_pol=["R", "L"], tx_pol=["R", "L"])
    coherent_power = float((abs(data.amplitude) ** 2).sum()) if "amplitude" in data else 0.0
    lacks_phase = coherent_power < 0.99 * data.rcs.sum()
    lacks_a_pair = data.rcs.isnull().all(data.rcs.dims[:-2]).any()
    if lacks_phase or lacks_a_pair:
        raise sk.ScatterkitError("a table in the circular basis needs all four pairs, with phase")
    to_linear = np.linalg.inv(_CIRCULAR)
    amplitude = data.amplitude.copy(data=to_linear @ data.amplitude.values @ to_linear.T)
    return data.assign(amplitude=amplitude, rcs=abs(amplitude) ** 2).assign_coords(_LINEAR)


def _fill_absent_pairs(
    data: xr.Dataset, is_absent: NDArray[np.bool_], is_backscatter: bool
) -> list[str]:
    """Fill in place the pairs that ``is_absent`` (2, 2) marks, and name those that are zeroed.

    In backscatter VH equals HV by reciprocity, so either gives the other. Any other pair is zero.
    """
    is_zeroed = is_absent.copy()
    if is_backscatter and is_absent[0, 1] != is_absent[1, 0]:
        rx, tx = (0, 1) if is_absent[0, 1] else (1, 0)
        for variable in data.data_vars.values():
            variable.values[..., rx, tx] = variable.values[..., tx, rx]
        is_zeroed[rx, tx] = False
    for variable in data.data_vars.values():
        variable.values[..., is_zeroed] = 0
    return _PAIR_NAMES[is_zeroed].tolist()


def _warnings_about(
    data: xr.Dataset, interpolator: sk.analysis.Interpolator, missing_pairs: list[str]
) -> tuple[str, ...]:
    """Return a warning for each way in which a table may mislead when it is used as a target."""
    warnings = []
    if missing_pairs:
        warnings.append(f"the table has no {', '.join(missing_pairs)}, so zero stands for that")
    if interpolator.has_phase:
        if "frequency" not in interpolator.spans:
            warnings.append("the table has a phase but no frequency, so that phase serves at all")
        if _has_incoherent_power(data):
            warnings.append("the table's weak returns have power with no phase, which is left out")
    elif "amplitude" in data and abs(data.amplitude).max() > 0:
        warnings.append("some of the table's power has no phase, so all of it is added in power")
    if "echo_bounds" in data.attrs:
        warnings.append("the table includes its scene's ground, which moves and turns with it")
    return tuple(warnings)


def _has_incoherent_power(data: xr.Dataset) -> bool:
    """Return whether over a tenth of any sample's RCS has no phase, within 100 dB of the peak."""
    incoherent = data.rcs - abs(data.amplitude) ** 2
    return bool((incoherent > 0.1 * data.rcs + 1e-10 * data.rcs.max()).any())


def _hull_points(data: xr.Dataset, interpolator: sk.analysis.Interpolator) -> NDArray[np.float64]:
    """Return points (n, 3) in metres that span the target, as far as the data tell its size.

    They are the corners of the bounding box that a saved result records. Without one, they are
    those of the smallest square that could return the peak RCS, since no aperture of area A
    returns more than 4 pi A^2 / lambda^2. With no frequency either, that square shrinks to the
    phase centre.
    """
    bounds = data.attrs.get("scene_bounds")
    if bounds:
        limits_by_axis = np.transpose(json.loads(bounds))
        return np.array(list(itertools.product(*limits_by_axis)))
    _, highest_frequency = interpolator.spans.get("frequency", (0, np.inf))
    wavelength = sk.SPEED_OF_LIGHT / highest_frequency
    area = wavelength * np.sqrt(float(data.rcs.max()) / (4 * np.pi))
    square = np.array([(-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)])
    return interpolator.centre + np.sqrt(area) / 2 * square
