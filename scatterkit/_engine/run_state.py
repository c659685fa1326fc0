"""What the threads of one run share: its progress and its warnings."""

import threading

from ..runtime import checkpoint


class RunState:
    """The work done so far, and the warnings that were found while doing it."""

    def __init__(self) -> None:
        self.done = 0.0  # estimated seconds of work
        self.warnings: dict[str, None] = {}  # an ordered set
        self._lock = threading.Lock()

    def advance(self, work: float) -> None:
        """Count finished work. This is also where a worker learns that it should stop."""
        checkpoint()
        with self._lock:
            self.done += work

    def warn(self, message: str) -> None:
        """Note a warning that only the run itself can find. It is issued when the run ends."""
        self.warnings[message] = None
