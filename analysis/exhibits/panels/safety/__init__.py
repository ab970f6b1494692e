"""The Safety section."""

from collections.abc import Iterator

from ....core.trial import Trial
from ....monitoring.safety import groupings
from ...panel import Panel
from . import events
from .terms import term_exhibits


def panels(trial: Trial) -> Iterator[Panel]:
    if not trial.plan.safety:
        yield Panel(
            "adverse-events",
            "safety",
            "Adverse events",
            events.no_log_exhibits,
            shows=("safety outcomes",),
            order=10,
        )
        return
    by_group = (
        ("adverse-events", "Adverse events", events.event_exhibits),
        ("event-terms", "By term", term_exhibits),
        ("first-event", "Time to first event", events.first_event_exhibits),
    )
    for order, (key, title, build) in enumerate(by_group, start=10):
        yield Panel(
            key,
            "safety",
            title,
            build,
            item_label="Groups",
            items=groupings,
            report_items=False,
            shows=("events",),
            order=order,
        )
    yield Panel(
        "serious-events",
        "safety",
        "Serious events",
        events.serious_listing,
        shows=("events",),
        order=20,
    )
    if events.safety_outcomes(trial):
        yield Panel(
            "safety-outcomes",
            "safety",
            "Safety outcomes",
            events.safety_outcome_exhibits,
            shows=("safety outcomes",),
            order=30,
        )
