"""The method itself. Its numerics are imported when they are first needed."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Floats
from ._boundaries import HERTZ

if TYPE_CHECKING:
    from ._band import Band
    from ._problem import Problem

DENSITY = 5.0
_BANDS = 4  # to an octave; each has one mesh


def band_middle(k: Floats) -> Floats:
    return 2.0 ** (np.rint(np.log2(k) * _BANDS) / _BANDS)


@attrs.frozen
class FullWave(sk.Method):
    """The method of moments, with second-order functions on curved triangles.

    ``density`` is the least number of unknowns along a wavelength.
    """

    name: ClassVar[str] = "fullwave"
    spherical: ClassVar[bool] = True

    density: float = sk.parameter(
        doc="Unknowns along a wavelength, at the least. Curves and small bodies follow it too.",
        default=DENSITY,
        at_least=3,
        below=100,
    )

    def prepared_at(self, shape: sk.Shape, k: Floats) -> Floats:
        """A band is one preparation, if all that it might factorise can be held at once."""
        middles = band_middle(k)
        shared = [m for m in np.unique(middles) if self._problem(shape, m).holds_band]
        return np.where(np.isin(middles, shared), middles, k)

    def estimate(self, shape: sk.Shape, k: Floats) -> sk.Estimate:
        return self._problem(shape, k[0]).estimate(k)

    def prepare(self, shape: sk.Shape, k: float) -> "Band":
        from ._band import Band

        return Band(self._problem(shape, k))

    def validity(self, shape: sk.Shape, frequency: Floats) -> Iterable[str]:
        """Each reason why it may not hold at these frequencies (Hz): the worst of each sort."""
        k, worst = frequency / HERTZ, dict[str, tuple[float, str]]()
        for middle in np.unique(middles := band_middle(k)):
            for sort, weight, text in self._problem(shape, middle).doubts(k[middles == middle]):
                worst[sort] = max(worst.get(sort, (0.0, "")), (weight, text))
        return [text for _, text in worst.values()]

    def _problem(self, shape: sk.Shape, k: float) -> "Problem":
        from ._problem import problem

        return problem(shape, band_middle(np.array(k)).item(), self.density)
