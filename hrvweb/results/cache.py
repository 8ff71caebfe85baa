"""What the web process keeps of results between requests, within a budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from typing import Any, TypeVar

from hrvweb.results.allocator import release_memory

Value = TypeVar("Value")

_BUDGET_BYTES = 200 * 10**6
_MOST_VALUES = 8
# However large a value is, it is kept, and leaves the rest of the budget to short recordings.
_MOST_BYTES_COUNTED = 160 * 10**6
# About a day of intervals.
_LARGE_BYTES = 60 * 10**6


class Cache:
    """The least recently used values go first, and before the new one is made."""

    def __init__(self) -> None:
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.RLock()
        # A page asks for its figures all at once, and each would read its own copy.
        self.large_work = threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Value], weigh: Callable[[], int]) -> Value:
        """`weigh` gives about how many bytes the value will take."""
        if kept := self._find(key):
            return kept[0]
        size = min(weigh(), _MOST_BYTES_COUNTED)
        is_large = size > _LARGE_BYTES
        with self.large_work if is_large else nullcontext():
            if kept := self._find(key):
                return kept[0]
            self._make_room(size)
            if is_large:
                release_memory(collect=True)
            value = make()
            with self._lock:
                self._make_room(size)
                self._values[key] = value, size
            return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()

    def _find(self, key: Hashable) -> tuple[Any, int] | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def _make_room(self, size: int) -> None:
        with self._lock:
            while len(self._values) >= _MOST_VALUES or self._count_bytes() + size > _BUDGET_BYTES:
                # One large value may make room enough, and spare the small ones.
                large = (key for key, (_, kept) in self._values.items() if kept == _MOST_BYTES_COUNTED)
                oldest = next(iter(self._values))
                del self._values[next(large, oldest)]

    def _count_bytes(self) -> int:
        return sum(size for _, size in self._values.values())


CACHE = Cache()
