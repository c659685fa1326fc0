"""The keys that describe a part, shared by every scene format."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs

from ..._errors import ScatterkitError, located, unknown
from ..._model.aim import Bearing, aimed, bearing_at
from ..._model.lattice import Lattice
from ..._model.method_choice import read_method
from ..._model.parameter import check_fields, shaped
from ..._model.pose import Pose
from ..._model.quantity import quantity
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Part, Scene, Target
from ..._registry.discovery import registry
from ..._registry.kinds import create, create_method, find_kind, parameters_of
from .._text import fold_keys
from .named_files import with_files

POSE_KEYS = ("position", "roll", "pitch", "yaw")
GROUP_KEYS = ("summation", "jitter", "interactions", "ground")
PLACING_KEYS = ("positions", "grid")
_GRID_SYNONYMS = {"shape": "count", "counts": "count", "step": "spacing"}
RESERVED = (
    *("scatterer", "name", "file", "units", "up", "part", "params"),
    *PLACING_KEYS,
    *POSE_KEYS,
    *GROUP_KEYS,
)
METHOD, AIM, MOTION_KEYS = "method", "aim", ("velocity", "spin", "keyframes")
# Keys of every part, unless its kind or its file's reader has one of that name.
PART_KEYS = (METHOD, AIM, *MOTION_KEYS)
_AIM_KEYS = ("azimuth", "elevation", "theta", "phi")
RUN_TABLES = ("sweep", "radar")  # which say how a file's scene is seen, and are read apart


def pick(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def pose_from(table: Mapping[str, Any]) -> Pose:
    return Pose.from_euler(**pick(table, POSE_KEYS))


def is_kinds_own(key: str, kind: object) -> bool:
    return any(name.casefold() == key for name in parameters_of(find_kind(kind)))


def with_own_file(table: Mapping[str, Any]) -> dict[str, Any]:
    """With ``file`` under ``params``, if the kind has a parameter of that name."""
    keys = dict(table)
    if {"file", "scatterer"} <= keys.keys() and is_kinds_own("file", keys["scatterer"]):
        params = fold_keys(keys.get("params", {}))
        keys["params"] = params if "file" in params else {"file": keys.pop("file")} | params
    return keys


def part_keys(table: Mapping[str, Any], keys: tuple[str, ...] = PART_KEYS) -> dict[str, Any]:
    """Those that belong to the part itself."""
    name = "" if "scatterer" in table else str(table.get("file", "")).strip().casefold()
    readers = registry().readers.items()
    options = [claim.item.options for suffix, claim in readers if name.endswith(suffix)]
    return {
        key: value
        for key, value in pick(table, keys).items()
        if not any(key in each for each in options)
        and not ("scatterer" in table and is_kinds_own(key, table["scatterer"]))
    }


def method_from(table: Mapping[str, Any]) -> Any:
    """The method that a table chooses, checked now so that an error can name its place."""
    if METHOD not in table or not part_keys(table, (METHOD,)):
        return None
    with located(METHOD):
        method = read_method(table[METHOD])
        if isinstance(method, Mapping) and (claim := registry().methods.get(method["name"])):
            method = read_method(with_files(method, claim.item) | {"name": method["name"]})
        create_method(method)
    return method


def _bearing(value: Any) -> Bearing:
    if not isinstance(value, Mapping):
        return Bearing(shaped(value, "", (3,)))
    for key in (angles := fold_keys(value)).keys() - _AIM_KEYS:
        raise unknown("key", key, _AIM_KEYS)
    return bearing_at({key: quantity(angle, "deg") for key, angle in angles.items()})


def with_aim(target: Target, pose: Pose, table: Mapping[str, Any]) -> tuple[Target, Pose]:
    if AIM not in table or not part_keys(table, (AIM,)):
        return target, pose
    with located(AIM):
        for key in pick(table, POSE_KEYS[1:]):
            raise ScatterkitError(f"it takes the place of the angles, so leave out {key}")
        return aimed(target, pose, _bearing(table[AIM]))


def check_part_keys(table: Mapping[str, Any], keys: Collection[str]) -> None:
    if AIM in keys and part_keys(table, (AIM,)):
        with located(AIM):
            _bearing(table[AIM])
    method_from(table if METHOD in keys else {})
    check_fields(Part, part_keys(table, tuple(k for k in MOTION_KEYS if k in keys)))


def part_from(
    target: Target, pose: Pose, name: str | None, table: Mapping[str, Any], group: bool
) -> Part:
    """The method of a ``group`` that the file itself lists is its scene's, like its other keys."""
    method, motion = method_from(table), part_keys(table, MOTION_KEYS)
    target, pose = with_aim(target, pose, table)
    if method is not None and group and isinstance(target, Scene):
        return Part(attrs.evolve(target, method=method), pose, name, **motion)
    return Part(target, pose, name, method, **motion)


def without_part_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    taken = part_keys(table)
    return {key: value for key, value in table.items() if key not in taken}


def wrapped(target: Target, table: Mapping[str, Any]) -> Target:
    """A target, as an array or a group of its own if the table has keys that need one."""
    grouping = pick(table, GROUP_KEYS)
    if "positions" in table and "grid" in table:
        raise ScatterkitError("give only one of positions and grid")
    if table.keys() & PLACING_KEYS:
        adding = {key: grouping.pop(key) for key in ("summation", "jitter") if key in grouping}
        target = Array(
            target,
            table["positions"] if "positions" in table else _lattice(table["grid"]),
            **adding,
        )
    return Scene((Part(target),), **grouping) if grouping else target


def _lattice(value: object) -> Lattice:
    with located("grid"):
        table = {_GRID_SYNONYMS.get(key, key): item for key, item in fold_keys(value).items()}
        if table.keys() != {"count", "spacing"}:
            raise ScatterkitError('expected a table such as { count = [4, 3], spacing = "10 cm" }')
        return Lattice.read(**table)


def annotation_file(path: Path) -> Path:
    return path.with_name(path.stem + ".scatter.toml")


def parameters_from(table: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that are not reserved, and those under ``params``."""
    plain = {key: value for key, value in table.items() if key not in RESERVED}
    with located("params"):
        extra = fold_keys(table.get("params", {}))
        if twice := plain.keys() & extra.keys():
            raise ScatterkitError(f"{min(twice)!r} is also given outside params")
    return plain | extra


def scatterer_from(table: Mapping[str, Any]) -> Scatterer:
    kind = find_kind(table["scatterer"])
    known = [name.casefold() for name in parameters_of(kind)]
    for key in table:
        if key not in RESERVED and key not in known:
            raise unknown(f"key for a {kind.kind}:", key, [*known, "name", *PART_KEYS, *POSE_KEYS])
    return create(kind.kind, **with_files(parameters_from(table), kind))
