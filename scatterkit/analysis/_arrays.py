"""The array types of this package's annotations, and its guard against division by zero."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Bools = NDArray[np.bool_]
Indices = NDArray[np.intp]

TINY = 1e-300  # added to a divisor that may be zero, and too small to change any other
