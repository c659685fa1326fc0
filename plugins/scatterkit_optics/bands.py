"""Geometry that depends on frequency in steps, so that a band of frequencies shares it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import frozen

from .arrays import Complexes, Floats


def octaves(k: Floats) -> Floats:
    """The top of each wavenumber's."""
    return 2.0 ** np.ceil(np.log2(k))


def in_bands(
    levels: NDArray[Any], k: Floats, out: Complexes
) -> Iterator[tuple[Any, Floats, Complexes]]:
    """Each level with its wavenumbers and their part of ``out`` (..., frequencies, 4) to add to."""
    if (levels == levels[0]).all():
        yield levels[0].item(), frozen(k), out
        return
    for level in np.unique(levels):
        band = np.ascontiguousarray(out[..., levels == level, :])
        yield level.item(), frozen(k[levels == level]), band
        out[..., levels == level, :] = band
