"""The arithmetic of every kernel, and doing without what numba no longer offers."""

import warnings
from functools import cache
from typing import Any

import numba

# Of fast-math only fused multiply-add is allowed: the rest would let the compiler drop the tests
# for NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@cache
def do_without(name: str, cost: str) -> None:
    message = f"numba {numba.__version__} has changed {name}, so {cost}. Upgrade scatterkit-radar"
    warnings.warn(message, RuntimeWarning, stacklevel=2)
