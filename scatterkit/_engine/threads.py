"""Running blocks of work on threads, with progress and a prompt stop."""

import queue
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from .._solving.stopping import WATCH

_Block = TypeVar("_Block")
_POLL = 0.1  # seconds


class _Stopped(Exception):
    """Unwinds a worker whose run has ended."""


class Run:
    """What the workers of one run share."""

    def __init__(self) -> None:
        self.done = 0.0
        self.doubts: dict[str, None] = {}
        self.stopped = False
        self._lock = threading.Lock()

    def advance(self, work: float) -> None:
        """Count finished work. This is also where a worker learns that it should stop."""
        if self.stopped:
            raise _Stopped
        with self._lock:
            self.done += work

    def doubt(self, message: str) -> None:
        """Note a warning that only the run itself can find."""
        self.doubts[message] = None

    def blocks(
        self,
        work: Callable[[_Block], None],
        blocks: Sequence[_Block],
        threads: int,
        report: Callable[[float], None] | None,
    ) -> None:
        """Call ``work`` on each block, and ``report`` now and then with what `advance` counts.

        The calling thread only waits, so Ctrl-C reaches it at once even while a kernel runs.
        Workers are daemons, unlike those of concurrent.futures, so an exit does not wait for them.
        """
        if report is None and (len(blocks) == 1 or threads == 1):
            for block in blocks:
                work(block)
            return

        pending = iter(blocks)
        outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

        def worker() -> None:
            WATCH.check = lambda: self.advance(0)
            try:
                for block in pending:
                    self.advance(0)
                    work(block)
            except BaseException as error:
                outcomes.put(error)
            else:
                outcomes.put(None)

        running = min(threads, len(blocks))
        try:
            for _ in range(running):
                threading.Thread(target=worker, name="scatterkit", daemon=True).start()
            while running:
                try:
                    error = outcomes.get(timeout=_POLL)
                except queue.Empty:
                    if report is not None:
                        report(self.done)
                    continue
                if error is not None:
                    raise error
                running -= 1
        except BaseException:
            self.stopped = True
            raise


def thread_count() -> int:
    """One thread for each core that this process may use, or NUMBA_NUM_THREADS."""
    from numba import config

    return int(config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
