"""The [radar] table of a scene file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

import scatterkit as sk

from ._chirps import Chirps
from ._radar import Radar
from ._values import built

_POSE_KEYS = ("position", "roll", "pitch", "yaw")


def load_radar(path: str | os.PathLike[str]) -> Radar:
    """The [radar] of a TOML scene, or of a mesh's annotation file."""
    file = Path(path)
    file = (
        file if file.suffix.casefold() == ".toml" else file.with_name(f"{file.stem}.scatter.toml")
    )
    with sk.files.located(file):
        tables = sk.files.fold_keys(sk.files.read_toml(file))
        if "radar" not in tables:
            raise sk.ScatterkitError("it has no [radar] table")
        with sk.files.located("radar"):
            return _radar(sk.files.fold_keys(tables["radar"]), file.parent)


def _radar(table: dict[str, Any], folder: Path) -> Radar:
    waveform = attrs.fields_dict(Chirps)
    known = {*waveform, *_POSE_KEYS, *attrs.fields_dict(Radar)} - {"chirps", "pose"}
    for key in table.keys() - known:
        raise sk.files.unknown("key", key, known)
    for end in (end for end in ("tx", "rx") if isinstance(table.get(end), Mapping)):
        table[end] = own = sk.files.fold_keys(table[end])
        if isinstance(own.get("pattern"), str):
            own["pattern"] = sk.files.local_path(own["pattern"], folder)
    chirps = built(Chirps, {key: table.pop(key) for key in waveform if key in table})
    pose = sk.Pose.from_euler(**{key: table.pop(key) for key in _POSE_KEYS if key in table})
    return built(Radar, table | {"chirps": chirps, "pose": pose})
