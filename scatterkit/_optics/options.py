"""Parameters that the solvers share."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief
from .._model.material import material, read_face_materials
from .._model.parameter import parameter, switch

MAX_BOUNCES = 10_000
MAX_EDGE_ORDER = 6


def _is_count(value: Any, most: int) -> bool:
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value[:20])
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    return whole and 1 <= value <= most


def read_bounces(value: Any) -> int | tuple[int, ...]:
    """A highest bounce order, or a list of the orders to keep."""
    many = isinstance(value, list | tuple | range | np.ndarray)
    orders = list(value) if many else [value]
    if not orders or not all(_is_count(order, MAX_BOUNCES) for order in orders):
        raise ScatterkitError(
            f"expected a whole number from 1 to {MAX_BOUNCES}, or a list of them, got "
            f"{brief(value)}"
        )
    return tuple(sorted({int(order) for order in orders})) if many else int(value)


def _read_edge_order(value: Any) -> int:
    if not _is_count(value, MAX_EDGE_ORDER):
        raise ScatterkitError(
            f"expected a whole number from 1 to {MAX_EDGE_ORDER}, got {brief(value)}"
        )
    return int(value)


def wanted_orders(bounces: int | tuple[int, ...]) -> NDArray[np.bool_]:
    """For each order from zero to the highest, whether ``bounces`` keeps it."""
    wanted = np.zeros(np.max(bounces) + 1, dtype=np.bool_)
    wanted[slice(1, None) if isinstance(bounces, int) else list(bounces)] = True
    return wanted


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
    convert, doc = _OPTIONS[name]
    return parameter(doc=doc, default=default, convert=convert, kw_only=True)


def crease_angle(default: float | None) -> Any:
    doc = "Faces that turn by more than this meet in an edge."
    return parameter("deg", doc, default=default, above=0, below=180, kw_only=True)


def ray_density(default: float | None) -> Any:
    doc = "How finely beams are traced. Twice as much takes about twice as long."
    return parameter(doc=doc, default=default, above=0, kw_only=True)


def beam_seconds(plates: int, corners: int, tones: int, coated: bool) -> float:
    """For one look: clipping each plate by each, and then integrating at every frequency."""
    return (
        3e-8
        * corners
        * (plates + (plates > 1) * corners / 4 + plates * tones / 3 * (1 + 9 * coated))
    )
