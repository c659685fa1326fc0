"""The unit in which a room's lengths are shown. Its data are always in metres."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

ATTRIBUTE = "display_unit"  # of a result

_IMPERIAL = re.compile(r"\d\.?\s*(ft|foot|feet|in|inch|inches|yd|yards?)\s*$", re.IGNORECASE)


class Unit(NamedTuple):
    name: str
    metres: float
    block: float  # the side of a block of absorber, in metres

    def text(self, lengths: ArrayLike, joint: str = ", ") -> str:
        """A length, or several in brackets, with the unit."""
        values = np.ravel(lengths) / self.metres
        numbers = joint.join(f"{value:.4g}" for value in values.round(9) + 0.0)
        return f"({numbers}) {self.name}" if "," in numbers else f"{numbers} {self.name}"


UNITS = {"m": Unit("m", 1.0, 0.6), "ft": Unit("ft", 0.3048, 0.6096)}


def unit_of(result: Any) -> Unit:
    """Metres, for a result that names none."""
    return UNITS.get(result.attrs.get(ATTRIBUTE), UNITS["m"])


def written_in(lengths: Iterable[object]) -> str:
    """Feet if most of them are in feet, inches or yards."""
    imperial = [bool(_IMPERIAL.search(str(length))) for length in lengths]
    return "ft" if 2 * sum(imperial) > len(imperial) else "m"
