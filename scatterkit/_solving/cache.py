"""The cache of what methods have prepared, such as a factorised matrix or a ray tracer's BVH.

An entry belongs to an owner, the body for which it was prepared. It is kept until that owner is
garbage-collected, or until it is the least recently used and memory runs short.
"""

import contextlib
import sys
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import attrs

from ..runtime._memory import SMALL, free_memory

_Value = TypeVar("_Value")

_MIN_ENTRY_SIZE = 2**16  # the bytes that any entry counts for, so that their number is bounded too
_NOT_MADE = object()  # the value of an entry that has none yet


@attrs.define
class _Entry:
    """One cached value, which may still be in the making."""

    # A weak reference whose callback removes the entry. An owner that allows none is held itself,
    # so that no other object can get its id.
    owner: object
    lock: threading.Lock = attrs.Factory(threading.Lock)  # held while the value is made or measured
    value: Any = _NOT_MADE
    size: float = 0.0  # in bytes


class Cache:
    """A thread-safe cache that evicts its least recently used entries when memory runs short.

    Its attribute ``held`` is the total size of the entries, in bytes.
    """

    # Kept on the class, because a module's globals may be gone when Python exits.
    _is_exiting = staticmethod(sys.is_finalizing)

    def __init__(self) -> None:
        # The keys are (id of the owner, caller's key), with the least recently used first.
        self._entries = OrderedDict[Hashable, _Entry]()
        self._dead_keys: list[Hashable] = []  # of the entries whose owners have been collected
        self.held = 0.0
        self._lock = threading.Lock()

    def limit(self) -> float:
        """Return the most bytes to hold: half the memory that an empty cache would leave free."""
        return (self.held + free_memory()) / 2

    def has(self, owner: object, key: Hashable) -> bool:
        """Return whether a finished value is cached for an owner under a key."""
        with self._lock:
            self._remove_dead_entries()
            entry = self._entries.get((id(owner), key))
        return entry is not None and entry.value is not _NOT_MADE

    def get(
        self, owner: object, key: Hashable, make: Callable[[], _Value], size: float = 0.0
    ) -> _Value:
        """Return a cached value, making it first if need be. Other threads that want it wait.

        Parameters
        ----------
        owner : object
            The object with which the value is discarded. It is compared by identity.
        key : hashable
            What tells this value from the owner's others.
        make : callable
            A function of no arguments that returns the value.
        size : float, default 0
            The expected size in bytes, for which room is made beforehand. The value's own
            ``nbytes`` counts instead if it is larger, or has grown larger since the last call.
        """
        full_key = id(owner), key
        entry = self._find_or_add(owner, full_key)
        with entry.lock:
            if entry.value is _NOT_MADE:
                self._set_size(full_key, entry, size)
                entry.value = make()
            actual_size = max(getattr(entry.value, "nbytes", 0), _MIN_ENTRY_SIZE)
            if actual_size > entry.size:
                self._set_size(full_key, entry, actual_size)
        return entry.value

    def _find_or_add(self, owner: object, full_key: Hashable) -> _Entry:
        """Return a key's entry, which is empty if new, and mark it as the most recently used."""
        with self._lock:
            self._remove_dead_entries()
            if full_key not in self._entries:
                with contextlib.suppress(TypeError):
                    owner = weakref.ref(owner, lambda _: self._on_owner_collected(full_key))
                self._entries[full_key] = _Entry(owner)
            self._entries.move_to_end(full_key)
            return self._entries[full_key]

    def _on_owner_collected(self, full_key: Hashable) -> None:
        """Remove the entry of a collected owner now, or at the next call if the lock is held.

        The garbage collector may call this anywhere, even in a thread that holds the lock, so it
        must never wait.
        """
        self._dead_keys.append(full_key)
        # As Python exits, a key's own hash may no longer work.
        if not self._is_exiting() and self._lock.acquire(blocking=False):
            try:
                self._remove_dead_entries()
            finally:
                self._lock.release()

    def _remove_dead_entries(self) -> None:
        """Remove the entries whose owners have been collected. The caller holds the lock."""
        while self._dead_keys:
            if entry := self._entries.pop(self._dead_keys.pop(), None):
                self.held -= entry.size

    def _set_size(self, full_key: Hashable, entry: _Entry, size: float) -> None:
        """Record an entry's size in bytes, and evict idle entries until all fit the limit."""
        with self._lock:
            if self._entries.get(full_key) is not entry:
                return  # it has been evicted meanwhile
            # A small total is assumed to fit, which spares asking the system.
            limit = self.limit() if self.held + size >= SMALL else SMALL
            self.held = self.held + size - entry.size
            entry.size = size
            if self.held <= limit:
                return
            for old_key, old_entry in list(self._entries.items()):
                if self.held > limit and not old_entry.lock.locked():
                    self.held -= self._entries.pop(old_key).size


PREPARED = Cache()  # the one cache that all methods in this process share
