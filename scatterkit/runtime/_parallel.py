"""A parallel map on threads, which an error or Ctrl-C cancels promptly.

Threads are enough because the compiled kernels and NumPy release the global interpreter lock.
"""

import contextvars
import queue
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_POLL_SECONDS = 0.1  # how often the waiting thread wakes, to report progress or be cancelled

# One event for each `parallel_map` that the current code runs inside, the outermost first.
_CANCEL_EVENTS = contextvars.ContextVar[tuple[threading.Event, ...]]("cancel_events", default=())


class _Cancelled(Exception):
    """Unwinds a worker thread whose result is no longer wanted."""


def thread_count() -> int:
    """Return the number of threads that a run may use.

    Returns
    -------
    int
        The value of ``NUMBA_NUM_THREADS`` if it is set, and otherwise the number of cores that
        this process may use.
    """
    from numba import config

    return int(config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def checkpoint() -> None:
    """Raise an exception if the `parallel_map` that called this code has been cancelled.

    Python cannot interrupt a worker thread, so long work should call this function every second or
    so, and let its exception pass. Outside a `parallel_map` it does nothing.
    """
    for cancelled in _CANCEL_EVENTS.get():
        if cancelled.is_set():
            raise _Cancelled


def parallel_map(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    *,
    threads: int | None = None,
    while_waiting: Callable[[], None] | None = None,
) -> list[_Result]:
    """Call a function on each item, on several threads.

    The first exception, or Ctrl-C, reaches the caller at once and cancels the map: no further item
    is started, and those under way end at their next `checkpoint`. Cancelling a map also cancels
    the maps inside it. Each call sees the caller's context variables, so `collect_warnings` covers
    the worker threads too.

    Parameters
    ----------
    function : callable
        The work to do on one item. It must be safe to call from several threads at once.
    items : iterable
        The items, which are started in this order.
    threads : int, optional
        The most threads to use. The default is `thread_count`. With one thread or one item, and no
        ``while_waiting``, the work runs on the calling thread.
    while_waiting : callable, optional
        A function of no arguments that the calling thread calls ten times a second until the work
        is done, for example to draw a progress bar.

    Returns
    -------
    list
        The results, in the order of the items.

    Examples
    --------
    >>> sk.runtime.parallel_map(lambda x: x * x, range(4))
    [0, 1, 4, 9]
    """
    tasks = list(items)
    if threads is None:
        threads = thread_count()
    elif threads < 1:
        raise ValueError(f"threads must be 1 or more, got {threads}")
    threads = min(threads, len(tasks))
    if threads > 1 or while_waiting is not None:
        return _map_on_threads(function, tasks, threads, while_waiting)
    results = []
    for task in tasks:
        checkpoint()
        results.append(function(task))
    return results


def _map_on_threads(
    function: Callable[[_Item], _Result],
    tasks: list[_Item],
    threads: int,
    while_waiting: Callable[[], None] | None,
) -> list[_Result]:
    """Run the tasks on new threads while the calling thread waits.

    The caller does no work itself, so Ctrl-C reaches it even while every worker is in a kernel.
    The workers are daemons, unlike those of `concurrent.futures`, so Python can exit without them.
    """
    results: list[Any] = [None] * len(tasks)
    pending = iter(range(len(tasks)))  # shared by the workers; taking an index is atomic
    outcomes = queue.SimpleQueue[BaseException | None]()  # one from each worker as it ends
    cancelled = threading.Event()

    def work() -> None:
        _CANCEL_EVENTS.set((*_CANCEL_EVENTS.get(), cancelled))
        try:
            for index in pending:
                checkpoint()
                results[index] = function(tasks[index])
        except BaseException as error:
            outcomes.put(error)
        else:
            outcomes.put(None)

    try:
        for _ in range(threads):
            context = contextvars.copy_context()
            threading.Thread(
                target=context.run, args=[work], name="scatterkit", daemon=True
            ).start()
        for _ in range(threads):
            error = _next_outcome(outcomes, while_waiting)
            if error is not None:
                raise error
    except BaseException:
        cancelled.set()
        raise
    return results


def _next_outcome(
    outcomes: "queue.SimpleQueue[BaseException | None]", while_waiting: Callable[[], None] | None
) -> BaseException | None:
    """Wait until one more worker ends, and return its exception or None."""
    while True:
        try:
            return outcomes.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            checkpoint()
            if while_waiting is not None:
                while_waiting()
