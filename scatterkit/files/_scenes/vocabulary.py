"""The keys that describe a part, and the functions that turn them into the model's objects.

The same keys serve in a [[part]] table of a TOML scene and in the annotations of a mesh file. A
"table" here is a mapping of such keys, in lower case, to their values as they were written.
"""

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
from .named_files import resolve_file_names

_EULER_KEYS = ("roll", "pitch", "yaw")

POSE_KEYS = ("position", *_EULER_KEYS)
"""The keys that place a part in its parent."""

GROUP_KEYS = ("summation", "jitter", "interactions", "ground")
"""The keys that say how the parts of a group combine. They are arguments of `Scene`."""

ARRAY_KEYS = ("positions", "grid")
"""The keys that turn a part into an array of copies."""

RESERVED = (
    "scatterer",
    "name",
    "file",
    "units",
    "up",
    "part",
    "params",
    *ARRAY_KEYS,
    *POSE_KEYS,
    *GROUP_KEYS,
)
"""The keys of the format itself. A kind's parameter of the same name goes under ``params``."""

METHOD = "method"
AIM = "aim"  # the key that points a part's boresight in a direction, in place of its angles
MOTION_KEYS = ("velocity", "spin", "keyframes")

PART_KEYS = (METHOD, AIM, *MOTION_KEYS)
"""The keys that belong to a part, unless its kind or its file's reader takes one of that name."""

RUN_TABLES = ("sweep", "radar")
"""The tables of a file that say how its scene is observed. Other readers deal with them."""

_AIM_ANGLES = ("azimuth", "elevation", "theta", "phi")
_GRID_SYNONYMS = {"shape": "count", "counts": "count", "step": "spacing"}


def pick(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """Return the entries of a table for those of ``keys`` that it has."""
    return {key: table[key] for key in keys if key in table}


def pose_from(table: Mapping[str, Any]) -> Pose:
    """Return the pose that a table's position, roll, pitch and yaw give. Each defaults to zero."""
    return Pose.from_euler(**pick(table, POSE_KEYS))


def is_kind_parameter(key: str, kind: object) -> bool:
    """Return whether a lower-case key is a parameter of the kind with the name ``kind``."""
    return any(name.casefold() == key for name in parameters_of(find_kind(kind)))


def move_file_to_params(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a table with ``file`` under ``params``, if its kind has that parameter.

    Otherwise the reserved key ``file`` would be taken for a scene file to include.
    """
    keys = dict(table)
    if "file" in keys and "scatterer" in keys and is_kind_parameter("file", keys["scatterer"]):
        params = fold_keys(keys.get("params", {}))
        if "file" not in params:
            params = {"file": keys.pop("file")} | params
        keys["params"] = params
    return keys


def part_keys(table: Mapping[str, Any], keys: tuple[str, ...] = PART_KEYS) -> dict[str, Any]:
    """Return a table's entries for ``keys``, except those that its kind or file reader takes.

    The keys are by default those of the part itself: its method, aim and motion. A kind or a reader
    may have a parameter of the same name, and then has the first claim on it.
    """
    entries = pick(table, keys)
    if "scatterer" in table:
        kind = table["scatterer"]
        return {key: value for key, value in entries.items() if not is_kind_parameter(key, kind)}
    file_name = str(table.get("file", "")).strip().casefold()
    reader_options: set[str] = set()
    for suffix, (reader, _) in registry().readers.items():
        if file_name.endswith(suffix):
            reader_options.update(reader.options)
    return {key: value for key, value in entries.items() if key not in reader_options}


def without_part_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table without the part's own method, aim and motion."""
    taken = part_keys(table)
    return {key: value for key, value in table.items() if key not in taken}


def method_from(table: Mapping[str, Any]) -> Any:
    """Return the method that a table chooses, as a name or a table of settings, or None."""
    if METHOD not in table or not part_keys(table, (METHOD,)):
        return None
    with located(METHOD):
        method = read_method(table[METHOD])
        if isinstance(method, Mapping):
            registered = registry().methods.get(method["name"])
            if registered:
                settings = resolve_file_names(method, registered.item)
                method = read_method(settings | {"name": method["name"]})
        create_method(method)  # only to check it now, while an error can still name its place
    return method


def _bearing_from(value: Any) -> Bearing:
    """Return the direction that an ``aim`` key gives, as a vector or as a table of two angles."""
    if not isinstance(value, Mapping):
        return Bearing(shaped(value, "", (3,)))
    angles = fold_keys(value)
    for key in angles:
        if key not in _AIM_ANGLES:
            raise unknown("key", key, _AIM_ANGLES)
    return bearing_at({key: quantity(angle, "deg") for key, angle in angles.items()})


def apply_aim(target: Target, pose: Pose, table: Mapping[str, Any]) -> tuple[Target, Pose]:
    """Return a target and its pose with the boresight along the table's ``aim``, if it has one.

    The target changes too if it is an array or a group, since only the scatterer in it is turned.
    """
    if AIM not in table or not part_keys(table, (AIM,)):
        return target, pose
    with located(AIM):
        for key in _EULER_KEYS:
            if key in table:
                raise ScatterkitError(f"it takes the place of the angles, so leave out {key}")
        return aimed(target, pose, _bearing_from(table[AIM]))


def check_part_keys(table: Mapping[str, Any], keys: Collection[str]) -> None:
    """Refuse an invalid aim, method or motion in a table. Only those in ``keys`` are checked."""
    if AIM in keys and part_keys(table, (AIM,)):
        with located(AIM):
            _bearing_from(table[AIM])
    if METHOD in keys:
        method_from(table)
    motion_keys = tuple(key for key in MOTION_KEYS if key in keys)
    check_fields(Part, part_keys(table, motion_keys))


def part_from(
    target: Target, pose: Pose, name: str | None, table: Mapping[str, Any], is_group: bool
) -> Part:
    """Return a part of a target, pose and name, with the method, aim and motion of its table.

    ``is_group`` says that the table lists the target's parts itself. Its method is then set on that
    scene, as its summation is, and not on the part around the scene.
    """
    method = method_from(table)
    motion = part_keys(table, MOTION_KEYS)
    target, pose = apply_aim(target, pose, table)
    if method is not None and is_group and isinstance(target, Scene):
        return Part(attrs.evolve(target, method=method), pose, name, **motion)
    return Part(target, pose, name, method, **motion)


def apply_group_keys(target: Target, table: Mapping[str, Any]) -> Target:
    """Return a target inside the array or the scene that a table's array and group keys call for.

    An array takes the summation and the jitter, which then apply among its copies. Any other group
    keys go to a scene around it. Without such keys the target is returned unchanged.
    """
    group_keys = pick(table, GROUP_KEYS)
    if "positions" in table and "grid" in table:
        raise ScatterkitError("give only one of positions and grid")
    if table.keys() & ARRAY_KEYS:
        layout = table["positions"] if "positions" in table else _lattice_from(table["grid"])
        options = {key: group_keys.pop(key) for key in ("summation", "jitter") if key in group_keys}
        target = Array(target, layout, **options)
    if group_keys:
        return Scene((Part(target),), **group_keys)
    return target


def _lattice_from(value: object) -> Lattice:
    """Return the lattice that a ``grid`` key gives by its count and spacing."""
    with located("grid"):
        table = {_GRID_SYNONYMS.get(key, key): item for key, item in fold_keys(value).items()}
        if table.keys() != {"count", "spacing"}:
            raise ScatterkitError('expected a table such as { count = [4, 3], spacing = "10 cm" }')
        return Lattice.read(**table)


def annotation_path(mesh_file: Path) -> Path:
    """Return where a mesh file's annotation file would be: mast.scatter.toml for mast.stl."""
    return mesh_file.with_name(mesh_file.stem + ".scatter.toml")


def parameters_from(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a table gives its kind or reader: unreserved keys, and those under ``params``."""
    unreserved = {key: value for key, value in table.items() if key not in RESERVED}
    with located("params"):
        params = fold_keys(table.get("params", {}))
        if repeated := unreserved.keys() & params.keys():
            raise ScatterkitError(f"{min(repeated)!r} is also given outside params")
    return unreserved | params


def scatterer_from(table: Mapping[str, Any]) -> Scatterer:
    """Return the scatterer of the kind that a table names, with the table's parameters."""
    kind = find_kind(table["scatterer"])
    known = [name.casefold() for name in parameters_of(kind)]
    for key in table:
        if key not in RESERVED and key not in known:
            raise unknown(f"key for a {kind.kind}:", key, [*known, "name", *PART_KEYS, *POSE_KEYS])
    return create(kind.kind, **resolve_file_names(parameters_from(table), kind))
