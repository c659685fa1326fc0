"""What methods have prepared, kept for as long as its body lives and memory allows."""

import contextlib
import sys
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import attrs

from ..runtime._memory import SMALL, free_memory

_Made = TypeVar("_Made")

_LEAST_SIZE = 2**16  # bytes, so that the number of entries is bounded too
_NOTHING = object()


@attrs.define
class _Entry:
    owner: object  # a weak reference, or what cannot have one; either keeps its id from reuse
    making: threading.Lock = attrs.Factory(threading.Lock)
    value: Any = _NOTHING
    size: float = 0.0


class Cache:
    """The least recently used entries go when they would outweigh the memory that is left free."""

    _is_exiting = staticmethod(sys.is_finalizing)

    def __init__(self) -> None:
        self._entries = OrderedDict[Hashable, _Entry]()
        self._orphans = list[Hashable]()
        self.held = 0.0
        self._lock = threading.Lock()

    def limit(self) -> float:
        return (self.held + free_memory()) / 2

    def has(self, owner: object, key: Hashable) -> bool:
        with self._lock:
            self._bury()
            entry = self._entries.get((id(owner), key))
        return entry is not None and entry.value is not _NOTHING

    def get(
        self, owner: object, key: Hashable, make: Callable[[], _Made], size: float = 0.0
    ) -> _Made:
        """What ``make`` gave or gives. Other threads that want the same wait for it.

        It counts for ``size`` bytes, or for its own ``nbytes`` if that is or has become more.
        """
        entry = self._entry(owner, key := (id(owner), key))
        with entry.making:
            if entry.value is _NOTHING:
                self._weigh(key, entry, size)
                entry.value = make()
            if (size := max(getattr(entry.value, "nbytes", 0), _LEAST_SIZE)) > entry.size:
                self._weigh(key, entry, size)
        return entry.value

    def _entry(self, owner: object, key: Hashable) -> _Entry:
        with self._lock:
            self._bury()
            if key not in self._entries:
                with contextlib.suppress(TypeError):
                    owner = weakref.ref(owner, lambda _: self._orphan(key))
                self._entries[key] = _Entry(owner)
            self._entries.move_to_end(key)
            return self._entries[key]

    def _orphan(self, key: Hashable) -> None:
        """The collector may call this from anywhere, even from within the lock."""
        self._orphans.append(key)
        # As Python exits, a key's own hash may no longer work.
        if not self._is_exiting() and self._lock.acquire(blocking=False):
            try:
                self._bury()
            finally:
                self._lock.release()

    def _bury(self) -> None:
        while self._orphans:
            if entry := self._entries.pop(self._orphans.pop(), None):
                self.held -= entry.size

    def _weigh(self, key: Hashable, entry: _Entry, size: float) -> None:
        with self._lock:
            if self._entries.get(key) is not entry:
                return
            limit = self.limit() if self.held + size >= SMALL else SMALL
            self.held, entry.size = self.held + size - entry.size, size
            for other, old in list(self._entries.items()) if self.held > limit else ():
                if self.held > limit and not old.making.locked():
                    self.held -= self._entries.pop(other).size


PREPARED = Cache()
