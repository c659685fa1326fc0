"""Clipping of a convex polygon by a half-plane."""

import numpy as np
import pytest

from scatterkit.kernels import kernel
from scatterkit_optics.patches.clipping import area, clip


@kernel
def _clipped(pool, line):
    """Clip the polygon in the pool's first four rows, and return its corner count and area."""
    count = clip(pool, 0, 4, line, 1e-15, 4)
    return count, area(pool, 4, count)


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("noise", [(1, -1), (-1, 1), (-1, -1), (1, 1)])
def test_a_side_within_rounding_error_of_the_line_is_kept_whole(first, noise):
    pool = np.zeros((12, 2))
    square = [(0, 1e-17 * noise[0]), (1, 1e-17 * noise[1]), (1, 1), (0, 1)]
    pool[:4] = np.roll(square, first, axis=0)
    assert _clipped(pool, (0.0, 1.0, 0.0)) == (4, 1)
