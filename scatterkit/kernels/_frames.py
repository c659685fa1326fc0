"""Building and rotating antenna frames.

Frames are held in an array of shape (n, 3, 3). The rows of a frame are three unit vectors: the
direction towards the antenna, its V polarisation (theta-hat) and its H polarisation (phi-hat).
"""

import numpy as np

from ._jit import Floats, U, frozen, kernel


@kernel
def _fill_grid(theta: Floats, phi: Floats, start: int, repeat: int, out: Floats) -> None:
    """Fill ``out`` with the frames from number ``start`` on, as `grid_frames` describes them."""
    grid_point, repeated = divmod(start, repeat)
    row, column = divmod(grid_point % (len(theta) * len(phi)), len(phi))
    for i in range(len(out)):
        sin_t, cos_t = theta[row, 0], theta[row, 1]
        sin_p, cos_p = phi[column, 0], phi[column, 1]
        out[i, 0, 0], out[i, 0, 1], out[i, 0, 2] = sin_t * cos_p, sin_t * sin_p, cos_t
        out[i, 1, 0], out[i, 1, 1], out[i, 1, 2] = cos_t * cos_p, cos_t * sin_p, -sin_t
        out[i, 2, 0], out[i, 2, 1], out[i, 2, 2] = -sin_p, cos_p, 0.0
        # Counting is cheaper than dividing again for each frame.
        repeated += 1
        if repeated == repeat:
            repeated = 0
            column += 1
            if column == len(phi):
                column = 0
                row = row + 1 if row + 1 < len(theta) else 0


def grid_frames(theta: Floats, phi: Floats, start: int, stop: int, repeat: int) -> Floats:
    """Return a slice of the sequence of frames that runs through a grid of directions.

    In the sequence phi varies faster than theta, and the grid starts again after its last point.

    Parameters
    ----------
    theta, phi : ndarray, shape (angles, 2)
        The sine and the cosine of each angle along the grid's two axes.
    start, stop : int
        The bounds of the slice.
    repeat : int
        How many times in succession each grid point appears.

    Returns
    -------
    ndarray, shape (stop - start, 3, 3)
        The frames, read-only. If all belong to one grid point, the shape is (1, 3, 3).
    """
    is_one_point = len(theta) * len(phi) == 1 or start // repeat == (stop - 1) // repeat
    out = np.empty((1 if is_one_point else stop - start, 3, 3))
    _fill_grid(frozen(theta), frozen(phi), start, repeat, out)
    return frozen(out)


@kernel
def _fill_rotated(vectors: Floats, matrix: Floats, out: Floats) -> None:
    """Fill ``out`` with the matrix times each vector. Both arrays are flat: x, y, z, x, y, ..."""
    xx, xy, xz = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    yx, yy, yz = matrix[1, 0], matrix[1, 1], matrix[1, 2]
    zx, zy, zz = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    for i in range(len(vectors) // 3):
        x, y, z = vectors[U(3 * i)], vectors[U(3 * i + 1)], vectors[U(3 * i + 2)]
        out[U(3 * i)] = xx * x + xy * y + xz * z
        out[U(3 * i + 1)] = yx * x + yy * y + yz * z
        out[U(3 * i + 2)] = zx * x + zy * y + zz * z


def rotated_frames(frames: Floats, matrix: Floats) -> Floats:
    """Return read-only frames (n, 3, 3) in which each vector v has become ``matrix @ v``."""
    out = np.empty(frames.shape)
    _fill_rotated(frames.reshape(-1), frozen(matrix), out.reshape(-1))
    return frozen(out)
