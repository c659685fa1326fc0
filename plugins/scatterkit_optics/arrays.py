"""Short names for the types that the optics kernels take."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from scatterkit import Layer

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]

# A three-vector. The compiler keeps a tuple in registers.
Vector = tuple[float, float, float]

# What `scatterkit.material` returns.
Material = Literal["pec"] | tuple[Layer, ...]

# What `scatterkit.kernels.material_table` returns. Its layout is not public.
MaterialTable = Any

# U(i) makes an index unsigned. Numba tests every signed index for being negative, which can stop
# a loop from vectorising.
U = np.uintp
