"""The relative permittivity and permeability of layers, at any wavenumber.

Each of the two is interpolated linearly in a table of samples. The permittivity may also have a
power law added to it, which is how conductivity and the named materials are represented.
Wavenumbers k are those of free space, in rad/m.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ._jit import Complexes, Floats, Integers, frozen, inline, kernel

# The columns of `Media.spans`. The first two pairs are ranges of rows in `Media.samples`, and the
# last pair is a range of rows in `Media.laws`.
_EPS_START, _EPS_STOP, _MU_START, _MU_STOP, _LAWS_START, _LAWS_STOP = range(6)


class Media(NamedTuple):
    """The permittivity and permeability of some layers, in the form that kernels read."""

    spans: Integers  # (layers, 6): which rows of the other two arrays belong to each layer
    samples: Complexes  # (rows, 2): k and the value there, by rising k; a constant has one row
    # (rows, 5): top, a, b, c and d. Up to k = top, a k^b - j c k^d is added to the permittivity.
    laws: Floats


def media(layers: Sequence[Any]) -> Media:
    """Pack the properties of `scatterkit.Layer` objects into arrays for `medium`."""
    spans: list[int] = []
    samples: list[Any] = []
    laws: list[Any] = []

    def append(table: list[Any], rows: Sequence[Any]) -> None:
        """Add rows to a table, and record where they start and stop."""
        spans.extend((len(table), len(table) + len(rows)))
        table.extend(rows)

    for layer in layers:
        permittivity, permeability = layer._wavenumber_tables()
        append(samples, permittivity)
        append(samples, permeability)
        append(laws, layer._power_laws())
    return Media(
        np.array(spans, dtype=np.int64).reshape(-1, 6),
        np.array(samples, dtype=np.complex128).reshape(-1, 2),
        np.array(laws, dtype=np.float64).reshape(-1, 5),
    )


@inline
def _interpolate(samples: Complexes, start: int, stop: int, k: float) -> complex:
    """Interpolate ``samples[start:stop]`` linearly at k. Beyond its ends the value is constant."""
    low, high = start, stop - 1
    if low == high or k <= samples[low, 0].real:
        return samples[low, 1]
    if k >= samples[high, 0].real:
        return samples[high, 1]
    while high - low > 1:
        middle = (low + high) // 2
        if samples[middle, 0].real <= k:
            low = middle
        else:
            high = middle
    fraction = (k - samples[low, 0].real) / (samples[high, 0].real - samples[low, 0].real)
    # In this form rounding cannot turn a loss into a gain, which would flip a square root.
    return (1.0 - fraction) * samples[low, 1] + fraction * samples[high, 1]


@inline
def medium(table: Media, layer: int, k: float) -> tuple[complex, complex]:
    """Return the relative permittivity and permeability of layer number ``layer`` at k."""
    spans, samples, laws = table.spans, table.samples, table.laws
    first = spans[layer, _EPS_START]
    # A layer's two tables are adjacent, so two rows in all means one row each.
    both_are_constant = spans[layer, _MU_STOP] == first + 2
    if both_are_constant and spans[layer, _LAWS_START] == spans[layer, _LAWS_STOP]:
        return samples[first, 1], samples[first + 1, 1]
    eps = _interpolate(samples, spans[layer, _EPS_START], spans[layer, _EPS_STOP], k)
    mu = _interpolate(samples, spans[layer, _MU_START], spans[layer, _MU_STOP], k)
    for i in range(spans[layer, _LAWS_START], spans[layer, _LAWS_STOP]):
        if k <= laws[i, 0]:  # only the first law whose band reaches k applies
            a, b, c, d = laws[i, 1], laws[i, 2], laws[i, 3], laws[i, 4]
            return eps + complex(a * k**b, -c * k**d), mu
    return eps, mu


@kernel
def _fill_medium(table: Media, k: Floats, out: Complexes) -> None:
    """Fill ``out`` (2, len(k)) with the first layer's permittivity and permeability."""
    for i in range(len(k)):
        out[0, i], out[1, i] = medium(table, 0, k[i])


def evaluate(layer: Any, k: Floats) -> tuple[Complexes, Complexes]:
    """Return a `scatterkit.Layer`'s permittivity and permeability, each in the shape of ``k``."""
    out = np.empty((2, k.size), dtype=np.complex128)
    _fill_medium(media([layer]), frozen(k.ravel()), out)
    return out[0].reshape(k.shape), out[1].reshape(k.shape)
