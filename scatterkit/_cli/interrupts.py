"""The handling of Ctrl-C, which must end a command with one line and the status 130.

This module imports only the standard library, so that it is active before any other library loads.
"""

import _thread
import contextlib
import itertools
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

_RETRY_DELAY = 0.02  # seconds after which a deferred interrupt is sent again
# After this many deferrals, about three seconds, even an import is interrupted.
_MAX_RETRIES = 150
_INTERRUPTED_STATUS = 130  # the shells' convention: 128 + SIGINT
_retries = itertools.count()  # how often an interrupt has been deferred
_raised = threading.Event()  # set once a KeyboardInterrupt has been raised


def report_interrupt() -> int:
    """Tell the user that the command was interrupted, and return the exit status for that."""
    print("interrupted", file=sys.stderr)
    return _INTERRUPTED_STATUS


def _interrupt_later() -> None:
    """Send the main thread another interrupt after a short delay."""
    timer = threading.Timer(_RETRY_DELAY, _thread.interrupt_main)
    timer.daemon = True
    timer.start()


def _is_importing(frame: FrameType | None) -> bool:
    """Return whether a stack frame, or any of its callers, belongs to the import system."""
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


def _on_interrupt(signal_number: int, frame: FrameType | None) -> None:
    """Handle SIGINT by raising KeyboardInterrupt, or by deferring it during an import."""
    if not _is_importing(frame) or next(_retries) > _MAX_RETRIES:
        _raised.set()
        raise KeyboardInterrupt
    _interrupt_later()


@contextlib.contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back until an import has ended, and repeat one that a callback has swallowed.

    A library that is interrupted as it loads may report that as a broken installation. After the
    block Ctrl-C is ignored, so use this only around the whole of a process's work.
    """
    previous_hook = sys.unraisablehook

    def on_unraisable(event: Any) -> None:
        """Handle an exception that Python cannot propagate, such as one in ``__del__``."""
        if isinstance(event.exc_value, KeyboardInterrupt):
            _interrupt_later()
        elif not _raised.is_set():
            # After Ctrl-C such errors are hidden: a half-built object may fail as it is deleted.
            previous_hook(event)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_interrupt)
        sys.unraisablehook = on_unraisable
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to exit
