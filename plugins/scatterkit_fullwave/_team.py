"""The threads that share one factorisation."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import attrs
import numba
from threadpoolctl import ThreadpoolController

_Task = TypeVar("_Task")
_Done = TypeVar("_Done")
_POLL = 0.1  # seconds
_at_work = threading.Lock()


def cores() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


class _SingleBlas:
    """Tiles are too small for BLAS' own threads, which would also fight with ours.

    The limit holds for the whole process, so it is lifted only when its last user leaves.
    """

    def __init__(self) -> None:
        self._libraries: Any = None
        self._limit: Any = None
        self._users, self._lock = 0, threading.Lock()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._libraries = self._libraries or ThreadpoolController()
            if not self._users:
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


single_blas = _SingleBlas()


@attrs.frozen
class Team:
    _pool: ThreadPoolExecutor
    _checkpoint: Callable[[], None]

    def map(self, work: Callable[[_Task], _Done], tasks: Iterable[_Task]) -> list[_Done]:
        """The calling thread only waits, so it hears at once that the run has been stopped."""
        futures = [self._pool.submit(work, task) for task in tasks]
        while wait(futures, _POLL).not_done:
            self._checkpoint()
        self._checkpoint()
        return [future.result() for future in futures]


@contextlib.contextmanager
def assembled(checkpoint: Callable[[], None]) -> Iterator[Team]:
    """One team works at a time, on all cores."""
    while not _at_work.acquire(timeout=_POLL):
        checkpoint()
    pool = ThreadPoolExecutor(cores(), "scatterkit-fullwave")
    try:
        with single_blas():
            yield Team(pool, checkpoint)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        _at_work.release()
