"""The Overview section."""

from collections.abc import Iterator

from ....core.trial import Trial
from ...panel import Panel
from .changes import change_exhibits
from .glance import overview_exhibits


def panels(trial: Trial) -> Iterator[Panel]:
    yield Panel(
        "overview", "overview", "Overview", overview_exhibits, shows=("events", "primary"), order=10
    )
    yield Panel(
        "changes",
        # With no meetings it only says what to declare, which has no place on the first screen.
        "overview" if trial.plan.interim.meetings else "interim",
        "Since the last meeting",
        change_exhibits,
        shows=("events", "deviations", "outcomes"),
        order=30,
    )
