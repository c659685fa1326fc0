"""The trihedral corner reflector."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import CYCLE_XYZ, DIAGONAL, FACE_SHAPES, SWAP_XY


@attrs.frozen(repr=False)
class Trihedral(sk.PlateTarget):
    """Three plates that meet at the origin, with their seams along +x, +y and +z.

    At boresight, (1, 1, 1), the triple bounce has the RCS C leg^4 / lambda^2, where C is 4 pi / 3
    for triangular plates, 12 pi for square ones and 15.6 for quarter circles. It holds from about
    six wavelengths of leg.
    """

    kind: ClassVar[str] = "trihedral"
    boresight: ClassVar[tuple[float, float, float]] = DIAGONAL

    leg: float = sk.parameter("m", "Length of each seam, from the apex.", above=0)
    shape: str = sk.parameter(doc="Of each plate.", default="triangular", choices=FACE_SHAPES)
    angle_errors: tuple[float, float, float] = sk.parameter(
        "deg",
        "How far the plates open beyond 90 degrees at the seams along x, y and z.",
        default=(0, 0, 0),
        shape=(3,),
        above=-90,
        below=90,
    )

    def __attrs_post_init__(self) -> None:
        if any(self.angle_errors):
            self._seams()

    def _seams(self) -> NDArray[np.float64]:
        """Unit vectors along the seams of the corner that is nearest to the square one."""
        if not any(self.angle_errors):
            return np.eye(3)
        # Plates that open by 90 + e have normals whose product is sin(e).
        x, y, z = np.sin(np.radians(self.angle_errors))
        values, vectors = np.linalg.eigh([[1, z, y], [z, 1, x], [y, x, 1]])
        if values[0] < 1e-9:
            raise sk.ScatterkitError("angle_errors: three plates cannot meet at these angles")
        seams: NDArray[np.float64] = vectors / np.sqrt(values) @ vectors.T
        seams /= np.linalg.norm(seams, axis=1, keepdims=True)
        return seams

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        x, y, z = self.leg * self._seams()
        apex, pairs = np.zeros(3), ((x, y), (y, z), (z, x))
        if self.shape == "triangular":
            return [[apex, a, b] for a, b in pairs]
        if self.shape == "square":
            return [[apex, a, a + b, b] for a, b in pairs]
        return [
            sk.Sector(
                self.leg,
                math.degrees(math.acos(a @ b / self.leg**2)),
                normal=np.cross(a, b),
                start=a,
            )
            for a, b in pairs
        ]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        if found := _fitting.corner(mesh):
            apex, seams = found[0], _fitting.turns(found[1], signed=False)[0]
            leg = np.linalg.solve(seams, (mesh.vertices - apex).T).max(axis=1).mean()
            cosines = np.linalg.inv(seams.T @ seams)
            cosines /= np.sqrt(np.outer(cosines.diagonal(), cosines.diagonal()))
            errors = np.degrees(np.arcsin(cosines[(1, 2, 0), (2, 0, 1)])).round(3) + 0.0
            for shape in FACE_SHAPES:
                sizes = {"leg": leg, "shape": shape, "angle_errors": errors}
                yield sizes, sk.Pose(apex, _fitting.squared_up(seams))

    @property
    def feature_size(self) -> float:
        return self.leg

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        return (CYCLE_XYZ, SWAP_XY) if len(set(self.angle_errors)) == 1 else ()


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Trihedral]
