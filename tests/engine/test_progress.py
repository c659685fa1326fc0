"""How a long run reports its progress, on a terminal and in a log."""

import io
import logging
import time

import pytest

from scatterkit._engine.execution import progress
from scatterkit._engine.run_state import RunState
from scatterkit.runtime import parallel_map


@pytest.mark.parametrize(("terminal", "sign"), [(True, "% |"), (False, "% done after")])
def test_a_long_run_shows_a_bar_or_prints_lines(monkeypatch, terminal, sign):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_FIRST_LINE", 0.1)
    run = RunState()

    def work(block):
        time.sleep(0.1)
        run.advance(1)

    with progress.reporting(10) as report:
        parallel_map(work, range(10), threads=1, while_waiting=lambda: report(run.done))
    assert sign in stream.getvalue()
    assert ("\r" in stream.getvalue()) == terminal


def test_without_progress_only_a_very_long_run_is_announced(caplog):
    for seconds in (30, 7200):
        progress.announce(seconds, progress=False)
    assert caplog.record_tuples == [
        ("scatterkit", logging.WARNING, "This run will take about 2 h.")
    ]
