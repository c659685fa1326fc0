"""The length of one unit of a mesh file."""

import contextlib
import math
import re
from pathlib import Path

import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.quantity import quantity
from .nodes import Node
from .step import STEP


def scale_of(units: object, metres: float | None, declared: set[float], path: Path) -> float | None:
    if units is None:
        return metres
    with located("units"):
        text = str(units).strip()
        scale = quantity(text if text[:1] in "0123456789.-" else f"1 {text}", "m")
        if scale <= 0:
            raise ScatterkitError(f"must be a positive length, got {brief(units)}")
    # A STEP file's parts may each have their own unit, and are converted as they are faceted.
    is_fixed = path.suffix.casefold() in STEP
    if declared and not any(math.isclose(scale, each) for each in declared):
        verdict = "are ignored" if is_fixed else f"make it {scale / max(declared):g} times as large"
        warn_input(f"{path} declares a unit of its own; the units {brief(units)} {verdict}")
    return metres if is_fixed else scale


def no_units(root: Node, notes: Path) -> ScatterkitError:
    if not (points := [piece.vertices for node in root.walk() for piece in node.pieces]):
        return ScatterkitError("it holds no surface")
    extent = " x ".join(f"{length:.4g}" for length in np.ptp(np.vstack(points), axis=0))
    return ScatterkitError(
        f"the file records no units, and its extent is {extent}. Say whether that is m, cm, mm "
        f'or in: by --units, by units= in Python, or by units = "mm" in {notes.name}'
    )


def noted_units(path: Path) -> set[float]:
    """What an exporter says in a comment or a header, for a format that has no place for it."""
    with path.open("rb") as file:
        start = file.read(2048).decode("latin-1")
    if noted := re.search(r"(?i)\bunits? *[=:] *([a-z]+)|uses ([a-z]+) as units", start):
        with contextlib.suppress(ScatterkitError):
            return {quantity(f"1 {noted[1] or noted[2]}", "m")}
    return set()
