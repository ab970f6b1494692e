import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from analysis.core.cache import Cache


def test_the_least_recently_used_result_goes_first():
    cache = Cache(2)
    for key in "abac":
        cache.get(key, str)
    assert [key in cache for key in "abc"] == [True, False, True]


def test_a_failure_is_not_remembered():
    cache = Cache(2)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 3) == 3


def test_visitors_who_ask_together_share_one_computation():
    cache, together = Cache(2), threading.Barrier(4)

    def ask(_):
        together.wait()
        return cache.get("key", lambda: threading.Event().wait(0.05) or object())

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(ask, range(4)))) == 1
