"""The outlines of flat plates, which are polygons or sectors of a circle.

The functions check a polygon, measure it, and divide it into convex pieces. A polygon is an array
(n, 3) of its corners in metres, in order around the outline.
"""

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

# How far a corner may lie off the plane, as a share of the plate's size. This admits corners that
# were stored in single precision.
_MAX_WARP = 1e-6
_WIDTH_SAMPLES = 64  # the most sides across which a polygon's width is measured


@attrs.frozen
class Sector:
    """A flat sector of a circle, or a whole disc, as the outline of one of a set of `Plates`.

    Parameters
    ----------
    radius : float
        The radius in metres.
    angle : float, default 360
        The angle that it spans, in degrees. The default gives a disc.
    centre : array_like, shape (3,), default (0, 0, 0)
        The centre of the circle, in metres.
    normal : array_like, shape (3,), default (0, 0, 1)
        A vector of any length at right angles to its plane.
    start : array_like, shape (3,), default (1, 0, 0)
        The direction of its first straight edge, from which it runs anticlockwise about ``normal``.

    Examples
    --------
    >>> quadrant = sk.Sector(radius="30 cm", angle=90)
    >>> quadrant.polygon(per_quadrant=8).shape
    (10, 3)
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
        """Return a polygon that has the sector's own area, with sides that straddle the arc.

        Parameters
        ----------
        per_quadrant : int
            The number of sides for each 90 degrees of arc. The arc gets at least two.

        Returns
        -------
        ndarray, shape (n, 3)
            The corners in metres, anticlockwise about ``normal``. Unless the sector is a whole
            disc, the first is its centre.
        """
        side_count = max(2, math.ceil(per_quadrant * self.angle / 90))
        step = math.radians(self.angle) / side_count
        normal = np.array(self.normal)
        y_axis = np.cross(normal, np.array(self.start))
        x_axis = np.cross(y_axis, normal)
        angles = step * np.arange(side_count + 1)
        arc = np.outer(np.cos(angles), x_axis / np.linalg.norm(x_axis))
        arc += np.outer(np.sin(angles), y_axis / np.linalg.norm(y_axis))
        # A triangle has the area r^2 sin(step) / 2, and a slice of the circle r^2 step / 2.
        arc *= self.radius * math.sqrt(step / math.sin(step))
        corners = arc[:-1] if self.angle == 360 else np.vstack([np.zeros(3), arc])
        polygon: Floats = corners + np.array(self.centre)
        return polygon


def flat_polygon(vertices: Any) -> Floats:
    """Read a polygon (n, 3), drop repeated corners, and check that it is flat and has an area."""
    corners: Floats = shaped(vertices, "m", (None, 3))
    differs_from_next = (corners != np.roll(corners, -1, axis=0)).any(axis=1)
    corners = corners[differs_from_next]
    if len(corners) < 3:
        raise ScatterkitError("a polygon needs at least three different vertices")
    spokes = corners - corners[0]
    size = np.abs(spokes).max()
    normal = doubled_area(corners)
    if not np.linalg.norm(normal) > 1e-14 * size**2:
        raise ScatterkitError(
            "the polygon has no area: its vertices lie on one line, or its sides cross"
        )
    warp = np.abs(spokes @ normal).max() / np.linalg.norm(normal)
    if warp > _MAX_WARP * size:
        raise ScatterkitError(f"the polygon is not flat: a vertex is {warp:.3g} m off its plane")
    return corners


def convex_pieces(corners: Floats) -> list[Floats]:
    """Return convex polygons that tile a flat polygon and are wound as it is.

    A convex polygon is its own only piece. Any other gets a constrained Delaunay triangulation.
    """
    corners_2d = _in_plane(corners)
    sides = np.roll(corners_2d, -1, axis=0) - corners_2d
    complex_sides = sides[:, 0] + 1j * sides[:, 1]
    exterior_angles = np.angle(np.roll(complex_sides, -1) / complex_sides)
    # A star also turns left at every corner, but its angles add up to 4 pi or more, and not 2 pi.
    if exterior_angles.min() > -1e-12 and exterior_angles.sum() < 3 * np.pi:
        return [corners]

    import shapely

    polygon = shapely.Polygon(corners_2d)
    if not polygon.is_valid:
        raise ScatterkitError(
            "the polygon's sides cross or touch; list its vertices in order around the outline"
        )
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(polygon))
    corner_index = {tuple(point): i for i, point in enumerate(corners_2d)}
    # Shapely repeats a triangle's first point at its end.
    triangles_2d = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    pieces = []
    for triangle in triangles_2d:
        indices = [corner_index[tuple(point)] for point in triangle]
        pieces.append(corners[indices])
    return pieces


def convex_tilings(polygons: Sequence[Any]) -> tuple[Floats, list[int], list[int]]:
    """Check many polygons, and divide each into convex pieces.

    Returns
    -------
    corners : ndarray, shape (n, 3)
        The corners of all the pieces, one piece after another.
    piece_counts : list of int
        The number of pieces of each polygon.
    corner_counts : list of int
        The number of corners of each piece.
    """
    # The usual case, of only triangles or only convex quadrilaterals, is checked all at once.
    with contextlib.suppress(TypeError, ValueError):
        stacked = np.array(polygons, dtype=np.float64)
        if stacked.ndim == 3 and stacked.shape[1] in (3, 4) and _all_flat_and_convex(stacked):
            count, corner_count, _ = stacked.shape
            return stacked.reshape(-1, 3), [1] * count, [corner_count] * count
    pieces_by_polygon = [convex_pieces(flat_polygon(polygon)) for polygon in polygons]
    pieces = [piece for tiling in pieces_by_polygon for piece in tiling]
    return np.concatenate(pieces), list(map(len, pieces_by_polygon)), list(map(len, pieces))


def _all_flat_and_convex(polygons: Floats) -> bool:
    """Return whether all triangles or quadrilaterals (n, 3 or 4, 3) are clearly flat and convex.

    One is if its sides give the same normal at every corner, and no two of them are in line.
    """
    if polygons.shape[2] != 3:
        return False
    sides = np.roll(polygons, -1, axis=1) - polygons
    with np.errstate(all="ignore"):
        area_vectors = np.cross(sides, np.roll(sides, -1, axis=1))
        areas = np.linalg.norm(area_vectors, axis=2, keepdims=True)
        normals = area_vectors / areas
        return bool(
            np.all(np.abs(normals - normals[:, :1]) < 1e-9)
            and np.all(areas > 1e-9 * (sides**2).sum(axis=(1, 2), keepdims=True))
        )


def width(corners: Floats) -> float:
    """Return roughly the least distance between two parallel lines that enclose a flat polygon.

    Only lines parallel to a sample of its sides are tried, so the result may be too large.
    """
    corners_2d = _in_plane(corners)
    stride = 1 + len(corners_2d) // _WIDTH_SAMPLES
    sides = (np.roll(corners_2d, -1, axis=0) - corners_2d)[::stride]
    side_normals = sides[:, ::-1] * (1, -1) / np.linalg.norm(sides, axis=1, keepdims=True)
    return float(np.ptp(corners_2d @ side_normals.T, axis=0).min())


def doubled_area(corners: Floats) -> Floats:
    """Return the right-handed normal (3,) of a polygon, whose length is twice its area."""
    spokes = corners - corners[0]
    # The sum of the cross products of successive spokes is the antisymmetric part of this matrix.
    products = spokes[:-1].T @ spokes[1:]
    return (products - products.T)[(1, 2, 0), (2, 0, 1)]


def _in_plane(corners: Floats) -> Floats:
    """Return a flat polygon's corners (n, 2) in its own plane, where they run anticlockwise."""
    spokes = corners - corners[0]
    longest_spoke = spokes[np.argmax((spokes**2).sum(axis=1))]
    # A spoke runs from the first corner to another. The longest gives the best-defined axis.
    axes = np.array([longest_spoke, np.cross(doubled_area(corners), longest_spoke)])
    corners_2d: Floats = spokes @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)).T
    return corners_2d
