"""Measurements, from whatever files they came in, laid out as results are."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.results.samples import POLARISATION, gridded, in_theta_phi, spelling
from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.parameter import choice
from .._atomic import PathLike
from .._scenes.ranges import samples
from .formats import is_result, open_result
from .references import PAIRS, is_table_of_levels, read_samples
from .titles import check_titles
from .touchstone import is_touchstone, read_touchstones
from .turntable import angles_in_names, in_order

if TYPE_CHECKING:
    import xarray as xr


def open_measurement(
    source: PathLike | Sequence[PathLike],
    pol: Any = None,
    *,
    frequency: Any = None,
    azimuth: Any = None,
    elevation: Any = None,
    anticlockwise: bool = False,
) -> "xr.Dataset":
    """Touchstone files, tables of RCS or a saved result, with the dimensions of a result.

    ``source`` is a file, a folder of Touchstone files, a pattern such as ``"run/*.s2p"``, or a
    list. ``pol`` names the pair of files that do not, or says where each is, as "VV=S11,HH=S22".
    ``frequency``, ``azimuth`` and ``elevation`` supply what the files lack: one value, or an angle
    for each file. An angle that nothing gives is zero. Angles are the radar's about the target, so
    they rise as a turntable goes clockwise seen from above; ``anticlockwise`` reverses them. Angles
    are in degrees, and ``frequency`` is in hertz.
    """
    files = files_of(source)
    given = {"frequency": frequency, "azimuth": azimuth, "elevation": elevation}
    given = {name: value for name, value in given.items() if value is not None}
    if is_result(files[0]):
        if len(files) > 1 or given or anticlockwise:
            raise ScatterkitError(f"{files[0]} is a saved result, which opens alone and as it is")
        return open_result(files[0])
    places = {name: _for_each(name, value, len(files)) for name, value in given.items()}
    if is_touchstone(files[0]):
        if places.pop("frequency", None) is not None:
            raise ScatterkitError("frequency: Touchstone files give their own")
        places |= angles_in_names(files, places)
        lists = read_touchstones(files, places, pol)
    else:
        with located("pol"):
            pols = [choice(pair, PAIRS) for pair in str(pol).split(",")] if pol else []
        lists = []
        for i, file in enumerate(files):
            own = {name: values[i] for name, values in places.items()}
            data, text = read_samples(file, pols)
            lists.append(_with_places(data, file, own))
            check_titles(file, text, lists[-1])
    whole = _with_angles(_joined(lists))
    azimuths = [name for name in map(str, whole.coords) if spelling(name).endswith("phi")]
    for name in azimuths if anticlockwise else ():
        whole = whole.assign_coords({name: 0.0 - whole[name].variable})
        whole[name].attrs["units"] = "degree"
    return gridded(whole)


def is_measurement(path: Path) -> bool:
    """Unlike a scene. A table may be either, as a survey is, so its header decides."""
    if path.is_dir() or is_result(path) or is_touchstone(path) or not path.exists():
        return path.exists() or bool(glob.glob(str(path)))
    return path.suffix.casefold() in (".csv", ".tsv", ".txt", ".dat") and is_table_of_levels(path)


def files_of(source: Any) -> list[Path]:
    if isinstance(source, list | tuple) and source:
        files = [file for each in source for file in files_of(each)]
    elif not isinstance(source, str | os.PathLike):
        raise ScatterkitError(f"expected a path, or a list of them, got {brief(source)}")
    elif (path := Path(source)).is_dir() and not is_result(path):
        inside = (file for file in path.iterdir() if not file.name.startswith("."))
        if not (files := in_order(list(filter(is_touchstone, inside)))):
            raise ScatterkitError(f"{path}: the folder holds no Touchstone file")
    else:
        matches = [] if path.exists() else glob.glob(os.fspath(source))
        files = in_order(list(map(Path, matches))) or [path]
    if len({*map(is_touchstone, files)}) > 1:
        raise ScatterkitError("Touchstone files cannot be opened together with other files")
    return files


def _for_each(name: str, value: Any, count: int) -> Any:
    with located(name):
        values = samples(value, "Hz" if name == "frequency" else "deg").ravel()
        if len(values) not in (1, count):
            raise ScatterkitError(f"there are {len(values)} values for {count} files")
        if name == "frequency" and values.min() <= 0:
            raise ScatterkitError("must be positive")
    return np.broadcast_to(values, count)


def _with_places(data: "xr.Dataset", file: Path, places: dict[str, float]) -> "xr.Dataset":
    for name, value in places.items():
        if any(spelling(str(own)).endswith(spelling(name)) for own in data.coords):
            raise ScatterkitError(f"{name}: {file} gives its own")
        unit = {"units": "Hz" if name == "frequency" else "degree"}
        data = data.assign_coords({name: ("sample", np.full(data.sizes["sample"], value), unit)})
    return data


def _with_angles(data: "xr.Dataset") -> "xr.Dataset":
    have = {spelling(str(name)) for name in data.coords}
    is_bistatic = bool(have & {"tx_theta", "tx_phi", "rx_theta", "rx_phi"})
    if is_bistatic and not have & {"rx_theta", "rx_phi"}:
        plain = [name for name in map(str, data.coords) if spelling(name) in ("theta", "phi")]
        data = data.rename({name: f"rx_{name}" for name in plain})
        have = {spelling(str(name)) for name in data.coords}
    for end in ("tx_", "rx_") if is_bistatic else ("",):
        for name in (end + name for name in ("elevation", "azimuth")):
            if spelling(name) not in have:
                if is_bistatic:
                    warn_input(f"the table is bistatic and has no {name}, which is taken for zero")
                data = data.assign_coords({name: ("sample", np.zeros(data.sizes["sample"]))})
                data[name].attrs["units"] = "degree"
    return data


def _joined(lists: list["xr.Dataset"]) -> "xr.Dataset":
    import xarray as xr

    if len({frozenset(each.coords) for each in lists}) > 1:
        lists = list(map(in_theta_phi, lists))
    if len({frozenset(each.coords) for each in lists}) > 1:
        raise ScatterkitError("the files do not give the same angles and frequency")
    if 0 < sum("amplitude" in each for each in lists) < len(lists):
        warn_input("some of the files have no phase, so none is used")
        lists = [each.drop_vars("amplitude", errors="ignore") for each in lists]
    whole = xr.concat(lists, "sample", join="outer")
    order = {dim: sorted(whole[dim].values, key="VHRL".index) for dim in POLARISATION}
    return whole.sel(order)
