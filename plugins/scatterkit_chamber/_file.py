"""Read a chamber from a TOML file."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import scatterkit as sk
from scatterkit.files import fold_keys, located
from scatterkit_targets import AbsorberPyramid, Feed, Reflector

from ._chamber import Chamber
from ._feed_table import read_feed_pattern
from ._lining import Absorber, Lining, Zone
from ._units import prevailing_unit

CHAMBER_FORMAT = 1  # the newest version of the file format that can be read

_REQUIRED_KEYS = ("target_zone", "gate", "room_end", "reflector", "ceiling", "walls", "floor")
_OPTIONAL_KEYS = ("cell", "feed", "back_wall")
_PYRAMID_KEYS = ("apex_angle", "permittivity", "height")
_ZONE_KEYS = ("x", "y", "z", *_PYRAMID_KEYS, "density")


def is_chamber_file(path: Path) -> bool:
    """Tell whether a file describes a chamber, rather than a scene or a mesh's annotations.

    One required key is enough, so that an incomplete chamber is told which keys it lacks.
    """
    name = path.name.casefold()
    if not name.endswith(".toml") or name.endswith(".scatter.toml"):
        return False
    with located(path):
        keys = fold_keys(sk.files.read_toml(path)).keys()
    return "part" not in keys and not keys.isdisjoint(_REQUIRED_KEYS)


def load(path: str | os.PathLike[str]) -> Chamber:
    """Read a chamber from a TOML file.

    Parameters
    ----------
    path : str or path-like
        The file. Its keys are the parameters of `Chamber`, with a table for the reflector, the
        feed and each surface.

    Returns
    -------
    Chamber
        The chamber. Its ``unit`` is "ft" if most of the room's main dimensions are written in
        feet, inches or yards, and otherwise "m".

    Raises
    ------
    ScatterkitError
        If the file cannot be read, a key is unknown or missing, or the chamber is impossible.

    Examples
    --------
    >>> import scatterkit_chamber
    >>> room = scatterkit_chamber.load("scenes/joseph_chamber.toml")
    >>> room.unit, round(room.reflector.focal_length, 3)
    ('ft', 3.658)
    """
    with located(path):
        document = fold_keys(sk.files.read_toml(path))
        if "part" in document:
            raise sk.ScatterkitError("it describes a scene, not a chamber; use `scatterkit run`")
        sk.files.check_format(document.pop("format", 1), CHAMBER_FORMAT)
        arguments = _checked_table(document, _REQUIRED_KEYS, _OPTIONAL_KEYS)
        readers: dict[str, Callable[[Any], Any]] = {
            "reflector": _read_reflector,
            "feed": lambda value: _read_feed(value, Path(path).parent),
            "ceiling": _read_lining,
            "walls": _read_lining,
            "floor": _read_lining,
            "back_wall": _read_lining,
        }
        for key, read in readers.items():
            if key in arguments:
                with located(key):
                    arguments[key] = read(arguments[key])
        return Chamber(**arguments, unit=prevailing_unit(_main_dimensions(document)))


def _checked_table(
    value: object, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return a copy of a TOML table with normalised keys, and refuse unknown or missing ones."""
    table = {
        key.replace("polarisation", "polarization"): item for key, item in fold_keys(value).items()
    }
    known = (*required, *optional)
    for key in table:
        if key not in known:
            raise sk.files.unknown("key", key, known)
    missing = [key for key in required if key not in table]
    if missing:
        raise sk.ScatterkitError(f"missing {', '.join(map(repr, missing))}")
    return table


def _main_dimensions(document: dict[str, Any]) -> list[object]:
    """Return the lengths that decide the display unit, as the file writes them."""
    reflector = fold_keys(document["reflector"])
    tips = [fold_keys(document[name])["tips"] for name in ("ceiling", "walls", "floor")]
    return [document["room_end"], reflector["focal_length"], reflector["radius"], *tips]


def _read_reflector(value: object) -> Reflector:
    """Build the reflector from the table [reflector]."""
    table = _checked_table(
        value, required=("focal_length", "radius"), optional=("rolled_edge", "skirt")
    )
    return Reflector(**table)


def _read_feed(value: object, folder: Path) -> Feed:
    """Build the feed from the table [feed]. A pattern file is looked for in ``folder``."""
    table = _checked_table(value, required=(), optional=("tilt", "polarization", "pattern"))
    pattern = table.get("pattern")
    if isinstance(pattern, str):
        with located(pattern):
            # A `Feed` checks the word and normalises its spelling.
            polarization = Feed(polarization=table.get("polarization", "vertical")).polarization
            pattern_path = sk.files.local_path(pattern, folder)
            table["pattern"] = read_feed_pattern(pattern_path, polarization == "vertical")
    return Feed(**table)


def _read_lining(value: object) -> Lining:
    """Build a lining, the absorber on one surface of the room, from that surface's TOML table.

    "tips" is the coordinate of the plane of the pyramids' tips. A zone is a part of the surface
    that has a different absorber, and it inherits the absorber keys that it omits.
    """
    table = _checked_table(
        value,
        required=("tips", "apex_angle", "permittivity", "density"),
        optional=("height", "zone"),
    )
    absorber = _read_absorber(table)
    entries = table.get("zone", [])
    if not isinstance(entries, list):  # written as [floor.zone] rather than [[floor.zone]]
        entries = [entries]
    zones = []
    for number, entry in enumerate(entries, 1):
        with located(f"zone {number}"):
            zone_table = _checked_table(entry, required=(), optional=_ZONE_KEYS)
            ranges = [zone_table.get(axis) for axis in "xyz"]
            zones.append(Zone(_read_absorber(table | zone_table), *ranges))
    return Lining(tips=table["tips"], absorber=absorber, zones=tuple(zones))


def _read_absorber(table: dict[str, Any]) -> Absorber:
    """Build an absorber from the pyramid's keys and the density in a table."""
    pyramid = AbsorberPyramid(**{key: table[key] for key in _PYRAMID_KEYS if key in table})
    return Absorber(pyramid, table["density"])
