"""What every mesh format is read into."""

import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import ScatterkitError
from ..._model.keyframes import Keyframes
from ..._model.surface import Surface

Floats = NDArray[np.float64]

Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""Takes a Y-up file's coordinates to Z-up ones, as Blender does."""

MOST_LEVELS = 200
MOST_BYTES = 4 * 2**30


class Piece(NamedTuple):
    """Triangles of one material, whose custom properties are ``keys``."""

    vertices: Floats
    faces: NDArray[np.int64]
    keys: dict[str, Any]
    name: str = ""  # of the material
    noted: Mapping[str, Any] = MappingProxyType({})  # by an annotation file, over the object's keys
    finished: Any = None  # its whole material, where that is spread over several levels


def piece_of(points: Floats, corners: ArrayLike, sizes: ArrayLike, name: str = "") -> list[Piece]:
    """From polygons of these sizes, whose corners are listed end to end. None if none has three."""
    order, counts = np.asarray(corners, dtype=np.int64), np.asarray(sizes, dtype=np.int64)
    if not (counts >= 3).any():
        return []
    if order.min() < 0 or order.max() >= len(points):
        raise ScatterkitError(f"a face's index is out of range for {len(points):,} vertices")
    used, order = np.unique(order, return_inverse=True)
    starts, points = np.cumsum(counts) - counts, points[used]
    surfaces = [
        Surface(points, order[starts[counts == size, None] + np.arange(size)])
        for size in np.unique(counts[counts >= 3])
    ]
    return [Piece(surfaces[0].vertices, np.vstack([each.faces for each in surfaces]), {}, name)]


def numbers(words: Sequence[str]) -> Floats:
    """With a decimal point or comma, or Fortran's exponent. What is no number is NaN."""

    def read(word: str) -> float:
        try:
            return float(word.replace(",", ".").casefold().replace("d", "e"))
        except ValueError:
            return math.nan

    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array(list(map(read, words)), dtype=float)


def is_padding(data: bytes) -> bool:
    return not data.strip(b"\0\x1a \t\r\n")


@attrs.define(eq=False)
class Node:
    """An object or a group, in the file's own units and axes."""

    name: str | None
    matrix: Floats = attrs.Factory(lambda: np.eye(4))
    keys: dict[str, Any] = attrs.Factory(dict)
    pieces: list[Piece] = attrs.Factory(list)  # instances of one mesh share their arrays
    children: list["Node"] = attrs.Factory(list)
    placed: bool = True  # False in formats whose objects have no origin of their own
    keyframes: Keyframes | None = None  # which carry ``matrix`` along
    aliases: tuple[str, ...] = ()  # other names by which an annotation reaches it
    mesh_name: str = ""  # which is often left over from before the object was renamed
    is_hidden: bool = False
    is_whole: bool = False  # whether its children are what it is made of, as in an assembly

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += node.children[::-1]
