"""The tree of nodes into which every mesh format is read, and the parsing that formats share.

An annotation is a key of the scene format, such as ``material``, on an object or a material. An
annotation file, NAME.scatter.toml, adds more. To mark an object is to annotate it with its kind.
"""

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
"""The 4x4 matrix that takes a Y-up file's coordinates to Z-up ones, as Blender does."""

MAX_NODE_DEPTH = 200
"""How deeply the objects of a file may be nested."""

MAX_FILE_BYTES = 4 * 2**30
"""The size of the largest mesh file that is read."""


class Submesh(NamedTuple):
    """The triangles of an object that share one of the file's materials.

    Attributes
    ----------
    vertices : ndarray, shape (n, 3)
        The points, in the object's own coordinates and the file's units.
    faces : ndarray, shape (m, 3)
        The indices of each triangle's vertices.
    properties : dict
        The custom properties of the material in a glTF file. The object's keys override them.
    material_name : str
        What the file calls the material, or "".
    assigned_keys : mapping
        The keys that an annotation file assigns to the material, merged with its properties. They
        override the object's keys.
    merged_material : mapping or None
        The complete material, if its keys were spread over the submesh, its object and that
        object's ancestors. See `material_inheritance`.
    """

    vertices: Floats
    faces: NDArray[np.int64]
    properties: dict[str, Any]
    material_name: str = ""
    assigned_keys: Mapping[str, Any] = MappingProxyType({})
    merged_material: Any = None

    @property
    def keys(self) -> Mapping[str, Any]:
        """The annotations in effect: the assigned keys if there are any, or else the properties."""
        return self.assigned_keys or self.properties


@attrs.define(eq=False)
class Node:
    """An object or a group of a mesh file, in the file's own units and axes.

    Attributes
    ----------
    name : str or None
        The object's name.
    matrix : ndarray, shape (4, 4)
        The transform from the node's coordinates to its parent's. It may scale, shear and mirror.
    keys : dict
        The node's annotations, with their names in lower case.
    submeshes : list of Submesh
        The node's own triangles. Instances of one mesh share their arrays.
    children : list of Node
        The nodes that are placed relative to this one.
    has_origin : bool
        Whether the object has an origin of its own, at which to place it or about which to spin
        it. In OBJ, STL and PLY it has none: all vertices are in the coordinates of the whole file.
    keyframes : Keyframes or None
        The node's animation, which is applied after ``matrix``.
    aliases : tuple of str
        Other names by which an annotation file can select the node, such as those of OBJ groups.
    mesh_name : str
        The name of its glTF mesh. It is often left over from before the object was renamed, so it
        is the last choice for selecting the node.
    is_hidden : bool
        Whether the file hides the node.
    is_assembly : bool
        Whether the children are the components of this object, so that marking or ignoring it
        includes them. Otherwise they are separate objects that are merely attached to it.
    """

    name: str | None
    matrix: Floats = attrs.Factory(lambda: np.eye(4))
    keys: dict[str, Any] = attrs.Factory(dict)
    submeshes: list[Submesh] = attrs.Factory(list)
    children: list["Node"] = attrs.Factory(list)
    has_origin: bool = True
    keyframes: Keyframes | None = None
    aliases: tuple[str, ...] = ()
    mesh_name: str = ""
    is_hidden: bool = False
    is_assembly: bool = False

    def walk(self) -> Iterator["Node"]:
        """Yield this node and then all of its descendants, depth first."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.children[::-1]

    def descendants(self) -> Iterator["Node"]:
        """Yield the nodes below this one, depth first."""
        for child in self.children:
            yield from child.walk()


def submeshes_from_polygons(
    points: Floats, corners: ArrayLike, sizes: ArrayLike, material_name: str = ""
) -> list[Submesh]:
    """Triangulate polygons into a submesh that holds only the points that they use.

    Parameters
    ----------
    points : ndarray, shape (n, 3)
        The vertices.
    corners : array_like of int
        The vertex indices of all polygons, one polygon after the other.
    sizes : array_like of int
        The number of corners of each polygon. Polygons with fewer than three are skipped.
    material_name : str, optional
        What the file calls the polygons' material.

    Returns
    -------
    list of Submesh
        One submesh, or none if no polygon has three corners.
    """
    indices = np.asarray(corners, dtype=np.int64)
    counts = np.asarray(sizes, dtype=np.int64)
    if not (counts >= 3).any():
        return []
    if indices.min() < 0 or indices.max() >= len(points):
        raise ScatterkitError(f"a face's index is out of range for {len(points):,} vertices")
    used, indices = np.unique(indices, return_inverse=True)
    points = points[used]
    starts = np.cumsum(counts) - counts
    surfaces = []
    for size in np.unique(counts[counts >= 3]):
        polygons = indices[starts[counts == size, None] + np.arange(size)]
        surfaces.append(Surface(points, polygons))  # which triangulates them
    triangles = np.vstack([surface.faces for surface in surfaces])
    return [Submesh(surfaces[0].vertices, triangles, {}, material_name)]


def parse_numbers(words: Sequence[str]) -> Floats:
    """Convert words to floats, with NaN for each one that is not a number.

    A decimal comma and Fortran's exponent, as in "1,5D+02", are accepted.
    """

    def parse(word: str) -> float:
        try:
            return float(word.replace(",", ".").casefold().replace("d", "e"))
        except ValueError:
            return math.nan

    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array(list(map(parse, words)), dtype=float)


def is_padding(data: bytes) -> bool:
    """Return whether bytes hold only zeros, white space and DOS's end-of-file character."""
    return not data.strip(b"\0\x1a \t\r\n")
