"""The parameters that `PlateTarget` and `SurfaceTarget` share: materials and tracing settings."""

import numbers
from typing import Any

import numpy as np

from .._errors import ScatterkitError, brief
from .._model.material import material, read_face_materials
from .._model.parameter import parameter, switch

MAX_BOUNCES = 10_000
MAX_EDGE_ORDER = 6
# The rim of a plate with any thickness is two edges, so a wave that goes round it meets three.
DEFAULT_EDGE_ORDER = 3


def _is_count(value: Any, most: int) -> bool:
    """Return whether a value is a whole number from 1 to ``most``, or text that spells one."""
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value[:20])  # cut short, as int() refuses thousands of digits
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    return whole and 1 <= value <= most


def read_bounces(value: Any) -> int | tuple[int, ...]:
    """Read a highest bounce order, or a list of the orders to keep."""
    is_list = isinstance(value, list | tuple | range | np.ndarray)
    orders = list(value) if is_list else [value]
    if not orders or not all(_is_count(order, MAX_BOUNCES) for order in orders):
        raise ScatterkitError(
            f"expected a whole number from 1 to {MAX_BOUNCES}, or a list of them, got "
            f"{brief(value)}"
        )
    return tuple(sorted({int(order) for order in orders})) if is_list else int(value)


def _read_edge_order(value: Any) -> int:
    """Read the number of edges that a wave may meet in turn."""
    if not _is_count(value, MAX_EDGE_ORDER):
        raise ScatterkitError(
            f"expected a whole number from 1 to {MAX_EDGE_ORDER}, got {brief(value)}"
        )
    return int(value)


_OPTIONS = {
    "bounces": (
        read_bounces,
        "Highest bounce order, or a list of the orders to keep. By default, all.",
    ),
    "material": (material, '"pec", a layer, or a list of layers.'),
    "face_materials": (read_face_materials, "One material for each face, or {face: material}."),
    "edges": (switch, "Add the fringe currents of sharp, conducting edges."),
    "shadowing": (switch, "Let faces hide each other."),
    "edge_order": (_read_edge_order, "How many edges in turn a wave may meet across flat faces."),
}


def option(name: str, default: Any) -> Any:
    """Return the attrs field for one of the shared, keyword-only parameters."""
    convert, doc = _OPTIONS[name]
    return parameter(doc=doc, default=default, convert=convert, kw_only=True)
