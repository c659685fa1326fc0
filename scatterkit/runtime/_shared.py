"""A change to the whole process that lasts while any thread needs it."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any


class SharedSetting:
    """A process-wide setting that its first user applies and its last user undoes.

    If each thread saved and restored such a setting itself, two threads that overlap would restore
    each other's values, and the change would outlive them both.
    """

    def __init__(self, apply: Callable[[], AbstractContextManager[Any]]) -> None:
        self._apply = apply
        self._applied = contextlib.ExitStack()
        self._users = 0
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep the setting applied until this block, and all that overlap it, have ended."""
        with self._lock:
            if self._users == 0:
                self._applied.enter_context(self._apply())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._applied.close()
