"""Division of a sweep's frequencies into bands, each of which shares one traced geometry."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import frozen

from .arrays import Complexes, Floats


def octaves(k: Floats) -> Floats:
    """Return the top of each wavenumber's octave: the least power of two that is not below it."""
    return 2.0 ** np.ceil(np.log2(k))


def in_bands(
    labels: NDArray[Any], k: Floats, out: Complexes
) -> Iterator[tuple[Any, Floats, Complexes]]:
    """Yield each band's label, its wavenumbers, and an array to add its amplitudes to.

    Parameters
    ----------
    labels : ndarray, shape (frequencies,)
        A label for each wavenumber, such as its octave. Equal labels form a band.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    out : ndarray of complex, shape (..., frequencies, 4)
        The amplitudes of all the bands. Kernels need contiguous arrays, so where there are several
        bands, each one's part is yielded as a copy, and written back when the loop moves on.
    """
    if (labels == labels[0]).all():
        yield labels[0].item(), frozen(k), out
        return
    for label in np.unique(labels):
        in_band = labels == label
        band_out = np.ascontiguousarray(out[..., in_band, :])
        yield label.item(), frozen(k[in_band]), band_out
        out[..., in_band, :] = band_out
