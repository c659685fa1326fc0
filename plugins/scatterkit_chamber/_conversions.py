"""Frequencies in, and decibels out."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

Floats = NDArray[np.float64]


def decibels(power: NDArray[Any]) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def wavenumbers(frequency: ArrayLike) -> tuple[Floats, Floats]:
    """The frequencies, checked, and their wavenumbers as a list."""
    tones = sk.Sweep.monostatic(frequency, 0, 0).frequency
    if tones.min() < 1e6:
        message = f"the frequency {tones.min():g} Hz is far below any radar's; was GHz meant?"
        warnings.warn(message, sk.ValidityWarning, stacklevel=3)
    return tones, 2 * np.pi / sk.SPEED_OF_LIGHT * tones.reshape(-1)
