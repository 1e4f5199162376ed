"""A thread-safe store of derived values, bounded in bytes."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

T = TypeVar("T")


def _bytes_of(value: Any) -> int:
    """Count the bytes of the arrays in a value. Anything else counts as nothing."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(_bytes_of(part) for part in value)
    if dataclasses.is_dataclass(value):
        return _bytes_of(list(vars(value).values()))
    return 0


class Releasable:
    """Something that holds memory or files which it can free, and take again when they are needed."""

    def release(self) -> None:
        raise NotImplementedError


class _KeyLock:
    """Holds the lock of one key, which lives only while a thread is asking for that key."""

    def __init__(self) -> None:
        self.lock = threading.Lock()


class Cache:
    """Keeps the values that were used most recently. Callers must not change the values they get."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self._used = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._key_locks: WeakValueDictionary[Hashable, _KeyLock] = WeakValueDictionary()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the stored value, or compute and store it. Threads that want the same key take turns."""
        with self._lock:
            key_lock = self._key_locks.setdefault(key, _KeyLock())
        with key_lock.lock:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key][0]
            value = compute()
            self._store(key, value)
            return value

    def peek(self, key: Hashable) -> Any:
        """Return the stored value, or None if there is none."""
        with self._lock:
            return self._entries[key][0] if key in self._entries else None

    def trim(self, most_bytes: int) -> None:
        """Release every `Releasable` value, and drop the largest entries until the rest fit `most_bytes`."""
        with self._lock:
            for value, _ in self._entries.values():
                if isinstance(value, Releasable):
                    value.release()
            for key in sorted(self._entries, key=lambda key: -self._entries[key][1]):
                if self._used <= most_bytes:
                    break
                self._used -= self._entries.pop(key)[1]

    def _store(self, key: Hashable, value: Any) -> None:
        size = _bytes_of(value)
        with self._lock:
            if size <= self.limit_bytes:
                self._entries[key] = value, size
                self._used += size
                while self._used > self.limit_bytes:
                    oldest = next(key for key, (_, held) in self._entries.items() if held)
                    self._used -= self._entries.pop(oldest)[1]
