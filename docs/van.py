"""Draw scenes/van.obj: flat panels, glass, plastic bumpers, seats and 24-sided wheels."""

from pathlib import Path

import numpy as np
import shapely
import trimesh

import scatterkit as sk

HALF = 0.9  # of its width
ARCH = np.array([(-0.5, 0.35), (-0.3, 0.8), (0.3, 0.8), (0.5, 0.35)])
AXLES = -1.35, 1.45
SIDE = np.vstack(
    [
        [(-2.3, 0.35)],
        *(ARCH + np.array([x, 0]) for x in AXLES),
        [(2.3, 0.35), (2.3, 0.9), (1.5, 1.15), (0.9, 1.9), (-2.3, 1.9)],
    ]
)
WINDOW = shapely.Polygon([(0.1, 1.2), (1.3, 1.2), (0.85, 1.78), (0.1, 1.78)])
WHEEL = [(0, 0.04), (0.21, 0.04), (0.21, 0.11), (0.34, 0.11), (0.34, -0.11), (0, -0.11)]


def panel(outline: shapely.Geometry, y: float) -> np.ndarray:
    tiles = shapely.constrained_delaunay_triangles(outline)
    return np.insert(shapely.get_coordinates(tiles).reshape(-1, 4, 2)[:, :3], 1, y, axis=2)


def strip(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The triangles between two lines of points."""
    a, b, c, d = one[:-1], one[1:], other[1:], other[:-1]
    return np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])


def across(line: np.ndarray) -> np.ndarray:
    return strip(*(np.insert(line, 1, y, axis=1) for y in (-HALF, HALF)))


def block(size: tuple[float, ...], place: tuple[float, ...]) -> np.ndarray:
    return trimesh.creation.box(size).triangles + place


def wheel(x: float, side: int) -> np.ndarray:
    pose = sk.Pose.from_euler(roll=-90 * side, position=(x, 0.78 * side, 0.34))
    surface = sk.Surface.revolved(WHEEL, 24).moved(pose)
    return surface.vertices[surface.faces]


def bumper(end: int) -> np.ndarray:
    plan = np.array([(2.25, -0.97), (2.42, -0.75), (2.42, 0.75), (2.25, 0.97)]) * (end, 1)
    return strip(*(np.insert(plan, 2, z, axis=1) for z in (0.35, 0.7)))


sides = -1, 1
objects = {
    "body": [
        across(np.vstack([SIDE[-2:], SIDE[:-2]])),
        *(panel(shapely.Polygon(SIDE) - WINDOW, HALF * side) for side in sides),
        *(block((0.08, 0.2, 0.25), (1.25, 1.06 * side, 1.3)) for side in sides),
    ],
    "cab": [
        block((0.04, 1.76, 1.5), (-0.1, 0, 1.12)),
        *(block((0.14, 0.5, 0.9), (0.2, 0.45 * side, 1.1)) for side in sides),
    ],
    "glass": [across(SIDE[-3:-1]), *(panel(WINDOW, HALF * side) for side in sides)],
    "bumpers": [bumper(end) for end in sides],
    "wheels": [wheel(x, side) for x in AXLES for side in sides],
}
lines, count = ["# A delivery van, drawn by docs/van.py. Metres, z up, facing +x."], 1
for name, parts in objects.items():
    points, faces = np.unique(
        np.concatenate(parts).reshape(-1, 3).round(6) + 0.0, axis=0, return_inverse=True
    )
    lines += [f"o {name}", *("v {:.7g} {:.7g} {:.7g}".format(*point) for point in points)]
    lines += ["f {} {} {}".format(*face) for face in faces.reshape(-1, 3) + count]
    count += len(points)
Path(__file__).parents[1].joinpath("scenes", "van.obj").write_text("\n".join(lines) + "\n")
