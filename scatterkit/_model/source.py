"""An antenna at finite range, as one body sees it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from .ground import Ground
from .parameter import shaped

Floats = NDArray[np.float64]

ISOTROPIC = np.zeros(0)
ISOTROPIC.flags.writeable = False


class Source(NamedTuple):
    """What a spherical wave has beyond the plane wave that touches it at a centre."""

    ranges: Floats  # from the centre, for each look
    # (looks, 7, 3): the centre; the antenna's aim and V; the z, x and y of its pattern; and the
    # ground's normal. For an image in the ground they are mirrored.
    vectors: Floats
    pattern: Floats = ISOTROPIC
    ground: Ground | None = None  # if the wave comes by way of one that is no perfect mirror
    retrace: float = 0.0  # radians

    def picked(self, looks: NDArray[np.intp]) -> "Source":
        return self._replace(ranges=self.ranges[looks], vectors=self.vectors[looks])


def read_pattern(value: Any) -> Floats:
    """As kernels take it: the two counts, both axes in radians, and the field's gains."""
    if value is None:
        return ISOTROPIC
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise ScatterkitError(f"expected (azimuth, elevation, gain), got {brief(value)}")
    axes = []
    for name, given, most in (("azimuth", value[0], 180), ("elevation", value[1], 90)):
        with located(name):
            axes.append(angles := shaped(given, "deg", (None,)))
            if len(angles) < 2 or np.diff(angles).min() <= 0 or np.abs(angles).max() > most:
                raise ScatterkitError(f"expected two or more rising angles within +-{most}")
    with located("gain"):
        levels = shaped(value[2], "", (len(axes[1]), len(axes[0])))
        if levels.max() > 100:
            raise ScatterkitError(f"it is in dBi, so {levels.max():g} is too much")
    table = np.r_[[len(a) for a in axes], np.radians(np.r_[*axes]), 10 ** (levels.ravel() / 20)]
    table.flags.writeable = False
    return table
