"""The flat plate: a rectangle, a polygon or a disc, solved by physical optics."""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_X, MIRROR_Y, MIRROR_Z, require_exactly_one

# A mesh's outline is taken for a circle if it has at least `_DISC_CORNERS` corners, whose
# distances from the centre differ by less than the fraction `_DISC_TOLERANCE`.
_DISC_CORNERS = 24
_DISC_TOLERANCE = 0.005


def _read_outline(value: Any) -> NDArray[np.float64]:
    """Read a polygon's corners as an array (n, 2) in metres. A third column of zeros is dropped."""
    corners = sk.files.quantities(value, "m")
    if corners.ndim == 2 and corners.shape[1] == 3 and not corners[:, 2].any():
        corners = corners[:, :2]
    if corners.ndim != 2 or corners.shape[1] != 2:
        raise sk.ScatterkitError("expected a list of (x, y) corners in the plate's own plane")
    return corners


@attrs.frozen(repr=False)
class Plate(sk.PlateTarget):
    """A thin, two-sided plate in the xy-plane: a rectangle, any simple polygon or a disc.

    The rectangle and the disc are centred; a polygon lies where its vertices say. By physical
    optics a rectangle's pattern is the product of two sinc functions (Tempelis 2011, equations
    3.13 and 3.14), and any plate of area A has the RCS 4 pi A^2 / lambda^2 face on. The main lobe
    and the first few side lobes hold from about three wavelengths across, or half of that with
    ``edges``.

    Parameters
    ----------
    size : array_like, shape (2,), optional
        The sides of a rectangle along x and y, in metres. Give exactly one of ``size``,
        ``vertices`` and ``radius``.
    vertices : array_like, shape (n, 2), optional
        The corners (x, y) of a polygon in order, in metres. Its sides must not cross.
    radius : float, optional
        The radius of a disc, in metres.
    bounces, material, face_materials, edges, edge_order : optional
        See `scatterkit.PlateTarget`.

    Examples
    --------
    >>> plate = sk.create("plate", size=(0.25, 0.5))
    >>> result = sk.simulate(plate, sk.Sweep.monostatic(10e9, theta=0, phi=0))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item(), 1)
    23.4
    """

    kind: ClassVar[str] = "plate"

    size: tuple[float, float] | None = sk.parameter(
        "m", "A rectangle's sides along x and y.", default=None, shape=(2,), above=0
    )
    vertices: NDArray[np.float64] | None = sk.parameter(
        "m", "A polygon's corners (x, y), in order.", default=None, convert=_read_outline
    )
    radius: float | None = sk.parameter("m", "A disc's radius.", default=None, above=0)

    def __attrs_post_init__(self) -> None:
        require_exactly_one(self, "size", "vertices", "radius")
        if self.vertices is not None:
            with sk.files.located("vertices"):
                self.check_plates()

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        """Return the one plate.

        Returns
        -------
        list of ndarray or Sector
            A single item: the corners (n, 3) in metres, or the disc.
        """
        if self.radius is not None:
            return [sk.Sector(self.radius)]
        corners = self.vertices
        if corners is None:
            corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]) * self.size
        return [np.column_stack([corners, np.zeros(len(corners))])]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the plate that a mesh stands for: a disc, or else a rectangle and a polygon.

        Parameters
        ----------
        mesh : Surface
            The mesh to be matched, in metres.

        Yields
        ------
        parameters : dict
            A guess at the arguments of this class.
        pose : Pose
            The pose that lays that guess on the mesh.
        """
        normals, centroids = _fitting.largest_planes(mesh, 1)
        if not len(normals):
            return
        normal = normals[0]
        centroid = centroids[0]
        frame = _fitting.frame_about(normal * np.copysign(1, normal[2]))
        outline = _outline_of((mesh.vertices - centroid) @ frame[:, :2], mesh.faces)
        radii = np.linalg.norm(outline, axis=1)
        if len(outline) >= _DISC_CORNERS and np.ptp(radii) < _DISC_TOLERANCE * radii.max():
            yield {"radius": radii.mean()}, sk.Pose(centroid, frame)
            return
        # A rectangle's axes lie along its sides, and its z axis stays normal to it.
        first_side = frame[:, :2] @ (outline[1] - outline[0])
        side_frame = _fitting.frame_about(frame[:, 2], first_side)
        candidates = _fitting.permuted_frames(side_frame, may_reverse=True)
        rectangle_frame = next(axes for axes in candidates if abs(axes[:, 2] @ normal) > 0.9)
        size = np.ptp(mesh.vertices @ rectangle_frame, axis=0)[:2]
        yield {"size": size}, sk.Pose(centroid, rectangle_frame)
        yield {"vertices": outline}, sk.Pose(centroid, frame)

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """The mirror in z and, for a rectangle or a disc, those in x and y."""
        return (MIRROR_Z,) if self.vertices is not None else (MIRROR_X, MIRROR_Y, MIRROR_Z)


def _outline_of(points: NDArray[np.float64], faces: NDArray[Any]) -> NDArray[np.float64]:
    """Return the corners (m, 2) of the largest connected region that some flat triangles cover.

    The triangles ``faces`` (n, 3) index ``points`` (vertices, 2). Holes are ignored, and so are
    vertices that lie along a straight side.
    """
    import shapely

    triangles = shapely.polygons(points[faces])
    tolerance = 1e-5 * np.ptp(points, axis=0).max()
    covered = shapely.union_all(triangles[shapely.area(triangles) > tolerance**2])
    largest = max(shapely.get_parts(covered), key=lambda region: region.area)
    ring = shapely.simplify(largest, tolerance).exterior
    return shapely.get_coordinates(ring)[:-1]  # a ring repeats its first corner


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Plate]
