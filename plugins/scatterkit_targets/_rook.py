"""The effective areas of a cluster of four square corner reflectors, after Rook (1979).

An effective area A is that of the flat plate which, seen face on, has the same radar cross section
(RCS), 4 pi A^2 / lambda^2. The equation numbers are Rook's. The back plate lies in the xy-plane,
and the two upright plates in the other coordinate planes.

A *seam* is a line in which two plates meet, so the seams are the coordinate axes.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

COSINE_TOLERANCE = 1e-12  # a direction cosine below this is rounding noise


def _ratio_or_zero(numerator: Floats, denominator: Floats) -> Floats:
    """Return a ratio of direction cosines, or zero where the denominator vanishes.

    That happens for a look along a seam, and zero is the limit from within either plate.
    """
    is_defined = denominator > COSINE_TOLERANCE
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=is_defined)


def _dihedral_factor(p: Floats, q: Floats) -> Floats:
    """Return half the width of a dihedral's double-bounce aperture, over the width of a plate.

    ``p`` and ``q`` are the look's direction cosines with the two axes across the dihedral's seam.
    """
    return _ratio_or_zero(np.minimum(p, q), np.hypot(p, q))


def effective_areas(directions: Floats, side: float, k: Floats) -> Floats:
    """Return the effective areas of the single, double and triple bounces.

    Parameters
    ----------
    directions : ndarray, shape (looks, 3)
        Unit vectors towards the radar.
    side : float
        The side of one corner, in metres.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in radians per metre.

    Returns
    -------
    ndarray, shape (3, looks, frequencies)
        The areas in square metres, for a square back plate.
    """
    x, y, z = np.abs(directions).T[..., None]
    # The terms that need the back plate count fully above it, by half in its plane, and not below.
    height = directions[:, 2:]
    front = np.where(np.abs(height) < COSINE_TOLERANCE, 0.5, height > 0)

    def sinc(cosine: Floats) -> Floats:
        """Return |sin(u) / u| for u = k side cosine, the pattern of a strip one side wide."""
        return np.abs(np.sinc(k * side * cosine / np.pi))

    # Equation 14. As printed, the uprights have the sinc of one side, though they are two wide.
    single = 4 * sinc(2 * x) * sinc(2 * y) * front + 2 * sinc(z) * (sinc(x) + sinc(y))
    # Equation 20.
    seam_x = sinc(2 * x) * _dihedral_factor(y, z)
    seam_y = sinc(2 * y) * _dihedral_factor(x, z)
    double = 4 * front * (seam_x + seam_y) + 2 * sinc(z) * _dihedral_factor(x, y)
    # Equation 28.
    least, middle, most = np.sort([x, y, z], axis=0)
    overlap = np.where(2 * middle > most, 4 - _ratio_or_zero(most, middle), 4 * middle / most)
    triple = front * least * overlap
    return side**2 * np.array(np.broadcast_arrays(single, double, triple))


def circular_factor(directions: Floats) -> Floats:
    """Return K of equation 39: the RCS with a circular back plate over that with a square one.

    Rook assumes that K falls linearly with elevation, from 1 in the plane of the back plate to
    (pi / 4)^2 on its normal. ``directions`` are unit vectors (looks, 3) towards the radar.
    """
    elevation = np.arctan2(directions[:, 2].clip(0), np.hypot(directions[:, 0], directions[:, 1]))
    factor: Floats = 1 + elevation / (np.pi / 2) * (np.pi**2 / 16 - 1)
    return factor
