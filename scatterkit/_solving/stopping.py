"""Letting long work learn that the run which wanted it has ended."""

import threading
from collections.abc import Callable


class _Watch(threading.local):
    check: Callable[[], None] | None = None  # which raises once this thread's run has stopped


WATCH = _Watch()
