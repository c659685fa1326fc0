"""Telling the user how long a run will take, and how far it has come."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

_LONG, _VERY_LONG = 10.0, 60.0  # seconds: for one who asked for progress, and for anyone
_FIRST_LINE, _LONGEST_SILENCE = 1.0, 60.0  # seconds
_TELLING = 0.05  # of the work: before that, compiling and preparing would swamp the pace


def duration(seconds: float) -> str:
    """To two digits, in the unit that suits it."""
    units = ("days", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("us", 1e-6)
    name, size = next((u for u in units if seconds >= (1.5 if u[1] > 1 else 1) * u[1]), units[-1])
    return f"{float(f'{seconds / size:.2g}'):,g} {name}"


def byte_size(size: float) -> str:
    units = ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)
    name, unit = next((u for u in units if size >= u[1]), units[-1])
    return f"{float(f'{size / unit:.2g}'):,g} {name}"


def announce(seconds: float, progress: bool) -> None:
    """Without ``progress`` it goes to the log, which Python prints unless it is told otherwise."""
    message = f"This run will take about {duration(seconds)}."
    if progress and seconds > _LONG:
        print(message, file=sys.stderr, flush=True)
    elif seconds > _VERY_LONG:
        logging.getLogger("scatterkit").warning(message)


class _Lines:
    """Progress for a log, where a bar cannot redraw itself. The lines grow rarer."""

    def __init__(self, total: float, done: float) -> None:
        self._total, self._before, self._began = total, done, time.monotonic()
        self._next, self._moving, self.spoke = _LONGEST_SILENCE, False, False

    def __call__(self, done: float) -> None:
        elapsed = time.monotonic() - self._began
        if done > self._before and not self._moving:  # until now, kernels may have been compiling
            self._next, self._moving = elapsed + _FIRST_LINE, True
        if elapsed >= self._next:
            self._next, self.spoke = elapsed + min(elapsed, _LONGEST_SILENCE), True
            self.say(min(done, 0.99 * self._total))

    def say(self, done: float) -> None:
        elapsed = time.monotonic() - self._began
        line = f"{done / self._total:.0%} done after {duration(elapsed)}"
        if self._before + _TELLING * self._total < done < self._total:
            line += (
                f", about {duration(elapsed * (self._total - done) / (done - self._before))} left"
            )
        print(line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def reporting(total: float, done: float = 0) -> Iterator[Callable[[float], None]]:
    """A function to call with the work done so far. It shows a bar or, if piped, prints lines."""
    total = total or 1.0
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield (lines := _Lines(total, done))
        if lines.spoke:
            lines.say(total)
        return
    from tqdm.auto import tqdm

    layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(total=total, initial=done, bar_format=layout, delay=0.5, leave=False) as bar:

        def report(now: float) -> None:
            bar.update(min(now, total) - bar.n)

        yield report
