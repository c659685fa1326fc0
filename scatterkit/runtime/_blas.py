"""Holding the linear-algebra libraries (BLAS) to one thread."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from ._shared import SharedSetting


@cache
def _libraries() -> Any:
    """Find the loaded BLAS libraries. The search takes milliseconds, so it is made only once."""
    import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_ONE_THREAD = SharedSetting(lambda: _libraries().limit(limits=1, user_api="blas"))


def single_threaded_blas() -> AbstractContextManager[None]:
    """Hold NumPy's and SciPy's linear algebra to one thread inside a ``with`` block.

    Use it around a `parallel_map` over small matrices, where the threads of BLAS would compete
    with the map's own. The limit applies to the whole process, and is lifted when the last of any
    overlapping blocks ends.

    Returns
    -------
    context manager
        The block in which the limit holds.
    """
    return _ONE_THREAD.in_use()
