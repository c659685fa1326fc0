"""The feed antenna that illuminates a reflector from its focus."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]


def _read_pattern(value: Any) -> Floats:
    """Read a pattern as rows of an angle in degrees and one or two gains in dB."""
    rows = sk.files.quantities(value)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or len(rows) < 2:
        raise sk.ScatterkitError(
            "expected rows of (angle, dB) or of (angle, E-plane dB, H-plane dB)"
        )
    angles = rows[:, 0]
    if angles[0] != 0 or np.diff(angles).min() <= 0 or angles[-1] > 180:
        raise sk.ScatterkitError("the angles must rise from 0, to at most 180 degrees")
    return rows


@attrs.frozen
class Feed:
    """A source at the focus of a `Reflector`, which looks along -z at the vertex unless tilted.

    By default it is a Huygens source: crossed electric and magnetic dipoles, whose field falls as
    (1 + cos(theta)) / 2 at an angle theta from its axis.

    Parameters
    ----------
    tilt : float, default 0
        How far its axis is tilted from -z towards +x, in degrees between -90 and 90.
    polarization : {"vertical", "horizontal"}, default "vertical"
        The direction of the electric field on its axis. Vertical is in the xz-plane, and
        horizontal is along y.
    pattern : array_like, shape (n, 2) or (n, 3), optional
        Rows of (angle, gain) or of (angle, E-plane gain, H-plane gain). The angles are in degrees
        from its axis and rise from 0, and the gains are in dB. The last row holds at wider angles.

    Examples
    --------
    >>> from scatterkit_targets import Feed
    >>> directions = np.array([(0.0, 0.0, -1.0), (0.0, 1.0, 0.0)])
    >>> np.linalg.norm(Feed().field(directions), axis=1).round(3)
    array([1. , 0.5])
    """

    tilt: float = sk.parameter("deg", default=0.0, above=-90, below=90)
    polarization: str = sk.parameter(default="vertical", choices=("vertical", "horizontal"))
    pattern: Floats | None = sk.parameter(default=None, convert=_read_pattern)

    def field(self, directions: Floats) -> Floats:
        """Return the electric field that the feed radiates, at unit range.

        Parameters
        ----------
        directions : ndarray, shape (..., 3)
            Unit vectors from the feed, in the reflector's frame.

        Returns
        -------
        ndarray, shape (..., 3)
            The real field vectors, whose magnitude is 1 at the peak of the pattern.
        """
        e_axis, h_axis, boresight = self._axes()
        x, y, z = (directions @ axis for axis in (e_axis, h_axis, boresight))
        theta = np.arctan2(np.hypot(x, y), z)[..., None]
        phi = np.arctan2(y, x)[..., None]
        e_plane, h_plane = self._principal_patterns(theta)
        phi_hat = np.cos(phi) * h_axis - np.sin(phi) * e_axis
        theta_hat = np.cross(phi_hat, directions)
        return e_plane * np.cos(phi) * theta_hat - h_plane * np.sin(phi) * phi_hat

    def _axes(self) -> tuple[Floats, Floats, Floats]:
        """Return the directions of the electric field, the magnetic field and the boresight."""
        sine = math.sin(math.radians(self.tilt))
        cosine = math.cos(math.radians(self.tilt))
        boresight = np.array([sine, 0, -cosine])
        e_axis = np.array([cosine, 0, sine] if self.polarization == "vertical" else [0.0, 1, 0])
        return e_axis, np.cross(boresight, e_axis), boresight

    def _principal_patterns(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return the relative fields in the E and H planes, at angles from the axis in radians."""
        if self.pattern is None:
            huygens = (1 + np.cos(theta)) / 2
            return huygens, huygens
        angles = np.radians(self.pattern[:, 0])
        gains_db = self.pattern[:, 1:] - self.pattern[:, 1:].max()
        e_plane_db = np.interp(theta, angles, gains_db[:, 0])
        h_plane_db = np.interp(theta, angles, gains_db[:, -1])  # a single column serves for both
        return 10 ** (e_plane_db / 20), 10 ** (h_plane_db / 20)
