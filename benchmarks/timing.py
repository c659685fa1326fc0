"""The clock, and the unit in which it is read."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from unittest import mock

import numpy as np


def best(work: Callable[[], object], budget: float = 2.0, warm: bool = False) -> float:
    """The shortest of several warm runs, in seconds."""
    if not warm:
        work()
    times: list[float] = []
    while len(times) < 1 + (not warm) or (sum(times) < budget and len(times) < 100):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    with mock.patch("numba.core.config.NUMBA_NUM_THREADS", count):
        yield


def phasor() -> float:
    """Seconds for each element of np.exp(1j * x), over a million values in [-100, 100]."""
    x = np.random.default_rng(0).uniform(-100, 100, 10**6)
    return best(lambda: np.exp(1j * x), 0.5) / len(x)
