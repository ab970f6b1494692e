"""A bounded cache of results that visitors and background threads can share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ..cancellation import check_for_cancellation

T = TypeVar("T")


class Cache:
    """Keeps the results most recently used. Two callers with one key share one computation."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._computing: dict[Hashable, threading.RLock] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._results

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            turn = self._computing.setdefault(key, threading.RLock())
        with turn:
            try:
                with self._lock:
                    if key in self._results:
                        self._results.move_to_end(key)
                        return self._results[key]
                check_for_cancellation()
                result = compute()
                with self._lock:
                    self._results[key] = result
                    while len(self._results) > self._size:
                        self._results.popitem(last=False)
                return result
            finally:
                with self._lock:
                    self._computing.pop(key, None)
