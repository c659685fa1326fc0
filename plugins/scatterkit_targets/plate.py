"""The flat plate."""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_X, MIRROR_Y, MIRROR_Z, exactly_one


def _outline(value: Any) -> NDArray[np.float64]:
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
    optics a rectangle gives two sincs (Tempelis 2011, equations 3.13 and 3.14), and any plate
    face on has the RCS 4 pi A^2 / lambda^2. It holds from about three wavelengths across, or
    half of that with edges, in the main lobe and the first few side lobes.
    """

    kind: ClassVar[str] = "plate"

    size: tuple[float, float] | None = sk.parameter(
        "m", "A rectangle's sides along x and y.", default=None, shape=(2,), above=0
    )
    vertices: NDArray[np.float64] | None = sk.parameter(
        "m", "A polygon's corners (x, y), in order.", default=None, convert=_outline
    )
    radius: float | None = sk.parameter("m", "A disc's radius.", default=None, above=0)

    def __attrs_post_init__(self) -> None:
        exactly_one(self, "size", "vertices", "radius")
        if self.vertices is not None:
            with sk.files.located("vertices"):
                self.check_plates()

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        if self.radius is not None:
            return [sk.Sector(self.radius)]
        corners = self.vertices
        if corners is None:
            corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]) * self.size
        return [np.column_stack([corners, np.zeros(len(corners))])]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        import shapely

        for normal, centroid in zip(*_fitting.planes(mesh, 1), strict=True):
            frame = _fitting.about(normal * np.copysign(1, normal[2]))
            flat = (mesh.vertices - centroid) @ frame[:, :2]
            triangles = shapely.polygons(flat[mesh.faces])
            grain = 1e-5 * np.ptp(flat, axis=0).max()
            region = shapely.union_all(triangles[shapely.area(triangles) > grain**2])
            largest = max(shapely.get_parts(region), key=lambda part: part.area)
            outline = shapely.get_coordinates(shapely.simplify(largest, grain).exterior)[:-1]
            reach = np.linalg.norm(outline, axis=1)
            if len(outline) >= 24 and np.ptp(reach) < 0.005 * reach.max():
                yield {"radius": reach.mean()}, sk.Pose(centroid, frame)
                return
            side = _fitting.about(frame[:, 2], frame[:, :2] @ (outline[1] - outline[0]))
            turned = next(
                f for f in _fitting.turns(side, signed=True) if abs(f[:, 2] @ normal) > 0.9
            )
            yield {"size": np.ptp(mesh.vertices @ turned, axis=0)[:2]}, sk.Pose(centroid, turned)
            yield {"vertices": outline}, sk.Pose(centroid, frame)

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        return (MIRROR_Z,) if self.vertices is not None else (MIRROR_X, MIRROR_Y, MIRROR_Z)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Plate]
