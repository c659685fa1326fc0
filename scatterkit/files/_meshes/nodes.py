"""What every mesh format is read into."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.keyframes import Keyframes

Floats = NDArray[np.float64]

Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""Takes a Y-up file's coordinates to Z-up ones, as Blender does."""

MOST_LEVELS = 200


class Piece(NamedTuple):
    """Triangles of one material, whose custom properties are ``keys``."""

    vertices: Floats
    faces: NDArray[np.int64]
    keys: dict[str, Any]


@attrs.define(eq=False)
class Node:
    """An object or a group, in the file's own units and axes."""

    name: str | None
    matrix: Floats = attrs.Factory(lambda: np.eye(4))
    keys: dict[str, Any] = attrs.Factory(dict)
    pieces: list[Piece] = attrs.Factory(list)  # instances of one mesh share this list
    children: list["Node"] = attrs.Factory(list)
    placed: bool = True  # False in formats whose objects have no origin of their own
    keyframes: Keyframes | None = None  # which carry ``matrix`` along

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += node.children[::-1]
