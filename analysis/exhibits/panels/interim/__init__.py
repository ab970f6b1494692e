"""The Interim section."""

from collections.abc import Iterator

from ....core.trial import Trial
from ...panel import Panel
from .assumptions import assumption_exhibits
from .stopping import offered_rules, stopping_exhibits


def panels(trial: Trial) -> Iterator[Panel]:
    yield Panel(
        "assumptions",
        "interim",
        "Design assumptions",
        assumption_exhibits,
        shows=("primary",),
        order=10,
    )
    yield Panel(
        "stopping",
        "interim",
        "Stopping guidance",
        stopping_exhibits,
        item_label="Boundary",
        items=offered_rules,
        report_items=False,
        shows=("primary",),
        order=20,
    )
