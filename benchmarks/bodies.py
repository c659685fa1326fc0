"""Large bodies for the benchmarks."""

from typing import Any

import numpy as np
import trimesh

import scatterkit as sk


def _block(size: Any, place: Any, material: Any = "pec") -> sk.Surface:
    """Standing on ``place``."""
    box = trimesh.creation.box(size).apply_translation(np.add(place, (0, 0, size[2] / 2)))
    return sk.Surface(box.vertices, box.faces, material)


def _pole(radius: float, height: float, place: Any) -> sk.Surface:
    profile = [(0, 0), (radius, 0), (radius, height), (0, height)]
    return sk.Surface.revolved(profile, 24).moved(sk.Pose(place))


def _mesh(parts: list[sk.Surface]) -> sk.Scatterer:
    whole = sk.Surface.joined(parts)
    shape = {"vertices": whole.vertices, "faces": whole.faces}
    return sk.create("mesh", **shape, face_materials=whole.face_materials)


def ship() -> sk.Scene:
    """A container ship of 150 m that lies 6 m deep in the sea, with masts and stanchions."""
    x, z = np.meshgrid(np.linspace(-75, 75, 61), np.linspace(-6, 8, 9))
    half = 11 * (1 - (np.abs(x) / 76) ** 5) * (0.75 + 0.25 * np.sqrt((z + 6) / 14))
    points = np.column_stack([np.r_[x, x].ravel(), np.r_[half, -half].ravel(), np.r_[z, z].ravel()])
    hull = trimesh.convex.convex_hull(points)
    parts = [sk.Surface(hull.vertices, hull.faces), _pole(2, 8, (-60, 0, 22.9))]
    parts += [_block((18 - 2 * i, 17 - i, 3.1), (-55, 0, 7.9 + 3 * i)) for i in range(5)]
    parts += [_pole(0.3, 14, (place, 0, 7.9)) for place in (-43, 62)]
    parts += [_pole(0.03, 1.2, (at, y, 7.9)) for at in range(-44, 45, 2) for y in (-10, 10)]
    heights = np.random.default_rng(0).integers(1, 5, (7, 7)) * 2.6
    parts += [
        _block((12.2, 2.4, height), (13.5 * bay - 34, 2.6 * (row - 3), 7.9))
        for (bay, row), height in np.ndenumerate(heights)
    ]
    sea = sk.Ground(0, sk.material({"permittivity": 55 - 35j}), clip=True)
    return sk.Scene((sk.Part(_mesh(parts)),), ground=sea)


def street() -> sk.Scatterer:
    """Twenty concrete buildings with balconies and glass parapets, and lamp posts, on a road."""
    random, pane = np.random.default_rng(0), {"name": "glass", "thickness": 0.01}
    parts = [_block((320, 80, 1), (0, 0, -1), "concrete")]
    for x in range(-135, 150, 30):
        for side in (-1, 1):
            floors, front = int(random.integers(3, 10)), random.uniform(10, 14)
            parts.append(_block((26, 16, 3 * floors + 1), (x, side * (front + 8), 0), "concrete"))
            parts.append(_pole(0.08, 8, (x, 7 * side, 0)))
            for z in range(3, 3 * floors, 3):
                for at in (x - 8, x, x + 8):
                    parts.append(_block((4, 1.6, 0.2), (at, side * (front - 0.7), z), "concrete"))
                    rim = [(at + dx, side * (front - 1.45), z + dz) for dx, dz in _PARAPET]
                    parts.append(sk.Surface(rim, [range(4)], pane))
    return _mesh(parts)


_PARAPET = (-2, 0.3), (2, 0.3), (2, 1.2), (-2, 1.2)
