"""Conversions between directions and their spherical angles, in degrees.

Theta is measured from +z, and phi from +x towards +y. The frame of a direction is a 3x3 matrix
whose rows are r-hat, theta-hat and phi-hat. For an antenna, these are the direction towards it and
its V and H polarisations.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def sin_cos(degrees: ArrayLike) -> tuple[Floats, Floats]:
    """Return the sine and cosine of angles in degrees, exact at multiples of 90 degrees."""
    angle = np.remainder(np.asarray(degrees, dtype=np.float64), 360.0)
    right_angles = np.rint(angle / 90)
    remainder = np.radians(angle - 90 * right_angles)
    s, c = np.sin(remainder), np.cos(remainder)
    quadrant = right_angles.astype(np.intp) % 4
    # Adding zero turns -0.0 into 0.0.
    sine = np.choose(quadrant, [s, c, -s, -c]) + 0.0
    cosine = np.choose(quadrant, [c, -s, -c, s]) + 0.0
    return sine, cosine


def spherical_frames(theta: ArrayLike, phi: ArrayLike) -> Floats:
    """Return the frames (..., 3, 3) at angles in degrees, which are broadcast together."""
    return _frames(*sin_cos(theta), *sin_cos(phi))


def frame_angles(frames: Floats) -> tuple[Floats, Floats]:
    """Return theta and phi, in degrees, of antenna frames (..., 3, 3).

    At a pole the direction does not fix phi, so phi is the angle whose phi-hat is the frame's H.
    """
    x, y, z = np.moveaxis(frames[..., 0, :], -1, 0)
    horizontal_length = np.hypot(x, y)
    phi_at_pole = np.arctan2(-frames[..., 2, 0], frames[..., 2, 1])
    phi = np.where(horizontal_length < 1e-12, phi_at_pole, np.arctan2(y, x))
    theta = np.arctan2(horizontal_length, z)
    return np.degrees(theta), np.degrees(phi)


def frames_towards(vectors: Floats, at_pole: ArrayLike = (0.0, 1.0, 0.0)) -> Floats:
    """Return the frames (..., 3, 3) of the directions of vectors (..., 3) of any length.

    For a vector along the z axis, phi-hat is the horizontal unit vector ``at_pole``.
    """
    x, y, z = np.moveaxis(vectors, -1, 0)
    horizontal_length = np.hypot(x, y)
    length = np.hypot(horizontal_length, z)
    is_at_pole = horizontal_length <= 1e-14 * length
    pole_phi_hat = np.asarray(at_pole)
    divisor = np.where(is_at_pole, 1.0, horizontal_length)
    sin_phi = np.where(is_at_pole, -pole_phi_hat[..., 0], y / divisor)
    cos_phi = np.where(is_at_pole, pole_phi_hat[..., 1], x / divisor)
    return _frames(horizontal_length / length, z / length, sin_phi, cos_phi)


def _frames(sin_theta: Floats, cos_theta: Floats, sin_phi: Floats, cos_phi: Floats) -> Floats:
    """Return frames (..., 3, 3) from the sines and cosines of their angles."""
    sin_theta, cos_theta, sin_phi, cos_phi = np.broadcast_arrays(
        sin_theta, cos_theta, sin_phi, cos_phi
    )
    r_hat = [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta]
    theta_hat = [cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta]
    phi_hat = [-sin_phi, cos_phi, np.zeros_like(sin_theta)]
    return np.stack([*r_hat, *theta_hat, *phi_hat], axis=-1).reshape(*sin_theta.shape, 3, 3)
