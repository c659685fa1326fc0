"""The top hat."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import SPIN_Z
from ._revolution import Round, sides_for, swell


@attrs.frozen(repr=False)
class TopHat(Round):
    """A thin disc in the xy-plane, on which a solid cylinder stands along +z.

    It is a dihedral all round. At an elevation e the double bounce has the RCS
    8 pi radius h^2 cos(e) / lambda, where h is the height that the brim lights:
    (brim - radius) tan(e), or the whole if that is less. It holds from about four wavelengths of
    height, of circumference and of the brim's width.
    """

    kind: ClassVar[str] = "top_hat"
    holds_from: ClassVar[float] = 4.0
    boresight: ClassVar[tuple[float, float, float]] = (math.sqrt(0.5), 0.0, math.sqrt(0.5))
    symmetries: ClassVar[Sequence[ArrayLike]] = (SPIN_Z,)

    radius: float = sk.parameter("m", "Of the cylinder.", above=0)
    height: float = sk.parameter("m", "Of the cylinder.", above=0)
    brim: float = sk.parameter("m", "The disc's radius.", above=0)

    def __attrs_post_init__(self) -> None:
        if self.brim <= self.radius:
            raise sk.ScatterkitError(
                f"brim: it is the disc's radius, so it must exceed the cylinder's, "
                f"{self.radius:g} m; got {self.brim:g} m"
            )

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        rim_sides = sides_for(self.brim, wavelength)
        halvings = (rim_sides // sides_for(self.radius, wavelength)).bit_length() - 1
        sides = 4 * math.ceil(rim_sides / 2**halvings / 4)
        inner, outer = self.radius * swell(sides), self.brim * swell(sides << halvings)
        crown = [(0, 0), (inner, 0), (inner, self.height), (0, self.height)]
        pieces = [
            sk.Surface.revolved(profile, sides, self.material)
            for profile in (crown, [(inner, 0), (outer, 0)])
        ]
        # The rim is rounded by ever smaller ears, since slivers would splinter the crown's beams.
        for count in (sides << n for n in range(1, halvings + 1)):
            ring = outer * np.exp(2j * np.pi * np.arange(count) / count)
            ears = (np.arange(0, count, 2)[:, None] + np.arange(3)) % count
            vertices = np.column_stack([ring.real, ring.imag, np.zeros(count)])
            pieces.append(sk.Surface(vertices, ears, self.material))
        return sk.Surface.joined(pieces)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        middle = _fitting.centroid(mesh)
        for normal in (*_fitting.planes(mesh, 1)[0], *_fitting.principal_axes(mesh)):
            radii = np.linalg.norm(np.cross(mesh.vertices - middle, normal), axis=1)
            heights, rim = (mesh.vertices - middle) @ normal, radii > 0.98 * radii.max()
            up = math.copysign(1, heights.max() + heights.min() - 2 * heights[rim].mean())
            heights = up * heights
            base = heights[rim].max()  # the face of a thick brim that the waves meet
            if (crown := heights > (base + heights.max()) / 2).any():
                sizes = radii[crown].max(), heights.max() - base, radii.max()
                pose = sk.Pose(middle + up * base * normal, _fitting.about(up * normal))
                yield dict(zip(("radius", "height", "brim"), sizes, strict=True)), pose

    @property
    def feature_size(self) -> float:
        return min(self.height, 2 * math.pi * self.radius, self.brim - self.radius)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [TopHat]
