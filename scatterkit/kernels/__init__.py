"""Compiled numerics on plain arrays, for plugin authors.

Importing this package loads numba, so a plugin imports it inside the method that needs it.
"""

from ._array_factor import array_factor
from ._fresnel import reflection
from ._jit import inline, kernel
from ._mie import mie_series
from ._phasor import phasor
from ._points import add_points
from ._polygon import polygon_integral, triangle_mean
from ._utd import corner_coefficient, transition, wedge_coefficient

__all__ = [
    "add_points",
    "array_factor",
    "corner_coefficient",
    "inline",
    "kernel",
    "mie_series",
    "phasor",
    "polygon_integral",
    "reflection",
    "transition",
    "triangle_mean",
    "wedge_coefficient",
]
