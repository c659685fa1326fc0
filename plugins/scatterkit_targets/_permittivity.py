"""A permittivity that is one number or a table over frequency."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

Permittivity = complex | tuple[tuple[float, complex], ...]


def read_permittivity(value: Any) -> Permittivity:
    """From a number, rows of (frequency, value), or a mapping from frequency to value."""
    rows = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(rows, list | tuple | np.ndarray) or getattr(rows, "ndim", 1) == 0:
        return sk.Layer(value).permittivity
    if not len(rows) or any(
        isinstance(row, str) or np.size(np.array(row, object)) != 2 for row in rows
    ):
        raise sk.ScatterkitError('expected a complex number, or rows such as ["2 GHz", "1.5-0.6j"]')
    table = {
        sk.files.quantity(tone.real if isinstance(tone, complex) else tone, "Hz"): sk.Layer(
            entry
        ).permittivity
        for tone, entry in rows
    }
    if len(table) < len(rows) or min(table) <= 0:
        raise sk.ScatterkitError("the table's frequencies must be positive and all different")
    return tuple(sorted(table.items()))


def permittivity_at(permittivity: Permittivity, k: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Linear between the rows, and constant beyond them."""
    if not isinstance(permittivity, tuple):
        return np.full(len(k), permittivity, dtype=np.complex128)
    tones, values = zip(*permittivity, strict=True)
    return np.asarray(np.interp(k * sk.SPEED_OF_LIGHT / (2 * np.pi), tones, values), dtype=complex)


def doubts(permittivity: Permittivity, frequency: NDArray[np.float64]) -> list[str]:
    if not isinstance(permittivity, tuple):
        return []
    low, high = permittivity[0][0], permittivity[-1][0]
    beyond = frequency.min() < low * (1 - 1e-9) or frequency.max() > high * (1 + 1e-9)
    message = f"its permittivity is known only from {low / 1e9:g} to {high / 1e9:g} GHz"
    return [message] * int(beyond)
