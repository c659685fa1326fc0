"""Compiled numerics on plain arrays, for plugin authors.

A kernel is a function that numba compiles to machine code. This package has three sorts of name:

- Functions to call from Python: `polygon_integral`, `array_factor`, `add_points`, `add_in_phase`,
  `reflection`, `reflection_and_transmission`, `transmission_matrix`, `mie_series`, `transition`,
  `wedge_coefficient` and `corner_coefficient`.
- Tools to make and call kernels of your own: `kernel`, `inline`, `subroutine`, `frozen`,
  `material_table`, `compile_ahead` and `is_compiling`.
- Functions to call inside a kernel: `phasor`, `half_angle_sin_cos`, `triangle_mean`,
  `fresnel_coefficients`, `fresnel_tail`, `antenna_vertical`, `antenna_gain` and `stack_array`; and
  for three-vectors, which are tuples, `dot`, `cross`, `scaled`, `add_scaled`, `unit_vector`,
  `load_vector`, `store_vector` and `frame_axis`. `phasor`, `half_angle_sin_cos` and `triangle_mean`
  take phases in turns: radians times ``TURNS_PER_RADIAN``.

Importing this package loads numba, so a plugin imports it inside the method that needs it.
"""

from ._antennas import antenna_gain, antenna_vertical
from ._array_factor import array_factor
from ._compiling.ahead import compile_ahead, is_compiling
from ._fresnel import fresnel_coefficients, material_table, reflection, reflection_and_transmission
from ._intrinsics import stack_array
from ._jit import frozen, inline, kernel, subroutine
from ._mie import mie_series
from ._phasor import TURNS_PER_RADIAN, half_angle_sin_cos, phasor
from ._points import add_points
from ._polygon import polygon_integral, triangle_mean
from ._sums import add_in_phase
from ._transition import fresnel_tail
from ._transmission import MOST_CROSSINGS, transmission_matrix
from ._utd import corner_coefficient, transition, wedge_coefficient
from ._vectors import (
    add_scaled,
    cross,
    dot,
    frame_axis,
    load_vector,
    scaled,
    store_vector,
    unit_vector,
)

__all__ = [
    "MOST_CROSSINGS",
    "TURNS_PER_RADIAN",
    "add_in_phase",
    "add_points",
    "add_scaled",
    "antenna_gain",
    "antenna_vertical",
    "array_factor",
    "compile_ahead",
    "corner_coefficient",
    "cross",
    "dot",
    "frame_axis",
    "fresnel_coefficients",
    "fresnel_tail",
    "frozen",
    "half_angle_sin_cos",
    "inline",
    "is_compiling",
    "kernel",
    "load_vector",
    "material_table",
    "mie_series",
    "phasor",
    "polygon_integral",
    "reflection",
    "reflection_and_transmission",
    "scaled",
    "stack_array",
    "store_vector",
    "subroutine",
    "transition",
    "transmission_matrix",
    "triangle_mean",
    "unit_vector",
    "wedge_coefficient",
]
