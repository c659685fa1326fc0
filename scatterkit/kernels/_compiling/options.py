"""The floating-point options of every kernel, and the warning that numba's internals changed."""

import warnings
from functools import cache
from typing import Any

import numba

# Division by zero gives infinity or NaN, as in NumPy. Of the fast-math options only fused
# multiply-add ("contract") is allowed: the others would let the compiler drop the tests for NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@cache
def warn_numba_changed(part: str, consequence: str) -> None:
    """Warn, once in a process, that a part of numba no longer works as scatterkit expects."""
    message = (
        f"numba {numba.__version__} has changed {part}, so {consequence}. Upgrade scatterkit-radar"
    )
    warnings.warn(message, RuntimeWarning, stacklevel=2)
