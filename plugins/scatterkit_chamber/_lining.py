"""The absorber on one surface of the room."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk
from scatterkit_targets import AbsorberPyramid


@attrs.frozen
class Absorber:
    """Pyramids of one shape and material, with ``density`` tips on a square metre."""

    pyramid: AbsorberPyramid
    density: float = sk.parameter("1/m^2", "Tips on a square metre.", above=0)


def doubts(absorber: Absorber, tones: NDArray[np.float64]) -> Iterator[str]:
    """With no height given, pyramids are as tall as they are where their bases meet."""
    pyramid, lowest = absorber.pyramid, float(tones.min())
    for text in pyramid.validity(tones.reshape(-1)):
        yield text.partition(". Use method=")[0]  # a chamber has no other
    half = math.radians(pyramid.apex_angle) / 2
    height = math.sqrt(math.cos(2 * half) / absorber.density) / (2 * math.sin(half))
    if pyramid.height is None and (tall := height * lowest / sk.SPEED_OF_LIGHT) < 1:
        yield (
            f"at their density the pyramids are only {tall:.2g} wavelengths tall at "
            f"{lowest / 1e9:.4g} GHz, so their tips do not scatter as the model has it"
        )


def _span(value: Any) -> tuple[float, float]:
    ends = sk.files.quantities(value, "m")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise sk.ScatterkitError("expected two lengths, the lower first")
    return float(ends[0]), float(ends[1])


@attrs.frozen
class Zone:
    """Other absorber, on the cells whose centres lie within these ranges."""

    absorber: Absorber
    x: tuple[float, float] | None = sk.parameter("m", default=None, convert=_span)
    y: tuple[float, float] | None = sk.parameter("m", default=None, convert=_span)
    z: tuple[float, float] | None = sk.parameter("m", default=None, convert=_span)

    def holds(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which of the points (n, 3), in metres, lie within its ranges."""
        low, high = np.array([span or (-np.inf, np.inf) for span in (self.x, self.y, self.z)]).T
        return np.all((low <= points) & (points <= high), axis=1)


@attrs.frozen(kw_only=True)
class Lining:
    """The absorber on one surface of the room, and any zones of another.

    ``tips`` is the coordinate of the plane of the tips. Later zones lie over earlier ones.
    """

    tips: float = sk.parameter("m", kw_only=True)
    absorber: Absorber = attrs.field()
    zones: tuple[Zone, ...] = attrs.field(default=(), converter=tuple[Zone, ...])
