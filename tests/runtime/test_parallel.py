import _thread
import signal
import threading

import pytest

from scatterkit._engine.threads import Run


@pytest.fixture
def interruptible():
    """A process that was started in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_returns_while_a_block_is_busy_and_no_more_are_started(interruptible):
    release, started, workers = threading.Event(), [], set()

    run = Run()

    def work(block):
        workers.add(threading.current_thread())
        run.advance(1)
        started.append(block)
        if block == 0:
            _thread.interrupt_main()
        release.wait(60)

    with pytest.raises(KeyboardInterrupt):
        run.blocks(work, range(100), 2, None)
    assert any(worker.is_alive() for worker in list(workers))
    release.set()
    for worker in list(workers):
        worker.join()
    assert len(started) <= 2
