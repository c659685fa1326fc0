"""The reader of TOML scenes."""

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
from .named_files import with_files
from .vocabulary import (
    GROUP_KEYS,
    METHOD,
    PART_KEYS,
    PLACING_KEYS,
    POSE_KEYS,
    RESERVED,
    RUN_TABLES,
    method_from,
    parameters_from,
    part_from,
    pick,
    pose_from,
    scatterer_from,
    with_own_file,
    without_part_keys,
    wrapped,
)

SCENE_FORMAT = 1
_SOURCES = ("scatterer", "file", "part")


@hookimpl
def scatterkit_readers() -> list[Reader]:
    return [Reader((".toml",), _read)]


def _read(path: Path) -> Scene:
    if path.name.casefold().endswith(".scatter.toml"):
        raise ScatterkitError(
            "this annotates a mesh file; give that file, and this one is read too"
        )
    table = fold_keys(read_toml(path))
    if "part" not in table and table.keys() & {"target_zone", "room_end", "ceiling"}:
        raise ScatterkitError("it describes a chamber, not a scene; use `scatterkit chamber`")
    check_format(table.get("format", 1), SCENE_FORMAT)
    _only(table, ("format", "name", *RUN_TABLES, "part", METHOD, *GROUP_KEYS))
    return attrs.evolve(_group(table, path.parent, 1), method=method_from(table))


def _only(keys: Iterable[str], allowed: tuple[str, ...]) -> None:
    for key in keys:
        if key not in allowed:
            if key in (*RESERVED, *PART_KEYS):
                raise ScatterkitError(
                    f"the key {key!r} has no meaning here; these do: {', '.join(allowed)}"
                )
            raise unknown("key", key, allowed)


def _group(table: Mapping[str, Any], folder: Path, depth: int) -> Scene:
    if depth > MAX_DEPTH:
        raise ScatterkitError(f"parts nest more than {MAX_DEPTH} deep")
    entries = table.get("part", [])
    if not entries:
        raise ScatterkitError("there are no parts; add a [[part]] table")
    parts = []
    for index, entry in enumerate(entries if isinstance(entries, list) else [entries]):
        with located(f"part {index + 1}"):
            keys = fold_keys(entry)
        name = keys.get("name")
        name = str(name) if type(name) is int else name
        with located(f"part {brief(name) if name else index + 1}"):
            target = target_from(without_part_keys(keys), folder, depth)
            parts.append(part_from(target, pose_from(keys), name, keys, "part" in keys))
    return Scene(tuple(parts), **pick(table, GROUP_KEYS))


def target_from(table: Mapping[str, Any], folder: Path, depth: int) -> Target:
    table = with_own_file(table)
    sources = pick(table, _SOURCES)
    if {"scatterer", "file"} <= sources.keys():
        raise ScatterkitError(
            f"give only one of scatterer and file: the kind {find_kind(table['scatterer']).kind!r} "
            f"takes no file. To load {brief(table['file'])}, leave out scatterer"
        )
    if len(sources) > 1:
        raise ScatterkitError(f"give only one of {' and '.join(sources)}")
    common = (*sources, "name", *POSE_KEYS, *GROUP_KEYS, *PLACING_KEYS)
    reserved = [key for key in table if key in RESERVED]
    # With copies, the summation is that among them.
    grouping, copied = pick(table, GROUP_KEYS), table.keys() & PLACING_KEYS
    target: Target
    if "scatterer" in table:
        _only(reserved, (*common, "params"))
        target = scatterer_from(table)
    elif "file" in table:
        _only(reserved, (*common, "params", "units", "up"))
        options = pick(table, ("units", "up")) | with_files(parameters_from(table))
        with located("file"):
            path = local_path(table["file"], folder)
        target = load(path, **options)
        if grouping and not copied:
            return attrs.evolve(target, **grouping)
    elif "part" in table:
        _only(table, common)
        if not copied:
            return _group(table, folder, depth + 1)
        target = _group(pick(table, ("part",)), folder, depth + 1)
    else:
        raise ScatterkitError(
            'a part needs a kind (scatterer = "plate"), a file, or nested [[part.part]] tables; '
            f"it has only {', '.join(table) or 'nothing'}"
        )
    return wrapped(target, table)
