"""Building a sweep from the [sweep] table of a scene file and from options that override it."""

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
from .vocabulary import annotation_path, pick

# The spherical angle that each alternative key takes the place of.
_REPLACED_ANGLE = {"elevation": "theta", "azimuth": "phi"}
_ANGLES = ("theta", "phi", "elevation", "azimuth")
# An angle without "tx_" or "rx_" is monostatic. This stands for its antenna, which is both.
_BOTH = ""

ANGLE_KEYS = tuple(prefix + name for prefix in ("", "tx_", "rx_") for name in _ANGLES)
"""The keys of a [sweep] table that give angles."""

_SWEEP_KEYS = (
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
    """Read the frequencies and directions in the [sweep] table of a scene file.

    Parameters
    ----------
    path : str or path-like
        A TOML scene file, or a mesh file. The table of a mesh file such as ``mast.stl`` is in its
        annotation file, ``mast.scatter.toml``.
    **overrides
        Keys that replace or add to those of the table: ``frequency`` (Hz), ``time`` (s), ``theta``
        or ``elevation`` and ``phi`` or ``azimuth`` (degrees), the same angles with the prefix
        ``tx_`` or ``rx_``, ``bistatic_angle``, ``paired``, ``basis``, ``track`` and ``reference``.
        A frequency, time or look angle may be a value, a list or a range such as ``"0:90:1"``.
        Angles replace the file's track, and a track replaces the file's angles.

    Returns
    -------
    Sweep
        The sweep, which can be passed to `simulate`.

    Raises
    ------
    ScatterkitError
        If the frequency or an angle is missing, a key is unknown, or keys contradict each other.

    See Also
    --------
    load : Read the scene itself.

    Examples
    --------
    >>> sweep = sk.load_sweep("scenes/tempelis_dihedral.toml", frequency="8GHz:12GHz:2GHz")
    >>> sweep.frequency / 1e9
    array([ 8., 10., 12.])
    """
    table = sweep_table(path, overrides)
    with _naming_file_in_errors(path, table, overrides):
        return _sweep_from(table)


def load_frequency(path: PathLike, **overrides: Any) -> NDArray[np.float64] | None:
    """Return only the frequencies of a file's sweep, in Hz, or None if it gives none.

    Unlike `load_sweep`, this accepts a table that lacks its angles.
    """
    table = sweep_table(path, overrides)
    if "frequency" not in table:
        return None
    with _naming_file_in_errors(path, table, overrides):
        return _sweep_from({"frequency": table["frequency"], "theta": 0, "phi": 0}).frequency


def _sweep_file(path: PathLike) -> Path | None:
    """Return the file that can hold a scene's [sweep]: itself, its annotation file, or None."""
    file = Path(path)
    if file.suffix.casefold() == ".toml":
        return file
    annotation_file = annotation_path(file)
    return annotation_file if annotation_file.is_file() else None


@contextlib.contextmanager
def _naming_file_in_errors(
    path: PathLike, table: Mapping[str, Any], overrides: Mapping[str, Any]
) -> Iterator[None]:
    """Put the file's name in front of an error in a sweep, unless only overrides are at fault."""
    try:
        yield
    except ScatterkitError as error:
        # The places are the keys that `located` has put before the message, outermost first.
        # Without any, blame the keys that the message mentions, or else all of them.
        if error._places:
            keys_at_fault = {str(error._places[0])}
        else:
            mentioned = table.keys() & set(re.findall(r"\w+", str(error)))
            keys_at_fault = mentioned or set(table)
        if keys_at_fault <= overrides.keys():
            raise
        file = _sweep_file(path)
        if file is None:
            raise
        with located(file), located("sweep"):
            raise


def sweep_table(path: PathLike, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a scene's [sweep] table with the overrides merged in. Its values are not yet read."""
    file = _sweep_file(path)
    if file is None:
        return dict(overrides)
    with located(file):
        document = fold_keys(read_toml(file))
        with located("sweep"):
            table = fold_keys(document.get("sweep", {}))
            if isinstance(table.get("track"), str):
                with located("track"):
                    table["track"] = local_path(table["track"], file.parent)
            return _apply_overrides(table, overrides)


def _antenna_and_angle(key: str) -> tuple[str, str]:
    """Return the antenna ("tx", "rx" or `_BOTH`) and the angle ("theta" or "phi") of a key."""
    antenna, _, angle = key.rpartition("_")
    return antenna, _REPLACED_ANGLE.get(angle, angle)


def _apply_overrides(table: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Merge overrides into a file's [sweep] table, and drop the file's keys that they contradict.

    For example, ``elevation`` replaces ``theta``, and monostatic angles replace bistatic ones.
    """
    overridden = {_antenna_and_angle(key) for key in overrides if key in ANGLE_KEYS}
    if "track" in overrides:
        table = pick(table, ("frequency", "basis", "reference", "time"))
    elif overridden:
        table = {key: value for key, value in table.items() if key not in ("track", "reference")}
    overrides_are_monostatic = any(antenna == _BOTH for antenna, _ in overridden)
    overrides_are_bistatic = bool(overridden) and not overrides_are_monostatic
    merged = {}
    for key, value in table.items():
        if key not in ANGLE_KEYS:
            merged[key] = value
            continue
        antenna, angle = _antenna_and_angle(key)
        if antenna != _BOTH and overrides_are_monostatic:
            continue
        if antenna == _BOTH and overrides_are_bistatic:
            # The file's monostatic angle serves each antenna for which no override gives it.
            for prefix in ("tx", "rx"):
                if (prefix, angle) not in overridden:
                    merged[f"{prefix}_{key}"] = value
        elif (antenna, angle) not in overridden:
            merged[key] = value
    return merged | dict(overrides)


def _sweep_from(table: Mapping[str, Any]) -> Sweep:
    """Return the sweep that a [sweep] table describes."""
    arguments = _read_values({key: value for key, value in table.items() if key != "time"})
    if "track" in arguments and "frequency" in arguments:
        sweep = _track_sweep(arguments)
    else:
        sweep = _far_field_sweep(arguments)
    with located("time"):
        time = samples(table["time"], "s") if "time" in table else None
    return attrs.evolve(sweep, time=time)


def _read_values(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return a [sweep] table with its frequency in Hz and its angles in degrees, as arrays."""
    arguments = dict(table)
    for key, value in table.items():
        if key not in _SWEEP_KEYS:
            raise unknown("key", key, _SWEEP_KEYS)
        with located(key):
            if key == "frequency":
                arguments[key] = samples(value, "Hz")
            elif key in ANGLE_KEYS:
                arguments[key] = samples(value, "deg")
    return arguments


def _track_sweep(arguments: dict[str, Any]) -> Sweep:
    """Return the sweep of antennas at finite range, from a table that has a ``track``."""
    for key in arguments:
        if key not in ("frequency", "basis", "track", "reference"):
            raise ScatterkitError(f"a track gives the directions, so {key} cannot be given too")
    with located("track"):
        antennas = read_track(arguments.pop("track"))
    return Sweep.track(**arguments, **antennas)


def _far_field_sweep(arguments: dict[str, Any]) -> Sweep:
    """Return the monostatic, bistatic or paired sweep that a table's angles describe."""
    if "reference" in arguments and "track" not in arguments:
        raise ScatterkitError("a reference goes with a track; from afar it is the origin")
    angles = {_antenna_and_angle(key) for key in arguments if key in ANGLE_KEYS}
    antennas = {antenna for antenna, _ in angles}
    is_bistatic = bool(antennas - {_BOTH})
    if is_bistatic and _BOTH in antennas:
        raise ScatterkitError("give theta and phi for backscatter, or tx_ and rx_ angles, not both")
    _check_complete(arguments, angles, is_bistatic)
    with located("paired"):
        is_paired = switch(arguments.pop("paired", False))
    if "bistatic_angle" in arguments:
        if is_bistatic or is_paired:
            raise ScatterkitError(
                "bistatic_angle goes with a grid of theta and phi, the bisector's"
            )
        return Sweep.fixed_bistatic(**arguments)
    if is_paired:
        return Sweep.directions(**arguments)
    if is_bistatic:
        return Sweep.bistatic(**arguments)
    return Sweep.monostatic(**arguments)


def _check_complete(
    arguments: Mapping[str, Any], angles: set[tuple[str, str]], is_bistatic: bool
) -> None:
    """Refuse a table that lacks its frequency or, unless it has a track, any of its angles.

    ``angles`` holds the `_antenna_and_angle` of each angle that the table gives.
    """
    missing = []
    if "frequency" not in arguments:
        missing.append("frequency")
    if "track" not in arguments:
        needed = ("tx_theta", "tx_phi", "rx_theta", "rx_phi") if is_bistatic else ("theta", "phi")
        missing += [key for key in needed if _antenna_and_angle(key) not in angles]
    if missing:
        flags = ", ".join("--" + key.replace("_", "-") for key in missing)
        raise ScatterkitError(
            f"missing {', '.join(missing)}. Give it in a TOML scene's [sweep] table or by {flags}."
        )
