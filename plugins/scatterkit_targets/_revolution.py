"""What bodies of revolution about z share."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

_FEWEST_SIDES, _MOST_SIDES = 128, 2**18


@attrs.frozen(repr=False)
class Round(sk.SurfaceTarget):
    """The facets turn with the transmitter, so that the result is exactly symmetric about z."""

    curved: ClassVar[bool] = True
    axisymmetric: ClassVar[bool] = True

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        yield from super().validity(frequency)
        if self.crease_angle < 360 / _FEWEST_SIDES:
            yield "with a crease_angle under 3 degrees, its own facets may count as flat and edged"


def sides_for(radius: float, wavelength: float) -> int:
    """Enough sides for a polygon to scatter like its circle, which takes more than 2 k radius."""
    needed = max(_FEWEST_SIDES, 6 * math.pi * radius / wavelength)
    if needed > _MOST_SIDES:
        raise sk.ScatterkitError(
            f"a radius of {radius / wavelength:.2g} wavelengths is too large to facet; check the "
            "units and the frequency"
        )
    return 4 * math.ceil(needed / 4)


def swell(sides: int) -> float:
    """The radius at the corners of a polygon that has the area of the unit circle."""
    return math.sqrt(2 * math.pi / sides / math.sin(2 * math.pi / sides))


def frustum(
    bottom: float, top: float, length: float, wavelength: float, material: Any
) -> sk.Surface:
    """A closed, centred frustum, whose polygonal caps have the areas of the true ones."""
    sides, z = sides_for(max(bottom, top), wavelength), length / 2
    profile = [(0, -z), (swell(sides) * bottom, -z), (swell(sides) * top, z), (0, z)]
    return sk.Surface.revolved(profile, sides, material)
