"""The base class and the faceting of bodies of revolution about z: cylinders, cones, top hats."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

# The limits on the polygon that stands for a circle.
_FEWEST_SIDES = 128
_MOST_SIDES = 2**18


@attrs.frozen(repr=False)
class BodyOfRevolution(sk.SurfaceTarget):
    """A target that is symmetric about z, and is solved as flat facets.

    The facets turn with the transmitter, so that the result has that symmetry exactly.
    """

    curved: ClassVar[bool] = True
    axisymmetric: ClassVar[bool] = True

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Yield the warnings of any surface, and one if the folds between facets count as edges."""
        yield from super().validity(frequency)
        if self.crease_angle < 360 / _FEWEST_SIDES:
            yield "with a crease_angle under 3 degrees, its own facets may count as flat and edged"


def sides_for(radius: float, wavelength: float) -> int:
    """Return how many sides a polygon needs to scatter like its circle, as a multiple of four.

    With 2 k radius sides or fewer, the corners return a grating lobe. This gives 3 k radius,
    and at least `_FEWEST_SIDES`. Both lengths are in metres.
    """
    needed = max(_FEWEST_SIDES, 6 * math.pi * radius / wavelength)
    if needed > _MOST_SIDES:
        raise sk.ScatterkitError(
            f"a radius of {radius / wavelength:.2g} wavelengths is too large to facet; check the "
            "units and the frequency"
        )
    return 4 * math.ceil(needed / 4)


def equal_area_radius(sides: int) -> float:
    """Return the radius at the corners of a regular polygon with the area of the unit circle.

    A flat cap's return goes with its area, so an inscribed polygon would return too little.
    """
    return math.sqrt(2 * math.pi / sides / math.sin(2 * math.pi / sides))


def frustum(
    bottom_radius: float, top_radius: float, length: float, wavelength: float, material: Any
) -> sk.Surface:
    """Return a closed frustum, centred on the origin and faceted finely enough for a wavelength.

    Its polygonal caps have the areas of the true discs. All lengths are in metres.
    """
    sides = sides_for(max(bottom_radius, top_radius), wavelength)
    scale = equal_area_radius(sides)
    z = length / 2
    profile = [(0, -z), (scale * bottom_radius, -z), (scale * top_radius, z), (0, z)]
    return sk.Surface.revolved(profile, sides, material)
