"""Lets a long computation be stopped when it is running in the background."""

from collections.abc import Callable
from contextvars import ContextVar

# Background work sets this to a function that raises when it should stop. What it finished is kept.
cancellation_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


def check_for_cancellation() -> None:
    """Raise if this is background work that should stop."""
    cancellation_check.get()()
