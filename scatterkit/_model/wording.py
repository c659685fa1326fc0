"""Short text for the settings, poses and motions of parts, as their descriptions show them."""

from typing import Any

import attrs
import numpy as np

from .ground import Ground
from .material import Layer
from .pose import Pose

_MAX_LISTED_VALUES = 8  # a longer list is shown only by its length
_CONTENT_FIELDS = ("parts", "scatterer", "_positions")  # a group's contents, which are no settings


def _format_value(value: Any) -> str:
    """Return a setting's value as short text, with numbers to five significant digits."""
    if isinstance(value, float | complex | np.number):
        return f"{value:.5g}"
    if isinstance(value, tuple | list | np.ndarray):
        is_large_array = isinstance(value, np.ndarray) and value.size > _MAX_LISTED_VALUES
        if is_large_array or len(value) > _MAX_LISTED_VALUES:
            return f"<{len(value):,} rows>"
        return f"({', '.join(map(_format_value, value))})"
    if isinstance(value, Layer | Ground):
        return f"({' '.join(settings(value))})"
    return repr(value)


def settings(item: Any) -> list[str]:
    """Return "name=value" for each field of an attrs instance that differs from its default."""
    if not attrs.has(type(item)):
        return []
    texts = []
    for field in sorted(attrs.fields(type(item)), key=lambda field: field.kw_only):
        if not field.init or field.name in _CONTENT_FIELDS:
            continue
        value = getattr(item, field.name)
        if isinstance(value, np.ndarray) or value not in (None, field.default):
            texts.append(f"{field.alias}={_format_value(value)}")
    return texts


def describe_pose(pose: Pose) -> str:
    """Return text such as "at (1, 0, 2), yaw 30", leaving out whatever is zero."""
    phrases = []
    position = pose.position.round(6) + 0.0
    if position.any():
        phrases.append(f"at ({', '.join(f'{x:.7g}' for x in position)})")
    # Three decimals are shown, so a pitch this near to 90 degrees is given no roll.
    angles = pose._euler_angles(gimbal_tolerance=1e-6)
    for name, angle in zip(("roll", "pitch", "yaw"), angles, strict=True):
        if round(angle, 3):
            phrases.append(f"{name} {round(angle, 3):g}")
    return ", ".join(phrases)


def describe_motion(part: Any) -> str:
    """Return text such as "velocity (3, 0, 0) m/s" for a `Part`, or "" if it has no motion."""
    if part.keyframes:
        return "keyframes"
    phrases = []
    if part.velocity:
        phrases.append(f"velocity {_format_value(part.velocity)} m/s")
    if part.spin:
        phrases.append(f"spin {_format_value(part.spin)} deg/s")
    return ", ".join(phrases)
