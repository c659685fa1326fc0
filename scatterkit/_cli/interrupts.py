"""Ctrl-C. This module is loaded before any library is."""

import _thread
import contextlib
import itertools
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

_RETRY = 0.02  # seconds
_MOST_RETRIES = 150
_retries = itertools.count()
_raised = threading.Event()


def interrupted() -> int:
    print("interrupted", file=sys.stderr)
    return 130


def _later() -> None:
    timer = threading.Timer(_RETRY, _thread.interrupt_main)
    timer.daemon = True
    timer.start()


def _on_interrupt(_: int, frame: FrameType | None) -> None:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if frame is None or next(_retries) > _MOST_RETRIES:
        _raised.set()
        raise KeyboardInterrupt
    _later()


@contextlib.contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back until an import has ended, and repeat one that a callback has swallowed.

    A library that is interrupted as it loads may report that as a broken installation.
    """
    report = sys.unraisablehook

    def on_swallowed(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            _later()
        elif not _raised.is_set():  # an object that Ctrl-C left half made fails as it is deleted
            report(event)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_interrupt)
        sys.unraisablehook = on_swallowed
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to exit
