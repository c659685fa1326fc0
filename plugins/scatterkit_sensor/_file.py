"""Read a radar from the [radar] table of a scene file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

import scatterkit as sk

from ._chirps import Chirps
from ._radar import Radar
from ._values import build_from_table

_POSE_KEYS = ("position", "roll", "pitch", "yaw")


def load_radar(path: str | os.PathLike[str]) -> Radar:
    """Read the radar that a scene file describes in its [radar] table.

    Parameters
    ----------
    path : str or path-like
        A TOML scene, or a mesh whose annotation file (``<name>.scatter.toml``) has the table. Its
        keys are the parameters of `Chirps` and `Radar`, with the pose given as ``position``,
        ``roll``, ``pitch`` and ``yaw``.

    Returns
    -------
    Radar
        The radar. The scene itself is read by `scatterkit.load`.

    Raises
    ------
    ScatterkitError
        If the file has no such table, or a key is unknown, missing or invalid.

    Examples
    --------
    >>> from scatterkit_sensor import load_radar
    >>> radar = load_radar("scenes/street.toml")
    >>> radar.chirps.count, len(radar.tx.positions), len(radar.rx.positions)
    (64, 2, 4)
    """
    file = settings_file(Path(path))
    with sk.files.located(file):
        tables = sk.files.fold_keys(sk.files.read_toml(file))
        if "radar" not in tables:
            raise sk.ScatterkitError("it has no [radar] table")
        with sk.files.located("radar"):
            return _build_radar(sk.files.fold_keys(tables["radar"]), file.parent)


def settings_file(path: Path) -> Path:
    """Return the TOML file of a scene: the path itself, or the annotation file beside a mesh."""
    if path.suffix.casefold() == ".toml":
        return path
    return path.with_name(f"{path.stem}.scatter.toml")


def _build_radar(table: dict[str, Any], folder: Path) -> Radar:
    """Build a radar from a [radar] table, which is consumed. Pattern files lie in ``folder``."""
    chirp_keys = attrs.fields_dict(Chirps)
    known_keys = {*chirp_keys, *_POSE_KEYS, *attrs.fields_dict(Radar)} - {"chirps", "pose"}
    for key in table:
        if key not in known_keys:
            raise sk.files.unknown("key", key, known_keys)

    for key in ("tx", "rx"):
        if isinstance(table.get(key), Mapping):
            antennas = sk.files.fold_keys(table[key])
            if isinstance(antennas.get("pattern"), str):
                antennas["pattern"] = sk.files.local_path(antennas["pattern"], folder)
            table[key] = antennas

    chirps = build_from_table(Chirps, {key: table.pop(key) for key in chirp_keys if key in table})
    pose = sk.Pose.from_euler(**{key: table.pop(key) for key in _POSE_KEYS if key in table})
    return build_from_table(Radar, table | {"chirps": chirps, "pose": pose})
