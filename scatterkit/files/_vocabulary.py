"""The keys that describe a part, shared by every scene format."""

from collections.abc import Mapping
from typing import Any

from .._errors import ScatterkitError, located, unknown
from .._model.pose import Pose
from .._model.scatterer import Scatterer
from .._registry.kinds import create, find_kind, parameters_of
from ._text import fold_keys

POSE_KEYS = ("position", "roll", "pitch", "yaw")
GROUP_KEYS = ("summation", "jitter", "interactions", "ground")
RESERVED = (
    *("scatterer", "name", "file", "units", "up", "positions", "grid", "part", "params"),
    *POSE_KEYS,
    *GROUP_KEYS,
)


def pick(table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def pose_from(table: Mapping[str, Any]) -> Pose:
    return Pose.from_euler(**pick(table, POSE_KEYS))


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
            raise unknown(f"key for a {kind.kind}:", key, [*known, "name", *POSE_KEYS])
    return create(kind.kind, **parameters_from(table))
