"""Sweeps from the [sweep] table of a scene file and from command-line options."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, located, unknown
from ..._model.parameter import switch
from ..._model.sweep import Sweep
from .._atomic import PathLike
from .._tables.tracks import read_track
from .._text import fold_keys, local_path, read_toml
from .ranges import samples
from .vocabulary import annotation_file

_SYNONYMS = {"elevation": "theta", "azimuth": "phi"}
_ANGLES = ("theta", "phi", "elevation", "azimuth")
ANGLE_KEYS = tuple(prefix + name for prefix in ("", "tx_", "rx_") for name in _ANGLES)
_KEYS = (
    "frequency",
    "basis",
    "bistatic_angle",
    "paired",
    "track",
    "reference",
    "time",
    *ANGLE_KEYS,
)


def load_sweep(path: PathLike, **overrides: Any) -> Sweep:
    """The [sweep] of a TOML scene or of a mesh's annotation file, with any keys overridden."""
    table = sweep_table(path, overrides)
    with _blaming(path, table, overrides):
        return sweep_from(table)


def load_frequency(path: PathLike, **overrides: Any) -> NDArray[np.float64] | None:
    """The frequencies alone, of a sweep that may lack its angles."""
    table = sweep_table(path, overrides)
    if "frequency" not in table:
        return None
    with _blaming(path, table, overrides):
        return sweep_from({"frequency": table["frequency"], "theta": 0, "phi": 0}).frequency


def _source(path: PathLike) -> Path | None:
    if Path(path).suffix.casefold() == ".toml":
        return Path(path)
    return notes if (notes := annotation_file(Path(path))).is_file() else None


@contextlib.contextmanager
def _blaming(
    path: PathLike, table: Mapping[str, Any], overrides: Mapping[str, Any]
) -> Iterator[None]:
    """Name the file, unless the fault is in an override."""
    try:
        yield
    except ScatterkitError as error:
        named = table.keys() & set(re.findall(r"\w+", str(error)))
        keys = {str(place) for place in error._places[:1]} or named or table.keys()
        if keys <= overrides.keys() or (file := _source(path)) is None:
            raise
        with located(file), located("sweep"):
            raise


def sweep_table(path: PathLike, overrides: Mapping[str, Any]) -> dict[str, Any]:
    if (file := _source(path)) is None:
        return dict(overrides)
    with located(file):
        table = fold_keys(read_toml(file))
        with located("sweep"):
            own = fold_keys(table.get("sweep", {}))
            if isinstance(own.get("track"), str):
                with located("track"):
                    own["track"] = local_path(own["track"], file.parent)
            return _merged(own, overrides)


def _slot(key: str) -> tuple[str, str]:
    """The antenna ("" for both) and the angle that a key sets."""
    antenna, _, name = key.rpartition("_")
    return antenna, _SYNONYMS.get(name, name)


def _merged(table: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    taken = {_slot(key) for key in overrides if key in ANGLE_KEYS}
    if "track" in overrides:
        table = {
            key: table[key] for key in ("frequency", "basis", "reference", "time") if key in table
        }
    elif taken:
        table = {key: value for key, value in table.items() if key not in ("track", "reference")}
    antennas = {antenna for antenna, _ in taken}
    merged = {}
    for key, value in table.items():
        antenna, name = _slot(key)
        if key not in ANGLE_KEYS:
            merged[key] = value
        elif not antenna and antennas and "" not in antennas:
            # Bistatic options on a monostatic file: its angles stand in for those not given.
            merged |= {f"{a}_{key}": value for a in ("tx", "rx") if (a, name) not in taken}
        elif (antenna, name) not in taken and not (antenna and "" in antennas):
            merged[key] = value
    return merged | dict(overrides)


def sweep_from(table: Mapping[str, Any]) -> Sweep:
    sweep = _still_sweep({key: value for key, value in table.items() if key != "time"})
    with located("time"):
        time = samples(table["time"], "s") if "time" in table else None
    return attrs.evolve(sweep, time=time)


def _still_sweep(table: Mapping[str, Any]) -> Sweep:
    arguments: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
        with located(key):
            unit = "Hz" if key == "frequency" else "deg"
            arguments[key] = samples(value, unit) if key in ("frequency", *ANGLE_KEYS) else value
    if "track" in arguments and "frequency" in arguments:
        for key in arguments.keys() - {"frequency", "basis", "track", "reference"}:
            raise ScatterkitError(f"a track gives the directions, so {key} cannot be given too")
        with located("track"):
            antennas = read_track(arguments.pop("track"))
        return Sweep.track(**arguments, **antennas)
    if "reference" in arguments and "track" not in arguments:
        raise ScatterkitError("a reference goes with a track; from afar it is the origin")
    slots = {_slot(key) for key in arguments if key in ANGLE_KEYS}
    named = {antenna for antenna, _ in slots}
    bistatic = bool(named - {""})
    if bistatic and "" in named:
        raise ScatterkitError("give theta and phi for backscatter, or tx_ and rx_ angles, not both")
    missing = ["frequency"] * ("frequency" not in arguments) + [
        f"{antenna}_{name}".lstrip("_")
        for antenna in (("tx", "rx") if bistatic else ("",))
        for name in ("theta", "phi")
        if (antenna, name) not in slots and "track" not in arguments
    ]
    if missing:
        flags = ", ".join("--" + key.replace("_", "-") for key in missing)
        raise ScatterkitError(
            f"missing {', '.join(missing)}. Give it in a TOML scene's [sweep] table or by {flags}."
        )
    with located("paired"):
        paired = switch(arguments.pop("paired", False))
    if "bistatic_angle" in arguments:
        if bistatic or paired:
            raise ScatterkitError(
                "bistatic_angle goes with a grid of theta and phi, the bisector's"
            )
        return Sweep.fixed_bistatic(**arguments)
    if paired:
        return Sweep.directions(**arguments)
    return Sweep.bistatic(**arguments) if bistatic else Sweep.monostatic(**arguments)
