"""The outlines of flat plates: polygons and sectors of a circle."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError
from .parameter import parameter, shaped

Floats = NDArray[np.float64]

_FLAT = 1e-6  # of the plate's size; admits corners that were stored in single precision


@attrs.frozen
class Sector:
    """A flat sector of a circle, or with ``angle=360`` a disc.

    It starts along ``start`` from ``centre`` and turns anticlockwise about ``normal``. Lengths are
    in metres, and ``angle`` in degrees.
    """

    radius: float = parameter("m", above=0)
    angle: float = parameter("deg", default=360.0, above=0, below=math.nextafter(360, 361))
    centre: ArrayLike = parameter("m", default=(0, 0, 0), shape=(3,))
    normal: ArrayLike = parameter(default=(0, 0, 1), shape=(3,))
    start: ArrayLike = parameter(default=(1, 0, 0), shape=(3,))

    def __attrs_post_init__(self) -> None:
        if not np.cross(np.array(self.normal), np.array(self.start)).any():
            raise ScatterkitError("a sector's normal and start must be two different directions")

    def polygon(self, per_quadrant: int) -> Floats:
        """A polygon whose sides straddle the arc, so that it has the sector's own area."""
        count = max(2, math.ceil(per_quadrant * self.angle / 90))
        step = math.radians(self.angle) / count
        normal = np.array(self.normal)
        y = np.cross(normal, np.array(self.start))
        x = np.cross(y, normal)
        angles = step * np.arange(count + 1)
        arc = np.outer(np.cos(angles), x / np.linalg.norm(x))
        arc += np.outer(np.sin(angles), y / np.linalg.norm(y))
        arc *= self.radius * math.sqrt(step / math.sin(step))
        corners = arc[:-1] if self.angle == 360 else np.vstack([np.zeros(3), arc])
        polygon: Floats = corners + np.array(self.centre)
        return polygon


def flat_polygon(vertices: Any) -> Floats:
    """The corners of a flat polygon with an area, of shape (m, 3), without repeats."""
    corners: Floats = shaped(vertices, "m", (None, 3))
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    if len(corners) < 3:
        raise ScatterkitError("a polygon needs at least three different vertices")
    spokes = corners - corners[0]
    size = np.abs(spokes).max()
    doubled = doubled_area(corners)
    if not np.linalg.norm(doubled) > 1e-14 * size**2:
        raise ScatterkitError(
            "the polygon has no area: its vertices lie on one line, or its sides cross"
        )
    warp = np.abs(spokes @ doubled).max() / np.linalg.norm(doubled)
    if warp > _FLAT * size:
        raise ScatterkitError(f"the polygon is not flat: a vertex is {warp:.3g} m off its plane")
    return corners


def convex_pieces(corners: Floats) -> list[Floats]:
    """Convex polygons, wound like the simple polygon ``corners``, that tile it."""
    plane = _in_plane(corners)
    sides = np.roll(plane, -1, axis=0) - plane
    steps = sides[:, 0] + 1j * sides[:, 1]
    turns = np.angle(np.roll(steps, -1) / steps)
    if turns.min() > -1e-12 and turns.sum() < 3 * np.pi:
        return [corners]

    import shapely

    polygon = shapely.Polygon(plane)
    if not polygon.is_valid:
        raise ScatterkitError(
            "the polygon's sides cross or touch; list its vertices in order around the outline"
        )
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(polygon))
    index = {tuple(point): i for i, point in enumerate(plane)}
    points = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    return [corners[[index[tuple(point)] for point in triangle]] for triangle in points]


def tiled(polygons: Sequence[Any]) -> tuple[Floats, list[int], list[int]]:
    """All corners of the polygons' convex pieces, the pieces of each, and the corners of each."""
    with contextlib.suppress(TypeError, ValueError):
        stacked = np.array(polygons, dtype=np.float64)
        if stacked.ndim == 3 and stacked.shape[1] in (3, 4) and _plainly_convex(stacked):
            return stacked.reshape(-1, 3), [1] * len(stacked), [stacked.shape[1]] * len(stacked)
    plates = [convex_pieces(flat_polygon(polygon)) for polygon in polygons]
    pieces = [piece for plate in plates for piece in plate]
    return np.concatenate(pieces), list(map(len, plates)), list(map(len, pieces))


def _plainly_convex(polygons: Floats) -> bool:
    """Whether triangles or quadrilaterals all turn the same way, in one plane, at each corner."""
    if polygons.shape[2] != 3:
        return False
    sides = np.roll(polygons, -1, axis=1) - polygons
    with np.errstate(all="ignore"):
        turns = np.cross(sides, np.roll(sides, -1, axis=1))
        areas = np.linalg.norm(turns, axis=2, keepdims=True)
        normals = turns / areas
        return bool(
            np.all(np.abs(normals - normals[:, :1]) < 1e-9)
            and np.all(areas > 1e-9 * (sides**2).sum(axis=(1, 2), keepdims=True))
        )


def width(corners: Floats) -> float:
    """The least distance between two parallel lines that enclose a polygon, roughly."""
    plane = _in_plane(corners)
    sides = (np.roll(plane, -1, axis=0) - plane)[:: 1 + len(plane) // 64]
    across = sides[:, ::-1] * (1, -1) / np.linalg.norm(sides, axis=1, keepdims=True)
    return float(np.ptp(plane @ across.T, axis=0).min())


def doubled_area(corners: Floats) -> Floats:
    spokes = corners - corners[0]
    products = spokes[:-1].T @ spokes[1:]
    return (products - products.T)[(1, 2, 0), (2, 0, 1)]


def _in_plane(corners: Floats) -> Floats:
    """Coordinates in the polygon's own plane, in which it runs anticlockwise."""
    spokes, normal = corners - corners[0], doubled_area(corners)
    x = spokes[np.argmax((spokes**2).sum(axis=1))]
    axes = np.array([x, np.cross(normal, x)])
    plane: Floats = spokes @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
    return plane
