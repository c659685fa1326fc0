"""The dihedral corner reflector."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_Z, SWAP_XY


@attrs.frozen(repr=False)
class Dihedral(sk.PlateTarget):
    """Two rectangles that meet in a seam, centred on the z axis.

    Plate a lies along +x and plate b along +y; other angles open about the same bisector. The
    model is that of Tempelis (2011, section 3.3), extended to every direction and opening angle.
    A square dihedral with a = b peaks at 8 pi (a length)^2 / lambda^2. It holds from about six
    wavelengths across.
    """

    kind: ClassVar[str] = "dihedral"
    boresight: ClassVar[tuple[float, float, float]] = (math.sqrt(0.5), math.sqrt(0.5), 0.0)

    length: float = sk.parameter("m", "Length of the seam.", above=0)
    a: float = sk.parameter("m", "Width of the plate along +x.", above=0)
    b: float = sk.parameter("m", "Width of the plate along +y.", above=0)
    angle: float = sk.parameter("deg", "Opening angle.", default=90.0, above=0, below=360)

    def plates(self) -> Sequence[ArrayLike]:
        opened = math.radians(self.angle - 90) / 2
        along, across, z = math.cos(opened), -math.sin(opened), self.length / 2
        rims = (self.a * along, self.a * across), (self.b * across, self.b * along)
        return [[(0, 0, -z), (x, y, -z), (x, y, z), (0, 0, z)] for x, y in rims]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        normals, centroids = _fitting.planes(mesh, 2)
        if len(normals) < 2:
            return
        seam = np.cross(*normals) / np.linalg.norm(np.cross(*normals))
        heights = mesh.vertices @ seam
        levels = [*(normals * centroids).sum(axis=1), heights.min() + np.ptp(heights) / 2]
        centre = np.linalg.solve([*normals, seam], levels)
        arms = np.cross(normals, seam)
        spans = ((centroids - centre) * arms).sum(axis=1)  # to each plate's middle
        arms *= np.sign(spans)[:, None]
        frames = {
            order: _fitting.squared_up(
                np.column_stack([*arms[[*order]], np.cross(*arms[[*order]])])
            )
            for order in ((0, 1), (1, 0))
        }
        order = max(frames, key=lambda order: np.trace(frames[order]))
        a, b = 2 * np.abs(spans[[*order]])
        angle = round(math.degrees(math.acos(arms[0] @ arms[1])), 3)
        sizes = {"length": np.ptp(heights), "a": a, "b": b, "angle": angle}
        yield sizes, sk.Pose(centre, frames[order])

    @property
    def bounce_limit(self) -> int:
        """A wedge of angle alpha allows 180 / alpha bounces, rounded up."""
        return min(max(200, math.ceil(180 / min(self.angle, 360 - self.angle)) + 1), 10_000)

    @property
    def feature_size(self) -> float:
        return min(self.length, self.a, self.b)

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        return (MIRROR_Z, SWAP_XY) if self.a == self.b else (MIRROR_Z,)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Dihedral]
