"""Chamber files."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import scatterkit as sk
from scatterkit.files import fold_keys, located
from scatterkit_targets import AbsorberPyramid, Feed, Reflector

from ._chamber import Chamber
from ._feed_table import read_pattern
from ._lining import Absorber, Lining, Zone
from ._units import written_in

CHAMBER_FORMAT = 1
_REQUIRED = ("target_zone", "gate", "room_end", "reflector", "ceiling", "walls", "floor")
_PYRAMID = ("apex_angle", "permittivity", "height")
_ABSORBER = (*_PYRAMID, "density")


def _table(
    value: object, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    table = {
        key.replace("polarisation", "polarization"): item for key, item in fold_keys(value).items()
    }
    for key in table:
        if key not in (*required, *optional):
            raise sk.files.unknown("key", key, (*required, *optional))
    if missing := [key for key in required if key not in table]:
        raise sk.ScatterkitError(f"missing {', '.join(map(repr, missing))}")
    return table


def is_chamber(path: Path) -> bool:
    name = path.name.casefold()
    if not name.endswith(".toml") or name.endswith(".scatter.toml"):
        return False
    with located(path):
        keys = fold_keys(sk.files.read_toml(path)).keys()
    return "part" not in keys and not keys.isdisjoint(_REQUIRED)


def load(path: str | os.PathLike[str]) -> Chamber:
    """Read a chamber from TOML.

    Its ``unit`` is "ft" if most of the room's lengths are written in feet, inches or yards.
    """
    with located(path):
        whole = fold_keys(sk.files.read_toml(path))
        if "part" in whole:
            raise sk.ScatterkitError("it describes a scene, not a chamber; use `scatterkit run`")
        sk.files.check_format(whole.pop("format", 1), CHAMBER_FORMAT)
        table = _table(whole, _REQUIRED, ("cell", "feed", "back_wall"))
        readers: dict[str, Callable[[Any], Any]] = {
            "reflector": lambda v: Reflector(
                **_table(v, ("focal_length", "radius"), ("rolled_edge", "skirt"))
            ),
            "feed": lambda value: _feed(value, Path(path).parent),
            **dict.fromkeys(("ceiling", "walls", "floor", "back_wall"), _lining),
        }
        for key, read in readers.items():
            if key in table:
                with located(key):
                    table[key] = read(table[key])
        return Chamber(**table, unit=written_in(_main_lengths(whole)))


def _main_lengths(whole: dict[str, Any]) -> list[object]:
    reflector = fold_keys(whole["reflector"])
    tips = [fold_keys(whole[name])["tips"] for name in ("ceiling", "walls", "floor")]
    return [whole["room_end"], reflector["focal_length"], reflector["radius"], *tips]


def _feed(value: object, folder: Path) -> Feed:
    table = _table(value, (), ("tilt", "polarization", "pattern"))
    if isinstance(name := table.get("pattern"), str):
        with located(name):
            is_vertical = Feed(polarization=table.get("polarization", "vertical")) == Feed()
            table["pattern"] = read_pattern(sk.files.local_path(name, folder), is_vertical)
    return Feed(**table)


def _absorber(table: dict[str, Any]) -> Absorber:
    return Absorber(
        AbsorberPyramid(**{key: table[key] for key in _PYRAMID if key in table}), table["density"]
    )


def _lining(value: object) -> Lining:
    table = _table(value, ("tips", "apex_angle", "permittivity", "density"), ("height", "zone"))
    absorber, entries, zones = _absorber(table), table.get("zone", []), []
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        with located(f"zone {number}"):
            own = _table(entry, (), (*"xyz", *_ABSORBER))
            zones.append(Zone(_absorber(table | own), *(own.get(axis) for axis in "xyz")))
    return Lining(tips=table["tips"], absorber=absorber, zones=tuple(zones))
