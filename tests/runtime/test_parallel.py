"""The thread pool: the order of its results, Ctrl-C, and cancelling after an error."""

import _thread
import signal
import threading

import pytest

from scatterkit.runtime import checkpoint, parallel_map


@pytest.fixture
def interruptible():
    """Enable Ctrl-C, which a process that was started in the background ignores."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_returns_while_a_block_is_busy_and_no_more_are_started(interruptible):
    release, started, workers = threading.Event(), [], set()

    def work(block):
        workers.add(threading.current_thread())
        started.append(block)
        if block == 0:
            _thread.interrupt_main()
        release.wait(60)

    with pytest.raises(KeyboardInterrupt):
        parallel_map(work, range(100), threads=2)
    assert any(worker.is_alive() for worker in list(workers))
    release.set()
    for worker in list(workers):
        worker.join()
    assert len(started) <= 2


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_the_order_of_the_items(threads):
    assert parallel_map(lambda x: x * x, range(50), threads=threads) == [x * x for x in range(50)]
    assert parallel_map(abs, [], threads=threads) == []


def test_an_error_cancels_the_nested_maps_of_the_other_workers():
    begun, cancelled = threading.Event(), threading.Semaphore(0)

    def spin(_):
        try:
            begun.set()
            while not threading.Event().wait(0.01):
                checkpoint()
        finally:
            cancelled.release()

    def work(item):
        if item == "nest":
            parallel_map(spin, range(2), threads=2)
        begun.wait(60)
        raise KeyError(item)

    with pytest.raises(KeyError, match="fail"):
        parallel_map(work, ["nest", "fail"], threads=2)
    assert cancelled.acquire(timeout=60)
