"""A layout's faces as pixels, by casting rays, since matplotlib cannot order faces that cross."""

import numpy as np
from numpy.typing import NDArray

from ._grounds import OPACITY, TONES
from ._layout import Layout
from ._marks import Floats, unit

_PIXELS = 800
_LIGHT = (-0.45, 0.7, 0.55)


def _first_hits(
    points: Floats, faces: NDArray[np.int32], starts: Floats
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Along -z: each ray's face or -1, the z at which it meets it, and that face's normal."""
    from ..geometry import RayCaster

    hits, depth = np.full(len(starts), -1), np.full(len(starts), -np.inf)
    normals = np.zeros((len(starts), 3))
    if len(faces):
        away = np.tile(np.array([0, 0, -1], "f4"), (len(starts), 1))
        hits[:] = RayCaster(points, faces).first_hits(starts.astype("f4"), away)
        met = hits >= 0
        a, b, c = points[faces[hits[met]]].swapaxes(0, 1)
        own = np.cross(b - a, c - a)
        own[:, 2] += 1e-100 * (own[:, 2] == 0)
        normals[met] = own = unit(own * np.sign(own[:, 2:]))
        depth[met] = a[:, 2] + ((a - starts[met]) * own)[:, :2].sum(axis=1) / own[:, 2]
    return hits, depth, normals


def rendered(layout: Layout, frame: Floats, middle: Floats, half: float) -> Floats:
    """Red, green, blue and opacity over a square about ``middle``, with the lowest row first."""
    steps = (np.arange(_PIXELS) + 0.5) / _PIXELS * 2 * half - half
    grid = np.broadcast_arrays(middle[0] + steps, middle[1] + steps[:, None], 1.1 * layout.radius)
    starts = np.stack(grid, axis=-1).reshape(-1, 3)
    hits, depth, normals = _first_hits(layout.vertices @ frame.T, layout.faces, starts)
    image, met = np.zeros((len(starts), 4)), hits >= 0
    colours = np.array([marker.colour for marker in layout.markers])[layout.owners[hits[met]]]
    image[met, :3] = colours * (0.6 + 0.4 * normals[met] @ _LIGHT)[:, None]
    image[met, 3] = 1

    corners = layout.ground.reshape(-1, 3) @ frame.T
    faces = np.arange(len(corners), dtype=np.int32).reshape(-1, 3)
    tiles, level, _ = _first_hits(corners, faces, starts)
    veiled = level > depth
    behind = np.where(met[veiled, None], image[veiled, :3], 1)
    image[veiled, :3] = OPACITY * TONES[tiles[veiled] // 2 % 2] + (1 - OPACITY) * behind
    image[veiled, 3] = 1
    return image.reshape(_PIXELS, _PIXELS, 4)
