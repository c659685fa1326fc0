"""The reader of TOML scene files.

A file is a list of [[part]] tables. Each part takes its target from exactly one source: a kind
(``scatterer``), another scene file (``file``) or nested [[part.part]] tables (``part``).
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from ..._errors import ScatterkitError, brief, located, unknown
from ..._model.scene import MAX_DEPTH, Scene, Target
from ..._registry.hooks import Reader, hookimpl
from ..._registry.kinds import find_kind
from .._text import check_format, fold_keys, local_path, read_toml
from .load import load
from .named_files import resolve_file_names
from .vocabulary import (
    ARRAY_KEYS,
    GROUP_KEYS,
    METHOD,
    PART_KEYS,
    POSE_KEYS,
    RESERVED,
    RUN_TABLES,
    apply_group_keys,
    method_from,
    move_file_to_params,
    parameters_from,
    part_from,
    pick,
    pose_from,
    scatterer_from,
    without_part_keys,
)

SCENE_FORMAT = 1
"""The version of the scene format that is written, and the newest that is read."""

_SOURCE_KEYS = ("scatterer", "file", "part")


@hookimpl
def scatterkit_readers() -> list[Reader]:
    """Register the reader of .toml files."""
    return [Reader((".toml",), _read_scene)]


def _read_scene(path: Path) -> Scene:
    """Read a TOML scene file, and refuse the other kinds of TOML file that scatterkit uses."""
    if path.name.casefold().endswith(".scatter.toml"):
        raise ScatterkitError(
            "this annotates a mesh file; give that file, and this one is read too"
        )
    table = fold_keys(read_toml(path))
    if "part" not in table and table.keys() & {"target_zone", "room_end", "ceiling"}:
        raise ScatterkitError("it describes a chamber, not a scene; use `scatterkit chamber`")
    check_format(table.get("format", 1), SCENE_FORMAT)
    _check_allowed(table, ("format", "name", *RUN_TABLES, "part", METHOD, *GROUP_KEYS))
    scene = _group_from(table, path.parent, depth=1)
    return attrs.evolve(scene, method=method_from(table))


def _check_allowed(keys: Iterable[str], allowed: tuple[str, ...]) -> None:
    """Refuse a key that is not allowed, and say whether it is misplaced or unknown."""
    for key in keys:
        if key in allowed:
            continue
        if key in (*RESERVED, *PART_KEYS):
            raise ScatterkitError(
                f"the key {key!r} has no meaning here; these do: {', '.join(allowed)}"
            )
        raise unknown("key", key, allowed)


def _group_from(table: Mapping[str, Any], folder: Path, depth: int) -> Scene:
    """Return the scene of a table's nested parts.

    Included files are relative to ``folder``. ``depth`` is how deeply the parts are nested, from 1
    at the top of a file.
    """
    if depth > MAX_DEPTH:
        raise ScatterkitError(f"parts nest more than {MAX_DEPTH} deep")
    entries = table.get("part", [])
    if not entries:
        raise ScatterkitError("there are no parts; add a [[part]] table")
    if not isinstance(entries, list):
        entries = [entries]
    parts = []
    for number, entry in enumerate(entries, start=1):
        with located(f"part {number}"):
            keys = fold_keys(entry)
        name = keys.get("name")
        if type(name) is int:
            name = str(name)
        with located(f"part {brief(name) if name else number}"):
            target = target_from(without_part_keys(keys), folder, depth)
            parts.append(part_from(target, pose_from(keys), name, keys, is_group="part" in keys))
    return Scene(tuple(parts), **pick(table, GROUP_KEYS))


def target_from(table: Mapping[str, Any], folder: Path, depth: int) -> Target:
    """Return the scatterer, array or scene that a part's table describes, without its pose.

    Parameters
    ----------
    table : mapping
        The part's keys in lower case, without those for its method, aim and motion.
    folder : pathlib.Path
        The folder to which the names of included files are relative.
    depth : int
        How deeply the part is nested, from 1 at the top of a file.
    """
    table = move_file_to_params(table)
    source = _source_key(table)
    common_keys = (source, "name", *POSE_KEYS, *GROUP_KEYS, *ARRAY_KEYS)
    reserved_keys = [key for key in table if key in RESERVED]
    # In an array the group keys apply among the copies, and not among the parts of one copy.
    is_array = any(key in table for key in ARRAY_KEYS)
    target: Target
    if source == "scatterer":
        _check_allowed(reserved_keys, (*common_keys, "params"))
        target = scatterer_from(table)
    elif source == "file":
        _check_allowed(reserved_keys, (*common_keys, "params", "units", "up"))
        options = pick(table, ("units", "up")) | resolve_file_names(parameters_from(table))
        with located("file"):
            path = local_path(table["file"], folder)
        target = load(path, **options)
        group_keys = pick(table, GROUP_KEYS)
        if group_keys and not is_array:
            return attrs.evolve(target, **group_keys)
    else:
        _check_allowed(table, common_keys)
        if not is_array:
            return _group_from(table, folder, depth + 1)
        target = _group_from(pick(table, ("part",)), folder, depth + 1)
    return apply_group_keys(target, table)


def _source_key(table: Mapping[str, Any]) -> str:
    """Return which one of "scatterer", "file" and "part" a table has, or refuse the table."""
    sources = [key for key in _SOURCE_KEYS if key in table]
    if "scatterer" in sources and "file" in sources:
        raise ScatterkitError(
            f"give only one of scatterer and file: the kind {find_kind(table['scatterer']).kind!r} "
            f"takes no file. To load {brief(table['file'])}, leave out scatterer"
        )
    if len(sources) > 1:
        raise ScatterkitError(f"give only one of {' and '.join(sources)}")
    if not sources:
        raise ScatterkitError(
            'a part needs a kind (scatterer = "plate"), a file, or nested [[part.part]] tables; '
            f"it has only {', '.join(table) or 'nothing'}"
        )
    return sources[0]
