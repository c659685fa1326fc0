"""The timing of a function, and the unit of time that carries over between machines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from unittest import mock

import numpy as np

_MOST_RUNS = 100


def best(work: Callable[[], object], budget: float = 2.0, warm: bool = False) -> float:
    """Return the shortest time of several calls of a function, in seconds.

    Parameters
    ----------
    work : callable
        The function to be timed.
    budget : float, default 2
        The calls are repeated until they have taken this many seconds in all.
    warm : bool, default False
        Whether it has run before. If not, one call is made first that is not timed, and at least
        two are timed in place of one.
    """
    if not warm:
        work()
    fewest_runs = 1 if warm else 2
    times: list[float] = []
    while len(times) < fewest_runs or (sum(times) < budget and len(times) < _MOST_RUNS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Make scatterkit use a number of threads within a ``with`` block."""
    with mock.patch("numba.core.config.NUMBA_NUM_THREADS", count):
        yield


def phasor() -> float:
    """Return the seconds for each element of np.exp(1j * x), the unit of the jobs' costs."""
    x = np.random.default_rng(0).uniform(-100, 100, 10**6)
    return best(lambda: np.exp(1j * x), 0.5) / len(x)
