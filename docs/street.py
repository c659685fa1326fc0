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
EYE, AHEAD = np.array([-13.0, -10.0, 8.0]), np.array([26.0, 10.0, -8.2])
VIEW = -0.33, 0.26, -0.23, 0.21  # the tangents of its left, right, bottom and top
SUN = np.array([-0.45, -0.55, 0.7])
# Each name's place in the scene and on the map.
NAMES = {
    "van ahead": ((19.5, -4.6, 0.8), (8.5, 21)),
    "oncoming van": ((36, 4, 2.3), (-16.5, 37)),
    "bollards": ((18, 6, 1.5), (-20, 18.5)),
    "drone": ((9, -3, 1.2), (12, 9)),
}


def camera() -> Any:
    """Rows for right, up and ahead."""
    rows = np.array([right := np.cross(AHEAD, (0, 0, 1)), np.cross(right, AHEAD), AHEAD])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def seen(point: Any) -> Any:
    local = camera() @ (point - EYE)
    return local[:2] / local[2]


def faces(scene: sk.Scene) -> tuple[Any, Any]:
    """All triangles and their colours, which tell metal from the rest."""
    corners, colours = [], []
    for part in scene.flattened():
        surface = part.scatterer.surface().moved(part.pose)  # type: ignore[union-attr]
        corners.append(surface.vertices[surface.faces])
        paints = np.array(
            [to_rgb("#4b8fd0" if m == "pec" else "#39424c") for m in surface.materials]
        )
        colours.append(paints[surface.material_index])
    return np.concatenate(corners), np.concatenate(colours)


def draw_scene(scene: sk.Scene, ax: Axes) -> None:
    corners, colours = faces(scene)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners), process=False)
    across, up = np.meshgrid(np.linspace(*VIEW[:2], 1200), np.linspace(*VIEW[2:], 900))
    rays = np.column_stack([across.ravel(), up.ravel(), np.ones(up.size)]) @ camera()
    floor = EYE - rays * EYE[2] / rays[:, 2:]
    x, y, _ = floor.T
    pixels = np.full((len(rays), 3), 0.97)
    pixels[(abs(y - 1.5) < 5) & (abs(x - 20) < 24)] = 0.84
    pixels[(abs(y - 1.8) < 0.07) & (abs(x - 20) < 24) & (x % 4 < 2)] = 1
    pixels[mesh.ray.intersects_any(floor - (0, 0, 0.01), np.tile(SUN, (len(rays), 1)))] *= 0.7
    hit = mesh.ray.intersects_first(np.tile(EYE, (len(rays), 1)), rays)
    light = 0.35 + 0.85 * abs(mesh.face_normals @ SUN)
    pixels[hit >= 0] = (colours * light[:, None]).clip(0, 1)[hit[hit >= 0]]
    ax.imshow(pixels.reshape(*up.shape, 3), origin="lower", extent=VIEW)
    ax.set_axis_off()


if __name__ == "__main__":
    street, radar = sk.load(STREET), load_radar(STREET)
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):  # of the wheels
        cube = radar.observe(street)
    figure = Figure(figsize=(11, 4.4), dpi=100, layout="constrained")
    cells = figure.add_gridspec(1, 2, width_ratios=(5, 4))
    left, right = figure.add_subplot(cells[0]), figure.add_subplot(cells[1])
    draw_scene(street, left)
    plot_map(range_doppler(cube), right, dynamic_range=42)
    left.plot(*seen(radar.pose.position), "o", color="#c0392b")
    left.annotate("77 GHz radar", seen(radar.pose.position), (8, -3), textcoords="offset points")
    for name, (place, cell) in NAMES.items():
        left.annotate(name, seen(place), ha="center", va="bottom")
        right.annotate(name, cell, color="w")
    figure.savefig(ROOT / "docs" / "figures" / "front.png")
