"""The circular cone."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_X, SPIN_Z
from ._revolution import Round, frustum


@attrs.frozen(repr=False)
class Cone(Round):
    """A solid cone or frustum with flat caps, centred, with its top towards +z.

    The return is physical optics plus the fringe currents of the rims. It knows no creeping wave,
    so it needs a length and a circumference of about six wavelengths or more.
    """

    kind: ClassVar[str] = "cone"
    holds_from: ClassVar[float] = 6.0
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, SPIN_Z)

    radius: float = sk.parameter("m", "Of the base.", above=0)
    length: float = sk.parameter("m", "Along the axis.", above=0)
    top_radius: float = sk.parameter("m", "Of the top; zero for a tip.", default=0.0, at_least=0)
    crease_angle: float = sk.parameter(
        "deg", "A blunter rim is no edge.", default=5.0, above=0, below=180, kw_only=True
    )

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        return frustum(self.radius, self.top_radius, self.length, wavelength, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        for bottom, top, length, pose in _fitting.frustums(mesh):
            yield {"radius": bottom, "top_radius": top, "length": length}, pose

    @property
    def feature_size(self) -> float:
        return min(self.length, 2 * math.pi * max(self.radius, self.top_radius))


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Cone]
