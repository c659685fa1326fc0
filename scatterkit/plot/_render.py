"""The rendering of a layout's surfaces and grounds into pixels, by casting a ray per pixel.

Matplotlib can only sort whole faces by depth, which fails where faces cross. The work is done in
the camera's frame: x is right, y is up, and the rays travel along -z.

A `Layout` holds everything that is drawn of a scene. Each of its grounds is a chequer of tiles.
"""

import numpy as np
from numpy.typing import NDArray

from ._grounds import GROUND_OPACITY, TILE_COLOURS
from ._layout import Layout
from ._marks import Floats, unit

_PIXELS = 800  # the number of pixels along each side of the image
_LIGHT = (-0.45, 0.7, 0.55)  # the direction towards the light, in the camera's frame


def _first_hits(
    points: Floats, faces: NDArray[np.int32], starts: Floats
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Cast rays along -z from ``starts`` (n, 3) at a triangle mesh.

    Returns
    -------
    hit_faces : ndarray, shape (n,)
        The index of the first face that each ray hits, or -1.
    hit_z : ndarray, shape (n,)
        The z of each hit, which is larger nearer the viewer, or minus infinity.
    normals : ndarray, shape (n, 3)
        The unit normal of each face hit, on the viewer's side, or zero.
    """
    from ..geometry import RayCaster

    hit_faces = np.full(len(starts), -1)
    hit_z = np.full(len(starts), -np.inf)
    normals = np.zeros((len(starts), 3))
    if len(faces):
        directions = np.tile(np.array([0, 0, -1], "f4"), (len(starts), 1))
        hit_faces[:] = RayCaster(points, faces).first_hits(starts.astype("f4"), directions)
        is_hit = hit_faces >= 0
        a, b, c = points[faces[hit_faces[is_hit]]].swapaxes(0, 1)
        normal = np.cross(b - a, c - a)
        normal[normal[:, 2] == 0, 2] = 1e-100  # A face seen edge on would divide by zero below.
        normal = unit(normal * np.sign(normal[:, 2:]))
        normals[is_hit] = normal
        # Solve normal . (hit - a) = 0 for z. A hit has the x and the y of its ray's start.
        lateral = ((a - starts[is_hit]) * normal)[:, :2].sum(axis=1)
        hit_z[is_hit] = a[:, 2] + lateral / normal[:, 2]
    return hit_faces, hit_z, normals


def render(layout: Layout, camera: Floats, centre: Floats, half_width: float) -> Floats:
    """Render the shaded surfaces and the translucent grounds of a layout.

    Parameters
    ----------
    layout : Layout
        What to draw.
    camera : ndarray, shape (3, 3)
        The camera's axes, from `Layout.camera`.
    centre : ndarray, shape (2,)
        The centre of the square image in the camera's x and y, in metres.
    half_width : float
        Half of the image's side, in metres.

    Returns
    -------
    ndarray, shape (800, 800, 4)
        Red, green, blue and opacity from 0 to 1, with the lowest row first.
    """
    offsets = (np.arange(_PIXELS) + 0.5) / _PIXELS * 2 * half_width - half_width
    start_z = 1.1 * layout.radius  # in front of everything
    grid = np.broadcast_arrays(centre[0] + offsets, centre[1] + offsets[:, None], start_z)
    starts = np.stack(grid, axis=-1).reshape(-1, 3)
    image = np.zeros((len(starts), 4))

    hit_faces, surface_z, normals = _first_hits(layout.vertices @ camera.T, layout.faces, starts)
    is_hit = hit_faces >= 0
    part_colours = np.array([marker.colour for marker in layout.markers])
    brightness = 0.6 + 0.4 * normals[is_hit] @ _LIGHT  # ambient plus diffuse light
    image[is_hit, :3] = part_colours[layout.owners[hit_faces[is_hit]]] * brightness[:, None]
    image[is_hit, 3] = 1

    ground_corners = layout.ground.reshape(-1, 3) @ camera.T
    ground_faces = np.arange(len(ground_corners), dtype=np.int32).reshape(-1, 3)
    hit_triangles, ground_z, _ = _first_hits(ground_corners, ground_faces, starts)
    ground_in_front = ground_z > surface_z
    tiles = hit_triangles[ground_in_front] // 2  # each tile is two triangles
    behind = np.where(is_hit[ground_in_front, None], image[ground_in_front, :3], 1)  # or white
    image[ground_in_front, :3] = (
        GROUND_OPACITY * TILE_COLOURS[tiles % 2] + (1 - GROUND_OPACITY) * behind
    )
    image[ground_in_front, 3] = 1
    return image.reshape(_PIXELS, _PIXELS, 4)
