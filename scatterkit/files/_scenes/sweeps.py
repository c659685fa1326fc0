"""Sweeps from the [sweep] table of a scene file and from command-line options."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, unknown
from ..._model.parameter import switch
from ..._model.quantity import quantities, quantity
from ..._model.sweep import Sweep
from .._atomic import PathLike
from .._tables.tracks import read_track
from .._text import fold_keys, read_toml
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
_MOST_STEPS = 10**8


def load_sweep(path: PathLike, **overrides: Any) -> Sweep:
    """The [sweep] of a TOML scene or of a mesh's annotation file, with any keys overridden."""
    table = sweep_table(path, overrides)
    with located(path), located("sweep"):
        return sweep_from(table)


def load_frequency(path: PathLike, **overrides: Any) -> NDArray[np.float64] | None:
    """The frequencies alone, of a sweep that may lack its angles."""
    table = sweep_table(path, overrides)
    if "frequency" not in table:
        return None
    with located(path), located("sweep"):
        return sweep_from({"frequency": table["frequency"], "theta": 0, "phi": 0}).frequency


def sweep_table(path: PathLike, overrides: Mapping[str, Any]) -> dict[str, Any]:
    file = Path(path)
    if file.suffix.casefold() != ".toml" and not (file := annotation_file(file)).is_file():
        return dict(overrides)
    with located(file):
        table = fold_keys(read_toml(file))
        with located("sweep"):
            own = fold_keys(table.get("sweep", {}))
            if isinstance(own.get("track"), str):
                own["track"] = file.parent / own["track"].replace("\\", "/")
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


def samples(value: Any, unit: str) -> NDArray[np.float64]:
    """A quantity, a list of them, "start:stop:step", or a table of the same or a count."""
    if isinstance(value, str) and ":" in value:
        if value.count(":") != 2:
            raise ScatterkitError(f"a range is start:stop:step, got {brief(value)}")
        value = dict(zip(("start", "stop", "step"), value.split(":"), strict=True))
    if not isinstance(value, Mapping):
        return quantities(value, unit)
    table = fold_keys(value)
    numbers = {}
    for key, given in table.items():
        if key not in ("start", "stop", "step", "count"):
            raise unknown("key", key, ("start", "stop", "step", "count"))
        with located(key):
            numbers[key] = quantity(given, "" if key == "count" else unit)
    if set(numbers) ^ {"start", "stop"} not in ({"step"}, {"count"}):
        raise ScatterkitError("a range needs start, stop, and one of step and count")
    return _range(**numbers)


def _range(
    start: float, stop: float, step: float | None = None, count: float = 0
) -> NDArray[np.float64]:
    if step is not None:
        steps = (stop - start) / step if step else -1.0
        if steps < 0 or 0 < steps < 1 - 1e-9:
            raise ScatterkitError(f"a step of {step:g} does not lead from {start:g} to {stop:g}")
        count = math.floor(steps + 1e-7) + 1 if steps < 1e300 else math.inf
        if abs(steps - (count - 1)) > 1e-7:
            stop = start + (count - 1) * step
    if count > _MOST_STEPS:
        raise ScatterkitError(
            f"a range of {count:.3g} values is too large for memory; use a larger step"
        )
    if count < 1 or count % 1:
        raise ScatterkitError(f"count must be a positive whole number, got {count:g}")
    # Rounding makes 0:1:0.1 hold exactly 0.3, so that .sel(phi=0.3) finds it.
    digits = 13 - math.ceil(math.log10(max(abs(start), abs(stop), 1e-30)))
    return np.linspace(start, stop, int(count)).round(digits) + 0.0


def listed(text: str) -> str | list[str]:
    """On the command line a comma separates values."""
    if ":" in text or "," not in text:
        return text
    if re.fullmatch(r"[-+]?\d+,\d+\s*[^\W\d]+", text.strip()):
        raise ScatterkitError(
            f"{text!r} is ambiguous: use a decimal point, or give each value of a list its unit"
        )
    return [item for item in text.split(",") if item.strip()]
