"""The circular cylinder."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_X, MIRROR_Z, SPIN_Z
from ._revolution import Round, frustum


@attrs.frozen(repr=False)
class Cylinder(Round):
    """A solid cylinder with flat caps, centred, with its axis along z.

    The return is physical optics plus the fringe currents of the rims. Broadside it is
    2 pi radius length^2 / lambda. It knows no creeping wave, so it needs a length and a
    circumference of about three wavelengths or more.
    """

    kind: ClassVar[str] = "cylinder"
    holds_from: ClassVar[float] = 3.0
    boresight: ClassVar[tuple[float, float, float]] = (1.0, 0.0, 0.0)
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, MIRROR_Z, SPIN_Z)

    radius: float = sk.parameter("m", "Its radius.", above=0)
    length: float = sk.parameter("m", "From cap to cap.", above=0)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        return frustum(self.radius, self.radius, self.length, wavelength, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        for bottom, top, length, pose in _fitting.frustums(mesh):
            yield {"radius": (bottom + top) / 2, "length": length}, pose

    @property
    def feature_size(self) -> float:
        return min(self.length, 2 * math.pi * self.radius)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Cylinder]
