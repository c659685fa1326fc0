"""The octahedral reflector: eight trihedrals back to back."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import CYCLE_XYZ, DIAGONAL, FACE_SHAPES, MIRROR_Z, SWAP_XY


@attrs.frozen(repr=False)
class Octahedral(sk.PlateTarget):
    """Three plates that cross at the origin, in the planes of the axes.

    Each octant is a trihedral of this leg and shape. It holds from about six wavelengths of leg.
    """

    kind: ClassVar[str] = "octahedral"
    boresight: ClassVar[tuple[float, float, float]] = DIAGONAL
    symmetries: ClassVar[Sequence[ArrayLike]] = (CYCLE_XYZ, SWAP_XY, MIRROR_Z)

    leg: float = sk.parameter("m", "Length of each seam, from the centre.", above=0)
    shape: str = sk.parameter(
        doc="Of each corner's plates.", default="triangular", choices=FACE_SHAPES
    )

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        x, y, z = self.leg * np.eye(3)
        pairs = (x, y), (y, z), (z, x)
        if self.shape == "triangular":
            return [[a, b, -a, -b] for a, b in pairs]
        if self.shape == "square":
            return [[a + b, b - a, -a - b, a - b] for a, b in pairs]
        return [sk.Sector(self.leg, normal=np.cross(a, b), start=a) for a, b in pairs]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        if found := _fitting.corner(mesh):
            centre, frame = found[0], _fitting.turns(_fitting.squared_up(found[1]), signed=True)[0]
            leg = np.ptp(mesh.vertices @ frame, axis=0).mean() / 2
            for shape in FACE_SHAPES:
                yield {"leg": leg, "shape": shape}, sk.Pose(centre, frame)

    @property
    def feature_size(self) -> float:
        return self.leg


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Octahedral]
