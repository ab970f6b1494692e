"""Work out the planned analyses in the background, while nobody is waiting for a page."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module

import scipy.special  # noqa: F401  Every Overview needs it, and the launcher imports this early.

from ..cancellation import cancellation_check
from ..core.trial import Trial
from .catalogue import catalogue
from .panel import Panel, draw

Step = Callable[[], object]
QUIET = 0.4  # seconds with no page being drawn, in which the browser has the processor
_LIBRARIES = (  # in small steps, as a page waits for the one in hand
    *(f"scipy.{part}" for part in ("sparse", "linalg", "optimize", "integrate", "stats")),
    "statsmodels.genmod.generalized_linear_model",
    "lifelines",
)


class _PageIsWaitingError(Exception):
    """Unwinds the background work, which frees any result that the page is waiting for."""


class Warmer:
    """Follows the trial drawn last. It only fills that trial's memory, and so its view's."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._pages = 0
        self._last_page = 0.0
        self._target: Trial | None = None

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Draw a page inside this."""
        with self._changed:
            self._pages += 1
        try:
            yield
        finally:
            with self._changed:
                self._pages -= 1
                self._last_page = time.monotonic()
                self._changed.notify_all()

    def warm(self, trial: Trial, still_open: Callable[[], bool]) -> threading.Thread | None:
        with self._changed:
            if self._target is trial or trial.is_cached("warm"):
                return None
            self._target = trial
        thread = threading.Thread(target=self._run, args=(trial, still_open), daemon=True)
        thread.start()
        return thread

    def _run(self, trial: Trial, still_open: Callable[[], bool]) -> None:
        try:
            steps: deque[Step] = deque(partial(self._load, name) for name in _LIBRARIES)
            steps += _panels(trial)
            cancellation_check.set(self._stop_for_a_page)
            while steps:
                with self._changed:
                    while self._pages or time.monotonic() < self._last_page + QUIET:
                        self._changed.wait(QUIET / 4)
                if self._target is not trial or not still_open():
                    return
                with suppress(_PageIsWaitingError):  # the step is taken up again afterwards
                    steps[0]()
                    steps.popleft()
        finally:
            with self._changed:
                if self._target is trial:  # hold no closed view's data once done
                    self._target = None

    def _stop_for_a_page(self) -> None:
        if self._pages:
            raise _PageIsWaitingError

    def _load(self, library: str) -> None:
        with self._changed:  # two threads importing SciPy at once can find it half loaded
            import_module(library)


def _panels(trial: Trial) -> Iterator[Step]:
    def warm(panel: Panel) -> None:
        list(draw(trial, panel))

    sections = [panels for panels in catalogue(trial).values() if panels]
    # What each section opens on comes first.
    for panel in [*(ps[0] for ps in sections), *(p for ps in sections for p in ps[1:])]:
        yield partial(warm, panel)
    yield partial(trial.cached, "warm", lambda: True)
