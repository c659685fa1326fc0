"""Deciding how long one unit of a mesh file's coordinates is."""

import contextlib
import math
import re
from pathlib import Path

import numpy as np

from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.quantity import quantity
from .nodes import Node
from .step import STEP_SUFFIXES

_HEADER_BYTES = 2048  # how much of a file is searched for a comment on its units


def metres_per_unit(
    units: object, default: float | None, declared: set[float], path: Path
) -> float | None:
    """Return the length of one unit of a file's coordinates in metres, or None if it is unknown.

    Parameters
    ----------
    units : str, float or None
        What the user gave: a unit such as "mm", a length such as "2.5 cm", or None.
    default : float or None
        The length in metres that the format or the file prescribes, if any.
    declared : set of float
        The units that the file mentions, in metres. If ``units`` is none of them, this warns.
    path : pathlib.Path
        The mesh file.
    """
    if units is None:
        return default
    with located("units"):
        text = str(units).strip()
        starts_with_number = text[:1] in "0123456789.-"
        scale = quantity(text if starts_with_number else f"1 {text}", "m")
        if scale <= 0:
            raise ScatterkitError(f"must be a positive length, got {brief(units)}")
    # A STEP file's parts may each have their own unit, and are converted as they are faceted.
    is_step = path.suffix.casefold() in STEP_SUFFIXES
    if declared and not any(math.isclose(scale, length) for length in declared):
        effect = "are ignored" if is_step else f"make it {scale / max(declared):g} times as large"
        warn_input(f"{path} declares a unit of its own; the units {brief(units)} {effect}")
    return default if is_step else scale


def missing_units_error(root: Node, annotation_file: Path) -> ScatterkitError:
    """Return the error for a file whose unit is unknown. It gives the extent as a clue."""
    points = [submesh.vertices for node in root.walk() for submesh in node.submeshes]
    if not points:
        return ScatterkitError("it holds no surface")
    extent = " x ".join(f"{length:.4g}" for length in np.ptp(np.vstack(points), axis=0))
    return ScatterkitError(
        f"the file records no units, and its extent is {extent}. Say whether that is m, cm, mm "
        f'or in: by --units, by units= in Python, or by units = "mm" in {annotation_file.name}'
    )


def units_in_comment(path: Path) -> set[float]:
    """Return the unit, in metres, that a comment at the start of an OBJ, PLY or STL file names.

    These formats have no field for a unit, but some exporters write one as "File units = inches".
    The result is a set of that one length, or is empty.
    """
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES).decode("latin-1")
    if match := re.search(r"(?i)\bunits? *[=:] *([a-z]+)|uses ([a-z]+) as units", header):
        with contextlib.suppress(ScatterkitError):
            return {quantity(f"1 {match[1] or match[2]}", "m")}
    return set()
