"""What several kinds declare alike: symmetries, and a choice between parameters."""

import numpy as np

import scatterkit as sk

FACE_SHAPES = ("triangular", "square", "circular")
DIAGONAL = (3**-0.5, 3**-0.5, 3**-0.5)

MIRROR_X, MIRROR_Y, MIRROR_Z = (np.diag(signs) for signs in 1.0 - 2 * np.eye(3))
SWAP_XY = np.eye(3)[[1, 0, 2]]
CYCLE_XYZ = np.eye(3)[[1, 2, 0]]
SPIN_Z = sk.Pose.from_euler(yaw=37).rotation  # stands for every angle about z
ANY_TURN = sk.Pose.from_euler(roll=11, pitch=23, yaw=37).rotation


def exactly_one(scatterer: sk.Scatterer, *names: str) -> None:
    given = [name for name in names if getattr(scatterer, name) is not None]
    if len(given) != 1:
        raise sk.ScatterkitError(
            f"give exactly one of {', '.join(names)}; got {' and '.join(given) or 'none'}"
        )
