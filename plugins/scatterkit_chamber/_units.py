"""The unit in which a chamber's lengths are printed and plotted. Data are always in metres."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

UNIT_ATTRIBUTE = "display_unit"  # the attribute of a result that names its display unit

# Matches a quantity that is written in feet, inches or yards.
_IMPERIAL = re.compile(r"\d\.?\s*(ft|foot|feet|in|inch|inches|yd|yards?)\s*$", re.IGNORECASE)


class DisplayUnit(NamedTuple):
    """A unit of length for messages, reports and figures."""

    name: str  # its symbol
    metres: float  # its length in metres
    # The side in metres of a standard block of absorber where this unit is used, which sets the
    # size of a hot spot.
    block_side: float

    def format(self, lengths: ArrayLike, separator: str = ", ") -> str:
        """Return lengths, given in metres, as text: "6 ft", "(6, 0, 24) ft" or "2 x 2 ft"."""
        values = np.ravel(lengths) / self.metres
        values = values.round(9) + 0.0  # adding zero turns -0 into 0
        numbers = separator.join(f"{value:.4g}" for value in values)
        if "," in numbers:
            return f"({numbers}) {self.name}"
        return f"{numbers} {self.name}"


UNITS = {
    "m": DisplayUnit("m", metres=1.0, block_side=0.6),
    "ft": DisplayUnit("ft", metres=0.3048, block_side=0.6096),
}


def display_unit(result: Any) -> DisplayUnit:
    """Return the display unit that a dataset's attributes name, or metres if they name none."""
    return UNITS.get(result.attrs.get(UNIT_ATTRIBUTE), UNITS["m"])


def prevailing_unit(lengths: Iterable[object]) -> str:
    """Return "ft" if most of a file's lengths are written in feet, inches or yards, else "m"."""
    is_imperial = [bool(_IMPERIAL.search(str(length))) for length in lengths]
    return "ft" if 2 * sum(is_imperial) > len(is_imperial) else "m"
