"""Conversions from frequency to wavenumber, and from power to decibels."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

Floats = NDArray[np.float64]

_LOWEST_LIKELY_FREQUENCY = 1e6  # Hz; a lower number was probably meant in GHz


def decibels(power: NDArray[Any]) -> Floats:
    """Return power ratios in decibels, with -inf for zero."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def read_frequencies(frequency: ArrayLike) -> tuple[Floats, Floats]:
    """Check the frequencies that a user gave, and return them with their wavenumbers.

    Returns
    -------
    frequencies : ndarray, shape () or (n,)
        In hertz. A single frequency stays a scalar, so that it adds no dimension to a result.
    wavenumbers : ndarray, shape (n,)
        In rad/m, always as a vector.
    """
    # A sweep parses and checks frequencies as the rest of scatterkit does.
    frequencies = sk.Sweep.monostatic(frequency, 0, 0).frequency
    if frequencies.min() < _LOWEST_LIKELY_FREQUENCY:
        message = f"the frequency {frequencies.min():g} Hz is far below any radar's; was GHz meant?"
        warnings.warn(message, sk.ValidityWarning, stacklevel=3)
    return frequencies, 2 * np.pi / sk.SPEED_OF_LIGHT * frequencies.reshape(-1)
