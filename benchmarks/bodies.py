"""Large, invented bodies for the benchmarks: a ship and a street. All lengths are in metres."""

from typing import Any

import numpy as np
import trimesh

import scatterkit as sk

_DECK = 7.9  # the height at which things stand on the ship, which sinks them 0.1 into its hull
_PARAPET = (-2, 0.3), (2, 0.3), (2, 1.2), (-2, 1.2)  # its corners (x, z), from a balcony's middle
_GLASS = {"name": "glass", "thickness": 0.01}


def _block(size: Any, position: Any, material: Any = "pec") -> sk.Surface:
    """Return a box of a size (x, y, z), with the middle of its bottom face at a position."""
    centre = np.add(position, (0, 0, size[2] / 2))
    box = trimesh.creation.box(size).apply_translation(centre)
    return sk.Surface(box.vertices, box.faces, material)


def _pole(radius: float, height: float, position: Any) -> sk.Surface:
    """Return a metal cylinder of 24 sides that stands upright on a position."""
    profile = [(0, 0), (radius, 0), (radius, height), (0, height)]
    return sk.Surface.revolved(profile, 24).moved(sk.Pose(position))


def _joined_mesh(surfaces: list[sk.Surface]) -> sk.Scatterer:
    """Return one mesh target that is made of some surfaces, with their materials."""
    whole = sk.Surface.joined(surfaces)
    return sk.create(
        "mesh", vertices=whole.vertices, faces=whole.faces, face_materials=whole.face_materials
    )


def _hull() -> sk.Surface:
    """Return the ship's convex hull, which lies along x with its waterline at z = 0."""
    x, z = np.meshgrid(np.linspace(-75, 75, 61), np.linspace(-6, 8, 9))
    y = 11 * (1 - (np.abs(x) / 76) ** 5) * (0.75 + 0.25 * np.sqrt((z + 6) / 14))
    points = np.column_stack([np.r_[x, x].ravel(), np.r_[y, -y].ravel(), np.r_[z, z].ravel()])
    hull = trimesh.convex.convex_hull(points)
    return sk.Surface(hull.vertices, hull.faces)


def ship() -> sk.Scene:
    """Return a container ship of 150 m that lies 6 m deep in the sea, with masts and stanchions."""
    funnel = _pole(2, 8, (-60, 0, 22.9))
    storeys = [_block((18 - 2 * i, 17 - i, 3.1), (-55, 0, _DECK + 3 * i)) for i in range(5)]
    masts = [_pole(0.3, 14, (x, 0, _DECK)) for x in (-43, 62)]
    stanchions = [_pole(0.03, 1.2, (x, y, _DECK)) for x in range(-44, 45, 2) for y in (-10, 10)]
    stack_heights = np.random.default_rng(0).integers(1, 5, (7, 7)) * 2.6
    containers = [
        _block((12.2, 2.4, height), (13.5 * bay - 34, 2.6 * (row - 3), _DECK))
        for (bay, row), height in np.ndenumerate(stack_heights)
    ]
    mesh = _joined_mesh([_hull(), funnel, *storeys, *masts, *stanchions, *containers])
    sea = sk.Ground(0, sk.material({"permittivity": 55 - 35j}), clip=True)
    return sk.Scene((sk.Part(mesh),), ground=sea)


def _balcony(x: float, z: float, side: int, facade: float) -> list[sk.Surface]:
    """Return the slab and the glass parapet of a balcony on the facade at y = side * facade."""
    slab = _block((4, 1.6, 0.2), (x, side * (facade - 0.7), z), "concrete")
    corners = [(x + dx, side * (facade - 1.45), z + dz) for dx, dz in _PARAPET]
    return [slab, sk.Surface(corners, [range(4)], _GLASS)]


def street() -> sk.Scatterer:
    """Return a road along x with lamp posts, and twenty concrete buildings with balconies."""
    random = np.random.default_rng(0)
    surfaces = [_block((320, 80, 1), (0, 0, -1), "concrete")]
    for x in range(-135, 150, 30):
        for side in (-1, 1):
            floors = int(random.integers(3, 10))
            facade = random.uniform(10, 14)  # its distance from the middle of the road
            building = _block((26, 16, 3 * floors + 1), (x, side * (facade + 8), 0), "concrete")
            lamp_post = _pole(0.08, 8, (x, 7 * side, 0))
            surfaces += [building, lamp_post]
            for z in range(3, 3 * floors, 3):
                for balcony_x in (x - 8, x, x + 8):
                    surfaces += _balcony(balcony_x, z, side, facade)
    return _joined_mesh(surfaces)
