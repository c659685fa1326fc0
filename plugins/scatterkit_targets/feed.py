"""The feed of a reflector."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]


def _pattern(value: Any) -> Floats:
    rows = sk.files.quantities(value)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or len(rows) < 2:
        raise sk.ScatterkitError(
            "expected rows of (angle, dB) or of (angle, E-plane dB, H-plane dB)"
        )
    if rows[0, 0] != 0 or np.diff(rows[:, 0]).min() <= 0 or rows[-1, 0] > 180:
        raise sk.ScatterkitError("the angles must rise from 0, to at most 180 degrees")
    return rows


@attrs.frozen
class Feed:
    """A source at the focus that looks at the vertex, tilted towards +x.

    ``tilt`` is in degrees, and ``polarization`` is "vertical" or "horizontal". It is a Huygens
    source (crossed electric and magnetic dipoles), or has a ``pattern``: rows of the angle from its
    axis and the gain in dB, or the gains in the E and H planes. The last row holds at wider angles.
    """

    tilt: float = sk.parameter("deg", default=0.0, above=-90, below=90)
    polarization: str = sk.parameter(default="vertical", choices=("vertical", "horizontal"))
    pattern: Floats | None = sk.parameter(default=None, convert=_pattern)

    def field(self, directions: Floats) -> Floats:
        """The electric field at unit range, along unit vectors (..., 3)."""
        sine, cosine = math.sin(math.radians(self.tilt)), math.cos(math.radians(self.tilt))
        axis = np.array([sine, 0, -cosine])
        along = np.array([cosine, 0, sine] if self.polarization == "vertical" else [0.0, 1, 0])
        across = np.cross(axis, along)
        x, y, z = (directions @ unit for unit in (along, across, axis))
        theta, phi = np.arctan2(np.hypot(x, y), z)[..., None], np.arctan2(y, x)[..., None]
        e_plane = h_plane = (1 + np.cos(theta)) / 2
        if self.pattern is not None:
            angles, gains = (
                np.radians(self.pattern[:, 0]),
                self.pattern[:, 1:] - self.pattern[:, 1:].max(),
            )
            e_plane, h_plane = (10 ** (np.interp(theta, angles, gains[:, i]) / 20) for i in (0, -1))
        phi_hat = np.cos(phi) * across - np.sin(phi) * along
        return (
            e_plane * np.cos(phi) * np.cross(phi_hat, directions) - h_plane * np.sin(phi) * phi_hat
        )
