"""Declarations that several kinds share: their symmetries, and rules for their parameters."""

import numpy as np

import scatterkit as sk

FACE_SHAPES = ("triangular", "square", "circular")  # the outlines that a corner's plates may have
DIAGONAL = (3**-0.5, 3**-0.5, 3**-0.5)  # the boresight of a corner whose seams are the axes

# The matrices that kinds list in `Scatterer.symmetries`. MIRROR_X reverses x, and so on.
MIRROR_X = np.diag([-1.0, 1.0, 1.0])
MIRROR_Y = np.diag([1.0, -1.0, 1.0])
MIRROR_Z = np.diag([1.0, 1.0, -1.0])
SWAP_XY = np.eye(3)[[1, 0, 2]]
CYCLE_XYZ = np.eye(3)[[1, 2, 0]]
# A continuous symmetry cannot be listed, so one rotation by arbitrary angles stands for it.
ANY_ROTATION_ABOUT_Z = sk.Pose.from_euler(yaw=37).rotation
ANY_ROTATION = sk.Pose.from_euler(roll=11, pitch=23, yaw=37).rotation


def require_exactly_one(scatterer: sk.Scatterer, *names: str) -> None:
    """Raise an error unless exactly one of a scatterer's named parameters is other than None."""
    given = [name for name in names if getattr(scatterer, name) is not None]
    if len(given) != 1:
        raise sk.ScatterkitError(
            f"give exactly one of {', '.join(names)}; got {' and '.join(given) or 'none'}"
        )
