"""Draw the README's picture: scenes/street.toml beside the range-Doppler map of its radar."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import scatterkit as sk
from scatterkit_sensor import load_radar, plot_map, range_doppler

ROOT = Path(__file__).parents[1]
STREET = ROOT / "scenes" / "street.toml"
EYE = np.array([-13.0, -10.0, 8.0])  # the camera's position
AHEAD = np.array([26.0, 10.0, -8.2])  # the direction in which it looks
VIEW = -0.33, 0.26, -0.23, 0.21  # the tangents of the angles to its left, right, bottom and top
SUN = np.array([-0.45, -0.55, 0.7])  # the direction towards it
METAL_COLOUR = "#4b8fd0"
DIELECTRIC_COLOUR = "#39424c"
# Where each label goes: at (x, y, z) in the scene, and at (velocity, range) on the map.
LABELS = {
    "van ahead": ((19.5, -4.6, 0.8), (8.5, 21)),
    "oncoming van": ((36, 4, 2.3), (-16.5, 37)),
    "bollards": ((18, 6, 1.5), (-20, 18.5)),
    "drone": ((9, -3, 1.2), (12, 9)),
}


def camera_axes() -> Any:
    """Return the camera's unit vectors as rows: right, up and ahead."""
    right = np.cross(AHEAD, (0, 0, 1))
    axes = np.array([right, np.cross(right, AHEAD), AHEAD])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def project(point: Any) -> Any:
    """Return where a point of the scene appears in the picture, in the units of `VIEW`."""
    local = camera_axes() @ (point - EYE)
    return local[:2] / local[2]


def coloured_triangles(scene: sk.Scene) -> tuple[Any, Any]:
    """Return a scene's triangles (n, 3, 3), and colours (n, 3) that tell metal from the rest."""
    triangles = []
    colours = []
    for part in scene.flattened():
        surface = part.scatterer.surface().moved(part.pose)  # type: ignore[union-attr]
        triangles.append(surface.vertices[surface.faces])
        palette = [
            to_rgb(METAL_COLOUR if material == "pec" else DIELECTRIC_COLOUR)
            for material in surface.materials
        ]
        colours.append(np.array(palette)[surface.material_index])
    return np.concatenate(triangles), np.concatenate(colours)


def ground_colours(points: Any, mesh: trimesh.Trimesh) -> Any:
    """Return the colours (n, 3) of points on the ground: a road, with the shadows of a mesh."""
    x, y, _ = points.T
    along_road = abs(x - 20) < 24
    on_road = along_road & (abs(y - 1.5) < 5)
    on_dashed_line = along_road & (abs(y - 1.8) < 0.07) & (x % 4 < 2)
    in_shadow = mesh.ray.intersects_any(points - (0, 0, 0.01), np.tile(SUN, (len(points), 1)))
    colours = np.full((len(points), 3), 0.97)
    colours[on_road] = 0.84
    colours[on_dashed_line] = 1
    colours[in_shadow] *= 0.7
    return colours


def draw_scene(scene: sk.Scene, ax: Axes) -> None:
    """Draw a scene in perspective, by casting one ray through each pixel."""
    triangles, colours = coloured_triangles(scene)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles), process=False)
    across, up = np.meshgrid(np.linspace(*VIEW[:2], 1200), np.linspace(*VIEW[2:], 900))
    rays = np.column_stack([across.ravel(), up.ravel(), np.ones(up.size)]) @ camera_axes()
    ground_points = EYE - rays * EYE[2] / rays[:, 2:]
    pixels = ground_colours(ground_points, mesh)
    brightness = 0.35 + 0.85 * abs(mesh.face_normals @ SUN)
    shaded_colours = (colours * brightness[:, None]).clip(0, 1)
    hit_faces = mesh.ray.intersects_first(np.tile(EYE, (len(rays), 1)), rays)
    is_hit = hit_faces >= 0
    pixels[is_hit] = shaded_colours[hit_faces[is_hit]]
    ax.imshow(pixels.reshape(*up.shape, 3), origin="lower", extent=VIEW)
    ax.set_axis_off()


if __name__ == "__main__":
    street = sk.load(STREET)
    radar = load_radar(STREET)
    # The warnings would be about the vans' wheels.
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
        cube = radar.observe(street)
    figure = Figure(figsize=(11, 4.4), dpi=100, layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(5, 4))
    scene_ax = figure.add_subplot(grid[0])
    map_ax = figure.add_subplot(grid[1])
    draw_scene(street, scene_ax)
    plot_map(range_doppler(cube), map_ax, dynamic_range=42)
    radar_in_picture = project(radar.pose.position)
    scene_ax.plot(*radar_in_picture, "o", color="#c0392b")
    scene_ax.annotate("77 GHz radar", radar_in_picture, (8, -3), textcoords="offset points")
    for label, (in_scene, on_map) in LABELS.items():
        scene_ax.annotate(label, project(in_scene), ha="center", va="bottom")
        map_ax.annotate(label, on_map, color="w")
    figure.savefig(ROOT / "docs" / "figures" / "front.png")
