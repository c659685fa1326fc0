"""The taper (window function) that lowers the sidelobes of profiles, spectra and images."""

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, located
from .._model.quantity import quantity

DEFAULT_WINDOW = 6.0  # the Kaiser parameter for sidelobes of -44 dB


def taper(count: int, window: float) -> NDArray[np.float64]:
    """Return a Kaiser window that sums to one, so that a point target keeps its level.

    Parameters
    ----------
    count : int
        The number of samples.
    window : float
        The Kaiser parameter beta, from 0 to 100. Zero weights all samples equally, and a larger
        value gives lower sidelobes and a wider main lobe.

    Returns
    -------
    ndarray, shape (count,)
        The weight of each sample.

    Examples
    --------
    >>> sk.analysis.taper(4, window=0)
    array([0.25, 0.25, 0.25, 0.25])
    """
    with located("window"):
        beta = quantity(window)
        if not 0 <= beta <= 100:
            raise ScatterkitError(f"the Kaiser parameter must be from 0 to 100, got {window}")
    weights = np.kaiser(count, beta)
    return weights / weights.sum()
