"""Write scenes/van.obj: flat panels, glass, plastic bumpers, seats and 24-sided wheels.

The van faces +x with z up, and lengths are in metres. Each piece is an array of triangles, with the
shape (n, 3, 3).
"""

from pathlib import Path

import numpy as np
import shapely
import trimesh

import scatterkit as sk

HALF_WIDTH = 0.9
SIGNS = -1, 1  # of y for the two sides, or of x for the two ends
ARCH = np.array([(-0.5, 0.35), (-0.3, 0.8), (0.3, 0.8), (0.5, 0.35)])  # (x, z) about an axle
AXLES = -1.35, 1.45  # their x
# The outline (x, z) of a side, from the rear along the bottom, up the front and along the roof.
SIDE = np.vstack(
    [
        [(-2.3, 0.35)],
        *(ARCH + np.array([x, 0]) for x in AXLES),
        [(2.3, 0.35), (2.3, 0.9), (1.5, 1.15), (0.9, 1.9), (-2.3, 1.9)],
    ]
)
WINDOW = shapely.Polygon([(0.1, 1.2), (1.3, 1.2), (0.85, 1.78), (0.1, 1.78)])
# The profile of a wheel, as (radius, distance along the axle).
WHEEL = [(0, 0.04), (0.21, 0.04), (0.21, 0.11), (0.34, 0.11), (0.34, -0.11), (0, -0.11)]


def panel(outline: shapely.Geometry, y: float) -> np.ndarray:
    """Return a flat panel with an outline (x, z), in a plane of constant y."""
    triangles = shapely.constrained_delaunay_triangles(outline)
    return np.insert(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], 1, y, axis=2)


def strip(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the triangles between two lines, each of the same number of points (n, 3)."""
    a, b, c, d = first[:-1], first[1:], second[1:], second[:-1]
    return np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])


def extruded(line: np.ndarray) -> np.ndarray:
    """Return the sheet that a line of points (x, z) sweeps out across the width of the van."""
    return strip(*(np.insert(line, 1, y, axis=1) for y in (-HALF_WIDTH, HALF_WIDTH)))


def block(size: tuple[float, ...], centre: tuple[float, ...]) -> np.ndarray:
    """Return a box with the sides (x, y, z) about a centre."""
    return trimesh.creation.box(size).triangles + centre


def wheel(x: float, side: int) -> np.ndarray:
    """Return the wheel on the axle at x, on the side whose y has a sign."""
    pose = sk.Pose.from_euler(roll=-90 * side, position=(x, 0.78 * side, 0.34))
    surface = sk.Surface.revolved(WHEEL, 24).moved(pose)
    return surface.vertices[surface.faces]


def bumper(end: int) -> np.ndarray:
    """Return the front bumper for +1, or the rear one for -1."""
    plan = np.array([(2.25, -0.97), (2.42, -0.75), (2.42, 0.75), (2.25, 0.97)]) * (end, 1)
    return strip(*(np.insert(plan, 2, z, axis=1) for z in (0.35, 0.7)))


def van() -> dict[str, list[np.ndarray]]:
    """Return the pieces of each of the van's named objects."""
    windscreen = extruded(SIDE[-3:-1])
    shell = extruded(np.vstack([SIDE[-2:], SIDE[:-2]]))  # all the way round but for the windscreen
    side_panels = [panel(shapely.Polygon(SIDE) - WINDOW, HALF_WIDTH * side) for side in SIGNS]
    side_windows = [panel(WINDOW, HALF_WIDTH * side) for side in SIGNS]
    mirrors = [block((0.08, 0.2, 0.25), (1.25, 1.06 * side, 1.3)) for side in SIGNS]
    bulkhead = block((0.04, 1.76, 1.5), (-0.1, 0, 1.12))
    seats = [block((0.14, 0.5, 0.9), (0.2, 0.45 * side, 1.1)) for side in SIGNS]
    return {
        "body": [shell, *side_panels, *mirrors],
        "cab": [bulkhead, *seats],
        "glass": [windscreen, *side_windows],
        "bumpers": [bumper(end) for end in SIGNS],
        "wheels": [wheel(x, side) for x in AXLES for side in SIGNS],
    }


def obj_text(objects: dict[str, list[np.ndarray]]) -> str:
    """Return named objects as a Wavefront OBJ file, merging the equal vertices within each."""
    lines = ["# A delivery van, drawn by docs/van.py. Metres, z up, facing +x."]
    first_index = 1  # OBJ numbers the vertices from 1, through the whole file
    for name, pieces in objects.items():
        corners = np.concatenate(pieces).reshape(-1, 3).round(6) + 0.0  # which turns -0.0 into 0.0
        vertices, indices = np.unique(corners, axis=0, return_inverse=True)
        lines.append(f"o {name}")
        lines += [f"v {x:.7g} {y:.7g} {z:.7g}" for x, y, z in vertices]
        lines += [f"f {a} {b} {c}" for a, b, c in indices.reshape(-1, 3) + first_index]
        first_index += len(vertices)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).parents[1].joinpath("scenes", "van.obj").write_text(obj_text(van()))
