"""The description of a scene as an indented tree of text, with a line for each part."""

import math
from collections.abc import Iterator

import numpy as np

from .scene import Array, Part, Scene, Target, kind_of
from .wording import describe_motion, describe_pose, settings

_MAX_LISTED_PARTS = 200  # of each group


def tree_lines(scene: Scene, wavelength: float | None = None) -> Iterator[str]:
    """Yield a heading and a line for each part at every depth. See `summary` for ``wavelength``."""
    yield f"Scene: {summary(scene, wavelength)}"
    yield from _part_lines(scene, wavelength, indent="  ")


def _part_lines(scene: Scene, wavelength: float | None, indent: str) -> Iterator[str]:
    """Yield a line for each of a scene's parts, with those of a group's parts under it."""
    for name, part in list(zip(scene.names, scene.parts, strict=True))[:_MAX_LISTED_PARTS]:
        yield f"{indent}{name}: {_describe_part(part, wavelength)}"
        content = part.scatterer
        while isinstance(content, Array):
            content = content.scatterer
        if isinstance(content, Scene):
            yield from _part_lines(content, wavelength, indent + "  ")
    if len(scene.parts) > _MAX_LISTED_PARTS:
        yield f"{indent}and {len(scene.parts) - _MAX_LISTED_PARTS:,} more"


def _describe_part(part: Part, wavelength: float | None) -> str:
    """Return what a part holds, and its pose, motion and method where it has any."""
    phrases = [
        summary(part.scatterer, wavelength),
        describe_pose(part._initial_pose),
        describe_motion(part),
    ]
    if part.method is not None:
        phrases.append(f"method={part.method!r}")
    return "; ".join(phrase for phrase in phrases if phrase)


def summary(target: Target, wavelength: float | None = None) -> str:
    """Describe a target in one line.

    A wavelength in metres adds a scatterer's size in metres and, if it is finite, in wavelengths.
    """
    if isinstance(target, Scene):
        count = len(target.parts)
        noun = "part" if count == 1 else "parts"
        return " ".join([f"{count:,} {noun}", *settings(target)])
    if isinstance(target, Array):
        element = summary(target.scatterer, wavelength)
        return " ".join([f"{target.size:,} copies", *settings(target), f"of {element}"])
    text = " ".join([kind_of(target), *settings(target)])
    if wavelength is None:
        return text
    surface = target.surface()
    if not surface:
        return text
    extent = np.ptp(surface.vertices, axis=0)
    text += f"; {' x '.join(f'{length:.3g}' for length in extent.round(9))} m"
    if math.isfinite(wavelength):
        text += f", {extent.max() / wavelength:.3g} wavelengths"
    return text
