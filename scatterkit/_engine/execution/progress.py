"""Telling the user how long a run will take, and how far it has come."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

_LONG_RUN = 10.0  # seconds; a longer run is announced if progress was asked for
_VERY_LONG_RUN = 60.0  # seconds; a longer run is announced in any case
_FIRST_LINE = 1.0  # seconds from the first finished work to the first line of progress
_LONGEST_SILENCE = 60.0  # the most seconds between two lines of progress
# The share of the work from which the time left is given. Before that, compiling and preparing
# would swamp the pace.
_SETTLED_SHARE = 0.05

# Each unit, its size in seconds, and the duration from which it is used.
_TIME_UNITS = (
    ("days", 86400, 1.5 * 86400),
    ("h", 3600, 1.5 * 3600),
    ("min", 60, 1.5 * 60),
    ("s", 1, 1),
    ("ms", 1e-3, 1e-3),
)
_SIZE_UNITS = ("GB", 1e9), ("MB", 1e6)


def duration(seconds: float) -> str:
    """Return a time as text with two digits, in the unit that suits it, such as "3.5 min"."""
    for name, unit, least in _TIME_UNITS:
        if seconds >= least:
            return _two_digits(seconds / unit, name)
    return _two_digits(seconds / 1e-6, "us")


def byte_size(size: float) -> str:
    """Return a number of bytes as text with two digits, such as "1.2 GB"."""
    for name, unit in _SIZE_UNITS:
        if size >= unit:
            return _two_digits(size / unit, name)
    return _two_digits(size / 1e3, "kB")


def _two_digits(value: float, unit: str) -> str:
    """Return a value rounded to two significant digits, followed by its unit."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,g} {unit}"


def announce(seconds: float, progress: bool) -> None:
    """Say how long a long run will take.

    Without ``progress`` that goes to the log, which Python prints unless it is told otherwise.
    """
    message = f"This run will take about {duration(seconds)}."
    if progress and seconds > _LONG_RUN:
        print(message, file=sys.stderr, flush=True)
    elif seconds > _VERY_LONG_RUN:
        logging.getLogger("scatterkit").warning(message)


class _ProgressLines:
    """Prints progress for a log, where a bar cannot redraw itself. The lines grow rarer."""

    def __init__(self, total: float, done: float) -> None:
        self._total = total
        self._done_at_start = done
        self._start = time.monotonic()
        self._next_line = _LONGEST_SILENCE  # seconds after the start
        self._has_advanced = False
        self.has_printed = False

    def __call__(self, done: float) -> None:
        """Note the work done so far, and print a line if one is due."""
        elapsed = time.monotonic() - self._start
        if done > self._done_at_start and not self._has_advanced:
            # Until now, kernels may have been compiling.
            self._has_advanced = True
            self._next_line = elapsed + _FIRST_LINE
        if elapsed >= self._next_line:
            self._next_line = elapsed + min(elapsed, _LONGEST_SILENCE)
            # The work is only estimated, so 100 % is held back until the run has ended.
            self.print_line(min(done, 0.99 * self._total))

    def print_line(self, done: float) -> None:
        """Print the share that is done, the time taken and, once it is known, the time left."""
        elapsed = time.monotonic() - self._start
        line = f"{done / self._total:.0%} done after {duration(elapsed)}"
        if self._done_at_start + _SETTLED_SHARE * self._total < done < self._total:
            left = elapsed * (self._total - done) / (done - self._done_at_start)
            line += f", about {duration(left)} left"
        print(line, file=sys.stderr, flush=True)
        self.has_printed = True


@contextlib.contextmanager
def reporting(total: float, done: float = 0) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the work done so far, out of ``total`` in any unit.

    It shows a bar on a terminal or in a notebook, and otherwise prints lines. ``done`` is the work
    that a resumed run starts from.
    """
    total = total or 1.0
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        lines = _ProgressLines(total, done)
        yield lines
        if lines.has_printed:
            lines.print_line(total)
        return

    from tqdm.auto import tqdm

    layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(total=total, initial=done, bar_format=layout, delay=0.5, leave=False) as bar:

        def report(now_done: float) -> None:
            bar.update(min(now_done, total) - bar.n)

        yield report
