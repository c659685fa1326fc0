"""Subdividing a test cell along the sides of a source cell that pass close over it.

On the two faces of a thin body the cells do not match. A source's field then jumps along lines
within the test cell, and no quadrature rule for the whole cell can integrate it.

A *cell* is a curved triangle of the mesh, with the coordinates (u, v). The field of the current on
the *source* cell is integrated over the *test* cell.
"""

import numpy as np

from .._arrays import Floats, Integers, lengths
from .basis import REFERENCE_CORNERS

# A source's side is close if its height over the test cell is below this fraction of that cell's
# longest side.
_MAX_HEIGHT = 0.15
_MARGIN = 0.01  # a line that cuts off less than this fraction of a triangle's width is ignored


def subdivide_test_cells(tests: Floats, sources: Floats) -> tuple[Integers, Floats]:
    """Cut each pair's test cell into triangles that no close side of its source cell crosses.

    Parameters
    ----------
    tests, sources : ndarray, shape (pairs, 3, 3)
        The corners of each pair's cells.

    Returns
    -------
    starts : ndarray, shape (pairs + 1,)
        The first triangle of each pair. Most pairs have just one, which is the whole cell.
    triangles : ndarray, shape (triangles, 3, 2)
        The u and v of their corners in the test cell.
    """
    local = _in_test_frame(tests, sources)
    barycentric = np.dstack([1 - local[..., 0] - local[..., 1], local[..., :2]])

    pair_of = np.arange(len(tests))  # for each triangle
    triangles = np.tile(REFERENCE_CORNERS, (len(tests), 1, 1))
    for ends in ([0, 1], [1, 2], [2, 0]):
        # A side misses the cell if both of its ends lie beyond the same edge.
        is_over_cell = (barycentric[:, ends].max(axis=1) > _MARGIN).all(axis=1)
        is_close = (np.abs(local[:, ends, 2]) < 1).all(axis=1)
        start = local[pair_of, ends[0], :2]
        direction = np.diff(local[:, ends, :2], axis=1)[pair_of]
        offsets = triangles - start[:, None]
        distances = offsets[..., 0] * direction[..., 1] - offsets[..., 1] * direction[..., 0]
        smaller_part = np.minimum(distances.max(axis=1), -distances.min(axis=1))
        is_crossed = smaller_part > _MARGIN * np.ptp(distances, axis=1)
        cut = (is_over_cell & is_close)[pair_of] & is_crossed
        pair_of = np.r_[pair_of[~cut], np.repeat(pair_of[cut], 3)]
        triangles = np.concatenate([triangles[~cut], _split(triangles[cut], distances[cut])])

    has_area = np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) > 1e-9
    order = np.flatnonzero(has_area)[np.argsort(pair_of[has_area], kind="stable")]
    return np.searchsorted(pair_of[order], np.arange(len(tests) + 1)), triangles[order]


def _in_test_frame(tests: Floats, sources: Floats) -> Floats:
    """Return the source cells' corners as (u, v, height) over their test cells.

    A height of 1 is the greatest that counts as close. All shapes are (pairs, 3, 3).
    """
    sides = tests[:, 1:] - tests[:, :1]
    normals = np.cross(sides[:, 0], sides[:, 1])
    longest_side = lengths(tests - np.roll(tests, 1, axis=1)).max(axis=1)
    normals *= (_MAX_HEIGHT * longest_side / lengths(normals))[:, None]
    return (sources - tests[:, :1]) @ np.linalg.inv(np.hstack([sides, normals[:, None]]))


def _split(triangles: Floats, distances: Floats) -> Floats:
    """Cut each triangle along a line, into one triangle on one side and two on the other.

    ``distances``, of shape (triangles, 3), are proportional to the corners' signed distances from
    the line. The result has the shape (3 x triangles, 3, 2).
    """
    # Put first the corner that is alone on its side of the line.
    one_is_positive = (distances > 0).sum(axis=1) == 1
    lone_corner = np.where(one_is_positive, distances.argmax(axis=1), distances.argmin(axis=1))
    rows = np.arange(len(distances))[:, None]
    rotated = (lone_corner[:, None] + np.arange(3)) % 3
    corners = triangles[rows, rotated]
    distances = distances[rows, rotated][..., None]

    fractions = distances[:, :1] / (distances[:, :1] - distances[:, 1:])
    crossings = corners[:, :1] + fractions * (corners[:, 1:] - corners[:, :1])
    points = np.hstack([corners, crossings])  # 3 lies between 0 and 1, and 4 between 0 and 2
    return points[:, [(0, 3, 4), (3, 1, 2), (4, 3, 2)]].reshape(-1, 3, 2)
