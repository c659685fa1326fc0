"""Triangle meshes: repair, welding, adjacency, creases, subdivision, distances and ray casting.

`repair` takes a `scatterkit.Surface`. The rest take plain arrays: ``vertices`` of shape (V, 3), in
any one unit of length, and ``faces`` of shape (F, 3), whose rows are indices of vertices. A
*half-edge* is one side of one face. Half-edge ``3 * f + i`` runs from corner ``i`` of face ``f`` to
its next corner.

Importing this package loads numba, so a plugin imports it inside the method that needs it.
"""

from ._adjacency import Edges, connected_components, fold_angles
from ._distance import closest_points
from ._outside import layer_order
from ._rays import RayCaster
from ._repair import RepairedMesh, repair
from ._rows import row_dots, row_norms, sum_by_label, unit_rows
from ._subdivision import subdivide
from ._triangles import Triangles, vertex_at
from ._welding import weld

__all__ = [
    "Edges",
    "RayCaster",
    "RepairedMesh",
    "Triangles",
    "closest_points",
    "connected_components",
    "fold_angles",
    "layer_order",
    "repair",
    "row_dots",
    "row_norms",
    "subdivide",
    "sum_by_label",
    "unit_rows",
    "vertex_at",
    "weld",
]
