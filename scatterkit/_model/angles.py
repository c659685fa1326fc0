"""Directions and their angles, in degrees."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def sin_cos(degrees: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Sine and cosine, exact at multiples of 90 degrees."""
    angle = np.remainder(np.asarray(degrees, dtype=np.float64), 360.0)
    quadrant = np.rint(angle / 90)
    rest = np.radians(angle - 90 * quadrant)
    s, c = np.sin(rest), np.cos(rest)
    turn = quadrant.astype(np.intp) % 4
    return np.choose(turn, [s, c, -s, -c]) + 0.0, np.choose(turn, [c, -s, -c, s]) + 0.0


def spherical_frames(theta: ArrayLike, phi: ArrayLike) -> NDArray[np.float64]:
    """Rows r-hat, theta-hat and phi-hat, of shape (..., 3, 3)."""
    return _frames(*sin_cos(theta), *sin_cos(phi))


def frame_angles(frames: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Theta and phi of antenna frames. At a pole, phi is the one whose phi-hat is the H vector."""
    x, y, z = np.moveaxis(frames[..., 0, :], -1, 0)
    across = np.hypot(x, y)
    at_pole = np.arctan2(-frames[..., 2, 0], frames[..., 2, 1])
    phi = np.where(across < 1e-12, at_pole, np.arctan2(y, x))
    return np.degrees(np.arctan2(across, z)), np.degrees(phi)


def frames_towards(
    vectors: NDArray[np.float64], at_pole: ArrayLike = (0.0, 1.0, 0.0)
) -> NDArray[np.float64]:
    """The same frames for vectors (..., 3) of any length. At a pole, phi-hat is ``at_pole``."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    level = np.hypot(x, y)
    length = np.hypot(level, z)
    polar, spare = level <= 1e-14 * length, np.asarray(at_pole)
    divisor = np.where(polar, 1.0, level)
    sp, cp = (
        np.where(polar, -spare[..., 0], y / divisor),
        np.where(polar, spare[..., 1], x / divisor),
    )
    return _frames(level / length, z / length, sp, cp)


def _frames(*sines_and_cosines: NDArray[np.float64]) -> NDArray[np.float64]:
    st, ct, sp, cp = np.broadcast_arrays(*sines_and_cosines)
    rows = [st * cp, st * sp, ct, ct * cp, ct * sp, -st, -sp, cp, np.zeros_like(st)]
    return np.stack(rows, axis=-1).reshape(*st.shape, 3, 3)
