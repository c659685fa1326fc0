"""Settings and poses as short text, for the descriptions of parts."""

from typing import Any

import attrs
import numpy as np

from .ground import Ground
from .material import Layer
from .pose import Pose


def _short(value: Any) -> str:
    if isinstance(value, float | complex | np.number):
        return f"{value:.5g}"
    if isinstance(value, np.ndarray) and value.size > 8:
        return f"<{len(value):,} rows>"
    if isinstance(value, tuple | list | np.ndarray):
        return f"<{len(value):,} rows>" if len(value) > 8 else f"({', '.join(map(_short, value))})"
    return f"({' '.join(settings(value))})" if isinstance(value, Layer | Ground) else repr(value)


def settings(item: Any) -> list[str]:
    """The fields that differ from their defaults."""
    if not attrs.has(type(item)):
        return []
    fields = sorted(attrs.fields(type(item)), key=lambda field: field.kw_only)
    hidden = "parts", "scatterer", "_positions"
    values = [(f, getattr(item, f.name)) for f in fields if f.init and f.name not in hidden]
    return [
        f"{field.alias}={_short(value)}"
        for field, value in values
        if isinstance(value, np.ndarray) or value not in (None, field.default)
    ]


def placing(pose: Pose) -> str:
    angles = zip(("roll", "pitch", "yaw"), pose._euler(1e-6), strict=True)
    words = [f"{name} {round(angle, 3):g}" for name, angle in angles if round(angle, 3)]
    position = pose.position.round(6) + 0.0
    return ", ".join(
        [f"at ({', '.join(f'{x:.7g}' for x in position)})"] * bool(position.any()) + words
    )


def moving(part: Any) -> str:
    rates = ("velocity", part.velocity, "m/s"), ("spin", part.spin, "deg/s")
    words = [f"{name} {_short(value)} {unit}" for name, value, unit in rates if value]
    return "keyframes" if part.keyframes else ", ".join(words)
