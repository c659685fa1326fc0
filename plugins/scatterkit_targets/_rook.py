"""The effective areas of a cluster of four square corners, as Rook (1979) gives them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ON_PLANE = 1e-12  # a direction cosine below this is rounding noise


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Zero where the look runs along a seam, which is the limit within either plate."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > ON_PLANE)


def _diplane(p: Floats, q: Floats) -> Floats:
    return _ratio(np.minimum(p, q), np.hypot(p, q))


def areas(directions: Floats, side: float, k: Floats) -> Floats:
    """The one-, two- and three-bounce areas, of shape (3, directions, frequencies)."""
    x, y, z = np.abs(directions).T[..., None]
    height = directions[:, 2:]
    front = np.where(np.abs(height) < ON_PLANE, 0.5, height > 0)

    def lobe(cosine: Floats) -> Floats:
        return np.abs(np.sinc(k * side * cosine / np.pi))

    # Equation 14. The uprights are 2a wide, yet have the sinc of width a, as printed.
    one = 4 * lobe(2 * x) * lobe(2 * y) * front + 2 * lobe(z) * (lobe(x) + lobe(y))
    # Equation 20.
    two = 4 * front * (lobe(2 * x) * _diplane(y, z) + lobe(2 * y) * _diplane(x, z))
    two += 2 * lobe(z) * _diplane(x, y)
    # Equation 28.
    least, middle, most = np.sort([x, y, z], axis=0)
    three = front * least * np.where(2 * middle > most, 4 - _ratio(most, middle), 4 * middle / most)
    return side**2 * np.array(np.broadcast_arrays(one, two, three))


def circular_factor(directions: Floats) -> Floats:
    """K of equation 39, which is assumed to fall evenly with elevation."""
    elevation = np.arctan2(directions[:, 2].clip(0), np.hypot(directions[:, 0], directions[:, 1]))
    factor: Floats = 1 + elevation / (np.pi / 2) * (np.pi**2 / 16 - 1)
    return factor
