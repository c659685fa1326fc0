"""Antenna frames: arrays of shape (n, 3, 3) whose rows are the direction, V and H."""

import numpy as np

from ._jit import Floats, U, frozen, kernel


@kernel
def _fill_grid(theta: Floats, phi: Floats, first: int, repeat: int, out: Floats) -> None:
    cell, repeated = divmod(first, repeat)
    row, column = divmod(cell % (len(theta) * len(phi)), len(phi))
    for i in range(len(out)):
        sin_t, cos_t, sin_p, cos_p = theta[row, 0], theta[row, 1], phi[column, 0], phi[column, 1]
        out[i, 0, 0], out[i, 0, 1], out[i, 0, 2] = sin_t * cos_p, sin_t * sin_p, cos_t
        out[i, 1, 0], out[i, 1, 1], out[i, 1, 2] = cos_t * cos_p, cos_t * sin_p, -sin_t
        out[i, 2, 0], out[i, 2, 1], out[i, 2, 2] = -sin_p, cos_p, 0.0
        repeated += 1
        if repeated == repeat:
            repeated = 0
            column += 1
            if column == len(phi):
                column = 0
                row = row + 1 if row + 1 < len(theta) else 0


def grid_frames(theta: Floats, phi: Floats, start: int, stop: int, repeat: int) -> Floats:
    """Frames ``start`` to ``stop`` of a theta-by-phi grid that cycles, each cell repeated.

    ``theta`` and ``phi`` hold (sine, cosine) rows. Frames that are all one are returned once.
    """
    fixed = len(theta) * len(phi) == 1 or start // repeat == (stop - 1) // repeat
    out = np.empty((1 if fixed else stop - start, 3, 3))
    _fill_grid(frozen(theta), frozen(phi), start, repeat, out)
    return frozen(out)


@kernel
def _fill_rotated(vectors: Floats, matrix: Floats, out: Floats) -> None:
    xx, xy, xz = matrix[0, 0], matrix[0, 1], matrix[0, 2]
    yx, yy, yz = matrix[1, 0], matrix[1, 1], matrix[1, 2]
    zx, zy, zz = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    for i in range(len(vectors) // 3):
        x, y, z = vectors[U(3 * i)], vectors[U(3 * i + 1)], vectors[U(3 * i + 2)]
        out[U(3 * i)] = xx * x + xy * y + xz * z
        out[U(3 * i + 1)] = yx * x + yy * y + yz * z
        out[U(3 * i + 2)] = zx * x + zy * y + zz * z


def rotated_frames(frames: Floats, matrix: Floats) -> Floats:
    out = np.empty(frames.shape)
    _fill_rotated(frames.reshape(-1), frozen(matrix), out.reshape(-1))
    return frozen(out)
