"""A geodesic sphere: an icosahedron whose faces are divided into nearly equal triangles."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_EDGE_ANGLE = math.atan(2)  # radians between neighbouring corners, seen from the centre


def _icosahedron() -> tuple[Floats, Integers]:
    """Return an icosahedron's corners (12, 3), and its faces (20, 3) wound outwards.

    It is symmetric about each coordinate plane.
    """
    rectangle = [(0, a, b * _GOLDEN_RATIO) for a in (1, -1) for b in (1, -1)]
    corners = np.array([np.roll(corner, shift) for corner in rectangle for shift in range(3)])
    # Only neighbouring corners are less than 90 degrees apart, and three neighbours are a face.
    triples = np.array(list(itertools.combinations(range(12), 3)))
    points = corners[triples]
    dot_products = (points * np.roll(points, 1, axis=1)).sum(axis=2)
    faces = triples[(dot_products > 0).all(axis=1)]
    is_outward = np.linalg.det(corners[faces]) > 0
    return corners, np.where(is_outward[:, None], faces, faces[:, ::-1])


def _triangular_grid(divisions: int) -> tuple[Integers, Integers]:
    """Divide each side of a triangle into equal parts, and return the grid's nodes and cells.

    A node is three whole barycentric weights that sum to ``divisions``. A cell is the indices of
    three nodes, and there are divisions^2 cells.
    """
    size = divisions + 1
    i, j = np.nonzero(np.add.outer(np.arange(size), np.arange(size)) < size)
    weights = np.column_stack([divisions - i - j, i, j])
    node_at = np.full((size + 1, size + 1), -1)  # -1 marks a place outside the triangle
    node_at[i, j] = np.arange(len(i))
    upright = np.column_stack([node_at[i, j], node_at[i + 1, j], node_at[i, j + 1]])
    inverted = np.column_stack([node_at[i + 1, j], node_at[i + 1, j + 1], node_at[i, j + 1]])
    cells = np.vstack([upright, inverted])
    return weights, cells[(cells >= 0).all(axis=1)]


def geodesic_sphere(divisions: int) -> tuple[Floats, Integers]:
    """Return the vertices and the 20 divisions^2 triangles of a sphere of unit radius.

    Each edge of the icosahedron is cut into ``divisions`` arcs. An even number puts a vertex on
    each coordinate axis.
    """
    corners, faces = _icosahedron()
    weights, cells = _triangular_grid(divisions)
    # Taking the sines of the weights divides each edge into equal arcs, and not equal chords.
    points = (np.sin(weights * _EDGE_ANGLE / divisions) @ corners[faces]).reshape(-1, 3)

    # A node on an edge has the same weights of the same corners in both of its faces. So it is
    # merged by an integer key, whose three digits are its sorted (corner, weight) pairs.
    size = divisions + 1
    digits = np.where(weights > 0, faces[:, None] * size + weights, 0)
    keys = np.sort(digits).reshape(-1, 3) @ (len(corners) * size) ** np.arange(3)
    _, distinct, vertex_of_node = np.unique(keys, return_index=True, return_inverse=True)
    vertices = points[distinct] / np.linalg.norm(points[distinct], axis=1, keepdims=True)
    triangles = vertex_of_node.reshape(len(faces), -1)[:, cells]
    return vertices, triangles.reshape(-1, 3)
