"""Making a file's nodes ready for the builder."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, located
from .._scenes.vocabulary import PART_KEYS, move_file_to_params, pick
from .annotation_file import updated
from .annotations import MESH_KEYS, PAINT, is_ignored, ours
from .material_inheritance import Paint, apply_finishes
from .nodes import Floats, Node, Piece
from .transforms import carried


def prepare(
    node: Node, axes: Floats, place: str = "the scene", above: tuple[Paint, ...] = ()
) -> bool:
    """Keep only our keys, and convert the transforms. Says whether anything is annotated."""
    with located(place):
        if node.is_hidden or (node.is_whole and is_ignored(node.keys)):
            node.keys, node.pieces, node.children = {}, [], []
        _split_off(node)
        above = apply_finishes(node, above)
        node.keys = move_file_to_params(ours(node.keys, place))
    if node.pieces:
        node.keys.pop("file", None)  # on a mesh it is a note of where that came from
    is_annotated = bool(node.keys.keys() - {"name", "units", "up"})
    node.name = str(node.keys.pop("name", node.name) or "") or None
    node.matrix = axes @ node.matrix @ np.linalg.inv(axes)
    if is_ignored(node.keys):
        node.pieces, node.keys = [], {}
    for child in node.children:
        is_annotated |= prepare(child, axes, f"object {child.name!r}", above)
    if node.keyframes:
        is_seen = any(each.pieces or each.keys for each in node.walk())  # unlike a camera
        node.keyframes = carried(node.keyframes, axes) if is_seen else None
    if node.is_whole and "scatterer" in node.keys and node.children:
        inner = [each for child in node.children for each in child.walk()]
        if not node.placed or not any("scatterer" in each.keys for each in inner):
            node.pieces, node.children = list(_within(node, axes, np.eye(4), {})), []
    return is_annotated


def _within(node: Node, axes: Floats, matrix: Floats, paint: dict[str, Any]) -> Iterator[Piece]:
    """All that an assembly is made of, in its own coordinates."""
    shift = np.linalg.inv(axes) @ matrix @ axes
    for piece in node.pieces:
        vertices = piece.vertices @ shift[:3, :3].T + shift[:3, 3]
        yield piece._replace(vertices=vertices, noted=piece.noted or paint)
    for child in node.children:
        yield from _within(
            child, axes, matrix @ child.matrix, pick(child.keys, ("material",)) or paint
        )


def _split_off(node: Node) -> None:
    """Faces whose material says more than what they are made of become an object of their own."""

    def asked(piece: Piece) -> dict[str, Any]:
        keys = dict(piece.noted or piece.keys)
        if not piece.noted and "scatterer" not in keys:  # the rest may be other people's
            keys = pick(keys, (*PART_KEYS, *MESH_KEYS))
        is_more = keys.keys() - PAINT
        return keys if is_more and not is_ignored(keys) else {}

    wishes = [asked(piece) for piece in node.pieces]
    if any(wishes) and all(keys == wishes[0] for keys in wishes):
        node.keys = updated(node.keys, wishes[0]) if node.pieces[0].noted else wishes[0] | node.keys
    elif any(wishes) and "scatterer" not in node.keys:
        apart = dict[tuple[str, str], Node]()
        for piece, keys in zip(node.pieces, wishes, strict=True):
            if keys:
                own = Node(piece.name or node.name, keys=keys, placed=node.placed)
                apart.setdefault((piece.name, repr(keys)), own).pieces.append(piece)
        node.pieces = [piece for piece, keys in zip(node.pieces, wishes, strict=True) if not keys]
        node.children = [*node.children, *apart.values()]
    elif not is_ignored(node.keys):
        for piece in (p for p, keys in zip(node.pieces, wishes, strict=True) if keys and p.noted):
            raise ScatterkitError(
                f"it is marked as one kind, so {piece.name!r} can only be given a material"
            )
