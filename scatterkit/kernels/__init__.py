"""Compiled numerics on plain arrays, for plugin authors.

Importing this package loads numba, so a plugin imports it inside the method that needs it.
"""

from ._fresnel import reflection
from ._jit import inline, kernel
from ._mie import mie_series
from ._phasor import phasor
from ._polygon import polygon_integral, triangle_mean

__all__ = [
    "inline",
    "kernel",
    "mie_series",
    "phasor",
    "polygon_integral",
    "reflection",
    "triangle_mean",
]
