"""A scene as an indented tree of text."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .ground import Ground
from .material import Layer
from .pose import Pose
from .scene import Array, Scene, Target

_MOST_PARTS = 200  # shown for each group


def _short(value: Any) -> str:
    if isinstance(value, float | complex | np.number):
        return f"{value:.5g}"
    if isinstance(value, np.ndarray) and value.size > 8:
        return f"<{len(value):,} rows>"
    if isinstance(value, tuple | list | np.ndarray):
        return f"<{len(value):,} rows>" if len(value) > 8 else f"({', '.join(map(_short, value))})"
    return f"({_settings(value)})" if isinstance(value, Layer | Ground) else repr(value)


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
        if isinstance(value, np.ndarray) or value != field.default
    ]


def _settings(item: Any) -> str:
    return " ".join(settings(item))


def _placing(pose: Pose) -> str:
    angles = zip(("roll", "pitch", "yaw"), pose._euler(1e-6), strict=True)
    words = [f"{name} {round(angle, 3):g}" for name, angle in angles if round(angle, 3)]
    position = pose.position.round(6) + 0.0
    return ", ".join(
        [f"at ({', '.join(f'{x:.7g}' for x in position)})"] * bool(position.any()) + words
    )


def summary(target: Target, wavelength: float | None) -> str:
    if isinstance(target, Array):
        each = summary(target.scatterer, wavelength)
        return " ".join(filter(None, [f"{target.size:,} copies", _settings(target), f"of {each}"]))
    if isinstance(target, Scene):
        count = len(target.parts)
        return f"{count:,} part{'s' * (count != 1)} {_settings(target)}".rstrip()
    text = f"{getattr(target, 'kind', type(target).__name__)} {_settings(target)}".rstrip()
    if wavelength is not None and (surface := target.surface()):
        extent = np.ptp(surface.vertices, axis=0)
        text += f"; {' x '.join(f'{length:.3g}' for length in extent.round(9))} m"
        if math.isfinite(wavelength):
            text += f", {extent.max() / wavelength:.3g} wavelengths"
    return text


def tree(scene: Scene, wavelength: float | None = None, indent: str = "") -> Iterator[str]:
    """One line for each part. A wavelength adds the sizes; an infinite one only those in metres."""
    if not indent:
        yield f"Scene: {summary(scene, wavelength)}"
    for name, part in list(zip(scene.names, scene.parts, strict=True))[:_MOST_PARTS]:
        notes = summary(part.scatterer, wavelength), _placing(part.pose)
        yield f"{indent}  {name}: {'; '.join(filter(None, notes))}"
        inner = part.scatterer
        while isinstance(inner, Array):
            inner = inner.scatterer
        if isinstance(inner, Scene):
            yield from tree(inner, wavelength, indent + "  ")
    if len(scene.parts) > _MOST_PARTS:
        yield f"{indent}  and {len(scene.parts) - _MOST_PARTS:,} more"
