"""The function `open_measurement`, which gives measured data the dimensions of a result.

Each file is first read as a list of samples. The lists are joined, missing angles are filled in,
and the samples are arranged on a grid. `sample_lists` defines lists of samples and pairs.
"""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.results.samples import POLARISATION, canonical_name, gridded, in_theta_phi
from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.parameter import choice
from .._atomic import PathLike
from .._scenes.ranges import samples
from .formats import is_result, open_result
from .name_numbers import sorted_by_numbers
from .references import is_rcs_table, read_samples
from .sample_lists import PAIRS
from .titles import check_titles
from .touchstone import is_touchstone, read_touchstones
from .turntable import angles_in_names

if TYPE_CHECKING:
    import xarray as xr

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def open_measurement(
    source: PathLike | Sequence[PathLike],
    pol: Any = None,
    *,
    frequency: Any = None,
    azimuth: Any = None,
    elevation: Any = None,
    anticlockwise: bool = False,
) -> "xr.Dataset":
    """Read Touchstone files, tables of RCS or a saved result, with the dimensions of a result.

    The angles of Touchstone files are read from their names, such as ``az_-10.5.s2p``. An angle
    that neither the files nor the arguments give is zero.

    Parameters
    ----------
    source : str, path-like or sequence of them
        A file, a folder of Touchstone files, a pattern such as ``"run/*.s2p"``, or a list. The
        files of a folder or a pattern are sorted by the numbers in their names. Tables of radar
        cross section (RCS) are as `open_reference` describes.
    pol : str or mapping, optional
        The polarisation pair of files that do not state it, such as "VV", with the receiver's
        letter first. For Touchstone files it may also say which S-parameter holds each pair, as
        "VV=S11,HH=S22" or a mapping. The default is S11 of one port, and S21 of two.
    frequency : float, str or array_like, optional
        The frequency in hertz of tables that lack it: one value, or one for each file.
    azimuth, elevation : float, str or array_like, optional
        The radar's angles about the target in degrees, where the files lack them: one value, or
        one for each file, as a list or a range such as "0:10:5". They override angles in names.
    anticlockwise : bool, default False
        Whether to reverse the sign of the azimuths. The radar's azimuth rises as a turntable turns
        clockwise, seen from above. Set this if the files count anticlockwise turns instead.

    Returns
    -------
    xarray.Dataset
        ``rcs`` in square metres, ``rcs_dbsm`` and, if there are phases, the complex ``amplitude``
        in metres. There is a dimension for each angle or frequency that varies, and for ``rx_pol``
        and ``tx_pol``. Angles that fill no grid lie along ``look``. Touchstone files give raw
        S-parameters, which `scatterkit.analysis.calibrate` turns into RCS.

    Raises
    ------
    ScatterkitError
        If a file cannot be read, the files do not belong together, or an argument gives what the
        contents of a file already do.

    Warns
    -----
    InputWarning
        If an angle, a unit or a polarisation had to be guessed, or may have been misread.

    Examples
    --------
    >>> raw = sk.open_measurement("scenes/range/plate/az_+0[0-3].s1p", "VV")
    >>> raw.amplitude.dims
    ('azimuth', 'frequency', 'rx_pol', 'tx_pol')
    >>> raw.azimuth.values
    array([0., 1., 2., 3.])
    """
    files = _list_files(source)
    options = {"frequency": frequency, "azimuth": azimuth, "elevation": elevation}
    options = {name: value for name, value in options.items() if value is not None}
    if is_result(files[0]):
        if len(files) > 1 or options or anticlockwise:
            raise ScatterkitError(f"{files[0]} is a saved result, which opens alone and as it is")
        return open_result(files[0])

    given = {name: _value_per_file(name, value, len(files)) for name, value in options.items()}
    if is_touchstone(files[0]):
        if "frequency" in given:
            raise ScatterkitError("frequency: Touchstone files give their own")
        sample_lists = read_touchstones(files, given | angles_in_names(files, given), pol)
    else:
        sample_lists = _read_tables(files, given, pol)
    measurement = _fill_missing_angles(_concatenate(sample_lists))
    if anticlockwise:
        measurement = _reverse_azimuths(measurement)
    return gridded(measurement)


def is_measurement(path: Path) -> bool:
    """Return whether a path or a pattern is one for `open_measurement`, and not a scene.

    A table may be a scene too, as a survey of reflectors is, so its header decides.
    """
    if not path.exists():
        return bool(glob.glob(str(path)))
    if path.is_dir() or is_result(path) or is_touchstone(path):
        return True
    return path.suffix.casefold() in _TABLE_SUFFIXES and is_rcs_table(path)


def _list_files(source: Any) -> list[Path]:
    """Return the one or more files that the argument ``source`` of `open_measurement` names."""
    if isinstance(source, list | tuple) and source:
        files = [file for item in source for file in _list_files(item)]
    elif isinstance(source, str | os.PathLike):
        files = _expand_path(source)
    else:
        raise ScatterkitError(f"expected a path, or a list of them, got {brief(source)}")
    if len(set(map(is_touchstone, files))) > 1:
        raise ScatterkitError("Touchstone files cannot be opened together with other files")
    return files


def _expand_path(source: PathLike) -> list[Path]:
    """Return the Touchstone files in a folder, the matches of a pattern, or else the one path."""
    path = Path(source)
    if path.is_dir() and not is_result(path):
        visible = [file for file in path.iterdir() if not file.name.startswith(".")]
        files = sorted_by_numbers(list(filter(is_touchstone, visible)))
        if not files:
            raise ScatterkitError(f"{path}: the folder holds no Touchstone file")
        return files
    matches = [] if path.exists() else glob.glob(os.fspath(source))
    return sorted_by_numbers(list(map(Path, matches))) or [path]


def _value_per_file(name: str, value: Any, file_count: int) -> Any:
    """Return the named frequency or angle argument in hertz or degrees, shape (file_count,)."""
    with located(name):
        values = samples(value, "Hz" if name == "frequency" else "deg").ravel()
        if len(values) not in (1, file_count):
            raise ScatterkitError(f"there are {len(values)} values for {file_count} files")
        if name == "frequency" and values.min() <= 0:
            raise ScatterkitError("must be positive")
    return np.broadcast_to(values, file_count)


def _read_tables(files: list[Path], given: dict[str, Any], pol: Any) -> list["xr.Dataset"]:
    """Return a list of samples for each table of RCS.

    ``given`` has the coordinates that the user gave, each of shape (files,). ``pol`` is the pair of
    the tables that name none, or several pairs with commas between them.
    """
    with located("pol"):
        given_pairs = [choice(pair, PAIRS) for pair in str(pol).split(",")] if pol else []
    sample_lists = []
    for index, file in enumerate(files):
        data, text = read_samples(file, given_pairs)
        for name, values in given.items():
            if any(
                canonical_name(str(coord)).endswith(canonical_name(name)) for coord in data.coords
            ):
                raise ScatterkitError(f"{name}: {file} gives its own")
            data = _with_constant_coordinate(data, name, values[index])
        check_titles(file, text, data)
        sample_lists.append(data)
    return sample_lists


def _with_constant_coordinate(data: "xr.Dataset", name: str, value: float) -> "xr.Dataset":
    """Return a list of samples with one frequency in hertz, or one angle in degrees, for all."""
    attributes = {"units": "Hz" if name == "frequency" else "degree"}
    return data.assign_coords({name: ("sample", np.full(data.sizes["sample"], value), attributes)})


def _polar_names(data: "xr.Dataset") -> set[str]:
    """Return the names of the coordinates, with theta for elevation and phi for azimuth."""
    return {canonical_name(str(name)) for name in data.coords}


def _fill_missing_angles(data: "xr.Dataset") -> "xr.Dataset":
    """Return a list of samples with a zero elevation or azimuth for each antenna that lacks one.

    If only the transmitter's angles are named as such, the plain angles become the receiver's.
    """
    has_tx_angle = bool(_polar_names(data) & {"tx_theta", "tx_phi"})
    has_rx_angle = bool(_polar_names(data) & {"rx_theta", "rx_phi"})
    if has_tx_angle and not has_rx_angle:
        plain = [name for name in map(str, data.coords) if canonical_name(name) in ("theta", "phi")]
        data = data.rename({name: f"rx_{name}" for name in plain})
    is_bistatic = has_tx_angle or has_rx_angle
    if is_bistatic:
        required = ["tx_elevation", "tx_azimuth", "rx_elevation", "rx_azimuth"]
    else:
        required = ["elevation", "azimuth"]
    for name in required:
        if canonical_name(name) not in _polar_names(data):
            if is_bistatic:
                warn_input(f"the table is bistatic and has no {name}, which is taken for zero")
            data = _with_constant_coordinate(data, name, 0.0)
    return data


def _reverse_azimuths(data: "xr.Dataset") -> "xr.Dataset":
    """Return a list of samples with the sign of every azimuth and phi reversed."""
    azimuths = [name for name in map(str, data.coords) if canonical_name(name).endswith("phi")]
    for name in azimuths:
        # Subtracting from zero, unlike negating, does not turn 0 into -0.
        data = data.assign_coords({name: 0.0 - data[name].variable})
        data[name].attrs["units"] = "degree"
    return data


def _concatenate(sample_lists: list["xr.Dataset"]) -> "xr.Dataset":
    """Join the files' lists of samples into one, with NaN for the pairs that a file lacks."""
    import xarray as xr

    def have_same_coords(datasets: list["xr.Dataset"]) -> bool:
        return len({frozenset(data.coords) for data in datasets}) <= 1

    if not have_same_coords(sample_lists):
        sample_lists = list(map(in_theta_phi, sample_lists))
    if not have_same_coords(sample_lists):
        raise ScatterkitError("the files do not give the same angles and frequency")
    has_phase = ["amplitude" in data for data in sample_lists]
    if any(has_phase) and not all(has_phase):
        warn_input("some of the files have no phase, so none is used")
        sample_lists = [data.drop_vars("amplitude", errors="ignore") for data in sample_lists]
    joined = xr.concat(sample_lists, "sample", join="outer")
    # The join sorts the polarisations alphabetically, whereas a result has V before H.
    usual_order = {dim: sorted(joined[dim].values, key="VHRL".index) for dim in POLARISATION}
    return joined.sel(usual_order)
