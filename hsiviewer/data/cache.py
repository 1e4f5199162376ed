"""A thread-safe store of derived values, bounded in bytes."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def _bytes_of(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(_bytes_of(part) for part in value)
    if dataclasses.is_dataclass(value):
        return _bytes_of(list(vars(value).values()))
    return 0


class Cache:
    """Keeps what was used last. Callers must not change the values they get."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit = limit_bytes
        self._used = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # Outside the lock: two threads may compute one value twice, but neither ever waits on a job
        # that could be cancelled.
        value = compute()
        size = _bytes_of(value)
        with self._lock:
            if key not in self._entries and size <= self._limit:
                self._entries[key] = value, size
                self._used += size
                while self._used > self._limit:
                    self._used -= self._entries.popitem(last=False)[1][1]
        return value
