"""A thickness or a backing that is given apart from its material: on an object, or above it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._model.layer import MEDIUM_KEYS
from ..._model.material import is_pec
from .annotations import is_ignored, loose_keys, own_keys
from .nodes import Node


class Paint(NamedTuple):
    material: Any = None
    finish: Mapping[str, Any] = {}

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Paint":
        loose = {key: keys[key] for key in loose_keys(keys)}
        if "material" not in keys and loose.keys() & MEDIUM_KEYS:
            return cls(loose)
        return cls(keys.get("material"), loose)


def _finished(*levels: Paint) -> Any:
    """The innermost material, which is last. Outer finishes only fill in what it lacks."""
    place = max((i for i, level in enumerate(levels) if level.material is not None), default=None)
    if place is None or not any(level.finish for level in levels):
        return None
    material = levels[place].material
    if isinstance(material, str) and not is_pec(material):
        material = {"name": material}
    if not isinstance(material, Mapping):
        return None
    outer = {
        k: v for level in levels[:place] for k, v in level.finish.items() if k not in MEDIUM_KEYS
    }
    inner = {k: v for level in levels[place:] for k, v in level.finish.items()}
    return outer | {str(key).casefold(): value for key, value in material.items()} | inner


def apply_finishes(node: Node, above: tuple[Paint, ...]) -> tuple[Paint, ...]:
    """To a node's own faces. Returns what its children inherit."""
    own, pieces = Paint.of(node.keys), []
    for piece in node.pieces:
        levels = (own, Paint.of(piece.noted)) if piece.noted else (Paint.of(piece.keys), own)
        material = None if is_ignored(piece.noted or piece.keys) else _finished(*above, *levels)
        pieces.append(piece if material is None else piece._replace(finished=material))
    node.pieces = pieces
    if not pieces and "material" in own_keys(node.keys) and (material := _finished(*above, own)):
        node.keys = node.keys | {"material": material}
    is_handed_on = node.is_whole or "scatterer" not in node.keys
    return (*above, own) if any(own) and is_handed_on else above
