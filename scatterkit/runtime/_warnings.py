"""Collecting the warnings of one piece of work, while other threads warn as usual.

`warnings.catch_warnings` swaps the filters of the whole process, so when two threads use it at once
one of them restores the other's state, and later warnings are lost. Here one filter and one
``showwarning`` hook serve all threads. Both consult a context variable, and affect only the code
that is inside a `collect_warnings` block.
"""

import contextlib
import contextvars
import threading
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from ._shared import SharedSetting


class _Collector(NamedTuple):
    """The category that one `collect_warnings` block wants, and what it has caught so far."""

    category: type[Warning]
    caught: list[Warning]


# The blocks that the current code runs inside, the innermost first.
_COLLECTORS = contextvars.ContextVar[tuple[_Collector, ...]]("collectors", default=())


def _collector_for(category: type) -> _Collector | None:
    """Return the innermost block around the current code that wants this category, if any."""
    for collector in _COLLECTORS.get():
        if issubclass(category, collector.category):
            return collector
    return None


class _MatchesWhileCollecting(type):
    """The metaclass that makes `_Collected` match whatever the current code is collecting."""

    def __subclasscheck__(cls, category: type) -> bool:
        return _collector_for(category) is not None


class _Collected(Warning, metaclass=_MatchesWhileCollecting):
    """The category of the filter that sends collected warnings past the user's own filters."""


_FILTER = ("always", None, _Collected, None, 0)  # as it appears in `warnings.filters`


class _CollectOrShow:
    """A ``showwarning`` hook that diverts collected warnings, and shows the rest as before."""

    def __init__(self, show: Any) -> None:
        self.show = show

    def __call__(self, message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        collector = _collector_for(category)
        if collector is None:
            self.show(message, category, *place, **more)
        else:
            collector.caught.append(message)


def _intercept() -> None:
    """Put the filter first and install the hook.

    Each block does this anew, since the program may have changed either since the last one began.
    """
    with _INSTALLING:
        if not warnings.filters or warnings.filters[0] != _FILTER:
            warnings.filterwarnings("always", category=_Collected)
        if not isinstance(warnings.showwarning, _CollectOrShow):
            warnings.showwarning = _CollectOrShow(warnings.showwarning)


@contextlib.contextmanager
def _cleaning_up() -> Iterator[None]:
    """Remove the filter and the hook afterwards, unless the program has replaced them."""
    try:
        yield
    finally:
        if isinstance(warnings.showwarning, _CollectOrShow):
            warnings.showwarning = warnings.showwarning.show
        with contextlib.suppress(ValueError):
            warnings.filters.remove(_FILTER)  # type: ignore[attr-defined]


_INSTALLING = threading.Lock()
_INTERCEPTION = SharedSetting(_cleaning_up)


@contextlib.contextmanager
def collect_warnings(category: type[Warning] = Warning) -> Iterator[list[Warning]]:
    """Collect the warnings that a block of code issues, instead of showing or raising them.

    Unlike `warnings.catch_warnings`, this is safe when several threads use it at once. It covers
    the calling thread and any `parallel_map` that the block starts, and no other thread. Repeated
    warnings are all collected, whatever the warning filters say.

    Parameters
    ----------
    category : type, optional
        The class of warnings to collect. Others are handled as usual.

    Yields
    ------
    list of Warning
        The warnings so far, in the order in which they were issued. Pass one to `warnings.warn`
        after the block to issue it again.

    Examples
    --------
    >>> tiny = sk.create("plate", size=(0.01, 0.01))
    >>> with sk.runtime.collect_warnings(sk.ValidityWarning) as caught:
    ...     result = sk.simulate(tiny, sk.Sweep.monostatic(10e9, theta=0, phi=0))
    >>> "only 0.33 wavelengths across" in str(caught[0])
    True
    """
    collector = _Collector(category, [])
    with _INTERCEPTION.in_use():
        _intercept()
        token = _COLLECTORS.set((collector, *_COLLECTORS.get()))
        try:
            yield collector.caught
        finally:
            _COLLECTORS.reset(token)
