"""Slow down whoever keeps giving a sealed copy the wrong passphrase."""

import datetime
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .audit import read_log

WRONG_PASSPHRASE = "wrong passphrase"
FREE_TRIES = 3
LONGEST_WAIT = 60  # seconds
REMEMBERED_FOR = 15 * 60

_turns: dict[Path, threading.Lock] = {}


@contextmanager
def turn_to_try(folder: Path) -> Iterator[None]:
    """Wait until a passphrase may be tried. Tries take turns, so more tabs guess no faster."""
    with _turns.setdefault(folder.resolve(), threading.Lock()):
        if wait := seconds_to_wait(folder):
            time.sleep(wait)
        yield


def seconds_to_wait(folder: Path) -> float:
    """Return the wait before the next try, which doubles with each recent wrong passphrase.

    The audit log is the count, so that it outlasts a session. A right passphrase does not clear it,
    or the holder of the coded one could guess freely at the other.
    """
    now, ages = time.time(), []
    for entry in read_log(folder).entries:
        if entry.action == WRONG_PASSPHRASE:
            with suppress(ValueError):  # an altered log is reported elsewhere
                ages.append(now - datetime.datetime.fromisoformat(entry.time).timestamp())
    recent = [age for age in ages if 0 <= age < REMEMBERED_FOR]
    if len(recent) < FREE_TRIES:
        return 0
    return max(min(2 ** (len(recent) - FREE_TRIES + 2), LONGEST_WAIT) - min(recent), 0)
